"""Running a study from its file to its results."""

import logging
from os import PathLike
from pathlib import Path

import xarray as xr

import uq
from studies.arrays import assemble
from studies.assessment import assess
from studies.cautions import plan_warnings, uplift_warnings
from studies.plan import Plan, available_cores, prepare
from studies.progress import stage
from studies.report.page import render
from studies.results import Results
from studies.store import require_writable, save
from studies.summary import failed_runs, summarise

_log = logging.getLogger(__name__)


def run(
    study: str | PathLike[str],
    *,
    out: str | PathLike[str] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Results:
    """Run a study file, or a bundled study by name, and write its results to the folder ``out``.

    With no ``out``, nothing is written. ``seed`` replaces the study's. ``workers`` defaults to
    every core, and does not change the results. ``progress`` shows bars on standard error. Bad
    input raises :class:`uq.InputError` before the long work starts. Warnings are logged, and
    kept in the results.
    """
    if workers is not None and workers < 1:
        raise uq.InputError(f"workers must be 1 or more, not {workers}.")
    plan = prepare(study, seed=seed)
    if out is not None:
        require_writable(Path(out))
    results = _compute(plan, workers or available_cores(), progress)
    if out is not None:
        with stage("Report", 1, shown=progress) as advance:
            save(results, render(results), Path(out))
            advance(1)
    return results


def _compute(plan: Plan, workers: int, progress: bool) -> Results:
    early = _logged(plan_warnings(plan))
    settings = plan.study.analysis
    with stage("Dynamic analyses", plan.analyses, shown=progress) as advance:
        demands = uq.run_ida(
            plan.model,
            plan.design,
            plan.motions,
            measure=settings.intensity_measure,
            levels=settings.levels,
            workers=workers,
            progress=advance,
        )
    capacities = {name: _capacities(plan, name, demands) for name in plan.study.limit_states}
    fits = len(capacities) + (len(capacities) > 1)
    with stage("Fragility and risk", fits, shown=progress) as advance:
        assessments = assess(plan, capacities, workers, advance)
    found = uplift_warnings(plan, demands, assessments[-1].capacities)
    if failed := failed_runs(demands):
        found.append(
            f"{failed} analyses failed, because the base did not come to rest. Those below a "
            "limit state count as reaching it."
        )
    found += [warning for one in assessments for warning in one.warnings]
    summary = summarise(plan, demands, assessments, [*_logged(found), *early])
    return Results(assemble(plan, demands, assessments, summary))


def _capacities(plan: Plan, name: str, demands: xr.Dataset) -> uq.Capacities:
    utilisation = plan.model.utilisation(name, plan.design, demands)
    try:
        return uq.ida_capacities(utilisation, failed_runs=plan.study.analysis.failed_runs)
    except uq.FailedRunsError as error:
        raise uq.FailedRunsError(f"{plan.path}: limit_states.{name}: {error}") from None


def _logged(warnings: list[str]) -> list[str]:
    for warning in warnings:
        _log.warning(warning)
    return warnings
