"""Reading one accelerogram file: PEER AT2, or plain columns of numbers."""

import math
import re
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from uq._types import Array
from uq.constants import GRAVITY
from uq.errors import InputError
from uq.motions.record import Record
from uq.text_files import holds_data, read_text

UNITS = {"g": GRAVITY, "m/s2": 1.0, "cm/s2": 0.01, "mm/s2": 0.001, "in/s2": 0.0254, "ft/s2": 0.3048}

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
_SIZE_LINES = (
    re.compile(rf"NPTS\s*=\s*(\d+)\s*,?\s*DT\s*=\s*({_NUMBER})", re.I),
    re.compile(rf"^\s*(\d+)\s+({_NUMBER})\s+NPTS\s*,\s*DT", re.I),
)
_STATED_UNIT = re.compile(r"(?:units of|units are|acceleration in)\s+\(?([a-z][\w/^*²]*)", re.I)
_OTHER_QUANTITY = re.compile(r"^\s*(velocity|displacement)\s+(time|in)\b", re.I | re.M)
_HIGH_PASS = re.compile(rf"\bHP\s*=\s*({_NUMBER})\s*Hz", re.I)
# Fixed-width columns leave no space before a minus sign.
_RUN_TOGETHER = re.compile(r"(?<=[\d.])-(?=\d*\.)")
_HEADER_LINES = 20
# PEER's ratio of the lowest usable frequency to the high-pass corner.
_USABLE_OVER_CORNER = 1.25
# Twice the largest ground acceleration on record, about 4 g.
_IMPLAUSIBLE_PGA = 10.0
_IMPLAUSIBLE_STEP = 0.5


@dataclass(frozen=True)
class RecordFile:
    """The ``components`` in a file, and the ``header`` lines above its numbers."""

    components: tuple[Record, ...]
    header: tuple[str, ...]


def read_records(
    path: str | PathLike[str], *, dt: float | None = None, units: str | None = None
) -> tuple[Record, ...]:
    """The components in a PEER AT2 file or a plain text file.

    Plain text needs ``units``, and ``dt`` [s] unless its first column is time. Where the file
    states either, a different value is an error.
    """
    return read_record_file(Path(path), dt=dt, units=units).components


def read_record_file(
    path: Path, *, dt: float | None = None, units: str | None = None
) -> RecordFile:
    """As :func:`read_records`, with the header kept."""
    lines = read_text(path).split("\n")
    for position, line in enumerate(lines[:_HEADER_LINES]):
        if size := _SIZE_LINES[0].search(line) or _SIZE_LINES[1].search(line):
            header = tuple(lines[: position + 1])
            columns = [_counted_values(path, lines, len(header), int(size[1]))]
            stated_dt: float | None = _to_float(size[2])
            break
    else:
        header = ()
        columns, stated_dt = _plain_columns(path, _rows(path, lines, 0))
    text = "\n".join(header)
    factor, step = _unit_factor(path, text, units), _time_step(path, stated_dt, dt)
    if step >= _IMPLAUSIBLE_STEP:
        raise InputError(
            f"{path}: a time step of {step:g} s cannot hold an earthquake. Give time in seconds, "
            "not in milliseconds or as a sampling rate."
        )
    corner = _HIGH_PASS.search(text)
    try:
        records = tuple(
            Record(
                name=path.stem if len(columns) == 1 else f"{path.stem} column {index + 2}",
                acceleration=factor * values,
                dt=step,
                recording=path.stem,
                lowest_usable_frequency=corner and _USABLE_OVER_CORNER * _to_float(corner[1]),
            )
            for index, values in enumerate(columns)
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if (pga := max(record.pga for record in records)) > _IMPLAUSIBLE_PGA:
        raise InputError(
            f"{path}: the peak would be {pga:.3g} g, beyond any earthquake. Check the units, and "
            "that the file holds nothing but accelerations."
        )
    return RecordFile(records, header)


def _to_float(token: str) -> float:
    return float(token.lower().replace("d", "e"))


def _rows(path: Path, lines: list[str], start: int) -> list[list[float]]:
    rows = []
    number = re.compile(_NUMBER, re.ASCII)
    for position, line in enumerate(lines[start:], start + 1):
        content = line.strip().strip("\x1a")
        if not holds_data(content) or content.startswith("***"):
            continue
        content = re.sub('[;"]', " ", content)
        # Commas part columns only beside decimal points; "0,5" alone could be either.
        tokens = _RUN_TOGETHER.sub(" -", content.replace(",", " ") if "." in line else content)
        for token in tokens.split():
            if not number.fullmatch(token) and not re.fullmatch(r"0(,0)+", token):
                raise InputError(
                    f"{path}: line {position}: {token[:30]!r} is not a number. Give a PEER AT2 "
                    "file, or numbers alone with a decimal point; start other lines with #."
                )
        rows.append([_to_float(token) for token in tokens.replace(",", " ").split()])
    return rows


def _counted_values(path: Path, lines: list[str], start: int, count: int) -> Array:
    values = [value for row in _rows(path, lines, start) for value in row]
    if len(values) != count:
        raise InputError(
            f"{path}: the header says {count} points, but {len(values)} follow. "
            "The file is cut short or edited; download it again."
        )
    return np.array(values)


def _plain_columns(path: Path, rows: list[list[float]]) -> tuple[list[Array], float | None]:
    if len(rows) < 2:
        raise InputError(f"{path}: a record needs 2 or more lines of numbers, not {len(rows)}.")
    width = len(rows[0])
    first = np.array([row[0] for row in rows])
    timed = width > 1 and np.mean(np.diff(first) > 0) > 0.9
    for position, row in enumerate(rows):
        if len(row) != width and (timed or position < len(rows) - 1 or len(row) > width):
            raise InputError(
                f"{path}: row {position + 1} has {len(row)} numbers, but the first has {width}. "
                "Give every row the same columns."
            )
    if timed:
        return list(np.array(rows).T[1:]), _even_step(path, first)
    if width in (2, 3):
        raise InputError(
            f"{path}: there are {width} columns and the first is not time, so they could be "
            "components or one wrapped series. Add a time column, or give one value on each line."
        )
    return [np.array([value for row in rows for value in row])], None


def _even_step(path: Path, times: Array) -> float:
    step = (times[-1] - times[0]) / (len(times) - 1)
    gaps = np.abs(np.diff(times) - step)
    if gaps.max() > 0.05 * abs(step):
        row = int(gaps.argmax())
        raise InputError(
            f"{path}: time goes from {times[row]:g} to {times[row + 1]:g} s, though the mean step "
            f"is {step:.4g} s. Resample the record to an even step."
        )
    return float(f"{step:.10g}")


def _time_step(path: Path, stated: float | None, given: float | None) -> float:
    if stated is None:
        if given is None:
            raise InputError(f"{path}: the file states no time step. Give dt (--dt), in seconds.")
        return given
    if given is not None and not math.isclose(stated, given, rel_tol=1e-4):
        raise InputError(
            f"{path}: the file's time step is {stated:g} s, not {given:g} s. Leave dt out."
        )
    return stated


def _unit_factor(path: Path, header: str, given: str | None) -> float:
    if other := _OTHER_QUANTITY.search(header):
        raise InputError(
            f"{path}: this file holds {other[1].lower()}, not acceleration. Use the AT2 file."
        )
    stated = _STATED_UNIT.search(header)
    names = [_unit_name(path, unit) for unit in (stated and stated[1], given) if unit]
    if not names:
        raise InputError(
            f"{path}: the file states no units. Give units (--units): {', '.join(UNITS)}."
        )
    if names[0] != names[-1]:
        raise InputError(
            f"{path}: the file is in {names[0]}, but {names[-1]} was given. Leave the units out."
        )
    return UNITS[names[0]]


def _unit_name(path: Path, unit: str) -> str:
    name = re.sub(r"(\^2|\*\*2|²|/s)$", "2", unit.lower().replace("sec", "s"))
    name = "cm/s2" if name == "gal" else name
    if name not in UNITS:
        raise InputError(
            f"{path}: {unit!r} is not a unit of acceleration. Use one of {', '.join(UNITS)}."
        )
    return name
