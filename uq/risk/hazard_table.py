"""Reading a hazard curve from a CSV file."""

import csv
import math
import re
from os import PathLike
from pathlib import Path

import numpy as np

from uq._types import Array
from uq.errors import InputError
from uq.motions.intensity import IntensityMeasure, require_measure
from uq.risk.hazard import HazardCurve
from uq.text_files import holds_data, read_text

_EXCEEDANCE = ("annual_rate", "return_period", "probability")
_STANDARD_UNIT = re.compile(r"^(?:(?!PGV)(.+?)\s*[(\[]g|(PGV)\s*[(\[]m/s)[)\]]$", re.I)
# No hazard table in g or m/s goes this high, but one in cm/s2, cm/s or per cent of g does.
_IMPLAUSIBLE_INTENSITY = 50
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def read_hazard(
    path: str | PathLike[str],
    *,
    measure: IntensityMeasure | None = None,
    years: float | None = None,
) -> HazardCurve:
    """A hazard curve from a CSV file with a header row. Lines that start with # are comments.

    One column is ``im``, or is named after its measure, such as ``PGA``. Its values are in g, or
    m/s for PGV. Another is ``annual_rate``, ``return_period`` [years], or ``probability`` of
    exceedance in ``years``. A ``measure`` that differs from the column's is an error.
    """
    if measure is not None:
        require_measure(measure)
    file = Path(path)
    text = read_text(file)
    try:
        return _curve(*_table(text), measure, years)
    except (InputError, csv.Error) as error:
        raise InputError(f"{file}: {error}") from None


def _table(text: str) -> tuple[list[str], list[tuple[int, list[str]]]]:
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if holds_data(line)]
    if not lines:
        raise InputError("the file holds no table.")
    delimiter = next((mark for mark in "\t;" if mark in lines[0][1].strip()), ",")
    rows = [
        (number, [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter))])
        for number, line in lines
    ]
    header = rows[0][1]
    for number, cells in rows[1:]:
        if len(cells) != len(header):
            raise InputError(
                f"line {number} has {len(cells)} cells, but the header has {len(header)}. "
                "Write numbers with a decimal point, and give every column."
            )
    return header, rows[1:]


def _curve(
    header: list[str],
    rows: list[tuple[int, list[str]]],
    measure: IntensityMeasure | None,
    years: float | None,
) -> HazardCurve:
    header = [_STANDARD_UNIT.sub(r"\1\2", name) for name in header]
    names = [name.lower().replace(" ", "_") for name in header]
    levels = [i for i, name in enumerate(header) if names[i] == "im" or _measure(name)]
    values = [i for i, name in enumerate(names) if name in _EXCEEDANCE]
    if len(levels) != 1 or len(values) != 1:
        raise InputError(
            f"the columns are {', '.join(header)[:200]}. There must be just one named im (or PGA, "
            f"Sa(1 s), ...), in g or m/s, and just one named {' or '.join(_EXCEEDANCE)}."
        )
    stated = _measure(header[levels[0]])
    if stated and measure and stated != measure:
        raise InputError(f"the table is in {stated}, not in {measure}. Give a table in {measure}.")
    intensity, column = (_column(rows, i, header[i]) for i in (levels[0], values[0]))
    if intensity.max(initial=0) > _IMPLAUSIBLE_INTENSITY:
        raise InputError(f"im reaches {intensity.max():g}. Give it in g, or in m/s for PGV.")
    kind, measure = names[values[0]], stated or measure
    if (kind == "probability") != (years is not None):
        raise InputError(
            "a probability needs its period. Give years (--years), such as 50."
            if years is None
            else f"years belongs to a column of probabilities, but this is {kind}. Leave it out."
        )
    if years is not None:
        return HazardCurve.from_probabilities(intensity, column, years=years, measure=measure)
    if kind == "return_period" and not (column > 0).all():
        raise InputError("every return_period must be above 0 years.")
    rate = 1 / column if kind == "return_period" else column
    return HazardCurve.from_rates(intensity, rate, measure=measure)


def _measure(name: str) -> IntensityMeasure | None:
    try:
        return IntensityMeasure(name)
    except InputError:
        return None


def _column(rows: list[tuple[int, list[str]]], index: int, name: str) -> Array:
    for number, cells in rows:
        if not _NUMBER.fullmatch(cells[index]) or not math.isfinite(float(cells[index])):
            raise InputError(
                f"line {number}: {name} is {cells[index][:30]!r}, which is not a number. "
                "Write it with a decimal point and no unit."
            )
    return np.array([float(cells[index]) for _, cells in rows])
