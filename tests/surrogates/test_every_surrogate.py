import subprocess
import sys

import numpy as np
import pytest

import uq
from surrogates import GaussianProcess, PolynomialChaos, QuadraticSurface

INPUTS = uq.Inputs({"a": uq.Uniform(low=0, high=1), "b": uq.Normal(mean=0, std=1)})
POINTS = INPUTS.sample(40, seed=0)
OUTPUTS = POINTS["a"] + POINTS["b"] ** 2


@pytest.fixture(params=[PolynomialChaos, GaussianProcess, QuadraticSurface])
def surrogate(request):
    return request.param(INPUTS)


def test_runs_are_matched_by_name_and_by_id(surrogate):
    surrogate.fit(POINTS[["b", "a"]], OUTPUTS.sample(frac=1, random_state=0))
    assert surrogate({"a": 0.5, "b": [0, 1]}) == pytest.approx([0.5, 1.5], abs=0.01)
    assert not surrogate.warnings


def test_extrapolation_is_flagged_and_logged(surrogate, caplog):
    points = {"a": 0.5, "b": [0, 9]}
    assert surrogate.fit(POINTS, OUTPUTS).predict(points).outside.tolist() == [False, True]
    surrogate(points)
    assert "1 of 2 points are beyond" in caplog.text


def test_a_poor_fit_is_reported(surrogate, caplog):
    surrogate.fit(POINTS, np.random.default_rng(0).standard_normal(40))
    assert "predicts only" in surrogate.warnings[0]
    assert "predicts only" in caplog.text


def test_validation_on_the_training_runs_is_called_out(surrogate, caplog):
    check = surrogate.fit(POINTS, OUTPUTS).validate(POINTS, OUTPUTS + 2)
    assert check.rmse == pytest.approx(2, abs=0.01)
    assert "flatter" in caplog.text


def test_failed_runs_are_not_learnt_from(surrogate):
    with pytest.raises(uq.FailedRunsError, match="20 of 40 runs"):
        surrogate.fit(POINTS, OUTPUTS.where(POINTS["a"] < 0.5))


@pytest.mark.parametrize(
    ("points", "outputs", "message"),
    [
        (POINTS.to_numpy(), OUTPUTS, "by name"),
        (POINTS[["a"]], OUTPUTS, "no 'b'"),
        (POINTS, OUTPUTS.to_numpy()[:9], r"40 points, but the outputs have shape \(9,\)"),
        (POINTS.assign(a=0.5), OUTPUTS, "a is 0.5 in every run"),
        (POINTS[:2], OUTPUTS[:2], "3 or more runs"),
    ],
)
def test_bad_runs_are_refused(surrogate, points, outputs, message):
    with pytest.raises(uq.InputError, match=message):
        surrogate.fit(points, outputs)


def test_an_unfitted_surrogate_says_so(surrogate):
    with pytest.raises(uq.InputError, match="not fitted"):
        surrogate.predict(POINTS)


def test_copied_runs_and_a_slip_of_unit_are_reported(surrogate):
    twice = POINTS.iloc[[*range(40)] * 2]
    assert "40 of 80 runs repeat" in surrogate.fit(twice, twice["a"].to_numpy()).warnings[0]
    assert "Check its unit" in surrogate.fit(POINTS * [1000, 1], OUTPUTS).warnings[0]


def test_warnings_reach_a_script_that_has_not_set_up_logging():
    code = "import logging, surrogates; logging.getLogger('uq').warning('heard')"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "heard" in done.stderr
