"""Warnings on where a tank leaves the ground that its model covers."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

import uq
from studies.tank_base import outcomes
from studies.tank_model import TankModel
from uq.fragility.capacities import ABOVE
from uq.motions.coverage import coverage_warnings
from uq.tanks.capacities import hoop_share, uplift_moment
from uq.tanks.liquid import TABULATED_SLENDERNESS
from uq.tanks.spokes import LARGEST_UPLIFT

_NOTABLE_SHARE = 0.1
_TYPICAL_UPLIFT = 0.2
_LEAST_BEARING = 3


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
    if tanks.rocking:
        spokes = uq.Spokes.from_tank(model.tank({}))
        warnings += _base_warnings(model, tanks, spokes) + _hinge_warnings(model, design, spokes)
    return warnings


def lost_warnings(
    demands: xr.Dataset, members: Mapping[str, uq.Capacities], hazard: uq.HazardBranches
) -> list[str]:
    """Warnings on the analyses that overturned or outran their strip, and on what they decide."""
    counts, size, warnings = outcomes(demands), demands["overturning"].size, []
    if failed := counts["strip_failed"]:
        warnings.append(
            f"In {_percent(failed / size)} of the analyses the wall lifted beyond the point at "
            "which the base-plate strip stopped converging. They count as reaching every limit "
            "state, which overstates the risk. Check the plate's thickness and strength."
        )
    if not any(counts.values()):
        return warnings
    first = (demands["overturning"] >= 1).to_numpy()
    level = np.where(first.any(axis=-1), demands["level"].to_numpy()[first.argmax(axis=-1)], np.inf)
    decided, unit = [], demands["level"].attrs["units"]
    for name, capacities in members.items():
        rates = hazard.rate(capacities.intensity) * (capacities.censoring != ABOVE)
        by_loss = rates[np.isclose(capacities.intensity, level)].sum()
        if by_loss > _NOTABLE_SHARE * rates.sum():
            decided.append(f"{name} ({by_loss / rates.sum():.0%})")
    if overturned := counts["overturned"]:
        effect = f" That gives much of the counted rate of {', '.join(decided)}." if decided else ""
        warnings.append(
            f"In {_percent(overturned / size)} of the analyses, from {level.min():.2g} {unit}, "
            f"the tank overturns or lifts beyond the model's range ({LARGEST_UPLIFT:g} m, a fifth "
            "of the radius, or the end of your curve). They count as reaching every limit state."
            + effect
        )
    return warnings


def _base_warnings(model: TankModel, tanks: uq.Tank, spokes: uq.Spokes) -> list[str]:
    base, warnings = model.study.tank.base, []
    if base.moment_rotation:
        if np.ptp(tanks.depth):
            warnings.append(
                "The moment-rotation curve is the same at every filling level, though the liquid "
                "gives most of the resistance. Study one level at a time."
            )
        return warnings
    curve = spokes.unanchored().pushover([min(_TYPICAL_UPLIFT, float(spokes.strip.uplift[-1]))])
    arc = 2 * np.arccos(np.clip(curve.uplift[-1] / (curve.rotation[-1] * spokes.radius) - 1, -1, 1))
    if (bearing := arc / (2 * np.pi) * spokes.count) < _LEAST_BEARING:
        warnings.append(
            f"At {curve.uplift[-1]:.2g} m of uplift the wall bears on only {bearing:.1f} spokes, "
            "which blurs its compression. Raise tank.base.spokes."
        )
    return warnings


def _hinge_warnings(model: TankModel, design: xr.Dataset, spokes: uq.Spokes) -> list[str]:
    most = float(spokes.strip.plastic_rotation[-1])
    shares = {
        name: float(np.mean(np.asarray(model.capacity(name, design)) > most))
        for name, kind in model.study.states.items()
        if kind == "plastic_rotation"
    }
    return [
        f"The base plate's hinge turns by {most:.2g} rad at most, after which the plate stretches. "
        f"In {share:.0%} of the cases the capacity for {name} is higher, and only overturning "
        "reaches it. Tearing in tension is not modelled: a limit on uplift can stand for it."
        for name, share in shares.items()
        if share > _NOTABLE_SHARE
    ]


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
        f"{finding} A sliding base has no uplift. Uplift concentrates the wall's compression and "
        "strains the base plate, so the true rate of damage may be higher. "
        'Set tank.base.support = "rocking".'
    ]


def _percent(share: float | np.floating) -> str:
    return "under 1%" if 0 < share < 0.01 else f"{share:.0%}"
