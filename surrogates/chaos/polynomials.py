"""The orthonormal polynomials of one variable, by their three-term recurrence."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

import uq
from surrogates.chaos._chaospy import chaospy
from uq._types import Array

MOST_DEGREE = 30

_NORMALS = np.linspace(-12.0, 12.0, 2401)
# Doubling the normal score multiplies an exponential tail's quantile by about 3.5. In much heavier
# tails the polynomials of the variable itself do not exist, or do not converge.
_HEAVY_TAIL = 4.5


@dataclass(frozen=True, eq=False)
class Polynomials:
    """Polynomials in a germ, from their ``recurrence`` coefficients, shape (2, degrees).

    The germ is (x - centre) / scale. If ``scale`` is None, it is the variable's normal score.
    """

    recurrence: Array
    centre: float = 0.0
    scale: float | None = None

    @property
    def most_degree(self) -> int:
        """The highest degree, which for a discrete variable is one less than its values."""
        return self.recurrence.shape[1] - 1

    def values(self, germ: Array, degree: int) -> Array:
        """The polynomials of degree 1 to ``degree``, shape (degree, n)."""
        shift, root = self.recurrence[0], np.sqrt(self.recurrence[1])
        table = np.zeros((degree + 2, len(germ)))
        table[1] = 1.0
        for k in range(degree):
            table[k + 2] = ((germ - shift[k]) * table[k + 1] - root[k] * table[k]) / root[k + 1]
        return table[2:]

    def gauss_rule(self, count: int) -> tuple[Array, Array]:
        """``count`` values of the germ with their weights."""
        (nodes,), (weights,) = chaospy.coefficients_to_quadrature(self.recurrence[:, :count])
        # Rounded, so that the centre of two symmetric rules is one run.
        return np.round(nodes, 14) + 0.0, weights


@cache
def hermite() -> Polynomials:
    """The polynomials of a normal score."""
    return Polynomials(chaospy.Normal().ttr(np.arange(MOST_DEGREE + 1)))


@cache
def _legendre() -> Array:
    return np.abs(chaospy.Uniform(-1, 1).ttr(np.arange(MOST_DEGREE + 1)))


def polynomials_of(variable: uq.Distribution) -> Polynomials:
    """The variable's own polynomials, or Hermite's if it is lognormal or has a heavy tail."""
    if isinstance(variable, uq.Uniform):
        low, high = variable.support
        return Polynomials(_legendre(), (low + high) / 2, (high - low) / 2)
    if variable.support == (-math.inf, math.inf) and isinstance(variable, uq.Normal):
        return Polynomials(hermite().recurrence, variable.mean, variable.std)
    if variable.is_discrete:
        return _stieltjes(*np.transpose(list(variable.atoms.items())))
    if isinstance(variable, uq.Lognormal) and variable.support == (0, math.inf):
        return hermite()
    with np.errstate(all="ignore"):
        nodes = variable.from_normal(_NORMALS)
        reach = np.abs(variable.from_normal([[-4.0, 4.0], [-8.0, 8.0]]) - variable.median)
    if not np.isfinite(nodes).all() or (reach[1] > _HEAVY_TAIL * reach[0]).any():
        return hermite()
    return _stieltjes(nodes, np.exp(-(_NORMALS**2) / 2))


def _stieltjes(nodes: Array, weights: Array) -> Polynomials:
    # chaospy's own goes through monomials and its own distributions, and loses high degrees.
    weights = weights / weights.sum()
    centre = float(weights @ nodes)
    scale = math.sqrt(weights @ (nodes - centre) ** 2) or 1.0
    germ, count = (nodes - centre) / scale, min(MOST_DEGREE + 1, len(np.unique(nodes)))
    recurrence, vectors = np.ones((2, count)), np.sqrt(weights)[None]
    for k in range(count):
        following = germ * vectors[k]
        recurrence[0, k] = following @ vectors[k]
        if k + 1 < count:
            for _ in range(2):
                following -= vectors @ following @ vectors
            recurrence[1, k + 1] = following @ following
            vectors = np.vstack([vectors, following / math.sqrt(recurrence[1, k + 1])])
    return Polynomials(recurrence, centre, scale)
