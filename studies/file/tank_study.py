"""A study of the built-in tank, and which of its tables go together."""

from typing import Any, Self

from pydantic import Field, ValidationError, model_validator

from studies.file.damage_section import LimitState, with_defaults
from studies.file.decision_section import Filling
from studies.file.keys import KeyProblem
from studies.file.model_section import Model, Refined
from studies.file.schema import Settings
from studies.file.tank_section import Tank
from uq import InputError
from uq.tanks.limit_states import LIMIT_STATES


class TankSettings(Settings):
    _named_key = "type"

    tank: Tank
    limit_states: dict[str, LimitState] = Field(min_length=1)
    refined: Refined | None = None

    @property
    def own_model(self) -> Model | None:
        return self.refined

    @model_validator(mode="after")
    def _refined_is_learnt(self) -> Self:
        if self.refined and self.analysis.method != "active":
            raise KeyProblem(
                "analysis.method", '[refined] is run by active learning. Use "active".'
            )
        if self.analysis.method == "active" and not self.refined:
            raise KeyProblem(
                "analysis.method",
                'the built-in tank is cheap. Use "direct", or correct it by a [refined] model.',
            )
        return self

    @property
    def states(self) -> dict[str, str]:
        return {name: state.type for name, state in self.limit_states.items()}

    @property
    def own_model_errors(self) -> dict[str, float | None]:
        stated = {name: state.model_error for name, state in self.limit_states.items()}
        return {
            name: stated.get(state.follows or "") if stated[name] is None else stated[name]
            for name, state in self.limit_states.items()
        }

    @model_validator(mode="before")
    @classmethod
    def _default_states(cls, table: Any) -> Any:
        return _with_highest_fill(with_defaults(table)) if isinstance(table, dict) else table

    @property
    def features(self) -> dict[str, object]:
        return super().features | {
            "frame": self.tank.frame,
            "curve": self.tank.base.moment_rotation,
        }

    def for_case(self, fill: float | None, limit_states: list[str]) -> Self:
        states = {name: self.limit_states[name] for name in limit_states}
        for name, state in states.items():
            if state.follows and state.follows not in states:
                raise InputError(f"{name} follows {state.follows}, so give both the same shaking.")
        tank = self.tank.model_copy(update={"fill": self.tank.fill.at(fill)})
        return self.model_copy(update={"tank": tank, "limit_states": states})

    def with_tank(self, tank: Tank) -> Self:
        """With this tank, and without the limit states that its base rules out.

        With no floating roof, its own wave stands for those that a roof is compared with.
        """
        possible = {}
        for name, state in self.limit_states.items():
            demand = LIMIT_STATES[state.type].demand
            if not tank.cannot_give(demand):
                possible[name] = state
            elif demand.endswith("wave_height"):
                possible[name] = state.model_copy(update={"type": "overtopping"})
        return self.model_copy(update={"tank": tank, "limit_states": possible})

    @property
    def reads_waves(self) -> set[bool]:
        """True if a limit state reads a wave, and False if one reads another demand."""
        return {LIMIT_STATES[kind].demand.endswith("wave_height") for kind in self.states.values()}

    @model_validator(mode="after")
    def _fill_is_the_tanks(self) -> Self:
        if self.filling and self.filling.parameter:
            raise KeyProblem("filling.parameter", "this is for a [model] of your own. Remove it.")
        return self

    @model_validator(mode="after")
    def _suits_a_farm(self) -> Self:
        if self.farm and self.tank.height is None:
            raise KeyProblem("tank.height", "missing. A farm needs it, in place of each course's.")
        return self

    @model_validator(mode="after")
    def _states_suit_the_base(self) -> Self:
        base = self.tank.base
        if self.damage.defaults and base.support != "rocking":
            raise KeyProblem("damage.defaults", 'these states need tank.base.support = "rocking".')
        for name, state in self.limit_states.items():
            place = f"limit_states.{name}"
            if reason := self.tank.cannot_give(LIMIT_STATES[state.type].demand):
                raise KeyProblem(place, f"{reason} Or remove this limit state.")
            leader = self.limit_states[state.follows] if state.follows else None
            if leader and (leader.follows or leader.type != state.type):
                raise KeyProblem(
                    f"{place}.follows",
                    f"name a limit state of the type {state.type} that has its own capacity.",
                )
        return self


def _with_highest_fill(study: dict[str, Any]) -> dict[str, Any]:
    """With [filling], the study's own tank is at the highest level. Each case sets its own."""
    if "filling" not in study or not isinstance(tank := study.get("tank"), dict):
        return study
    if "fill" in tank:
        raise KeyProblem("tank.fill", "[filling] gives the levels. Remove this key.")
    try:
        highest = max(Filling.model_validate(study["filling"]).levels)
    except ValidationError:
        # The table's own check reports this, with its place.
        highest = 0.5
    return study | {"tank": tank | {"fill": highest}}
