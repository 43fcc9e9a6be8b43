"""The few numbers by which a summary gives a distribution."""

import numpy as np
from numpy.typing import ArrayLike

_KEYS = ("mean", "q05", "q50", "q95")


def statistics(values: ArrayLike | None) -> dict[str, float | None]:
    """The mean and three quantiles, which are all None if there are no values."""
    if values is None:
        return dict.fromkeys(_KEYS)
    array = np.asarray(values, dtype=float)
    numbers = [float(array.mean()), *np.quantile(array, [0.05, 0.5, 0.95]).tolist()]
    return dict(zip(_KEYS, numbers, strict=True))
