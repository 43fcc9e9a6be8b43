"""A study of the built-in tank, and which of its tables go together."""

from typing import Any, Self

from pydantic import Field, ValidationError, model_validator

from studies.file.damage_section import LimitState, with_defaults
from studies.file.decision_section import Filling
from studies.file.hazard_section import Hazard
from studies.file.keys import KeyProblem
from studies.file.model_section import Model, Refined
from studies.file.population_section import Farm
from studies.file.schema import Study
from studies.file.tank_section import Tank
from uq.tanks.limit_states import LIMIT_STATES


class TankStudy(Study):
    _named_key = "type"

    tank: Tank
    limit_states: dict[str, LimitState] = Field(min_length=1)
    farm: Farm | None = None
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

    @model_validator(mode="before")
    @classmethod
    def _default_states(cls, table: Any) -> Any:
        return _with_highest_fill(with_defaults(table)) if isinstance(table, dict) else table

    @property
    def loss(self) -> str:
        """The state that counts as a loss of containment."""
        return (self.farm and self.farm.loss) or super().loss

    @property
    def hazards(self) -> dict[str, Hazard]:
        """A farm's sites take the place of the study's own."""
        sites = self.farm.sites if self.farm else {}
        return {f"farm.sites.{name}": site for name, site in sites.items()} or super().hazards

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
        if self.farm is None:
            return self
        self._require_state("farm.loss", self.loss)
        if self.analysis.procedure != "ida":
            raise KeyProblem("analysis.procedure", 'a farm is analysed by "ida".')
        for key in ("surface", "filling", "shaking", "decisions", "sweep"):
            if getattr(self, key):
                raise KeyProblem(key, "a farm has its own tanks. Put this in another study.")
        if self.motions.filtered != "flag":
            raise KeyProblem("motions.filtered", 'a farm\'s tanks share all records. Use "flag".')
        if self.analysis.method != "direct":
            raise KeyProblem("analysis.method", 'a farm is analysed directly. Use "direct".')
        if self.analysis.compare_measures:
            raise KeyProblem("analysis.compare_measures", "a farm ranks no measures. Remove this.")
        if self.tank.height is None:
            raise KeyProblem("tank.height", "missing. A farm needs it, in place of each course's.")
        if self.tank.frame:
            raise KeyProblem("tank.frame", "one frame cannot suit a farm's tanks. Run each apart.")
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
