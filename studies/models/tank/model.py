"""A study's tank as a response model: named inputs in, demands and utilisations out."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar, Literal

import numpy as np
import xarray as xr

import uq
from studies.file.tank_study import TankStudy
from studies.models.tank.frame import frame_of
from studies.plan.sampling import by_cell
from uq._types import Array, Value
from uq.errors import suggestion
from uq.tanks.demands import base_demands, demand_units, wave_demands, wave_models
from uq.tanks.limit_states import LIMIT_STATES, demand_ratio

_QUALITIES = {"normal": 1.0, "good": 1.5, "very_good": 2.5}

Part = Literal["waves", "base", "whole"]


@dataclass(frozen=True, eq=False)
class TankModel:
    """Builds tanks from the study's numbers, with drawn values in place of its distributions.

    ``vertical`` says whether the motions have vertical components. The ``part`` that is analysed
    may be the waves of several modes alone, or all but those.
    """

    study: TankStudy
    vertical: bool = False
    part: Part = "whole"
    thread_safe: ClassVar[bool] = True

    @cached_property
    def demand_units(self) -> Mapping[str, str]:
        """The unit of each demand that this tank has."""
        tank = self.tank({})
        units, waves = demand_units(tank, vertical=self.vertical), wave_models(tank)
        if self.part == "whole":
            return units
        return {n: unit for n, unit in units.items() if (n in waves) == (self.part == "waves")}

    @cached_property
    def period(self) -> float:
        """The impulsive one at the median inputs [s], or that of an elevated tank's sway."""
        tank = self.tank({})
        return float(uq.Elevated.from_tank(tank).period if tank.frame else tank.impulsive_period)

    def __call__(
        self, parameters: Mapping[str, Array], motion: uq.Motion, scales: Array, /
    ) -> dict[str, Array]:
        tank = self.tank(parameters)
        waves = {} if self.part == "base" else wave_demands(tank, motion, scales)
        if self.part == "waves":
            return waves
        found = base_demands(tank, motion, scales) | waves
        # Some recordings of a folder may have no vertical component. The plan warns of those.
        return {"vertical_pressure": np.zeros(len(scales))} | found if self.vertical else found

    def tank(self, parameters: Mapping[str, Array]) -> uq.Tank:
        """The tanks with these inputs. Any other number is at its median."""
        value: dict[str, Value] = {**self._nominal, **parameters}
        count = len(self.study.tank.courses)
        equal = value.get("tank.height", 0.0) / count
        courses = tuple(
            uq.Course(
                height=value.get(f"tank.courses.{number}.height", equal),
                thickness=value[f"tank.courses.{number}.thickness"]
                * value["tank.thickness_factor"],
            )
            for number in range(1, count + 1)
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
            construction_quality=_QUALITIES[self.study.tank.construction],
            rocking=self._rocking(value),
            floating_roof=self._floating_roof(value),
            frame=frame_of(self.study.tank.frame, value) if self.study.tank.frame else None,
            shell=self._shell(value),
            sloshing_modes=self.study.tank.sloshing_modes,
        )

    def tanks(self, design: xr.Dataset) -> uq.Tank:
        """The tank of each sample in each earthquake; its arrays broadcast to (sample, record)."""
        return self.tank(by_cell(design))

    def capacity(self, name: str, design: xr.Dataset) -> Value:
        """The capacity, or its factor, for the limit state ``name`` in each cell."""
        value: dict[str, Value] = {**self._nominal, **by_cell(design)}
        state, place = self.study.limit_states[name], f"limit_states.{name}"
        if state.follows:
            return value[f"{place}.times"] * self.capacity(state.follows, design)
        return value.get(f"{place}.capacity", value.get(f"{place}.capacity_factor", 1.0))

    def utilisation(self, name: str, design: xr.Dataset, demands: xr.Dataset) -> xr.DataArray:
        """Demand over capacity for the limit state ``name``, in every analysis."""
        kind, capacity = self.study.states[name], self.capacity(name, design)
        return uq.utilisation(kind, self.tanks(design), demands, capacity=capacity)

    def ratio(
        self, name: str, design: xr.Dataset, demands: xr.Dataset, capacity: Value
    ) -> xr.DataArray:
        """The plain ratio of the demand to this ``capacity``. It is infinite for a lost tank."""
        kind = self.study.states[name]
        found = demand_ratio(kind, self.tanks(design), demands, capacity=capacity)
        return demands[LIMIT_STATES[kind].demand].copy(data=found)

    @cached_property
    def _nominal(self) -> dict[str, float]:
        return {name: number.nominal for name, number, _ in self.study.numbers()}

    def _floating_roof(self, value: Mapping[str, Value]) -> uq.FloatingRoof | None:
        if (roof := self.study.tank.floating_roof) is None:
            return None
        ring = _table(value, "tank.floating_roof", "pontoon")
        return uq.FloatingRoof(
            **_table(value, "tank", "floating_roof"),
            pontoon=uq.Pontoon(**ring) if ring else None,
            modes=roof.modes,
            large_deflection=roof.large_deflection,
        )

    def _shell(self, value: Mapping[str, Value]) -> uq.Shell | None:
        if (shell := self.study.tank.shell) is None:
            return None
        count = len(shell.rings)
        rings = [uq.Ring(**_table(value, "tank.shell.rings", str(n + 1))) for n in range(count)]
        return uq.Shell(rings=tuple(rings), **shell.model_dump(exclude={"rings"}))

    def _rocking(self, value: Mapping[str, Value]) -> uq.Rocking | None:
        base = self.study.tank.base
        if base.support != "rocking":
            return None

        table = partial(_table, value, "tank.base")
        place, ring, anchors, curve = "", None, None, None
        try:
            if base.annular_plate:
                ring = uq.AnnularPlate(**table("annular_plate"))
            if base.anchors:
                place, bolts = "anchors.", table("anchors")
                area = np.pi / 4 * bolts.pop("diameter") ** 2
                anchors = uq.Anchors(count=base.anchors.count, area=area, **bolts)
            if given := base.moment_rotation:
                place, lists = "moment_rotation.", given.model_dump(exclude={"factor"})
                curve = uq.MomentRotation(**lists, factor=table("moment_rotation")["factor"])
            place = ""
            return uq.Rocking(
                foundation_modulus=value["tank.base.foundation_modulus"],
                annular_plate=ring,
                plate_yield_strength=value.get("tank.base.yield_strength"),
                anchors=anchors,
                moment_rotation=curve,
                damping=value["tank.damping.rocking"],
                spokes=base.spokes,
            )
        except uq.InputError as error:
            raise uq.InputError(f"base.{place}{error}") from None


def model_part(study: TankStudy) -> Part:
    """The part of the model that the study's limit states need."""
    waves = study.reads_waves
    if waves == {True} and (study.tank.floating_roof or study.tank.sloshing_modes > 1):
        return "waves"
    return "whole" if True in waves else "base"


def require_refinable(model: TankModel) -> None:
    """Refuse a refined demand that the tank does not have, or that no limit state reads."""
    if (refined := model.study.refined) is None:
        return
    tank, small = model.tank({}), dict.fromkeys(model.demand_units, np.full(2, 0.1))

    def utilisations(demands: dict[str, Array]) -> list[Array]:
        kinds, factors = model.study.states.values(), np.array([0.5, 2.0])
        return [uq.utilisation(kind, tank, demands, capacity=factors) for kind in kinds]

    for name in refined.demands:
        if name not in small:
            remedy = suggestion(name, small)
            raise uq.InputError(f"refined.demands: this tank has no demand {name!r}. {remedy}")
        if np.array_equal(utilisations(small), utilisations(small | {name: np.full(2, 1e6)})):
            raise uq.InputError(f"refined.demands: no limit state reads {name}. Remove it.")


def _table(value: Mapping[str, Value], parent: str, name: str) -> dict[str, Any]:
    """The numbers of one table, by their keys."""
    found = {key.rpartition("."): number for key, number in value.items()}
    return {key: one for (place, _, key), one in found.items() if place == f"{parent}.{name}"}
