import numpy as np
import pytest

import surrogates
import uq
from studies.running.ranking import best_surrogate

INPUTS = uq.Inputs({name: uq.Normal(mean=0, std=1) for name in "abcdef"})
POINTS = INPUTS.sample(128, seed=0)


def test_a_smooth_rate_keeps_its_chaos():
    model, explained = best_surrogate(INPUTS, POINTS, (POINTS["a"] ** 2 + POINTS["b"]).to_numpy())
    assert isinstance(model, surrogates.PolynomialChaos)
    assert explained == pytest.approx(1)


def test_a_cliff_is_laid_to_its_own_input():
    values = np.where(POINTS["a"] > 1, -6.0, 0.0) + 0.2 * POINTS["b"].to_numpy()
    model, explained = best_surrogate(INPUTS, POINTS, values)
    assert isinstance(model, surrogates.GaussianProcess)
    assert explained > 0.8
    assert uq.sobol_indices(lambda x: model(x, quiet=True), INPUTS, seed=0).first["a"] > 0.9


def test_noise_is_not_explained():
    assert best_surrogate(INPUTS, POINTS, np.random.default_rng(0).normal(size=128))[1] < 0.1
