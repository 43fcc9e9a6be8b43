import math

import numpy as np
import pytest
from scipy import stats

import uq


def test_lognormal_from_mean_and_deviation():
    variable = uq.Lognormal(mean=500, std=270)
    assert variable.median == pytest.approx(439.95, abs=0.005)
    assert variable.beta == pytest.approx(0.50585, abs=5e-6)


@pytest.mark.parametrize("family", [uq.Normal, uq.Lognormal, uq.Gumbel, uq.Weibull])
def test_mean_and_cov_are_reproduced(family):
    variable = family(mean=40.0, cov=0.25)
    assert (variable.mean, variable.std) == pytest.approx((40, 10))


def test_bounded_families_have_their_textbook_moments():
    assert uq.Uniform(low=2, high=8).std == pytest.approx(6 / math.sqrt(12))
    assert uq.Triangular(low=1, mode=2, high=6).mean == pytest.approx(3)
    beta = uq.Beta(mean=3, std=0.5, low=2, high=6)
    assert (beta.mean, beta.std, *beta.support) == pytest.approx((3, 0.5, 2, 6))


def test_gumbel_is_for_maxima():
    variable = uq.Gumbel(mean=0.5772156649, std=math.pi / math.sqrt(6))
    assert variable.cdf(1.0) == pytest.approx(math.exp(-math.exp(-1)))


def test_unnamed_numbers_are_refused():
    with pytest.raises(TypeError):
        uq.Lognormal(500, 270)


def test_truncation_agrees_with_scipy():
    ours, theirs = uq.Normal(mean=1, std=2, low=0, high=4), stats.truncnorm(-0.5, 1.5, 1, 2)
    assert (ours.mean, ours.std) == pytest.approx((theirs.mean(), theirs.std()))
    assert ours.ppf([0.01, 0.7]) == pytest.approx(theirs.ppf([0.01, 0.7]))
    assert ours.cdf([-1, 2, 5]) == pytest.approx(theirs.cdf([-1, 2, 5]))
    assert ours.from_normal([-2, 2]) == pytest.approx(theirs.ppf(stats.norm.cdf([-2, 2])))


def test_the_upper_tail_keeps_its_precision():
    assert uq.Normal(mean=0, std=1).from_normal([-12, 12]) == pytest.approx([-12, 12])


def test_discrete_values_come_in_their_proportions():
    fill = uq.Discrete(values=[0.9, 0.8, 0.7], weights=[0.7, 0.2, 0.1])
    counts = uq.Inputs({"fill": fill}).sample(1000, seed=0)["fill"].value_counts()
    assert counts.to_dict() == {0.9: 700, 0.8: 200, 0.7: 100}


def test_a_truncated_discrete_variable_keeps_the_atom_on_its_bound():
    die = uq.Distribution(stats.randint(1, 7), low=3)
    assert die.mean == pytest.approx(4.5)
    assert die.cdf(3) == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("family", "arguments", "message"),
    [
        (uq.Uniform, {"low": 5518, "high": 5408}, "low (5518) must be below high (5408)"),
        (uq.Uniform, {"low": 0, "high": math.inf}, "finite"),
        (uq.Normal, {"mean": 1}, "std or cov"),
        (uq.Normal, {"mean": 1, "std": 1, "cov": 1}, "std or cov"),
        (uq.Normal, {"mean": 0, "cov": 1}, "mean is 0"),
        (uq.Normal, {"mean": math.nan, "std": 1}, "finite"),
        (uq.Normal, {"mean": 0, "std": 1, "low": 50}, "leave no probability"),
        (uq.Normal, {"mean": 0, "std": 1, "kind": "random"}, "kind"),
        (uq.Lognormal, {"median": 1, "cov": 0.2}, "median with beta"),
        (uq.Lognormal, {"median": -1, "beta": 0.2}, "above 0"),
        (uq.Triangular, {"low": 0, "mode": 2, "high": 1}, "mode"),
        (uq.Beta, {"low": 0, "high": 1, "mean": 0.5, "std": 0.6}, "below 0.5"),
        (uq.Discrete, {"values": [1, 2], "weights": [0.5, 0.6]}, "add up to 1.1"),
        (uq.Discrete, {"values": [1, 2], "weights": [1.0]}, "2 values but 1 weights"),
    ],
)
def test_bad_parameters_are_refused_at_definition(family, arguments, message):
    with pytest.raises(uq.InputError) as error:
        family(**arguments)
    assert message in str(error.value)


@pytest.mark.parametrize("variable", [stats.uniform(5518, -110), 3.0, stats.norm, np.ones(2)])
def test_inputs_name_a_variable_that_is_not_a_distribution(variable):
    with pytest.raises(uq.InputError, match="^load: "):
        uq.Inputs({"load": variable})


@pytest.mark.parametrize(
    ("parent", "bounds", "values"),
    [
        (stats.poisson(3), {"high": 4.5}, np.arange(5)),
        (stats.binom(10, 0.3), {"low": 0.5}, np.arange(1, 11)),
        (stats.randint(0, 5000), {"low": 10}, np.arange(10, 5000)),
        (stats.binom(4, 0.3, loc=0.5), {"high": 3}, np.array([0.5, 1.5, 2.5])),
        (stats.rv_discrete(values=([0.7, 0.8, 1.9], [0.2, 0.3, 0.5]))(), {"high": 1}, [0.7, 0.8]),
    ],
)
def test_a_truncated_discrete_variable_has_the_moments_of_its_values(parent, bounds, values):
    variable = uq.Distribution(parent, **bounds)
    weights = np.diff(parent.cdf(values), prepend=parent.cdf(values[0] - 0.01))
    assert variable.mean == pytest.approx(np.average(values, weights=weights))
    assert variable.support == (values[0], values[-1])
