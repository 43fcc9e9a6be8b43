"""A Gaussian process for one output on scaled inputs, by scikit-learn."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
from scipy import linalg, optimize
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, DotProduct, Matern, WhiteKernel

from uq._types import Array

Trend = Literal["constant", "linear", "quadratic"]

# The prior variance of the trend's coefficients, against outputs of variance 1.
_TREND_VARIANCE = 25.0
# The nugget is relative to the amplitude, so that the matrix can be factorised at any amplitude.
_LEAST_NUGGET = 1e-12
_BOUNDS = {"amplitude": (1e-6, 1e6), "length": (0.03, 1e4), "nugget": (_LEAST_NUGGET, 1e6)}
_NUMBERS_IN_A_BLOCK = 500_000


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The ``trend``, the Matérn ``smoothness``, and the ``restarts`` after the first search."""

    trend: Trend
    smoothness: float
    restarts: int


@dataclass(frozen=True, eq=False)
class Kriging:
    """A fitted ``regressor``, whose kernel is amplitude * (Matérn + nugget) + trend."""

    regressor: Any

    @property
    def lengths(self) -> Array:
        """The length scales."""
        return np.atleast_1d(self.regressor.kernel_.k1.k2.k1.length_scale)

    @property
    def nugget(self) -> float:
        """The variance of the noise that was estimated with the kernel."""
        varying = self.regressor.kernel_.k1
        return float(varying.k1.constant_value * varying.k2.k2.noise_level)

    def mean(self, points: Array) -> Array:
        """The posterior mean."""
        return np.concatenate(
            [self._cross(part) @ self.regressor.alpha_ for part in self._parts(points)]
        )

    def moments(self, points: Array) -> tuple[Array, Array]:
        """The posterior mean, and its variance without the noise."""
        means, variances = [], []
        for part in self._parts(points):
            cross = self._cross(part)
            prior = self.regressor.kernel_.diag(part) - self.nugget
            means.append(cross @ self.regressor.alpha_)
            # Where the variance is at the level of rounding, it is held there rather than at 0.
            left = prior - np.sum(self._whitened(cross) ** 2, axis=0)
            variances.append(np.maximum(left, 1e-15 * prior))
        return np.concatenate(means), np.concatenate(variances)

    def covariance(self, first: Array, second: Array) -> Array:
        """The posterior covariance of the mean between two sets of points."""
        one, other = self._whitened(self._cross(first)), self._whitened(self._cross(second))
        return self.regressor.kernel_(first, second) - one.T @ other

    @cached_property
    def left_out(self) -> tuple[Array, Array]:
        """Leave-one-out residuals, and their variances with noise (Rasmussen and Williams 5.12)."""
        root = self._whitened(np.eye(len(self.regressor.alpha_)))
        precision = np.sum(root**2, axis=0)
        return self.regressor.alpha_ / precision, 1 / precision

    def _parts(self, points: Array) -> list[Array]:
        return np.array_split(
            points, len(points) * len(self.regressor.alpha_) // _NUMBERS_IN_A_BLOCK + 1
        )

    def _cross(self, points: Array) -> Array:
        return self.regressor.kernel_(points, self.regressor.X_train_)

    def _whitened(self, cross: Array) -> Array:
        return linalg.solve_triangular(self.regressor.L_, cross.T, lower=True, check_finite=False)


def fit_kriging(
    points: Array,
    outputs: Array,
    settings: Settings,
    rng: np.random.Generator,
    *,
    noise: Array | float | None,
    start: Kriging | None = None,
) -> Kriging:
    """Maximise the marginal likelihood. ``noise`` is the known variance, or None to estimate it."""
    count = points.shape[1]
    nugget = WhiteKernel(_LEAST_NUGGET, _BOUNDS["nugget"] if noise is None else "fixed")
    shape = Matern(np.ones(count), _BOUNDS["length"], nu=settings.smoothness)
    kernel = ConstantKernel(1.0, _BOUNDS["amplitude"]) * (shape + nugget) + _trend(settings.trend)
    # Logarithms of the amplitude, the lengths and the nugget.
    starts = [np.log([1.0, *[2 * count**0.5] * count, 1e-2])]
    for _ in range(settings.restarts):
        lengths = rng.uniform(-1.0, 2.0) + rng.uniform(-0.7, 0.7, count) + np.log(count) / 2
        starts.append(np.array([rng.uniform(-1, 2), *lengths, rng.uniform(-12, 0)]))
    if start is not None:
        amplitude = start.regressor.kernel_.k1.k1.constant_value
        starts[0] = np.log([amplitude, *start.lengths, start.nugget / amplitude])
    regressor = GaussianProcessRegressor(
        kernel, alpha=1e-11 + (0.0 if noise is None else noise), optimizer=partial(_search, starts)
    )
    with warnings.catch_warnings():
        # An input with no effect, or a function with no noise, rightly ends on a bound.
        warnings.simplefilter("ignore", ConvergenceWarning)
        return Kriging(regressor.fit(points, outputs))


def _trend(trend: Trend) -> Any:
    level = ConstantKernel(_TREND_VARIANCE, "fixed")
    if trend == "constant":
        return level
    plane = DotProduct(1.0, "fixed")
    return level * (plane if trend == "linear" else plane**2)


def _search(
    starts: list[Array], objective: Callable[[Array], Any], _: Array, bounds: Array
) -> tuple[Array, float]:
    results = [
        optimize.minimize(
            objective,
            np.clip(start[: len(bounds)], *bounds.T),
            method="L-BFGS-B",
            jac=True,
            bounds=bounds,
            options={"ftol": 1e-6, "maxiter": 100, "maxls": 10},
        )
        for start in starts
    ]
    best = min(results, key=lambda result: result.fun)
    return best.x, best.fun
