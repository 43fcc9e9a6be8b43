"""The few numbers by which a summary gives a distribution."""

import math

import numpy as np
from numpy.typing import ArrayLike

from uq.risk.decisions import quantile

_KEYS = ("mean", "q05", "q50", "q95")


def statistics(values: ArrayLike | None) -> dict[str, float | None]:
    """The mean and three quantiles. Each is None if it has no bound, or there are no values."""
    if values is None:
        return dict.fromkeys(_KEYS)
    array = np.asarray(values, dtype=float)
    numbers = [float(array.mean()), *(quantile(array, one) for one in (0.05, 0.5, 0.95))]
    return dict(zip(_KEYS, map(finite, numbers), strict=True))


def finite(value: float) -> float | None:
    """JSON has no infinity, so a value with no bound is null."""
    return value if math.isfinite(value) else None
