"""The compiled search for a set of records: a first pick, then swaps while they help."""

import numba
import numpy as np
from numpy.typing import NDArray

from uq._types import Array

Indices = NDArray[np.intp]

_MOST_SWEEPS = 12

_compiled = numba.njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})


@_compiled
def nearest(values: Array, wanted: Array, events: Indices, most: int) -> Indices:
    """For each row of ``wanted``, the nearest row of ``values`` that is still free."""
    chosen, taken = np.empty(len(wanted), np.intp), np.zeros(len(values), np.bool_)
    used = np.zeros(len(values), np.intp)
    for slot in range(len(wanted)):
        best, least = -1, np.inf
        for i in range(len(values)):
            if not taken[i] and used[events[i]] < most:
                gap = 0.0
                for k in range(values.shape[1]):
                    gap += (values[i, k] - wanted[slot, k]) ** 2
                if gap < least:
                    best, least = i, gap
        chosen[slot], taken[best] = best, True
        used[events[best]] += 1
    return chosen


@_compiled
def _misfit(
    row: Array, sums: Array, squares: Array, count: int, sigma: Array, weight: float
) -> float:
    """That of the set with this row, whose means should be 0 and deviations ``sigma``."""
    total = 0.0
    for k in range(len(row)):
        mean = (sums[k] + row[k]) / count
        variance = (squares[k] + row[k] * row[k] - count * mean * mean) / max(count - 1, 1)
        total += mean * mean + weight * (np.sqrt(max(variance, 0.0)) - sigma[k]) ** 2
    return total


@_compiled
def improve(
    values: Array, chosen: Indices, sigma: Array, weight: float, events: Indices, most: int
) -> float:
    """Swap each of ``chosen`` in turn for the best that is free, and return the last misfit."""
    taken, used = np.zeros(len(values), np.bool_), np.zeros(len(values), np.intp)
    sums, squares, least = np.zeros(values.shape[1]), np.zeros(values.shape[1]), np.inf

    def count(i: int, sign: int) -> None:
        taken[i] = sign > 0
        used[events[i]] += sign
        for k in range(len(sums)):
            sums[k] += sign * values[i, k]
            squares[k] += sign * values[i, k] ** 2

    for i in chosen:
        count(i, 1)
    for _ in range(_MOST_SWEEPS):
        swaps = 0
        for slot in range(len(chosen)):
            best = chosen[slot]
            count(best, -1)
            least = _misfit(values[best], sums, squares, len(chosen), sigma, weight) * (1 - 1e-9)
            for i in range(len(values)):
                if not taken[i] and used[events[i]] < most:
                    misfit = _misfit(values[i], sums, squares, len(chosen), sigma, weight)
                    if misfit < least:
                        best, least = i, misfit
            swaps += best != chosen[slot]
            chosen[slot] = best
            count(best, 1)
        if not swaps:
            break
    return least
