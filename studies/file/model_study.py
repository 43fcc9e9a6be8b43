"""A study of a user's own model, and which of its tables go together."""

from typing import Self

from pydantic import Field, model_validator

from studies.file.keys import KeyProblem
from studies.file.model_section import DemandLimit, Model
from studies.file.schema import Settings
from uq.fragility.budiansky_roth import LEAST_LEVELS


class ModelSettings(Settings):
    _named_key = "demand"

    model: Model
    limit_states: dict[str, DemandLimit] = Field(min_length=1)

    @property
    def states(self) -> dict[str, str]:
        return dict.fromkeys(self.limit_states, "demand")

    @property
    def own_model(self) -> Model | None:
        return self.model

    @property
    def own_model_errors(self) -> dict[str, float | None]:
        return {name: state.model_error for name, state in self.limit_states.items()}

    @property
    def features(self) -> dict[str, object]:
        return super().features | {"own_model": True, "solver": self.model.function is None}

    def for_case(self, fill: float | None, limit_states: list[str]) -> Self:
        parameters = self.model.parameters
        if self.filling and (name := self.filling.parameter):
            parameters = parameters | {name: parameters[name].at(fill)}
        model = self.model.model_copy(update={"parameters": parameters})
        states = {name: self.limit_states[name] for name in limit_states}
        return self.model_copy(update={"model": model, "limit_states": states})

    @property
    def run_by_run(self) -> bool:
        """Whether the model is asked for single time histories, and not for blocks of them."""
        return self.model.function is None or self.analysis.method == "active"

    @model_validator(mode="after")
    def _kinks_have_whole_curves(self) -> Self:
        settings = self.analysis
        paths = settings.procedure == "ida" and settings.method == "direct" and not self.shaking
        for name, state in self.limit_states.items():
            if state.capacity is None and not (paths and len(settings.levels) >= LEAST_LEVELS):
                raise KeyProblem(
                    f"limit_states.{name}.criterion",
                    f"it reads whole IDA curves of {LEAST_LEVELS} or more levels. Use the "
                    'procedure "ida" and the method "direct", and no [[shaking]].',
                )
        return self

    @model_validator(mode="after")
    def _fill_is_a_parameter(self) -> Self:
        if self.filling is None:
            return self
        number = self.model.parameters.get(self.filling.parameter or "")
        if number is None or number.rule.unit or not isinstance(number.value, float):
            raise KeyProblem(
                "filling.parameter",
                "name the one of model.parameters that is the fill, a plain number with no unit.",
            )
        return self

    @model_validator(mode="after")
    def _one_unit_for_each_demand(self) -> Self:
        if self.damage.defaults:
            raise KeyProblem(
                "damage.defaults", "these are for the built-in tank. List your states."
            )
        units: dict[str, str] = {}
        for name, state in self.limit_states.items():
            if units.setdefault(state.demand, state.unit) != state.unit:
                raise KeyProblem(
                    f"limit_states.{name}.capacity",
                    f"another capacity for {state.demand} has a different kind of unit. Use one.",
                )
        return self
