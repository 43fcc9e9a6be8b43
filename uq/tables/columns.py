"""The one way from a table's columns to the roles that a reader needs them for.

A column plays a role if it has the role's name or a usual one, or if the user maps it: by its
header or its number, with its unit in brackets if the header has none.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from uq._types import Array
from uq.errors import InputError, first_few, suggestion
from uq.remedies import setting
from uq.tables.decimals import could_be_number
from uq.tables.files import Row
from uq.tables.headers import BRACKETS, is_unit, plain, split_header, unit_factor, unit_in_title
from uq.tables.table import Table, read_table
from uq.tables.totals import note_totals
from uq.unit_spellings import ACCELERATIONS

ColumnMap = Mapping[str, str | int]
"""For some roles, the header or the number of the column that plays each."""

_LISTED = 12


@dataclass(frozen=True, kw_only=True)
class Role:
    """What a column can be for.

    ``usual`` holds patterns for other plain names that it goes by, the likeliest first. Numbers are
    converted to its ``unit``, which is empty for a fraction; with None they stay as typed. A header
    without a unit is a fault if the role ``needs_unit``. A ``label`` is never read as a number. A
    row of totals would hold the sum of a column that ``adds_up``.
    """

    usual: tuple[str, ...] = ()
    unit: str | None = None
    needs_unit: bool = False
    label: bool = False
    adds_up: bool = False


def read_columns(
    path: Path,
    roles: Mapping[str, Role],
    *,
    sheet: str | None = None,
    columns: ColumnMap | None = None,
    labelled: bool = True,
) -> "Columns":
    """The table in a file, with the user's ``sheet`` and map of ``columns``."""
    return Columns(read_table(path, sheet, labelled=labelled), roles, columns)


class Columns:
    """A ``table`` whose columns are found by their roles. ``used`` holds those that were.

    A reader adds to ``notices`` what it had to assume, and :meth:`finish` returns them.
    """

    def __init__(
        self, table: Table, roles: Mapping[str, Role], columns: ColumnMap | None = None
    ) -> None:
        if not isinstance(columns or {}, Mapping):
            raise InputError(f"give the columns by role, as in {_mapping(next(iter(roles)))}.")
        self.table, self._roles = table, roles
        self.used: dict[int, str] = {}
        given = {self._role_named(name): str(one).strip() for name, one in (columns or {}).items()}
        if self._lacks_header(given):
            self.table = table.without_header()
        self.mapped = {role: self._locate(role, text) for role, text in given.items()}
        numbers = [index for role, index in self.mapped.items() if not roles[role].label]
        if len(given) < len(columns or {}) or len(set(numbers)) < len(numbers):
            raise InputError(f"{setting('columns')}: give each role once, with its own column.")
        self._names = [(plain(text).lstrip("#_"), split_header(text)[0]) for text in self.header]
        self.notices: list[str] = []
        self.table.strays.update(range(len(self.header)))
        for role, about in roles.items():
            found = self.matches(role)
            self.table.strays.difference_update(found)
            if about.label:
                self.table.labels.update(found)

    @property
    def header(self) -> list[str]:
        """The table's headers, with any unit that the map adds."""
        return self.table.header

    def matches(self, role: str) -> list[int]:
        """The columns that have the best claim to a role."""
        if role in self.mapped:
            return [self.mapped[role]]
        free = [i for i in range(len(self.header)) if i not in self.mapped.values()]
        for pattern in (re.escape(plain(role)), *self._roles[role].usual):
            for form in (0, 1):
                if found := [i for i in free if re.fullmatch(pattern, self._names[i][form])]:
                    return found
        return []

    def find(self, role: str) -> int | None:
        """The index of the role's column, if there is one."""
        if len(found := self.matches(role)) > 1:
            raise InputError(
                f"{self.table.path}: {first_few([self.header[i] for i in found], _LISTED)} could "
                f"each be {role}. Keep one, or choose it, as in "
                f"{_mapping(role, self.table.positions[found[0]])}."
            )
        self.used |= dict.fromkeys(found, role)
        self.table.strays.difference_update(found)
        return found[0] if found else None

    def index(self, role: str) -> int:
        """The index of a column that must be there."""
        if (found := self.find(role)) is None:
            raise self.missing(f"column {role}", role)
        return found

    def missing(self, what: str, role: str) -> InputError:
        """The error for a table that lacks ``what``, with the remedy for one ``role``."""
        if all(map(could_be_number, self.header)):
            return InputError(
                f"{self.table.path}: there is no header. Add one, or name each column by its "
                f"number, as in {_mapping(role, 1)}."
            )
        return InputError(
            f"{self.table.path}: there is no {what} among {first_few(self.header, _LISTED)}. "
            f"If it has another name, give that, as in {_mapping(role)}."
        )

    def texts(self, role: str, *, required: bool = False) -> list[str] | None:
        """A column of labels."""
        index = self.index(role) if required else self.find(role)
        return None if index is None else self.table.texts(index)

    def unit(self, role: str) -> str:
        """The unit in the header of the role's column, or an empty text."""
        whole, _ = self._names[index := self.index(role)]
        return "" if whole == plain(role) else split_header(self.header[index])[1]

    def factor(self, role: str) -> float:
        """From the unit of the role's column to the role's own. It is NaN after a fault."""
        about, given = self._roles[role], self.unit(role)
        if (
            about.unit == "g"
            and not given
            and (titled := unit_in_title(self.table.preamble)) in ACCELERATIONS
        ):
            given = titled
        if about.unit is None or not (given or about.needs_unit):
            return 1.0
        if (found := unit_factor(given, about.unit)) is not None:
            return found
        index = self.index(role)
        example = f"[{about.unit}]" if about.unit else "[-] or [%]"
        remedy = f"Give one such as {example}."
        if not given:
            mapping = _mapping(role, f"{self.header[index]} {example}")
            remedy = f"Put it in the header, or give {mapping}."
        cause = "unknown, or of the wrong kind" if given else "missing"
        self.table.fault(self.table.top, index, f"its unit is {cause}. {remedy}")
        return math.nan

    def numbers(self, role: str) -> Array:
        """A column that must be there, in the role's unit."""
        index, factor = self.index(role), self.factor(role)
        return np.array([self.number(role, row, index, factor) for row in self.table.rows])

    def number(self, role: str, row: Row, index: int, factor: float) -> float:
        """One cell, given the column's ``index`` and ``factor``."""
        if self._roles[role].unit == "":
            return self.table.fraction(row, index, factor)
        return self.table.number(row, index) * factor

    def counts(self, role: str) -> Array:
        """A column of whole numbers that must be there."""
        values = self.numbers(role)
        if "%" in self.header[index := self.index(role)]:
            self.table.fault(self.table.top, index, "give the number of cases, and not a share.")
        self.require(role, (values >= 0) & (values % 1 == 0), "a whole number from 0")
        return values

    def require(self, role: str, good: object, wanted: str) -> None:
        """Note a fault in each of the role's numbers that is not ``good``."""
        self.table.require(self.index(role), good, wanted)

    def unread(self) -> list[int]:
        """The columns that have played no role."""
        return [index for index in range(len(self.header)) if index not in self.used]

    def finish(self, *, every: bool = False, remarks: Sequence[int] = ()) -> list[str]:
        """Raise the faults, with any row of totals. Return the notices, with one on unread columns.

        Those of ``remarks`` are not meant to be read, and need no notice.
        """
        roles = {index: self._roles[role] for index, role in self.used.items()}
        note_totals(
            self.table,
            labels=[index for index, role in roles.items() if role.label],
            numbers=[index for index, role in roles.items() if not role.label],
            adding=[index for index, role in roles.items() if role.adds_up],
        )
        self.table.raise_faults(every=every)
        names = [
            self.header[index] or "one with no name"
            for index in self.unread()
            if index not in remarks
        ]
        notice = f"{self.table.path.name}: these columns are not read: {first_few(names, _LISTED)}."
        return [*self.notices, *[notice] * bool(names)]

    def _role_named(self, name: str) -> str:
        key = plain(str(name))
        own = [role for role in self._roles if plain(role) == key]
        usual = [
            role
            for role, about in self._roles.items()
            if any(re.fullmatch(pattern, key) for pattern in about.usual)
        ]
        if not (own or usual):
            known = [role for role in self._roles if not re.search(r"[2-9]$|\d\d$", role)]
            raise InputError(
                f"{setting('columns')}: {name!r} is no role. {suggestion(name, known)}"
            )
        return [*own, *usual][0]

    def _lacks_header(self, given: dict[str, str]) -> bool:
        """Whether all columns are given by number, and the first row holds data in one of them."""
        numbers = [BRACKETS.sub("", text).strip() for text in given.values()]
        first = dict(zip(map(str, self.table.positions), self.header, strict=True))
        return all(number in first for number in numbers) and any(
            could_be_number(first[number]) for number in numbers
        )

    def _locate(self, role: str, text: str) -> int:
        """The column that ``text`` names. A unit after the name is added to its header."""
        if found := self._named(text):
            return self._one(found, text)
        last = [*BRACKETS.finditer(text)][-1:]
        if not (last and (found := self._named(text[: last[0].start()].strip()))):
            raise InputError(
                f"{self.table.path}: there is no column {text}, which {setting('columns')} gives "
                f"for {role}. There are {first_few(self.header, _LISTED)}."
            )
        index, unit = self._one(found, text), last[0][1].strip()
        stated = split_header(self.header[index])[1]
        if not is_unit(stated):
            self.header[index] += f" [{unit}]"
        elif stated.lower() != unit.lower() and unit_factor(stated, unit) != 1:
            raise InputError(
                f"{self.table.path}: the column {self.header[index]} is not in {unit}. Leave the "
                f"unit out of {setting('columns')}."
            )
        return index

    def _named(self, text: str) -> list[int]:
        places = range(len(self.header))
        by_number = [i for i in places if str(self.table.positions[i]) == text]
        exact = [i for i in places if self.header[i] == text]
        whole = [i for i in places if plain(self.header[i]) == plain(text)]
        bare = [i for i in places if split_header(self.header[i])[0] == plain(text)]
        return sorted({*by_number, *exact}) or whole or bare

    def _one(self, found: list[int], text: str) -> int:
        if len(found) > 1:
            numbers = " or ".join(str(self.table.positions[index]) for index in found[:_LISTED])
            raise InputError(
                f"{self.table.path}: {text} could be column {numbers}. Give the one that is meant "
                f"a name of its own, and use that in {setting('columns')}."
            )
        return found[0]


def _mapping(role: str, column: str | int = "NAME") -> str:
    return setting("columns", column, entry=role)
