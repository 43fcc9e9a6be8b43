"""What a case's rates would be at other capacities, from the demands that it has already."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

import uq
from studies.plan.case import Case
from uq._types import Array

Count = Callable[[Mapping[str, uq.Capacities]], Array]
"""Gives each sample's counted rate of one state, from the capacities of the limit states."""


@dataclass(frozen=True, eq=False)
class Rereading:
    """The ``demands`` of an IDA, and the capacities in intensity that were ``observed`` in them."""

    case: Case
    demands: xr.Dataset
    observed: Mapping[str, uq.Capacities]
    _read: dict[tuple[str, float], Mapping[str, uq.Capacities]] = field(default_factory=dict)

    def given(self, name: str, value: float) -> Mapping[str, uq.Capacities]:
        """Those that would have been observed if the capacity ``name`` had this value."""
        if (name, value) not in self._read:
            model, design = self.case.model, self.case.design
            known = design.assign({name: xr.full_like(design[name], value)})
            # A higher capacity may lie beyond a failed analysis that did not matter before.
            self._read[name, value] = dict(self.observed) | {
                state: uq.ida_capacities(
                    model.utilisation(state, known, self.demands), failed_runs="reached"
                )
                for state in self.observed
                if not np.array_equal(model.capacity(state, known), model.capacity(state, design))
            }
        return self._read[name, value]
