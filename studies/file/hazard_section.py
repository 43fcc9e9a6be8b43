"""The keys for a site's hazard."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

import uq
from studies.file.earthquake_section import Earthquakes
from studies.file.keys import KeyProblem
from studies.file.numbers import Number, Rule
from studies.file.quantities import Dispersion, Measure, Positive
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


class _OneCurve(HazardSource):
    @model_validator(mode="after")
    def _is_certain(self) -> Self:
        for name, number, _ in self.numbers():
            if isinstance(number.value, uq.Distribution):
                raise KeyProblem(name, "this is one curve, so give one number.")
        return self


class Quantile(_OneCurve):
    probability: Annotated[float, Field(gt=0, lt=1)]


class OtherMeasure(_OneCurve):
    intensity_measure: Measure


class Hazard(HazardSource):
    intensity_measure: Measure
    branches: list[Branch] = default([])
    dispersion: Dispersion | None = None
    quantiles: list[Quantile] = default([])
    earthquakes: Earthquakes | None = None
    other_measures: list[OtherMeasure] = default([])

    def _sources(self) -> list[bool]:
        return [*super()._sources(), bool(self.branches)]

    @model_validator(mode="before")
    @classmethod
    def _same_file_and_site(cls, table: Any) -> Any:
        """The further curves are of its own site, and by default in its own file."""
        if not isinstance(table, dict):
            return table

        def completed(entry: Any, keys: tuple[str, ...]) -> Any:
            if not isinstance(entry, dict) or "k0" in entry:
                return entry
            return {key: table[key] for key in keys if key in table} | entry

        inherited = {"quantiles": ("site", "years"), "other_measures": ("table", "site", "years")}
        return table | {
            name: [completed(entry, keys) for entry in table[name]]
            for name, keys in inherited.items()
            if isinstance(table.get(name), list)
        }

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        if self.quantiles and self.dispersion:
            raise KeyProblem("dispersion", "the quantiles give the spread already. Keep one.")
        if len({one.probability for one in self.quantiles}) < len(self.quantiles):
            raise KeyProblem("quantiles", "a probability is given twice. Keep one.")
        named = [self.intensity_measure]
        for number, other in enumerate(self.other_measures, 1):
            place, measure = f"other_measures.{number}", other.intensity_measure
            if measure in named:
                raise KeyProblem(place, f"the hazard in {measure} is given already. Keep one.")
            same = other.table and (other.table, other.layout) == (self.table, self.layout)
            if same and not str(other.table).lower().endswith(".json"):
                raise KeyProblem(place, f"give the table of {measure}, or its sheet or columns.")
            named.append(measure)
        return self
