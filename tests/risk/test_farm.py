from dataclasses import replace

import numpy as np
import pytest
from scipy import special

import uq
from uq.risk.farm_evidence import weigh_farm

HAZARD = uq.HazardCurve.from_form(k0=1e-4, k1=2.0)


def tank(values, top=100.0):
    values = np.atleast_2d(values)
    return uq.Capacities(
        intensity=np.minimum(values, top),
        censoring=(values > top).astype(np.int8),
        recordings=tuple(map(str, range(values.shape[1]))),
        measure=uq.IntensityMeasure("PGA"),
        tested=(1e-3, top),
    )


def test_two_correlated_tanks_have_the_closed_forms_of_a_lognormal_pair():
    first, second = (
        np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 8000).T
    )
    tanks = {"a": tank(np.exp(0.4 * first)), "b": tank(np.exp(0.4 * second))}
    risk = uq.farm_risk(tanks, HAZARD, volumes={"a": 10, "b": 30})
    # Margrabe's formula for the mean of the larger of two lognormals.
    one, half = 1e-4 * np.exp(0.8**2 / 2), 0.8 * np.sqrt(2 * (1 - 0.6)) / 2
    expected = 2 * one * special.ndtr([half, -half])
    np.testing.assert_allclose(risk.at_least.mean("draw"), expected, rtol=0.035)
    assert risk.volume.mean() == pytest.approx(40 * one, rel=0.035)


def test_copies_of_a_tank_fail_together_and_keep_their_epistemic_spread():
    same = tank(np.outer([0.5, 2.0], np.ones(5)))
    risk = uq.farm_risk(dict.fromkeys("abc", same), HAZARD)
    for rates in risk.at_least.T:
        np.testing.assert_allclose(np.quantile(rates, [0.25, 0.75]), [0.25e-4, 4e-4])


def test_a_tank_that_never_fails_adds_nothing_and_censors_the_rest():
    tanks = {"weak": tank([1.0, 2.0], 3), "strong": tank([2.5, 9.0], 3)}
    both = uq.at_least_capacities(tanks, 2)
    assert (both.intensity.tolist(), both.censoring.tolist()) == ([[2.5, 3]], [[0, 1]])
    rate = uq.farm_risk(tanks, HAZARD).at_least.sel(k=2).mean()
    assert rate == pytest.approx(1e-4 / 2.5**2 / 2, rel=0.03)


def test_tanks_from_different_runs_are_refused():
    with pytest.raises(uq.InputError, match="same samples, records"):
        uq.farm_risk({"a": tank([1.0, 2.0]), "b": tank([1.0, 2.0, 3.0])}, HAZARD)


def test_a_rate_that_the_levels_hide_is_pointed_out():
    weak = replace(tank([1e-3, 2.0]), censoring=[[-1, 0]])
    (warning,) = uq.farm_risk({"weak": weak, "sound": tank([1.0, 2.0])}, HAZARD).warnings
    assert warning.startswith("weak: 50% of the IDA curves are past the loss at the lowest level")


def test_evidence_on_one_tank_agrees_with_brute_force_whatever_else_is_in_the_farm():
    centres, records = (special.ndtri((np.arange(n) + 0.5) / n) for n in (64, 30))
    logs = 0.4 * centres[:, None] + 0.3 * records
    tanks = {"A": tank(np.exp(logs), 5)} | dict.fromkeys("BCDEF", tank(np.full(logs.shape, 9.0), 5))
    seen = uq.Evidence(intensity=[0.6, 0.6, 0.6, 4.0], failures=[1, 1, 1, 0])
    settings = {"bias_spread": 0.1, "scatter": 0.2, "seed": 0}
    _, after, warnings = weigh_farm(tanks, seen, list("AAAB"), **settings)
    biases = 0.1 * centres
    weights = special.ndtr((np.log(0.6) - logs[..., None] - biases) / 0.2).mean(axis=1) ** 3
    exact = np.average(0.4 * centres[:, None] + biases, weights=weights)
    assert np.mean(0.4 * centres[after.source] + after.bias) == pytest.approx(exact, abs=0.02)
    assert warnings[0].startswith("The evidence on B, with 0 failure(s), is not used")
    before, after, _ = weigh_farm(tanks, seen, list("BBBB"), **settings)
    assert after is before
