"""A chaos on chaospy's inputs, and as chaospy's polynomial."""

import math

import numpy as np
import pytest
from scipy import stats

import uq
from surrogates import PolynomialChaos
from surrogates.chaos._chaospy import chaospy as cp


def fitted(function, inputs, n=80, **options):
    runs = uq.propagate(function, inputs, n=n, seed=0)
    return PolynomialChaos(inputs, **options).fit(runs.inputs, runs.outputs)


@pytest.mark.parametrize(
    "build",
    [lambda: cp.Gamma(3, 2), lambda: 2 * stats.make_distribution(stats.gamma)(a=3)],
)
def test_a_chaos_on_a_foreign_gamma_has_its_high_moments(build):
    chaos = PolynomialChaos(uq.Inputs({"a": build()}), degree=8).project(lambda x: x["a"] ** 8)
    mean, square = (2**k * math.gamma(3 + k) / 2 for k in (8, 16))
    assert (chaos.mean, chaos.std**2) == pytest.approx((mean, square - mean**2), rel=1e-8)


def test_chaospy_finds_the_same_values_moments_and_indices():
    joint = cp.J(cp.Gamma(3, 2), cp.Uniform(1, 3), cp.Normal(2, 0.5), cp.DiscreteUniform(0, 4))
    inputs = uq.Inputs(joint)
    chaos = fitted(
        lambda x: x["q0"] * np.sin(x["q1"]) + x["q2"] ** 2 * x["q3"], inputs, max_degree=3
    )
    polynomial, points = chaos.to_chaospy(), inputs.sample(50, seed=1)
    assert polynomial.shape == ()
    np.testing.assert_allclose(polynomial(*points.to_numpy(copy=True).T), chaos(points), atol=1e-9)
    assert cp.E(polynomial, joint) == pytest.approx(chaos.mean)
    assert cp.Std(polynomial, joint) == pytest.approx(chaos.std)
    np.testing.assert_allclose(cp.Sens_m(polynomial, joint), chaos.sobol().first, atol=1e-8)


def test_several_outputs_keep_the_order_of_many_inputs_even_unused_ones():
    inputs = uq.Inputs({name: uq.Uniform(low=1, high=3) for name in "mlkjihgfedcb"})
    chaos = fitted(
        lambda x: np.column_stack([x["k"] * x["c"], 2 + x["l"] ** 2, 0 * x["l"] + 5]),
        inputs,
        degree=2,
    )
    values = np.arange(1.0, 13.0)
    np.testing.assert_allclose(chaos.to_chaospy()(*values), [3 * 11, 6, 5], rtol=1e-8)


def test_correlated_normals_give_a_polynomial_in_the_inputs():
    joint = cp.MvNormal([1, 2], [[4, 1.2], [1.2, 1]])
    polynomial = fitted(lambda x: x["q0"] * x["q1"], uq.Inputs(joint), degree=2).to_chaospy()
    assert polynomial(3.0, -5.0) == pytest.approx(-15)
    assert cp.E(polynomial, joint) == pytest.approx(2 + 1.2)


@pytest.mark.parametrize(
    ("first", "correlation", "scores"),
    [
        (uq.Lognormal(median=1, beta=0.3), None, ("a",)),
        (stats.t(5), None, ("a",)),
        (uq.Uniform(low=1, high=2), {("a", "b"): 0.5}, ("a", "b")),
    ],
)
def test_a_chaos_in_normal_scores_converts_only_when_standardised(first, correlation, scores):
    variables = {"a": first, "b": uq.Normal(mean=3, std=1), "c": uq.Uniform(low=0, high=6)}
    inputs = uq.Inputs(variables, correlation=correlation)
    chaos = fitted(lambda x: x["a"] * x["b"] + x["c"] ** 2, inputs, max_degree=3)
    with pytest.raises(uq.InputError, match="normal score of a, as .*standardised=True"):
        chaos.to_chaospy()
    assert chaos.normal_scores == scores
    polynomial, points = chaos.to_chaospy(standardised=True), inputs.sample(20, seed=1)
    np.testing.assert_allclose(
        polynomial(*chaos.standardise(points).to_numpy(copy=True).T), chaos(points)
    )
    std = math.sqrt(3)
    last = cp.ShiftScaleDistribution(cp.Uniform(0, 6), shift=-3 / std, scale=1 / std)
    joint = cp.J(cp.Normal(), cp.Normal(), last)
    assert cp.E(polynomial, joint) == pytest.approx(chaos.mean)
    assert cp.Std(polynomial, joint) == pytest.approx(chaos.std)


def stiff_chaos(degree):
    inputs = uq.Inputs({"E": uq.Normal(mean=210e9, cov=0.01)})
    chaos = PolynomialChaos(inputs, degree=degree)
    return chaos.project(lambda x: np.exp((x["E"] - 210e9) / 4.2e9))


def test_monomials_that_cancel_are_refused_and_the_remedy_works():
    chaos = stiff_chaos(10)
    with pytest.raises(uq.InputError, match="rounding.*standardised=True"):
        chaos.to_chaospy()
    assert cp.E(chaos.to_chaospy(standardised=True), cp.Normal()) == pytest.approx(math.exp(1 / 8))


def test_there_is_a_warning_where_only_the_variance_cancels(caplog):
    joint, chaos = cp.Normal(210e9, 2.1e9), stiff_chaos(2)
    assert cp.Std(chaos.to_chaospy(), joint) == pytest.approx(chaos.std, rel=1e-4)
    assert not caplog.text
    chaos = stiff_chaos(4)
    assert chaos.to_chaospy()(211e9) == pytest.approx(chaos({"E": 211e9})[0])
    assert "rounding may spoil the variance" in caplog.text


def test_a_chaos_must_be_fitted_first():
    with pytest.raises(uq.InputError, match="not fitted"):
        PolynomialChaos(uq.Inputs(cp.Normal())).to_chaospy()
