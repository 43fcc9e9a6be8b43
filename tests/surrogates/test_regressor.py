"""Surrogates as scikit-learn estimators."""

import pickle
from functools import partial

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import uq
from surrogates import GaussianProcess, PolynomialChaos, QuadraticSurface, Regressor

INPUTS = uq.Inputs({"a": uq.Uniform(low=0, high=4), "b": uq.Uniform(low=1, high=2)})
POINTS, NEW = INPUTS.sample(30, seed=0), 0.5 * INPUTS.sample(5, seed=1) + 0.75
KINDS = [GaussianProcess, PolynomialChaos, QuadraticSurface]


def function(x):
    return x["a"] ** 2 + 3 * x["a"] * x["b"]


# The checks choose the number of columns, so the inputs come from the data. None is excused.
@parametrize_with_checks([Regressor(partial(PolynomialChaos, degree=1))])
def test_the_checks_of_scikit_learn_pass(estimator, check):
    check(estimator)


@pytest.mark.slow
@parametrize_with_checks([Regressor()])
def test_the_checks_of_scikit_learn_pass_for_a_gaussian_process(estimator, check):
    check(estimator)


@pytest.mark.parametrize("kind", KINDS)
def test_a_clone_learns_several_outputs_and_the_given_surrogate_stays_unfitted(kind):
    surrogate = kind(INPUTS)
    outputs = np.column_stack([function(POINTS), POINTS["b"]])
    Regressor(surrogate).fit(POINTS, outputs)
    regressor = pickle.loads(pickle.dumps(clone(Regressor(surrogate)).fit(POINTS, outputs)))
    mean, std = regressor.predict(NEW, return_std=True)
    np.testing.assert_allclose(mean, np.column_stack([function(NEW), NEW["b"]]), rtol=0.01)
    assert std.shape == (5, 2)
    with pytest.raises(uq.InputError, match="not fitted"):
        surrogate(NEW)


def test_a_fitted_surrogate_keeps_its_fit_and_lends_it_to_no_regressor():
    surface = QuadraticSurface(INPUTS).fit(POINTS, function(POINTS))
    with pytest.raises(NotFittedError):
        Regressor(surface).predict(NEW)
    np.testing.assert_allclose(Regressor(surface).fit(POINTS, POINTS["b"]).predict(NEW), NEW["b"])
    np.testing.assert_allclose(surface(NEW), function(NEW))


def test_columns_are_matched_by_name_and_arrays_by_order():
    regressor = Regressor(QuadraticSurface(INPUTS))
    regressor.fit(POINTS[["b", "a"]].assign(label="run"), function(POINTS))
    for columns in (["a", "b"], ["b", "a"]):
        np.testing.assert_allclose(regressor.predict(NEW[columns]), function(NEW))
    regressor.fit(POINTS.to_numpy(), function(POINTS))
    np.testing.assert_allclose(regressor.predict(NEW.to_numpy()), function(NEW))


def test_the_deviation_is_that_of_a_new_run_by_least_squares():
    inputs, x = uq.Inputs({"a": INPUTS["a"]}), POINTS["a"].to_numpy()
    y = x + np.random.default_rng(0).normal(size=30)
    regressor = Regressor(QuadraticSurface(inputs, squares=False)).fit(x[:, None], y)
    variance = np.polyfit(x, y, 1, full=True)[1] / 28
    expected = np.sqrt(variance * (1 + 1 / 30 + (3 - x.mean()) ** 2 / (30 * x.var())))
    np.testing.assert_allclose(regressor.predict([[3.0]], return_std=True)[1], expected)


def test_a_grid_search_finds_the_degree_and_keeps_the_other_settings():
    regressor = Regressor(PolynomialChaos(INPUTS, degree=1, max_degree=7))
    search = GridSearchCV(regressor, {"surrogate__degree": [1, 2]}, cv=3)
    best = search.fit(POINTS, function(POINTS)).best_estimator_.get_params()
    assert (best["surrogate__degree"], best["surrogate__max_degree"]) == (2, 7)
    assert search.best_score_ == pytest.approx(1)
    assert regressor.get_params()["surrogate__degree"] == 1


@pytest.mark.parametrize("kind", KINDS)
def test_every_setting_of_a_surrogate_is_a_parameter(kind):
    defaults = {f"surrogate__{k}": v for k, v in kind.__init__.__kwdefaults__.items()}
    surrogate = kind(INPUTS)
    assert Regressor(surrogate).get_params() == {"surrogate": surrogate} | defaults


def test_a_class_takes_its_inputs_from_what_a_pipeline_gives_it():
    pipeline = make_pipeline(StandardScaler(), Regressor(QuadraticSurface))
    np.testing.assert_allclose(cross_val_score(pipeline, POINTS, function(POINTS), cv=3), 1)


@pytest.mark.parametrize(
    ("surrogate", "points", "cause"),
    [
        (QuadraticSurface(INPUTS), POINTS.rename(columns={"b": "c"}), "no column 'b'"),
        (QuadraticSurface(INPUTS), np.ones((30, 3)), "3 columns, but the surrogate has 2"),
        (QuadraticSurface(INPUTS), POINTS.assign(b=np.nan), "NaN"),
        (QuadraticSurface, POINTS.assign(b=1.0), "b is 1 in every run"),
        (INPUTS, POINTS, "Inputs is not a surrogate"),
    ],
)
def test_a_bad_fit_is_refused(surrogate, points, cause):
    with pytest.raises(uq.InputError, match=cause):
        Regressor(surrogate).fit(points, function(POINTS))


def test_an_unknown_setting_is_refused():
    with pytest.raises(uq.InputError, match="unknown. Use surrogate, surrogate__squares"):
        Regressor(QuadraticSurface(INPUTS)).set_params(surrogate__degree=2)
