"""Plain text or CSV: one column, a time column with components, or one series in wrapped lines."""

import re
from dataclasses import replace

import numpy as np

from uq._types import Array
from uq.errors import InputError
from uq.limits import POINTS
from uq.motions.formats.content import (
    NUMBER,
    Channel,
    Content,
    NoRecordError,
    OtherQuantityError,
    require_whole_end,
    split_numbers,
    to_float,
    values_of,
)
from uq.text_files import holds_data

# Formats whose headers hold blocks of numbers that could pass for accelerations.
_UNREAD = {
    "COSMOS": r"\(Format v\d",
    "GeoNet": r"accelerogram.*GNS Science",
    "USGS SMC": r"^\d (UN)?CORRECTED ACCELEROGRAM|^\d (VELOCITY|DISPLACEMENT|RESPONSE SPECTRA)",
    "the old ITACA": r"^Event Date & Time",
    "uncorrected CSMIP": r"^\s*UNCORRECTED ACCELEROGRAM",
}
_REMEDY = "Give a format that tankuq reads, or numbers alone below any header."
_NO_TITLE = re.compile(r"\W*(nan|inf|infinity|null|none|n/?a|div|value|ref|num)\b", re.I)
_STEP = re.compile(rf"\b(?:dt|time step)\s*[=:]\s*({NUMBER})(?!,\d)\s*(ms)?", re.I)
_UNIT = re.compile(r"[(\[]\s*([^)\]]+?)\s*[)\]]")
# A whole field alone: "raw units" or "converted from units of" are not those of the numbers.
_STATED_UNIT = re.compile(
    r"(?:^\W*|[,;]\s*|\d\s+)(?:(?:(?:accel\S*|data)\s+)?units?\s*[:=]"
    r"|acceleration(?: time \w+)? in units of\s)\s*"
    r"(g|gal|(?:[cm]?m|in|ft)/s(?:ec)?(?:\^?2|\*\*2|²|/s(?:ec)?))(?=\s*(?:$|[,;](?!\s*[\d.])))",
    re.I | re.M,
)
_OTHER = re.compile(r"\b(vel|dis?p)", re.I)
_TIME = re.compile(r"(time|t|seconds?|sec)(\b|_)", re.I)
_MOST_HEADER_LINES = 100
_LEAST_ROWS_TO_JUDGE = 20


def read(lines: list[str]) -> Content:
    """The content of a file that is of no other format."""
    for name, mark in _UNREAD.items():
        if re.search(mark, lines[0], re.I):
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
    top = next((index for index, (_, line) in enumerate(body) if not _is_title(line)), len(body))
    if top > _MOST_HEADER_LINES or top == len(body) or (top > 2 and len(body) < 3 * top):
        raise NoRecordError(f"it holds no series of numbers. {_REMEDY}")
    header, body = lines[: body[top][0] - 1], body[top:]
    rows = _rows(body)
    step = _STEP.search("\n".join(header))
    dt = to_float(step[1]) / (1000 if step[2] else 1) if step else None
    if len(rows) > 2 and len(rows[0]) == 2 != len(rows[1]) and rows[0][0] % 1 == 0 < rows[0][0]:
        (count, dt), *rows = rows
        if count != (found := sum(map(len, rows))):
            raise InputError(f"line {body[0][0]} says {count:.0f} points, but {found} follow.")
        body = body[1:]
    require_whole_end(lines[body[0][0] - 1 :])
    if len(rows) < 2:
        raise InputError(f"a record needs 2 or more lines of numbers, not {len(rows)}.")
    # A title may have as many words as a wrapped line has numbers, but not the same divider too.
    divided = any(mark in body[0][1].strip() and mark in "".join(header[-2:]) for mark in ",;\t")
    channels = _channels(rows, _names(header, len(rows[0])), dt, divided)
    stated = {one.lower() for one in _STATED_UNIT.findall("\n".join(header))}
    unit = stated.pop() if len(stated) == 1 else None
    return Content([replace(one, unit=one.unit or unit) for one in channels])


def _is_title(line: str) -> bool:
    """Words, and not a first row of numbers that is damaged or has no value."""
    words = [word.strip('"') for word in re.split(r"[\s,;]+", line.strip())]
    if _NO_TITLE.match(line) or (re.fullmatch(NUMBER, words[0]) and _NO_TITLE.search(line)):
        return False
    return bool(re.search(r"[^\W\d]{3}", line)) or not re.search(r"\d[.,]\d|[.,]\d\d|^\W*\d", line)


def _rows(body: list[tuple[int, str]]) -> list[list[float]]:
    """A comma parts columns beside decimal points, and is a decimal mark beside another divider."""
    points = any("." in line for _, line in body)
    divided = not points and any(
        re.search(r'\d"?[;\t ]+"?[-+\d]|^"[^"]*,', line) for _, line in body
    )
    rows, count = [], 0
    for number, line in body:
        if re.search(r"[^\s,;]\s*([,;]\s*[,;]|\t *\t)[\s,;]*[^\s,;]|^\s*[,;]\s*[-+.\d]", line) and (
            points or ";" in line or "\t" in line
        ):
            raise InputError(f"line {number}: a cell is empty. Give every row the same columns.")
        line = re.sub('[;"]', " ", line.replace("\u2212", "-"))
        if points or divided:
            line = line.replace(",", " " if points else ".")
        elif "," in line:
            raise InputError(
                f"line {number}: {line.strip()[:30]!r} could be one number or several. Write "
                "numbers with a decimal point."
            )
        rows.append(values_of(split_numbers(line), number, _REMEDY))
        if (count := count + len(rows[-1])) % 4096 < len(rows[-1]):
            POINTS.require(count / 4, "the record")
    return rows


def _names(header: list[str], width: int) -> list[str]:
    """Those of the columns, if the last lines of the header give one for each."""
    names = [""] * width
    for line in reversed([one.strip().lstrip("#") for one in header if one.strip(" \t,;#-")][-2:]):
        cells = re.split(r"[,;\t]", line.strip(" ,;\t"))
        if len(cells) != width:
            cells = re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?", line)
        if len(cells) != width or any(re.fullmatch(r"[-+]?\d*\.\d+", one.strip()) for one in cells):
            break
        names = [
            f"{cell.strip().strip(chr(34))} {name}".strip()
            for cell, name in zip(cells, names, strict=True)
        ]
        # A row of units alone stands under that of the names.
        if not all(_UNIT.fullmatch(name) for name in names):
            break
    return names


def _channels(
    rows: list[list[float]], names: list[str], dt: float | None, divided: bool
) -> list[Channel]:
    width, first = len(rows[0]), np.array([row[0] for row in rows])
    timed = width > 1 and bool(_TIME.match(names[0]) or np.mean(np.diff(first) > 0) > 0.9)
    sure = width < 4 or all(map(_UNIT.search, names))
    named = width > 1 and all(names) and (sure or (divided and _like_columns(rows)))
    unclear = width in (2, 3) or (width > 3 and ((divided and all(names)) or _like_columns(rows)))
    for position, row in enumerate(rows):
        if len(row) != width and (timed or named or position < len(rows) - 1 or len(row) > width):
            raise InputError(
                f"row {position + 1} has {len(row)} numbers, but the first has {width}. "
                "Give every row the same columns."
            )
    if timed:
        unit = _UNIT.search(names[0])
        step = _even_step(first / (1000 if unit and unit[1].lower() in ("ms", "msec") else 1))
        if dt and not np.isclose(dt, step, rtol=1e-3):
            raise InputError(
                f"its header gives a step of {dt:g} s, but its times one of {step:g} s."
            )
        dt = step
    elif unclear and not named:
        raise InputError(
            f"there are {width} columns and the first is not time, so they could be components or "
            "one wrapped series. Add a time column or their names with units, or give one value "
            "on each line."
        )
    elif not named:
        names, rows = names[:1] if width == 1 else [""], [[v] for row in rows for v in row]
    columns = list(zip(names, np.array(rows).T, strict=True))[timed:]
    kept = [(name, values) for name, values in columns if not _OTHER.match(name)]
    if not kept:
        raise OtherQuantityError(columns[0][0])
    return [
        Channel(
            values=values,
            label=_UNIT.sub("", name).strip() or f"column {number}",
            dt=dt,
            unit=unit[1] if (unit := _UNIT.search(name)) else None,
        )
        for number, (name, values) in enumerate(kept, 1 + timed)
    ]


def _like_columns(rows: list[list[float]]) -> bool:
    """Whether the numbers are smoother downwards than along the rows, or jump at the rows' ends."""
    table = np.array([row for row in rows if len(row) == len(rows[0])])
    if len(table) < _LEAST_ROWS_TO_JUDGE:
        return False
    table /= np.abs(table).max() or 1.0
    down, along = (np.mean(np.diff(table, axis=axis) ** 2) for axis in (0, 1))
    return bool(down < along / 2 or np.mean((table[1:, 0] - table[:-1, -1]) ** 2) > 4 * along)


def _even_step(times: Array) -> float:
    step = (times[-1] - times[0]) / (len(times) - 1)
    gaps = np.abs(np.diff(times) - step)
    if not gaps.max() <= 0.05 * abs(step):
        row = int(gaps.argmax())
        raise InputError(
            f"time goes from {times[row]:g} to {times[row + 1]:g} s, though the mean step "
            f"is {step:.4g} s. Resample the record to an even step."
        )
    return float(f"{step:.10g}")
