"""Hazard curves: how often each intensity is exceeded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize

from uq._types import Array
from uq.display import plot_curve
from uq.errors import InputError, require_type
from uq.motions.intensity import IntensityMeasure, require_measure
from uq.probability.families import require_weights
from uq.risk.hazard_repairs import NEGLIGIBLE_RATE, repaired

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Nodes of a fitted form: the step in ln im keeps interpolation within k2 * 0.06% of the formula.
_FORM_STEP = 0.05
_FORM_RANGE = (1e-5, 1e3)


@dataclass(frozen=True, eq=False, kw_only=True)
class HazardCurve:
    """The ``annual_rate`` of exceeding each ``intensity``, straight between points in log-log.

    Beyond its ends the curve keeps its last slope; a risk says how much it owes to those parts.
    Build one with :meth:`from_rates`, :meth:`from_probabilities` or :meth:`from_form`.
    ``notices`` name the points that were repaired or set aside.
    """

    intensity: Array
    annual_rate: Array
    measure: IntensityMeasure | None = None
    tabulated: bool = True
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.measure is not None:
            require_measure(self.measure)
        intensity, rate = _in_order(self.intensity, self.annual_rate)
        _require_falling(intensity, rate)
        if len(rate) < 2 or not (np.isfinite(rate) & (rate > 0) & (intensity > 0)).all():
            raise InputError("a hazard curve needs 2 or more points with im and rate above 0.")
        if rate[-1] == rate[-2]:
            raise InputError(
                f"the hazard curve ends flat, at {rate[-1]:g} a year, so it cannot be continued. "
                f"Only a tail below {NEGLIGIBLE_RATE:g} is negligible. Remove the flat points, or "
                "give more digits."
            )
        object.__setattr__(self, "intensity", intensity)
        object.__setattr__(self, "annual_rate", rate)

    @classmethod
    def from_rates(
        cls,
        intensity: ArrayLike,
        annual_rate: ArrayLike,
        *,
        measure: IntensityMeasure | None = None,
    ) -> "HazardCurve":
        """From a table.

        Points that have no logarithm and a negligible flat tail are set aside, and a rise of up to
        10% is smoothed, each with a notice.
        """
        levels, rates, repairs = repaired(*_in_order(intensity, annual_rate))
        _require_falling(levels, rates)
        usable = np.isfinite(rates) & (rates > 0) & (levels > 0)
        notice = (
            f"The hazard at im {', '.join(f'{level:g}' for level in levels[~usable])} was set "
            "aside: an im of 0, or an exceedance that is certain or impossible, has no logarithm. "
            "The curve keeps its last slope there, which matters only if the rate is said to be "
            "extrapolated."
        )
        return cls(
            intensity=levels[usable],
            annual_rate=rates[usable],
            measure=measure,
            notices=tuple(repairs if usable.all() else [*repairs, notice]),
        )

    @classmethod
    def from_probabilities(
        cls,
        intensity: ArrayLike,
        probability: ArrayLike,
        *,
        years: float,
        measure: IntensityMeasure | None = None,
    ) -> "HazardCurve":
        """From probabilities of exceedance in ``years``."""
        return cls.from_rates(
            intensity, annual_rate_from(probability, years=years), measure=measure
        )

    @classmethod
    def from_form(
        cls, *, k0: float, k1: float, k2: float = 0.0, measure: IntensityMeasure | None = None
    ) -> "HazardCurve":
        """The fitted form k0 exp(-k1 ln im - k2 ln^2 im), held flat below its peak.

        >>> kocaeli = HazardCurve.from_form(k0=4.072e-4, k1=2.558, k2=0.2655)
        >>> round(1 / float(kocaeli.rate(0.5)))
        474
        """
        low, high = np.log(_FORM_RANGE)
        if not (np.isfinite([k0, k1, k2]).all() and k0 > 0 and k2 >= 0 and k1 + 2 * k2 > 0):
            raise InputError(
                f"k0 = {k0:g}, k1 = {k1:g}, k2 = {k2:g} is not a falling hazard curve. "
                "k0 and k1 are above 0 and k2 is 0 or more, in k0 exp(-k1 ln im - k2 ln^2 im)."
            )
        peak = -k1 / (2 * k2) if k2 else -math.inf
        nodes = np.arange(max(low, peak), high, _FORM_STEP) if k2 else np.array([-1.0, 0.0])
        exponent = math.log(k0) - k1 * nodes - k2 * nodes**2
        nodes, exponent = nodes[exponent > -600], exponent[exponent > -600]
        if peak > low:
            nodes, exponent = np.append(peak - 1, nodes), np.append(exponent[0], exponent)
        return cls(
            intensity=np.exp(nodes), annual_rate=np.exp(exponent), measure=measure, tabulated=False
        )

    def plot(self, *, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw a table's range, or a form's from 0.01 to 5 in the measure's unit."""
        grid = self.intensity if self.tabulated else np.geomspace(0.01, 5, 101)
        ax = plot_curve(ax, grid, self.rate(grid), self.measure, style)
        ax.set(yscale="log", ylabel="Rate of exceedance [1/year]")
        return ax

    @property
    def known_range(self) -> tuple[float, float]:
        """The intensities between which the curve is given: all of them, for a fitted form."""
        if not self.tabulated:
            return 0.0, math.inf
        return float(self.intensity[0]), float(self.intensity[-1])

    @property
    def slopes(self) -> Array:
        """The exponent k of each segment's power law, rate ~ im^-k."""
        return -np.diff(np.log(self.annual_rate)) / np.diff(np.log(self.intensity))

    def rate(self, intensity: ArrayLike) -> Array:
        """Annual rate of exceeding ``intensity``."""
        at = np.asarray(intensity, dtype=float)
        if not np.all(at > 0):
            raise InputError("the hazard is defined for intensities above 0.")
        segment = np.searchsorted(self.intensity[1:-1], at)
        return self.annual_rate[segment] * (at / self.intensity[segment]) ** -self.slopes[segment]

    def intensity_at(self, *, return_period: float) -> float | None:
        """The intensity exceeded once in ``return_period`` years; None if none is so frequent."""
        _require_years(return_period, "the return period")
        segment = int(np.sum(self.annual_rate[1:-1] >= 1 / return_period))
        if self.slopes[segment] == 0:
            return None
        ratio = self.annual_rate[segment] * return_period
        level = float(self.intensity[segment] * ratio ** (1 / self.slopes[segment]))
        return level if level >= _FORM_RANGE[0] else None


@dataclass(frozen=True, eq=False)
class HazardBranches:
    """Alternative hazard ``curves`` for one site, with ``weights`` that add up to 1."""

    curves: Sequence[HazardCurve]
    weights: Sequence[float]

    def __post_init__(self) -> None:
        if len(self.curves) != len(self.weights):
            raise InputError(
                f"there are {len(self.curves)} curves but {len(self.weights)} weights."
            )
        require_weights(self.weights)
        if len(names := {curve.measure.name for curve in self.curves if curve.measure}) > 1:
            raise InputError(f"the branches mix measures: {' and '.join(sorted(names))}. Use one.")

    def rate(self, intensity: ArrayLike) -> Array:
        """The mean annual rate of exceeding ``intensity``."""
        rates = [curve.rate(intensity) for curve in self.curves]
        return np.average(rates, axis=0, weights=self.weights)

    def intensity_at(self, *, return_period: float) -> float | None:
        """That of the mean curve, as :meth:`HazardCurve.intensity_at`."""
        own = [curve.intensity_at(return_period=return_period) for curve in self.curves]
        if not (known := [level for level in own if level is not None]):
            return None
        high = math.log(max(known))
        low = math.log(_FORM_RANGE[0] if None in own else min(known))

        def excess(log_level: float) -> float:
            return float(np.log(self.rate(math.exp(log_level)) * return_period))

        if high - low < 1e-9:
            return known[0]
        return math.exp(optimize.brentq(excess, low, high)) if excess(low) > 0 else None


@lru_cache(maxsize=16)
def mean_hazard(hazard: HazardBranches) -> HazardCurve:
    """The mean of the branches as one curve."""
    first = hazard.curves[0]
    if len(hazard.curves) == 1:
        return first
    grid = np.exp(np.arange(math.log(_FORM_RANGE[0]), math.log(_FORM_RANGE[1]), _FORM_STEP))
    # A table's own points come in too, so that its corners are not cut.
    grid = np.union1d(grid, first.intensity if first.tabulated else [])
    grid = grid[np.diff(np.log(grid), prepend=-np.inf) > 1e-6]
    rates = np.minimum.accumulate(hazard.rate(grid))
    kept = rates > 1e-250
    return HazardCurve(
        intensity=grid[kept], annual_rate=rates[kept], measure=first.measure, tabulated=False
    )


def as_branches(
    hazard: HazardCurve | HazardBranches, measure: IntensityMeasure | None
) -> HazardBranches:
    """One curve as a single branch. It must be in the fragility's ``measure``, if both name one."""
    if not isinstance(hazard, HazardBranches):
        require_type("hazard", hazard, HazardCurve, "See uq.read_hazard.")
        hazard = HazardBranches((hazard,), (1.0,))
    for curve in hazard.curves:
        if measure and curve.measure and measure != curve.measure:
            raise InputError(
                f"the fragility is in {measure}, but the hazard is in {curve.measure}. "
                "Use the same intensity measure for both."
            )
    return hazard


def dealt_branches(
    branches: HazardBranches, count: int, rng: np.random.Generator
) -> NDArray[np.intp]:
    """``count`` indices of branches in a random order, in proportion to their weights."""
    ranks = (rng.permutation(count) + 0.5) / count
    return np.searchsorted(np.cumsum(branches.weights)[:-1], ranks)


def annual_rate_from(probability: ArrayLike, *, years: float) -> Array:
    """The Poisson rate that gives ``probability`` of at least one event in ``years``.

    >>> f"{annual_rate_from(0.1, years=50):.5e}"
    '2.10721e-03'
    """
    _require_years(years, "years")
    values = np.asarray(probability, dtype=float)
    if not ((values >= 0) & (values <= 1)).all():
        raise InputError("a probability must lie from 0 to 1. For 10%, give 0.1.")
    with np.errstate(divide="ignore"):
        return -np.log1p(-values) / years


def probability_from(annual_rate: ArrayLike, *, years: float) -> Array:
    """The probability of at least one event in ``years``, for a Poisson ``annual_rate``."""
    _require_years(years, "years")
    return -np.expm1(-np.asarray(annual_rate, dtype=float) * years)


def _require_years(years: float, name: str) -> None:
    if not 0 < years < math.inf:
        raise InputError(f"{name} must be a finite number above 0, not {years:g}.")


def _in_order(intensity: ArrayLike, annual_rate: ArrayLike) -> tuple[Array, Array]:
    """Both columns, in order of intensity."""
    levels, rates = np.array(intensity, dtype=float), np.array(annual_rate, dtype=float)
    if levels.ndim != 1 or levels.shape != rates.shape:
        raise InputError(f"there are {levels.size} intensities but {rates.size} rates.")
    if not (np.isfinite(levels) & (levels >= 0) & (rates >= 0)).all():
        raise InputError(
            "every intensity and rate of a hazard curve must be a number of 0 or more."
        )
    if not len(levels):
        raise InputError("a hazard curve needs 2 or more points with im and rate above 0.")
    order = np.argsort(levels, kind="stable")
    return levels[order], rates[order]


def _require_falling(levels: Array, rates: Array) -> None:
    for i in np.flatnonzero(levels[1:] == levels[:-1]):
        raise InputError(f"im {levels[i]:g} is in the hazard curve twice. Give one curve.")
    for i in np.flatnonzero(rates[1:] > rates[:-1]):
        raise InputError(
            f"the hazard rises from {rates[i]:g} a year at im {levels[i]:g} to {rates[i + 1]:g} at "
            f"im {levels[i + 1]:g}. A rate of exceedance can only fall; check the columns."
        )
