"""A study's tank as a response model: named inputs in, demands and utilisations out."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import xarray as xr

import uq
from studies.file.schema import TankStudy
from studies.sampling import by_cell
from uq._types import Array, Value
from uq.tanks.demands import DEMAND_UNITS


@dataclass(frozen=True, eq=False)
class TankModel:
    """Builds tanks from the study's numbers, with drawn values in place of its distributions."""

    study: TankStudy
    thread_safe: ClassVar[bool] = True
    demand_units: ClassVar[Mapping[str, str]] = DEMAND_UNITS

    def __call__(
        self, parameters: Mapping[str, Array], motion: uq.Motion, scales: Array, /
    ) -> dict[str, Array]:
        return uq.peak_demands(self.tank(parameters), motion, scales)

    def tank(self, parameters: Mapping[str, Array]) -> uq.Tank:
        """The tanks with these inputs. Any other number is at its median."""
        value: dict[str, Value] = {**self._nominal, **parameters}
        courses = tuple(
            uq.Course(
                height=value[f"tank.courses.{number}.height"],
                thickness=value[f"tank.courses.{number}.thickness"]
                * value["tank.thickness_factor"],
            )
            for number in range(1, len(self.study.tank.courses) + 1)
        )
        return uq.Tank(
            radius=value["tank.radius"],
            courses=courses,
            fill=value["tank.fill"],
            liquid_density=value["tank.liquid.density"],
            elastic_modulus=value["tank.steel.elastic_modulus"],
            yield_strength=value["tank.steel.yield_strength"],
            steel_density=value["tank.steel.density"],
            base_thickness=value["tank.base.thickness"],
            friction=value.get("tank.base.friction"),
            roof_mass=value["tank.roof.mass"],
            roof_rise=value["tank.roof.rise"],
            impulsive_damping=value["tank.damping.impulsive"],
            convective_damping=value["tank.damping.convective"],
        )

    def tanks(self, design: xr.Dataset) -> uq.Tank:
        """The tank of each sample in each earthquake; its arrays broadcast to (sample, record)."""
        return self.tank(by_cell(design))

    def utilisation(self, name: str, design: xr.Dataset, demands: xr.Dataset) -> xr.DataArray:
        """Demand over capacity for the limit state ``name``, in every analysis."""
        cells, state = by_cell(design), self.study.limit_states[name]
        key = f"limit_states.{name}.{'capacity' if state.capacity else 'capacity_factor'}"
        capacity = cells.get(key, self._nominal.get(key, 1.0))
        arrays = {str(demand): values.to_numpy() for demand, values in demands.items()}
        ratio = uq.utilisation(state.type, self.tank(cells), arrays, capacity=capacity)
        return demands["sliding"].copy(data=ratio)

    @cached_property
    def _nominal(self) -> dict[str, float]:
        return {name: number.nominal for name, number, _ in self.study.numbers()}
