from dataclasses import replace

import numpy as np
import pytest
from scipy import special

import uq
from benchmarks.farm_coverage import HAZARD as KOCAELI
from benchmarks.farm_coverage import synthetic_farm, true_rates
from uq.fragility.farm_dependence import unit_rows
from uq.fragility.farm_fit import fit_farm

HAZARD = uq.HazardCurve.from_form(k0=1e-4, k1=2.0)
QUICK = uq.Effort(draws=600, tune=300, chains=2)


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
        np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 4000).T
    )
    tanks = {"a": tank(np.exp(0.4 * first)), "b": tank(np.exp(0.4 * second))}
    risk = uq.farm_risk(tanks, HAZARD, volumes={"a": 10, "b": 30}, effort=QUICK)
    # Margrabe's formula for the mean of the larger of two lognormals.
    one, half = 1e-4 * np.exp(0.8**2 / 2), 0.8 * np.sqrt(2 * (1 - 0.6)) / 2
    expected = 2 * one * special.ndtr([half, -half])
    np.testing.assert_allclose(risk.at_least.mean("draw"), expected, rtol=0.035)
    assert risk.volume.mean() == pytest.approx(40 * one, rel=0.035)


def test_copies_of_a_tank_fail_together_and_keep_their_epistemic_spread():
    same = tank(np.outer([0.5, 2.0], np.ones(5)))
    risk = uq.farm_risk(dict.fromkeys("abc", same), HAZARD)
    for rates in risk.at_least.T:
        np.testing.assert_allclose(np.quantile(rates, [0.25, 0.75]), [0.25e-4, 4e-4], rtol=0.01)


def test_a_tank_that_never_fails_adds_nothing_and_censors_the_rest():
    tanks = {"weak": tank([1.0, 2.0], 3), "strong": tank([2.5, 9.0], 3)}
    both = uq.at_least_capacities(tanks, 2)
    assert (both.intensity.tolist(), both.censoring.tolist()) == ([[2.5, 3]], [[0, 1]])
    risk = uq.farm_risk(tanks, HAZARD)
    np.testing.assert_allclose(risk.at_least.sel(k=2), risk.tanks.sel(tank="strong"))
    # The mean of 1,024 uniform weights has a standard error of 1.8%.
    assert risk.at_least.sel(k=2).mean() == pytest.approx(1e-4 / 2.5**2 / 2, rel=0.055)


def test_tanks_from_different_runs_are_refused():
    with pytest.raises(uq.InputError, match="same samples, records"):
        uq.farm_risk({"a": tank([1.0, 2.0]), "b": tank([1.0, 2.0, 3.0])}, HAZARD)


def test_a_rate_that_the_levels_hide_is_pointed_out():
    weak = replace(tank([1e-3, 2.0]), censoring=[[-1, 0]])
    warning, *others = uq.farm_risk({"weak": weak, "sound": tank([1.0, 2.0])}, HAZARD).warnings
    assert ["So the rate is counted" in one for one in others] == [True, True]
    assert warning.startswith("weak: 50% of the IDA curves are past the loss at the lowest level")


@pytest.mark.parametrize(("shared", "top"), [(0.2, 1e3), (0.8, 1e3), (0.8, 0.9)])
def test_the_rates_of_several_failures_are_those_of_quadrature(shared, top):
    centres, betas = np.log(0.8) + np.linspace(-0.7, 0.7, 6), np.full(6, 0.5)
    tanks = synthetic_farm(centres, betas, shared, 1000, np.random.default_rng(0), top)
    risk = uq.farm_risk(tanks, KOCAELI, effort=QUICK)
    fitted = np.array([[one.log_medians.mean(), one.beta] for one in risk.curves.values()])
    # The correlation of 1,000 records has a standard error of 0.03, and the last rate follows it.
    np.testing.assert_allclose(risk.at_least.mean("draw"), true_rates(*fitted.T, shared), rtol=0.12)
    assert (risk.at_least.sel(k=1) >= risk.tanks.max("tank") * (1 - 1e-9)).all()


def test_a_tank_has_the_posterior_that_it_has_alone_and_the_tanks_err_together():
    rng = np.random.default_rng(0)
    tanks = synthetic_farm(np.zeros(2), np.full(2, 0.5), 0.9, 22, rng)
    tanks["other"] = synthetic_farm(np.zeros(1), np.full(1, 0.5), 0.0, 22, rng)["0"]
    risk, effort = uq.farm_risk(tanks, HAZARD, effort=uq.Effort(draws=3000)), uq.Effort(draws=2000)
    alone = uq.risk_posterior(uq.fit_ida(tanks["0"], effort=effort), HAZARD).annual_rate
    ends = [0.05, 0.5, 0.95]
    np.testing.assert_allclose(
        np.quantile(risk.tanks[:, 0], ends), np.quantile(alone, ends), rtol=0.05
    )
    data = np.corrcoef([np.log(one.intensity[0]) for one in tanks.values()])
    errors = np.corrcoef([one.log_medians for one in risk.curves.values()])
    np.testing.assert_allclose(errors, data, atol=0.1)


def test_a_tank_that_barely_fails_does_not_take_over_the_farm():
    rng, steep = np.random.default_rng(0), uq.HazardCurve.from_form(k0=1e-4, k1=2.5)
    usual, strong = np.exp(rng.normal(0, 0.4, (2, 8, 22)))
    tanks = {"usual": tank(0.7 * usual, 3), "strong": tank(2.99 * strong / strong.min(), 3)}
    risk = uq.farm_risk(tanks, steep, effort=QUICK)
    assert float(risk.tanks.sel(tank="strong").mean()) == pytest.approx(
        1e-4 / 2.99**2.5 / 176, rel=0.3
    )
    assert risk.at_least.sel(k=1).mean() == pytest.approx(
        float(risk.tanks.sel(tank="usual").mean()), rel=0.01
    )
    assert any(one.startswith("strong: Too few recordings") for one in risk.warnings)


def test_samples_that_never_fail_do_not_tie_independent_tanks_together():
    rng, shifts = np.random.default_rng(0), np.repeat([0.0, 3.0], 2)[:, None]
    tanks = {name: tank(np.exp(shifts + rng.normal(0, 0.3, (4, 200))), 2) for name in "ab"}
    first, second = (
        unit_rows(one, np.ones(200)) for one in fit_farm(tanks, effort=QUICK).scores.values()
    )
    assert abs((first * second).sum(axis=1)).max() < 0.25
