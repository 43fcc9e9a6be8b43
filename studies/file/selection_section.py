"""The keys for selecting records to match a target spectrum."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, PlainValidator, model_validator

import uq
from studies.file.keys import KeyProblem, require_known_keys
from studies.file.quantities import list_of
from studies.file.section import Section, TableSection, default
from studies.file.shaking_section import Frequency
from uq import InputError
from uq.errors import suggestion
from uq.motions.selection.ground_models import MECHANISMS, MODELS
from uq.units import convert

TARGETS = ("scenario", "disaggregation", "spectrum", "code")
_PERIODS = 25


def _one(unit: str, example: str) -> Any:
    return PlainValidator(lambda raw: convert(raw, unit, example=example))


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


class Scenario(Section):
    magnitude: Annotated[float, _one("", "6.5")]
    distance: Annotated[float, _one("km", '"15 km"')]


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


class Selection(TableSection):
    count: int = Field(20, ge=3, le=10_000)
    periods: Annotated[tuple[float, ...], PlainValidator(_periods)]
    scenario: Scenario | None = None
    disaggregation: str | None = None
    spectrum: str | None = None
    code: Code | None = None
    vs30: Annotated[float, _one("m/s", '"400 m/s"')] | None = None
    mechanism: str = "strike-slip"
    model: str = "BSSA14"
    limits: Limits = default({})

    @property
    def source(self) -> str:
        """Which of the targets it has."""
        return next(key for key in TARGETS if getattr(self, key))

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        if sum(bool(getattr(self, key)) for key in TARGETS) != 1:
            raise InputError(f"give just one target: {', '.join(TARGETS)}.")
        self.require_table(self.spectrum or self.disaggregation, "a spectrum or a disaggregation")
        if self.source in ("spectrum", "code"):
            for key in {"vs30", "mechanism", "model"} & self.model_fields_set:
                raise KeyProblem(key, "only a ground-motion model reads this. Remove it.")
        elif self.vs30 is None:
            raise KeyProblem("vs30", "missing. The ground-motion model needs that of the site.")
        for key, known in (("mechanism", MECHANISMS), ("model", MODELS)):
            if (given := getattr(self, key)) not in known:
                raise KeyProblem(key, f"{given!r} is unknown. {suggestion(given, known)}")
        return self
