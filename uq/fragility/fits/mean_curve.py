"""One lognormal curve through all of a study's capacities."""

import math

import numpy as np

from uq._types import Array
from uq.errors import InputError
from uq.fragility.capacities import ABOVE, BELOW, OBSERVED, Capacities
from uq.fragility.curve import FragilityCurve
from uq.fragility.fits.likelihood import maximise
from uq.fragility.fits.observations import Kind, observe
from uq.motions.intensity import IntensityMeasure


def mean_curve(capacities: Capacities) -> FragilityCurve | None:
    """By censored maximum likelihood over samples and records, so its beta holds all uncertainty.

    It is None if too few IDA curves cross the limit state inside the levels.
    """
    sides = capacities.censoring.ravel()[:, None] == np.array([ABOVE, BELOW, OBSERVED])
    return _most_likely("capacities", capacities.intensity.ravel(), sides, capacities.measure)


def curve_through(
    levels: Array, probabilities: Array, measure: IntensityMeasure
) -> FragilityCurve | None:
    """The lognormal nearest to ``probabilities`` at ``levels``, in cross-entropy."""
    counts = 1e6 * np.column_stack([1 - probabilities, probabilities])
    return _most_likely("stripes", levels, counts, measure)


def _most_likely(
    kind: Kind, intensity: Array, counts: Array, measure: IntensityMeasure
) -> FragilityCurve | None:
    seen = observe(kind, ("failure",), intensity, counts, None)
    try:
        centre, beta = maximise(seen.rows, kind, seen.states, 0, np.random.default_rng(0)).best
    except InputError:
        return None
    return FragilityCurve(median=math.exp(centre), beta=float(beta), measure=measure)
