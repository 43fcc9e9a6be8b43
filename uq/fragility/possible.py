"""A set of lognormal curves, any one of which may be the true one."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from uq._types import Array
from uq.display import html, plot_curve
from uq.errors import InputError
from uq.fragility.curve import FragilityCurve, lognormal_probability
from uq.motions.intensity import IntensityMeasure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, kw_only=True)
class PossibleCurves:
    """Equally likely curves, such as posterior draws, by their ``log_medians`` and ``betas``."""

    log_medians: Array
    betas: Array
    measure: IntensityMeasure | None = None

    def __post_init__(self) -> None:
        centres, betas = (np.asarray(v, dtype=float) for v in (self.log_medians, self.betas))
        if centres.ndim != 1 or centres.shape != betas.shape or not centres.size:
            raise InputError("give one log median and one beta for each of one or more curves.")
        if not (np.isfinite(centres) & np.isfinite(betas) & (betas > 0)).all():
            raise InputError("the log medians must be finite, and the betas finite and above 0.")
        object.__setattr__(self, "log_medians", centres)
        object.__setattr__(self, "betas", betas)

    @property
    def median(self) -> float:
        """The median of the curves' medians."""
        return math.exp(np.median(self.log_medians))

    @property
    def beta(self) -> float:
        """The median of their dispersions. It leaves out the spread between the curves."""
        return float(np.median(self.betas))

    @property
    def mean_curve(self) -> FragilityCurve:
        """The one lognormal curve that holds the spread between the curves too."""
        beta = math.sqrt(np.mean(self.betas**2) + self.log_medians.var())
        median = math.exp(self.log_medians.mean())
        return FragilityCurve(median=median, beta=beta, measure=self.measure)

    def mean_probability(self, intensity: ArrayLike) -> Array:
        """The mean over the curves, at each ``intensity``."""
        return self._probabilities(intensity).mean(axis=-1)

    def band(self, intensity: ArrayLike, quantiles: ArrayLike = (0.05, 0.5, 0.95)) -> Array:
        """Quantiles over the curves, shape (quantile, *intensity)."""
        return np.quantile(self._probabilities(intensity), np.asarray(quantiles, float), axis=-1)

    def plot(self, *, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw the mean curve and its 90% band. ``style`` goes to matplotlib's ``plot``."""
        whole = self.mean_curve
        grid = whole.median * np.exp(whole.beta * np.linspace(-3, 3, 101))
        band = self.band(grid, (0.05, 0.95))
        return plot_curve(ax, grid, self.mean_probability(grid), self.measure, style, band)

    def _repr_html_(self) -> str:
        low, high = np.exp(np.quantile(self.log_medians, (0.05, 0.95)))
        row = {"median": self.median, "5%": low, "95%": high, "beta": self.beta}
        return html(f"{len(self.betas):,} possible fragility curves", row)

    def _probabilities(self, intensity: ArrayLike) -> Array:
        return lognormal_probability(np.asarray(intensity)[..., None], self.log_medians, self.betas)
