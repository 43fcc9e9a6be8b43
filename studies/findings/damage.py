"""What a study says of its states together, and each limit state's demand-based fragility."""

from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

import uq
from studies.plan.prepare import Plan
from studies.running.assessment import Assessment
from uq.fragility.damage import crossings


def failure_modes(plan: Plan, name: str, assessments: list[Assessment]) -> dict[str, Any] | None:
    """Which limit state comes first in a damage state or the union; None for a limit state."""
    if name not in plan.study.unions:
        return None
    by_name = {one.name: one.capacities for one in assessments}
    return asdict(uq.failure_modes({member: by_name[member] for member in plan.study.unions[name]}))


def damage_summary(plan: Plan, assessments: list[Assessment]) -> dict[str, Any] | None:
    """The damage states' order, and where their central curves cross inside the levels."""
    if not (states := _states(plan, assessments)):
        return None
    order = uq.state_order({one.name: one.capacities for one in states})
    curves = {one.name: one.fragility.central_curve for one in states if one.fragility}
    low, high = states[0].capacities.tested
    return {
        "names": [one.name for one in states],
        "order": list(order.order),
        "share_in_order": order.share,
        "crossings": [asdict(one) for one in crossings(curves) if low <= one.intensity <= high],
    }


def damage_groups(
    plan: Plan, demands: xr.Dataset, assessments: list[Assessment], intensity: np.ndarray
) -> dict[str, xr.Dataset]:
    """The groups ``demand_fragility`` and, with damage states, ``damage`` of results.nc."""
    curves = [_demand_based(plan, name, demands) for name in plan.study.states]
    stacked = xr.concat(curves, "limit_state").assign_coords(limit_state=list(plan.study.states))
    groups = {"demand_fragility": stacked.to_dataset()}
    if states := _states(plan, assessments):
        table = uq.state_probabilities(
            {one.name: one.capacities for one in states}, intensity
        ).table
        groups["damage"] = xr.Dataset(
            {"probability": (("intensity", "state"), table.to_numpy())},
            coords={"intensity": intensity, "state": list(table.columns)},
        )
    return groups


def _states(plan: Plan, assessments: list[Assessment]) -> list[Assessment]:
    return [one for one in assessments if one.name in plan.study.damage.states]


def _demand_based(plan: Plan, name: str, demands: xr.Dataset) -> xr.DataArray:
    logs = np.log(plan.model.capacity(name, plan.design))
    ratio = plan.model.ratio(name, plan.design, demands, float(np.exp(logs.mean())))
    # A study gets this far with failed analyses only if they count as reaching the limit state.
    return uq.demand_fragility(ratio.fillna(np.inf), capacity=1.0, capacity_beta=float(logs.std()))
