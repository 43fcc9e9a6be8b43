"""Risk against the filling level: summed over the levels in use, and the highest tolerable one."""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from uq._types import Array
from uq.errors import InputError, require_share
from uq.risk.decisions import TARGET_RATE, quantile

_DIGITS = 12


@dataclass(frozen=True)
class TolerableLevels:
    """The ``ranges`` of filling levels that meet a target, lowest first. There may be none.

    ``between`` holds the analysed levels on either side of the highest, if it was interpolated.
    """

    ranges: tuple[tuple[float, float], ...]
    between: tuple[float, float] | None

    @property
    def highest(self) -> float | None:
        """The highest tolerable level, or None if no level analysed is tolerable."""
        return self.ranges[-1][1] if self.ranges else None


@dataclass(frozen=True, eq=False, kw_only=True)
class FillingRisk:
    """The ``annual_rate`` of a tank that is always at each of ``fills``, shape (fill, draw).

    A column is one possible tank at every level. Between two levels the rate's logarithm is
    straight, and outside them nothing is assumed. An infinite rate stands for one with no bound.

    >>> risk = FillingRisk(fills=[0.7, 0.9], annual_rate=[1e-5, 1e-3])
    >>> round(risk.tolerable(target=1e-4).highest, 3)
    0.8
    """

    fills: Array
    annual_rate: Array

    def __post_init__(self) -> None:
        fills, rates = (
            np.array(self.fills, float).round(_DIGITS),
            np.asarray(self.annual_rate, float),
        )
        if fills.ndim != 1 or rates.shape[:1] != fills.shape or not rates.size:
            raise InputError("give one or more fills, and a rate or a row of draws for each.")
        if not ((fills >= 0) & (fills <= 1)).all() or len(set(fills)) < len(fills):
            raise InputError("the fills must be different fractions of the wall, from 0 to 1.")
        if not (rates >= 0).all():
            raise InputError("every annual rate must be a number of 0 or more.")
        order = np.argsort(fills)
        object.__setattr__(self, "fills", fills[order])
        object.__setattr__(self, "annual_rate", rates.reshape(len(fills), -1)[order])

    def at(self, fill: float) -> Array:
        """Draws of the rate at one level."""
        fill = float(np.round(fill, _DIGITS))
        if not self.fills[0] <= fill <= self.fills[-1]:
            raise InputError(
                f"the fill {fill:g} is outside the levels analysed, {self.fills[0]:g} to "
                f"{self.fills[-1]:g}. Analyse a level on either side of it."
            )
        if self.fills[above := int(np.searchsorted(self.fills, fill))] == fill:
            return self.annual_rate[above]
        (start, end), (low, high) = (
            v[above - 1 : above + 1] for v in (self.fills, self.annual_rate)
        )
        share = (fill - start) / (end - start)
        with np.errstate(invalid="ignore"):
            curved = low ** (1 - share) * high**share
        return np.where((low > 0) & (high > 0), curved, (1 - share) * low + share * high)

    def mixed(self, fills: ArrayLike, shares: ArrayLike) -> Array:
        """Draws of the rate of a tank that spends these ``shares`` of its time at these ``fills``.

        This is Eq. 57 of Caprinozzi (2021). The shares add up to 1.
        """
        levels, weights = np.atleast_1d(np.asarray(fills, float), np.asarray(shares, float))
        if levels.ndim != 1 or levels.shape != weights.shape:
            raise InputError(f"there are {levels.size} fills but {weights.size} shares.")
        require_shares(weights)
        total = np.zeros(self.annual_rate.shape[1])
        for fill, weight in zip(levels[weights > 0], weights[weights > 0], strict=True):
            total += weight * self.at(fill)
        return total

    def tolerable(self, *, target: float = TARGET_RATE, confidence: float = 0.9) -> TolerableLevels:
        """The levels at which the rate is at most ``target``, with this posterior probability."""
        require_share("target", target)
        require_share("confidence", confidence)
        rates = [quantile(draws, confidence) for draws in self.annual_rate]
        points = list(zip(self.fills.tolist(), rates, strict=True))
        ends, between = [points[0][0]] * (rates[0] <= target), None
        for before, after in itertools.pairwise(points):
            if (before[1] <= target) != (after[1] <= target):
                good, bad = (before, after) if before[1] <= target else (after, before)
                ends.append(self._crossing(good[0], bad[0], target, confidence))
                between = before[0], after[0]
        if rates[-1] <= target:
            ends, between = [*ends, points[-1][0]], None
        return TolerableLevels(tuple(zip(ends[::2], ends[1::2], strict=True)), between)

    def _crossing(self, good: float, bad: float, target: float, confidence: float) -> float:
        """By bisection, since a rate may be infinite."""
        while abs(bad - good) > 1e-9:
            middle = (good + bad) / 2
            met = quantile(self.at(middle), confidence) <= target
            good, bad = (middle, bad) if met else (good, middle)
        return good


def require_shares(shares: ArrayLike) -> None:
    """Refuse shares of time that are below 0, or do not add up to 1."""
    weights = np.asarray(shares, dtype=float)
    if not (weights >= 0).all() or abs(weights.sum() - 1) > 1e-6:
        raise InputError(
            f"the shares add up to {weights.sum():.7g}. Each must be 0 or more, and their sum 1."
        )
