"""The keys that describe the tank."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from studies.file.base_section import Base
from studies.file.frame_section import Frame
from studies.file.keys import KeyProblem
from studies.file.numbers import Number, Rule
from studies.file.quantities import DampingRatio, Density, Factor, Modulus, Strength, Thickness
from studies.file.section import Section, default
from studies.file.shell_section import Shell
from uq.tanks.roof import MOST_MODES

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
    height: Annotated[Number, Rule("m", '"2.4 m"', usual=(0.05, 50))] | None = None
    thickness: Thickness


class Steel(Section):
    elastic_modulus: Modulus
    yield_strength: Strength
    density: Annotated[Number, Rule("kg/m^3", '"7850 kg/m^3"', usual=(2000, 9000))] = default(
        "7850 kg/m^3"
    )


class Liquid(Section):
    density: Density


class Roof(Section):
    mass: Annotated[Number, Rule("kg", '"45 t"', may_be_zero=True, usual=(0, 5e6))] = default("0 t")
    rise: Annotated[Number, Rule("m", '"0.5 m"', may_be_zero=True, usual=(0, 20))] = default("0 m")


Poisson = Annotated[
    Number, Rule("", "0.3", may_be_zero=True, most=0.499, remedy="Give a value below 0.5.")
]
RoofModulus = Annotated[Number, Rule("Pa", '"210 GPa"', usual=(1e8, 300e9))]
RoofDensity = Annotated[Number, Rule("kg/m^3", '"7850 kg/m^3"', usual=(50, 9000))]


class RoofMaterial(Section):
    elastic_modulus: RoofModulus = default("210 GPa")
    poisson: Poisson = default(0.3)
    density: RoofDensity = default("7850 kg/m^3")


class Pontoon(RoofMaterial):
    width: Annotated[Number, Rule("m", '"4 m"', usual=(0.05, 15))]
    area: Annotated[Number, Rule("m^2", '"0.06 m^2"', usual=(1e-4, 1))]
    second_moment: Annotated[Number, Rule("m^4", '"0.01 m^4"', usual=(1e-8, 1))]


class FloatingRoof(RoofMaterial):
    thickness: Thickness
    rim: Annotated[Number, Rule("m", '"0.8 m"', may_be_zero=True, usual=(0, 2.5))]
    pontoon: Pontoon | None = None
    damping: DampingRatio = default("2.5%")
    modes: int = Field(8, ge=1, le=MOST_MODES)
    large_deflection: bool = True


class Damping(Section):
    impulsive: DampingRatio = default("2%")
    convective: DampingRatio = default("0.5%")
    rocking: DampingRatio = default("2%")


class Tank(Section):
    radius: Annotated[Number, Rule("m", '"15 m"', usual=(0.5, 70))]
    height: Annotated[Number, Rule("m", '"12 m"', usual=(1, 50))] | None = None
    fill: Fill
    courses: list[Course] = Field(min_length=1)
    thickness_factor: Factor = default(1)
    construction: Literal["normal", "good", "very_good"] = "normal"
    steel: Steel
    liquid: Liquid
    roof: Roof = default({})
    floating_roof: FloatingRoof | None = None
    sloshing_modes: int = Field(1, ge=1, le=MOST_MODES)
    base: Base
    frame: Frame | None = None
    shell: Shell | None = None
    damping: Damping = default({})

    @model_validator(mode="after")
    def _one_source_of_heights(self) -> Self:
        for number, course in enumerate(self.courses, 1):
            if (course.height is None) == (self.height is None):
                raise KeyProblem(
                    f"courses.{number}.height",
                    "give either every course's height, or tank.height to be shared equally.",
                )
        return self

    @model_validator(mode="before")
    @classmethod
    def _frame_is_the_support(cls, table: Any) -> Any:
        if isinstance(table, dict) and "frame" in table and isinstance(table.get("base"), dict):
            return table | {"base": {"support": "frame"} | table["base"]}
        return table

    @model_validator(mode="after")
    def _suits_a_frame(self) -> Self:
        if (self.base.support == "frame") != bool(self.frame):
            raise KeyProblem("frame", 'this table and base.support = "frame" go together.')
        for key in ("floating_roof", "sloshing_modes") if self.frame else ():
            if key in self.model_fields_set:
                raise KeyProblem(key, "an elevated tank sloshes freely, in one mode. Remove this.")
        return self

    @model_validator(mode="after")
    def _rocking_damping_needs_rocking(self) -> Self:
        if self.base.support != "rocking" and "rocking" in self.damping.model_fields_set:
            raise KeyProblem("damping.rocking", "this base cannot lift. Remove this key.")
        return self

    @model_validator(mode="after")
    def _shell_is_anchored(self) -> Self:
        if self.shell and self.base.support != "fixed":
            raise KeyProblem("shell", 'this is of an anchored wall. Set base.support = "fixed".')
        return self

    def cannot_give(self, demand: str) -> str | None:
        """Why this tank has no such demand, with a remedy; None if it has."""
        if demand == "code_wave_height" and not self.floating_roof and self.sloshing_modes == 1:
            return "this tank's own wave is the codes'. Use the type \"overtopping\"."
        if demand in ("von_mises", "radial_displacement") and not self.shell:
            return "this needs the shell model of the wall. Give [tank.shell]."
        if demand == "free_wave_height" and not self.floating_roof:
            return 'there is no floating roof. Use "overtopping", with tank.sloshing_modes.'
        return self.base.cannot_give(demand)

    def numbers(self, place: str = "") -> Iterator[tuple[str, Number, bool]]:
        """Every number that this tank's model uses."""
        unused = () if self.base.support == "rocking" else (f"{place}damping.rocking",)
        yield from (one for one in super().numbers(place) if one[0] not in unused)
