"""The keys that ask for the shell model of the wall."""

from typing import Annotated, Literal

from pydantic import Field

from studies.file.numbers import Number, Rule
from studies.file.section import Section, default
from uq.tanks.shell.description import MOST_REFINEMENT


class Ring(Section):
    height: Annotated[Number, Rule("m", '"6 m"', usual=(0.5, 50))]
    area: Annotated[Number, Rule("m^2", '"20 cm^2"', usual=(1e-4, 0.05))]
    second_moment: Annotated[Number, Rule("m^4", '"1000 cm^4"', usual=(1e-8, 0.01))]


class Shell(Section):
    top: Literal["open", "held"]
    foot: Literal["clamped", "pinned"] = "clamped"
    rings: list[Ring] = default([])
    refinement: float = Field(1.0, ge=1, le=MOST_REFINEMENT)
