"""The measure of shaking that a limit state responds to, as a mix of a few candidates.

A scaled record has a capacity in every measure. In the right one, the capacities differ least
between the records, and no longer depend on the shape of their spectra. The mix is a geometric
mean, whose weights are 0 or more and add up to 1: more shaking at any period never helps. So it
does not depend on the measure by which the records were scaled.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from uq._types import Array
from uq.errors import InputError
from uq.fragility.capacities import ABOVE, OBSERVED, Capacities
from uq.motions.intensity import IntensityMeasure, intensities, require_measure
from uq.motions.record import Motion

DRAWS = 128
# The steps of the weights in a mix of one, two and three candidates, which are equally likely.
_STEPS = (1, 40, 12)
_CHAINS, _WARM_UP, _THINNING = 16, 20, 2
# The prior on the scatter that is left is worth one recording with this deviation.
_PRIOR_SCATTER = 0.1
# The ranks of the weaker samples. The very weakest owe most to the luck of their aleatory inputs.
_WEAK = (0.03, 0.4)


@dataclass(frozen=True, eq=False)
class ResponseMeasure:
    """Posterior draws of the ``weights`` of these ``measures``, in shape (draw, measure).

    ``ratios`` holds the logarithm of each measure over the one that the ``capacities`` are in, in
    shape (record, measure). ``scatter`` is the log deviation that is left between the records.
    ``crossing`` is the share of the records that cross the limit state in the weaker samples.
    """

    capacities: Capacities
    measures: tuple[IntensityMeasure, ...]
    weights: Array
    ratios: Array
    scatter: float
    crossing: float

    @property
    def mix(self) -> Array:
        """The mean weights."""
        return self.weights.mean(axis=0)

    @property
    def usual_ratios(self) -> Array:
        """The mean ratios of the records that cross the limit state, from which it was learnt."""
        crossing = (self.capacities.censoring == OBSERVED).mean(axis=0)
        return np.average(self.ratios, axis=0, weights=crossing)

    @property
    def offsets(self) -> Array:
        """The logarithm of how much more each record harms than a usual one of its intensity."""
        return (self.ratios - self.usual_ratios) @ self.mix

    @property
    def misfits(self) -> Array:
        """The variance between the records that each draw leaves, beyond that of the mean mix."""
        return np.var(self.ratios @ (self.weights - self.mix).T, axis=0)

    def adjusted(self, capacities: Capacities) -> Capacities:
        """The capacities that the records would have, if all had the usual shape."""
        return replace(capacities, intensity=capacities.intensity * np.exp(self.offsets))


def fit_response_measure(
    capacities: Capacities,
    motions: Sequence[Motion],
    measures: Sequence[IntensityMeasure],
    seed: int,
) -> ResponseMeasure:
    """Weigh the mixes of up to three ``measures``, by a censored regression over the records.

    The components of one recording count as one observation.
    """
    if tuple(one.recording for one in motions) != capacities.recordings:
        raise InputError("give the motions that the capacities come from, in the same order.")
    for measure in measures:
        require_measure(measure)
    own, *others = np.log([intensities(m, tuple(motions)) for m in (capacities.measure, *measures)])
    ratios, (logs, side) = np.transpose(others - own), _by_record(capacities)
    recording = np.unique(capacities.recordings, return_inverse=True)[1]
    counts, rng = 1 / np.bincount(recording)[recording], np.random.default_rng([seed, 6])
    weights, scatter = _posterior(logs, side, ratios, counts, rng)
    seen = np.sort(capacities.censoring, axis=0)[int(np.mean(_WEAK) * len(capacities.censoring))]
    crossing = float(np.mean(seen != ABOVE))
    return ResponseMeasure(capacities, tuple(measures), weights, ratios, scatter, crossing)


def _by_record(capacities: Capacities) -> tuple[Array, NDArray[np.int8]]:
    """One log capacity for each record: the mean over the weaker samples, which carry the rate.

    A strong sample responds to longer periods than a weak one. Of the weak samples' ranks, those
    are used at which the most records cross.
    """
    order = np.lexsort((capacities.censoring, capacities.intensity), axis=0)
    logs = np.take_along_axis(np.log(capacities.intensity), order, 0)
    side = np.take_along_axis(capacities.censoring, order, 0)
    crossing, rank = (side == OBSERVED).sum(axis=1), np.arange(len(logs)) / len(logs)
    weak = (rank >= _WEAK[0]) & (rank <= _WEAK[1])
    rows = weak if crossing[weak].max(initial=0) > crossing.max() / 2 else crossing > 0
    best = np.argmax(crossing * rows)
    return logs[rows & (side == side[best]).all(axis=1)].mean(axis=0), side[best]


@cache
def _mixes(count: int) -> tuple[Array, Array]:
    """Every mix of so many candidates, in shape (mix, candidate), and its log prior."""
    mixes, priors = [], []
    for size, steps in enumerate(_STEPS[:count], 1):
        cuts = [(0, *inner, steps) for inner in itertools.combinations(range(1, steps), size - 1)]
        chosen = list(itertools.combinations(range(count), size))
        for places in chosen:
            mixes.append(rows := np.zeros((len(cuts), count)))
            rows[:, places] = np.diff(cuts) / steps
        priors += [-np.log(total := len(cuts) * len(chosen))] * total
    return np.concatenate(mixes), np.array(priors)


def _posterior(
    logs: Array, side: NDArray[np.int8], ratios: Array, counts: Array, rng: np.random.Generator
) -> tuple[Array, float]:
    """By Gibbs sampling: a mix given complete capacities, and then each censored one given that."""
    (mixes, prior), total, censored = _mixes(ratios.shape[1]), counts.sum(), side != OBSERVED
    centred = ratios - counts @ ratios / total
    own_squares = counts @ (centred @ mixes.T) ** 2
    chains, sweeps = _CHAINS, _WARM_UP + _THINNING * DRAWS // _CHAINS
    complete, kept = np.tile(logs, (chains, 1)), []
    for sweep in range(sweeps):
        mean = complete @ counts / total
        if not sweep or censored.any():
            about = complete - mean[:, None]
            squares = (about**2 @ counts)[:, None] + 2 * (about * counts) @ centred @ mixes.T
            squares += own_squares + _PRIOR_SCATTER**2
            running = np.cumsum(
                special.softmax(prior - total / 2 * np.log(squares), axis=1), axis=1
            )
        pick = np.sum(running[:, :-1] < rng.random((chains, 1)), axis=1)
        spread = np.sqrt(squares[np.arange(chains), pick] / rng.chisquare(total, chains))[:, None]
        centre = mean[:, None] + spread * rng.standard_normal((chains, 1)) / np.sqrt(total)
        expected = centre - mixes[pick] @ centred.T
        beyond = special.log_ndtr(side * (expected - logs) / spread) + np.log(
            rng.random(complete.shape)
        )
        complete = np.where(censored, expected - side * spread * special.ndtri_exp(beyond), logs)
        if sweep >= _WARM_UP and not sweep % _THINNING:
            kept.append(np.column_stack([mixes[pick], spread]))
    draws = np.concatenate(kept)
    return draws[:, :-1], float(np.median(draws[:, -1]))
