"""A Gaussian process over single time histories, in which each record also has its own effect.

The kernel is a sum: planes in the features, a smooth part in them, a constant and a smooth part
for each record, and noise. A few runs must settle its many parameters, so they have priors, which
scikit-learn's kernels cannot take.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize, special
from scipy.spatial.distance import cdist

from uq._types import Array

# Medians of the deviations, for a log demand: planes in the inputs and in the records' traits, the
# smooth part, a record's constant and its smooth part, and the noise.
_DEVIATIONS = (0.2, 0.1, 0.4, 0.15, 0.15, 0.07)
_LENGTH, _PRIOR_SPREAD = 4.0, 1.0
_OF_THE_TREND = 4.0
_LEAST_NOISE = 1e-5
_BLOCK = 8192
# A bound this many deviations above its forecast says nothing new.
_SWEEPS, _NO_NEWS = 10, 6.0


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
        cls,
        known: Features,
        outputs: Array,
        blur: Array,
        below: NDArray[np.bool_],
        start: Array | None = None,
    ) -> "AnalysisProcess":
        """The most probable parameters, searched from ``start``.

        Where ``below``, the true output is known only to lie under the one given.
        """
        lengths = known.shared.shape[1] + known.own.shape[1]
        prior = np.log([*_DEVIATIONS, *[_LENGTH] * lengths])
        process = cls(known, outputs, blur + below, prior if start is None else start)
        for _ in range(2 if start is None else 1):
            process = process._censored(outputs, below)._tuned(prior)
        return process._censored(outputs, below)

    def _censored(self, bounds: Array, below: NDArray[np.bool_]) -> "AnalysisProcess":
        """Expectation propagation: each bound becomes the blurred output that has its effect."""
        process = self
        for _ in range(_SWEEPS if below.any() else 0):
            precision = np.sum(process._whitening**2, axis=0)[below]
            mean = process.outputs[below] - process._weights[below] / precision
            variance = np.maximum(1 / precision - process.blur[below], process.noise)
            z = np.minimum((bounds[below] - mean) / np.sqrt(variance), _NO_NEWS)
            mills = np.sqrt(2 / np.pi) / special.erfcx(-z / np.sqrt(2))
            narrowing = mills * (z + mills)
            outputs, blur = process.outputs.copy(), process.blur.copy()
            # Half steps, since all the bounds move at once.
            old, new = 1 / blur[below], narrowing / ((1 - narrowing) * variance)
            level = mean - np.sqrt(variance) / (z + mills)
            outputs[below] = (old * outputs[below] + new * level) / (old + new)
            blur[below] = 2 / (old + new)
            process = replace(process, outputs=outputs, blur=blur)
        return process

    def _tuned(self, prior: Array) -> "AnalysisProcess":
        known = self.known
        columns = np.hstack([known.shared, known.own]).T
        gaps = (columns[:, :, None] - columns[:, None]).reshape(len(columns), -1) ** 2
        split = known.shared.shape[1]

        def cost(logs: Array) -> tuple[float, Array]:
            process = replace(self, logs=logs)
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
            self.logs,
            method="L-BFGS-B",
            jac=True,
            bounds=np.column_stack([prior - 5, prior + 4]),
            options={"ftol": 1e-6, "maxiter": 60},
        )
        return replace(self, logs=found.x)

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
            means.append(self._level + self._weights @ cross)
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
    def _level(self) -> float:
        return float(np.average(self.outputs, weights=1 / (self.blur + 0.1)))

    @cached_property
    def _centred(self) -> Array:
        return self.outputs - self._level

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
