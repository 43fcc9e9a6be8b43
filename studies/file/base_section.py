"""The keys that describe what the tank stands on."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from studies.file.keys import KeyProblem
from studies.file.numbers import Number, Rule
from studies.file.quantities import Factor, Modulus, Strength, Thickness, list_of
from studies.file.section import Section, default

_OF_ROCKING = (
    "foundation_modulus",
    "yield_strength",
    "annular_plate",
    "anchors",
    "moment_rotation",
    "spokes",
)


class AnnularPlate(Section):
    thickness: Thickness
    width: Annotated[Number, Rule("m", '"0.6 m"', usual=(0.2, 4))]


class Anchors(Section):
    count: int = Field(ge=4, le=1000)
    diameter: Annotated[Number, Rule("m", '"30 mm"', usual=(0.01, 0.12))]
    length: Annotated[Number, Rule("m", '"1 m"', usual=(0.1, 4))]
    yield_strength: Strength
    fracture_elongation: Annotated[Number, Rule("m", '"100 mm"', usual=(0.005, 0.5))]
    elastic_modulus: Modulus = default("210 GPa")


class MomentRotation(Section):
    rotation: Annotated[tuple[float, ...], list_of("rad", '"0.01 rad"')]
    moment: Annotated[tuple[float, ...], list_of("N*m", '"50 MN m"')]
    uplift: Annotated[tuple[float, ...], list_of("m", '"0.1 m"')] | None = None
    compression: Annotated[tuple[float, ...], list_of("Pa", '"20 MPa"')] | None = None
    factor: Factor = default(1)


class Base(Section):
    support: Literal["rocking", "sliding", "fixed", "frame"] = "rocking"
    thickness: Thickness
    friction: Annotated[Number, Rule("", "0.4", usual=(0.02, 1.2))] | None = None
    foundation_modulus: Annotated[Number, Rule("Pa/m", '"1 GPa/m"', usual=(1e7, 1e11))] | None = (
        None
    )
    yield_strength: Strength | None = None
    annular_plate: AnnularPlate | None = None
    anchors: Anchors | None = None
    moment_rotation: MomentRotation | None = None
    spokes: int = Field(32, ge=8, le=1024, multiple_of=4)

    @model_validator(mode="after")
    def _keys_suit_the_support(self) -> Self:
        if self.support == "sliding" and self.friction is None:
            raise KeyProblem("friction", 'missing. Give it, or set support = "fixed".')
        if self.support in ("fixed", "frame") and self.friction is not None:
            raise KeyProblem("friction", "a fixed base does not slide. Remove this key.")
        if self.support == "rocking":
            if self.foundation_modulus is None:
                raise KeyProblem(
                    "foundation_modulus",
                    'missing. A rocking base needs it; a concrete slab has about "1 GPa/m".',
                )
            if self.moment_rotation and "spokes" in self.model_fields_set:
                raise KeyProblem("spokes", "your curve takes the spokes' place. Remove this key.")
            return self
        for key in _OF_ROCKING:
            if key in self.model_fields_set:
                raise KeyProblem(
                    key,
                    f'a {self.support} base cannot lift. Remove this, or set support = "rocking".',
                )
        return self

    def cannot_give(self, demand: str) -> str | None:
        """Why this base has no such demand, with a remedy; None if it has."""
        if demand == "sliding" and self.friction is None:
            if self.support != "rocking":
                return "a fixed base cannot slide. Change tank.base.support."
            return "the base cannot slide without tank.base.friction. Give that."
        if demand in ("uplift", "plastic_rotation", "overturning") and self.support != "rocking":
            return f'a {self.support} base cannot lift. Set tank.base.support = "rocking".'
        if demand in ("chord_rotation", "near_collapse", "collapse") and self.support != "frame":
            return 'the tank has no columns. Set tank.base.support = "frame", with [tank.frame].'
        if demand == "anchor_elongation" and self.anchors is None:
            return "the tank has no anchors. Give [tank.base.anchors]."
        curve = self.moment_rotation
        if demand == "wall_compression" and curve and curve.compression is None:
            return "buckling needs the wall's stress. Give tank.base.moment_rotation.compression."
        return None
