"""How an alternative changes the intensity that the tank withstands, record by record."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

import uq
from uq.fragility.capacities import ABOVE, BELOW

_LEAST_RECORDINGS = 3
_NOTABLE_SHARE = 0.05


@dataclass(frozen=True)
class CapacityRatio:
    """A ``factor`` with its 90% interval, and the share of the curves that are ``censored``.

    Where censoring hides how far the factor goes, the interval has no end on that side.
    """

    factor: float
    q05: float | None
    q95: float | None
    censored: float


def capacity_ratio(given: uq.Capacities, other: uq.Capacities) -> CapacityRatio | None:
    """The factor on the intensity that causes a state, if enough recordings tell.

    A curve that is censored in one design counts at its limit, which understates the change. One
    that is censored alike in both says nothing.
    """
    # One sample stands for all of the other design's.
    sizes = len(given.intensity), len(other.intensity)
    rows = slice(None if 1 in sizes else min(sizes))
    first, second = given.censoring[rows], other.censoring[rows]
    blind = (first == second) & np.isin(first, (BELOW, ABOVE))
    logs = np.where(blind, np.nan, np.log(other.intensity[rows] / given.intensity[rows]))
    means = pd.DataFrame(logs).mean().groupby(list(given.recordings)).mean().dropna()
    if len(means) < _LEAST_RECORDINGS:
        return None
    half = stats.t.ppf(0.95, len(means) - 1) * means.sem()
    factor, low, high = np.exp(means.mean() + np.array([0, -half, half])).tolist()
    return CapacityRatio(
        factor,
        None if (second < first)[~blind].mean() > _NOTABLE_SHARE else low,
        None if (second > first)[~blind].mean() > _NOTABLE_SHARE else high,
        float(np.mean((first != 0) | (second != 0))),
    )
