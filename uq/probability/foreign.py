"""Adapters that give other random variables the methods of a frozen scipy distribution."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from uq._types import Array
from uq.errors import InputError

LEAST_KEPT_PROBABILITY = 1e-9

_SCORES = np.linspace(-12.0, 12.0, 2401)
_NEGLIGIBLE_END = 1e-8
# Enough to narrow any interval down to neighbouring floating-point numbers of its own size.
_BISECTIONS = 64
# Whole numbers of this many bits are exact as floating-point numbers, and so are their sums.
_WHOLE_BITS = 51


def class_names(variable: Any, library: str) -> list[str]:
    """The object's classes that ``library`` defines, its own first. The library is not imported."""
    classes = type(variable).__mro__
    return [one.__name__ for one in classes if one.__module__.partition(".")[0] == library]


class Adapter(ABC):
    """What :class:`Distribution` needs of a parent. Each tail has functions of its own."""

    @abstractmethod
    def support(self) -> tuple[float, float]: ...

    @abstractmethod
    def cdf(self, value: ArrayLike) -> Array: ...

    @abstractmethod
    def sf(self, value: ArrayLike) -> Array: ...

    @abstractmethod
    def ppf(self, probability: ArrayLike) -> Array: ...

    @abstractmethod
    def isf(self, probability: ArrayLike) -> Array: ...

    def median(self) -> float:
        return float(self.ppf(0.5))

    def mean(self) -> float:
        return self._moments[0]

    def std(self) -> float:
        return self._moments[1]

    @cached_property
    def _moments(self) -> tuple[float, float]:
        return self._mean_and_std()

    def _mean_and_std(self) -> tuple[float, float]:
        """By quadrature over normal scores, whatever the unit; NaN if a tail is too heavy."""
        tails, upper = special.ndtr(-np.abs(_SCORES)), _SCORES > 0
        with np.errstate(all="ignore"):
            values = np.append(self.ppf(tails[~upper]), self.isf(tails[upper])) - self.median()
            known = np.isfinite(values)
            values, weights = values[known], np.exp(-(_SCORES[known] ** 2) / 2)
            weights /= weights.sum()
            offset = _converged_sum(weights * values)
            return self.median() + offset, math.sqrt(
                _converged_sum(weights * (values - offset) ** 2)
            )


def _converged_sum(terms: Array) -> float:
    converged = np.abs(terms[[0, -1]]).max() <= _NEGLIGIBLE_END * np.abs(terms).sum()
    return float(terms.sum()) if converged else math.nan


class ScipyVariable(Adapter):
    """One of the objects that SciPy has had since 1.15, such as ``stats.Normal()``."""

    def __init__(self, variable: Any) -> None:
        if shape := np.shape(variable.support()[0]):
            raise InputError(
                f"this distribution has parameters of shape {shape}. Give each variable a "
                "distribution of its own, with single numbers as parameters."
            )
        self._variable = variable

    def support(self) -> tuple[float, float]:
        return self._variable.support()

    def cdf(self, value: ArrayLike) -> Array:
        return self._call("cdf", value)

    def sf(self, value: ArrayLike) -> Array:
        return self._call("ccdf", value)

    def ppf(self, probability: ArrayLike) -> Array:
        return self._call("icdf", probability)

    def isf(self, probability: ArrayLike) -> Array:
        return self._call("iccdf", probability)

    def _call(self, method: str, argument: ArrayLike) -> Array:
        numbers = np.asarray(argument, dtype=float)
        if not numbers.size:
            return numbers
        return np.reshape(getattr(self._variable, method)(numbers.ravel()), numbers.shape)

    def _mean_and_std(self) -> tuple[float, float]:
        variable = self._variable
        if hasattr(variable, "components"):
            moments = [ScipyVariable(part)._moments for part in variable.components]
            return _mixed_moments(variable.weights, *np.transpose(moments))
        # Without a formula SciPy integrates the density, and can miss a peak that is far from 0.
        try:
            return float(variable.mean(method="formula")), math.sqrt(
                variable.variance(method="formula")
            )
        except NotImplementedError:
            return super()._mean_and_std()


class DiscreteScipyVariable(ScipyVariable):
    """The same for whole numbers, between which SciPy's own functions interpolate."""

    def pmf(self, value: ArrayLike) -> Array:
        return self._call("pmf", value)

    def cdf(self, value: ArrayLike) -> Array:
        return super().cdf(np.floor(value))

    def sf(self, value: ArrayLike) -> Array:
        return super().sf(np.floor(value))

    # SciPy's own inverses fail for a family that has no formula for them.
    def ppf(self, probability: ArrayLike) -> Array:
        target = np.asarray(probability, dtype=float)
        return self._first_value(lambda values: self.cdf(values) >= target, target)

    def isf(self, probability: ArrayLike) -> Array:
        target = np.asarray(probability, dtype=float)
        return self._first_value(lambda values: self.sf(values) <= target, target)

    def _first_value(self, reached: Callable[[Array], NDArray[np.bool_]], target: Array) -> Array:
        """The least whole number at which each ``target`` is reached, by bisection."""
        low, high = self.support()
        short, past = np.full((2, *target.shape), np.clip(0.0, low, high))
        for step in 2.0 ** np.arange(_WHOLE_BITS):
            lower, higher = reached(short) & (short >= low), ~reached(past) & (past < high)
            if not (lower.any() or higher.any()):
                break
            short, past = np.maximum(short - step * lower, low - 1), past + step * higher
        past = np.minimum(past, high)
        while (apart := past - short > 1).any():
            middle = np.floor((short + past) / 2)
            above = reached(middle)
            short = np.where(apart & ~above, middle, short)
            past = np.where(apart & above, middle, past)
        return np.where((target >= 0) & (target <= 1), past, np.nan)

    def _mean_and_std(self) -> tuple[float, float]:
        return float(self._variable.mean()), float(self._variable.standard_deviation())


def is_scipy_variable(variable: Any) -> bool:
    """Whether this is one of SciPy's newer distributions, and not a class of them."""
    return hasattr(variable, "iccdf") and not isinstance(variable, type)


def from_scipy(variable: Any) -> ScipyVariable:
    """The adapter for one of SciPy's newer distributions."""
    # The continuous ones have a pmf too, so only the class tells them apart.
    discrete = "DiscreteDistribution" in class_names(variable, "scipy")
    return DiscreteScipyVariable(variable) if discrete else ScipyVariable(variable)


class Mapped(Adapter):
    """A strictly monotonic function ``forward`` of a variable, whose inverse is ``backward``."""

    def __init__(
        self,
        parent: Any,
        forward: Callable[[Array], Array],
        backward: Callable[[Array], Array],
        *,
        rising: bool,
    ) -> None:
        self._parent, self._forward, self._backward = parent, forward, backward
        self.rising = rising

    def support(self) -> tuple[float, float]:
        low, high = np.sort(self.image(self._parent.support()))
        return low, high

    def cdf(self, value: ArrayLike) -> Array:
        return (self._parent.cdf if self.rising else self._parent.sf)(self._original(value))

    def sf(self, value: ArrayLike) -> Array:
        return (self._parent.sf if self.rising else self._parent.cdf)(self._original(value))

    def ppf(self, probability: ArrayLike) -> Array:
        return self.image((self._parent.ppf if self.rising else self._parent.isf)(probability))

    def isf(self, probability: ArrayLike) -> Array:
        return self.image((self._parent.isf if self.rising else self._parent.ppf)(probability))

    def image(self, value: ArrayLike) -> Array:
        """What the function makes of the parent's values."""
        with np.errstate(divide="ignore", over="ignore"):
            return self._forward(np.asarray(value, dtype=float))

    def _original(self, value: ArrayLike) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return self._backward(np.clip(np.asarray(value, dtype=float), *self.support()))


class Linear(Mapped):
    """``shift + scale * variable``, whose moments follow exactly from the variable's."""

    def __init__(self, parent: Any, shift: float, scale: float) -> None:
        forward, backward = partial(_line, shift, scale), partial(_line, -shift / scale, 1 / scale)
        super().__init__(parent, forward, backward, rising=scale > 0)
        self._scale = scale

    def _mean_and_std(self) -> tuple[float, float]:
        return float(self.image(self._parent.mean())), abs(self._scale) * self._parent.std()


def _line(shift: float, scale: float, value: Array) -> Array:
    return shift + scale * value


class Truncated(Adapter):
    """A continuous variable, given that it lies from ``low`` to ``high``."""

    def __init__(self, parent: Any, low: float, high: float) -> None:
        self._parent, (least, most) = parent, parent.support()
        self._ends = max(low, least), min(high, most)
        self._below, self._above = float(parent.cdf(low)), float(parent.sf(high))
        self._kept = 1.0 - self._below - self._above
        if self._kept < LEAST_KEPT_PROBABILITY:
            raise InputError(
                f"the bounds {low:g} to {high:g} leave no probability. Check them and their units."
            )

    def support(self) -> tuple[float, float]:
        return self._ends

    def cdf(self, value: ArrayLike) -> Array:
        return np.clip((self._parent.cdf(value) - self._below) / self._kept, 0.0, 1.0)

    def sf(self, value: ArrayLike) -> Array:
        return np.clip((self._parent.sf(value) - self._above) / self._kept, 0.0, 1.0)

    def ppf(self, probability: ArrayLike) -> Array:
        share = self._below + np.asarray(probability) * self._kept
        return np.clip(self._parent.ppf(np.minimum(share, 1.0)), *self._ends)

    def isf(self, probability: ArrayLike) -> Array:
        share = self._above + np.asarray(probability) * self._kept
        return np.clip(self._parent.isf(np.minimum(share, 1.0)), *self._ends)


class Bounded(Adapter):
    """A continuous variable from ``low`` to ``high`` of which only the ``cdf`` is known."""

    def __init__(self, cdf: Callable[[Array], Array], low: float, high: float) -> None:
        self._cdf, self._ends = cdf, (low, high)

    def support(self) -> tuple[float, float]:
        return self._ends

    def cdf(self, value: ArrayLike) -> Array:
        inside = np.clip(np.asarray(value, dtype=float), *self._ends)
        return np.reshape(self._cdf(inside.ravel()), inside.shape) if inside.size else inside

    def sf(self, value: ArrayLike) -> Array:
        return 1.0 - self.cdf(value)

    def ppf(self, probability: ArrayLike) -> Array:
        return _crossing(self.cdf, probability, *self._ends)

    def isf(self, probability: ArrayLike) -> Array:
        return _crossing(self.sf, probability, *self._ends[::-1])


class NormalMixture(Adapter):
    """A weighted sum of normal densities, such as a kernel density estimate."""

    def __init__(self, weights: Array, means: Array, stds: Array) -> None:
        self._parts = np.array(np.broadcast_arrays(weights, means, stds))
        # No floating-point number is as small as a normal's tail beyond 39 deviations.
        self._reach = float(np.min(means - 39 * stds)), float(np.max(means + 39 * stds))

    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def cdf(self, value: ArrayLike) -> Array:
        return self._tail(value, 1.0)

    def sf(self, value: ArrayLike) -> Array:
        return self._tail(value, -1.0)

    def ppf(self, probability: ArrayLike) -> Array:
        return _crossing(self.cdf, probability, *self._reach)

    def isf(self, probability: ArrayLike) -> Array:
        return _crossing(self.sf, probability, *self._reach[::-1])

    def _tail(self, value: ArrayLike, side: float) -> Array:
        weights, means, stds = self._parts
        return special.ndtr(side * (np.asarray(value)[..., None] - means) / stds) @ weights

    def _mean_and_std(self) -> tuple[float, float]:
        return _mixed_moments(*self._parts)


def _mixed_moments(weights: Array, means: Array, stds: Array) -> tuple[float, float]:
    mean = float(weights @ means)
    return mean, math.sqrt(weights @ (stds**2 + (means - mean) ** 2))


def _crossing(
    tail: Callable[[Array], Array], probability: ArrayLike, start: float, end: float
) -> Array:
    """Where ``tail``, which rises from 0 at ``start`` to 1 at ``end``, reaches ``probability``."""
    target = np.asarray(probability, dtype=float)
    short, past = np.full(target.shape, float(start)), np.full(target.shape, float(end))
    for _ in range(_BISECTIONS):
        middle = (short + past) / 2
        reached = tail(middle) >= target
        short, past = np.where(reached, short, middle), np.where(reached, middle, past)
    return np.where((target >= 0) & (target <= 1), past, np.nan)
