"""Reading a hazard curve from a CSV file."""

from os import PathLike
from pathlib import Path

import numpy as np

from uq._types import Array
from uq.errors import InputError
from uq.motions.intensity import IntensityMeasure, require_measure
from uq.risk.hazard import HazardCurve
from uq.tables import Row, intensity_column, is_number, plain, read_table

_EXCEEDANCE = ("annual_rate", "return_period", "probability")
# No hazard table in g or m/s goes this high, but one in cm/s2, cm/s or per cent of g does.
IMPLAUSIBLE_INTENSITY = 50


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
    table = read_table(Path(path), labelled=False)
    try:
        return _curve(table.header, table.rows, measure, years)
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None


def _curve(
    header: list[str],
    rows: list[Row],
    measure: IntensityMeasure | None,
    years: float | None,
) -> HazardCurve:
    names = [plain(name) for name in header]
    levels = [i for i, name in enumerate(header) if intensity_column(name)[0]]
    values = [i for i, name in enumerate(names) if name in _EXCEEDANCE]
    if len(levels) != 1 or len(values) != 1:
        raise InputError(
            f"the columns are {', '.join(header)[:200]}. There must be just one named im (or PGA, "
            f"Sa(1 s), ...), in g or m/s, and just one named {' or '.join(_EXCEEDANCE)}."
        )
    stated = intensity_column(header[levels[0]])[1]
    if stated and measure and stated != measure:
        raise InputError(f"the table is in {stated}, not in {measure}. Give a table in {measure}.")
    intensity, column = (_column(rows, i, header[i]) for i in (levels[0], values[0]))
    if intensity.max(initial=0) > IMPLAUSIBLE_INTENSITY:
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


def _column(rows: list[Row], index: int, name: str) -> Array:
    for number, cells in rows:
        if not is_number(cells[index]):
            raise InputError(
                f"line {number}: {name} is {cells[index][:30]!r}, which is not a number. "
                "Write it with a decimal point and no unit."
            )
    return np.array([float(cells[index]) for _, cells in rows])
