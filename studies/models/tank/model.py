"""A study's tank as a response model: named inputs in, demands and utilisations out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
import xarray as xr

import uq
from studies.file.keys import prefixed
from studies.file.schema import Settings
from studies.file.tank_study import TankSettings
from studies.models.designs import by_cell
from studies.models.protocol import Details, Motions, Property, Response, StudyModel
from studies.models.tank.five_steps import five_step_curve
from studies.models.tank.part import Part, Tanks
from studies.models.tank.parts import PARTS
from studies.notices import Notice
from uq._types import Array, Value
from uq.tanks.demands import base_demands, demand_units, wave_demands, wave_models
from uq.tanks.limit_states import LIMIT_STATES, LOSSES, demand_ratio

Scope = Literal["waves", "base", "whole"]
_MEDIANS = xr.Dataset(coords={"sample": [0]})
# The periods [s] between which the response of a base or a wall is looked for.
_SHORTEST, _LONGEST = 0.04, 2.0
_POWER_LAWS = ("radial_displacement", "meridional_stress", "von_mises")


@dataclass(frozen=True, eq=False)
class TankModel(StudyModel):
    """Builds tanks from the study's numbers, with drawn values in place of its distributions.

    ``vertical`` says whether the motions have vertical components. The ``scope`` of the analyses
    may be the waves of several modes alone, or all but those.
    """

    study: TankSettings
    vertical: bool = False
    scope: Scope = "whole"

    @cached_property
    def parts(self) -> list[Part]:
        """Those that this tank has."""
        return [part for part in PARTS if part.applies(self.study.tank)]

    def tank(self, parameters: Mapping[str, Array]) -> uq.Tank:
        """The tanks with these inputs. Any other number is at its median."""
        values: dict[str, Value] = {**self._nominal, **parameters}
        with prefixed("tank."):
            return uq.Tank(**self._from_parts(lambda part: part.build(self.study.tank, values)))

    def tanks(self, design: xr.Dataset) -> uq.Tank:
        """The tank of each sample in each earthquake; its arrays broadcast to (sample, record)."""
        return self.tank(by_cell(design))

    @cached_property
    def nominal_tank(self) -> uq.Tank:
        return self.tank({})

    def prepared(
        self, folder: Path, designs: Sequence[xr.Dataset], motions: Motions, *, run_code: bool
    ) -> Self:
        model = replace(self, vertical=any(motion.vertical for motion in motions))
        for design in designs:
            model.require_possible(design)
        for name, kind in self.study.states.items():
            if (demand := LIMIT_STATES[kind].demand) not in model.demand_units:
                raise uq.InputError(f"limit_states.{name}: this tank has no {demand}. Remove it.")
        return model

    def for_case(self, study: Settings, motions: Motions) -> Self:
        assert isinstance(study, TankSettings)
        vertical = any(motion.vertical for motion in motions)
        return replace(self, study=study, vertical=vertical, scope=_needed_scope(study))

    def require_possible(self, design: xr.Dataset) -> None:
        tanks = self._samples(design)
        with prefixed("tank."):
            for part in self.parts:
                part.require_possible(tanks)

    def require_comparable(self, alternative: StudyModel) -> None:
        if isinstance(alternative, TankModel):
            for part in self.parts:
                part.require_comparable(self._samples(_MEDIANS), alternative._samples(_MEDIANS))

    @property
    def response_periods(self) -> dict[str, float]:
        waves = self.study.reads_waves
        periods = {"sloshing": float(self.nominal_tank.sloshing_period)} if True in waves else {}
        if False in waves:
            periods["sway" if self._sway else "impulsive"] = self._period
        return {name: period for name, period in periods.items() if np.isfinite(period)}

    @property
    def longest_period(self) -> float:
        return max(self._sway or 0.0, self.response_periods.get("sloshing", 0.0))

    @property
    def is_linear(self) -> bool:
        return all(part.is_linear(self.study.tank) for part in self._analysed)

    def has_one_response(self, design: xr.Dataset) -> bool:
        return not self.tanks(design).shape

    def seconds(self, design: xr.Dataset, motions: Motions) -> float | None:
        tanks = self._samples(design)
        return sum(part.seconds(tanks, motions) for part in self._analysed)

    def notices(self, design: xr.Dataset, motions: Motions) -> list[Notice]:
        tanks = self._samples(design)
        return [notice for part in self._analysed for notice in part.notices(tanks, motions)]

    def scope_notices(self) -> list[Notice]:
        text = (
            "Only the waves are analysed, so overturning does not count as reaching a limit state. "
            "To count it, add the limit state overturning."
        )
        unseen = "overturning" in self.demand_units and _needed_scope(self.study) == "waves"
        return [Notice("overturning_not_analysed", "caution", text)] * unseen

    @cached_property
    def demand_units(self) -> Mapping[str, str]:
        units = demand_units(self.nominal_tank, vertical=self.vertical)
        if self.scope == "whole":
            return units
        waves = wave_models(self.nominal_tank)
        return {n: unit for n, unit in units.items() if (n in waves) == (self.scope == "waves")}

    @property
    def thread_safe(self) -> bool:
        return True

    def __call__(
        self, parameters: Mapping[str, Array], motion: uq.Motion, scales: Array, /
    ) -> dict[str, Array]:
        tank = self.tank(parameters)
        waves = {} if self.scope == "base" else wave_demands(tank, motion, scales)
        if self.scope == "waves":
            return waves
        found = base_demands(tank, motion, scales) | waves
        # Some recordings of a folder may have no vertical component. The plan warns of those.
        return {"vertical_pressure": np.zeros(len(scales))} | found if self.vertical else found

    @property
    def fingerprint(self) -> object:
        keys = self.study.tank.model_dump(fallback=lambda _: None, warnings=False)
        return _without_numbers(keys), self.vertical, self.scope

    def capacity(self, name: str, design: xr.Dataset) -> Value:
        values: dict[str, Value] = {**self._nominal, **by_cell(design)}
        state, place = self.study.limit_states[name], f"limit_states.{name}"
        if state.follows:
            return values[f"{place}.times"] * self.capacity(state.follows, design)
        return values.get(f"{place}.capacity", values.get(f"{place}.capacity_factor", 1.0))

    def ratio(
        self, name: str, design: xr.Dataset, demands: xr.Dataset, capacity: Value
    ) -> xr.DataArray:
        kind = self.study.states[name]
        found = demand_ratio(kind, self.tanks(design), demands, capacity=capacity)
        return demands[LIMIT_STATES[kind].demand].copy(data=found)

    def utilisation(self, name: str, design: xr.Dataset, demands: xr.Dataset) -> xr.DataArray:
        kind, capacity = self.study.states[name], self.capacity(name, design)
        return uq.utilisation(kind, self.tanks(design), demands, capacity=capacity)

    @property
    def loss_demands(self) -> list[str]:
        return [name for name in LOSSES if name in self.demand_units]

    def outcomes(self, demands: xr.Dataset) -> dict[str, int]:
        counts = super().outcomes(demands)
        return counts | {k: v for part in self._analysed for k, v in part.outcomes(demands).items()}

    def response_notices(self, response: Response) -> list[Notice]:
        tanks = self._samples(response.design)
        return [one for part in self._analysed for one in part.response_notices(tanks, response)]

    @property
    def five_steps(self) -> Callable[..., uq.FragilityCurve | None]:
        return partial(five_step_curve, self._samples)

    def describe(self) -> dict[str, Any]:
        own = {k: v for part in PARTS for k, v in part.describe(self.study.tank).items()}
        return own | {"model": None}

    def describe_state(self, name: str) -> dict[str, Any]:
        state = self.study.limit_states[name]
        return {"follows": state.times and {"name": state.follows, "times": state.times.nominal}}

    def inputs(self) -> dict[str, object]:
        return self._from_parts(lambda part: part.inputs(self.study) | part.counts(self.study.tank))

    def properties(self, design: xr.Dataset) -> list[Property]:
        tanks = self._samples(design)
        return [row for part in self.parts for row in part.properties(tanks)]

    def intensity_measures(self) -> list[str]:
        period, sloshing = self._period, float(self.nominal_tank.sloshing_period)
        # Uplift and yielding lengthen the period.
        names = [f"Sa({_plain(period)})", f"AvgSa({_plain(period)}, {_plain(4 * period)})"]
        waves = [f"Sa({_plain(sloshing)}, 0.5%)"] if np.isfinite(sloshing) else []
        return [*super().intensity_measures(), *names, *waves]

    def response_measures(self, name: str) -> list[uq.IntensityMeasure]:
        sloshing, period = float(self.nominal_tank.sloshing_period), self._period
        waves = [f"Sa({sloshing:.2g} s)"] if np.isfinite(sloshing) else []
        if waves and LIMIT_STATES[self.study.states[name]].demand.endswith("wave_height"):
            tank = self.study.tank
            several = tank.floating_roof or tank.sloshing_modes > 1
            higher = f"AvgSa({sloshing / 4:.2g} s, {sloshing / 1.7:.2g} s)"
            return [*map(uq.IntensityMeasure, [*waves, *[higher] * bool(several)])]
        # Uplift, sliding and yielding lengthen the period, so the octaves above it may count.
        period = max(period, _SHORTEST)
        ends = period * 2.0 ** np.arange(max(np.ceil(np.log2(_LONGEST / period)), 2) + 1)
        bands = [f"AvgSa({low:.2g} s, {high:.2g} s)" for low, high in pairwise(ends)]
        return [*map(uq.IntensityMeasure, ["PGA", f"Sa({period:.2g} s)", *bands, *waves])]

    @property
    def power_law_demands(self) -> list[str]:
        return [name for name in _POWER_LAWS if name in self.demand_units]

    def arrays(self) -> dict[str, xr.Dataset]:
        return {k: v for part in self._analysed for k, v in part.arrays(self.nominal_tank).items()}

    def details(self, motions: Motions) -> Details:
        return Details.joined(
            [part.details(self._samples(_MEDIANS), motions) for part in self.parts]
        )

    @cached_property
    def _nominal(self) -> dict[str, float]:
        return {name: number.nominal for name, number, _ in self.study.numbers()}

    @property
    def _analysed(self) -> list[Part]:
        waves = self.scope == "waves"
        return [part for part in self.parts if self.scope == "whole" or part.gives_waves == waves]

    @cached_property
    def _sway(self) -> float | None:
        tank = self.nominal_tank
        with prefixed("tank."):
            return next(filter(None, (part.sway_period(tank) for part in self.parts)), None)

    @property
    def _period(self) -> float:
        return self._sway or float(self.nominal_tank.impulsive_period)

    def _samples(self, design: xr.Dataset) -> Tanks:
        capacity = partial(self.capacity, design=design)
        return Tanks(self.study, self.nominal_tank, self.tanks(design), capacity)

    def _from_parts(self, ask: Callable[[Part], Mapping[str, Any]]) -> dict[str, Any]:
        return {key: value for part in self.parts for key, value in ask(part).items()}


def _needed_scope(study: TankSettings) -> Scope:
    """The part of the model that the study's limit states need."""
    waves = study.reads_waves
    if waves == {True} and (study.tank.floating_roof or study.tank.sloshing_modes > 1):
        return "waves"
    return "whole" if True in waves else "base"


def _without_numbers(value: object) -> object:
    """A number's spelling and its distribution show in its nominal and its drawn values alone."""
    if isinstance(value, dict):
        return None if "rule" in value else {k: _without_numbers(v) for k, v in value.items()}
    return [_without_numbers(one) for one in value] if isinstance(value, list) else value


def _plain(period: float) -> str:
    return np.format_float_positional(period, precision=3, fractional=False, trim="-")
