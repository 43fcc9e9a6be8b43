"""The values of a sweep, which varies one input at a time with the others at their medians."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

import uq
from studies.file.keys import prefixed
from studies.file.numbers import Number
from studies.plan.case import Case
from uq import InputError
from uq._types import Array
from uq.errors import suggestion
from uq.units import convert


@dataclass(frozen=True, eq=False)
class SweepPlan:
    """The ``demand`` to follow at one ``intensity``, and the ``values`` of each input, in SI."""

    demand: str
    intensity: float
    values: dict[str, Array]


def prepare_sweep(case: Case) -> SweepPlan | None:
    """Read and check the values, if the study has a sweep."""
    if (sweep := case.study.sweep) is None:
        return None
    unit, values = case.study.analysis.intensity_measure.unit, {}
    known = {n: x for n, x, _ in case.study.numbers() if n.startswith(("tank.", "model."))}
    if sweep.demand not in (demands := case.model.demand_units):
        remedy = suggestion(sweep.demand, demands)
        raise InputError(f"sweep.demand: {sweep.demand!r} is unknown. {remedy}")
    with prefixed("sweep.intensity: "):
        if (intensity := convert(sweep.intensity, unit, example=f'"0.5 {unit}"')) <= 0:
            raise InputError("it must be above 0.")
    for name, given in sweep.values.items():
        with prefixed(f"sweep.values.{name}: "):
            if name not in known:
                raise InputError(f"the response has no such input. {suggestion(name, known)}")
            values[name] = _values(known[name], given)
            case.model.require_possible(xr.Dataset({name: ("sample", values[name])}))
    return SweepPlan(sweep.demand, intensity, values)


def _values(number: Number, given: list[Any]) -> Array:
    read = [number.rule.read(raw).value for raw in given]
    if len(read) < 2 or any(isinstance(value, uq.Distribution) for value in read):
        raise InputError(f"list two or more plain values, such as {number.rule.example}.")
    return np.unique(np.array(read, dtype=float))
