"""Reading a user's text file, whatever editor saved it."""

import codecs
import re
from pathlib import Path

from uq.errors import InputError

# A spreadsheet quotes a comment that holds a comma, and may name its separator on the first line.
_REMARK = re.compile(r'\s*"?(#|sep=)')
# Its broken cells start like a comment: #N/A, #DIV/0!, #NAME?, or ##### in a narrow column.
_BROKEN_CELL = re.compile(r'\s*"?#(N/A|NV\b|[A-Z/0]+[!?]|#+"?[,;\t]"?[-+.\d])')


def holds_data(line: str) -> bool:
    """Whether a line of a table is neither empty nor a comment."""
    return bool(line.strip(" \t,;") and (not _REMARK.match(line) or _BROKEN_CELL.match(line)))


def read_text(path: Path) -> str:
    """The file's text, with plain line ends and no byte-order mark."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Give a file.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    text = _decode(data)
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as plain text in UTF-8.")
    if not text.strip():
        raise InputError(f"{path}: the file is empty.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        # Old files carry station names in a Western code page. Numbers read the same in all.
        return data.decode("latin-1")
