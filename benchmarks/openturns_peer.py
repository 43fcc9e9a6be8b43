"""OpenTURNS's sparse chaos and Gaussian process."""

import math

import numpy as np
import openturns as ot
import pandas as pd

import uq

ot.Log.Show(ot.Log.NONE)


def _marginal(variable: uq.Distribution) -> ot.Distribution:
    if isinstance(variable, uq.Uniform):
        return ot.Uniform(*variable.support)
    if isinstance(variable, uq.Normal):
        return ot.Normal(variable.mean, variable.std)
    beta = math.log(float(variable.from_normal(1.0)) / variable.median)
    return ot.LogNormal(math.log(variable.median), beta)


def chaos_totals(inputs: uq.Inputs, runs: uq.Runs, degree: int, q: float) -> np.ndarray:
    """Total indices of a chaos that LARS picks by the corrected leave-one-out error."""
    count = len(inputs)
    families = [
        ot.LegendreFactory() if isinstance(variable, uq.Uniform) else ot.HermiteFactory()
        for variable in inputs.values()
    ]
    order = ot.LinearEnumerateFunction(count)
    if q < 1:
        order = ot.HyperbolicAnisotropicEnumerateFunction(count, q)
    basis = ot.OrthogonalProductPolynomialFactory(families, order)
    selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
    algorithm = ot.FunctionalChaosAlgorithm(
        ot.Sample(runs.inputs.to_numpy()),
        ot.Sample(runs.outputs[:, None]),
        ot.JointDistribution([_marginal(variable) for variable in inputs.values()]),
        ot.FixedStrategy(basis, order.getBasisSizeFromTotalDegree(degree)),
        ot.LeastSquaresStrategy(selection),
    )
    algorithm.run()
    indices = ot.FunctionalChaosSobolIndices(algorithm.getResult())
    return np.array([indices.getSobolTotalIndex(i) for i in range(count)])


def process_prediction(
    runs: uq.Runs, points: pd.DataFrame, trend: str, start: float, search: str
) -> tuple[np.ndarray, ...]:
    """Mean and standard deviation of a Matérn 5/2 process on standardised inputs; NaN if it fails.

    The length scales begin at ``start``, and get the same wide bounds as ours.
    """
    centre, scale = runs.inputs.mean(), runs.inputs.std()
    known, new = (ot.Sample(((t - centre) / scale).to_numpy()) for t in (runs.inputs, points))
    count = len(centre)
    factory = {"constant": ot.ConstantBasisFactory, "linear": ot.LinearBasisFactory}[trend]
    kernel = ot.MaternModel([start] * count, [1.0], 2.5)
    outputs = ot.Sample(runs.outputs[:, None])
    fitter = ot.GaussianProcessFitter(known, outputs, kernel, factory(count).build())
    fitter.setOptimizationBounds(ot.Interval([0.03] * count, [1e4] * count))
    fitter.setOptimizationAlgorithm(getattr(ot, search)())
    try:
        fitter.run()
    except (RuntimeError, TypeError):
        return np.full(len(points), np.nan), np.full(len(points), np.nan)
    regression = ot.GaussianProcessRegression(fitter.getResult())
    regression.run()
    result = regression.getResult()
    variance = ot.GaussianProcessConditionalCovariance(result).getConditionalMarginalVariance(new)
    return np.ravel(result.getMetaModel()(new)), np.sqrt(np.maximum(np.ravel(variance), 0))
