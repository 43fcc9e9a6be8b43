"""Reading an operating log of filling levels."""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from studies.headers import fill_cell, split_header, unit_factor
from uq._types import Array
from uq.tables.table import Table, is_number, read_table

_LEVELS = {"fill": "", "depth": "m"}
_TIMES = ("time", "date", "duration")
_KNOWN = (*_LEVELS, *_TIMES, "notes")
_LONG_GAP = 0.1


@dataclass(frozen=True, eq=False)
class Usage:
    """The ``shares`` of its time that a tank spends at ``fills``, and ``notices`` on them."""

    fills: Array
    shares: Array
    notices: tuple[str, ...] = ()


def read_log(path: Path, sheet: str | None, height: float | None, levels: list[float]) -> Usage:
    """A column ``fill`` or ``depth``, and perhaps one of ``time``, ``date`` or ``duration``.

    ``height`` is the wall's. Every reading must lie among the ``levels`` analysed.
    """
    table = read_table(path, sheet, labelled=False)
    names = [split_header(header)[0] for header in table.header]
    found, timed = ([i for i, n in enumerate(names) if n in kind] for kind in (_LEVELS, _TIMES))
    if len(found) != 1 or len(timed) > 1:
        table.fault(
            table.top,
            None,
            f"the columns are {', '.join(table.header)[:200]}. There must be just one named fill "
            "or depth [m], and at most one named time, date or duration.",
        )
    elif others := [table.header[i] for i, name in enumerate(names) if name not in _KNOWN]:
        # Such a column may hold the times, or tell several tanks apart.
        table.fault(table.top, None, f"{', '.join(others)} would not be read. Remove it.")
    if not table.rows:
        table.fault(table.top, None, "there is a header, but no reading.")
    table.raise_faults()
    fills = _fills(table, found[0], height, min(levels), max(levels))
    if not timed:
        weights, notices = np.ones(len(fills)), [f"{path.name} has no times. Its rows count alike."]
    elif names[timed[0]] == "duration":
        weights, notices = table.numbers(timed[0]), []
        table.require(timed[0], weights >= 0, "0 or more")
    else:
        weights, notices = _spans(table, timed[0], fills)
    if weights.sum() == 0:
        table.fault(table.top, timed[0], "the readings cover no time. Give two or more times.")
    table.raise_faults()
    # Readings to a thousandth of the wall are grouped, each group at its mean level.
    group = np.unique(fills[weights > 0].round(3), return_inverse=True)[1]
    fills, weights = fills[weights > 0], weights[weights > 0]
    totals = np.bincount(group, weights)
    means = np.clip(
        (np.bincount(group, weights * fills) / totals).round(9), *np.sort(levels)[[0, -1]]
    )
    return Usage(means, totals / totals.sum(), tuple(notices))


def _fills(table: Table, index: int, height: float | None, low: float, high: float) -> Array:
    name, unit = split_header(table.header[index])
    factor = unit_factor(table, index, unit, _LEVELS[name])
    if name == "depth" and height is None:
        table.fault(table.top, index, "your model has no wall height. Give a column fill.")
    table.raise_faults()
    whole = height if name == "depth" and height else 1.0
    fills = np.array(
        [
            fill_cell(table, row, index, factor)
            if name == "fill"
            else table.number(row, index) * factor / whole
            for row in table.rows
        ]
    ).round(9)
    if name == "fill" and factor < 1 and 0 < fills.max(initial=0) <= 0.01:
        table.fault(table.top, index, "no reading is above 1%. For fractions, head the column [-].")
    scale = whole / factor
    table.require(
        index,
        (fills >= low) & (fills <= high),
        f"among the levels analysed, {low * scale:g} to {high * scale:g}. Check the column's unit, "
        "or widen filling.levels",
    )
    return fills


def _spans(table: Table, index: int, fills: Array) -> tuple[Array, list[str]]:
    """Each reading stands for half the time to the one before it, and half to the next."""
    times = np.array([_time(table, line, index, cells[index]) for line, cells in table.rows])
    table.raise_faults()
    order = np.argsort(times, kind="stable")
    gaps, spans = np.diff(times[order]), np.empty(len(times))
    for place in np.flatnonzero((gaps == 0) & (np.abs(np.diff(fills[order])) > 0)):
        first, second = (table.rows[row][0] for row in order[place : place + 2])
        table.fault(second, index, f"row {first} has another level at this time. Keep one.")
    spans[order] = (np.append(gaps, 0) + np.append(0, gaps)) / 2
    if not gaps.any() or gaps.max() <= max(_LONG_GAP * gaps.sum(), 3 * np.median(gaps)):
        return spans, []
    return spans, [
        f"In {table.path.name}, the gap after row {table.rows[order[gaps.argmax()]][0]} is "
        f"{gaps.max() / gaps.sum():.0%} of the whole time. Its two ends stand for it."
    ]


def _time(table: Table, line: int, index: int, text: str) -> float:
    try:
        # A bare number could pass for a date without its hyphens, or be a count of days.
        if is_number(text):
            raise ValueError
        moment = datetime.fromisoformat(text)
    except ValueError:
        table.fault(line, index, f"{text[:30]!r} is no date. Write 2024-03-31 or 2024-03-31 06:00.")
        return np.nan
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
