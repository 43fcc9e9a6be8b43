"""The columns of a table of observations, found by their roles."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

import uq
from uq import InputError
from uq._types import Array
from uq.risk.hazard_table import IMPLAUSIBLE_INTENSITY
from uq.tables.table import Table, intensity_column, plain

_ALIASES = {"group": ("tank",), "event": ("recording", "record"), "tank": ("id",)}


@dataclass(frozen=True, eq=False)
class Columns:
    """A role's column has its name, unless ``renamed`` gives another."""

    table: Table
    renamed: Mapping[str, str]
    used: set[int] = field(default_factory=set)

    def find(self, role: str, *, required: bool = False) -> int | None:
        """The index of the role's column."""
        wanted = [self.renamed[role]] if role in self.renamed else [role, *_ALIASES.get(role, ())]
        taken = {plain(name) for other, name in self.renamed.items() if other != role}
        for name in map(plain, wanted):
            found = [i for i, header in enumerate(self.table.header) if plain(header) == name]
            if len(found) > 1:
                raise InputError(f"{self.table.path}: two columns are named {name}. Keep one.")
            if found and (role in self.renamed or name not in taken):
                self.used.add(found[0])
                return found[0]
        if required or role in self.renamed:
            raise self.missing(wanted[0])
        return None

    def missing(self, what: str) -> InputError:
        """The error for a column that is not there."""
        header = ", ".join(self.table.header)[:200]
        return InputError(f"{self.table.path}: there is no column {what}. There are {header}.")

    def texts(self, role: str, *, required: bool = False) -> list[str] | None:
        """A column of labels."""
        index = self.find(role, required=required)
        return None if index is None else self.table.texts(index)

    def numbers(self, role: str, *, infinite: bool = False) -> tuple[int, Array]:
        """A required column of numbers, with its index."""
        index = self.find(role, required=True) or 0
        return index, self.table.numbers(index, infinite=infinite)

    def whole(self, role: str) -> Array:
        """A required column of counts."""
        index, values = self.numbers(role)
        self.table.require(index, (values >= 0) & (values % 1 == 0), "a whole number from 0")
        return values

    def intensity(
        self, measure: uq.IntensityMeasure | None
    ) -> tuple[Array, uq.IntensityMeasure | None]:
        """The intensities, and their measure if it is given or the header names it."""
        header = self.table.header
        if "im" in self.renamed:
            found = [self.find("im") or 0]
        elif len(found := [i for i, name in enumerate(header) if intensity_column(name)[0]]) != 1:
            raise self.missing("im (or PGA, Sa(1 s), ...), once and in g, or m/s for PGV")
        self.used.add(index := found[0])
        stated, values = intensity_column(header[index])[1], self.table.numbers(index)
        if not stated and re.search(r"\[(?!(g|m/s)\]).*\]", header[index]):
            raise InputError(f"{self.table.path}: {header[index]}: give it in g, or m/s for PGV.")
        if stated and measure and stated != measure:
            raise InputError(f"{self.table.path}: the table is in {stated}, not in {measure}.")
        self.table.require(index, values > 0, "above 0")
        if measure := stated or measure:
            self.table.require(index, values <= IMPLAUSIBLE_INTENSITY, f"in {measure.unit}")
        return values, measure

    def counts(self, *, optional_n: bool = False) -> tuple[Array, Array]:
        """The columns n and failures."""
        failures = self.whole("failures")
        runs = np.ones(len(failures)) if optional_n and self.find("n") is None else self.whole("n")
        self.table.require(self.find("failures") or 0, ~(failures > runs), "at most n")
        return runs, failures

    def doubt(self) -> Array | float:
        """The column im_sd, or 0."""
        if self.find("im_sd") is None:
            return 0.0
        index, values = self.numbers("im_sd")
        self.table.require(index, (values >= 0) & (values < 3), "from 0 to below 3")
        return values

    def notices(self) -> list[str]:
        """A notice on the columns that were not read."""
        rest = [name for i, name in enumerate(self.table.header) if i not in self.used]
        return [f"{self.table.path.name}: these columns are not read: {', '.join(rest)}."] * bool(
            rest
        )
