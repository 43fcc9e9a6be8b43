"""A rocking base or a frame in the results: its curves, and the analyses that it lost."""

import numpy as np
import xarray as xr

import uq
from studies.models.tank.model import TankModel
from studies.plan.prepare import Plan
from studies.running.simulation import Simulation

_POINTS = 400


def base_group(plan: Plan) -> dict[str, xr.Dataset]:
    """The group ``base`` or ``frame`` of results.nc, at the median inputs, if the tank has one."""
    if not isinstance(plan.model, TankModel) or plan.model.part == "waves":
        return {}
    if (tank := plan.model.tank({})).frame:
        return {"frame": _frame_group(uq.Elevated.from_tank(tank).pushover)}
    if not tank.rocking:
        return {}
    rocker = uq.Rocker.from_tank(tank)
    strip, known = rocker.spokes.strip, rocker.spokes.strip.converged
    units = {"uplift": "m", "resistance": "N/m", "lifted_length": "m", "plastic_rotation": "rad"}
    arrays = {n: ("step", getattr(strip, n)[known], {"units": unit}) for n, unit in units.items()}
    curves = {"": rocker.backbone}
    if rocker.spokes.anchors:
        steps = float(rocker.spokes.reach) * np.linspace(0, 1, _POINTS) ** 2
        curves["anchored_"] = rocker.spokes.pushover(steps)
    for prefix, curve in curves.items():
        for name, unit in (("rotation", "rad"), ("moment", "N m"), ("compression", "Pa")):
            arrays[prefix + name] = (f"{prefix}point", getattr(curve, name), {"units": unit})
    return {"base": xr.Dataset(arrays)}


def _frame_group(curve: uq.ColumnPushover) -> xr.Dataset:
    units = {"curvature": "1/m", "moment": "N m", "rotation": "rad", "shear": "N", "force": "N"}
    marks = {name: getattr(curve, name) for name in ("near_collapse", "collapse")}
    curves = {n: ("point", getattr(curve, n), {"units": unit}) for n, unit in units.items()}
    return xr.Dataset(curves | marks)


def outcomes(demands: xr.Dataset) -> dict[str, int]:
    """The numbers of analyses that ``overturned``, passed a ``strip_failed``, or ``collapsed``."""
    collapsed = (
        int((demands["collapse"] >= 1).sum())
        if {"collapse", "chord_rotation"} <= set(demands)
        else 0
    )
    if "strip_failed" not in demands or "overturning" not in demands:
        return {"overturned": 0, "strip_failed": 0, "collapsed": collapsed}
    lost, failed = demands["overturning"] >= 1, demands["strip_failed"] >= 0.5
    return {
        "overturned": int((lost & ~failed).sum()),
        "strip_failed": int((lost & failed).sum()),
        "collapsed": 0,
    }


def analysed_outcomes(plan: Plan, simulation: Simulation) -> dict[str, int]:
    """Those among the analyses that the model really ran, which the summary counts."""
    if plan.training:
        counts = [outcomes(simulation.runs[part]) for part in ("training", "validation")]
        return {name: sum(one[name] for one in counts) for name in counts[0]}
    return outcomes(simulation.demands.isel(sample=slice(1 if plan.one_response else None)))
