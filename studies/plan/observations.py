"""The roles in a table of observations: the same for every fit, and for a study's evidence."""

import math
import re
from pathlib import Path

import numpy as np

import uq
from uq._types import Array
from uq.fragility.fits.kinds import MOST_STATES
from uq.motions.intensity_columns import Intensities, read_intensities
from uq.tables.columns import ColumnMap, Columns, Role, read_columns
from uq.tables.files import Row
from uq.tables.table import Table

COUNTS = [f"n_ds{state}" for state in range(MOST_STATES + 1)]
ROLES = {
    "im": Role(),
    "im_sd": Role(),
    "n": Role(usual=("count|(n|number_of)_(tanks|cases|records|runs)",), adds_up=True),
    "failures": Role(adds_up=True),
    "damage_state": Role(),
    **{
        name: Role(usual=(rf"(n_?)?ds_?{state}",), adds_up=True)
        for state, name in enumerate(COUNTS)
    },
    "censoring": Role(),
    "demand": Role(),
    "capacity": Role(),
    "collapsed": Role(),
    "group": Role(usual=("tank",), label=True),
    "class": Role(usual=("tank_class",), label=True),
    "event": Role(label=True),
    "recording": Role(
        usual=("record", r"(record|gm|motion|ground_motion)(_?(id|name|no\.?|number))?|rsn"),
        label=True,
    ),
    "component": Role(label=True),
}
_COLLAPSE = re.compile(r"\+?(inf|infinity|∞)|collapsed?", re.I)
_NO_RESULT = re.compile(r"|-|nan|n/?a|#n/a", re.I)
_FLAGS = dict.fromkeys(("1", "1.0", "true", "yes", "y"), True) | dict.fromkeys(
    ("0", "0.0", "false", "no", "n", ""), False
)


def read_observations(
    path: Path, sheet: str | None, columns: ColumnMap | None, more: dict[str, Role] | None = None
) -> Columns:
    """The table, which may have ``more`` roles, or other meanings for some."""
    return read_columns(path, ROLES | (more or {}), sheet=sheet, columns=columns)


def intensities(
    columns: Columns, measure: uq.IntensityMeasure | None, *, any_unit: bool = False
) -> Intensities:
    """The column im, which must be above 0."""
    found = read_intensities(columns, measure, any_unit=any_unit)
    columns.require("im", found.values > 0, "above 0")
    return found


def trials(columns: Columns, *, optional_n: bool = False) -> tuple[Array, Array]:
    """The columns n and failures."""
    failures = columns.counts("failures")
    single = optional_n and columns.find("n") is None
    runs = np.ones(len(failures)) if single else columns.counts("n")
    columns.require("failures", ~(failures > runs), "at most n")
    return runs, failures


def intensity_doubt(columns: Columns) -> Array | float:
    """The column im_sd, or 0."""
    if (index := columns.find("im_sd")) is None:
        return 0.0
    if not re.fullmatch(r"|ln.*|log", columns.unit("im_sd"), re.I):
        columns.table.fault(
            columns.table.top, index, "give it in natural logarithms, with no unit."
        )
    values = columns.numbers("im_sd")
    columns.require("im_sd", (values >= 0) & (values < 3), "from 0 to below 3")
    return values


def events(columns: Columns, *, required: bool = False) -> list[str] | None:
    """The earthquake of each row, or else its recording."""
    by_recording = not columns.matches("event") and columns.matches("recording")
    return columns.texts("recording" if by_recording else "event", required=required)


def is_mark(cell: str) -> bool:
    """Whether a cell stands for a collapse, or for no result."""
    return bool(_COLLAPSE.fullmatch(cell) or _NO_RESULT.fullmatch(cell))


def peak(table: Table, row: Row, index: int) -> float:
    """A demand, which is infinite for a collapse and NaN for no result."""
    if _COLLAPSE.fullmatch(cell := row[1][index]):
        return math.inf
    if _NO_RESULT.fullmatch(cell):
        return math.nan
    if (value := table.number(row, index)) < 0:
        table.fault(row[0], index, f"{cell} is below 0. Give the peak of the absolute value.")
    return value


def peaks(columns: Columns) -> Array:
    """The column demand, with the collapses of any column collapsed."""
    table, index = columns.table, columns.index("demand")
    values = np.array([peak(table, row, index) for row in table.rows])
    if (flags := columns.find("collapsed")) is None:
        return values
    for line, cells in table.rows:
        if cells[flags].lower() not in _FLAGS:
            table.fault(line, flags, f"{cells[flags][:30]!r} is neither 1 nor 0.")
    fallen = [_FLAGS.get(cell.lower(), False) for cell in table.cells(flags)]
    return np.where(fallen, math.inf, values)
