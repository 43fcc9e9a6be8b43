"""Reading an operating log of filling levels."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from uq._types import Array
from uq.errors import first_few
from uq.remedies import setting
from uq.tables.columns import ColumnMap, Columns, Role, read_columns
from uq.tables.dates import read_times
from uq.tables.headers import plain
from uq.tables.table import Table

_ROLES = {
    "fill": Role(unit=""),
    "depth": Role(unit="m", needs_unit=True),
    "date": Role(usual=("date_?/?_?time|timestamp",), label=True),
    "time": Role(label=True),
    "duration": Role(adds_up=True),
    "tank": Role(usual=("id|tank_id",), label=True),
    "notes": Role(label=True),
}
_END = re.compile(r"((date|time)_)?(end|to|until|stop|finish)(_(date|time))?")
_LONG_GAP = 0.1


@dataclass(frozen=True, eq=False)
class Usage:
    """The ``shares`` of its time that a tank spends at ``fills``, and ``notices`` on them."""

    fills: Array
    shares: Array
    notices: tuple[str, ...] = ()

    @property
    def in_use(self) -> Array:
        """The levels at which it spends any time."""
        return self.fills[self.shares > 0]

    def span(self, levels: Iterable[float | None]) -> tuple[float, float]:
        """The two of the ``levels`` analysed between which all those in use lie."""
        fills = np.array(list(levels), float)
        below, above = fills <= self.in_use.min() + 1e-9, fills >= self.in_use.max() - 1e-9
        return float(fills[below].max()), float(fills[above].min())


def read_log(
    path: Path,
    sheet: str | None,
    height: float | None,
    levels: list[float],
    columns: ColumnMap | None = None,
) -> Usage:
    """A column ``fill`` or ``depth``, and perhaps a ``duration``, or a ``date`` and a ``time``.

    ``height`` is the wall's. Every reading must lie among the ``levels`` analysed.
    """
    found = read_columns(path, _ROLES, sheet=sheet, columns=columns, labelled=False)
    table = found.table
    level = _one_of(found, "fill", "depth")
    if level is None:
        raise found.missing("column fill or depth [m]", "fill")
    timing = _one_of(found, "duration", "date" if found.matches("date") else "time")
    if not table.rows:
        table.fault(table.top, None, "there is a header, but no reading.")
    if len(tanks := set(found.texts("tank") or ())) > 1:
        names = first_few(sorted(tanks), 5)
        table.fault(table.top, found.index("tank"), f"the log is of {names}. Keep one tank's rows.")
    table.raise_faults()
    fills = _fills(found, level, height, min(levels), max(levels))
    weights, notices = np.ones(len(fills)), [f"{path.name} has no times. Its rows count alike."]
    if timing == "duration":
        weights, notices = found.numbers(timing), []
        found.require(timing, weights >= 0, "0 or more")
    elif timing:
        times = read_times(
            found, timing, "time" if timing == "date" and found.matches("time") else None
        )
    remarks = found.matches("notes")
    _refuse_telling_columns(found, [i for i in found.unread() if i not in remarks], bool(timing))
    unread = found.finish(remarks=remarks)
    if timing and timing != "duration":
        weights, notices = _spans(table, found.index(timing), times, fills)
    if timing and weights.sum() == 0:
        table.fault(table.top, found.index(timing), "the readings cover no time. Give two or more.")
    table.raise_faults()
    # Readings to a thousandth of the wall are grouped, each group at its mean level.
    group = np.unique(fills[weights > 0].round(3), return_inverse=True)[1]
    fills, weights = fills[weights > 0], weights[weights > 0]
    totals = np.bincount(group, weights)
    means = np.clip(
        (np.bincount(group, weights * fills) / totals).round(9), *np.sort(levels)[[0, -1]]
    )
    return Usage(means, totals / totals.sum(), (*notices, *unread))


def _refuse_telling_columns(columns: Columns, unread: list[int], timed: bool) -> None:
    """An unread column may hold the times, or a few names that tell tanks apart."""
    table = columns.table
    for index in unread:
        name, distinct = table.header[index], len(set(table.cells(index)) - {""})
        if _END.fullmatch(plain(name)) and "duration" not in columns.used.values():
            remedy = "Give each row's length in a column duration, in place of the dates."
            table.fault(table.top, index, f"a date is one reading, and no period. {remedy}")
        elif not timed or 1 < distinct <= max(len(table.rows) / 2, 2):
            what, role = ("tell tanks apart", "notes") if timed else ("hold the times", "date")
            table.fault(
                table.top,
                None,
                f"{name} would not be read, and may {what}. Remove it, or name its role, as in "
                f"{setting('columns', name, entry=role)}.",
            )


def _one_of(columns: Columns, *roles: str) -> str | None:
    """The one of these roles that the user names, or else that the table has."""
    found = [role for role in roles if role in columns.mapped]
    found = found or [role for role in roles if columns.matches(role)]
    if len(found) > 1:
        choice = setting("columns", columns.header[columns.index(found[0])], entry=found[0])
        text = f"there are both {' and '.join(found)}. Choose one, as in {choice}."
        columns.table.fault(columns.table.top, None, text)
    return found[0] if found else None


def _fills(columns: Columns, role: str, height: float | None, low: float, high: float) -> Array:
    table, index, factor = columns.table, columns.index(role), columns.factor(role)
    if role == "depth" and height is None:
        table.fault(table.top, index, "your model has no wall height. Give a column fill.")
    table.raise_faults()
    whole = height if role == "depth" and height else 1.0
    # An absurd reading may overflow here, and is refused below.
    with np.errstate(over="ignore"):
        fills = (columns.numbers(role) / whole).round(9)
    if role == "fill" and factor < 1 and 0 < fills.max(initial=0) <= 0.01:
        table.fault(table.top, index, "no reading is above 1%. For fractions, head the column [-].")
    scale = whole / factor
    table.require(
        index,
        (fills >= low) & (fills <= high),
        f"among the levels analysed, {low * scale:g} to {high * scale:g}. Check the column's unit, "
        "or widen filling.levels",
    )
    return fills


def _spans(table: Table, index: int, times: Array, fills: Array) -> tuple[Array, list[str]]:
    """Each reading stands for half the time to the one before it, and half to the next."""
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
