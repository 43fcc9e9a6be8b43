"""The keys of a study file, apart from the tank's. docs/study-file.md describes them all."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo, field_validator, model_validator

from studies.file.damage_section import UNION, Damage, LimitState, require_plain_name, with_defaults
from studies.file.hazard_section import Hazard
from studies.file.keys import KeyProblem, require_known_keys, suggestion
from studies.file.model_section import DemandLimit, Model
from studies.file.numbers import Number
from studies.file.population_section import Evidence, Farm, Surface
from studies.file.quantities import Measure, Positive
from studies.file.section import Section, default
from studies.file.tank_section import Tank
from studies.file.units import convert
from uq import InputError
from uq.fragility.ida import checked_levels
from uq.motions.p695 import SETS
from uq.probability.designs import Design
from uq.tanks.limit_states import LIMIT_STATES

FORMAT = 1

Frequency = Annotated[
    float, PlainValidator(lambda raw: convert(raw, "Hz", example='"0.1 Hz"')), Field(gt=0)
]


class Motions(Section):
    set: str | None = None
    folder: str | None = None
    components: Literal["single", "pair"] = "single"
    vertical: bool = True
    lowest_usable_frequency: Frequency | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.set is None) == (self.folder is None):
            raise InputError('give either set, such as "far-field", or a folder of AT2 files.')
        if self.set is not None and self.set not in SETS:
            raise KeyProblem("set", f"{self.set!r} is unknown. {suggestion(self.set, SETS)}")
        if self.set is not None and self.lowest_usable_frequency is not None:
            raise KeyProblem("lowest_usable_frequency", "a set has its own. Remove this key.")
        return self


class Analysis(Section):
    intensity_measure: Measure
    levels: tuple[float, ...]
    samples: int = Field(128, ge=1)
    method: Literal["direct", "chaos", "gaussian_process"] = "direct"
    training_samples: int = Field(96, ge=8, le=3000)
    validation_samples: int = Field(32, ge=8)
    design: Design = "latin_hypercube"
    seed: int = Field(0, ge=0, lt=2**63)
    failed_runs: Literal["stop", "reached"] = "stop"

    @field_validator("levels", mode="plain")
    @classmethod
    def _levels(cls, raw: object, info: ValidationInfo) -> tuple[float, ...]:
        if "intensity_measure" not in info.data:
            return ()
        unit = info.data["intensity_measure"].unit
        example = f'"0.5 {unit}"'
        if isinstance(raw, list):
            levels = [convert(level, unit, example=example) for level in raw]
            return tuple(checked_levels(levels).tolist())
        keys = ("from", "to", "count")
        if isinstance(raw, dict):
            require_known_keys(raw, keys)
        if not isinstance(raw, dict) or len(raw) < len(keys):
            raise InputError(
                f'give a list, or {{ from = "0.05 {unit}", to = "3 {unit}", count = 20 }}.'
            )
        if type(raw["count"]) is not int or not 2 <= raw["count"] <= 1000:
            raise KeyProblem("count", "give a whole number from 2 to 1000.")
        low, high = checked_levels([convert(raw[k], unit, example=example) for k in keys[:2]])
        return tuple(np.geomspace(low, high, raw["count"]).tolist())

    @model_validator(mode="after")
    def _validates_on_its_own_samples(self) -> Self:
        if self.method != "direct" and self.validation_samples > self.samples:
            raise KeyProblem(
                "validation_samples",
                f"{self.validation_samples} is more than the {self.samples} samples that they are "
                "taken from. Raise samples.",
            )
        return self


class Risk(Section):
    years: Positive = 50
    target_annual_rate: Positive | None = None

    @field_validator("target_annual_rate")
    @classmethod
    def _not_a_return_period(cls, rate: float | None) -> float | None:
        if rate is not None and rate >= 1:
            raise InputError(
                f"{rate:g} a year is no target. For once in {rate:g} years, give {1 / rate:.3g}."
            )
        return rate


class Fit(Section):
    draws: int = Field(1500, ge=10)
    tune: int = Field(500, ge=10)
    chains: int = Field(4, ge=2)


class Correlation(Section):
    between: list[str] = Field(min_length=2, max_length=2)
    copula: float | None = None
    pearson: float | None = None

    @model_validator(mode="after")
    def _one_coefficient(self) -> Self:
        if (self.copula is None) == (self.pearson is None):
            raise InputError("give either copula or pearson, a coefficient between -1 and 1.")
        return self


class Study(Section):
    """What a study of the built-in tank and one of a user's model have in common."""

    # The key of a limit state that defaults to its name.
    _named_key: ClassVar[str]

    format: int
    title: str = ""
    description: str = ""
    correlations: list[Correlation] = default([])
    damage: Damage = default({})
    motions: Motions
    analysis: Analysis
    hazard: Hazard
    risk: Risk = default({})
    fit: Fit = default({})
    surface: Surface | None = None
    evidence: Evidence | None = None

    @property
    @abstractmethod
    def states(self) -> dict[str, str]:
        """The type of each limit state, by name."""

    @property
    def unions(self) -> dict[str, list[str]]:
        """The limit states of each damage state, and then of the union if there are several."""
        return self.damage.states | ({UNION: list(self.states)} if len(self.states) > 1 else {})

    def numbers(self, place: str = "") -> Iterator[tuple[str, Number, bool]]:
        """Every number, with the hazard's last."""
        yield from sorted(super().numbers(place), key=lambda one: one[0].startswith("hazard."))

    @field_validator("limit_states", mode="before", check_fields=False)
    @classmethod
    def _keys_from_names(cls, tables: Any) -> Any:
        if not isinstance(tables, dict):
            return tables
        for name in tables:
            require_plain_name(name)
        key = cls._named_key
        named = {n: {key: n} | t for n, t in tables.items() if isinstance(t, dict)}
        for name, table in named.items():
            if "follows" not in table or key != "type":
                continue
            if not isinstance(leader := table["follows"], str) or leader not in named:
                remedy = suggestion(leader, named)
                raise KeyProblem(f"{name}.follows", f"{leader!r} is no limit state here. {remedy}")
            table[key] = tables[name].get(key, named[leader][key])
        return tables | named

    @model_validator(mode="after")
    def _damage_states_of_limit_states(self) -> Self:
        for name, members in self.damage.states.items():
            place = f"damage.states.{name}"
            if name in self.states:
                raise KeyProblem(place, "a limit state has this name too. Rename one.")
            for member in members:
                if member not in self.states:
                    remedy = suggestion(member, self.states)
                    raise KeyProblem(place, f"{member!r} is no limit state here. {remedy}")
        return self

    @model_validator(mode="after")
    def _evidence_on_a_state(self) -> Self:
        if self.evidence:
            self._require_state("evidence.limit_state", self.evidence.limit_state)
        return self

    def _require_state(self, place: str, name: str) -> None:
        if name not in (known := [*self.states, *self.unions]):
            raise KeyProblem(place, f"{name!r} is no state here. {suggestion(name, known)}")

    @model_validator(mode="after")
    def _one_measure(self) -> Self:
        ours, theirs = self.analysis.intensity_measure, self.hazard.intensity_measure
        if ours != theirs:
            raise KeyProblem(
                "hazard.intensity_measure",
                f"the hazard is in {theirs}, but the analysis is in {ours}. Use one for both.",
            )
        return self


class TankStudy(Study):
    _named_key = "type"

    tank: Tank
    limit_states: dict[str, LimitState] = Field(min_length=1)
    farm: Farm | None = None

    @property
    def states(self) -> dict[str, str]:
        return {name: state.type for name, state in self.limit_states.items()}

    @model_validator(mode="before")
    @classmethod
    def _default_states(cls, table: Any) -> Any:
        return with_defaults(table) if isinstance(table, dict) else table

    @property
    def loss(self) -> str:
        """The state that a farm counts as a loss of containment."""
        return (self.farm and self.farm.loss) or [
            *(self.damage.states or self.unions or self.states)
        ][-1]

    @model_validator(mode="after")
    def _suits_a_farm(self) -> Self:
        if self.farm is None:
            return self
        self._require_state("farm.loss", self.loss)
        if self.surface:
            raise KeyProblem("surface", "a farm has its own tanks. Put this in another study.")
        if self.analysis.method != "direct":
            raise KeyProblem("analysis.method", 'a farm is analysed directly. Use "direct".')
        if self.tank.height is None:
            raise KeyProblem("tank.height", "missing. A farm needs it, in place of each course's.")
        if self.tank.base.moment_rotation:
            raise KeyProblem("tank.base.moment_rotation", "one curve cannot suit a farm's tanks.")
        if self.evidence and self.evidence.limit_state != self.loss:
            raise KeyProblem("evidence.limit_state", f"a farm updates its loss, {self.loss}.")
        for name, site in self.farm.sites.items():
            if site.intensity_measure != self.hazard.intensity_measure:
                raise KeyProblem(
                    f"farm.sites.{name}.intensity_measure", "use that of the analysis."
                )
        return self

    @model_validator(mode="after")
    def _states_suit_the_base(self) -> Self:
        base = self.tank.base
        if self.damage.defaults and base.support != "rocking":
            raise KeyProblem("damage.defaults", 'these states need tank.base.support = "rocking".')
        for name, state in self.limit_states.items():
            place = f"limit_states.{name}"
            if reason := base.cannot_give(LIMIT_STATES[state.type].demand):
                raise KeyProblem(place, f"{reason} Or remove this limit state.")
            leader = self.limit_states[state.follows] if state.follows else None
            if leader and (leader.follows or leader.type != state.type):
                raise KeyProblem(
                    f"{place}.follows",
                    f"name a limit state of the type {state.type} that has its own capacity.",
                )
        return self


class ModelStudy(Study):
    _named_key = "demand"

    model: Model
    limit_states: dict[str, DemandLimit] = Field(min_length=1)

    @property
    def states(self) -> dict[str, str]:
        return dict.fromkeys(self.limit_states, "demand")

    @model_validator(mode="after")
    def _one_unit_for_each_demand(self) -> Self:
        if self.damage.defaults:
            raise KeyProblem(
                "damage.defaults", "these are for the built-in tank. List your states."
            )
        units: dict[str, str] = {}
        for name, state in self.limit_states.items():
            if units.setdefault(state.demand, state.capacity.rule.unit) != state.capacity.rule.unit:
                raise KeyProblem(
                    f"limit_states.{name}.capacity",
                    f"another capacity for {state.demand} has a different kind of unit. Use one.",
                )
        return self
