"""A study's ranking of intensity measures for one limit state."""

from typing import Any

import numpy as np

import uq
from studies.models.tank.model import TankModel
from studies.plan.prepare import Plan


def measure_entries(plan: Plan, capacities: uq.Capacities) -> list[dict[str, Any]]:
    """The summary's ``measures``, the most efficient first."""
    return [
        {
            "measure": one.measure.name,
            "unit": one.measure.unit,
            "median": one.median,
            "beta": one.beta,
            "p_values": one.p_values,
            "sufficient": one.sufficient,
        }
        for one in uq.rank_measures(capacities, plan.motions, _candidates(plan))
    ]


def _candidates(plan: Plan) -> list[uq.IntensityMeasure]:
    names = ["PGA", "PGV"]
    if isinstance(plan.model, TankModel):
        tank, period = plan.model.tank({}), plan.model.period
        # Uplift and yielding lengthen the period.
        names += [f"Sa({_plain(period)})", f"AvgSa({_plain(period)}, {_plain(4 * period)})"]
        if np.isfinite(tank.sloshing_period):
            names.append(f"Sa({_plain(float(tank.sloshing_period))}, 0.5%)")
    return [*map(uq.IntensityMeasure, names), *plan.study.analysis.compare_measures]


def _plain(period: float) -> str:
    return np.format_float_positional(period, precision=3, fractional=False, trim="-")
