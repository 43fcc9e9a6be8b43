"""The keys for the records and their levels, and for shaking that differs from the study's."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo, field_validator, model_validator

from studies.file.hazard_section import Hazard
from studies.file.keys import KeyProblem, require_known_keys
from studies.file.quantities import Fraction, Seconds
from studies.file.section import Section
from uq import InputError
from uq.errors import suggestion
from uq.fragility.ida import checked_levels
from uq.motions.p695 import SETS
from uq.units import convert

Frequency = Annotated[
    float, PlainValidator(lambda raw: convert(raw, "Hz", example='"0.1 Hz"')), Field(gt=0)
]


class Motions(Section):
    set: str | None = None
    folder: str | None = None
    components: Literal["single", "pair"] | None = None
    count: Annotated[int, Field(ge=3)] | None = None
    units: str | None = None
    dt: Seconds | None = None
    vertical: bool = True
    lowest_usable_frequency: Frequency | None = None
    filtered: Literal["flag", "leave_out"] = "flag"

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.set is None) == (self.folder is None):
            raise InputError('give either set, such as "far-field", or a folder of records.')
        if self.set is not None and self.set not in SETS:
            raise KeyProblem("set", f"{self.set!r} is unknown. {suggestion(self.set, SETS)}")
        for key in ("lowest_usable_frequency", "units", "dt") if self.set else ():
            if getattr(self, key) is not None:
                raise KeyProblem(key, "a set has its own. Remove this key.")
        return self


class Shaking(Section):
    limit_states: Annotated[list[str], Field(min_length=1)] | None = None
    fill_above: Fraction | None = None
    fill_up_to: Fraction | None = None
    motions: Motions | None = None
    hazard: Hazard | None = None
    levels: tuple[float, ...] | None = None

    @field_validator("levels", mode="plain")
    @classmethod
    def _levels(cls, raw: object, info: ValidationInfo) -> tuple[float, ...] | None:
        if raw is None or "hazard" not in info.data:
            return None
        if (hazard := info.data["hazard"]) is None:
            raise InputError("these go with a hazard, which names their measure. Give one here.")
        return read_levels(raw, hazard.intensity_measure.unit)

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not (self.motions or self.hazard):
            raise InputError("this changes nothing. Give it a hazard, or motions.")
        return self

    def motions_beside(self, usual: Motions) -> Motions:
        """Its own records, which are used as the study's ``usual`` ones unless it says how."""
        if (own := self.motions) is None:
            return usual
        unset = {"components", "vertical", "filtered"} - own.model_fields_set
        return own.model_copy(update={key: getattr(usual, key) for key in unset})

    def covers(self, state: str, fill: float | None) -> bool:
        """Whether it is for this limit state at this level."""
        high = fill is None or self.fill_above is None or fill > self.fill_above
        low = fill is None or self.fill_up_to is None or fill <= self.fill_up_to
        return high and low and (self.limit_states is None or state in self.limit_states)


def read_levels(raw: object, unit: str) -> tuple[float, ...]:
    """Levels of intensity, from a list or from their ends and count."""
    example = f'"0.5 {unit}"'
    if isinstance(raw, list):
        levels = [convert(level, unit, example=example) for level in raw]
        return tuple(checked_levels(levels).tolist())
    keys = ("from", "to", "count")
    if isinstance(raw, dict):
        require_known_keys(raw, keys)
    if not isinstance(raw, dict) or len(raw) < len(keys):
        raise InputError(
            f'give a list, or {{ from = "0.05 {unit}", to = "3 {unit}", count = 20 }}.'
        )
    if type(raw["count"]) is not int or not 2 <= raw["count"] <= 1000:
        raise KeyProblem("count", "give a whole number from 2 to 1000.")
    low, high = checked_levels([convert(raw[k], unit, example=example) for k in keys[:2]])
    return tuple(np.geomspace(low, high, raw["count"]).tolist())
