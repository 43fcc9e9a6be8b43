"""The keys that describe a user's own response model and its limit states."""

import json
import re
from dataclasses import dataclass
from pathlib import PurePath
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator
from pydantic_core import core_schema

from studies.file.keys import KeyProblem
from studies.file.numbers import WITH_UNIT, Number, Rule
from studies.file.quantities import ModelError, Seconds
from studies.file.section import Section, TableSection, default
from uq import InputError
from uq.fragility.budiansky_roth import JUMP
from uq.units import si_unit

NAME = re.compile(r"[^\W\d]\w*")
_OWN_KEYS: dict[str, set[str]] = {
    "function": {"thread_safe", "files"},
    "command": {"templates", "files", "output", "time_limit", "parallel", "runs", "retry"},
    "results": {"sheet", "columns"},
}


@dataclass(frozen=True)
class AnyUnit:
    """A number, or a distribution, in whatever kind of unit it is first written with."""

    signed: bool

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)

    def read(self, raw: object) -> Number:
        """The number in SI."""
        given = [raw[key] for key in WITH_UNIT if key in raw] if isinstance(raw, dict) else [raw]
        flat = [item for value in given for item in (value if isinstance(value, list) else [value])]
        unit = next(filter(None, map(si_unit, flat)), "")
        return Rule(unit, f'"2 {unit}"' if unit else '2, or "2 m"', signed=self.signed).read(raw)


def function_name(function: object) -> str:
    """A Python function or another callable object, as ``module:name``."""
    named = function if hasattr(function, "__qualname__") else type(function)
    return f"{getattr(named, '__module__', '')}:{getattr(named, '__qualname__', '')}"


class Model(TableSection):
    function: Any = None
    thread_safe: bool = False
    command: Annotated[list[str], Field(min_length=1)] | None = None
    templates: list[str] = default([])
    files: list[str] = default([])
    output: str = "demands.json"
    time_limit: Seconds = default("1 h")
    parallel: Annotated[int, Field(ge=1)] | None = None
    runs: str = "runs"
    retry: bool = False
    results: str | None = None
    parameters: dict[str, Annotated[Number, AnyUnit(signed=True)]] = default({})

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if len(given := [key for key in _OWN_KEYS if getattr(self, key) not in (None, "")]) != 1:
            raise InputError(
                "give just one of function (in Python), command (a program) and results (a table "
                "that you fill in)."
            )
        for source, keys in _OWN_KEYS.items():
            for key in sorted(self.model_fields_set & keys - _OWN_KEYS[given[0]]):
                raise KeyProblem(key, f"this goes with {source}. Remove it.")
        if PurePath(self.output).is_absolute() or ".." in PurePath(self.output).parts:
            raise KeyProblem("output", "name a file inside the run's own folder.")
        return self

    @property
    def code(self) -> str | None:
        """The code that a study with this table runs, if any."""
        if self.command:
            return f"the command {json.dumps(self.command, ensure_ascii=False)}"
        return self.function_name and f"the Python function {self.function_name}"

    @property
    def function_name(self) -> str | None:
        """The function as ``module:function``, whether it was given by name or as an object."""
        return function_name(self.function) if callable(self.function) else self.function

    @field_validator("function")
    @classmethod
    def _module_and_function(cls, text: object) -> object:
        if text is None or callable(text):
            return text
        module, _, function = str(text).partition(":")
        if module.endswith(".py") or not all(map(NAME.fullmatch, [*module.split("."), function])):
            raise InputError(
                f"{text!r} is not module:function. For respond in my_model.py beside the study, "
                'write "my_model:respond".'
            )
        return text

    @field_validator("parameters")
    @classmethod
    def _plain_names(cls, parameters: dict[str, Number]) -> dict[str, Number]:
        for name in parameters:
            if not NAME.fullmatch(name):
                raise KeyProblem(name, "use letters, digits and _, and start with a letter.")
        return parameters


class Refined(Model):
    demands: list[str] = Field(min_length=1)


class DemandLimit(Section):
    demand: str
    capacity: Annotated[Number, AnyUnit(signed=False)] | None = None
    criterion: Literal["capacity", "budiansky_roth"] = "capacity"
    jump: float = Field(JUMP, gt=1, allow_inf_nan=False)
    model_error: ModelError | None = None

    @model_validator(mode="after")
    def _capacity_or_kink(self) -> Self:
        if self.criterion == "capacity" and self.capacity is None:
            raise KeyProblem("capacity", 'missing. Give it, or criterion = "budiansky_roth".')
        unused = "jump" if self.criterion == "capacity" else "capacity"
        if unused in self.model_fields_set:
            raise KeyProblem(unused, f"the criterion {self.criterion} does not use it. Remove it.")
        return self

    @property
    def unit(self) -> str:
        """That of the demand: the capacity's, or metres for a path of displacements."""
        return self.capacity.rule.unit if self.capacity else "m"
