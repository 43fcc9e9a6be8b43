"""The rates at which k or more tanks fail in one earthquake, from each tank's own rate.

At least k fail once the intensity passes the k-th lowest capacity. So the rate is the mean, over
possible earthquakes, of the hazard at that capacity. The tanks' capacities in an earthquake are
jointly lognormal. Rare, harmful ones carry the rate, and are drawn more often and weighted less.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from uq._types import Array
from uq.fragility.farm_dependence import unit_rows
from uq.fragility.farm_fit import FarmFit, recording_weights
from uq.risk.hazard import HazardBranches, HazardCurve

_EARTHQUAKES, _FOR_A_UNION = 256, 2048
# The share of the earthquakes that are drawn as they come, which bounds the weights.
_PLAIN = 0.25
_LOGS = np.linspace(-12.0, 12.0, 4801)
_SCORES = np.linspace(-6.0, 0.0, 25)


def at_least_rates(
    farm: FarmFit,
    own: Array,
    counted: dict[int, Array],
    hazard: HazardBranches,
    branch: NDArray[np.intp],
    rng: np.random.Generator,
) -> Array:
    """In shape (draw, k), from the tanks' ``own`` rates in shape (draw, tank).

    ``counted`` holds, by its place, the rate of each IDA curve of any tank that has no fit.
    """
    samples, (draws, tanks) = len(farm.first.intensity), own.shape
    centres, betas = np.zeros((2, draws, tanks), "f4")
    for place, name in enumerate(farm.capacities):
        if fit := farm.fits.get(name):
            centres[:, place], betas[:, place] = fit.curves.log_medians, fit.curves.betas
    table = np.array([curve.rate(np.exp(_LOGS)) for curve in hazard.curves])
    scores = np.array(list(farm.scores.values()))
    recording = np.unique(farm.first.recordings, return_inverse=True)[1]
    weights = recording_weights(int(recording.max()) + 1, samples, farm.seed)
    groups, together = len(weights), np.empty_like(own)
    aims = [
        _aims(centres[one::samples], betas[one::samples], own[one::samples], hazard.weights @ table)
        for one in range(samples)
    ]
    for group in range(groups):
        mine, sample = range(group, draws, groups), group % samples
        # The correlations are uncertain too: each group weighs the recordings anew.
        by_record = weights[group, recording] + 1e-9
        z, chance = _earthquakes(unit_rows(scores[:, sample], by_record), *aims[sample], rng)
        unfitted = {
            place: _at_scores(own_rates[sample], by_record, z[place])
            for place, own_rates in counted.items()
        }
        for draw in mine:
            rates = table[branch[draw]][_places(centres[draw, :, None] + betas[draw, :, None] * z)]
            for place, values in unfitted.items():
                rates[place] = values
            together[draw] = _ranked(rates, chance, own[draw])
    return together


def shares_apart(
    centres: Array, betas: Array, own: Array, scores: Array, hazard: HazardCurve, seed: int
) -> Array:
    """For each sample, where the rate of a union lies between the greatest of its members' ``own``
    rates, at 0, and their sum, at 1.

    ``centres`` and ``own`` have the shape (sample, member), and ``scores`` that of
    :func:`standard_scores`.
    """
    table, shares = hazard.rate(np.exp(_LOGS)), np.zeros(len(own))
    for sample, (centre, rates) in enumerate(zip(centres, own, strict=True)):
        aims = _aims(centre[None], betas[None], rates[None], table)
        loadings = unit_rows(scores[:, sample], np.ones(scores.shape[2]))
        # All samples meet the same earthquakes, so that chance does not tell them apart.
        z, chance = _earthquakes(loadings, *aims, np.random.default_rng(seed), _FOR_A_UNION)
        first = _ranked(table[_places(centre[:, None] + betas[:, None] * z)], chance, rates)[0]
        shares[sample] = (first - rates.max()) / max(rates.sum() - rates.max(), 1e-9 * first)
    return np.clip(shares, 0, 1)


def _ranked(rates: Array, chance: Array, own: Array) -> Array:
    """The rates of at least k, from the hazard at each capacity in shape (tank, earthquake)."""
    # Each tank keeps exactly its own rate, so the rates of all k add up to their sum.
    rates = np.maximum(rates, 1e-250) * chance
    rates *= (own / rates.sum(axis=1))[:, None]
    return np.sort(rates.T, axis=1).sum(axis=0)[::-1]


def _places(logs: Array) -> NDArray[np.intp]:
    """In the table of the hazard. Its ends lie far beyond any intensity that could matter."""
    places = (logs - _LOGS[0]) * np.float32(1 / (_LOGS[1] - _LOGS[0])) + 0.5
    return np.clip(places, 0, len(_LOGS) - 1).astype(np.intp)


def _at_scores(rates: Array, weights: Array, z: Array) -> Array:
    """Weighted quantiles of IDA curves' rates. A low score is a low capacity, and a high rate."""
    order = np.argsort(rates)
    below = np.cumsum(weights[order]) / weights.sum()
    return rates[order][np.searchsorted(below[:-1], special.ndtr(-z))]


def _aims(centres: Array, betas: Array, rates: Array, table: Array) -> tuple[Array, Array]:
    """For one sample: the score that carries each tank's rate, and its share of all the rates."""
    at = np.median(centres, axis=0)[:, None] + np.median(betas, axis=0)[:, None] * _SCORES
    harm, means = np.log(table[_places(at)] + 1e-300) - _SCORES**2 / 2, rates.mean(axis=0) + 1e-300
    return _SCORES[harm.argmax(axis=1)], means / means.sum()


def _earthquakes(
    loadings: Array,
    worst: Array,
    shares: Array,
    rng: np.random.Generator,
    count: int = _EARTHQUAKES,
) -> tuple[Array, Array]:
    """The tanks' standard scores in some earthquakes, and the weight of each earthquake.

    Each is aimed at one tank, picked by its share, and at the score that harms it most: ``worst``.
    """
    aimed = round((1 - _PLAIN) * count)
    target = np.searchsorted(np.cumsum(shares)[:-1], (np.arange(aimed) + rng.random()) / aimed)
    normals = rng.standard_normal((count // 2, loadings.shape[1]))
    normals = np.stack([normals, -normals], axis=1).reshape(count, -1)
    normals[:aimed] += worst[target, None] * loadings[target]
    z = loadings @ normals.T
    ratios = shares @ np.exp(worst[:, None] * z - worst[:, None] ** 2 / 2)
    return z.astype("f4"), 1 / (_PLAIN + (1 - _PLAIN) * ratios)
