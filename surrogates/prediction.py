"""What a surrogate says at new points, and how well it does on runs that it has not seen."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from uq._types import Array, Value
from uq.errors import require_share

POOR_Q2 = 0.9


@dataclass(frozen=True, eq=False, kw_only=True)
class Prediction:
    """The ``mean``, the standard error ``std`` of that mean, and the ``noise`` of one run about it.

    All three have shape (n,), or (n, k) for k outputs. More runs reduce ``std`` but not ``noise``.
    ``outside``, shape (n,), marks the points where an input is beyond its range in training.
    """

    mean: Array
    std: Array
    noise: Array
    outside: NDArray[np.bool_]

    def interval(self, probability: float = 0.95) -> tuple[Array, Array]:
        """The band that holds a new run with this probability: both errors together."""
        require_share("probability", probability)
        half = special.ndtri((1 + probability) / 2) * np.hypot(self.std, self.noise)
        return self.mean - half, self.mean + half


@dataclass(frozen=True, eq=False, kw_only=True)
class Validation:
    """Errors on runs left out of a fit. Each statistic is a number, or one for each output.

    ``residuals`` are observed less predicted. ``q2`` is the share of the variance that was
    predicted, and NaN for a constant output. ``coverage`` is the share inside the 95% band.
    """

    residuals: Array
    rmse: Value
    q2: Value
    coverage: Value

    @classmethod
    def of(cls, observed: Array, predicted: Prediction) -> "Validation":
        """The errors of a prediction."""
        residuals, (low, high) = observed - predicted.mean, predicted.interval()
        square, variance = np.mean(residuals**2, axis=0), observed.var(axis=0)
        inside = np.where(np.isnan(low), np.nan, (low <= observed) & (observed <= high))
        return cls(
            residuals=residuals,
            rmse=np.sqrt(square),
            q2=1 - square / np.where(np.ptp(observed, axis=0) > 0, variance, np.nan),
            coverage=inside.mean(axis=0),
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning if under 90% of an output's variance was predicted."""
        if not np.any(self.q2 < POOR_Q2):
            return ()
        return (
            f"The surrogate predicts only {max(np.nanmin(self.q2), 0):.0%} of an output's variance "
            "on runs that it has not seen. Unless the rest is noise, add runs or transform the "
            "output.",
        )
