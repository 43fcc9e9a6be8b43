"""Warnings on where a tank leaves the ground that its model covers."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

import uq
from studies.findings.base import outcomes
from studies.models.tank.frame import frame_warnings
from studies.models.tank.model import TankModel
from studies.models.tank.rocking import NOTABLE_SHARE, base_warnings
from uq.fragility.capacities import ABOVE
from uq.motions.coverage import coverage_warnings, filtered_at
from uq.risk.counted import curve_rates
from uq.tanks.api_650 import uplift_moment
from uq.tanks.capacities import hoop_share
from uq.tanks.liquid import TABULATED_SLENDERNESS
from uq.tanks.spokes import LARGEST_UPLIFT

OF_THE_FRAME = ("collapse", "near_collapse", "chord_rotation")


def tank_warnings(model: TankModel, design: xr.Dataset, motions: Sequence[uq.Motion]) -> list[str]:
    """What is doubtful about the tanks before any analysis has run."""
    tanks = model.tanks(design)
    warnings = [] if model.part == "base" else _wave_warnings(tanks, motions)
    if model.part == "waves":
        return warnings
    slenderness = np.asarray(tanks.depth / tanks.radius)
    low, high = TABULATED_SLENDERNESS[0], TABULATED_SLENDERNESS[-1]
    if outside := np.mean((slenderness > 0) & ((slenderness < low) | (slenderness > high))):
        ends = dict.fromkeys(f"{end:.2g}" for end in (slenderness.min(), slenderness.max()))
        warnings.append(
            f"Depth over radius is outside {low:g} to {high:g} in {_percent(outside)} of the cases "
            f"(it is {' to '.join(ends)}). There the "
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
        warnings += base_warnings(model, design)
    if tanks.frame:
        warnings += frame_warnings(tanks, model.study.states)
        if any(filtered_at(one, model.period) for one in motions):
            warnings += coverage_warnings(motions, model.period, subject="the sway period")
    return warnings


def _wave_warnings(tanks: uq.Tank, motions: Sequence[uq.Motion]) -> list[str]:
    periods, warnings = np.asarray(tanks.sloshing_period), []
    if sloshing := float(np.max(periods, where=np.isfinite(periods), initial=0.0)):
        warnings += coverage_warnings(motions, sloshing, subject="the sloshing period")
    if tanks.floating_roof and (above := np.mean(tanks.freeboard <= 0)):
        warnings.append(
            f"In {_percent(above)} of the cases the floating roof's rim is above the wall at rest, "
            "which counts as overtopping. Check the fill and the rim."
        )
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
    level, decided = _decided(demands["overturning"], members, hazard)
    unit = demands["level"].attrs["units"]
    if overturned := counts["overturned"]:
        effect = (
            f" That gives much of the counted rate of {', '.join(decided)}. Its intensity is known "
            "only to lie between two levels, so keep the levels close."
            if decided
            else ""
        )
        warnings.append(
            f"In {_percent(overturned / size)} of the analyses, from about {level:.2g} {unit}, "
            f"the tank lifts beyond the model's range ({LARGEST_UPLIFT:g} m, a fifth of the "
            "radius, or the end of a given curve) or overturns. They count as reaching every "
            "limit state." + effect
        )
    return warnings


def collapse_warnings(
    demands: xr.Dataset,
    members: Mapping[str, uq.Capacities],
    kinds: Mapping[str, str],
    hazard: uq.HazardBranches,
) -> list[str]:
    """A warning on the limit states of the tank itself that the frame's collapse decides."""
    others = {name: one for name, one in members.items() if kinds[name] not in OF_THE_FRAME}
    return (
        by_collapse(_decided(demands["collapse"], others, hazard)[1])
        if "collapse" in demands
        else []
    )


def by_collapse(decided: list[str]) -> list[str]:
    """That warning, for these limit states with their shares."""
    return [
        "A collapse of the columns counts as reaching every limit state, and gives much of the "
        f"counted rate of {', '.join(decided)}."
    ] * bool(decided)


def stripe_warnings(model: TankModel, design: xr.Dataset, demands: xr.Dataset) -> list[str]:
    """What is doubtful in the demands of stripes."""
    if model.part == "waves":
        return []
    size = int(demands["selected"].sum()) * demands.sizes["sample"]
    if "overturning" in demands:
        lost = int((demands["overturning"] >= 1).sum())
        return [
            f"In {_percent(lost / size)} of the analyses the tank overturns or lifts beyond the "
            "model's range. They count as reaching every limit state."
        ] * bool(lost)
    lifted = int((_lifting(model, design, demands) >= 1).sum())
    finding = (
        f"The overturning moment would lift the wall in {_percent(lifted / size)} of the analyses."
    )
    return [f"{finding} {_held_down(model)}"] * bool(lifted)


def _decided(
    loss: xr.DataArray, members: Mapping[str, uq.Capacities], hazard: uq.HazardBranches
) -> tuple[float, list[str]]:
    """The least intensity at which the tank is lost, and the states that this often decides."""
    found = uq.ida_capacities(xr.where(loss >= 1, np.inf, 0.0).assign_coords(level=loss["level"]))
    level, decided = np.where(found.censoring == ABOVE, np.inf, found.intensity), []
    for name, capacities in members.items():
        rates = curve_rates(capacities, hazard)
        by_loss = rates[np.isclose(capacities.intensity, level)].sum()
        if by_loss > NOTABLE_SHARE * rates.sum():
            decided.append(f"{name} ({by_loss / rates.sum():.0%})")
    return float(level.min()), decided


def _lifting(model: TankModel, design: xr.Dataset, demands: xr.Dataset) -> xr.DataArray:
    at_uplift = np.atleast_2d(uplift_moment(model.tanks(design)))[..., None]
    return demands["overturning_moment"] / at_uplift


def _held_down(model: TankModel) -> str:
    if model.study.tank.base.support != "sliding":
        return "The fixed base assumes anchors that hold it down; they are not checked."
    return (
        "A sliding base has no uplift. Uplift concentrates the wall's compression and strains the "
        'base plate, so the true rate of damage may be higher. Set tank.base.support = "rocking".'
    )


def uplift_warnings(
    model: TankModel, design: xr.Dataset, demands: xr.Dataset, first_damage: uq.Capacities
) -> list[str]:
    """A warning if the moment would lift the wall, which the stick model holds down."""
    lift = uq.ida_capacities(_lifting(model, design, demands), failed_runs="reached")
    lifts = lift.censoring != ABOVE
    if not lifts.any():
        return []
    earlier = np.mean(lifts & (lift.intensity <= first_damage.intensity))
    typical = np.median(lift.intensity[lifts])
    when = "already at the lowest level," if typical <= lift.tested[0] else "from"
    finding = (
        f"The overturning moment would lift the wall in {_percent(lifts.mean())} of the IDA "
        f"curves, typically {when} {typical:.2g} {lift.measure.unit}, and "
        f"before any limit state in {_percent(earlier)}."
    )
    return [f"{finding} {_held_down(model)}"]


def _percent(share: float | np.floating) -> str:
    return "under 1%" if 0 < share < 0.01 else f"{share:.0%}"
