"""A column of dates, in whichever order its days, months and years are written."""

import re
from datetime import UTC, datetime, timedelta

import numpy as np
from dateutil import parser

from uq._types import Array
from uq.remedies import setting
from uq.tables.columns import Columns
from uq.tables.decimals import could_be_number

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# A weekday, a zone or a time of day may stand before the date, or after it.
_NUMERIC = re.compile(
    r"(?:(?P<before>.*?)[ ,]+)??(?P<first>\d{1,4})(?P<mark>[-/.]| (?=[a-z])) ?"
    rf"(?P<second>\d{{1,2}}|(?:{'|'.join(_MONTHS)})[a-z]{{0,6}})(?P=mark) ?(?P<third>\d{{1,4}})\.?"
    r"(?:[ T,]+(?P<after>.*))?",
    re.ASCII | re.I,
)
_ORDERS = ("dmy", "mdy", "ymd")
_LONGEST = 60


def read_times(columns: Columns, role: str, clock: str | None = None) -> Array:
    """Each row's moment [s], from the dates in ``role`` and any times of day in ``clock``.

    One order of day and month holds for the whole column. The header may state it, as in
    ``date [dd/mm/yyyy]``. Otherwise the dates must allow just one.
    """
    table, index = columns.table, columns.index(role)
    texts = table.cells(index)
    if clock:
        # A workbook's dates come with midnight, and its times of day may come with a date.
        days = (re.sub(r"[ T]0?0:00(:00)?$", "", text) for text in texts)
        hours = (re.sub(r"^\d{4}-\S+ ", "", text) for text in table.cells(columns.index(clock)))
        texts = [f"{day} {hour}".strip() for day, hour in zip(days, hours, strict=True)]
    stated = "".join(dict.fromkeys(re.findall("[dmy]", columns.unit(role).lower())))[:3]
    readings = {
        order: np.array([_moment(text, order) for text in texts])
        for order in ([stated] if stated in _ORDERS else _ORDERS)
    }
    whole = {order: times for order, times in readings.items() if not np.isnan(times).any()}
    # A two-digit year stands first only where that makes the log shorter.
    spans = [np.ptp(times) for order, times in whole.items() if order != "ymd"]
    if spans and "ymd" in whole and np.ptp(whole["ymd"]) >= min(spans):
        del whole["ymd"]
    best = min((whole or readings).values(), key=lambda times: int(np.isnan(times).sum()))
    if any(not np.array_equal(best, times) for times in whole.values()):
        remedy = setting("columns", f"{table.header[index]} [dd/mm/yyyy]", entry=role)
        table.fault(
            table.top,
            index,
            f"the dates are ambiguous, since each could have its day or its month first. Put the "
            f"order in the header, such as [mm/dd/yyyy] or [yy/mm/dd], or give {remedy}.",
        )
    for (line, _), text, moment in zip(table.rows, texts, best, strict=True):
        if np.isnan(moment):
            table.fault(
                line,
                index,
                f"{text[:30]!r} is no date, or is in another order than the others. Write it like "
                "2024-03-31 or 2024-03-31 06:00.",
            )
    return best


def _moment(text: str, order: str) -> float:
    """NaN if the text is no whole date. A time with no zone is taken as UTC."""
    # A bare number could pass for a date without its hyphens, or be a count of days.
    if could_be_number(text) or len(text) > _LONGEST:
        return np.nan
    if numeric := _NUMERIC.fullmatch(text):
        fields = list(numeric.group("first", "second", "third"))
        if fields[1].isalpha():
            fields[1] = str(_MONTHS.index(fields[1][:3].lower()) + 1)
            order = order.replace("mdy", "dmy")
        rest = " ".join(filter(None, numeric.group("before", "after")))
        part = dict(zip("ymd" if len(fields[0]) == 4 else order, fields, strict=True))
        if len(part["y"]) not in (2, 4) or len(part["d"]) > 2:
            return np.nan
        century = "" if len(part["y"]) == 4 else "20" if part["y"] < "70" else "19"
        text = f"{century}{part['y']}-{part['m']:0>2}-{part['d']:0>2} {rest}".strip()
        if int(part["m"]) > 12:
            return np.nan
    elif not re.search(r"[A-Za-z]{3}|^\d{8}T", text):
        return np.nan
    text, midnights = re.subn(r" 24:00(:00)?$", "", text)
    try:
        moment = _parsed(text) + timedelta(days=midnights)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except (ValueError, ArithmeticError):
        return np.nan


def _parsed(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        # A bare hour after a date would be taken for something else.
        if re.fullmatch(r"\d{4}-\d\d-\d\d [\d.,]+", text):
            raise
    # dateutil fills in what is missing from its default, which two defaults bring to light.
    first, second = (
        parser.parse(text, default=datetime(year, month, month), tzinfos=_zone)
        for year, month in ((2000, 1), (2004, 3))
    )
    if first != second:
        raise ValueError("a part of the date is missing")
    return first


def _zone(name: str | None, offset: int | None) -> int | None:
    """A zone's name alone, such as CET, shifts every reading alike."""
    return offset
