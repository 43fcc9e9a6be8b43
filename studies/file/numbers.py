"""A number in a study file, which may be a distribution, and the values that it may take."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic_core import core_schema

import uq
from studies.file.keys import KeyProblem, require_known_keys
from uq import InputError
from uq.errors import suggestion
from uq.units import convert

_FAMILIES: dict[str, Callable[..., uq.Distribution]] = {
    family.__name__.lower(): family
    for family in (
        uq.Normal,
        uq.Lognormal,
        uq.Uniform,
        uq.Triangular,
        uq.Beta,
        uq.Gumbel,
        uq.Weibull,
        uq.Discrete,
    )
}
WITH_UNIT = ("mean", "std", "median", "mode", "low", "high", "scale", "values")
# A normal with a cov of 20% or less passes. Every drawn value is checked again before the run.
_NEGLIGIBLE = 1e-6
_ABSURD_SPREAD = 3


@dataclass(frozen=True)
class Number:
    """A ``value`` in SI or a distribution of it, the ``text`` that gave it, and its ``rule``."""

    value: float | uq.Distribution
    text: str
    rule: "Rule"

    @property
    def nominal(self) -> float:
        """The value, or its median."""
        return self.value.median if isinstance(self.value, uq.Distribution) else self.value

    def at(self, value: float | None) -> "Number":
        """With this plain value, if one is given."""
        return self if value is None else replace(self, value=value, text=f"{value:g}")


@dataclass(frozen=True)
class Rule:
    """The ``unit`` of a key and the values possible for it: above 0, unless said otherwise.

    A value outside ``usual`` is possible but suggests a slip in the unit, and gets a warning.
    """

    unit: str
    example: str
    may_be_zero: bool = False
    signed: bool = False
    most: float = math.inf
    too_high: str = "is too high"
    remedy: str = ""
    usual: tuple[float, float] = (-math.inf, math.inf)

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)

    def allows(self, values: ArrayLike) -> NDArray[np.bool_]:
        """Which of ``values`` are possible."""
        array = np.asarray(values)
        positive = array >= 0 if self.may_be_zero else array > 0
        return (positive | self.signed) & (array <= self.most)

    def read(self, raw: object) -> Number:
        """A plain value or a distribution's table."""
        if isinstance(raw, dict):
            distribution = self._distribution(raw)
            self._require_possible(distribution)
            return Number(distribution, _describe(raw), self)
        value = convert(raw, self.unit, example=self.example)
        if value > self.most:
            raise InputError(f"{raw} {self.too_high}. {self.remedy}")
        if not self.allows(value):
            least = "0 or more" if self.may_be_zero else "above 0"
            raise InputError(f"{raw} is impossible. It must be {least}, such as {self.example}.")
        return Number(value, str(raw), self)

    def _distribution(self, table: dict[str, Any]) -> uq.Distribution:
        name = table.get("distribution")
        if name is None:
            raise InputError(f"this table needs the key distribution: {', '.join(_FAMILIES)}.")
        if not isinstance(name, str) or name.lower() not in _FAMILIES:
            raise KeyProblem("distribution", f"{name!r} is unknown. {suggestion(name, _FAMILIES)}")
        family = _FAMILIES[name.lower()]
        parameters = inspect.signature(family).parameters
        given = {key: raw for key, raw in table.items() if key != "distribution"}
        require_known_keys(given, parameters)
        for key, parameter in parameters.items():
            if parameter.default is parameter.empty and key not in given:
                raise KeyProblem(key, f"missing. A {name} distribution needs it.")
        values = {key: self._parameter(key, raw) for key, raw in given.items()}
        for key in ("beta", "cov"):
            if values.get(key, 0) >= _ABSURD_SPREAD:
                raise KeyProblem(
                    key, f'{given[key]} is too wide to be meant. For 30%, write 0.3 or "30%".'
                )
        return family(**values)

    def _parameter(self, key: str, raw: object) -> Any:
        unit, example = (self.unit, self.example) if key in WITH_UNIT else ("", "0.2")
        try:
            if key == "kind":
                return raw
            if key not in ("values", "weights"):
                return convert(raw, unit, example=example)
            if not isinstance(raw, list):
                raise InputError(f"give a list, such as [{example}, ...].")
            return [convert(item, unit, example=example) for item in raw]
        except InputError as error:
            raise KeyProblem(key, str(error)) from None

    def _require_possible(self, distribution: uq.Distribution) -> None:
        below = float(distribution.cdf(-1e-300 if self.may_be_zero else 0.0))
        above = 1 - float(distribution.cdf(self.most))
        if below > _NEGLIGIBLE and not self.signed:
            where = "below 0" if self.may_be_zero else "at or below 0"
            raise InputError(
                f"{100 * below:.3g}% of this distribution is {where}, which is impossible. "
                "Bound it with low, or use a lognormal."
            )
        if above > _NEGLIGIBLE:
            raise InputError(
                f"{100 * above:.3g}% of this distribution {self.too_high}. "
                f"Keep it to {self.most:g} or less, with high if it is continuous."
            )


def _describe(table: dict[str, Any]) -> str:
    def text(raw: object) -> str:
        return " / ".join(map(str, raw)) if isinstance(raw, list) else str(raw)

    parts = [f"{k} {text(raw)}" for k, raw in table.items() if k not in ("distribution", "kind")]
    return f"{table['distribution'].lower()}: {', '.join(parts)}"
