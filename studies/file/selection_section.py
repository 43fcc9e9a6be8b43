"""The keys for selecting records to match a target spectrum."""

from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import AfterValidator, Field, PlainValidator

import uq
from studies.file.earthquake_section import Earthquakes
from studies.file.keys import require_known_keys
from studies.file.quantities import list_of
from studies.file.section import Section, default
from studies.file.shaking_section import Frequency
from uq import InputError
from uq.units import convert

_PERIODS = 25


def _periods(raw: object) -> tuple[float, ...]:
    if isinstance(raw, dict):
        require_known_keys(raw, ("from", "to"))
    if not isinstance(raw, dict) or len(raw) < 2:
        raise InputError('give the range to match: { from = "0.1 s", to = "3 s" }.')
    low, high = (convert(raw[key], "s", example='"1 s"') for key in ("from", "to"))
    if not 0.01 <= low < high:
        raise InputError("the periods must rise, from 0.01 s or more.")
    return tuple(np.geomspace(low, high, _PERIODS).tolist())


def _range(ends: tuple[float, ...]) -> tuple[float, ...]:
    if len(ends) != 2 or not 0 <= ends[0] <= ends[1]:
        raise InputError("give two values: the least, and then the most.")
    return ends


Ends = tuple[float, ...]


class Code(Section):
    ground: Literal["A", "B", "C", "D", "E"]
    type: Literal[1, 2] = 1


class Limits(Section):
    magnitude: Annotated[Ends, list_of("", "6"), AfterValidator(_range)] | None = None
    distance: Annotated[Ends, list_of("km", '"5 km"'), AfterValidator(_range)] | None = None
    vs30: Annotated[Ends, list_of("m/s", '"360 m/s"'), AfterValidator(_range)] | None = None
    scale: Annotated[Ends, list_of("", "0.25"), AfterValidator(_range)] | None = None
    lowest_usable_frequency: Frequency | None = None
    per_event: Annotated[int, Field(ge=1)] | None = None

    @property
    def limits(self) -> uq.Limits:
        """The same, for the library."""
        return uq.Limits(**{key: getattr(self, key) for key in type(self).model_fields})


class Selection(Earthquakes):
    sources: ClassVar[tuple[str, ...]] = (*Earthquakes.sources, "code")

    count: int = Field(20, ge=3, le=10_000)
    periods: Annotated[tuple[float, ...], PlainValidator(_periods)]
    code: Code | None = None
    limits: Limits = default({})
