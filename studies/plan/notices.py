"""What is doubtful in a plan, before any analysis has run."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from studies.notices import Notice, about_case, from_library
from studies.plan.case import Case
from studies.plan.expand import Plan
from uq.motions.coverage import coverage_warnings

_TOO_FEW_SAMPLES, _FEW_SAMPLES = 8, 32
_COARSE_LEVELS = 1.6


def plan_notices(plan: Plan) -> list[Notice]:
    """The notices on the tank as given, or on one alternative. The highest level comes first."""
    whole, notices = plan.whole, []
    shared = [*plan.notices, *from_library(plan.usage.notices if plan.usage else ())]
    shared += [*(plan.evidence.notices if plan.evidence else ()), *_model_error(whole)]
    if plan.inventory:
        shared += [*plan.inventory.notices, *_of_the_settings(whole)]
        for case in plan.cases:
            notices += about_case(case.key, [*_unusual(case, "tank."), *_of_the_model(case)])
    else:
        shared += whole.model.scope_notices() if whole.study.by_cases else []
        for case in reversed(plan.cases):
            notices += about_case(case.key, case_notices(case))
    return [*about_case(whole.key, shared), *notices]


def case_notices(case: Case) -> list[Notice]:
    """Those of a case that has its own records and settings."""
    return [*_of_the_settings(case), *_of_the_model(case)]


def _of_the_settings(case: Case) -> list[Notice]:
    measure, notices = case.study.analysis.intensity_measure, [*case.notices, *_match_notices(case)]
    notices += _unusual(case, "")
    if period := measure.longest_period:
        warnings = coverage_warnings(case.motions, period, subject=f"the period of {measure}")
        notices += from_library(warnings, subject="measure")
    return [*notices, *_resolution(case)]


def _of_the_model(case: Case) -> list[Notice]:
    return [*case.model.notices(case.design, case.motions), *_design_levels(case)]


def _model_error(whole: Case) -> Iterator[Notice]:
    study = whole.study
    if study.stated_model_error is None and not any(study.model_errors.values()):
        text = (
            "The model is taken as exact, as is the default in format 1. A usual error of 0.3 in "
            "its capacities would more than double the range of the interval. Set format = 2, or "
            "risk.model_error."
        )
        yield Notice("no_model_error", "caution", text)
    elif study.single_stripe and any(study.model_errors.values()):
        text = (
            "A single stripe fits no curve, so its probability does not hold the model's error. "
            'To include it, use "multiple_stripe".'
        )
        yield Notice("model_error_unused", "caution", text)


def _match_notices(case: Case) -> Iterator[Notice]:
    """How poorly the records match their targets. A doubt that several stripes share is given
    once, with the figures of the stripe that is nearest to the design level.
    """
    if not case.selections:
        return
    design, measure = case.design_level(case.study.loss), case.study.analysis.intensity_measure
    kinds: dict[tuple[str, str], dict[str, list[Notice]]] = defaultdict(dict)
    for stripe in sorted(
        case.selections, key=lambda s: abs(np.log((s.target.level or 1) / design))
    ):
        for notice in from_library(stripe.warnings, subject="selection"):
            level = f"{stripe.target.level:.3g}"
            kinds[notice.code, notice.subject].setdefault(level, []).append(notice)
    for by_level in kinds.values():
        nearest, *others = by_level
        also = f" The stripes at {', '.join(sorted(others, key=float))} g have the same doubt."
        for notice in by_level[nearest]:
            text = f"The records for {measure} = {nearest} g: {notice.text}{also * bool(others)}"
            yield replace(notice, text=text)
    matched = case.selections[0].target.periods
    for name, period in case.model.response_periods.items():
        if not matched[0] <= period <= matched[-1]:
            text = (
                f"The {name} period, {period:.2g} s, is outside selection.periods, so the records "
                "are not matched where the tank responds. Widen those periods."
            )
            yield Notice("period_not_matched", "caution", text, name)


def _unusual(case: Case, place: str) -> Iterator[Notice]:
    for name, number, _ in case.study.used_numbers():
        low, high = number.rule.usual
        if name.startswith(place) and not low <= number.nominal <= high:
            value = f"{number.nominal:g} {number.rule.unit}".rstrip()
            text = f"{name} is {value}, outside the usual {low:g} to {high:g}. Check it."
            yield Notice("unusual_value", "caution", text, name)


def _resolution(case: Case) -> Iterator[Notice]:
    settings, samples = case.study.analysis, case.shape[0]
    if case.design.data_vars and samples < _FEW_SAMPLES:
        text = (
            f"{samples} sample(s) cannot show the tails of the uncertain inputs, so the intervals "
            "are too narrow. Use 100 or more."
        )
        yield Notice("few_samples", "blocker" if samples < _TOO_FEW_SAMPLES else "caution", text)
    unused = sorted(settings.model_fields_set & {"training_samples", "validation_samples"})
    if unused and not settings.trained:
        text = f"The method {settings.method} makes no use of {' or '.join(unused)}."
        yield Notice("unused_key", "note", text)
    levels = np.array(settings.levels)
    step = np.max(levels[1:] / levels[:-1], initial=1.0)
    if step > _COARSE_LEVELS and settings.procedure == "ida":
        text = (
            f"Neighbouring levels differ by a factor of up to {step:.2g}, and capacities are "
            "interpolated between them. Use more levels, for a factor near 1.25."
        )
        yield Notice("coarse_levels", "caution", text)


def _design_levels(case: Case) -> Iterator[Notice]:
    low, high = np.transpose([curve.known_range for curve in case.hazard.curves])
    unit, decided = case.study.analysis.intensity_measure.unit, case.decided_parts
    for level in sorted({case.design_level(name) for name in decided if case.study.decisions}):
        if not low.max() <= level <= high.min():
            text = (
                f"The design level, {level:.3g} {unit}, is extrapolated from the hazard table. "
                "Extend the table."
            )
            yield Notice("design_level_extrapolated", "caution", text)
