"""The notices on the fits and the rates of a case's states."""

import math
from collections.abc import Iterator

import uq
from studies.notices import Notice, about_state, from_library
from studies.plan.case import Case
from studies.running.assessment import Assessment, least_target
from studies.running.measures import measure_notices
from uq.errors import Doubt
from uq.risk.integral import NOTABLE_SHARE

_UNKNOWN_PRIOR_EFFECT = Doubt(
    "How much the priors matter is not known, since the fit fails under wider or narrower ones. "
    "They may decide much. Try other priors, or add records or levels.",
    "priors_unchecked",
)


def state_notices(case: Case, assessments: dict[str, Assessment]) -> list[Notice]:
    """The doubts about each state. Among many cases, one that repeats another is passed over."""
    notices, counts = [], []
    for name, one in assessments.items():
        if not (case.whole.by_cases and one.counted in counts):
            notices += about_state(name, _doubts(case, one, _tolerance(case, one, assessments)))
            notices += about_state(name, _of_the_measure(case, one, assessments))
        counts.append(one.counted)
    return notices


def interval_factor(low: float, high: float) -> float:
    """By what factor the ends of a rate's interval lie from its middle."""
    return math.sqrt(high / low) if low else math.inf


def _of_the_measure(case: Case, state: Assessment, every: dict[str, Assessment]) -> list[Notice]:
    """On a limit state whose rate rests on the records' spectral shape."""
    if (case.site and case.site.earthquakes) or state.name not in case.study.states:
        return []
    if not (state.risk and isinstance(state.observed, uq.Capacities)):
        return []
    response = state.corrected and state.corrected.state.members[state.name].response
    used = response.measures[0] if response else state.capacities.measure
    # The true rate may be several times this one, so a tenth of the answer is enough to matter.
    matters = _tolerance(case, state, every, share=0.1) < math.inf
    return measure_notices(case, state.capacities, [state.name], used, matters=matters)


def _doubts(case: Case, one: Assessment, tolerance: float) -> Iterator[Notice]:
    many, levels = case.whole.by_cases, case.study.analysis.levels
    unit, bound = case.study.analysis.intensity_measure.unit, one.counted.high or 0.0
    yield from from_library(one.check.warnings if one.check else ())
    if one.fragility and one.risk:
        warnings = [*one.fragility.warnings, *one.risk.warnings]
        if one.corrected:
            # The rate does not rest on the lognormal that was fitted under the records.
            left_out = ("poor_fit", "unreliable_posterior")
            warnings = [text for text in warnings if getattr(text, "code", "") not in left_out]
            warnings += one.diagnostics.warnings if one.diagnostics else ()
        warnings += one.prior_effect.warnings if one.prior_effect else [_UNKNOWN_PRIOR_EFFECT]
        yield from from_library(warnings, tolerance=tolerance)
        yield from () if many else one.ranking.notices
    elif one.status == "unresolved":
        text = (
            f"Where it is reached at all, it is already passed at {levels[0]:g} {unit}, so no "
            "curve was fitted. Add lower levels, and check that the tank is sound at rest."
        )
        # Among many cases, its rate is given as having no bound, which is true.
        yield Notice("passed_at_once", "caution" if many else "blocker", text)
    elif one.status == "not_reached" and not many:
        text = f"No analysis reached it up to {levels[-1]:g} {unit}, so no curve was fitted."
        unseen = " Nor can its rate be corrected for the site's spectra, so add higher levels."
        yield Notice("not_reached", "note", text + unseen * bool(case.site))
    elif one.status == "not_reached" and bound > NOTABLE_SHARE * least_target(case):
        text = (
            "No analysis reached it, so its rate is taken as that of the highest level, "
            f"{bound:.1e}, which overstates it. Add higher levels."
        )
        yield Notice("not_reached", "caution", text)


def _tolerance(
    case: Case, state: Assessment, assessments: dict[str, Assessment], share: float = 0.5
) -> float:
    """The factor by which a state's rate may be wrong, with the answer still in its interval.

    The answer is the rate of the loss, or that of the union, unless it is far below its target. A
    state bears on it if it is a part of it, and gives this ``share`` of its rate or more.
    """
    whole, members, factors = case.whole, case.states, [math.inf]
    for name in filter(None, map(case.decided_parts.get, (whole.loss, whole.decided[-1]))):
        if state.risk and (answer := assessments[name].risk):
            low, high = answer.quantile(0.05), answer.quantile(0.95)
            is_part = set(members[state.name]) <= set(members[name])
            matters = high >= NOTABLE_SHARE * least_target(case)
            if is_part and matters and state.risk.mean >= share * answer.mean:
                factors.append(interval_factor(low, high))
    return min(factors)
