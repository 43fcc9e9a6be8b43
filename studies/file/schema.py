"""The tables that every study file has. docs/study-file.md describes all the keys."""

import re
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar, Self

from pydantic import Field, field_validator, model_validator

from studies.file.analysis_section import Analysis
from studies.file.changes import REMOVE
from studies.file.combinations import require_combinable
from studies.file.damage_section import UNION, Damage, require_plain_name
from studies.file.decision_section import Decisions, Filling, Sweep, Targets
from studies.file.fit_section import Fit
from studies.file.hazard_section import Hazard
from studies.file.keys import KeyProblem
from studies.file.model_section import Model
from studies.file.numbers import Number
from studies.file.population_section import Evidence, Farm, Surface
from studies.file.quantities import ModelError, Positive, TargetRate
from studies.file.section import Section, default
from studies.file.selection_section import Selection
from studies.file.shaking_section import Motions, Shaking
from studies.file.tank_section import Tank
from uq import InputError, IntensityMeasure
from uq.errors import suggestion
from uq.fragility.fits.priors import OF_IDA_ALONE
from uq.risk.decisions import TARGET_RATE

FORMAT = 2
# The formats differ in two defaults alone: this one, and that of motions.components.
_MODEL_ERRORS = {1: 0.0, 2: 0.3}
_ALTERABLE = ("tank", "model", "refined", "limit_states", "filling", "farm")


class Risk(Section):
    years: Positive = 50
    target_annual_rate: TargetRate | None = None
    model_error: ModelError | None = None
    measurable: dict[str, bool] = default({})


class Correlation(Section):
    between: list[str] = Field(min_length=2, max_length=2)
    copula: float | None = None
    pearson: float | None = None

    @model_validator(mode="after")
    def _one_coefficient(self) -> Self:
        if (self.copula is None) == (self.pearson is None):
            raise InputError("give either copula or pearson, a coefficient between -1 and 1.")
        return self


class Settings(Section):
    """A study's tables, checked and in SI. A subclass adds those of its kind of model."""

    # The key of a limit state that defaults to its name.
    _named_key: ClassVar[str]

    format: int
    title: str = ""
    description: str = ""
    correlations: list[Correlation] = default([])
    damage: Damage = default({})
    motions: Motions
    analysis: Analysis
    hazard: Hazard
    risk: Risk = default({})
    fit: Fit = default({})
    farm: Farm | None = None
    surface: Surface | None = None
    evidence: Evidence | None = None
    decisions: Decisions | None = None
    filling: Filling | None = None
    shaking: list[Shaking] = default([])
    sweep: Sweep | None = None
    selection: Selection | None = None
    alternatives: dict[str, dict[str, Any]] = default({})

    @property
    @abstractmethod
    def states(self) -> dict[str, str]:
        """The type of each limit state, by name."""

    @property
    @abstractmethod
    def own_model(self) -> Model | None:
        """The table that names a model of the user's own."""

    @property
    @abstractmethod
    def own_model_errors(self) -> dict[str, float | None]:
        """That of each limit state, if it states one."""

    @abstractmethod
    def for_case(self, fill: float | None, limit_states: list[str]) -> Self:
        """At this filling level, if one is given, and with these limit states alone."""

    def with_tank(self, tank: Tank) -> Self:
        """For one tank of a farm."""
        raise NotImplementedError

    @property
    def features(self) -> dict[str, object]:
        """Whether it has each of the features that do not go with all others."""
        settings = self.analysis
        tables = ("filling", "shaking", "selection", "farm", "surface", "evidence", "sweep")
        return {name: getattr(self, name) for name in tables} | {
            "ida": settings.procedure == "ida",
            "stripes": settings.procedure != "ida",
            "surrogate": settings.trained,
            "active": settings.method == "active",
            "interpolation": settings.failed_runs == "interpolate",
            "measures": settings.compare_measures,
            "site": any(one.earthquakes or one.other_measures for one in self.hazards.values()),
            "left_out": self.motions.filtered == "leave_out",
        }

    @property
    def unions(self) -> dict[str, list[str]]:
        """The limit states of each damage state, and then of the union if there are several."""
        # Each case pays for its own fits, so a named loss takes the union's place.
        named = self.by_cases and self.decisions and self.decisions.loss not in (None, UNION)
        whole = {UNION: list(self.states)} if len(self.states) > 1 and not named else {}
        return self.damage.states | whole

    @property
    def decided(self) -> list[str]:
        """The limit states and their unions."""
        return [*self.states, *self.unions]

    @property
    def loss(self) -> str:
        """The state that counts as a loss of containment."""
        named = (self.farm and self.farm.loss) or (self.decisions and self.decisions.loss)
        return named or [*(self.damage.states or self.unions or self.states)][-1]

    @property
    def by_cases(self) -> bool:
        """Whether the filling level, the shaking or the records vary, which makes cases."""
        return bool(self.filling or self.shaking) or self.analysis.procedure != "ida"

    @property
    def single_stripe(self) -> bool:
        """Whether the design level alone is analysed, which gives no rate."""
        return self.analysis.procedure == "single_stripe"

    @property
    def fills(self) -> list[float] | list[None]:
        """The filling levels to analyse, rising; None stands for the study's own."""
        return sorted(self.filling.levels) if self.filling else [None]

    @property
    def hazards(self) -> dict[str, Hazard]:
        """Those that are used, by their places in the file. A farm's sites replace its own."""
        if self.farm and self.farm.sites:
            return {f"farm.sites.{name}": site for name, site in self.farm.sites.items()}
        others = {f"shaking.{i}.hazard": one.hazard for i, one in enumerate(self.shaking, 1)}
        return {"hazard": self.hazard} | {place: one for place, one in others.items() if one}

    @property
    def stated_model_error(self) -> float | None:
        """That of all limit states. In format 2, the prior of the evidence's bias states it too."""
        of_evidence = self.evidence and "bias_spread" in self.evidence.model_fields_set
        if self.risk.model_error is None and self.evidence and of_evidence and self.format > 1:
            return self.evidence.bias_spread
        return self.risk.model_error

    @property
    def model_errors(self) -> dict[str, float]:
        """The log deviation of each limit state's true median intensity about the model's."""
        common = self.stated_model_error
        common = _MODEL_ERRORS[self.format] if common is None else common
        return {n: common if own is None else own for n, own in self.own_model_errors.items()}

    def type_of(self, name: str) -> str:
        """That of a limit state, a damage state or the union."""
        return UNION if name == UNION else self.states.get(name, "damage_state")

    def used_numbers(self) -> Iterator[tuple[str, Number, bool]]:
        """As :meth:`numbers`, with those of :attr:`hazards`."""
        yield from (one for one in self.numbers() if not of_hazard(one[0]))
        for place, hazard in self.hazards.items():
            yield from hazard.numbers(f"{place}.")

    def targets(self, name: str) -> tuple[float, float, float]:
        """A state's return period of design, its target probability there, and its target rate."""
        assert self.decisions is not None
        own = self.decisions.states.get(name, Targets())
        return (
            own.return_period or self.decisions.return_period,
            own.target_probability or self.decisions.target_probability,
            own.target_annual_rate or self.risk.target_annual_rate or TARGET_RATE,
        )

    def numbers(self, place: str = "") -> Iterator[tuple[str, Number, bool]]:
        """Every number, with the hazards' last."""
        yield from sorted(super().numbers(place), key=lambda one: of_hazard(one[0]))

    @model_validator(mode="before")
    @classmethod
    def _decisions_implied(cls, table: Any) -> Any:
        if isinstance(table, dict) and (
            table.get("shaking") or "filling" in table or _by_stripes(table)
        ):
            table = {"decisions": {}} | table
        if isinstance(table, dict) and "decisions" in table:
            risk = table.get("risk", {})
            if isinstance(risk, dict):
                return table | {"risk": {"target_annual_rate": TARGET_RATE} | risk}
        return table

    @model_validator(mode="before")
    @classmethod
    def _one_site_for_all_shaking(cls, table: Any) -> Any:
        """The hazards of [[shaking]] are of the same site, so by default they share these keys."""
        if not (isinstance(table, dict) and isinstance(own := table.get("hazard"), dict)):
            return table

        def completed(entry: Any) -> Any:
            if not (isinstance(entry, dict) and isinstance(hazard := entry.get("hazard"), dict)):
                return entry
            keys = ["earthquakes", *["dispersion"] * ("quantiles" not in hazard)]
            return entry | {"hazard": {key: own[key] for key in keys if key in own} | hazard}

        entries = table.get("shaking")
        return (
            table | {"shaking": [*map(completed, entries)]} if isinstance(entries, list) else table
        )

    @field_validator("limit_states", mode="before", check_fields=False)
    @classmethod
    def _keys_from_names(cls, tables: Any) -> Any:
        if not isinstance(tables, dict):
            return tables
        for name in tables:
            require_plain_name(name)
        key = cls._named_key
        named = {n: {key: n} | t for n, t in tables.items() if isinstance(t, dict)}
        for name, table in named.items():
            if "follows" not in table or key != "type":
                continue
            if not isinstance(leader := table["follows"], str) or leader not in named:
                remedy = suggestion(leader, named)
                raise KeyProblem(f"{name}.follows", f"{leader!r} is no limit state here. {remedy}")
            table[key] = tables[name].get(key, named[leader][key])
        return tables | named

    @model_validator(mode="after")
    def _features_go_together(self) -> Self:
        require_combinable([name for name, present in self.features.items() if present])
        return self

    @model_validator(mode="after")
    def _one_loss_in_a_farm(self) -> Self:
        if self.farm is None:
            return self
        self._require_state("farm.loss" if self.farm.loss else "decisions.loss", self.loss)
        named = {"evidence.limit_state": self.evidence.limit_state} if self.evidence else {}
        named |= {f"fit.priors_of.{name}": name for name in self.fit.priors_of}
        if self.decisions:
            named |= {f"decisions.states.{name}": name for name in self.decisions.states}
            named["decisions.loss"] = self.decisions.loss or self.loss
        for place in (place for place, name in named.items() if name != self.loss):
            raise KeyProblem(place, f"a farm has rates of its loss alone. Name that: {self.loss}.")
        for name, site in self.farm.sites.items():
            if site.intensity_measure != self.hazard.intensity_measure:
                raise KeyProblem(
                    f"farm.sites.{name}.intensity_measure", "use that of the analysis."
                )
            for key in ("earthquakes", "other_measures", "dispersion", "quantiles"):
                if getattr(self.hazard, key) and not getattr(site, key):
                    problem = f"the sites take the place of [hazard]. Move this to {name}."
                    raise KeyProblem(f"hazard.{key}", problem)
        return self

    @model_validator(mode="after")
    def _damage_states_of_limit_states(self) -> Self:
        for name, members in self.damage.states.items():
            place = f"damage.states.{name}"
            if name in self.states:
                raise KeyProblem(place, "a limit state has this name too. Rename one.")
            for member in members:
                if member not in self.states:
                    remedy = suggestion(member, self.states)
                    raise KeyProblem(place, f"{member!r} is no limit state here. {remedy}")
        return self

    @model_validator(mode="after")
    def _evidence_on_a_state(self) -> Self:
        if self.evidence:
            self._require_state("evidence.limit_state", self.evidence.limit_state)
            members = self.unions.get(name := self.evidence.limit_state, [name])
            errors = {self.model_errors[one] for one in members} - {0.0}
            own = [self.own_model_errors[one] for one in members]
            if not errors and 0 in (self.risk.model_error, *own):
                raise KeyProblem(
                    "risk.model_error",
                    "the evidence updates the model's error, so that cannot be 0. Give one.",
                )
            stated = "bias_spread" in self.evidence.model_fields_set
            if stated and errors - {self.evidence.bias_spread}:
                raise KeyProblem(
                    "evidence.bias_spread",
                    "the bias is the model's error, which has another value here. Remove this key.",
                )
        return self

    @model_validator(mode="after")
    def _measurable_inputs(self) -> Self:
        names = [name for name, _, _ in self.numbers()] if self.risk.measurable else []
        for name in (name for name in self.risk.measurable if name not in names):
            raise KeyProblem("risk.measurable", f"{name!r} is no input. {suggestion(name, names)}")
        return self

    @model_validator(mode="after")
    def _priors_that_are_used(self) -> Self:
        fit = self.fit
        tables = {"priors": fit.priors} | {f"priors_of.{n}": p for n, p in fit.priors_of.items()}
        for name in fit.priors_of:
            self._require_state(f"fit.priors_of.{name}", name)
        for place, priors in tables.items():
            for key in priors.stated:
                if self.single_stripe:
                    raise KeyProblem(f"fit.{place}", "a single stripe fits no curve. Remove this.")
                if key in OF_IDA_ALONE and self.analysis.procedure != "ida":
                    problem = "the fit to stripes has only a median and a beta. Remove this key."
                    raise KeyProblem(f"fit.{place}.{key}", problem)
            if priors.median is not None and len(self._measures_of(place.partition(".")[2])) > 1:
                problem = (
                    "this would be in several intensity measures. State it for one limit state."
                )
                raise KeyProblem(f"fit.{place}.median", problem)
        for name in ("", *fit.priors_of):
            fit.priors_for(name, next(iter(self._measures_of(name))).unit)
        return self

    def _measures_of(self, state: str) -> set[IntensityMeasure]:
        """Those in which a state is analysed at some filling level; with no name, any state."""
        members = self.unions.get(state, [state] if state else list(self.states))
        entries = (
            next((one for one in self.shaking if one.covers(name, fill)), None)
            for name in members
            for fill in self.fills
        )
        return {((one and one.hazard) or self.hazard).intensity_measure for one in entries}

    @model_validator(mode="after")
    def _decisions_on_states(self) -> Self:
        if self.decisions:
            self._require_state("decisions.loss", self.loss)
            for name in self.decisions.states:
                self._require_state(f"decisions.states.{name}", name)
        for number, entry in enumerate(self.shaking, 1):
            self._require_shaking(f"shaking.{number}", entry)
        return self

    @model_validator(mode="after")
    def _alternatives_change_the_design(self) -> Self:
        for name, changes in self.alternatives.items():
            if not re.fullmatch(r"\w[\w-]*", name) or not changes:
                raise KeyProblem(
                    f"alternatives.{name}",
                    "name it with letters, digits, _ and -, and give it keys.",
                )
            removed = changes.get(REMOVE, [])
            if not isinstance(removed, list) or not all(isinstance(one, str) for one in removed):
                raise KeyProblem(
                    f"alternatives.{name}.{REMOVE}",
                    'list dotted names, as in ["tank.shell.rings"].',
                )
            tables = {*changes, *(one.partition(".")[0] for one in removed)}
            for key in sorted(tables - {REMOVE, *_ALTERABLE}):
                remedy = f"An alternative may change {', '.join(_ALTERABLE)}."
                raise KeyProblem(f"alternatives.{name}.{key}", f"this cannot differ. {remedy}")
        return self

    def _require_shaking(self, place: str, entry: Shaking) -> None:
        for name in entry.limit_states or ():
            if name not in self.states:
                remedy = suggestion(name, self.states)
                raise KeyProblem(f"{place}.limit_states", f"{name!r} is no limit state. {remedy}")
        if not self.filling and (entry.fill_above, entry.fill_up_to) != (None, None):
            raise KeyProblem(place, "fill_above and fill_up_to need [filling]. Add that table.")
        if not any(entry.covers(name, fill) for name in self.states for fill in self.fills):
            raise KeyProblem(place, "none of filling.levels is in its range. Correct or remove it.")
        ours = self.analysis.intensity_measure
        if self.single_stripe:
            if entry.levels:
                raise KeyProblem(f"{place}.levels", "a single stripe has none. Remove this key.")
        elif entry.hazard and entry.hazard.intensity_measure != ours and not entry.levels:
            raise KeyProblem(f"{place}.levels", f"missing. The study's own levels are in {ours}.")

    def _require_state(self, place: str, name: str) -> None:
        if name not in (known := self.decided):
            raise KeyProblem(place, f"{name!r} is no state here. {suggestion(name, known)}")

    @model_validator(mode="after")
    def _one_measure(self) -> Self:
        ours, theirs = self.analysis.intensity_measure, self.hazard.intensity_measure
        if ours != theirs:
            same = ours.geometric_mean == theirs.geometric_mean
            why = " They take the two components in different ways." * same
            raise KeyProblem(
                "hazard.intensity_measure",
                f"the hazard is in {theirs}, but the analysis is in {ours}.{why} Use one for both.",
            )
        return self


def of_capacity(name: str) -> bool:
    """Whether the number of this dotted name is a capacity, which has no part in the response."""
    return name.startswith("limit_states.")


def of_hazard(name: str) -> bool:
    """Whether the number of this dotted name belongs to a hazard."""
    return name.startswith(("hazard.", "shaking."))


def _by_stripes(study: dict[str, Any]) -> bool:
    analysis = study.get("analysis")
    return isinstance(analysis, dict) and analysis.get("procedure", "ida") != "ida"
