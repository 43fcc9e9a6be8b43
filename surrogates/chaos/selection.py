"""Choosing the terms of a sparse expansion, and their coefficients."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from surrogates.chaos import _lars
from surrogates.chaos.basis import Table
from surrogates.chaos.terms import Terms, hyperbolic_terms, with_neighbours
from uq import InputError
from uq._types import Array

_LADDER = (1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 25, 30)
_NARROWING = (1.0, 0.75, 0.5)
_DEGREES_WITHOUT_GAIN = 2
_REFINEMENTS = 6
_GAIN = 0.9
# Of two terms that fit alike, the one of lower degree is the likelier: this weight for each degree.
_DECAY = 0.9
_MOST_NUMBERS = 30_000_000
_CANDIDATES_PER_RUN = 10
# An input's terms enter later, by this power of its total index in the fit so far.
_RELEVANCE_POWER = 0.25
# A fit guided by relevance is preferred even if it scores this much worse, since the score of the
# unguided one is flattered by chance terms in inputs that do not matter.
_SLACK = 2.0


class Choice(NamedTuple):
    """Some ``terms``, the constant first, and their corrected leave-one-out ``error``."""

    terms: Terms
    error: float


@dataclass(frozen=True, eq=False)
class Selector:
    """Finds sparse expansions on the points of ``table``, whose inputs reach ``degrees``.

    If ``adaptive``, ``degree`` is only the highest that is tried.
    """

    table: Table
    degrees: Terms
    degree: int
    q: float
    adaptive: bool

    def choose(self, outputs: Array) -> Choice:
        """The best terms for one output. The error is relative to its variance."""
        scaled = (outputs - outputs.mean()) / outputs.std()
        if not self.adaptive:
            return self._best_of(self._fixed_candidates(), scaled)
        best = self._climb(scaled)
        for _ in range(_REFINEMENTS):
            if best.error <= _lars.EXACT:
                break
            near = with_neighbours(best.terms, self.degrees, self.degree)
            found = self._best_of(near, scaled, self._relevance(best, scaled))
            ratio = found.error / best.error
            if ratio < _SLACK:
                best = found
            if ratio > _GAIN:
                break
        return best

    def _relevance(self, choice: Choice, scaled: Array) -> Array:
        parts = least_squares(self.table.matrix(choice.terms), scaled)[0] ** 2
        totals = parts @ (choice.terms > 0) + choice.error / len(scaled)
        return (totals / totals.max()) ** _RELEVANCE_POWER

    def _fixed_candidates(self) -> Terms:
        most = _MOST_NUMBERS // self.table.values.shape[1]
        terms = hyperbolic_terms(tuple(self.degrees.tolist()), self.degree, self.q, most)
        if terms is None:
            raise InputError(
                f"degree {self.degree} with q {self.q:g} has over {most:,} terms, too many to "
                "hold. Lower one of them, or leave the degree to be chosen."
            )
        return terms

    def _climb(self, scaled: Array) -> Choice:
        """Raise the degree until the error stops falling."""
        most = min(most_candidates(len(scaled)), _MOST_NUMBERS // len(scaled))
        most, limits = max(most, len(self.degrees) + 1), tuple(self.degrees.tolist())
        best, idle = Choice(np.zeros((1, len(limits)), dtype=np.intp), np.inf), 0
        for degree in (*(step for step in _LADDER if step < self.degree), self.degree):
            # Where the terms are too many for the runs, high interactions give way first.
            sets = (hyperbolic_terms(limits, degree, self.q * part, most) for part in _NARROWING)
            if (terms := next((found for found in sets if found is not None), None)) is None:
                break
            found = self._best_of(terms, scaled)
            # While next to nothing is explained, the terms that matter may be yet to come.
            idle = 0 if found.error < _GAIN * best.error or best.error > 0.5 else idle + 1
            best = min(best, found, key=lambda choice: choice.error)
            if idle == _DEGREES_WITHOUT_GAIN or best.error <= _lars.EXACT:
                break
        return best

    def _best_of(self, candidates: Terms, scaled: Array, relevance: Array | None = None) -> Choice:
        matrix, runs = self.table.matrix(candidates), len(scaled)
        weights = _DECAY ** (candidates.sum(axis=1) + np.count_nonzero(candidates, axis=1))
        if relevance is not None:
            weights = weights * np.exp((candidates > 0) @ np.log(relevance))
        most = min(len(candidates), max(int(0.85 * runs), 2))
        order, errors = _lars.lars_path(matrix, scaled, weights, most, max(runs // 4, 10))
        order = order[: errors.argmin() + 1]
        kept, error = _lars.pruned(matrix[order], scaled)
        return Choice(candidates[order[kept]], error)


def most_candidates(runs: int) -> int:
    """The number of terms that a search may choose among."""
    return max(_CANDIDATES_PER_RUN * runs, 500)


def least_squares(matrix: Array, outputs: Array) -> tuple[Array, Array]:
    """The coefficients of the rows of ``matrix``, and the leave-one-out residuals."""
    orthogonal, triangle = np.linalg.qr(matrix.T)
    centre = outputs.mean()
    projected = orthogonal.T @ (outputs - centre)
    coefficients = np.linalg.solve(triangle, projected)
    coefficients[0] += centre
    residuals = outputs - centre - orthogonal @ projected
    return coefficients, residuals / (1 - np.sum(orthogonal**2, axis=1))
