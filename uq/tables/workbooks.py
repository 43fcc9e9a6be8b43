"""The cells of one sheet of an Excel workbook, as text."""

import io
import re
import warnings
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from uq.errors import InputError
from uq.limits import FILE_SIZE
from uq.remedies import setting
from uq.tables.decimals import StoredNumber

Place = tuple[int, int]


def sheet_cells(path: Path, data: bytes, sheet: str | None) -> dict[Place, str]:
    """The cells that show something, by row and column. A hidden sheet is read only by name."""
    values, formulas = _workbooks(path, data)
    filled = {one.title: cells for one in formulas.worksheets if (cells := _filled(one))}
    if sheet is None:
        tables = [name for name, cells in filled.items() if len({row for row, _ in cells}) > 1]
        visible = [name for name in tables if formulas[name].sheet_state == "visible"]
        if not tables:
            return {}
        if len(visible) != 1:
            raise InputError(
                f"{path}: name the sheet to read, as in {setting('sheet', (visible or tables)[0])}"
                f". Those with data are {', '.join(tables)}."
            )
        sheet = visible[0]
    name = next((one for one in filled if one.casefold() == sheet.casefold()), None)
    if name is None:
        raise InputError(
            f"{path}: there is no sheet {sheet!r} with data. Set {setting('sheet')} to one of "
            f"{', '.join(filled)}."
        )
    shown = values[name]
    texts = {place: _text(shown.cell(*place), cell) for place, cell in filled[name].items()}
    last = max(row for row, _ in texts)
    for area in shown.merged_cells.ranges:
        for row in range(area.min_row, min(area.max_row, last) + 1):
            texts[row, area.min_col] = texts.get((area.min_row, area.min_col), "")
    return {place: text for place, text in texts.items() if text}


def _workbooks(path: Path, data: bytes) -> list[Any]:
    """The workbook with its values, and with its formulas."""
    import openpyxl

    try:
        with ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(one.file_size for one in archive.infolist())
        FILE_SIZE.require(unpacked / 1e6, f"{path}, unpacked,")
        # Its remarks are on styles and extensions, which are not read.
        with warnings.catch_warnings(action="ignore"):
            return [
                openpyxl.load_workbook(io.BytesIO(data), data_only=one) for one in (True, False)
            ]
    except InputError:
        raise
    except Exception as error:
        # A damaged archive fails in zipfile, zlib, the XML parser or openpyxl, each in its own way.
        raise InputError(f"{path}: this is not a readable workbook ({error}).") from None


def _filled(sheet: Any) -> dict[Place, Any]:
    # The public iterators make every cell up to the last formatted one, which may be millions.
    return {place: cell for place, cell in sheet._cells.items() if cell.value is not None}


def _text(cell: Any, written: Any) -> str:
    """What the cell shows. A formula that was never calculated is not an empty cell."""
    if cell.value is None:
        return "" if cell.data_type == "str" else str(written.value)
    if cell.data_type != "n":
        return str(cell.value).strip()
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        return StoredNumber(f"{100 * cell.value:.12g}%")
    # A label such as 007 or 1.10 is a number with a format.
    if digits := re.fullmatch(r"0+(?:\.(0+))?", cell.number_format):
        shown = f"{cell.value:0{len(digits[0])}.{len(digits[1] or '')}f}"
        if float(shown) == cell.value:
            return StoredNumber(shown)
    return StoredNumber(f"{cell.value:.15g}")
