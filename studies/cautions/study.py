"""The warnings on a whole study, before its analyses and after them."""

import re
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import xarray as xr

from studies.assessment import Assessment
from studies.cautions.tank import collapse_warnings, lost_warnings, tank_warnings, uplift_warnings
from studies.models.tank import TankModel
from studies.plan import Plan
from studies.simulation import Simulation
from uq.errors import first_few
from uq.motions.coverage import coverage_warnings
from uq.tanks.limit_states import LIMIT_STATES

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
    if failed := simulation.failed_runs:
        policy = "Those below a limit state count as reaching it."
        if plan.study.analysis.failed_runs == "interpolate":
            policy = "They are interpolated, which understates the risk if they were collapses."
        found.append(f"{failed} analyses gave no finite result. {policy}")
    return [*found, *learning_warnings(simulation)]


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


def gathered(by_name: Iterable[tuple[str, Iterable[str]]]) -> list[str]:
    """One warning of each kind, with the figures of the first tank or case that has it."""
    found = []
    for (name, text), *rest in _kinds(by_name):
        others = list(dict.fromkeys(one for one, _ in rest if one != name))
        if all(other == text for _, other in rest):
            name, others = first_few([name, *others], _NAMED), []
        also = f" Also, with their own figures: {first_few(others, _NAMED)}." if others else ""
        found.append((f"{name}: " if name else "") + text + also)
    return found


def _kinds(by_name: Iterable[tuple[str, Iterable[str]]]) -> list[list[tuple[str, str]]]:
    """The named warnings, grouped where they differ in their figures alone."""
    kinds: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for name, warnings in by_name:
        for text in warnings:
            words = re.sub(r"\(.*?\)|under |[-+]?[\d.,]+(e[-+]\d+)?", "", text)
            kinds[words[:60]].append((name, text))
    return list(kinds.values())


def _demand_warnings(plan: Plan, demands: xr.Dataset, assessments: list[Assessment]) -> list[str]:
    if isinstance(plan.model, TankModel):
        if plan.model.part == "waves":
            return []
        members = {one.name: one.capacities for one in assessments[: len(plan.study.states)]}
        if plan.model.study.tank.base.support == "rocking":
            return lost_warnings(demands, members, plan.hazard)
        found = uplift_warnings(plan.model, plan.design, demands, assessments[-1].capacities)
        return found + collapse_warnings(demands, members, plan.study.states, plan.hazard)
    return [
        f"The demand {name} is below 0 in some analyses, and those cannot reach a capacity. "
        "Return the peak of its absolute value."
        for name in plan.model.demand_units
        if (demands[name] < 0).any()
    ]


def _matches(plan: Plan) -> list[str]:
    """The stripe that is matched worst speaks for the others."""
    sets = sorted(plan.selections, key=lambda one: -one.spectrum_error)
    return [
        f"At {name}: {text}" + f" The like holds in {len(rest)} more stripe(s)." * bool(rest)
        for (name, text), *rest in _kinds(
            (f"{one.target.measure} = {one.target.level:.3g} g", one.warnings) for one in sets
        )
    ]


def _unmatched(plan: Plan) -> list[str]:
    if not (plan.selections and isinstance(plan.model, TankModel)):
        return []
    tank, periods = plan.model.tank({}), plan.selections[0].target.periods
    waves = {
        LIMIT_STATES[kind].demand.endswith("wave_height") for kind in plan.study.states.values()
    }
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
        for name, number, _ in plan.study.numbers()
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
    step = np.max(levels[1:] / levels[:-1], initial=1.0)
    if step > _COARSE_LEVELS and plan.study.analysis.procedure == "ida":
        warnings.append(
            f"Neighbouring levels differ by a factor of up to {step:.2g}, and capacities are "
            "interpolated between them. Use more levels, for a factor near 1.25."
        )
    return warnings
