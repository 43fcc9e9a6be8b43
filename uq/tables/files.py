"""The rows of a CSV file or an Excel workbook, as text."""

import csv
import io
from collections import Counter
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from uq.errors import InputError
from uq.limits import FILE_SIZE
from uq.tables.decimals import Decimals
from uq.text_files import decoded, holds_data, read_bytes

Row = tuple[int, list[str]]
"""A row's number in its file, and its cells."""

_DELIMITERS = "\t;,"
_SNIFFED_LINES = 60
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def file_rows(path: Path, sheet: str | None, labelled: bool) -> tuple[list[Row], bool]:
    """Those that hold data, and whether they are a workbook's. The content says which."""
    data = read_bytes(path)
    if data.startswith(_OLD_EXCEL) or path.suffix.lower() == ".ods" or (sheet and data[:4] != _ZIP):
        raise InputError(
            f"{path}: a workbook must be .xlsx, with no password. Or give CSV, and no sheet."
        )
    if data.startswith(_ZIP):
        return _workbook_rows(path, data, sheet), True
    rows = _text_rows(path, decoded(path, data), labelled)
    decimals = Decimals.of(cell for _, cells in rows for cell in cells)
    return [(line, list(map(decimals.plain, cells))) for line, cells in rows], False


def _delimiter(lines: list[str]) -> str:
    """That which cuts the most lines into one number of cells. A comma may be a decimal mark."""
    some = [line for line in lines[: 20 * _SNIFFED_LINES] if holds_data(line)][:_SNIFFED_LINES]

    def agreeing(mark: str) -> int:
        quoted = ("".join(line.strip().split('"')[::2]) for line in some)
        counts = Counter(filter(None, (line.count(mark) for line in quoted)))
        return max(counts.values(), default=0)

    best = max(_DELIMITERS, key=agreeing)
    return best if agreeing(best) else ","


def _text_rows(path: Path, text: str, labelled: bool) -> list[Row]:
    lines = text.split("\n")
    delimiter = _delimiter(lines)
    top = next((i for i, line in enumerate(lines) if holds_data(line) and delimiter in line), 0)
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
                rows.append((start, [cell.strip().strip("\u200b\ufeff") for cell in cells]))
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}: line {start}: {error}. Check its quotation marks.") from None
    if "\n".join(lines).count('"') % 2 and any("\n" in c for _, cells in rows for c in cells):
        raise InputError(f"{path}: a quotation mark is not closed, and hides the rows after it.")
    return rows


def _workbook_rows(path: Path, data: bytes, sheet: str | None) -> list[Row]:
    import openpyxl

    try:
        with ZipFile(io.BytesIO(data)) as archive:
            FILE_SIZE.require(
                sum(one.file_size for one in archive.infolist()) / 1e6, f"{path}, unpacked,"
            )
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), data_only=flag) for flag in (True, False)
        )
    except InputError:
        raise
    except Exception as error:
        # A damaged archive fails in zipfile, zlib, the XML parser or openpyxl, each in its own way.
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
