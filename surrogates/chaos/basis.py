"""The orthonormal polynomials of all the inputs together."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy import linalg

import uq
from surrogates.chaos.polynomials import hermite, polynomials_of
from surrogates.chaos.terms import Terms
from uq import InputError
from uq._types import Array

_POINTS_IN_A_TABLE = 8192
_NUMBERS_IN_CACHE = 60_000


@dataclass(frozen=True, eq=False)
class Table:
    """Each input's polynomials at some points: a row of ones, then one block for each input."""

    values: Array
    starts: NDArray[np.intp]

    def places(self, terms: Terms) -> NDArray[np.intp]:
        """The rows whose product is each term, then the row of ones; shape (term, inputs + 1)."""
        rows = np.pad(np.where(terms > 0, self.starts + terms, 0), ((0, 0), (0, 1)))
        return -np.sort(-rows, axis=1)

    def matrix(self, terms: Terms) -> Array:
        """The terms' values, shape (term, point)."""
        return _products(self.values, self.places(terms))


class Basis:
    """Maps inputs to independent germs, and evaluates products of their polynomials.

    Correlated inputs go through the copula to independent normals, with Hermite polynomials.
    """

    def __init__(self, inputs: uq.Inputs) -> None:
        self._inputs, dependent = inputs, inputs.dependent
        for name in dependent:
            if inputs[name].is_discrete:
                raise InputError(
                    f"{name} is discrete and correlated, so it has no polynomials. "
                    "Use a Gaussian process."
                )
        self.families = [hermite() if n in dependent else polynomials_of(inputs[n]) for n in inputs]
        self.most_degrees = np.array([family.most_degree for family in self.families])
        self._factor = np.linalg.cholesky(inputs.correlation.to_numpy()) if dependent else None

    def germs(self, rows: Array) -> Array:
        """The germs of points, shape (input, point)."""
        germs = np.empty(rows.shape[::-1])
        for i, (name, family) in enumerate(zip(self._inputs, self.families, strict=True)):
            if family.scale is not None:
                germs[i] = (rows[:, i] - family.centre) / family.scale
                continue
            germs[i] = self._inputs[name].to_normal(rows[:, i])
            for value in rows[~np.isfinite(germs[i]), i]:
                raise InputError(
                    f"{name} = {value:g} is at or beyond the end of its distribution, where this "
                    "chaos has no value. Keep the points inside it."
                )
        if self._factor is None:
            return germs
        return linalg.solve_triangular(self._factor, germs, lower=True)

    def rows(self, germs: Array) -> Array:
        """The inverse of :meth:`germs`."""
        mixed = germs if self._factor is None else self._factor @ germs
        return np.column_stack(
            [
                variable.from_normal(germ)
                if family.scale is None
                else _snapped(variable, family.centre + family.scale * germ, family.scale)
                for variable, family, germ in zip(
                    self._inputs.values(), self.families, mixed, strict=True
                )
            ]
        )

    def table(self, germs: Array, degrees: NDArray[np.intp]) -> Table:
        """The polynomials of each input, up to its entry in ``degrees``."""
        blocks = [f.values(g, d) for f, g, d in zip(self.families, germs, degrees, strict=True)]
        return Table(np.vstack([np.ones(germs.shape[1]), *blocks]), np.cumsum(degrees) - degrees)

    def evaluate(self, rows: Array, terms: Terms, coefficients: Array) -> Array:
        """The expansion at ``rows``, shape (point, output), in blocks that fit the cache."""
        outputs = np.empty((len(rows), coefficients.shape[1]))
        width = max(_NUMBERS_IN_CACHE // len(terms), 64)
        for start in range(0, len(rows), _POINTS_IN_A_TABLE):
            part = slice(start, start + _POINTS_IN_A_TABLE)
            table = self.table(self.germs(rows[part]), terms.max(axis=0))
            places, filled = table.places(terms), outputs[part]
            for at in range(0, len(filled), width):
                block = np.ascontiguousarray(table.values[:, at : at + width])
                filled[at : at + width] = _products(block, places).T @ coefficients
        return outputs


@njit(cache=True, nogil=True)
def _products(values: Array, places: NDArray[np.intp]) -> Array:
    products = np.empty((len(places), values.shape[1]))
    for term, rows in enumerate(places):
        product, first, second = products[term], values[rows[0]], values[rows[1]]
        for i in range(len(product)):
            product[i] = first[i] * second[i]
        for row in rows[2:]:
            if row == 0:
                break
            factor = values[row]
            for i in range(len(product)):
                product[i] *= factor[i]
    return products


def _snapped(variable: uq.Distribution, values: Array, scale: float) -> Array:
    """Values that only rounding keeps from one of a discrete variable's own, made equal to it."""
    for atom in variable.atoms:
        values = np.where(np.abs(values - atom) < 1e-9 * scale, atom, values)
    return values
