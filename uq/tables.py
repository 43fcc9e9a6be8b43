"""Reading a user's table, from a CSV file or an Excel workbook."""

import csv
import io
import math
import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from uq._types import Array
from uq.errors import InputError
from uq.motions.intensity import IntensityMeasure
from uq.text_files import holds_data, read_text

Row = tuple[int, list[str]]
"""A row's number in its file, and its cells."""

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_STANDARD_UNIT = re.compile(r"^(?:(?!PGV)(.+?)\s*[(\[]g|(PGV)\s*[(\[]m/s)[)\]]$", re.I)
_LISTED = 8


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
        remedy = "Write it with a decimal point and no unit."
        self.fault(row[0], index, f"{text[:30]!r} is not a number. {remedy}")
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
    """The first row that holds data is the header. Rows that start with # are comments.

    A tank may be named #1, so in a ``labelled`` table a full row below the header is always read.
    """
    if workbook := path.suffix.lower() in (".xlsx", ".xlsm"):
        rows = _workbook_rows(path, sheet)
    elif path.suffix.lower() in (".xls", ".ods") or sheet:
        raise InputError(f"{path}: a workbook must be .xlsx. Save it so, or as CSV with no sheet.")
    else:
        rows = _text_rows(path, labelled)
    if not rows:
        raise InputError(f"{path}: the file holds no table.")
    header = rows[0][1]
    for line, cells in rows[1:]:
        if len(cells) != len(header) and not workbook:
            raise InputError(
                f"{path}: line {line} has {len(cells)} cells, but the header has {len(header)}. "
                "Start with the header, write numbers with a decimal point, and give every column."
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


def _text_rows(path: Path, labelled: bool) -> list[Row]:
    lines = read_text(path).split("\n")
    top = next((index for index, line in enumerate(lines) if holds_data(line)), 0)
    delimiter = next((mark for mark in "\t;" if mark in lines[top].strip()), ",")
    marks = max(lines[top].count(delimiter), 1)
    for index, line in enumerate(lines):
        full = line.count(delimiter) >= marks and line.partition(delimiter)[2].strip('",;\t ')
        if not (holds_data(line) or (labelled and index > top and full)):
            lines[index] = ""
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter, skipinitialspace=True)
    rows, start = [], 1
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                rows.append((start, [cell.strip() for cell in cells]))
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}: line {start}: {error}. Check its quotation marks.") from None
    if "\n".join(lines).count('"') % 2 and any("\n" in c for _, cells in rows for c in cells):
        raise InputError(f"{path}: a quotation mark is not closed, and hides the rows after it.")
    return rows


def _workbook_rows(path: Path, sheet: str | None) -> list[Row]:
    import openpyxl

    try:
        values, formulas = (openpyxl.load_workbook(path, data_only=flag) for flag in (True, False))
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except (OSError, BadZipFile, KeyError, ValueError, SyntaxError) as error:
        raise InputError(f"{path}: this is not a readable workbook ({error}).") from None
    names = [one.title for one in values.worksheets if one.max_row > 1]
    if sheet not in names and (sheet or len(names) != 1):
        raise InputError(f"{path}: name the sheet to read. Those with data are {names}.")
    shown, rows = values[sheet or names[0]], list[Row]()
    merged = {
        (line, area.min_col): area.start_cell
        for area in shown.merged_cells.ranges
        for line in range(area.min_row, area.max_row + 1)
    }
    for cells, written in zip(shown, formulas[shown.title], strict=True):
        own = [merged.get((cell.row, cell.column), cell) for cell in cells]
        texts = [_cell_text(*pair) for pair in zip(own, written, strict=True)]
        if holds_data(",".join(texts)) or (rows and any(texts[1:])):
            rows.append((cells[0].row, texts))
    return rows


def _cell_text(cell: Any, written: Any) -> str:
    """What the cell shows. A formula that was never calculated is not an empty cell."""
    if cell.value is None:
        return "" if written.value is None or cell.data_type == "str" else str(written.value)
    if cell.data_type == "n":
        percent = "%" in cell.number_format
        return f"{100 * cell.value:.12g}%" if percent else f"{cell.value:.15g}"
    return str(cell.value).strip()
