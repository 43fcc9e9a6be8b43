import numpy as np
import pandas as pd
import pytest

import uq
from benchmarks.problems import SENSITIVITY
from surrogates import GaussianProcess

LINE = uq.Inputs({"x": uq.Uniform(low=0, high=1)})
GRID = pd.DataFrame({"x": np.linspace(0.05, 0.95, 19)})


def wave(x):
    return np.sin(6 * x["x"])


def fitted(function, inputs, n, **options):
    runs = uq.propagate(function, inputs, n=n, seed=0)
    return GaussianProcess(inputs, **options).fit(runs.inputs, runs.outputs)


def normals(count, seed=0):
    return np.random.default_rng(seed).standard_normal(count)


@pytest.mark.parametrize("noise", [0, 0.1])
def test_a_change_of_unit_scales_the_mean_and_its_errors(noise):
    one, large = (
        fitted(lambda x, unit=unit: unit * (wave(x) + noise * normals(20)), LINE, 20).predict(GRID)
        for unit in (1, 1e6)
    )
    for name in ("mean", "std", "noise"):
        np.testing.assert_allclose(getattr(large, name), 1e6 * getattr(one, name), rtol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_noise_and_the_error_of_the_mean_are_reported_apart(seed):
    found = fitted(lambda x: 42 + 0.45 * normals(200, seed), LINE, 200).predict(GRID)
    assert found.noise == pytest.approx(0.45, abs=3 * 0.45 / 400**0.5)
    assert 0.025 < np.median(found.std) < 0.07
    assert (np.abs(found.mean - 42) < 4 * found.std).all()


def test_noise_that_varies_is_followed():
    def scatter(x):
        return 0.05 * 10 ** x["x"]

    found = fitted(lambda x: wave(x) + scatter(x) * normals(250), LINE, 250).predict(GRID)
    assert found.noise == pytest.approx(scatter(GRID).to_numpy(), rel=0.3)
    assert (np.abs(found.mean - wave(GRID)) < 4 * found.std).all()
    assert found.std[-1] > 3 * found.std[0]


def test_the_borehole_is_predicted_inside_honest_bands():
    function, inputs, _ = SENSITIVITY["borehole"]
    process, new = fitted(function, inputs, 100), uq.propagate(function, inputs, n=2000, seed=9)
    check = process.validate(new.inputs, new.outputs)
    assert check.q2 > 0.999
    assert 0.87 < check.coverage < 0.995
    relative = process.length_scales / [variable.std for variable in inputs.values()]
    assert relative["x3"] > 10 * relative["x1"]


def test_the_formulas_are_those_of_scikit_learn_and_of_leaving_a_run_out():
    process = fitted(lambda x: wave(x) + 0.1 * normals(25), LINE, 25, noise="constant")
    (model,) = process._trained.state
    regressor, found = model.kriging.regressor, process.predict(GRID)
    mean, std = regressor.predict(process._scaled(GRID.to_numpy()), return_std=True)
    assert found.mean == pytest.approx(model.centre + model.scale * mean)
    assert np.hypot(found.std, found.noise) == pytest.approx(model.scale * std)
    points, outputs = regressor.X_train_, regressor.y_train_
    without = type(regressor)(regressor.kernel_, optimizer=None).fit(points[1:], outputs[1:])
    residual = model.scale * (outputs[0] - without.predict(points[:1]).item())
    assert process.leave_one_out.residuals[0] == pytest.approx(residual)


def test_draws_are_joint():
    process, points = fitted(wave, LINE, 5, noise="none"), {"x": [1.3, 1.31, -0.4]}
    draws, found = process.draw(points, n=4000, seed=0), process.predict(points)
    assert (np.abs(draws.mean(axis=0) - found.mean) < 4 * found.std / 4000**0.5).all()
    assert draws.std(axis=0) == pytest.approx(found.std, rel=0.05)
    assert np.corrcoef(draws.T)[0, 1] > 0.98
    noisy = fitted(lambda x: normals(60), LINE, 60)
    rough = noisy.draw(GRID, n=4000, seed=0, noise=True)
    assert rough.std() == pytest.approx(normals(60).std(), rel=0.1)


@pytest.mark.parametrize(("trend", "power"), [("linear", 1), ("quadratic", 2)])
def test_a_trend_carries_on_where_the_kernel_has_faded(trend, power):
    def function(x):
        return 5 * x["x"] ** power + 0.1 * np.sin(40 * x["x"])

    found = fitted(function, LINE, 60, trend=trend).predict({"x": 3.0})
    assert found.mean == pytest.approx(5 * 3**power, rel=0.15)


def test_a_constant_has_no_error_beside_another_output():
    found = fitted(lambda x: np.column_stack([wave(x), 7 + 0 * x["x"]]), LINE, 20).predict(GRID)
    assert found.mean[:, 0] == pytest.approx(wave(GRID).to_numpy(), abs=0.005)
    assert (found.mean[:, 1] == 7).all()
    assert not found.std[:, 1].any()


def test_repeated_points_need_noise():
    points, outputs = {"x": [0.1, 0.1, 0.5, 0.9]}, [1.0, 1.2, 2.0, 3.0]
    with pytest.raises(uq.InputError, match="there is noise"):
        GaussianProcess(LINE, noise="none").fit(points, outputs)
    assert GaussianProcess(LINE).fit(points, outputs).predict({"x": 0.1}).noise > 0.05


def test_a_lognormal_input_is_learnt_across_its_orders_of_magnitude():
    wide = uq.Inputs({"x": uq.Lognormal(median=1, beta=2)})
    process, points = fitted(lambda x: np.sin(np.log(x["x"])), wide, 20), np.geomspace(0.05, 20, 9)
    assert process({"x": points}) == pytest.approx(np.sin(np.log(points)), abs=0.01)
    with pytest.raises(uq.InputError, match="x is lognormal, so it must be above 0"):
        process.predict({"x": 0.0})
