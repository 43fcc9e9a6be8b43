"""Sparse expansions fitted to runs, and the bootstrap of that fit."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from surrogates.chaos.basis import Basis
from surrogates.chaos.selection import Selector, least_squares
from surrogates.chaos.terms import Terms, distinct
from uq._types import Array
from uq.probability.sensitivity.shares import is_constant

_FOLDS = 10


@dataclass(frozen=True, eq=False)
class Expansion:
    """``coefficients`` of shape (term, output) for ``terms``, of which the constant is the first.

    A regression also has leave-one-out ``residuals`` and, for each output, the root of its
    corrected leave-one-out ``error``.
    """

    terms: Terms
    coefficients: Array
    residuals: Array | None = None
    error: Array | None = None


@dataclass(frozen=True, eq=False)
class Regression:
    """The settings of a sparse fit. See :class:`Selector`."""

    basis: Basis
    degree: int
    q: float
    adaptive: bool

    def fit(self, rows: Array, outputs: Array) -> Expansion:
        """An expansion in which each of the ``outputs``, shape (n, k), has chosen its own terms."""
        degrees = np.minimum(self.basis.most_degrees, self.degree)
        table = self.basis.table(self.basis.germs(rows), degrees)
        selector = Selector(table, degrees, self.degree, self.q, self.adaptive)
        chosen, values = [], []
        residuals, errors = np.zeros(outputs.shape), np.zeros(outputs.shape[1])
        for k, column in enumerate(outputs.T):
            if is_constant(column):
                terms, found = np.zeros((1, len(degrees)), dtype=np.intp), column[:1]
            else:
                terms, error = selector.choose(column)
                found, residuals[:, k] = least_squares(table.matrix(terms), column)
                errors[k] = np.sqrt(error) * column.std()
            chosen.append(terms)
            values.append(found)
        terms, places = distinct(np.concatenate(chosen))
        coefficients = np.zeros((len(terms), len(values)))
        owners = np.repeat(np.arange(len(values)), [len(found) for found in values])
        coefficients[places, owners] = np.concatenate(values)
        return Expansion(terms, coefficients, residuals, errors)

    def resampled(
        self, rows: Array, outputs: Array, fitted: Expansion, count: int, rng: np.random.Generator
    ) -> Iterator[Expansion]:
        """Whole new fits, choice of terms included, to the fitted values with resampled errors.

        The errors are those of a cross-validation that also chooses its terms anew, since the
        leave-one-out errors were used in the choice. Each keeps its point, with a random sign.
        """
        errors = np.empty(outputs.shape)
        folds = rng.permutation(len(rows)) % _FOLDS
        for held in (folds == fold for fold in np.unique(folds)):
            part = self.fit(rows[~held], outputs[~held])
            errors[held] = outputs[held] - self.values(rows[held], part)
        smooth = self.values(rows, fitted)
        for _ in range(count):
            yield self.fit(rows, smooth + rng.choice([-1.0, 1.0], (len(rows), 1)) * errors)

    def values(self, rows: Array, expansion: Expansion) -> Array:
        """An expansion's values, shape (point, output)."""
        return self.basis.evaluate(rows, expansion.terms, expansion.coefficients)
