"""A study of single parameters: one input varied at a time, with the others at their medians."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import uq
from studies.file.numbers import Number
from studies.models.tank.model import TankModel
from studies.plan.prepare import Plan
from uq import InputError
from uq._types import Array
from uq.errors import suggestion
from uq.tanks.limit_states import lost
from uq.units import convert

_BAND = {"q16": 0.16, "median": 0.5, "q84": 0.84}


@dataclass(frozen=True, eq=False)
class SweepPlan:
    """The ``demand`` to follow at one ``intensity``, and the ``values`` of each input, in SI."""

    demand: str
    intensity: float
    values: dict[str, Array]


def prepare_sweep(plan: Plan) -> SweepPlan | None:
    """Read and check the values, if the study has a sweep."""
    if (sweep := plan.study.sweep) is None:
        return None
    unit, place = plan.study.analysis.intensity_measure.unit, "demand"
    known = {n: x for n, x, _ in plan.study.numbers() if n.startswith(("tank.", "model."))}
    try:
        if sweep.demand not in (demands := plan.model.demand_units):
            raise InputError(f"{sweep.demand!r} is unknown. {suggestion(sweep.demand, demands)}")
        place, values = "intensity", {}
        if (intensity := convert(sweep.intensity, unit, example=f'"0.5 {unit}"')) <= 0:
            raise InputError("it must be above 0.")
        for name, given in sweep.values.items():
            place = f"values.{name}"
            if name not in known:
                raise InputError(f"the response has no such input. {suggestion(name, known)}")
            values[name] = _values(known[name], given)
            if isinstance(plan.model, TankModel):
                plan.model.tank({name: values[name]})
    except InputError as error:
        raise InputError(f"{plan.path}: sweep.{place}: {error}") from None
    return SweepPlan(sweep.demand, intensity, values)


def run_sweep(plan: Plan, sweep: SweepPlan) -> dict[str, Any]:
    """The summary's ``sweep``: quantiles of the demand over the records, for every value."""
    measure, rows = plan.study.analysis.intensity_measure, []
    scales = [np.array([measure.scale_factor(motion, sweep.intensity)]) for motion in plan.motions]
    units = {name: number.rule.unit for name, number, _ in plan.study.numbers()}
    for name, values in sweep.values.items():
        peaks = [
            np.broadcast_to(_peak(plan, {name: values}, *run, sweep.demand), (len(values), 1))
            for run in zip(plan.motions, scales, strict=True)
        ]
        for value, found in zip(values.tolist(), np.hstack(peaks), strict=True):
            failed = int((~np.isfinite(found)).sum())
            band = {k: None if failed else float(np.quantile(found, q)) for k, q in _BAND.items()}
            rows.append(
                {"input": name, "value": value, "unit": units[name], "failed": failed} | band
            )
    unit = plan.model.demand_units[sweep.demand]
    return {"demand": sweep.demand, "unit": unit, "intensity": sweep.intensity, "rows": rows}


def _peak(
    plan: Plan, values: dict[str, Array], motion: uq.Motion, scales: Array, demand: str
) -> Array:
    """It is infinite for a tank that is lost, whose analysis stops short of its peaks."""
    found = plan.model(values, motion, scales)
    return np.where(isinstance(plan.model, TankModel) and lost(found), np.inf, found[demand])


def _values(number: Number, given: list[Any]) -> Array:
    read = [number.rule.read(raw).value for raw in given]
    if len(read) < 2 or any(isinstance(value, uq.Distribution) for value in read):
        raise InputError(f"list two or more plain values, such as {number.rule.example}.")
    return np.unique(np.array(read, dtype=float))
