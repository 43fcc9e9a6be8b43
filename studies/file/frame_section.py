"""The keys that describe the slab and the columns under an elevated tank."""

import itertools
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from studies.file.keys import KeyProblem
from studies.file.numbers import Number, Rule
from studies.file.quantities import DampingRatio, Factor, Fraction, Modulus, Strength, list_of
from studies.file.section import Section, default

Bar = Annotated[Number, Rule("m", '"16 mm"', usual=(0.004, 0.06))]
ConcreteStrength = Annotated[Number, Rule("Pa", '"30 MPa"', usual=(10e6, 90e6))]


class Concrete(Section):
    strength: ConcreteStrength
    confined_strength: ConcreteStrength | None = None
    elastic_modulus: Annotated[Number, Rule("Pa", '"32 GPa"', usual=(10e9, 50e9))] | None = None
    strength_factor: Factor = default(1)


class Bars(Section):
    count: int = Field(ge=4, le=200)
    diameter: Bar
    yield_strength: Strength
    elastic_modulus: Modulus = default("210 GPa")
    hardening: Annotated[Number, Rule("", '"1%"', may_be_zero=True, usual=(0, 0.05))] = default(
        "1%"
    )
    rupture_strain: Annotated[Number, Rule("", '"7.5%"', usual=(0.02, 0.25))] = default("7.5%")


class Hoops(Section):
    diameter: Bar
    spacing: Annotated[Number, Rule("m", '"100 mm"', usual=(0.03, 0.6))]
    yield_strength: Strength | None = None


class Shear(Section):
    fill: Fraction | None = None
    strain: Annotated[tuple[float, ...], list_of("", '"0.1%"')]
    force: Annotated[tuple[float, ...], list_of("N", '"500 kN"')]

    @model_validator(mode="after")
    def _three_points(self) -> Self:
        for key in ("strain", "force"):
            if len(getattr(self, key)) != 3:
                raise KeyProblem(key, "give three: at cracking, at the peak, and at the end.")
        return self


class Frame(Section):
    columns: int = Field(ge=3, le=1000)
    diameter: Annotated[Number, Rule("m", '"0.5 m"', usual=(0.2, 3))]
    height: Annotated[Number, Rule("m", '"2.5 m"', usual=(1, 15))]
    cover: Annotated[Number, Rule("m", '"30 mm"', usual=(0.01, 0.1))]
    slab_mass: Annotated[Number, Rule("kg", '"350 t"', usual=(1e3, 1e7))]
    failure: Literal["brittle", "ductile"]
    concrete: Concrete
    bars: Bars
    hoops: Hoops
    damping: DampingRatio = default("2%")
    hinge_length: Annotated[Number, Rule("m", '"0.25 m"', usual=(0.05, 2))] | None = None
    shear: list[Shear] = default([])

    @model_validator(mode="after")
    def _one_spring_for_each_fill(self) -> Self:
        fills = [row.fill for row in self.shear]
        if fills[1:] and (
            None in fills or any(a == b for a, b in itertools.combinations(fills, 2))
        ):
            raise KeyProblem("shear", "with several rows, give each a fill of its own.")
        return self
