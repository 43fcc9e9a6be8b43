"""The limit states of a user's own model: each compares one demand with its capacity."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

import uq
from studies.file.model_study import ModelSettings
from studies.models.designs import by_cell
from studies.models.protocol import StudyModel
from uq import InputError
from uq._types import Array, Value

# The settings of the built-in tank, which a released summary has as nulls for any other model.
_OF_A_TANK = ("support", "floating_roof", "shell", "sloshing_modes", "frame", "slides", "anchors")


@dataclass(frozen=True, eq=False)
class OwnModel(StudyModel):
    """A function or a solver. ``digest`` is the SHA-256 of its code."""

    study: ModelSettings
    digest: str | None = None

    @property
    def thread_safe(self) -> bool:
        return self.study.model.thread_safe

    @property
    def demand_units(self) -> dict[str, str]:
        """The units that the capacities show the demands to have."""
        return {s.demand: s.unit or "1" for s in self.study.limit_states.values()}

    def describe(self) -> dict[str, Any]:
        model = {"function": self.study.model.function_name, "sha256": self.digest}
        return dict.fromkeys((*_OF_A_TANK, "moment_rotation")) | {"model": model}

    def describe_state(self, name: str) -> dict[str, Any]:
        return self.study.limit_states[name].model_dump(include={"demand", "criterion"})

    def capacity(self, name: str, design: xr.Dataset) -> Value:
        capacity = self.study.limit_states[name].capacity
        nominal = capacity.nominal if capacity else 1.0
        return by_cell(design).get(f"limit_states.{name}.capacity", nominal)

    def ratio(
        self, name: str, design: xr.Dataset, demands: xr.Dataset, capacity: Value
    ) -> xr.DataArray:
        state = self.study.limit_states[name]
        demand = demands[state.demand]
        if state.capacity is None:
            return demand.copy(data=demand["level"].to_numpy() / self._kinks(name, demand))
        return demand.copy(data=demand.to_numpy() / np.asarray(capacity)[..., None])

    def _kinks(self, name: str, demand: xr.DataArray) -> Array:
        """The intensity at which each IDA curve buckles, with a last axis of length 1."""
        levels, peaks = demand["level"].to_numpy(), demand.to_numpy()
        if self.study.analysis.failed_runs == "reached":
            peaks = np.where(np.isnan(peaks), np.inf, peaks)

        def kink(path: Array) -> list[float]:
            if np.isnan(path).any():
                return [np.nan]
            found = uq.budiansky_roth(levels, path, jump=self.study.limit_states[name].jump)
            return [np.inf if found.status == "stable" else found.intensity]

        try:
            return np.apply_along_axis(kink, -1, peaks)
        except InputError as error:
            raise uq.FailedRunsError(f"limit_states.{name}: {error}") from None
