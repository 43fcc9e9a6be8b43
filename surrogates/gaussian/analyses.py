"""A Gaussian process over single time histories, in which each record also has its own effect.

The kernel is a sum: planes in the features, a smooth part in them, a constant and a smooth part
for each record, and noise. A few runs must settle its many parameters, so they have priors, which
scikit-learn's kernels cannot take.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize
from scipy.spatial.distance import cdist

from uq._types import Array

# Medians of the deviations, for a log demand: planes in the inputs and in the records' traits, the
# smooth part, a record's constant and its smooth part, and the noise.
_DEVIATIONS = (0.2, 0.1, 0.4, 0.15, 0.15, 0.07)
_LENGTH, _PRIOR_SPREAD = 4.0, 1.0
_OF_THE_TREND = 4.0
_LEAST_NOISE = 1e-5
_BLOCK = 8192


@dataclass(frozen=True, eq=False)
class Features:
    """What tells analyses apart, one to a row, in standard units.

    ``trend`` is the level, and a cheap model's log demand if there is one. ``traits`` describe the
    ``record``, and ``leading`` are their first principal components.
    """

    trend: Array
    inputs: Array
    traits: Array
    leading: Array
    record: NDArray[np.intp]

    def __getitem__(self, rows: slice | NDArray[np.intp]) -> "Features":
        return Features(*(values[rows] for values in vars(self).values()))

    @property
    def own(self) -> Array:
        """Those along which one record's effect may change."""
        return np.hstack([self.trend[:, :1], self.inputs])

    @property
    def shared(self) -> Array:
        """Those of the smooth part."""
        return np.hstack([self.trend, self.inputs, self.leading])


@dataclass(frozen=True, eq=False)
class AnalysisProcess:
    """The process through ``outputs`` at ``known``, with the log parameters ``logs``.

    ``blur`` is a variance of each output beyond the noise.
    """

    known: Features
    outputs: Array
    blur: Array
    logs: Array

    @classmethod
    def fit(
        cls, known: Features, outputs: Array, blur: Array, start: Array | None = None
    ) -> "AnalysisProcess":
        """The most probable parameters, searched from ``start``."""
        columns = np.hstack([known.shared, known.own]).T
        gaps = (columns[:, :, None] - columns[:, None]).reshape(len(columns), -1) ** 2
        prior, split = np.log([*_DEVIATIONS, *[_LENGTH] * len(columns)]), known.shared.shape[1]

        def cost(logs: Array) -> tuple[float, Array]:
            process = cls(known, outputs, blur, logs)
            root, weights = process._root, process._weights
            pull = linalg.cho_solve((root, True), np.eye(len(root))) - np.outer(weights, weights)
            parts = [(pull * part).ravel() for part in process._parts(known, known)[1:]]
            lengths = np.append(gaps[:split] @ parts[2], gaps[split:] @ parts[4]) / 2
            slopes = [*map(np.sum, parts), np.trace(pull) * process._variances[-1]]
            away = (logs - prior) / _PRIOR_SPREAD
            value = process._centred @ weights / 2 + np.log(np.diag(root)).sum() + away @ away / 2
            return value, np.append(slopes, lengths / process._lengths**2) + away / _PRIOR_SPREAD

        found = optimize.minimize(
            cost,
            prior if start is None else start,
            method="L-BFGS-B",
            jac=True,
            bounds=np.column_stack([prior - 5, prior + 4]),
            options={"ftol": 1e-6, "maxiter": 60},
        )
        return cls(known, outputs, blur, found.x)

    @property
    def noise(self) -> float:
        """The variance of what differs between analyses that are alike in every feature."""
        return float(self._variances[-1]) + _LEAST_NOISE

    def moments(self, points: Features) -> tuple[Array, Array]:
        """The mean, and its variance without the noise."""
        means, variances = [], []
        for start in range(0, len(points.record), _BLOCK):
            part = points[start : start + _BLOCK]
            cross = sum(self._parts(self.known, part))
            prior = _OF_THE_TREND * (1 + np.sum(part.trend**2, axis=1)) + self._variances[2:5].sum()
            prior += self._variances[:2] @ [
                np.sum(f**2, axis=1) for f in (part.inputs, part.traits)
            ]
            means.append(self.outputs.mean() + self._weights @ cross)
            variances.append(prior - np.sum((self._whitening @ cross) ** 2, axis=0))
        return np.concatenate(means), np.maximum(np.concatenate(variances), 0)

    def covariance(self, points: Features) -> Array:
        """That of the mean between the points."""
        whitened = self._whitening @ sum(self._parts(self.known, points))
        return sum(self._parts(points, points)) - whitened.T @ whitened

    def _parts(self, one: Features, other: Features) -> list[Array]:
        split, size = one.shared.shape[1], self._variances
        same = one.record[:, None] == other.record

        def smooth(first: Array, second: Array, lengths: Array) -> Array:
            return np.exp(-cdist(first / lengths, second / lengths, "sqeuclidean") / 2)

        return [
            _OF_THE_TREND * (1 + one.trend @ other.trend.T),
            size[0] * one.inputs @ other.inputs.T,
            size[1] * one.traits @ other.traits.T,
            size[2] * smooth(one.shared, other.shared, self._lengths[:split]),
            size[3] * same,
            size[4] * same * smooth(one.own, other.own, self._lengths[split:]),
        ]

    @cached_property
    def _variances(self) -> Array:
        return np.exp(2 * self.logs[: len(_DEVIATIONS)])

    @cached_property
    def _lengths(self) -> Array:
        return np.exp(self.logs[len(_DEVIATIONS) :])

    @cached_property
    def _centred(self) -> Array:
        return self.outputs - self.outputs.mean()

    @cached_property
    def _root(self) -> Array:
        matrix = sum(self._parts(self.known, self.known)) + np.diag(self.noise + self.blur)
        return np.linalg.cholesky(matrix)

    @cached_property
    def _weights(self) -> Array:
        return linalg.cho_solve((self._root, True), self._centred)

    @cached_property
    def _whitening(self) -> Array:
        return linalg.solve_triangular(self._root, np.eye(len(self._root)), lower=True)
