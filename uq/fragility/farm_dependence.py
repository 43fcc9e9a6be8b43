"""How the tanks of a farm go together under the records that they share."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import special

from uq._types import Array
from uq.fragility.capacities import OBSERVED, Capacities

_ITERATIONS, _MOST_LOADING = 12, 0.98
_FEW_CROSSINGS = 3


def standard_scores(
    tanks: Sequence[Capacities], centres: Sequence[Array], betas: Sequence[float]
) -> NDArray[np.float32]:
    """Each log capacity less its sample's fitted centre, over beta, by (tank, sample, record).

    A censored one is at its mean beyond the bound, given what the same record did to the other
    tanks. Without that, a strong tank would seem to fail independently of them.
    """
    bounds = [
        (np.log(one.intensity) - centre[:, None]) / beta
        for one, centre, beta in zip(tanks, centres, betas, strict=True)
    ]
    sides = [one.censoring for one in tanks]
    scores = np.array(
        [_completed(*pair, 0.0, 1.0) for pair in zip(bounds, sides, strict=True)], "f4"
    )
    shares = np.array([np.mean(side == OBSERVED) for side in sides])
    # The others' scores stay as they first were, or two tanks would each confirm the other's.
    total = np.tensordot(shares, scores, 1)
    for tank in np.flatnonzero((shares < 1) & (shares > 0)):
        others = total - shares[tank] * scores[tank]
        others -= others.mean(axis=1, keepdims=True)
        for _ in range(_ITERATIONS if others.std() > 1e-4 else 0):
            factor = others / others.std()
            loading = np.clip(np.mean(scores[tank] * factor), -_MOST_LOADING, _MOST_LOADING)
            rest = math.sqrt(1 - loading**2)
            scores[tank] = _completed(bounds[tank], sides[tank], loading * factor, rest)
    for own, side in zip(scores, sides, strict=True):
        # A sample that hardly ever crosses shows no pattern, and takes that of the one with most.
        crossings = (side == OBSERVED).sum(axis=1)
        own[crossings < min(_FEW_CROSSINGS, crossings.max())] = own[crossings.argmax()]
    return scores


def unit_rows(scores: Array, weights: Array) -> Array:
    """Rows whose products are the weighted correlations of the ``scores`` along their last axis."""
    share = weights / weights.sum()
    rows = (scores - (scores @ share)[..., None]) * np.sqrt(share)
    length = np.linalg.norm(rows, axis=-1, keepdims=True)
    # Rows with no scatter have no direction. They share one, at right angles to all others.
    return np.where(length > 1e-6, rows / np.maximum(length, 1e-6), np.sqrt(share))


def steadied(correlation: Array, observations: int) -> Array:
    """A matrix from so many observations, drawn towards its mean entry as far as chance explains.

    The weight is the entries' sampling variance over their whole variance.
    """
    pairs = correlation[np.triu_indices(len(correlation), 1)]
    if len(pairs) < 2:
        return correlation
    chance = np.mean((1 - pairs**2) ** 2) / max(observations - 1, 1)
    weight = min(chance / max(pairs.var(), 1e-12), 1.0)
    even = np.where(np.eye(len(correlation), dtype=bool), 1.0, pairs.mean())
    return weight * even + (1 - weight) * correlation


def _completed(bounds: Array, sides: NDArray[np.int8], mean: Array | float, spread: float) -> Array:
    """The exact scores, and the mean of a normal beyond the bound of each censored one."""
    beyond = math.sqrt(2 / math.pi) / special.erfcx(sides * (bounds - mean) / spread / math.sqrt(2))
    return np.where(sides == OBSERVED, bounds, mean + sides * spread * beyond)
