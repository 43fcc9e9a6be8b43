"""Reading a user's table, from a CSV file or an Excel workbook."""

import math
import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from uq._types import Array
from uq.errors import InputError
from uq.motions.intensity import IntensityMeasure
from uq.tables.files import Row, file_rows

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_STANDARD_UNIT = re.compile(r"^(?:(?!PGV)(.+?)\s*[(\[]g|(PGV)\s*[(\[]m/s)[)\]]$", re.I)
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ufffe\uffff]")
_LISTED = 8
_MOST_TITLES = 20


@dataclass(frozen=True, eq=False)
class Table:
    """A ``header`` in the row ``top``, and ``rows`` of text. ``faults`` are those noted."""

    path: Path
    top: int
    header: list[str]
    rows: list[Row]
    faults: list[tuple[int, str]] = field(default_factory=list)

    def texts(self, index: int) -> list[str]:
        """A column in which no cell may be empty."""
        for line, cells in self.rows:
            if not cells[index]:
                self.fault(line, index, "empty. Fill it in.")
        self.check_labels(index)
        return [cells[index] for _, cells in self.rows]

    def check_labels(self, index: int) -> None:
        """Note a row of totals, and a label that would be a second one by its spelling alone."""
        first: dict[str, str] = {}
        for line, cells in self.rows:
            key = plain(unicodedata.normalize("NFKC", label := cells[index])).rstrip(".:")
            if key in ("total", "totals", "sum"):
                self.fault(line, index, "this looks like a row of totals. Remove it.")
            elif _CONTROL.search(label):
                self.fault(line, index, f"{label[:40]!r} holds a control character. Retype it.")
            elif key and first.setdefault(key, label) != label:
                self.fault(line, index, f"{label!r} is {first[key]!r} above. Spell both alike.")

    def numbers(self, index: int, *, infinite: bool = False) -> Array:
        """A column of numbers. A cell that is none is a fault, and gives NaN."""
        return np.array(
            [
                math.inf if infinite and row[1][index].lower() == "inf" else self.number(row, index)
                for row in self.rows
            ]
        )

    def number(self, row: Row, index: int) -> float:
        """One cell of such a column."""
        if is_number(text := row[1][index]):
            return float(text)
        self.fault(row[0], index, f"{text[:40]!r} is not a number. Write it plainly, with no unit.")
        return math.nan

    def require(self, index: int, good: Any, wanted: str) -> None:
        """Note a fault in each cell that is a number and not ``good``."""
        for (line, cells), fine in zip(self.rows, good, strict=True):
            if not fine and is_number(cells[index]):
                self.fault(line, index, f"{cells[index]} must be {wanted}.")

    def fault(self, line: int, index: int | None, text: str) -> None:
        """Note what is wrong in a cell, or with no ``index`` in a row."""
        place = "" if index is None else f", {self.header[index]}"
        self.faults.append((line, f"row {line}{place}: {text}"))

    def raise_faults(self, *, every: bool = False) -> None:
        """One error for all the faults, which lists the first few or ``every`` one."""
        if found := [text for _, text in sorted(dict.fromkeys(self.faults), key=lambda f: f[0])]:
            shown = found if every else found[:_LISTED]
            more = [f"and {len(found) - len(shown):,} more."] if len(found) > len(shown) else []
            raise InputError(
                "\n  ".join([f"{self.path}: {len(found):,} to correct:", *shown, *more])
            )


def read_table(path: Path, sheet: str | None = None, *, labelled: bool = True) -> Table:
    """The header may have titles above it. Rows that start with # are comments.

    A tank may be named #1, so in a ``labelled`` table a full row below the header is always read.
    """
    rows, workbook = file_rows(path, sheet, labelled)
    if not rows:
        raise InputError(f"{path}: the file holds no table.")
    rows = rows[_header_index(rows) :]
    header = rows[0][1]
    for line, cells in rows[1:]:
        if len(cells) != len(header) and not workbook:
            raise InputError(
                f"{path}: line {line} has {len(cells)} cells, but the header has {len(header)}. "
                "Give every column. With decimal commas, part the columns by semicolons."
            )
    width = max(len(cells) for _, cells in rows)
    rows = [(line, cells + [""] * (width - len(cells))) for line, cells in rows]
    used = [i for i in range(width) if any(cells[i] for _, cells in rows)]
    (top, header), *rows = [(line, [cells[i] for i in used]) for line, cells in rows]
    return Table(path, top, header, rows)


def is_number(text: str) -> bool:
    """Whether a cell is a finite number, written plainly."""
    return bool(_NUMBER.fullmatch(text)) and math.isfinite(float(text))


def plain(name: str) -> str:
    """A column's name in lower case, with one underscore between its words."""
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


def intensity_column(name: str) -> tuple[bool, IntensityMeasure | None]:
    """Whether a column is ``im`` or a measure, bare or in its standard unit; and that measure."""
    bare = _STANDARD_UNIT.sub(r"\1\2", name)
    try:
        return True, IntensityMeasure(bare)
    except InputError:
        return bare.lower() == "im", None


def _header_index(rows: list[Row]) -> int:
    """Titles stand above the first row that names every column, or else that names two."""
    filled = [{i for i, cell in enumerate(cells) if cell} for _, cells in rows[: 2 * _MOST_TITLES]]
    for index, (_, cells) in enumerate(rows[:_MOST_TITLES]):
        words = not any(map(is_number, cells))
        if not words and not any(len(later) > len(filled[index]) for later in filled[index:]):
            break
        if words and filled[index] >= set().union(*filled[index:]):
            return index
    return next((index for index, columns in enumerate(filled) if len(columns) > 1), 0)
