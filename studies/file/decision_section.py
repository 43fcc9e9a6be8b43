"""The keys for decisions, for the filling levels in use, and for a study of single parameters."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from studies.file.keys import KeyProblem
from studies.file.quantities import Fraction, TargetRate
from studies.file.section import Section, TableSection, default
from uq import InputError
from uq.risk.decisions import TARGET_PROBABILITY
from uq.risk.filling import require_shares
from uq.units import convert


def _inside(share: float) -> float:
    if share in (0, 1):
        raise InputError(f"{share:g} can never be shown to hold. Give a value between 0 and 1.")
    return share


def _years(raw: object) -> object:
    return convert(raw, "year", example="2475") if isinstance(raw, str) else raw


def _likely(share: float) -> float:
    if share < 0.05:
        raise InputError(f'{share:.2%} is too low to be meant. For 90%, write 0.9 or "90%".')
    return share


Probability = Annotated[Fraction, AfterValidator(_inside)]
ReturnPeriod = Annotated[float, BeforeValidator(_years), Field(ge=1, allow_inf_nan=False)]


class Targets(Section):
    return_period: ReturnPeriod | None = None
    target_probability: Probability | None = None
    target_annual_rate: TargetRate | None = None


class Decisions(Section):
    return_period: ReturnPeriod = 2475
    target_probability: Probability = TARGET_PROBABILITY
    confidence: Annotated[Probability, AfterValidator(_likely)] = 0.9
    loss: str | None = None
    states: dict[str, Targets] = default({})

    @model_validator(mode="before")
    @classmethod
    def _rate_is_the_risks(cls, table: Any) -> Any:
        if isinstance(table, dict) and "target_annual_rate" in table:
            raise KeyProblem("target_annual_rate", "this key belongs in [risk]. Move it there.")
        return table


class Filling(TableSection):
    levels: list[Fraction] = Field(min_length=1)
    shares: list[Fraction] | None = None
    log: str | None = None
    parameter: str | None = None

    @field_validator("levels")
    @classmethod
    def _each_once(cls, levels: list[float]) -> list[float]:
        if twice := [level for level in levels if levels.count(level) > 1]:
            raise InputError(f"{twice[0]:g} is listed twice. Keep one.")
        return levels

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.shares is None) == (self.log is None):
            raise InputError("give either shares, of the time at each level, or an operating log.")
        self.require_table(self.log, "a log")
        if self.shares is None:
            return self
        if len(self.shares) != len(self.levels):
            raise KeyProblem(
                "shares",
                f"there are {len(self.shares)} for {len(self.levels)} levels. Give 0 for a level "
                "that is only to be tried.",
            )
        try:
            require_shares(self.shares)
        except InputError as error:
            raise KeyProblem("shares", str(error)) from None
        return self


class Sweep(Section):
    demand: str
    intensity: str
    values: dict[str, list[Any]] = Field(min_length=1)
