"""The rows of a CSV file or an Excel workbook, as the text that was typed."""

import csv
import io
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from uq.errors import InputError
from uq.remedies import setting
from uq.tables.decimals import StoredNumber, could_be_number, is_number
from uq.tables.workbooks import sheet_cells
from uq.text_files import decoded, holds_data, read_bytes

Row = tuple[int, list[str]]
"""A row's number in its file, and its cells."""

_DELIMITERS = "\t;,"
_SNIFFED_LINES = 60
_WORD = re.compile(r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])*|\S+")
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True, eq=False, kw_only=True)
class FileRows:
    """The ``rows`` that hold data, and the ``comments`` above and below them.

    A text file has a ``delimiter``. A workbook has ``positions``: each column's number in it.
    """

    rows: list[Row]
    comments: list[str]
    delimiter: str | None = None
    positions: list[int] | None = None


def is_workbook(data: bytes) -> bool:
    """Whether a file's content is a workbook of any age."""
    return data.startswith((_ZIP, _OLD_EXCEL))


def file_rows(path: Path, sheet: str | None, labelled: bool) -> FileRows:
    """The content says which kind of file it is."""
    data = read_bytes(path)
    if data.startswith(_OLD_EXCEL) or path.suffix.lower() == ".ods":
        raise InputError(f"{path}: a workbook must be .xlsx, with no password. Or save it as CSV.")
    if data.startswith(_ZIP):
        return _workbook_rows(path, data, sheet)
    if sheet:
        raise InputError(f"{path}: this is no workbook. Leave {setting('sheet')} out.")
    return _text_rows(path, decoded(path, data), labelled)


def _delimiter(lines: list[str]) -> str:
    """That which cuts the most lines into one number of cells. A comma may be a decimal mark."""
    some = [line for line in lines[: 20 * _SNIFFED_LINES] if holds_data(line)][:_SNIFFED_LINES]

    def agreeing(mark: str) -> int:
        quoted = ("".join(line.strip(" ").split('"')[::2]) for line in some)
        counts = Counter(filter(None, (line.count(mark) for line in quoted)))
        return max(counts.values(), default=0)

    best = max(_DELIMITERS, key=agreeing)
    return best if agreeing(best) else ","


def _spaces_as_tabs(lines: list[str]) -> list[str]:
    """With tabs between the columns, if they hold plain numbers and only spaces part them."""
    body = [line.split() for line in lines[-2 * _SNIFFED_LINES :] if holds_data(line)]
    numbers = [words for words in body if all(map(is_number, words))]
    widths = {len(words) for words in numbers}
    if len(widths) != 1 or 1 in widths or body[-1] not in numbers:
        return lines
    # In a single column, a space may part thousands, as in 12 500.
    grouped = all(re.fullmatch(r"\d{1,3}( \d{3})+(\.\d*)?", " ".join(one)) for one in numbers)
    if grouped or any("\t" in line for line in lines):
        return lines
    tabbed = []
    for line in lines:
        # A header's words stay together if wider gaps part its columns, and so do brackets.
        cells = re.split(r" {2,}", line.strip())
        cells = cells if len(cells) in widths else _WORD.findall(line)
        tabbed.append("\t".join(cells) if holds_data(line) else line)
    return tabbed


def _text_rows(path: Path, text: str, labelled: bool) -> FileRows:
    lines = _spaces_as_tabs(text.split("\n"))
    delimiter = _delimiter(lines)
    top = next((i for i, line in enumerate(lines) if holds_data(line) and delimiter in line), 0)
    marks = max(lines[top].count(delimiter), 1)
    above = [i for i in range(top) if lines[i].strip(" \t,;") and not holds_data(lines[i])]
    comments, header = [lines[index] for index in above], None
    if above and _is_header(*(lines[i].split(delimiter) for i in (above[-1], top))):
        header = top = above[-1]
    last = max((index for index, line in enumerate(lines) if holds_data(line)), default=0)
    comments += [line for line in lines[last + 1 :] if line.strip() and delimiter not in line]
    for index, line in enumerate(lines):
        full = line.count(delimiter) >= marks and line.partition(delimiter)[2].strip('",;\t ')
        if not (holds_data(line) or index == header or (labelled and index > top and full)):
            lines[index] = ""
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter, skipinitialspace=True)
    rows, start = [], 1
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                rows.append((start, list(map(_tidied, cells))))
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}: line {start}: {error}. Check its quotation marks.") from None
    if "\n".join(lines).count('"') % 2 and any("\n" in c for _, cells in rows for c in cells):
        raise InputError(f"{path}: a quotation mark is not closed, and hides the rows after it.")
    return FileRows(rows=rows, comments=comments, delimiter=delimiter)


def _tidied(cell: str) -> str:
    """Without stray spaces, and with one encoding of each accented letter."""
    if cell.isascii():
        return cell if isinstance(cell, StoredNumber) else cell.strip()
    return unicodedata.normalize("NFC", cell).strip().strip("\u200b\ufeff")


def _is_header(comment: list[str], below: list[str]) -> bool:
    """A line that starts with # is the header if it names each column of the data below it."""
    names, cells = ([cell.strip('" ') for cell in row] for row in (comment, below))
    if len(names) != len(cells) or any(map(could_be_number, names)):
        return False
    named = all(name or not cell for name, cell in zip(names, cells, strict=True))
    return named and (names[0] == "#" or any(map(could_be_number, cells)))


def _workbook_rows(path: Path, data: bytes, sheet: str | None) -> FileRows:
    cells = sheet_cells(path, data, sheet)
    lines, positions = (sorted({place[axis] for place in cells}) for axis in (0, 1))
    every = [(line, [_tidied(cells.get((line, at), "")) for at in positions]) for line in lines]
    rows, comments = list[Row](), []
    for index, (line, texts) in enumerate(every):
        below = every[index + 1][1] if index + 1 < len(every) else []
        if holds_data(",".join(texts)) or (any(texts[1:]) and (rows or _is_header(texts, below))):
            rows.append((line, texts))
        elif not rows:
            comments.append(",".join(texts))
    return FileRows(rows=rows, comments=comments, positions=positions)
