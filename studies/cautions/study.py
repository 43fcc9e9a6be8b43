"""The warnings on a whole study, before its analyses and after them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np
import xarray as xr

from studies.models.tank.model import TankModel
from studies.models.tank.stick import (
    collapse_warnings,
    lost_warnings,
    tank_warnings,
    uplift_warnings,
)
from studies.plan.prepare import Plan, design_intensity
from studies.running.assessment import Assessment
from studies.running.simulation import Simulation
from uq.errors import first_few
from uq.motions.coverage import coverage_warnings

_NAMED = 5
_FEW_SAMPLES = 32
_COARSE_LEVELS = 1.6
_FAR_OFF = 5.0


def plan_warnings(plan: Plan) -> list[str]:
    """What is doubtful before any analysis has run."""
    return setting_warnings(plan) + _tank_warnings(plan)


def setting_warnings(plan: Plan) -> list[str]:
    """Those of them that do not depend on the tank's model."""
    return [
        *plan.notices,
        *_matches(plan),
        *_unmatched(plan),
        *_unusual(plan, ""),
        *_coverage(plan),
        *_resolution(plan),
    ]


def tank_plan_warnings(plan: Plan) -> list[str]:
    """Those of one tank of a farm."""
    return _unusual(plan, "tank.") + _tank_warnings(plan)


def _tank_warnings(plan: Plan) -> list[str]:
    model = plan.model
    return tank_warnings(model, plan.design, plan.motions) if isinstance(model, TankModel) else []


def response_warnings(
    plan: Plan, simulation: Simulation, assessments: list[Assessment]
) -> list[str]:
    """What is doubtful in the demands."""
    found = _demand_warnings(plan, simulation.demands, assessments)
    return [*found, *failure_warnings(plan, simulation.failed_runs), *learning_warnings(simulation)]


def failure_warnings(plan: Plan, failed: int) -> list[str]:
    """What became of this many failed analyses."""
    policy = "Those below a limit state count as reaching it."
    if plan.study.analysis.failed_runs == "interpolate":
        policy = "They are interpolated, which understates the risk if they were collapses."
    return [f"{failed} analyses gave no finite result. {policy}"] * bool(failed)


def learning_warnings(simulation: Simulation) -> list[str]:
    """What is doubtful in the runs of active learning."""
    if simulation.learnt is None:
        return []
    runs, found = simulation.learnt.runs, list(simulation.learnt.warnings)
    cells = {name: xr.DataArray(runs[name].tolist()) for name in ("sample", "record", "level")}
    for name, cheap in simulation.runs.get("built_in", xr.Dataset()).items():
        pairs = np.array([runs[name], cheap.sel(cells)])
        pairs = pairs[:, (np.isfinite(pairs) & (pairs > 0)).all(axis=0)]
        if pairs.size and abs(np.log(ratio := np.median(pairs[0] / pairs[1]))) > np.log(_FAR_OFF):
            found.append(
                f"The refined {name} is typically {ratio:.3g} times the built-in one. Check that "
                "it is in SI, and the same quantity."
            )
    return found


def gathered(
    by_name: Iterable[tuple[str, Iterable[str]]], *, all_as_one: bool = False
) -> list[str]:
    """One warning of each kind, with the figures of the first tank or case that has it.

    With ``all_as_one``, one that they all have word for word names none.
    """
    every, found = list(by_name), []
    for (name, text), *rest in _kinds(every):
        others = [one for one, _ in rest]
        if all(other == text for _, other in rest):
            whole = all_as_one and rest and len(rest) + 1 == len(every)
            name, others = "" if whole else first_few([name, *others], _NAMED), []
        also = f" Also, with their own figures: {first_few(others, _NAMED)}." if others else ""
        found.append((f"{name}: " if name else "") + text + also)
    return found


def _kinds(by_name: Iterable[tuple[str, Iterable[str]]]) -> list[list[tuple[str, str]]]:
    """The named warnings, grouped where they have one subject and differ in their figures alone.

    Two under the same name are never grouped.
    """
    kinds: dict[tuple[str, int], list[tuple[str, str]]] = defaultdict(list)
    for name, warnings in by_name:
        seen = Counter[str]()
        for text in dict.fromkeys(warnings):
            subject = re.match(r"[\w-]+: ", text)
            words = re.sub(r"\(.*?\)|under |[-+]?[\d.,]+(e[-+]\d+)?", "", text)
            seen[kind := (subject[0] if subject else "") + words[:60]] += 1
            kinds[kind, seen[kind]].append((name, text))
    return list(kinds.values())


def _demand_warnings(plan: Plan, demands: xr.Dataset, assessments: list[Assessment]) -> list[str]:
    if not isinstance(plan.model, TankModel) or plan.model.part == "waves":
        return []
    members = {one.name: one.capacities for one in assessments[: len(plan.study.states)]}
    if plan.model.study.tank.base.support == "rocking":
        return lost_warnings(demands, members, plan.hazard)
    found = uplift_warnings(plan.model, plan.design, demands, assessments[-1].capacities)
    return found + collapse_warnings(demands, members, plan.study.states, plan.hazard)


def _matches(plan: Plan) -> list[str]:
    """Of the stripes that share a doubt, the nearest to the design level speaks for the others."""
    if not plan.selections:
        return []
    design = design_intensity(plan.study, plan.hazard, plan.study.loss)
    sets = sorted(plan.selections, key=lambda one: abs(np.log((one.target.level or 1) / design)))
    found, measure = [], plan.study.analysis.intensity_measure
    for (level, text), *rest in _kinds((f"{one.target.level:.3g}", one.warnings) for one in sets):
        others = ", ".join(sorted((one for one, _ in rest), key=float))
        also = f" The stripes at {others} g have the same doubt." * bool(rest)
        found.append(f"The records for {measure} = {level} g: {text}{also}")
    return found


def _unmatched(plan: Plan) -> list[str]:
    if not (plan.selections and isinstance(plan.model, TankModel)):
        return []
    tank, periods = plan.model.tank({}), plan.selections[0].target.periods
    waves = plan.model.study.reads_waves
    mine = {"sloshing": float(tank.sloshing_period)} if True in waves else {}
    if False in waves:
        mine["sway" if tank.frame else "impulsive"] = plan.model.period
    return [
        f"The {name} period, {period:.2g} s, is outside selection.periods, so the records are not "
        "matched where the tank responds."
        for name, period in mine.items()
        if np.isfinite(period) and not periods[0] <= period <= periods[-1]
    ]


def _unusual(plan: Plan, place: str) -> list[str]:
    return [
        f"{name} is {number.nominal:g} {number.rule.unit}".rstrip()
        + f", outside the usual {number.rule.usual[0]:g} to {number.rule.usual[1]:g}. Check it."
        for name, number, _ in plan.study.used_numbers()
        if name.startswith(place)
        and not number.rule.usual[0] <= number.nominal <= number.rule.usual[1]
    ]


def _coverage(plan: Plan) -> list[str]:
    measure = plan.study.analysis.intensity_measure
    if not measure.longest_period:
        return []
    return coverage_warnings(
        plan.motions, measure.longest_period, subject=f"the period of {measure}"
    )


def _resolution(plan: Plan) -> list[str]:
    levels, warnings = np.array(plan.study.analysis.levels), []
    if plan.design.data_vars and plan.shape[0] < _FEW_SAMPLES:
        warnings.append(
            f"{plan.shape[0]} sample(s) cannot show the tails of the uncertain inputs, so the "
            "intervals are too narrow. Use 100 or more."
        )
    settings = plan.study.analysis
    unused = sorted(settings.model_fields_set & {"training_samples", "validation_samples"})
    if unused and not settings.trained:
        warnings.append(f"The method {settings.method} makes no use of {' or '.join(unused)}.")
    step = np.max(levels[1:] / levels[:-1], initial=1.0)
    if step > _COARSE_LEVELS and plan.study.analysis.procedure == "ida":
        warnings.append(
            f"Neighbouring levels differ by a factor of up to {step:.2g}, and capacities are "
            "interpolated between them. Use more levels, for a factor near 1.25."
        )
    return warnings
