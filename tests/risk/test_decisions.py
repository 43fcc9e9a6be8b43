import numpy as np
import pytest
from scipy import stats

import uq
from uq.fragility.possible import PossibleCurves

NORMAL = stats.norm.ppf((np.arange(4000) + 0.5) / 4000)


def test_the_conventional_verdict_is_the_mean_over_records_and_the_median_over_samples():
    found = uq.conventional_decision([[0.1, 0.3], [0.5, 1.3], [5.0, 7.0]])
    assert (found.value, found.met) == (pytest.approx(0.9), True)
    # The middle sample meets it if the second record's uniform weight is below 5/8.
    assert found.probability_met == pytest.approx((1 + 5 / 8) / 3, abs=0.01)


def test_components_of_one_recording_are_weighed_together():
    ratios = np.repeat(np.random.default_rng(0).uniform(0.5, 1.5, 20), 2)
    apart = uq.conventional_decision(ratios)
    joined = uq.conventional_decision(ratios, recordings=[str(i // 2) for i in range(40)])
    assert joined.draws.std() == pytest.approx(ratios.std() / np.sqrt(21), rel=0.03)
    assert apart.draws.std() == pytest.approx(ratios.std() / np.sqrt(41), rel=0.03)


def test_one_lost_tank_fails_the_conventional_check():
    found = uq.conventional_decision([0.1, 0.1, np.inf])
    assert (found.met, found.probability_met) == (False, 0)


def test_the_conditional_probability_and_its_posterior_are_the_closed_forms():
    curves = PossibleCurves(
        log_medians=0.3 * NORMAL, betas=np.full(4000, 0.4), measure=uq.IntensityMeasure("PGA")
    )
    found = uq.conditional_decision(curves, 0.5)
    assert found.value == pytest.approx(stats.norm.cdf(np.log(0.5) / 0.5), rel=1e-3)
    least = np.log(0.5) - 0.4 * stats.norm.ppf(0.1)
    assert found.probability_met == pytest.approx(stats.norm.sf(least / 0.3), abs=1e-3)
    assert (found.target, found.met) == (0.1, True)


def test_a_mean_rate_can_fail_though_the_target_is_probably_met():
    found = uq.risk_decision(1e-4 * np.exp(1.5 * NORMAL))
    assert (found.target, found.met) == (2e-4, False)
    assert found.probability_met == pytest.approx(stats.norm.cdf(np.log(2) / 1.5), abs=1e-3)


def test_risk_is_summed_over_the_time_and_not_taken_at_the_mean_level():
    risk = uq.FillingRisk(fills=[0.9, 0.5], annual_rate=[1e-3, 1e-5])
    assert risk.mixed([0.5, 0.9], [0.5, 0.5]) == pytest.approx(5.05e-4)
    assert risk.mixed(0.7, 1.0) == pytest.approx(1e-4)


@pytest.mark.parametrize("confidence", [0.1, 0.5, 0.9])
def test_the_tolerable_level_is_the_closed_forms(confidence):
    fills = np.array([0.3, 0.5, 0.7, 0.9])
    risk = uq.FillingRisk(fills=fills, annual_rate=1e-7 * np.exp(12 * fills[:, None] + NORMAL))
    exact = (np.log(2e-4 / 1e-7) - stats.norm.ppf(confidence)) / 12
    assert risk.tolerable(confidence=confidence).highest == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize(
    ("rates", "ranges"),
    [
        ([1e-5, 1e-3, 1e-5, 1e-3], [(0.2, 0.3), (0.5, 0.7)]),
        ([1e-3, 1e-5, 1e-5, 1e-5], [(0.3, 0.8)]),
        ([0, 0, 2e-4, 1], [(0.2, 0.5)]),
        ([1e-5, np.inf, np.inf, np.inf], [(0.2, 0.2)]),
        ([1e-3, 2e-4, 1e-3, 1e-2], []),
    ],
)
def test_risk_need_not_rise_with_the_level_nor_any_level_be_tolerable(rates, ranges):
    found = uq.FillingRisk(fills=[0.2, 0.4, 0.6, 0.8], annual_rate=rates).tolerable(target=1e-4)
    assert np.array(found.ranges) == pytest.approx(np.array(ranges))
    assert found.highest == (pytest.approx(ranges[-1][1]) if ranges else None)


RISK = uq.FillingRisk(fills=[0.5, 0.9], annual_rate=[1e-5, 1e-3])


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: RISK.at(0.95), "outside the levels analysed"),
        (lambda: RISK.mixed([0.5, 0.9], [0.5, 0.4]), "add up to 0.9"),
        (lambda: RISK.mixed([0.5, 0.9], [1.0]), "2 fills but 1 shares"),
        (lambda: RISK.tolerable(confidence=90), "Give a fraction"),
        (lambda: uq.FillingRisk(fills=[50, 90], annual_rate=[0, 0]), "from 0 to 1"),
        (lambda: uq.FillingRisk(fills=[0.5], annual_rate=[np.nan]), "number of 0 or more"),
        (lambda: uq.conventional_decision([0.5, np.nan]), "each 0 or more"),
        (lambda: uq.conventional_decision([0.5, 1], recordings=["a"]), "one recording for each"),
        (lambda: uq.risk_decision([]), "one or more"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(uq.InputError, match=message):
        attempt()


def test_the_tolerable_level_meets_its_confidence_where_some_draws_are_zero():
    z = np.random.default_rng(0).normal(size=4000)
    risk = uq.FillingRisk(fills=[0.5, 0.9], annual_rate=[1e-6 * (z > 0), 1e-2 * np.exp(z / 2)])
    level = risk.tolerable(confidence=0.9).highest
    assert uq.risk_decision(risk.at(level)).probability_met == pytest.approx(0.9, abs=1e-3)


def test_two_samples_are_judged_midway():
    assert uq.conventional_decision([[0.9, 0.9], [1.5, 1.5]]).value == pytest.approx(1.2)


def test_a_level_is_found_whatever_its_rounding():
    risk = uq.FillingRisk(fills=np.arange(0.7, 0.95, 0.1), annual_rate=[1e-5, 1e-4, 1e-3])
    assert risk.at(0.9) == 1e-3
