"""Which intensity measure tells most about a limit state: efficiency and sufficiency."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from uq._types import Array
from uq.errors import InputError, require_type
from uq.fragility.capacities import OBSERVED, Capacities
from uq.fragility.censored import censored_regression
from uq.motions.intensity import IntensityMeasure, intensities, require_measure
from uq.motions.record import Motion

TRAITS = ("magnitude", "distance", "duration")
LEAST_OBSERVED = 7
# The chance of calling a sufficient measure insufficient, over all three traits.
_SIGNIFICANCE = 0.05
# Keeps the logarithm of the distance finite above the rupture [km].
_DEPTH = 5.0
_DECIDED = 0.01


@dataclass(frozen=True, kw_only=True)
class MeasureRank:
    """The ``median`` capacity in a ``measure``, and its dispersion ``beta`` between records.

    The lower that is, the more efficient the measure. ``p_values`` are those of a trend in the
    capacity with each of :data:`TRAITS`, or None where too few records state it or no scatter is
    left to explain.
    """

    measure: IntensityMeasure
    median: float
    beta: float
    p_values: dict[str, float | None]

    @property
    def sufficient(self) -> bool | None:
        """Whether no trend is significant at 5% over all that were tested; None if none was."""
        known = [p for p in self.p_values.values() if p is not None]
        return min(known) >= _SIGNIFICANCE / len(known) if known else None


def rank_measures(
    capacities: Capacities, motions: Sequence[Motion], measures: Iterable[IntensityMeasure]
) -> list[MeasureRank]:
    """The capacities' own measure and these others, the most efficient first.

    A record's capacity is its median over the samples, which may be censored. The same scaled
    record has an intensity in every other measure, so nothing is analysed again. The list is empty
    if fewer than seven recordings cross the limit state inside the levels.
    """
    require_type("capacities", capacities, Capacities, "See uq.ida_capacities.")
    if tuple(one.recording for one in motions) != capacities.recordings:
        raise InputError("give the motions that the capacities come from, in the same order.")
    order = np.lexsort((capacities.censoring, capacities.intensity), axis=0)
    middle = order[len(order) // 2], np.arange(len(motions))
    side, cluster = (
        capacities.censoring[middle],
        np.unique(capacities.recordings, return_inverse=True)[1],
    )
    if len(set(cluster[side == OBSERVED])) < LEAST_OBSERVED:
        return []
    scales = capacities.intensity[middle] / intensities(capacities.measure, tuple(motions))
    traits, ranks = np.transpose([_traits(one) for one in motions]), []
    for measure in dict.fromkeys((capacities.measure, *measures)):
        require_measure(measure)
        logs = np.log(scales * intensities(measure, tuple(motions)))
        fit = censored_regression(logs, side, np.ones((len(logs), 1)))
        centre, beta = fit.coefficients[0], fit.deviation
        # Where the measure alone decides, what is left of the scatter is that of the arithmetic.
        trends = [_trend(logs, side, x, cluster) if beta > _DECIDED else None for x in traits]
        p_values = dict(zip(TRAITS, trends, strict=True))
        ranks.append(
            MeasureRank(measure=measure, median=math.exp(centre), beta=beta, p_values=p_values)
        )
    return sorted(ranks, key=lambda one: one.beta)


def _traits(motion: Motion) -> list[float]:
    origin = motion.origin
    magnitude, distance = np.array(
        [origin.magnitude, origin.distance] if origin else [None] * 2, float
    )
    durations = [max(one.significant_duration(), one.dt) for one in motion.components]
    return [magnitude, math.log(math.hypot(distance, _DEPTH)), float(np.log(durations).mean())]


def _trend(
    logs: Array, side: NDArray[np.int8], trait: Array, cluster: NDArray[np.intp]
) -> float | None:
    """The p-value of a slope. The components of a recording are one observation, at their mean."""
    sizes = np.bincount(cluster)
    y, x, sides = (np.bincount(cluster, values) / sizes for values in (logs, trait, side))
    y, x, sides = y[np.isfinite(x)], x[np.isfinite(x)], np.sign(sides)[np.isfinite(x)]
    if (sides == OBSERVED).sum() < LEAST_OBSERVED or not np.ptp(x) > 1e-9:
        return None
    design = np.column_stack([np.ones(len(x)), (x - x.mean()) / x.std()])
    flat, sloped = (
        censored_regression(y, sides, design[:, :columns]).log_likelihood for columns in (1, 2)
    )
    # The likelihood ratio as an F statistic, which is exact where nothing is censored.
    ratio = (len(y) - 2) * math.expm1(2 * max(sloped - flat, 0.0) / len(y))
    return float(stats.f.sf(ratio, 1, len(y) - 2))
