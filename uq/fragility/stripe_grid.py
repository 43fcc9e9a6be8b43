"""The posterior of stripes' log medians and their common log beta, on a grid that follows it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from uq._types import Array
from uq.errors import InputError
from uq.fragility.design_effect import DesignEffects
from uq.fragility.fits.priors import Prior, Priors

# A grid holds every point whose log density is within this of the peak: 4.9 normal deviations.
_DROP = 12.0
# The effective number of cells under each log median's posterior, as wanted and as a last resort.
# A normal one with 8 has cells of 0.44 deviations.
_RESOLVED, _COARSEST = 8.0, 2.0
_MOST_CELLS, _ROUNDS = 8192, 60
_LARGEST_LOG = 100.0

Integers = NDArray[np.intp]


def log_median_prior(log_medians: Array, priors: Priors, typical: float) -> Array:
    """The log density of the log median, less a constant. ``typical`` is the default's centre."""
    if "median" in priors.distributions:
        return _of_logarithm(priors.median, log_medians)
    centre = typical if priors.median is None else math.log(priors.median)
    return -(((log_medians - centre) / priors.median_spread) ** 2) / 2


def log_beta_prior(log_betas: Array, priors: Priors) -> Array:
    """The log density of the log of beta, less a constant."""
    if "beta" in priors.distributions:
        return _of_logarithm(priors.beta, log_betas)
    return -(((log_betas - math.log(priors.beta)) / priors.beta_spread) ** 2) / 2


def _of_logarithm(prior: Prior, logs: Array) -> Array:
    from uq.fragility._backend.priors import log_density

    return log_density(prior, np.exp(logs)) + logs


@dataclass(frozen=True)
class Axis:
    """Equal ``cells`` from ``low`` to ``high``."""

    low: float
    high: float
    cells: int

    @cached_property
    def edges(self) -> Array:
        """The cells' ends."""
        return np.linspace(self.low, self.high, self.cells + 1)

    @cached_property
    def points(self) -> Array:
        """The cells' middles."""
        return (self.edges[:-1] + self.edges[1:]) / 2

    def around(self, prior: Prior) -> "Axis":
        """One for the logarithm of a PyMC distribution, which may have no density on this one."""
        from uq.fragility._backend.priors import drawn

        low, high = np.log(np.quantile(drawn(prior, 200), [0.05, 0.95]))
        return replace(self, low=low, high=high)

    def holding(self, first: int, last: int) -> "Axis":
        """An axis for a density that is notable in these cells. It is this one, if that suits."""
        width, below, above = self.high - self.low, first == 0, last == self.cells - 1
        if below or above:
            return replace(
                self, low=self.low - below * width / 2, high=self.high + above * width / 2
            )
        if last - first >= 0.4 * self.cells:
            return self
        margin = width / self.cells * (1 + 0.15 * (last - first))
        return replace(self, low=self.edges[first] - margin, high=self.edges[last + 1] + margin)

    def quantiles(self, masses: Array, probabilities: Array) -> Array:
        """Of the distribution with these ``masses`` in its cells."""
        return np.interp(probabilities, np.append(0.0, masses.cumsum()), self.edges)


@dataclass(frozen=True, eq=False, kw_only=True)
class StripeGrid:
    """Stripes of these ``sizes`` at the log intensities ``logs``, and a grid for their posterior.

    Each row of ``failures`` is the counts of as many samples as its ``copies``. Beta has the mean
    of the samples' log-likelihoods, each with its median integrated out. Given beta, each median
    has its own. The design ``effects`` scale both, and each prior is made ``width`` times as wide.
    """

    logs: Array
    sizes: Integers
    failures: Integers
    copies: Integers
    priors: Priors
    effects: DesignEffects
    log_medians: Axis
    log_betas: Axis
    width: float = 1.0

    @property
    def typical(self) -> float:
        """The analyses' mean log intensity, on which the median's default prior is centred."""
        return float(np.average(self.logs, weights=self.sizes))

    @property
    def beta_correction(self) -> Array:
        """Beta's log-likelihood, less what the samples would give if they were independent."""
        each = [special.logsumexp(one, axis=1) for one in self._densities(self.effects.median)]
        return self._summary[0] - self.copies @ np.array(each)

    def under(self, priors: Priors, effects: DesignEffects, width: float) -> "StripeGrid":
        """The same counts with these priors and design effects, on a settled grid."""
        axes = {"median": self.log_medians, "beta": self.log_betas}
        medians, betas = (
            axis.around(priors.distributions[name]) if name in priors.distributions else axis
            for name, axis in axes.items()
        )
        return replace(
            self, priors=priors, effects=effects, width=width, log_medians=medians, log_betas=betas
        ).settled()

    def settled(self) -> "StripeGrid":
        """The same problem on a grid that holds all of its posterior, and resolves it."""
        grid = self
        for _ in range(_ROUNDS):
            _, first, last, cells = grid._summary
            notable = np.flatnonzero(grid._beta_masses > grid._beta_masses.max() * math.exp(-_DROP))
            betas = grid.log_betas.holding(notable[0], notable[-1])
            medians = grid.log_medians.holding(int(first[notable].min()), int(last[notable].max()))
            if (betas, medians) == (grid.log_betas, grid.log_medians):
                fewest = (cells @ grid._beta_masses).min()
                if fewest >= (_RESOLVED if medians.cells < _MOST_CELLS else _COARSEST):
                    return grid
                if medians.cells == _MOST_CELLS:
                    break
                finer = math.ceil(1.25 * medians.cells * _RESOLVED / fewest)
                medians = replace(medians, cells=min(finer, _MOST_CELLS))
            if np.abs([betas.low, betas.high, medians.low, medians.high]).max() > _LARGEST_LOG:
                break
            grid = replace(grid, log_medians=medians, log_betas=betas)
        raise InputError(
            "the posterior of these stripes is too narrow or too wide for a grid. Check the "
            "priors: the median is in the unit of the levels, and a spread is that of a logarithm."
        )

    def likeliest_scores(self) -> Array:
        """z at the posterior's peak, in shape (row, level)."""
        index = int(self._beta_masses.argmax())
        peaks = [density[index].argmax() for density in self._densities(self.effects.median)]
        beta = math.exp(self.log_betas.points[index])
        return (self.logs - self.log_medians.points[peaks, None]) / beta

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Log medians of shape (draw, row), all at the same quantile in one draw, and betas."""
        # Stratified, since the draws need not be a chain.
        first, second = ((rng.permutation(count) + 0.5) / count for _ in range(2))
        log_betas = self.log_betas.quantiles(self._beta_masses, first)
        # A beta between two of the grid's takes its median's quantile from both.
        place = np.interp(log_betas, self.log_betas.points, np.arange(self.log_betas.cells))
        neighbours = []
        for index in range(math.floor(place.min()), math.ceil(place.max()) + 1):
            near = np.flatnonzero(np.abs(place - index) < 1)
            neighbours.append((index, near, 1 - np.abs(place[near] - index)))
        found = np.zeros((len(self.failures), count))
        for row, density in zip(found, self._densities(self.effects.median), strict=True):
            masses = special.softmax(density, axis=1)
            for index, near, weights in neighbours:
                row[near] += weights * self.log_medians.quantiles(masses[index], second[near])
        return found.T, np.exp(log_betas)

    @cached_property
    def _log_probabilities(self) -> Array:
        """Of failing at each level and then of standing, in shape (2 level, beta, median)."""
        betas = np.exp(self.log_betas.points)
        z = (self.logs[:, None, None] - self.log_medians.points) / betas[:, None]
        return special.log_ndtr(np.concatenate([z, -z]))

    def _densities(self, effect: float) -> Iterator[Array]:
        """Each row's log-likelihood and the median's log prior, in shape (beta, median)."""
        prior = log_median_prior(self.log_medians.points, self.priors, self.typical) / self.width**2
        for counts in np.hstack([self.failures, self.sizes - self.failures]):
            yield np.tensordot(counts / effect, self._log_probabilities, 1) + prior

    @cached_property
    def _summary(self) -> tuple[Array, Integers, Integers, Array]:
        """For each beta: its log-likelihood, the first and the last cell in which any median's
        density is notable, and for each row the effective number of cells under that density.
        """
        notable = np.zeros((self.log_betas.cells, self.log_medians.cells), dtype=bool)
        integrals, cells = [], []
        for effect in dict.fromkeys((self.effects.beta, self.effects.median)):
            for density in self._densities(effect):
                peak = density.max(axis=1)
                heights = np.exp(np.maximum(density - peak[:, None], -3 * _DROP))
                notable |= heights > math.exp(-_DROP)
                total = heights.sum(axis=1)
                integrals.append(peak + np.log(total))
                cells.append(total**2 / (heights**2).sum(axis=1))
        mean = np.average(integrals[: len(self.copies)], axis=0, weights=self.copies)
        last = self.log_medians.cells - 1 - notable[:, ::-1].argmax(axis=1)
        return self.effects.samples * mean, notable.argmax(axis=1), last, np.array(cells)

    @cached_property
    def _beta_masses(self) -> Array:
        return special.softmax(
            self._summary[0] + log_beta_prior(self.log_betas.points, self.priors) / self.width**2
        )
