"""The lognormal fragility curve."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from uq._types import Array
from uq.display import plot_curve
from uq.errors import InputError
from uq.motions.intensity import IntensityMeasure, require_measure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class FragilityCurve:
    """Probability of a limit state given the intensity: Phi(ln(im / median) / beta).

    ``median`` is in the unit of ``measure``, which may be left unnamed.

    >>> float(FragilityCurve(median=0.5, beta=0.3).probability(0.5))
    0.5
    """

    median: float
    beta: float
    measure: IntensityMeasure | None = None

    def __post_init__(self) -> None:
        if self.measure is not None:
            require_measure(self.measure)
        for name, value in (("median", self.median), ("beta", self.beta)):
            if not 0 < value < math.inf:
                raise InputError(f"{name} must be a finite number above 0, not {value:g}.")

    def probability(self, intensity: ArrayLike) -> Array:
        """The probability at each ``intensity``."""
        return lognormal_probability(intensity, math.log(self.median), self.beta)

    def plot(self, *, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw it. ``style`` goes to matplotlib's ``plot``."""
        grid = self.median * np.exp(self.beta * np.linspace(-3, 3, 101))
        return plot_curve(ax, grid, self.probability(grid), self.measure, style)

    def crossing(self, other: "FragilityCurve") -> float | None:
        """The intensity at which the two curves swap order, or None if they never do."""
        if self.beta == other.beta:
            return None
        weighted = other.beta * math.log(self.median) - self.beta * math.log(other.median)
        position = weighted / (other.beta - self.beta)
        return math.exp(position) if abs(position) < 700 else None


def lognormal_probability(intensity: ArrayLike, centre: ArrayLike, beta: ArrayLike) -> Array:
    """Phi((ln intensity - centre) / beta), broadcast."""
    if not np.all(np.asarray(intensity) >= 0):
        raise InputError("an intensity must be a number of 0 or more.")
    with np.errstate(divide="ignore"):
        return special.ndtr((np.log(intensity) - np.asarray(centre)) / np.asarray(beta))


def log_between(high: Array, low: Array) -> Array:
    """ln(Phi(high) - Phi(low)), taken in the lower tail, where it does not cancel."""
    flip = high > -low
    larger = special.log_ndtr(np.where(flip, -low, high))
    smaller = special.log_ndtr(np.where(flip, -high, low))
    with np.errstate(divide="ignore"):
        return larger + np.log(-np.expm1(np.minimum(smaller - larger, 0)))
