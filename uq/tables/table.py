"""A user's table: its header, and its cells as they were typed."""

import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from uq._types import Array
from uq.errors import InputError
from uq.tables.decimals import (
    Notation,
    both_readings,
    could_be_number,
    is_doubtful,
    is_number,
    plain_number,
)
from uq.tables.files import Row, file_rows
from uq.tables.headers import plain, split_header, units_in

_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ufffe\uffff]")
_LISTED = 8
_MOST_TITLES = 20
_LONGEST_HEADER = 300


@dataclass(frozen=True, eq=False)
class Table:
    """A ``header`` in the row ``top``, and ``rows`` of text. ``faults`` are those noted.

    A cell becomes a number only when one is asked for, so that a label stays as it was typed.
    ``positions`` are the columns' numbers in the file, and ``preamble`` is the text above the
    header. The columns in ``labels`` have no say in which mark is the decimal one, and those
    in ``strays``, which play no known role, have a say only for each other.
    """

    path: Path
    top: int
    header: list[str]
    rows: list[Row]
    positions: list[int] = field(default_factory=list)
    preamble: str = ""
    points_may_group: bool = False
    labels: set[int] = field(default_factory=set)
    strays: set[int] = field(default_factory=set)
    faults: list[tuple[int, str]] = field(default_factory=list)
    _notations: dict[int, Notation] = field(default_factory=dict)
    _common: dict[frozenset[int], Notation] = field(default_factory=dict)

    def without_header(self) -> "Table":
        """The same table, if its first row is data too."""
        names = [f"column {position}" for position in self.positions]
        return replace(self, header=names, rows=[(self.top, self.header), *self.rows])

    def cells(self, index: int) -> list[str]:
        """A column as it was typed."""
        return [cells[index] for _, cells in self.rows]

    def texts(self, index: int) -> list[str]:
        """A column of labels, in which no cell may be empty."""
        for line, cells in self.rows:
            if not cells[index]:
                self.fault(line, index, "empty. Fill it in.")
        self.check_labels(index)
        return self.cells(index)

    def check_labels(self, index: int) -> None:
        """Note a label that would be a second one by its spelling alone."""
        first: dict[str, str] = {}
        for line, cells in self.rows:
            key = plain(label := cells[index]).rstrip(".:")
            if _CONTROL.search(label):
                self.fault(line, index, f"{label[:40]!r} holds a control character. Retype it.")
            elif key and first.setdefault(key, label) != label:
                self.fault(line, index, f"{label!r} is {first[key]!r} above. Spell both alike.")

    def plain_cell(self, row: Row, index: int) -> str:
        """A cell as a plain number if it is one, and otherwise as it was typed.

        A cell such as 7.200 is settled by its column, or else by the other columns of numbers.
        If they leave it in doubt, that is a fault, and the result is "nan".
        """
        if not is_doubtful(cell := row[1][index]):
            return plain_number(cell)
        if index not in self._notations:
            own = Notation.of(self.cells(index))
            self._notations[index] = own if own.decimal else self._notation_beside(index)
        if found := self._notations[index].settled(cell, points_may_group=self.points_may_group):
            return found
        large, small = both_readings(cell)
        self.fault(
            row[0],
            index,
            f"{cell} is ambiguous: is its mark for thousands or decimals? "
            f"Write {large} or {small}.",
        )
        return "nan"

    def _notation_beside(self, index: int) -> Notation:
        silent = frozenset(self.labels if index in self.strays else self.labels | self.strays)
        if silent not in self._common:
            columns = (self.cells(i) for i in range(len(self.header)) if i not in silent)
            self._common[silent] = Notation.of(
                cell
                for cells in columns
                if 2 * sum(map(could_be_number, cells)) > sum(map(bool, cells))
                for cell in cells
            )
        return self._common[silent]

    def numbers(self, index: int) -> Array:
        """A column of numbers. A cell that is none is a fault, and gives NaN."""
        return np.array([self.number(row, index) for row in self.rows])

    def number(self, row: Row, index: int) -> float:
        """One cell of such a column."""
        if is_number(text := self.plain_cell(row, index)):
            return float(text)
        if not is_doubtful(cell := row[1][index]):
            self.fault(
                row[0], index, f"{cell[:40]!r} is not a number. Write it plainly, with no unit."
            )
        return math.nan

    def fraction(self, row: Row, index: int, factor: float) -> float:
        """A cell times its column's ``factor``, which a per cent sign in the cell overrules."""
        text = self.plain_cell(row, index)
        if text.endswith("%") and is_number(digits := text[:-1].strip()):
            return float(digits) / 100
        return self.number(row, index) * factor

    def require(self, index: int, good: Any, wanted: str) -> None:
        """Note a fault in each cell that is a number and not ``good``."""
        for row, fine in zip(self.rows, good, strict=True):
            if not fine and is_number(self.plain_cell(row, index).rstrip(" %")):
                self.fault(row[0], index, f"{row[1][index]} must be {wanted}.")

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
    """The header may have titles above it, and a row of units below it.

    Rows that start with # are comments. But a tank may be named #1, so in a ``labelled`` table a
    full row below the header is always read.
    """
    found = file_rows(path, sheet, labelled)
    if not found.rows:
        raise InputError(f"{path}: the file holds no table.")
    start = _header_index(found.rows)
    titles = [" ".join(cells) for _, cells in found.rows[:start]]
    rows = found.rows[start:]
    width = len(rows[0][1])
    for line, cells in rows[1:]:
        if len(cells) != width:
            raise InputError(
                f"{path}: line {line} has {len(cells)} cells, but the header has {width}. "
                "Give every column. With decimal commas, part the columns by semicolons."
            )
    used = [i for i in range(width) if any(cells[i] for _, cells in rows)]
    (top, header), *rows = [(line, [cells[i] for i in used]) for line, cells in rows]
    header = [name[:_LONGEST_HEADER] for name in header]
    if rows[1:] and any(map(could_be_number, rows[1][1])) and (units := units_in(rows[0][1])):
        header, rows = (
            [_with_unit(path, *pair) for pair in zip(header, units, strict=True)],
            rows[1:],
        )
    return Table(
        path,
        top,
        header,
        rows,
        positions=[found.positions[i] if found.positions else i + 1 for i in used],
        preamble="\n".join([*found.comments, *titles]),
        # Where commas part the columns, they are not the decimal mark, and so the point is.
        points_may_group=found.delimiter != ",",
    )


def _with_unit(path: Path, header: str, unit: str) -> str:
    stated = split_header(header)[1]
    if not unit or stated.lower() == unit.lower():
        return header
    # In Sa(1 s), the brackets hold no unit.
    if stated and not re.match(r"[\dT.]", stated):
        raise InputError(f"{path}: the column {header} has {unit} below it. Keep one unit.")
    return f"{header} [{unit}]"


def _header_index(rows: list[Row]) -> int:
    """Titles stand above the first row that names every column, or else nearly every one."""
    filled = [{i for i, cell in enumerate(cells) if cell} for _, cells in rows[: 2 * _MOST_TITLES]]
    for index, (_, cells) in enumerate(rows[:_MOST_TITLES]):
        words = not any(map(could_be_number, cells))
        if not words and not any(len(later) > len(filled[index]) for later in filled[index:]):
            break
        # pandas leaves the header of its first column empty.
        unnamed = set().union(*filled[index:]) - filled[index]
        if words and (not unnamed or (unnamed == {0} and len(filled[index]) > 1)):
            return index
    return next((index for index, columns in enumerate(filled) if len(columns) > 1), 0)
