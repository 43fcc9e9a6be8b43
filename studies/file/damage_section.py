"""The keys for a tank's limit states, for damage states, and the published defaults of both."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import ValidationInfo, field_validator, model_validator
from pydantic_core import core_schema

from studies.file.keys import KeyProblem
from studies.file.numbers import Number, Rule
from studies.file.quantities import Factor, ModelError
from studies.file.section import Section, default
from uq import InputError
from uq.errors import suggestion
from uq.fragility.damage import UNDAMAGED
from uq.tanks.limit_states import LIMIT_STATES, LOSSES

UNION = "union"

_CAPACITIES = {
    "m": Rule("m", '"0.2 m"', usual=(0.001, 5)),
    "rad": Rule("rad", '"0.2 rad"', usual=(0.002, 1)),
}
_CAPACITY_KEYS = ("capacity", "capacity_factor", "follows")


def _capacity_rule(unit: str) -> Rule:
    return _CAPACITIES.get(unit, Rule(unit, f'"2 {unit}"'))


def _lognormal(median: float | str, beta: float) -> dict[str, Any]:
    return {"distribution": "lognormal", "median": median, "beta": beta}


# Tables 2 and 3 of Bakalis et al. A component's second state shares the draw of its first.
_COMPONENTS: dict[str, dict[str, Any]] = {
    "overtopping": {"capacity_factor": _lognormal(1.0, 0.2)},
    "sloshing_damage": {"type": "overtopping", "follows": "overtopping", "times": 1.4},
    "plastic_rotation": {"capacity": _lognormal("0.2 rad", 0.51)},
    "plate_rupture": {"type": "plastic_rotation", "follows": "plastic_rotation", "times": 2},
    "elephant_foot": {"capacity_factor": _lognormal(1.0, 0.31)},
    "anchor_yield": {"capacity_factor": _lognormal(1.0, 0.51)},
    "anchor_fracture": {"capacity_factor": _lognormal(1.0, 0.51)},
}
_SYSTEMS = {
    "DS1": ["overtopping", "anchor_yield"],
    "DS2": ["sloshing_damage", "plastic_rotation", "anchor_fracture"],
    "DS3": ["elephant_foot", "plate_rupture"],
}
_MEANINGS = {
    "DS1": "minor damage",
    "DS2": "severe damage without a leak",
    "DS3": "loss of containment",
}


class _ByType:
    """A capacity, read in the unit that its limit state's type calls for."""

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(self.read)

    def read(self, raw: object, info: ValidationInfo) -> Number | None:
        if (name := info.data.get("type")) is None:
            return None
        if not LIMIT_STATES[name].unit:
            raise InputError(f"the capacity for {name} follows from the tank. Use capacity_factor.")
        return _capacity_rule(LIMIT_STATES[name].unit).read(raw)


class LimitState(Section):
    type: str
    capacity: Annotated[Number, _ByType()] | None = None
    capacity_factor: Factor | None = None
    follows: str | None = None
    times: Factor | None = None
    model_error: ModelError | None = None

    @field_validator("type")
    @classmethod
    def _known_type(cls, name: str) -> str:
        if name not in LIMIT_STATES:
            raise InputError(
                f"{name!r} is unknown. {suggestion(name, LIMIT_STATES)} "
                "The type is the table's name, unless this key gives it."
            )
        return name

    @model_validator(mode="after")
    def _one_capacity(self) -> Self:
        given, unit = (
            [key for key in _CAPACITY_KEYS if getattr(self, key)],
            LIMIT_STATES[self.type].unit,
        )
        if self.type in LOSSES and given:
            raise KeyProblem(given[0], f"{self.type} has no capacity to set. Remove this key.")
        if (self.follows is None) != (self.times is None):
            raise KeyProblem("times", "follows and times go together. Give both, or neither.")
        if self.follows and len(given) > 1:
            raise KeyProblem(given[0], f"this follows {self.follows}. Remove one of the two keys.")
        if unit and not self.follows and given != ["capacity"]:
            example = _capacity_rule(unit).example
            raise KeyProblem("capacity", f"{self.type} takes this key alone, such as {example}.")
        return self


class Damage(Section):
    defaults: Literal["bakalis"] | None = None
    states: dict[str, list[str]] = default({})

    def meaning(self, name: str) -> str | None:
        """That of a default state whose limit states are the published ones."""
        if not self.defaults or name not in _SYSTEMS or name not in self.states:
            return None
        changed = set(self.states[name]) ^ set(_SYSTEMS[name])
        return _MEANINGS[name] if all(one.startswith("anchor") for one in changed) else None

    @field_validator("states")
    @classmethod
    def _named_and_filled(cls, states: dict[str, list[str]]) -> dict[str, list[str]]:
        for name, members in states.items():
            require_plain_name(name)
            if not members or len(set(members)) < len(members):
                raise KeyProblem(name, "list one or more limit states, each once.")
        return states


def require_plain_name(name: str) -> None:
    """Refuse a name of a limit state or a damage state that could not stand in a key."""
    if name in (UNION, UNDAMAGED) or not re.fullmatch(r"\w[\w-]*", name):
        raise KeyProblem(
            name, f"use letters, digits, _ and -, and not the name {UNION} or {UNDAMAGED}."
        )


def with_defaults(study: dict[str, Any]) -> dict[str, Any]:
    """The study's tables, with the default states beneath the user's own, if it asks for them.

    A table of the wrong kind is passed on as it is, for its own check to refuse.
    """
    damage, own = _table(study, "damage"), study.get("limit_states", {})
    if damage.get("defaults") != "bakalis" or not isinstance(own, dict):
        return study
    if not isinstance(given := damage.get("states", {}), dict):
        return study
    anchored = "anchors" in _table(_table(study, "tank"), "base")
    systems = {
        name: [one for one in members if anchored or not one.startswith("anchor")]
        for name, members in _SYSTEMS.items()
    } | given
    if set(given) >= set(_SYSTEMS):
        systems = given
    elif new := [name for name in given if name not in _SYSTEMS]:
        rest = "; ".join(f"{name} = {systems[name]}" for name in _SYSTEMS if name not in given)
        raise KeyProblem(
            f"damage.states.{new[0]}",
            "this is none of the default states, so its rank among them is unknown. List them "
            f"all, mildest first, with {rest}.",
        )
    named = [*own, *(one for some in systems.values() if isinstance(some, list) for one in some)]
    tables = {n: _merged(t, own.get(n, {})) for n, t in _COMPONENTS.items() if n in named}
    leaders = [table.get("follows") for table in tables.values() if isinstance(table, dict)]
    tables = {n: tables.get(n, t) for n, t in _COMPONENTS.items() if n in tables or n in leaders}
    others = {name: table for name, table in own.items() if name not in tables}
    return study | {"limit_states": tables | others, "damage": damage | {"states": systems}}


def _merged(published: dict[str, Any], own: Any) -> Any:
    if not isinstance(own, dict):
        return own
    if any(key in own for key in _CAPACITY_KEYS):
        return {key: value for key, value in published.items() if key == "type"} | own
    return published | own


def _table(parent: dict[str, Any], key: str) -> dict[str, Any]:
    return found if isinstance(found := parent.get(key), dict) else {}
