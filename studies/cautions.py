"""Warnings on where a study leaves the ground that its models cover."""

import numpy as np
import xarray as xr

import uq
from studies.plan import Plan
from uq.fragility.capacities import ABOVE
from uq.motions.coverage import coverage_warnings
from uq.tanks.capacities import hoop_share, uplift_moment
from uq.tanks.liquid import TABULATED_SLENDERNESS

_FEW_SAMPLES = 32
_COARSE_LEVELS = 1.6


def plan_warnings(plan: Plan) -> list[str]:
    """What is doubtful before any analysis has run."""
    return [*plan.notices, *_unusual(plan), *_coverage(plan), *_tank(plan), *_resolution(plan)]


def uplift_warnings(plan: Plan, demands: xr.Dataset, first_damage: uq.Capacities) -> list[str]:
    """A warning if the moment would lift the wall, which the stick model holds down."""
    ratio = demands["overturning_moment"] / np.atleast_2d(uplift_moment(plan.tanks))[..., None]
    lift = uq.ida_capacities(ratio, failed_runs="reached")
    lifts = lift.censoring != ABOVE
    if not lifts.any():
        return []
    earlier = np.mean(lifts & (lift.intensity <= first_damage.intensity))
    finding = (
        f"The overturning moment would lift the wall in {_percent(lifts.mean())} of the IDA "
        f"curves, typically from {np.median(lift.intensity[lifts]):.2g} {lift.measure.unit}, and "
        f"before any limit state in {_percent(earlier)}."
    )
    if plan.study.tank.base.support == "fixed":
        return [
            f"{finding} The fixed base assumes anchors that hold it down; they are not checked."
        ]
    return [
        f"{finding} The model has no uplift. Uplift concentrates the wall's compression and "
        "strains the base plate, so the true rate of damage may be higher. Check it separately."
    ]


def _percent(share: float | np.floating) -> str:
    return "under 1%" if 0 < share < 0.01 else f"{share:.0%}"


def _unusual(plan: Plan) -> list[str]:
    return [
        f"{name} is {number.nominal:g} {number.rule.unit}".rstrip()
        + f", outside the usual {number.rule.usual[0]:g} to {number.rule.usual[1]:g}. Check it."
        for name, number, _ in plan.study.numbers()
        if not number.rule.usual[0] <= number.nominal <= number.rule.usual[1]
    ]


def _coverage(plan: Plan) -> list[str]:
    periods = np.asarray(plan.tanks.sloshing_period)
    sloshing = float(np.max(periods, where=np.isfinite(periods), initial=0.0))
    measure = plan.study.analysis.intensity_measure
    warnings = []
    if sloshing:
        warnings += coverage_warnings(plan.motions, sloshing, subject="the sloshing period")
    if measure.longest_period:
        subject = f"the period of {measure}"
        warnings += coverage_warnings(plan.motions, measure.longest_period, subject=subject)
    return warnings


def _tank(plan: Plan) -> list[str]:
    tanks, warnings = plan.tanks, []
    slenderness = np.asarray(tanks.depth / tanks.radius)
    low, high = TABULATED_SLENDERNESS[0], TABULATED_SLENDERNESS[-1]
    if outside := np.mean((slenderness > 0) & ((slenderness < low) | (slenderness > high))):
        warnings.append(
            f"Depth over radius is outside {low:g} to {high:g} in {_percent(outside)} of the cases "
            f"(it runs from {slenderness.min():.2g} to {slenderness.max():.2g}). There the "
            "impulsive period is extrapolated from the design code's table."
        )
    if yielded := np.mean(hoop_share(tanks, tanks.static_pressure) >= 1):
        warnings.append(
            f"In {_percent(yielded)} of the cases the liquid at rest already yields the bottom "
            "course in hoop tension. Check that the courses are listed from the bottom up."
        )
    nominal = [course.thickness for course in plan.model.tank({}).courses]
    if nominal[0] < nominal[-1]:
        warnings.append("The first course is thinner than the last. List them from the bottom up.")
    return warnings


def _resolution(plan: Plan) -> list[str]:
    levels, warnings = np.array(plan.study.analysis.levels), []
    if plan.design.data_vars and plan.shape[0] < _FEW_SAMPLES:
        warnings.append(
            f"{plan.shape[0]} sample(s) cannot show the tails of the uncertain inputs, so the "
            "intervals are too narrow. Use 100 or more."
        )
    if (step := np.max(levels[1:] / levels[:-1])) > _COARSE_LEVELS:
        warnings.append(
            f"Neighbouring levels differ by a factor of up to {step:.2g}, and capacities are "
            "interpolated between them. Use more levels, for a factor near 1.25."
        )
    return warnings
