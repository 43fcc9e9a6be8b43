"""Distributions and joints of chaospy's and SciPy's as inputs."""

import inspect
import math
import pickle

import numpy as np
import pytest
from scipy import special, stats

import uq
from surrogates.chaos._chaospy import chaospy as cp

SCORES = np.array([-12.0, -7.0, -5.0, -1.0, 0.3, 5.0, 7.0, 12.0])
COVARIANCE = np.array([[4.0, 1.2, -0.4], [1.2, 1.0, 0.1], [-0.4, 0.1, 0.25]])
CORRELATION = np.array([[1.0, 0.6, -0.4], [0.6, 1.0, 0.2], [-0.4, 0.2, 1.0]])
PAIR = [[1.0, 0.5], [0.5, 1.0]]
FAMILIES = [
    name
    for name, family in vars(cp.distributions.collection).items()
    if isinstance(family, type) and not name.startswith(("Mv", "Binomial", "Discrete"))
]


def gamma(a):
    return stats.make_distribution(stats.gamma)(a=a)


def quantiles(frozen):
    tails = special.ndtr(-np.abs(SCORES))
    return np.where(SCORES > 0, frozen.isf(tails), frozen.ppf(tails))


EQUALS = {
    "chaospy gamma": (lambda: cp.Gamma(3, 2), stats.gamma(3, scale=2)),
    "chaospy normal": (lambda: cp.Normal(210e9, 1e10), stats.norm(210e9, 1e10)),
    "chaospy lognormal": (lambda: cp.LogNormal(1, 0.5), stats.lognorm(0.5, scale=math.e)),
    "chaospy Gumbel": (lambda: cp.LogWeibull(2, 5), stats.gumbel_r(5, 2)),
    "chaospy Weibull": (lambda: 3 * cp.Weibull(2) + 1, stats.weibull_min(2, loc=1, scale=3)),
    "chaospy negative": (lambda: 2 - cp.LogWeibull(), stats.gumbel_l(2)),
    "chaospy reciprocal": (lambda: 1 / cp.Gamma(9), stats.invgamma(9)),
    "chaospy exponential": (lambda: 0.5 ** cp.Normal(), stats.lognorm(math.log(2))),
    "chaospy logarithm": (lambda: cp.Log(cp.Pareto1(2)) + 1, stats.expon(1, 0.5)),
    "chaospy one bound": (lambda: cp.Trunc(cp.Normal(), lower=1), stats.truncnorm(1, np.inf)),
    "chaospy two bounds": (lambda: cp.Trunc(cp.Normal(), -1, 2), stats.truncnorm(-1, 2)),
    "chaospy own cdf": (
        lambda: cp.UserDistribution(lambda x: (x - 1) ** 2, lower=lambda: 1, upper=lambda: 2),
        stats.powerlaw(2, loc=1),
    ),
    "scipy normal": (lambda: stats.Normal(mu=3, sigma=2), stats.norm(3, 2)),
    "scipy made": (lambda: 2 * gamma(3) + 1, stats.gamma(3, loc=1, scale=2)),
    "scipy exp": (
        lambda: stats.exp(stats.Normal(mu=26, sigma=0.01)),
        stats.lognorm(0.01, scale=math.exp(26)),
    ),
    "scipy truncated": (lambda: stats.truncate(stats.Normal(), lb=1), stats.truncnorm(1, np.inf)),
}


@pytest.mark.parametrize("name", EQUALS)
def test_a_foreign_variable_has_the_tails_and_moments_of_the_frozen_one(name):
    build, frozen = EQUALS[name]
    variable = uq.Inputs({"x": build()})["x"]
    expected = quantiles(frozen)
    if frozen.dist.name == "truncnorm" and frozen.support()[1] == np.inf:
        # SciPy's truncnorm.isf loses the far tail, which has a closed form.
        expected = -special.ndtri(special.ndtr(-SCORES) * special.ndtr(-1))
    np.testing.assert_allclose(variable.from_normal(SCORES), expected, rtol=1e-8)
    assert variable.support == pytest.approx(frozen.support())
    assert (variable.mean, variable.std) == pytest.approx((frozen.mean(), frozen.std()), rel=1e-8)
    assert variable.to_normal(frozen.isf(special.ndtr(-5))) == pytest.approx(5, abs=1e-6)
    assert not variable.is_discrete


@pytest.mark.parametrize("name", FAMILIES)
def test_every_family_of_chaospy_keeps_its_probabilities(name):
    family, fixed = getattr(cp, name), {"lower": 1.0, "upper": 4.0, "midpoint": 2.0, "mode": 2.0}
    if name in ("ArcSinus", "WrappedCauchy"):
        fixed["shape"] = 0.4
    names = inspect.signature(family).parameters
    theirs = family(**{key: fixed.get(key, 1.7 + 0.3 * i) for i, key in enumerate(names)})
    shares = np.array([0.01, 0.4, 0.99])
    np.testing.assert_allclose(theirs.cdf(uq.Distribution(theirs).ppf(shares)), shares, atol=1e-7)


@pytest.mark.parametrize("index", [5.0, 6.0, 7.0])
@pytest.mark.parametrize(
    ("name", "side"), [("chaospy lognormal", 1), ("chaospy Gumbel", -1), ("scipy made", 1)]
)
def test_form_finds_an_index_beyond_the_ends_that_chaospy_sets(name, side, index):
    build, frozen = EQUALS[name]
    limit = (frozen.isf if side > 0 else frozen.ppf)(special.ndtr(-index))
    result = uq.form(lambda x: side * (limit - x["x"]), uq.Inputs({"x": build()}))
    assert result.index == pytest.approx(index, abs=1e-3)


@pytest.mark.parametrize(
    "build",
    [
        lambda: cp.GaussianMixture([[0], [9]], [[[1]], [[4]]], [0.3, 0.7]),
        lambda: stats.Mixture([stats.Normal(), stats.Normal(mu=9, sigma=2)], weights=[0.3, 0.7]),
    ],
)
def test_a_mixture_has_the_weighted_tails_and_moments(build):
    variable = uq.Distribution(build())
    low, high = variable.from_normal([-10.0, 10.0])
    below = 0.3 * stats.norm.cdf(low) + 0.7 * stats.norm.cdf(low, 9, 2)
    above = 0.3 * stats.norm.sf(high) + 0.7 * stats.norm.sf(high, 9, 2)
    np.testing.assert_allclose([below, above], special.ndtr(-10), rtol=1e-8)
    assert (variable.mean, variable.std**2) == pytest.approx((6.3, 0.3 + 0.7 * 85 - 6.3**2))


def test_a_moment_that_does_not_exist_is_no_number():
    assert math.isnan(uq.Distribution(1 / cp.Exponential()).mean)


@pytest.mark.parametrize("build", [cp.Normal, stats.Normal])
def test_a_foreign_variable_takes_bounds_and_a_kind(build):
    variable = uq.Distribution(build(), low=0.0, kind="aleatory")
    assert (variable.mean, variable.kind) == (pytest.approx(math.sqrt(2 / math.pi)), "aleatory")


def test_the_discrete_variables_of_chaospy_stay_discrete():
    joint = cp.J(cp.Binomial(2, 0.3), cp.DiscreteUniform(1, 4), 0.5 - 2 * cp.Binomial(2, 0.3))
    inputs = uq.Inputs(joint)
    assert inputs["q0"].atoms == pytest.approx({0: 0.49, 1: 0.42, 2: 0.09})
    assert inputs["q1"].atoms == pytest.approx(dict.fromkeys([1, 2, 3, 4], 0.25))
    assert inputs["q2"].atoms == pytest.approx({0.5: 0.49, -1.5: 0.42, -3.5: 0.09})
    assert set(inputs.sample(100, seed=0)["q2"]) == {0.5, -1.5, -3.5}


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="SciPy has had it since 1.16")
def test_the_discrete_variables_of_scipy_stay_discrete():
    variable = uq.Distribution(stats.Binomial(n=2, p=0.3))
    assert variable.atoms == pytest.approx({0: 0.49, 1: 0.42, 2: 0.09})
    assert variable.cdf([-0.5, 0.5, 2.5]) == pytest.approx([0, 0.49, 1])
    assert uq.Distribution(stats.Binomial(n=2, p=0.3), low=1).mean == pytest.approx(0.6 / 0.51)
    counts = uq.Distribution(stats.make_distribution(stats.poisson)(mu=40))
    assert counts.from_normal(SCORES[1:-1]).tolist() == quantiles(stats.poisson(40))[1:-1].tolist()


def test_an_independent_joint_becomes_marginals():
    inputs = uq.Inputs(cp.J(cp.Gamma(3, 2), cp.Iid(cp.Uniform(0, 2), 2)))
    assert {name: one.mean for name, one in inputs.items()} == {"q0": 6, "q1": 1, "q2": 1}
    named = uq.Inputs({("a", "b"): cp.J(cp.Normal(1), cp.Normal(2)), "c": stats.norm(3)})
    assert {name: one.mean for name, one in named.items()} == {"a": 1, "b": 2, "c": 3}
    assert inputs.dependent == named.dependent == ()


@pytest.mark.parametrize(
    "build",
    [
        lambda: cp.MvNormal([1, 2, 3], COVARIANCE),
        lambda: cp.MvLogNormal([0.1, 0.2, 0.3], COVARIANCE),
        lambda: cp.Nataf(cp.J(cp.Gamma(2), cp.Uniform(1, 2), cp.Weibull(2)), COVARIANCE),
    ],
)
def test_a_gaussian_copula_gives_the_points_that_chaospy_gives(build):
    joint, normal = build(), np.random.default_rng(0).uniform(-2, 2, (20, 3))
    inputs = uq.Inputs(joint)
    np.testing.assert_allclose(inputs.correlation, CORRELATION)
    np.testing.assert_allclose(inputs.from_normal(normal).T, joint.inv(special.ndtr(normal.T)))
    np.testing.assert_allclose(pickle.loads(pickle.dumps(inputs)).correlation, CORRELATION)


def test_the_order_of_sampling_in_a_joint_does_not_move_its_correlations():
    marginals = cp.J(cp.Gamma(2), cp.Uniform(1, 2), cp.Weibull(2), rotation=[2, 0, 1])
    for joint in cp.Nataf(marginals, COVARIANCE), cp.MvNormal([0] * 3, COVARIANCE, [2, 0, 1]):
        np.testing.assert_allclose(uq.Inputs(joint).correlation, CORRELATION)


def test_the_parts_of_a_joint_keep_their_correlation():
    joint = cp.MvNormal([1, 2, 3], COVARIANCE)
    kept = {name: uq.Distribution(joint[i], kind="aleatory") for name, i in (("a", 0), ("b", 1))}
    inputs = uq.Inputs(kept | {"c": -joint[2], "d": cp.Normal()}, correlation={("d", "a"): 0.1})
    np.testing.assert_allclose(inputs.correlation["a"], [1, 0.6, 0.4, 0.1])
    assert uq.Inputs(inputs) == inputs
    nested = uq.Inputs(cp.J(joint, cp.Gamma(7)))
    assert [one.mean for one in nested.values()] == [1, 2, 3, 7]
    np.testing.assert_allclose(nested.correlation["q0"], [1, 0.6, -0.4, 0])


def two_uniforms():
    return cp.J(cp.Uniform(), cp.Uniform())


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda x: cp.J(x, cp.Normal(x, 1)), "parameter of Normal.* is itself random"),
        (lambda x: cp.J(x, cp.Gamma(x)), "is itself random"),
        (lambda x: cp.J(x, x + cp.Normal()), "combines two random variables"),
        (lambda x: cp.Clayton(two_uniforms(), 2.0), "Clayton has no Gaussian copula"),
        (lambda x: cp.TCopula(two_uniforms(), 4, PAIR), "TCopula has no Gaussian copula"),
        (lambda x: cp.MvStudentT(4, [0, 0], np.eye(2)), "MvStudentT has no Gaussian copula"),
        (lambda x: cp.Nataf(cp.MvNormal([0, 0], PAIR), PAIR), "already dependent"),
        (lambda x: cp.MvNormal([0, 0], [[1, 0], [0.5, 1]]), "not symmetric"),
        (lambda x: {"a": x, "b": x}, "a and b: they come from the same chaospy object"),
        (lambda x: {"a": x, "b": 2 * x + 1}, "same chaospy object"),
        (lambda x: {"a": uq.Distribution(x, kind="aleatory"), "b": x}, "same chaospy object"),
        (lambda x: {"a": x, ("b", "c"): cp.Nataf(cp.J(x, cp.Normal()), PAIR)}, "same chaospy"),
        (lambda x: {"a": cp.Trunc(cp.MvNormal([0, 0], PAIR)[0], 0)}, "truncation changes"),
        (lambda x: {"a": cp.Normal() ** 2}, "a: .* does not rise or fall"),
        (lambda x: {"a": two_uniforms()}, "a: this distribution has 2 variables, not 1"),
        (lambda x: {("a", "b"): two_uniforms(), "a": x}, "'a' is given twice"),
        (lambda x: {("a", "b"): stats.norm()}, "takes a chaospy joint"),
        (lambda x: {"a": cp.Gamma(-1)}, "a: .* not valid"),
        (lambda x: {"a": cp.Normal(0, -1)}, "must be above 0"),
        (lambda x: {"a": cp.UserDistribution(special.ndtr, ppf=special.ndtri)}, "tails"),
        (lambda x: {"a": stats.Normal(mu=[0, 1], sigma=1)}, "parameters of shape"),
        (lambda x: {"a": stats.Normal(mu=0, sigma=-1)}, "not valid"),
        (lambda x: {"a": stats.Normal}, "not a distribution"),
        (lambda x: [x], "by name"),
    ],
)
def test_what_inputs_cannot_hold_is_refused(build, cause):
    variables = build(cp.Uniform(1, 2))
    with pytest.raises(uq.InputError, match=cause):
        uq.Inputs(variables)


def test_the_correlation_of_a_joint_is_neither_overruled_nor_truncated():
    joint = cp.MvNormal([0, 0], PAIR)
    with pytest.raises(uq.InputError, match="0.2 here, but 0.5 in their joint"):
        uq.Inputs(joint, correlation={("q1", "q0"): 0.2})
    with pytest.raises(uq.InputError, match="truncation changes"):
        uq.Inputs({"a": uq.Distribution(joint[0], low=0), "b": joint[1]})
    with pytest.raises(uq.InputError, match="joint of 2 variables"):
        uq.Distribution(joint)


def test_a_family_that_chaospy_evaluates_differently_is_refused(monkeypatch):
    monkeypatch.setattr(type(cp.Gamma(2)._dist), "_cdf", lambda self, x, a: special.gammainc(3, x))
    with pytest.raises(uq.InputError, match="not those that its family and parameters imply"):
        uq.Distribution(cp.Gamma(2))
