"""The keys that describe the tank and its limit states."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from studies.file.keys import KeyProblem, suggestion
from studies.file.numbers import Number, Rule
from studies.file.section import Section, default
from uq.tanks.demands import LIMIT_STATES

Thickness = Annotated[Number, Rule("m", '"8 mm"', usual=(0.001, 0.1))]
Factor = Annotated[Number, Rule("", "1.0", usual=(0.1, 5))]
DampingRatio = Annotated[
    Number,
    Rule(
        "",
        "0.02",
        may_be_zero=True,
        most=0.5,
        too_high="is more than half of critical damping",
        remedy='Give a fraction, such as 0.02, or write "2%".',
        usual=(0, 0.2),
    ),
]
Fill = Annotated[
    Number,
    Rule(
        "",
        "0.9, a fraction of the wall height",
        may_be_zero=True,
        most=1,
        too_high="is above the top of the wall",
        remedy="Give a fraction of the wall height, from 0 to 1.",
    ),
]


class Course(Section):
    height: Annotated[Number, Rule("m", '"2.4 m"', usual=(0.05, 50))]
    thickness: Thickness


class Steel(Section):
    elastic_modulus: Annotated[Number, Rule("Pa", '"210 GPa"', usual=(50e9, 300e9))]
    yield_strength: Annotated[Number, Rule("Pa", '"275 MPa"', usual=(80e6, 1000e6))]
    density: Annotated[Number, Rule("kg/m^3", '"7850 kg/m^3"', usual=(2000, 9000))] = default(
        "7850 kg/m^3"
    )


class Liquid(Section):
    density: Annotated[Number, Rule("kg/m^3", '"1000 kg/m^3"', usual=(300, 2500))]


class Roof(Section):
    mass: Annotated[Number, Rule("kg", '"45 t"', may_be_zero=True, usual=(0, 5e6))] = default("0 t")
    rise: Annotated[Number, Rule("m", '"0.5 m"', may_be_zero=True, usual=(0, 20))] = default("0 m")


class Base(Section):
    support: Literal["sliding", "fixed"] = "sliding"
    thickness: Thickness
    friction: Annotated[Number, Rule("", "0.4", usual=(0.02, 1.2))] | None = None

    @model_validator(mode="after")
    def _friction_goes_with_sliding(self) -> Self:
        if self.support == "sliding" and self.friction is None:
            raise KeyProblem("friction", 'missing. Give it, or set support = "fixed".')
        if self.support == "fixed" and self.friction is not None:
            raise KeyProblem("friction", "a fixed base does not slide. Remove this key.")
        return self


class Damping(Section):
    impulsive: DampingRatio = default("2%")
    convective: DampingRatio = default("0.5%")


class Tank(Section):
    radius: Annotated[Number, Rule("m", '"15 m"', usual=(0.5, 70))]
    fill: Fill
    courses: list[Course] = Field(min_length=1)
    thickness_factor: Factor = default(1)
    steel: Steel
    liquid: Liquid
    roof: Roof = default({})
    base: Base
    damping: Damping = default({})


class LimitState(Section):
    type: str
    capacity: Annotated[Number, Rule("m", '"0.2 m"', usual=(0.001, 5))] | None = None
    capacity_factor: Factor | None = None

    @model_validator(mode="after")
    def _capacity_suits_the_type(self) -> Self:
        if self.type not in LIMIT_STATES:
            raise KeyProblem(
                "type",
                f"{self.type!r} is unknown. {suggestion(self.type, LIMIT_STATES)} "
                "The type is the table's name, unless this key gives it.",
            )
        if self.type == "sliding" and (self.capacity is None or self.capacity_factor):
            raise KeyProblem("capacity", 'sliding takes this key alone, such as "0.2 m".')
        if self.type != "sliding" and self.capacity is not None:
            raise KeyProblem(
                "capacity",
                f"the capacity for {self.type} follows from the tank. Use capacity_factor.",
            )
        return self
