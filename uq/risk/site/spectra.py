"""The spectra that go with each intensity at a site: its conditional spectra, at all levels.

The earthquakes give the shape of the median spectrum. How far above that median the shaking is
follows from the hazard curve, whose slope is steeper the rarer the shaking is for its earthquake.
Where curve and earthquakes agree, this is the usual conditional spectrum. Where the curve has more
weak or strong shaking than they explain, it comes from the same earthquakes, further or nearer.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import linalg, special, stats

from uq._types import Array
from uq.motions.intensity import IntensityMeasure, intensities, periods_of
from uq.motions.record import Motion
from uq.motions.selection.candidates import at_periods, spectrum_of
from uq.motions.selection.earthquakes import Earthquakes
from uq.motions.selection.ground_models import ScenarioSpectrum
from uq.motions.selection.targets import spectral_correlation
from uq.risk.hazard import HazardCurve

_STEP = 0.1
_EDGES = np.arange(-11.5, 4.05, _STEP)
LOGS = (_EDGES[1:] + _EDGES[:-1]) / 2
"""The log intensities in the middle of the cells over which a rate is added up."""

# Earthquakes of like shape are merged, and each group's spectra are taken as lognormal.
_GROUPS = 4
_LONGEST_CORRELATED = 10.0
_DECONVOLUTIONS, _NEGLIGIBLE_RATE = 1000, 1e-7
# Hazard analyses cut off the scatter, so a bin's share says nothing of it beyond this score.
_RAREST = 3.5


@dataclass(frozen=True, eq=False)
class SiteSpectra:
    """The log intensities in several measures, as a mixture of normals in each cell of ``LOGS``.

    ``rates`` has the shape (cell, group), ``means`` (cell, group, measure) and ``covariances``
    (cell, group, measure, measure).
    """

    rates: Array
    means: Array
    covariances: Array

    def scores(self, weights: Array, centres: Array, betas: Array) -> tuple[Array, Array]:
        """How many deviations each mix is above each log capacity, and that deviation.

        ``weights`` has the shape (mix, measure), ``centres`` (mix, centre) and ``betas`` (mix,).
        The results broadcast to (mix, centre, cell, group).
        """
        variance = np.einsum("ngij,mi,mj->mng", self.covariances, weights, weights, optimize=True)
        spread = np.sqrt(np.maximum(variance, 0) + betas[:, None, None] ** 2)[:, None]
        mean = np.einsum("ngi,mi->mng", self.means, weights)[:, None]
        return (mean - centres[..., None, None]) / spread, spread

    def log_rates(self, weights: Array, centres: Array, betas: Array) -> Array:
        """Those at which each mix exceeds each lognormal capacity, in shape (mix, centre)."""
        chances = special.ndtr(self.scores(weights, centres, betas)[0])
        return np.log(np.maximum(np.tensordot(chances, self.rates, 2), 1e-250))


def cell_rates(hazard: HazardCurve) -> Array:
    """The annual rate of an intensity in each cell. The last has all that are higher."""
    return np.maximum(-np.diff(hazard.rate(np.exp(_EDGES[:-1])), append=0.0), 0.0)


def site_spectra(
    earthquakes: Earthquakes,
    hazard: HazardCurve,
    own: IntensityMeasure,
    measures: Sequence[IntensityMeasure],
    motions: Sequence[Motion],
) -> SiteSpectra:
    """Those in these ``measures``, given the ``own`` measure of the hazard."""
    centre, covariance = _by_earthquake(earthquakes, (own, *measures), tuple(motions))
    sigma = np.sqrt(covariance[:, 0, 0])
    shares = _shares(earthquakes, centre[:, 0], sigma)
    least = float(sigma[shares.max(axis=0) > 0.05 * shares.max()].min())
    slope, curvature = _log_density(hazard, round(least, 3))
    # All spectra are scaled by a common factor, whose mean and variance give the hazard's slope and
    # curvature (Tweedie's formula).
    precision, excess = shares @ sigma**-2, LOGS[:, None] - centre[:, 0]
    shift = (np.sum(shares * excess / sigma**2, axis=1) + slope) / precision
    explained = np.sum(shares * ((excess - shift[:, None]) / sigma**2) ** 2, axis=1) - slope**2
    doubt = np.maximum(curvature + precision - explained, 0) / precision**2
    follows = covariance[:, 1:, 0] / sigma[:, None] ** 2
    # The intensities in a cell lean towards its lower edge.
    within = excess + (slope * _STEP**2 / 12)[:, None]
    means = centre[:, 1:] + follows * within[..., None] + (1 - follows) * shift[:, None, None]
    left = covariance[:, 1:, 1:] + (_STEP**2 / 12 - sigma[:, None, None] ** 2) * _outer(follows)
    ratios = centre[:, 1:] - centre[:, :1]
    shape = ratios[:, np.ptp(ratios, axis=0).argmax()]
    group = np.minimum((shape - shape.min()) / (np.ptp(shape) or 1) * _GROUPS, _GROUPS - 1).astype(
        int
    )
    parts = []
    for mine in (group == one for one in np.unique(group)):
        total = shares[:, mine].sum(axis=1)
        inside = (shares[:, mine] + 1e-200) / (total + 1e-200 * mine.sum())[:, None]
        mean = np.einsum("nb,nbi->ni", inside, means[:, mine])
        apart = means[:, mine] - mean[:, None]
        spread = np.tensordot(inside, left[mine], 1) + (inside[..., None] * apart).mT @ apart
        spread += np.tensordot(doubt[:, None] * inside, _outer(1 - follows[mine]), 1)
        parts.append((total * cell_rates(hazard), mean, spread))
    return SiteSpectra(*(np.stack(values, axis=1) for values in zip(*parts, strict=True)))


def _outer(rows: Array) -> Array:
    return rows[:, :, None] * rows[:, None]


def _by_earthquake(
    earthquakes: Earthquakes, measures: tuple[IntensityMeasure, ...], motions: tuple[Motion, ...]
) -> tuple[Array, Array]:
    """The mean and the covariance of the log measures in each kind of earthquake.

    A ground-motion model gives the geometric mean's spectrum at 5% damping. Any other measure is
    taken to differ from that as it does in the records.
    """
    own = [periods_of(measure) for measure in measures]
    periods = np.concatenate(own)
    average = linalg.block_diag(*(np.full(len(some), 1 / len(some)) for some in own))
    capped = np.minimum(periods, _LONGEST_CORRELATED)
    correlation = spectral_correlation(capped[:, None], capped)
    logs, sigma = np.stack([_continued(one, periods) for one in earthquakes.spectra], axis=1)
    loadings = average * sigma[:, None]
    offsets = np.zeros((len(measures), len(motions)))
    for row, (measure, some) in enumerate(zip(measures, own, strict=True)):
        if measure.spectral_periods is None:
            plain = [np.log([spectrum_of(r, some) for r in m.components]).mean() for m in motions]
            offsets[row] = np.log(intensities(measure, motions)) - plain
    covariance = loadings @ correlation @ loadings.mT + np.cov(offsets)
    return logs @ average.T + offsets.mean(axis=1), covariance


def _continued(spectrum: ScenarioSpectrum, periods: Array) -> Array:
    """The log median and sigma. Beyond its last period, the displacement stays the same."""
    rows, last = np.array([np.log(spectrum.median), spectrum.sigma]), spectrum.periods[-1]
    values = at_periods(spectrum.periods, rows, np.minimum(periods, last), "the spectrum")
    values[0] -= 2 * np.log(np.maximum(periods / last, 1))
    return values


def _shares(earthquakes: Earthquakes, centre: Array, sigma: Array) -> Array:
    """Each earthquake's part of the rate in each cell, from its part of exceeding the levels."""
    if earthquakes.levels is None:
        return np.tile(earthquakes.shares, (len(LOGS), 1))
    levels, shares = np.log(earthquakes.levels), np.zeros((len(LOGS), len(centre)))
    density = stats.norm.logpdf(LOGS[:, None], centre, sigma)
    for level, stated, mark in zip(levels, earthquakes.shares, np.eye(len(levels)), strict=True):
        exceeds = special.log_ndtr(np.maximum((centre - level) / sigma, -_RAREST))
        with np.errstate(divide="ignore"):
            own = special.softmax(np.log(stated) - exceeds + density, axis=1)
        shares += np.interp(LOGS, levels, mark)[:, None] * own
    return shares


@lru_cache(maxsize=32)
def _log_density(hazard: HazardCurve, sigma: float) -> tuple[Array, Array]:
    """The slope and the curvature of the log rate of occurrence, in each cell.

    A table's own would be too rough. So the curve is first written as a sum of earthquakes with
    this scatter, by multiplicative steps on the Itakura-Saito divergence, which weighs frequent and
    rare shaking alike. Cells where the curve is flat, or too rare to matter, count less.
    """
    rates, medians = cell_rates(hazard)[:-1], np.arange(_EDGES[0] - 4, _EDGES[-1], _STEP / 2)
    exceeded, score = hazard.rate(np.exp(_EDGES[:-2])), (LOGS[:, None] - medians) / sigma
    counts = np.minimum(rates / _STEP, exceeded) / (exceeded + _NEGLIGIBLE_RATE) + 1e-100
    kernel = np.exp(-(score[:-1] ** 2) / 2)
    sources = np.maximum(hazard.rate(np.exp(medians)), 1e-60)
    for step in range(_DECONVOLUTIONS):
        ratios = rates / (fitted := kernel @ sources)
        # A curve whose scatter was cut off falls faster than any such sum, which must not chase it.
        trust = np.clip(ratios, 1e-6, 1) ** 2 if step > _DECONVOLUTIONS / 4 else 1.0
        weights = counts * trust / fitted
        pull = (weights * ratios) @ kernel / (weights @ kernel)
        sources = np.maximum(sources * pull, 1e-60)
    given = special.softmax(np.log(sources) - score**2 / 2, axis=1)
    mean = np.sum(given * score, axis=1)
    return -mean / sigma, (np.sum(given * score**2, axis=1) - mean**2 - 1) / sigma**2
