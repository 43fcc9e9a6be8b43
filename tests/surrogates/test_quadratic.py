import numpy as np
import pytest
from scipy import stats

import uq
from surrogates import QuadraticSurface, central_composite_design, factorial_design

INPUTS = uq.Inputs({"a": uq.Uniform(low=100, high=300), "b": uq.Normal(mean=0.5, std=0.1)})


@pytest.mark.parametrize("design", [factorial_design, central_composite_design])
def test_nine_points_recover_a_quadratic_in_its_own_units(design):
    points = design(INPUTS)
    outputs = points.eval("7 + 2 * a - 3 * b + 0.01 * a**2 + 5 * a * b - 40 * b**2")
    exact = {"1": 7, "a": 2, "b": -3, "a^2": 0.01, "a*b": 5, "b^2": -40}
    assert len(points) == 9
    assert [points["b"].min(), points["b"].max()] == pytest.approx([0.3, 0.7])
    assert QuadraticSurface(INPUTS).fit(points, outputs).coefficients.to_dict() == pytest.approx(
        exact
    )


def test_the_errors_are_those_of_ordinary_least_squares():
    x = np.linspace(0, 1, 12)
    y = 3 * x + np.random.default_rng(0).normal(0, 0.2, 12)
    line = QuadraticSurface(uq.Inputs({"x": uq.Uniform(low=0, high=1)}), squares=False)
    exact = stats.linregress(x, y)
    assert line.fit({"x": x}, y).predict({"x": 0.0}).std == pytest.approx(exact.intercept_stderr)
    assert line.r_squared == pytest.approx(exact.rvalue**2)
    without = stats.linregress(x[1:], y[1:])
    assert line.leave_one_out.residuals[0] == pytest.approx(y[0] - without.intercept)


def test_a_rotatable_design_has_one_error_on_a_circle():
    square = uq.Inputs({name: uq.Uniform(low=-1, high=1) for name in "ab"})
    points = central_composite_design(square, rotatable=True, centre_points=3)
    surface = QuadraticSurface(square).fit(points, np.arange(11.0) ** 3)
    angles = np.linspace(0, 1, 5)
    errors = surface.predict({"a": 0.7 * np.cos(angles), "b": 0.7 * np.sin(angles)}).std
    assert errors == pytest.approx(errors[0])


def test_two_levels_cannot_give_squares():
    points = factorial_design(INPUTS, levels=2)
    with pytest.raises(uq.InputError, match="only 4 of the surface's 6 terms"):
        QuadraticSurface(INPUTS).fit(points, points["a"])
    saturated = QuadraticSurface(INPUTS, squares=False).fit(points, points["a"])
    assert "cannot be checked" in saturated.warnings[0]


def test_a_range_outside_the_distribution_is_refused():
    with pytest.raises(uq.InputError, match="a from 0 to 200"):
        factorial_design(INPUTS, ranges={"a": (0, 200)})
