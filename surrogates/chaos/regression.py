"""Sparse expansions fitted to runs, and the bootstrap of that fit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from surrogates.chaos.basis import Basis
from surrogates.chaos.selection import Selector, least_squares, most_candidates
from surrogates.chaos.terms import Terms, distinct
from uq._types import Array
from uq.probability.sensitivity.shares import is_constant

_FOLDS = 10


@dataclass(frozen=True, eq=False)
class Expansion:
    """``coefficients`` of shape (term, output) for ``terms``, of which the constant is the first.

    A regression also has leave-one-out ``residuals`` and, for each output, a ``ceiling`` on its
    mean square error over its variance.
    """

    terms: Terms
    coefficients: Array
    residuals: Array | None = None
    ceiling: Array | None = None


@dataclass(frozen=True, eq=False)
class Regression:
    """The settings of a sparse fit. See :class:`Selector`."""

    basis: Basis
    degree: int
    q: float
    adaptive: bool

    def fit(self, rows: Array, outputs: Array) -> Expansion:
        """An expansion in which each of the ``outputs``, shape (n, k), has chosen its own terms."""
        germs = self.basis.germs(rows)
        # On k levels of an input, its polynomials from degree k on are sums of the lower ones.
        levels = np.array([len(np.unique(germ.round(12))) for germ in germs])
        degrees = np.minimum(np.minimum(self.basis.most_degrees, levels - 1), self.degree)
        table = self.basis.table(germs, degrees)
        selector = Selector(table, degrees, self.degree, self.q, self.adaptive)
        chosen, values = [], []
        residuals, ceiling = np.zeros(outputs.shape), np.zeros(outputs.shape[1])
        for k, column in enumerate(outputs.T):
            if is_constant(column):
                terms, found = np.zeros((1, len(degrees)), dtype=np.intp), column[:1]
            else:
                terms, error = selector.choose(column)
                found, residuals[:, k] = least_squares(table.matrix(terms), column)
                ceiling[k] = error * _luck(len(terms) - 1, len(rows))
            chosen.append(terms)
            values.append(found)
        terms, places = distinct(np.concatenate(chosen))
        coefficients = np.zeros((len(terms), len(values)))
        owners = np.repeat(np.arange(len(values)), [len(found) for found in values])
        coefficients[places, owners] = np.concatenate(values)
        return Expansion(terms, coefficients, residuals, ceiling)

    def unseen_errors(self, rows: Array, outputs: Array) -> Array:
        """The errors of a cross-validation that chooses its terms anew, shape (point, output)."""
        errors = np.empty(outputs.shape)
        # Shuffled, since the runs may come in order; with a fixed seed, since a fit has none.
        folds = np.random.default_rng(0).permutation(len(rows)) % _FOLDS
        for held in (folds == fold for fold in np.unique(folds)):
            part = self.fit(rows[~held], outputs[~held])
            errors[held] = outputs[held] - self.values(rows[held], part)
        return errors

    def resampled(
        self, rows: Array, fitted: Expansion, errors: Array, count: int, rng: np.random.Generator
    ) -> Iterator[Expansion]:
        """Whole new fits, choice of terms included, to the fitted values plus ``errors``.

        Each error keeps its point, and gets a random sign.
        """
        smooth = self.values(rows, fitted)
        for _ in range(count):
            yield self.fit(rows, smooth + rng.choice([-1.0, 1.0], (len(rows), 1)) * errors)

    def values(self, rows: Array, expansion: Expansion) -> Array:
        """An expansion's values, shape (point, output)."""
        return self.basis.evaluate(rows, expansion.terms, expansion.coefficients)


def _luck(chosen: int, runs: int) -> float:
    """About how far the best of all sets of ``chosen`` terms can lower an error by chance alone."""
    sets = math.log(math.comb(most_candidates(runs), chosen))
    return math.exp(min(2 * sets / max(runs - chosen - 1, 1), 100.0))
