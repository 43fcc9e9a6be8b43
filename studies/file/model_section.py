"""The keys that describe a user's own response model and its limit states."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import field_validator
from pydantic_core import core_schema

from studies.file.keys import KeyProblem
from studies.file.numbers import WITH_UNIT, Number, Rule
from studies.file.section import Section, default
from studies.file.units import si_unit
from uq import InputError

NAME = re.compile(r"[^\W\d]\w*")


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


class Model(Section):
    function: str
    thread_safe: bool = False
    parameters: dict[str, Annotated[Number, AnyUnit(signed=True)]] = default({})

    @field_validator("function")
    @classmethod
    def _module_and_function(cls, text: str) -> str:
        module, _, function = text.partition(":")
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


class DemandLimit(Section):
    demand: str
    capacity: Annotated[Number, AnyUnit(signed=False)]
