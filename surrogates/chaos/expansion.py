"""The polynomial chaos expansion, with its moments and Sobol' indices."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import uq
from surrogates.chaos.basis import Basis
from surrogates.chaos.monomials import as_chaospy, standardised_rows
from surrogates.chaos.polynomials import MOST_DEGREE
from surrogates.chaos.projection import Grid, quadrature
from surrogates.chaos.regression import Expansion, Regression
from surrogates.points import Points, as_frame, as_rows
from surrogates.prediction import POOR_Q2, Validation
from surrogates.surrogate import Estimate, Surrogate, Trained
from uq import InputError
from uq._types import Array, Value
from uq.errors import require_count
from uq.probability.designs import Seed
from uq.probability.propagation import Function, evaluate, require_no_failures
from uq.probability.sensitivity.shares import (
    Interval,
    by_input,
    is_constant,
    percentile_interval,
    reported_constant,
)
from uq.probability.sensitivity.sobol import Groups, group_members

_NEARLY_EXACT = 1e-4
_COVERED = 0.9
_TAIL_POINTS = 4096
_FEW_LEVELS = 5
_NOTABLE_TAIL = 0.15


class PolynomialChaos(Surrogate[Expansion]):
    """A sum of polynomials that are orthonormal under the distribution of ``inputs``.

    :meth:`fit` picks few terms from many by least-angle regression. With no ``degree``, it raises
    the degree, to at most ``max_degree``, while the corrected leave-one-out error falls. ``q``,
    above 0 and at most 1, is the hyperbolic truncation; while the degree is raised, it is lowered
    wherever the terms would be too many for the runs. :meth:`project` uses quadrature instead.

    A prediction's ``std`` is the error of :attr:`cross_validation`, the same at every point. It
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
        self._options = {"degree": degree, "max_degree": max_degree, "q": q}
        self._regression = Regression(Basis(inputs), highest, q, adaptive=degree is None)
        self._validated: tuple[Trained[Expansion], Array] | None = None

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
    def cross_validation(self) -> Validation:
        """The errors when each tenth of the runs is predicted by a whole new fit to the others.

        Trust it over :attr:`leave_one_out`: few runs fit some of the many terms by chance.
        """
        trained, errors = self._trained, self._unseen_errors()
        estimate = self._with_errors(trained.columns - errors, errors)
        return Validation.of(
            trained.outputs, self._prediction(estimate, np.zeros(len(errors), bool))
        )

    def sobol(
        self, *, groups: Groups | None = None, resamples: int = 100, seed: Seed = 0
    ) -> uq.SobolIndices:
        """Sobol' indices from the coefficients. ``groups`` are as in :func:`uq.sobol_indices`.

        The intervals repeat the whole fit ``resamples`` times, when they are first used.
        """
        require_count("resamples", resamples, 20)
        trained, members = self._trained, group_members(self.inputs, groups)
        names, masks = list(members), np.array(list(members.values()))
        shape = trained.outputs.shape[1:]

        def shares(expansion: Expansion) -> Array:
            return _shares(expansion, masks).reshape(2, len(names), *shape)

        def intervals() -> tuple[Interval, Interval]:
            rng, errors = np.random.default_rng(seed), self._unseen_errors(trained)
            fits = self._regression.resampled(trained.rows, trained.state, errors, resamples, rng)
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

    def to_chaospy(self, *, standardised: bool = False) -> Any:
        """The expansion as a chaospy polynomial in q0, q1, ..., in the order of the inputs.

        Parameters
        ----------
        standardised : bool, default False
            If False, the variables are the inputs, in their own units. If True, they are the
            independent variables of :meth:`standardise`. Their joint has ``chaospy.Normal(0, 1)``
            for each of :attr:`normal_scores`, and for any other input
            ``chaospy.ShiftScaleDistribution(distribution, shift=-mean / std, scale=1 / std)``.

        Returns
        -------
        numpoly.ndpoly
            Of shape (), or (k,) for k outputs. At n points it gives shape (n,), or (k, n).
            It refuses read-only arrays, so give a DataFrame as ``*points.to_numpy(copy=True).T``.

        Raises
        ------
        InputError
            If the chaos is no polynomial in the inputs, or if rounding moves the polynomial at a
            training run by over a millionth of the output's deviation.

        Examples
        --------
        >>> inputs = uq.Inputs({"a": uq.Normal(mean=1, std=2), "b": uq.Uniform(low=0, high=6)})
        >>> runs = uq.propagate(lambda x: x["a"] * x["b"], inputs, n=20, seed=0)
        >>> polynomial = PolynomialChaos(inputs).fit(runs.inputs, runs.outputs).to_chaospy()
        >>> round(float(polynomial(2.0, 3.0)), 6)
        6.0
        """
        trained, basis = self._trained, self._regression.basis
        single = trained.outputs.ndim == 1
        return as_chaospy(
            self.inputs,
            basis,
            trained.state,
            trained.rows,
            standardised=standardised,
            single=single,
        )

    @property
    def normal_scores(self) -> tuple[str, ...]:
        """The inputs that enter by their normal score: lognormal, heavy-tailed or correlated."""
        families = zip(self.inputs, self._regression.basis.families, strict=True)
        return tuple(name for name, family in families if family.scale is None)

    def standardise(self, points: Points) -> pd.DataFrame:
        """Points in the variables of ``to_chaospy(standardised=True)``.

        An input becomes ``(input - mean) / std``, or its normal score if it is one of
        :attr:`normal_scores`. Correlated scores are made independent in the order of the inputs,
        by the inverse of the Cholesky factor of their correlation.

        Parameters
        ----------
        points : DataFrame or dict
            The values of the inputs by name, in their own units.

        Returns
        -------
        DataFrame of shape (n, inputs)

        Examples
        --------
        >>> chaos = PolynomialChaos(uq.Inputs({"a": uq.Normal(mean=1, std=2)}))
        >>> chaos.standardise({"a": [1.0, 5.0]})["a"].tolist()
        [0.0, 2.0]
        """
        rows = as_rows(self.inputs, points)
        return as_frame(self.inputs, standardised_rows(self.inputs, self._regression.basis, rows))

    def _fit(self, rows: Array, outputs: Array) -> Expansion:
        return self._regression.fit(rows, outputs)

    def _mean(self, rows: Array) -> Array:
        return self._regression.values(rows, self._trained.state)

    def _estimate(self, rows: Array) -> Estimate:
        projected = self._trained.state.residuals is None
        errors = np.full((1, 1), np.nan) if projected else self._unseen_errors()
        return self._with_errors(self._mean(rows), errors)

    def _left_out(self) -> Estimate:
        residuals = _residuals(self._trained)
        return self._with_errors(self._trained.columns - residuals, residuals)

    def _with_errors(self, mean: Array, errors: Array) -> Estimate:
        return mean, np.full(mean.shape, np.sqrt(np.mean(errors**2, axis=0))), np.zeros(mean.shape)

    def _unseen_errors(self, trained: Trained[Expansion] | None = None) -> Array:
        trained = trained or self._trained
        _residuals(trained)
        if self._validated is None or self._validated[0] is not trained:
            self._validated = trained, self._regression.unseen_errors(trained.rows, trained.columns)
        return self._validated[1]

    def _fit_warnings(self) -> list[str]:
        ceiling = self._trained.state.ceiling
        if ceiling is None:
            return ["A projection has no estimate of its error. Check it with .validate."]
        # The cross-validation costs ten fits, which a fit that is good beyond all luck can spare.
        poor = [*self.cross_validation.warnings] if (ceiling > 1 - POOR_Q2).any() else []
        levels = [len(np.unique(column)) for column in self._trained.rows.T]
        if few := [
            n
            for n, k in zip(self.inputs, levels, strict=True)
            if k <= _FEW_LEVELS and not self.inputs[n].is_discrete
        ]:
            poor.append(
                f"The runs have only a few levels of {', '.join(few)}, so the errors cannot show "
                "what lies between them. Use a design from inputs.sample, or check with .validate."
            )
        return poor + self._tail_warnings(ceiling > _NEARLY_EXACT)

    def _tail_warnings(self, inexact: NDArray[np.bool_]) -> list[str]:
        """Polynomials grow without bound, so the variance can come from where there is no run."""
        rows, state = self._trained.rows, self._trained.state
        ends = np.array([rows.min(axis=0), rows.max(axis=0)])
        covered = all(
            np.isfinite(one.support).all() and np.ptp(one.cdf(pair)) > _COVERED
            for one, pair in zip(self.inputs.values(), ends.T, strict=True)
        )
        if covered or not inexact.any():
            return []
        points = self.inputs.sample(_TAIL_POINTS, seed=0, design="sobol").to_numpy()
        inside = self._mean(np.clip(points, *ends)).var(axis=0)[inexact]
        whole = np.sum(state.coefficients[1:] ** 2, axis=0)[inexact]
        share = np.max((whole - inside) / np.where(whole > 0, whole, np.inf))
        if share <= _NOTABLE_TAIL:
            return []
        return [
            f"About {share:.0%} of an output's variance comes from beyond the range of the runs, "
            "so its moments and indices rest on extrapolation. Add runs, or lower max_degree."
        ]


def _residuals(trained: Trained[Expansion]) -> Array:
    if trained.state.residuals is None:
        raise InputError(
            "a projection needs every point of its grid, so none can be left out or resampled. "
            "Check it with .validate, or fit to a sample."
        )
    return trained.state.residuals


def _shares(expansion: Expansion, masks: NDArray[np.bool_]) -> Array:
    """First-order and total indices, shape (2, group, output)."""
    involved = masks @ (expansion.terms[1:] > 0).T
    alone, parts = involved & (involved.sum(axis=0) == 1), expansion.coefficients[1:] ** 2
    variance = parts.sum(axis=0)
    return np.array([alone @ parts, involved @ parts]) / np.where(variance > 0, variance, np.nan)
