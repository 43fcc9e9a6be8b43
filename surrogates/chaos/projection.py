"""Coefficients by Gauss quadrature, on a full grid or on Smolyak's sparse one."""

import math
from dataclasses import dataclass
from functools import reduce
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from surrogates.chaos.basis import Basis
from surrogates.chaos.terms import Terms, hyperbolic_terms
from uq import InputError
from uq._types import Array

Grid = Literal["full", "sparse"]

_MOST_NODES = 1_000_000


@dataclass(frozen=True, eq=False)
class Quadrature:
    """The distinct ``germs`` at which to run a function, and how to project its outputs.

    A sparse grid is a signed sum of small full ones. Each projects onto the terms that it can
    resolve and no others, which avoids the aliasing of one sparse rule for all terms (Conrad and
    Marzouk 2013).
    """

    basis: Basis
    terms: Terms
    germs: Array
    parts: list[tuple[Terms, Array, NDArray[np.intp]]]

    def coefficients(self, outputs: Array) -> Array:
        """Shape (term, output), for ``outputs`` of shape (point, output)."""
        centre = outputs.mean(axis=0)
        found = np.zeros((len(self.terms), outputs.shape[1]))
        found[0] = centre
        for degrees, weights, places in self.parts:
            resolved = (self.terms <= degrees).all(axis=1)
            for part in np.array_split(np.arange(len(places)), len(places) // 2048 + 1):
                table = self.basis.table(self.germs[:, places[part]], degrees)
                weighted = weights[part, None] * (outputs[places[part]] - centre)
                found[resolved] += table.matrix(self.terms[resolved]) @ weighted
        return found


def quadrature(basis: Basis, degree: int, grid: Grid) -> Quadrature:
    """A rule that recovers every polynomial up to the total ``degree`` exactly."""
    if grid not in get_args(Grid):
        raise InputError(f"grid {grid!r} is unknown. Use {' or '.join(get_args(Grid))}.")
    limits = np.minimum(basis.most_degrees, degree)
    terms = hyperbolic_terms(tuple(limits.tolist()), degree, 1.0, _MOST_NODES // 10)
    tensors = [(limits, 1)] if grid == "full" or terms is None else _smolyak(terms, limits, degree)
    sizes = [math.prod((degrees + 1).tolist()) for degrees, _ in tensors]
    if terms is None or sum(sizes) > _MOST_NODES:
        raise InputError(
            f"a {grid} grid of degree {degree} in {len(limits)} inputs has over {_MOST_NODES:,} "
            "points. Lower the degree, or fit to a sample."
        )
    rules = [
        [family.gauss_rule(count + 1) for count in range(limit + 1)]
        for family, limit in zip(basis.families, limits, strict=True)
    ]
    nodes, weights = [], []
    for degrees, factor in tensors:
        axes, shares = zip(*(rule[d] for rule, d in zip(rules, degrees, strict=True)), strict=True)
        indices = np.arange(math.prod(map(len, axes)))
        strides = np.cumprod([1, *map(len, axes[:0:-1])])[::-1]
        nodes.append(
            np.array([a[indices // s % len(a)] for a, s in zip(axes, strides, strict=True)])
        )
        weights.append(factor * reduce(np.kron, shares))
    germs, places = np.unique(np.hstack(nodes), axis=1, return_inverse=True)
    split = np.split(places.ravel(), np.cumsum(sizes)[:-1])
    parts = list(zip((degrees for degrees, _ in tensors), weights, split, strict=True))
    return Quadrature(basis, terms, germs, parts)


def _smolyak(terms: Terms, limits: Terms, degree: int) -> list[tuple[Terms, int]]:
    """The full grids and their factors, by inclusion and exclusion."""
    tensors = []
    for term in terms:
        open_inputs, spare = int((term < limits).sum()), degree - int(term.sum())
        if factor := sum((-1) ** k * math.comb(open_inputs, k) for k in range(spare + 1)):
            tensors.append((term, factor))
    return tensors
