"""The keys for a site's hazard."""

from typing import Annotated, Self

from pydantic import model_validator

import uq
from studies.file.keys import KeyProblem
from studies.file.numbers import Number, Rule
from studies.file.quantities import Measure, Positive
from studies.file.section import TableSection, default
from uq import InputError


class HazardSource(TableSection):
    table: str | None = None
    site: str | None = None
    years: Positive | None = None
    k0: Annotated[Number, Rule("", "4e-4", usual=(1e-12, 0.5))] | None = None
    k1: Annotated[Number, Rule("", "2.5")] | None = None
    k2: Annotated[Number, Rule("", "0.2", may_be_zero=True)] | None = None

    def _sources(self) -> list[bool]:
        return [self.table is not None, any((self.k0, self.k1, self.k2))]

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(self._sources()) != 1:
            raise InputError("give one of: a table; k0 with k1 (and k2); or a list of branches.")
        if self._sources()[1] and not (self.k0 and self.k1):
            raise InputError("the fitted form needs both k0 and k1.")
        if self.years is not None and self.table is None:
            raise KeyProblem("years", "this goes with a table of probabilities. Remove it.")
        self.require_table(self.table, "a table")
        if self.site is not None and self.table is None:
            raise KeyProblem("site", "this chooses among a table's curves. Remove it.")
        for name, number, _ in self.numbers():
            if isinstance(number.value, uq.Distribution) and number.value.kind != "epistemic":
                raise KeyProblem(name, "a hazard curve can only be epistemic. Remove kind.")
        return self


class Branch(HazardSource):
    weight: Positive


class Hazard(HazardSource):
    intensity_measure: Measure
    branches: list[Branch] = default([])

    def _sources(self) -> list[bool]:
        return [*super()._sources(), bool(self.branches)]
