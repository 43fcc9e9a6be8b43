"""The rough time that a study takes, on the machine named in docs/performance.md."""

from studies.plan.case import Case
from studies.plan.expand import Plan

_PER_FITTED_CELL = 3e-7
# Starting, compiling the fits and writing the report: of one case, and of several.
_FOR_ONE, _FOR_SEVERAL = 30.0, 60.0
# The work on a tank of a farm or of a surface, beside its analyses.
_PER_TANK = 1.0
_LEARNING = {"direct": 0.0, "chaos": 3.0, "gaussian_process": 15.0, "active": 30.0}


def estimated_seconds(plan: Plan, workers: int) -> int | None:
    """That of all designs. It is None if the time of the user's own model is not known."""
    whole = plan.whole
    seconds = _FOR_SEVERAL if whole.study.by_cases or plan.inventory else _FOR_ONE
    for case in plan.every_case:
        if (each := case.model.seconds(case.design, case.motions)) is None:
            return None
        seconds += case.analyses * each / (workers if case.model.thread_safe else 1)
        seconds += _PER_TANK / workers if plan.inventory else _fitting_seconds(case, workers)
    if plan.surface:
        each = whole.model.seconds(whole.design, whole.motions) or 0.0
        seconds += plan.surface.analyses * each / workers + _PER_TANK * plan.surface.tanks
    return round(seconds)


def _fitting_seconds(case: Case, workers: int) -> float:
    (samples, records, _), fit = case.shape, case.study.fit
    cells = len(case.states) * samples * records * (case.selected is None)
    sampling = _PER_FITTED_CELL * cells * fit.chains * (fit.draws + fit.tune)
    return _LEARNING[case.study.analysis.method] + sampling / min(workers, fit.chains)
