"""Quadratic response surfaces by least squares."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

import uq
from surrogates.points import spreads
from surrogates.surrogate import Estimate, Surrogate
from uq import InputError
from uq._types import Array, Value


@dataclass(frozen=True, eq=False)
class _Solution:
    coefficients: Array
    root_covariance: Array
    noise: Array


class QuadraticSurface(Surrogate[_Solution]):
    """A polynomial of degree 2. Without ``squares`` it can be fitted to a two-level design.

    The scatter about the surface is reported as ``noise``, and includes its lack of fit.

    >>> from surrogates import central_composite_design
    >>> inputs = uq.Inputs({"a": uq.Uniform(low=0, high=4), "b": uq.Uniform(low=1, high=2)})
    >>> points = central_composite_design(inputs)
    >>> surface = QuadraticSurface(inputs).fit(points, 3 + points["a"] * points["b"])
    >>> surface.coefficients[["1", "a*b"]].round(6).tolist()
    [3.0, 1.0]
    """

    def __init__(self, inputs: uq.Inputs, *, squares: bool = True) -> None:
        super().__init__(inputs)
        self._options = {"squares": squares}
        self._centre = np.array([variable.median for variable in inputs.values()])
        self._scale = spreads(inputs)
        # A term is the product of two of 1, x1, x2, ...
        pairs = itertools.combinations_with_replacement(range(len(inputs) + 1), 2)
        self._pairs = np.array([(i, j) for i, j in pairs if squares or i != j or i == 0]).T

    @property
    def coefficients(self) -> pd.Series | pd.DataFrame:
        """In the inputs' own units, by term: ``1``, ``a``, ``a*b``, ``a^2``. Outputs are rows."""
        scaled = self._trained.state.coefficients
        to_scaled = np.diag([1.0, *1 / self._scale])
        to_scaled[1:, 0] = -self._centre / self._scale
        first, second = self._pairs
        form = np.einsum("ti,tj,tk->ijk", to_scaled[first], to_scaled[second], scaled)
        values = form[first, second] + (first != second)[:, None] * form[second, first]
        names = ["1", *self.inputs]
        labels = [
            names[j] if i == 0 else f"{names[i]}^2" if i == j else f"{names[i]}*{names[j]}"
            for i, j in self._pairs.T
        ]
        table = pd.DataFrame(values.T, columns=labels)
        return table if self._trained.outputs.ndim == 2 else table.iloc[0].rename(None)

    @property
    def r_squared(self) -> Value:
        """The share of the training runs' variance that the surface follows; NaN for a constant."""
        trained = self._trained
        outputs = trained.columns
        variance = np.where(np.ptp(outputs, axis=0) > 0, outputs.var(axis=0), np.nan)
        return self._per_output(
            1 - np.mean((outputs - self._mean(trained.rows)) ** 2, 0) / variance
        )

    def _fit_warnings(self) -> list[str]:
        if np.isnan(self.leave_one_out.residuals).any():
            return ["Some runs alone decide a term, so the surface cannot be checked. Add runs."]
        return super()._fit_warnings()

    def _terms(self, rows: Array) -> Array:
        factors = np.column_stack([np.ones(len(rows)), (rows - self._centre) / self._scale])
        return factors[:, self._pairs[0]] * factors[:, self._pairs[1]]

    def _fit(self, rows: Array, outputs: Array) -> _Solution:
        terms = self._terms(rows)
        count = terms.shape[1]
        if (rank := np.linalg.matrix_rank(terms, rtol=1e-10)) < count:
            raise InputError(
                f"these {len(rows)} runs determine only {rank} of the surface's {count} terms. "
                "Use a design with three levels of each input, or squares=False."
            )
        orthogonal, triangle = np.linalg.qr(terms)
        inverse = np.linalg.inv(triangle)
        coefficients = inverse @ (orthogonal.T @ outputs)
        squares = np.sum((outputs - terms @ coefficients) ** 2, axis=0)
        return _Solution(coefficients, inverse, np.sqrt(squares / (len(rows) - count or np.nan)))

    def _leverage(self, rows: Array) -> Array:
        return np.sum((self._terms(rows) @ self._trained.state.root_covariance) ** 2, 1)[:, None]

    def _mean(self, rows: Array) -> Array:
        return self._terms(rows) @ self._trained.state.coefficients

    def _estimate(self, rows: Array) -> Estimate:
        noise = np.tile(self._trained.state.noise, (len(rows), 1))
        return self._mean(rows), np.sqrt(self._leverage(rows)) * noise, noise

    def _left_out(self) -> Estimate:
        rows, observed = self._trained.rows, self._trained.columns
        (mean, std, noise), leverage = self._estimate(rows), self._leverage(rows)
        free = np.where(leverage < 1 - 1e-9, 1 - leverage, np.nan)
        return observed - (observed - mean) / free, std / np.sqrt(free), noise
