import numpy as np
import pytest
from scipy import optimize, stats

import uq
from uq.fragility.censored import LEAST_DEVIATION, censored_regression

SIDES = np.repeat([0, 1], [8, 4])
ONES = np.ones((12, 1))


@pytest.mark.parametrize("scale", [1e-4, 1.0, 1e4])
def test_a_regression_censored_on_both_sides_is_that_of_a_general_optimiser(scale):
    rng = np.random.default_rng(0)
    design = np.column_stack([np.ones(60), rng.normal(size=60)])
    values = design @ [0.2, 0.7] + 0.5 * rng.normal(size=60)
    y, side = np.clip(values, -0.6, 0.8), 1 * (values > 0.8) - (values < -0.6)

    def loss(point):
        normal = stats.norm(design @ point[:2], point[2])
        return -np.choose(side + 1, [normal.logcdf(y), normal.logpdf(y), normal.logsf(y)]).sum()

    best = optimize.minimize(loss, [0, 1, 1], method="Nelder-Mead", tol=1e-8).x
    found = censored_regression(scale * y, side, design)
    np.testing.assert_allclose([*found.coefficients, found.deviation], scale * best, rtol=1e-5)


def test_values_with_no_scatter_have_the_least_deviation():
    found = censored_regression(2.0 - SIDES, SIDES, ONES)
    assert (found.coefficients[0], found.deviation) == pytest.approx((2, LEAST_DEVIATION))


def test_equal_values_have_scatter_if_a_censored_one_lies_beyond_them():
    found = censored_regression(1.0 * SIDES, SIDES, ONES)
    expected = stats.norm.fit(stats.CensoredData.right_censored(1.0 * SIDES, SIDES == 1))
    assert (found.coefficients[0], found.deviation) == pytest.approx(expected, abs=1e-3)


def test_a_slope_that_only_censored_values_inform_leaves_the_fit_of_the_others():
    y = np.random.default_rng(0).normal(size=12)
    found = censored_regression(y, SIDES, np.column_stack([ONES, SIDES]))
    assert (found.coefficients[0], found.deviation) == pytest.approx((y[:8].mean(), y[:8].std()))
    assert found.log_likelihood == pytest.approx(-8 * (0.5 + np.log(y[:8].std())))


def test_values_that_are_all_censored_are_refused():
    with pytest.raises(uq.InputError, match="every value is censored"):
        censored_regression(np.arange(12.0), np.ones(12), ONES)
