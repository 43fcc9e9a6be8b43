"""Kinds of number that several tables of a study file share."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

import uq
from studies.file.numbers import Number, Rule
from uq.units import convert

Thickness = Annotated[Number, Rule("m", '"8 mm"', usual=(0.001, 0.1))]
Factor = Annotated[Number, Rule("", "1.0", usual=(0.1, 5))]
Modulus = Annotated[Number, Rule("Pa", '"210 GPa"', usual=(50e9, 300e9))]
Strength = Annotated[Number, Rule("Pa", '"275 MPa"', usual=(80e6, 1000e6))]
Density = Annotated[Number, Rule("kg/m^3", '"1000 kg/m^3"', usual=(300, 2500))]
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
Measure = Annotated[uq.IntensityMeasure, PlainValidator(lambda raw: uq.IntensityMeasure(str(raw)))]
_PURE = BeforeValidator(
    lambda raw: convert(raw, "", example="0.3") if isinstance(raw, str) else raw
)
ModelError = Annotated[float, Field(ge=0, le=1.5), _PURE]
Dispersion = Annotated[float, Field(ge=0, le=2), _PURE]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


def list_of(unit: str, example: str) -> Any:
    """Reads a list of plain values in this unit."""

    def read(raw: object) -> tuple[float, ...]:
        if not isinstance(raw, list):
            raise uq.InputError(f"give a list, such as [{example}, ...].")
        return tuple(convert(item, unit, example=example) for item in raw)

    return PlainValidator(read)


def _fraction(raw: object) -> float:
    value = round(convert(raw, "", example='0.9, or "90%"'), 12)
    if not 0 <= value <= 1:
        raise uq.InputError(f'{raw} is not from 0 to 1. For 90%, write 0.9 or "90%".')
    return value


def _not_a_return_period(rate: float) -> float:
    if rate >= 1:
        raise uq.InputError(
            f"{rate:g} a year is no target. For once in {rate:g} years, give {1 / rate:.3g}."
        )
    return rate


Fraction = Annotated[float, PlainValidator(_fraction)]
TargetRate = Annotated[Positive, AfterValidator(_not_a_return_period)]
Seconds = Annotated[
    float, PlainValidator(lambda raw: convert(raw, "s", example='"10 min"')), Field(gt=0)
]
