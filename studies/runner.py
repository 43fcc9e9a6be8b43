"""Running a study from its file to its results."""

from os import PathLike
from pathlib import Path

from studies.arrays import assemble
from studies.assessment import assess
from studies.cautions import plan_warnings, response_warnings
from studies.plan import Plan, available_cores, prepare
from studies.progress import stage
from studies.report.page import render
from studies.results import Results
from studies.simulation import simulate
from studies.store import require_writable, save
from studies.summary import summarise
from uq.errors import logged, require_count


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
    if workers is not None:
        require_count("workers", workers, 1)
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
    early = logged(plan_warnings(plan))
    simulation = simulate(plan, workers, progress)
    count = len(plan.study.states) + len(plan.study.unions)
    with stage("Fragility and risk", count, shown=progress) as advance:
        assessments = assess(plan, simulation, workers, advance)
    found = response_warnings(plan, simulation.demands, assessments)
    if failed := simulation.failed_runs:
        found.append(
            f"{failed} analyses gave no finite result. "
            "Those below a limit state count as reaching it."
        )
    found += [warning for one in assessments for warning in one.warnings]
    summary = summarise(plan, simulation, assessments, [*logged(found), *early])
    return Results(assemble(plan, simulation, assessments, summary))
