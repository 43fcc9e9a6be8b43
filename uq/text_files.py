"""Reading a user's text file, whatever editor saved it."""

import codecs
import os
import re
from pathlib import Path

from uq.errors import InputError, logged
from uq.limits import FILE_SIZE

ENCODING = "TANKUQ_ENCODING"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Western words have few accents in a row. Some bytes are no Western letter, or are the first half
# of a Japanese one.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\x81\x83\x8d\x8f\x90\x9d]|(?<![A-Za-z])[\xc0-\xff]{3}")
# A spreadsheet quotes a comment that holds a comma, and may name its separator on the first line.
_REMARK = re.compile(r'\s*"?(#|sep=)')
# Its broken cells start like a comment: #N/A, #DIV/0!, #NAME?, or ##### in a narrow column.
_BROKEN_CELL = re.compile(r'\s*"?#(N/A|NV\b|[A-Z/0]+[!?]|#+"?[,;\t]"?[-+.\d])')


def holds_data(line: str) -> bool:
    """Whether a line of a table is neither empty nor a comment."""
    return bool(line.strip(" \t,;") and (not _REMARK.match(line) or _BROKEN_CELL.match(line)))


def read_bytes(path: Path) -> bytes:
    """The file's content, if it is within the limit."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(
                f"{path}: this is {'a folder' if path.is_dir() else 'no file'}. Give a file."
            )
        FILE_SIZE.require(path.stat().st_size / 1e6, str(path))
        return path.read_bytes()
    except FileNotFoundError:
        hint = " Write / between folders." if "\\" in str(path) and os.sep == "/" else ""
        raise InputError(f"{path}: no such file. Check the path.{hint}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


def read_text(path: Path) -> str:
    """The file's text, with plain line ends and no byte-order mark."""
    return decoded(path, read_bytes(path))


def decoded(path: Path, data: bytes, *, names: bool = True) -> str:
    """The same from its ``data``. Where no ``names`` are taken from it, any code page will do."""
    try:
        text = _decode(path, data, names)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path}: byte {error.start + 1} is no {error.encoding} text. The file is damaged, or "
            "in another encoding: save it as UTF-8."
        ) from None
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as plain text in UTF-8.")
    if not (text := text.lstrip("\ufeff").rstrip("\x1a")).strip():
        raise InputError(f"{path}: the file is empty.")
    return re.sub("\r*\n|[\r\u2028]", "\n", text)


def _decode(path: Path, data: bytes, names: bool) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding)
    # UTF-16 with no mark has a nil in every other byte, for digits and Latin letters.
    even, odd = (data[start:4000:2].count(0) / min(len(data) + 1, 4000) * 2 for start in (0, 1))
    if max(even, odd) > 0.5 and min(even, odd) < 0.05:
        return data.decode("utf-16-be" if even > odd else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        if not names or b"\0" in data:
            return data.decode("latin-1")
    if stated := os.environ.get(ENCODING):
        try:
            return data.decode(stated)
        except LookupError:
            raise InputError(
                f"{ENCODING} is {stated!r}. Give a code page, such as cp1251."
            ) from None
    remedy = f"Save it as UTF-8, or set the environment variable {ENCODING}, as to cp1251 or cp932."
    if odd_word := _NOT_WESTERN.search(data):
        line = data.count(b"\n", 0, odd_word.start()) + 1
        raise InputError(
            f"{path}: line {line} is in an old code page, and the file cannot say which. {remedy}"
        )
    if re.search(rb"[\x8a-\x8f\x9a-\x9f\xc0-\xff]", data):
        logged([f"{path.name} was read as Windows-1252. If its accents come out wrong: {remedy}"])
    return data.decode("cp1252")
