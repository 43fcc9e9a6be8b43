"""The keys for a farm of tanks, for fragility surfaces, and for field evidence."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field, field_validator

import uq
from studies.file.hazard_section import Hazard
from studies.file.keys import KeyProblem
from studies.file.numbers import Number
from studies.file.quantities import Density
from studies.file.section import Section, TableSection, default

SurfaceMethod = Literal["five_steps", "quadratic", "chaos", "gaussian_process"]


class Farm(TableSection):
    inventory: str
    loss: str | None = None
    analysed_samples: int = Field(8, ge=1)
    products: dict[str, Density] = default({})
    sites: dict[str, Hazard] = default({})

    @field_validator("products")
    @classmethod
    def _known_densities(cls, products: dict[str, Number]) -> dict[str, Number]:
        for name, density in products.items():
            if isinstance(density.value, uq.Distribution):
                raise KeyProblem(
                    name, "give one density. Only tank.liquid can have a distribution."
                )
        return products

    def numbers(self, place: str = "") -> Iterator[tuple[str, Number, bool]]:
        """None: each becomes a number of one tank, or of one site's hazard."""
        yield from ()


class Surface(Section):
    methods: list[SurfaceMethod] = Field(["gaussian_process"], min_length=1)
    tanks: int = Field(48, ge=8, le=2000)
    validation_tanks: int = Field(16, ge=4)
    analysed_samples: int = Field(16, ge=1)


class Evidence(TableSection):
    table: str
    limit_state: str
    bias_spread: Annotated[float, Field(gt=0, lt=3)] = 0.3
    scatter: Annotated[float, Field(ge=0.01, lt=3)] = 0.2
