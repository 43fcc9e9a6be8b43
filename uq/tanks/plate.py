"""A circular plate with a free edge: its modes with one nodal diameter, and their integrals.

The radius is 1 here. A mode is f(x) cos(theta), with a mean square of 1 over the plate. The first
is the rigid tilt. docs/floating-roofs.md derives the integrals.
"""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from uq._types import Array

# The liquid's series falls as the inverse cube, so this many leave out a few millionths.
_LIQUID_TERMS = 400


@dataclass(frozen=True, eq=False)
class PlateModes:
    """The ``roots`` of the frequency equation, of which the first is 0, for this ``poisson``."""

    poisson: float
    roots: Array

    def shapes(self, x: ArrayLike, derivative: int = 0) -> Array:
        """f or one of its derivatives at the radii ``x``; shape (mode, *x)."""
        at = np.asarray(x, dtype=float)
        tilt = 2 * at if derivative == 0 else np.full(at.shape, 2.0 * (derivative == 1))
        bent = [
            _unscaled(root, self.poisson, at, derivative) / norm
            for root, norm in zip(self.roots[1:], self._norms, strict=True)
        ]
        return np.array([tilt, *bent])

    @cached_property
    def edge(self) -> Array:
        """f at the edge."""
        return self.shapes(1.0)

    @cached_property
    def on_liquid(self) -> Array:
        """Each mode's part in each mode of the free surface; shape (plate mode, liquid mode)."""
        liquid, root = liquid_roots(), self.roots[1:, None]
        # Lommel's integrals of J1(liquid x) with J1(root x) and I1(root x), where J1'(liquid) = 0.
        wavy = root * special.jvp(1, root) / (liquid**2 - root**2)
        growing = root * _blend(root, self.poisson) * special.ivp(1, root) / (liquid**2 + root**2)
        parts = np.vstack([2 / liquid**2, (wavy + growing) / self._norms[:, None]])
        return parts / np.sqrt((1 - 1 / liquid**2) / 2)

    @cached_property
    def membrane(self) -> Array:
        """Two matrices A, for the stresses in no and in two waves around the plate.

        With s the products b[i] b[j], i <= j, of the bent modes' amplitudes, the stretching energy
        is pi E h / R^2 times s A s / 2 for each. It comes from the Gaussian curvature through
        Airy's function, in a basis whose Laplacians are Zernike's orthogonal polynomials.
        """
        x, weights = self._points
        bend, slope, value = (self.shapes(x, order)[1:] for order in (2, 1, 0))
        twist = (slope - value / x) / x
        i, j = np.triu_indices(len(bend))
        twice = np.where(i == j, 1.0, 2.0)[:, None]
        mixed, twisted = (bend[i] * twist[j] + bend[j] * twist[i]) / 2, twist[i] * twist[j]
        terms, matrices = np.arange(int(self.roots[-1]) + 20)[:, None], []
        for waves, around, curvature in ((0, 2, mixed - twisted), (2, 1, mixed + twisted)):
            airy = (1 - x**2) ** 2 * x**waves * special.eval_jacobi(terms, 2, waves, 2 * x**2 - 1)
            norm = 4 * (terms + 1) * (terms + 2) / np.sqrt(2 * (2 * terms + waves + 3))
            factor = (airy / norm * weights) @ (twice * curvature / 2).T
            matrices.append(around * factor.T @ factor)
        return np.array(matrices)

    @cached_property
    def tangents(self) -> Array:
        """The Hessian of that energy, with each bent mode in turn at unit amplitude."""
        count, both = len(self.roots) - 1, self.membrane.sum(axis=0)
        i, j = np.triu_indices(count)
        place = np.empty((count, count), dtype=int)
        place[i, j] = place[j, i] = np.arange(len(i))
        twice = 1 + np.eye(count)
        return np.array(
            [
                np.outer(twice[k], twice[k]) * both[np.ix_(place[k], place[k])]
                + twice * both[place[k, k]][place]
                for k in range(count)
            ]
        )

    @cached_property
    def _points(self) -> tuple[Array, Array]:
        """Gauss points on the radius, and their weights times x."""
        nodes, weights = np.polynomial.legendre.leggauss(4 * int(self.roots[-1]) + 60)
        return (nodes + 1) / 2, weights * (nodes + 1) / 4

    @cached_property
    def _norms(self) -> Array:
        x, weights = self._points
        squares = [_unscaled(root, self.poisson, x, 0) ** 2 @ weights for root in self.roots[1:]]
        return np.sqrt(squares)


def plate_modes(count: int, poisson: float) -> PlateModes:
    """The first ``count`` modes. Poisson's ratio is taken to three decimals."""
    return _plate_modes(count, round(float(poisson), 3))


@cache
def liquid_roots() -> Array:
    """The zeros of J1', one for each mode of a free surface."""
    return special.jnp_zeros(1, _LIQUID_TERMS)


@lru_cache(maxsize=512)
def _plate_modes(count: int, poisson: float) -> PlateModes:
    # The root with n nodal circles is within 0.3 of (n + 1/2) pi.
    guesses = (np.arange(1, count) + 0.5) * np.pi
    roots = [optimize.brentq(_edge_shear, one - 1, one + 1, (poisson,)) for one in guesses]
    return PlateModes(poisson, np.array([0.0, *roots]))


def _blend(root: Array | float, poisson: float) -> Array:
    """The weight of I1 beside J1 that leaves no moment at the edge."""
    wavy, growing = (
        root**2 * bessel(1, root, 2) + poisson * (root * bessel(1, root, 1) - bessel(1, root, 0))
        for bessel in (special.jvp, special.ivp)
    )
    return -wavy / growing


def _unscaled(root: float, poisson: float, x: Array | float, derivative: int) -> Array:
    wavy, growing = (bessel(1, root * x, derivative) for bessel in (special.jvp, special.ivp))
    return root**derivative * (wavy + _blend(root, poisson) * growing)


def _edge_shear(root: float, poisson: float) -> Array:
    """Kirchhoff's effective shear, which a free edge does not have."""
    value, slope = (_unscaled(root, poisson, 1.0, order) for order in (0, 1))
    of_laplacian = root**3 * (_blend(root, poisson) * special.ivp(1, root) - special.jvp(1, root))
    return of_laplacian - (1 - poisson) * (slope - value)
