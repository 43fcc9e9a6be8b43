"""One lognormal curve through all of a study's capacities."""

import math

import numpy as np

from uq._types import Array
from uq.errors import InputError
from uq.fragility.capacities import ABOVE, BELOW, OBSERVED, Capacities
from uq.fragility.curve import FragilityCurve
from uq.fragility.fits.likelihood import maximise
from uq.fragility.fits.observations import Kind, observe
from uq.fragility.possible import PossibleCurves
from uq.motions.intensity import IntensityMeasure


def mean_curve(capacities: Capacities) -> FragilityCurve | None:
    """By censored maximum likelihood over samples and records, so its beta holds all uncertainty.

    It is None if too few IDA curves cross the limit state inside the levels.
    """
    sides = capacities.censoring.ravel()[:, None] == np.array([ABOVE, BELOW, OBSERVED])
    return _most_likely("capacities", capacities.intensity.ravel(), sides, capacities.measure)


def curve_through(
    levels: Array, probabilities: Array, measure: IntensityMeasure | None
) -> FragilityCurve | None:
    """The lognormal nearest to ``probabilities`` at ``levels``, in cross-entropy."""
    counts = 1e6 * np.column_stack([1 - probabilities, probabilities])
    return _most_likely("stripes", levels, counts, measure)


def nearest_curve(curves: PossibleCurves, tested: tuple[float, float]) -> FragilityCurve:
    """The lognormal nearest to the mean of the curves, between the lowest and highest level."""
    levels = np.geomspace(*tested, 80)
    # A curve that hardly rises inside the levels has no nearest one.
    return (
        curve_through(levels, curves.mean_probability(levels), curves.measure) or curves.mean_curve
    )


def _most_likely(
    kind: Kind, intensity: Array, counts: Array, measure: IntensityMeasure | None
) -> FragilityCurve | None:
    seen = observe(kind, ("failure",), intensity, counts, None)
    try:
        centre, beta = maximise(seen.rows, kind, seen.states, 0, np.random.default_rng(0)).best
    except InputError:
        return None
    return FragilityCurve(median=math.exp(centre), beta=float(beta), measure=measure)
