"""Kinds of number that several tables of a study file share."""

from typing import Annotated

from pydantic import Field, PlainValidator

import uq
from studies.file.numbers import Number, Rule

Thickness = Annotated[Number, Rule("m", '"8 mm"', usual=(0.001, 0.1))]
Factor = Annotated[Number, Rule("", "1.0", usual=(0.1, 5))]
Modulus = Annotated[Number, Rule("Pa", '"210 GPa"', usual=(50e9, 300e9))]
Strength = Annotated[Number, Rule("Pa", '"275 MPa"', usual=(80e6, 1000e6))]
Density = Annotated[Number, Rule("kg/m^3", '"1000 kg/m^3"', usual=(300, 2500))]
Measure = Annotated[uq.IntensityMeasure, PlainValidator(lambda raw: uq.IntensityMeasure(str(raw)))]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
