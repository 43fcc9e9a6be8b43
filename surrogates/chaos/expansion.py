"""The polynomial chaos expansion, with its moments and Sobol' indices."""

from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import uq
from surrogates.chaos.basis import Basis
from surrogates.chaos.polynomials import MOST_DEGREE
from surrogates.chaos.projection import Grid, quadrature
from surrogates.chaos.regression import Expansion, Regression
from surrogates.points import as_frame
from surrogates.surrogate import Estimate, Surrogate
from uq import InputError
from uq._types import Array, Value
from uq.errors import require_count
from uq.probability.designs import Seed
from uq.probability.propagation import Function, evaluate, require_no_failures
from uq.probability.sensitivity.shares import (
    by_input,
    is_constant,
    percentile_interval,
    reported_constant,
)
from uq.probability.sensitivity.sobol import Groups, group_members


class PolynomialChaos(Surrogate[Expansion]):
    """A sum of polynomials that are orthonormal under the distribution of ``inputs``.

    :meth:`fit` picks few terms from many by least-angle regression. With no ``degree``, it raises
    the degree, to at most ``max_degree``, while the corrected leave-one-out error falls. ``q``,
    above 0 and at most 1, is the hyperbolic truncation; while the degree is raised, it is lowered
    wherever the terms would be too many for the runs. :meth:`project` uses quadrature instead.

    A prediction's ``std`` is the corrected leave-one-out error, the same at every point. It
    includes any noise, which a chaos cannot tell apart, so ``noise`` is 0.

    >>> inputs = uq.Inputs({"a": uq.Normal(mean=1, std=2), "b": uq.Uniform(low=0, high=6)})
    >>> runs = uq.propagate(lambda x: x["a"] + x["b"], inputs, n=20, seed=0)
    >>> chaos = PolynomialChaos(inputs).fit(runs.inputs, runs.outputs)
    >>> round(chaos.mean, 6), round(chaos.std**2, 6), chaos.sobol().first.round(3).tolist()
    (4.0, 7.0, [0.571, 0.429])
    """

    def __init__(
        self,
        inputs: uq.Inputs,
        *,
        degree: int | None = None,
        max_degree: int = 20,
        q: float = 1.0,
    ) -> None:
        super().__init__(inputs)
        name, highest = ("max_degree", max_degree) if degree is None else ("degree", degree)
        require_count(name, highest, 1)
        if highest > MOST_DEGREE:
            raise InputError(f"{name} must be at most {MOST_DEGREE}, not {highest}.")
        if not 0 < q <= 1:
            raise InputError(f"q must be above 0 and at most 1, not {q}.")
        self._regression = Regression(Basis(inputs), highest, q, adaptive=degree is None)

    def project(self, function: Function, *, grid: Grid = "sparse", workers: int = 1) -> Self:
        """Run ``function`` on a Gauss grid, ``full`` or ``sparse``, and find every term.

        Both grids are exact for a polynomial of the total ``degree``. A projection has no estimate
        of its error, so check it with :meth:`validate`.
        """
        settings = self._regression
        if settings.adaptive or settings.q != 1:
            raise InputError(
                "a projection takes a degree and no q: PolynomialChaos(inputs, degree=4)."
            )
        rule = quadrature(settings.basis, settings.degree, grid)
        rows = settings.basis.rows(rule.germs)
        points = as_frame(self.inputs, rows)
        outputs = require_no_failures(points, evaluate(function, points, workers))
        columns = outputs.reshape(len(rows), -1)
        coefficients = rule.coefficients(columns)
        coefficients[1:, is_constant(columns)] = 0.0
        self._keep(rows, outputs, Expansion(rule.terms, coefficients))
        return self

    @property
    def mean(self) -> Value:
        """The mean of the expansion over the inputs' distribution."""
        return self._per_output(self._trained.state.coefficients[0])

    @property
    def std(self) -> Value:
        """Its standard deviation. What the expansion does not explain is left out."""
        return self._per_output(np.linalg.norm(self._trained.state.coefficients[1:], axis=0))

    @property
    def terms(self) -> pd.DataFrame:
        """The degree of each input in each term. The first term is the constant."""
        return pd.DataFrame(self._trained.state.terms.copy(), columns=list(self.inputs))

    @property
    def coefficients(self) -> Array:
        """Those of :attr:`terms`, shape (term,) or (term, output)."""
        return self._shaped(self._trained.state.coefficients).copy()

    @property
    def warnings(self) -> list[str]:
        """Every reason to doubt the fit."""
        if self._trained.state.residuals is None:
            return ["A projection has no estimate of its error. Check it with .validate."]
        return super().warnings

    def sobol(
        self, *, groups: Groups | None = None, resamples: int = 100, seed: Seed = 0
    ) -> uq.SobolIndices:
        """Sobol' indices from the coefficients. ``groups`` are as in :func:`uq.sobol_indices`.

        The intervals repeat the whole fit ``resamples`` times, when they are first used.
        """
        require_count("resamples", resamples, 20)
        trained, members = self._trained, group_members(self.inputs, groups)
        names, masks = list(members), np.array(list(members.values()))
        outputs, shape = trained.outputs.reshape(len(trained.rows), -1), trained.outputs.shape[1:]

        def shares(expansion: Expansion) -> Array:
            return _shares(expansion, masks).reshape(2, len(names), *shape)

        def intervals() -> tuple[uq.Interval, uq.Interval]:
            if trained.state.residuals is None:
                raise InputError("a projection has no runs to resample. Fit to a sample instead.")
            rng = np.random.default_rng(seed)
            fits = self._regression.resampled(trained.rows, outputs, trained.state, resamples, rng)
            # A resample in which no term is found gives every input a share of nothing.
            drawn = np.nan_to_num([shares(fit) for fit in fits]) + 0 * shares(trained.state)
            return percentile_interval(drawn[:, 0], names), percentile_interval(drawn[:, 1], names)

        first, total = shares(trained.state)
        return uq.SobolIndices(
            first=by_input(first, names),
            total=by_input(total, names),
            constant=reported_constant(is_constant(trained.outputs)),
            runs=len(trained.rows),
            _intervals=intervals,
        )

    def _fit(self, rows: Array, outputs: Array) -> Expansion:
        return self._regression.fit(rows, outputs)

    def _mean(self, rows: Array) -> Array:
        return self._regression.values(rows, self._trained.state)

    def _estimate(self, rows: Array) -> Estimate:
        return self._with_errors(self._mean(rows))

    def _left_out(self) -> Estimate:
        residuals = self._trained.state.residuals
        if residuals is None:
            raise InputError("a projection needs every point of its grid. Check it with .validate.")
        return self._with_errors(self._trained.outputs.reshape(residuals.shape) - residuals)

    def _with_errors(self, mean: Array) -> Estimate:
        error = self._trained.state.error
        return mean, np.full(mean.shape, np.nan if error is None else error), np.zeros(mean.shape)


def _shares(expansion: Expansion, masks: NDArray[np.bool_]) -> Array:
    """First-order and total indices, shape (2, group, output)."""
    involved = masks @ (expansion.terms[1:] > 0).T
    alone, parts = involved & (involved.sum(axis=0) == 1), expansion.coefficients[1:] ** 2
    variance = parts.sum(axis=0)
    return np.array([alone @ parts, involved @ parts]) / np.where(variance > 0, variance, np.nan)
