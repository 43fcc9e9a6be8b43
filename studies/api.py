"""Running a study from its file to its results."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path

import xarray as xr

from studies.cautions.study import plan_warnings, response_warnings
from studies.combine.alternatives import compared
from studies.combine.decisions import (
    bounded,
    branches_of,
    count_warnings,
    decisions_entry,
    standing,
)
from studies.combine.evidence import Updated, update_tank
from studies.combine.farm import run_farm
from studies.combine.findings import run_cases
from studies.combine.surfaces import Surfaces, build_surfaces
from studies.combine.sweep import run_sweep
from studies.models.solvers.runs import FAILURES
from studies.models.tank.shell import wall_results, wall_warnings
from studies.models.user import UserModel
from studies.plan.expand import Parts, prepare_parts
from studies.plan.prepare import Plan, available_cores, prepare
from studies.report.page import render
from studies.results.arrays import assemble
from studies.results.folder import require_writable, save, work_folder
from studies.results.stored import Results, extended
from studies.results.writer import summarise
from studies.running.assessment import assess
from studies.running.chunks import ChunkStore
from studies.running.cluster import connected
from studies.running.progress import stage
from studies.running.simulation import simulate
from studies.running.work import Work
from uq.errors import InputError, logged, require_count

_STALE = (
    "{reused:,} analyses were kept from an earlier run. A change goes unnoticed in a file that the "
    "function reads, unless it is a module beside the study or in model.files."
)
Log = Callable[[Iterable[str]], tuple[str, ...]]


def run(
    study: str | PathLike[str],
    *,
    out: str | PathLike[str] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Results:
    """Run a study file, or a bundled study by name, and write its results to the folder ``out``.

    With no ``out``, nothing is written. With one, finished analyses are kept beside it, in
    ``out``.work, and are not made again. ``seed`` replaces the study's. ``workers`` defaults to
    every core. ``scheduler`` is the address of a Dask cluster for the analyses. Neither changes the
    results. ``progress`` shows bars on standard error. Bad input raises :class:`uq.InputError`
    before the long work starts. Warnings are logged, and kept in the results.
    """
    if workers is not None:
        require_count("workers", workers, 1)
    plan, cores = prepare(study, seed=seed), workers or available_cores()
    if scheduler and plan.expensive and plan.expensive.place == "model":
        raise InputError(
            "--scheduler: single runs of your model are made on this machine. Leave it out, and "
            "let the command submit them, or see `tankuq design`."
        )
    store = None
    if out is not None:
        require_writable(Path(out))
        runs = plan.expensive and plan.expensive.folder
        if runs and runs.resolve().is_relative_to(Path(out).resolve()):
            raise InputError(f"{out}: it is for the results alone, so keep the runs outside it.")
        store = ChunkStore(work_folder(Path(out)) / "chunks")
    with connected(scheduler) as client:
        results = _whole(replace(plan, work=Work(store, client)), cores, progress)
    if out is not None:
        with stage("Report", 1, shown=progress) as advance:
            save(results, render(results), Path(out))
            advance(1)
    return results


def _whole(plan: Plan, workers: int, progress: bool) -> Results:
    parts = prepare_parts(plan)
    if parts.farm:
        results = run_farm(parts.farm, parts.evidence, workers, progress)
    elif parts.cases:
        found = run_cases(parts.cases, workers, progress)
        results = _completed(plan, found, [case.plan for case in parts.cases.fullest])
    else:
        results = _compute(plan, parts, workers, progress)
    if parts.alternatives:
        alone, others = Parts(None, None, None, None, None, [], {}), {}
        for name, other in parts.alternatives.items():
            others[name] = _compute(other, alone, workers, progress, tuple)
        results = compared(results, others)
    counts = {kind: plan.work.counts[kind] for kind in ("made", "reused")}
    if counts["reused"] and isinstance(plan.model, UserModel):
        # It is logged and not kept, so that a resumed run has the results of an unbroken one.
        logged([_STALE.format_map(counts)])
    return extended(results, {"work": counts}, {})


def _compute(plan: Plan, parts: Parts, workers: int, progress: bool, log: Log = logged) -> Results:
    early = log([*plan_warnings(plan), *parts.notices])
    simulation = simulate(plan, workers, progress)
    count = len(plan.study.states) + len(plan.study.unions)
    with stage("Fragility and risk", count, shown=progress) as advance:
        assessments = assess(plan, simulation, workers, advance)
    found = response_warnings(plan, simulation, assessments)
    found += [warning for one in assessments for warning in one.warnings]
    decisions = None
    if plan.study.decisions:
        branch, demands = branches_of(plan, plan.hazard), simulation.demands
        standings = {a.name: standing(plan, demands, a, a.name, branch) for a in assessments}
        decisions = decisions_entry(plan.study, bounded(standings, plan.study))
        found += count_warnings(decisions)
    late, extras = list(log(found)), dict[str, Updated | Surfaces]()
    if parts.evidence:
        if isinstance(updated := update_tank(plan, parts.evidence, assessments), str):
            late += log([updated])
        else:
            extras["evidence"] = updated
    if parts.surface:
        extras["surface"] = build_surfaces(plan, parts.surface, workers, progress)
        log(extras["surface"].warnings)
    late += [warning for one in extras.values() for warning in one.warnings]
    summary = summarise(plan, simulation, assessments, [*late, *early])
    summary |= {name: one.summary for name, one in extras.items()}
    summary |= {"decisions": decisions, "sweep": parts.sweep and run_sweep(plan, parts.sweep)}
    data = assemble(plan, simulation, assessments, summary)
    groups = {name: xr.DataTree(one.group) for name, one in extras.items()}
    return _completed(plan, Results(data.assign(groups)), [plan], log)


def _completed(plan: Plan, results: Results, walls: list[Plan], log: Log = logged) -> Results:
    """With the places on the first shell among ``walls``, and an expensive model's runs."""
    wall, groups = next((one for one in map(wall_results, walls) if one[0]), (None, {}))
    results = extended(results, {"wall": wall}, groups, later=log(wall_warnings(wall)))
    if (expensive := plan.expensive) is None:
        return results
    solver = expensive.summary()
    failed = {"failed_runs": sum(solver[status] for status in FAILURES)}
    entries = {"solver": solver, "diagnostics": results.summary["diagnostics"] | failed}
    warnings = log(expensive.warnings(plan.study))
    return extended(results, entries, {"runs": expensive.ledger.dataset()}, first=warnings)
