"""Warnings on where a tank leaves the ground that the stick model covers."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

import uq
from studies.tank_model import TankModel
from uq.fragility.capacities import ABOVE
from uq.motions.coverage import coverage_warnings
from uq.tanks.capacities import hoop_share, uplift_moment
from uq.tanks.liquid import TABULATED_SLENDERNESS


def tank_warnings(model: TankModel, design: xr.Dataset, motions: Sequence[uq.Motion]) -> list[str]:
    """What is doubtful about the tanks before any analysis has run."""
    tanks, warnings = model.tanks(design), []
    periods = np.asarray(tanks.sloshing_period)
    if sloshing := float(np.max(periods, where=np.isfinite(periods), initial=0.0)):
        warnings += coverage_warnings(motions, sloshing, subject="the sloshing period")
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
    nominal = [course.thickness for course in model.tank({}).courses]
    if nominal[0] < nominal[-1]:
        warnings.append("The first course is thinner than the last. List them from the bottom up.")
    return warnings


def uplift_warnings(
    model: TankModel, design: xr.Dataset, demands: xr.Dataset, first_damage: uq.Capacities
) -> list[str]:
    """A warning if the moment would lift the wall, which the stick model holds down."""
    ratio = (
        demands["overturning_moment"] / np.atleast_2d(uplift_moment(model.tanks(design)))[..., None]
    )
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
    if model.study.tank.base.support == "fixed":
        return [
            f"{finding} The fixed base assumes anchors that hold it down; they are not checked."
        ]
    return [
        f"{finding} The model has no uplift. Uplift concentrates the wall's compression and "
        "strains the base plate, so the true rate of damage may be higher. Check it separately."
    ]


def _percent(share: float | np.floating) -> str:
    return "under 1%" if 0 < share < 0.01 else f"{share:.0%}"
