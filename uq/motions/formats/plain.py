"""Plain text or CSV: any header, and then rows of numbers."""

import re
from dataclasses import replace
from datetime import datetime

from uq.errors import InputError
from uq.limits import POINTS
from uq.motions.formats.column_names import column_names
from uq.motions.formats.content import (
    NUMBER,
    Content,
    NoRecordError,
    OtherQuantityError,
    require_whole_end,
    split_numbers,
    values_of,
)
from uq.motions.formats.header import Header, read_header
from uq.motions.formats.plain_columns import channels_of
from uq.text_files import holds_data

# Formats whose headers hold blocks of numbers that could pass for accelerations.
_UNREAD = {
    "COSMOS": r"\(Format v\d",
    "GeoNet": r"accelerogram.*GNS Science",
    "USGS SMC": r"^\d (UN)?CORRECTED ACCELEROGRAM|^\d (VELOCITY|DISPLACEMENT|RESPONSE SPECTRA)",
    "the old ITACA": r"^Event Date & Time",
    "uncorrected CSMIP": r"^\s*UNCORRECTED ACCELEROGRAM",
    "Iran's BHRC": r"^\W*VOL\dDS",
}
_REMEDY = "Give a format that tankuq reads, or numbers alone below any header."
_NO_VALUE = re.compile(r"[-+#]?(nan|inf|infinity|null|none|n/?a|div/0|value|ref|num)[!?]?", re.I)
_STATEMENT = re.compile(r"\W*(dt|fs|n|δt)\W+[\d.]", re.I)
_MOMENT = re.compile(
    r'\s*"?(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?)(?:Z|\+00:00)?"?(?=[\s,;]+[-+.\d])'
)
_MOST_HEADER_LINES = 300
_LONGEST_TITLE = 400


def read(lines: list[str]) -> Content:
    """The content of a file that is of no other format."""
    first = next(line for line in lines if line.strip())[:_LONGEST_TITLE]
    for name, mark in _UNREAD.items():
        if re.search(mark, first, re.I):
            raise InputError(
                f"this is in {name} format, which is not read. Convert it to AT2, or to a column "
                "of accelerations."
            )
    body = [
        (n, line)
        for n, line in enumerate(lines, 1)
        if holds_data(line) and line.strip()[:3] != "***"
    ]
    POINTS.require(len(body), "the record")
    body = _with_elapsed_times(body)
    top = next((index for index, (_, line) in enumerate(body) if not _is_title(line)), len(body))
    if top > _MOST_HEADER_LINES or top == len(body) or (top > 2 and len(body) < 3 * top):
        raise NoRecordError(f"it holds no series of numbers. {_REMEDY}")
    above, body = lines[: body[top][0] - 1][-_MOST_HEADER_LINES:], body[top:]
    header, rows = read_header(above), _rows(body)
    if (sizes := _size_lines(rows, *body[0])) is not None:
        skipped, steps = sizes
        header = replace(header, steps=[*steps, *header.steps])
        rows, body = rows[skipped:], body[skipped:]
    require_whole_end(lines[body[0][0] - 1 :])
    if len(rows) < 2:
        raise InputError(f"a record needs 2 or more lines of numbers, not {len(rows)}.")
    # A title may have as many words as a wrapped line has numbers, but not the same divider too.
    divided = any(mark in body[0][1].strip() and mark in "".join(above[-2:]) for mark in ",;\t")
    channels = channels_of(rows, column_names(above, len(rows[0])), header, divided)
    if header.quantity and not all(one.unit for one in channels):
        raise OtherQuantityError(header.quantity)
    for one in channels:
        _require_count(header, one.values.tolist(), len(rows[0]), len(channels))
    channels = [replace(one, unit=one.unit or header.unit) for one in channels]
    return Content(channels, scale=header.scale)


def _with_elapsed_times(body: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """With seconds for the date and time that start each row, as a logger writes them."""
    if not (body and _MOMENT.match(body[-1][1])):
        return body
    start, changed = None, []
    for number, line in body:
        if stamp := _MOMENT.match(line):
            try:
                moment = datetime.fromisoformat(stamp[1])
            except ValueError:
                raise InputError(f"line {number}: {stamp[1]} is no date. Correct it.") from None
            start = start or moment
            line = f"{(moment - start).total_seconds():.6f}{line[stamp.end() :]}"
        changed.append((number, line))
    return changed


def _size_lines(rows: list[list[float]], line: int, text: str) -> tuple[int, list[float]] | None:
    """How many of the first rows hold just the number of points and the step, and that step."""
    if len(rows) < 3:
        return None
    for skipped in (1, 2):
        *steps, count = sorted(value for row in rows[:skipped] for value in row)
        # A first acceleration is not such a round number as a step is.
        step = (
            len(steps) == 1 and 1e-3 <= steps[0] <= 0.05 and f"{steps[0]:.3g}" == f"{steps[0]:.9g}"
        )
        if (step or not steps) and count in (len(rows) - skipped, sum(map(len, rows[skipped:]))):
            return (skipped, steps) if count > 2 else None
    count, found = rows[0][0], sum(map(len, rows[1:]))
    with_step = len(rows[0]) == 2 != len(rows[1]) and count % 1 == 0 < count
    alone = text.strip().isdigit() and any(value % 1 for row in rows[1:] for value in row)
    if not (with_step or (alone and count > 2 * max(max(map(abs, row)) for row in rows[1:]))):
        return None
    # Some count the steps between the points.
    if found not in (count, count + (not with_step)):
        raise InputError(
            f"line {line} says {count:.0f} points, but {found} follow. If that number is no "
            "count, put # before it."
        )
    return 1, rows[0][1:]


def _require_count(header: Header, values: list[float], width: int, components: int) -> None:
    """The last of wrapped lines may be filled up with zeros."""
    if (count := header.count) is None or count in (len(values), components * len(values)):
        return
    if not (0 < len(values) - count < width and not any(values[count:])):
        raise InputError(
            f"the header says {count} points, but {len(values)} follow. The file is cut short or "
            "edited: download it again, or correct its header."
        )


def _is_title(line: str) -> bool:
    """Words, and not a first row of numbers that is damaged or has no value."""
    line = line[:_LONGEST_TITLE]
    words = [word.strip('"') for word in re.split(r"[\s,;]+", line.strip(" \t,;"))]
    if all(_NO_VALUE.fullmatch(word) or re.fullmatch(NUMBER, word) for word in words):
        return False
    if re.search(r"[^\W\d]{3}|\d([-/:])\d\d?\1\d", line) or _STATEMENT.match(line):
        return True
    # As in "M 6.9" or "1940 NS".
    if words[0].isalpha() or (words[0].isdigit() and words[-1].isalpha() and words[-1][1:]):
        return True
    return not re.search(r"\d[.,]\d|[.,]\d\d|^\W*\d", line)


def _rows(body: list[tuple[int, str]]) -> list[list[float]]:
    """A comma parts columns beside decimal points, and is a decimal mark beside another divider."""
    points = any("." in line for _, line in body)
    divided = not points and any(
        re.search(r'\d"?[;\t ]+"?[-+\d]|^"[^"]*,', line) for _, line in body
    )
    rows, count = [], 0
    for number, line in body:
        if (points or ";" in line or "\t" in line) and _has_empty_cell(line):
            raise InputError(f"line {number}: a cell is empty. Give every row the same columns.")
        line = re.sub('[;"]', " ", line.replace("\u2212", "-"))
        if points or divided:
            line = line.replace(",", " " if points else ".")
        elif "," in line:
            raise InputError(
                f"line {number}: {line.strip()[:30]!r} could be one number or several. Write "
                "numbers with a decimal point."
            )
        if values := values_of(split_numbers(line), number, _REMEDY):
            rows.append(values)
        if (count := count + len(values)) % 4096 < len(values):
            POINTS.require(count / 4, "the record")
    if not rows:
        raise NoRecordError(f"it holds no series of numbers. {_REMEDY}")
    return rows


def _has_empty_cell(line: str) -> bool:
    cells = line.replace(" ", "").rstrip(",;\t").lstrip("\t")
    return bool(re.search(r"^[,;]|[,;]\t?[,;]|\t\t", cells))
