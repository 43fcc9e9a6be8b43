from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import uq
from benchmarks.stripes import HAZARD, LEVELS, PGA, synthetic
from uq.fragility.fits.mean_curve import curve_through
from uq.fragility.stripes import StripeOutcomes


def test_only_the_selected_analyses_are_run():
    motions, calls = uq.single_motions(uq.p695_records())[:3], []

    def model(parameters, motion, scales):
        calls.append(len(scales))
        return {"peak": scales * motion.components[0].pga}

    selected = np.array([[True, True], [False, False], [False, True]])
    design = xr.Dataset(coords={"sample": [0]})
    demands = uq.run_ida(model, design, motions, measure=PGA, levels=[1, 3], selected=selected)
    assert calls == [2, 1]
    assert uq.stripe_outcomes(demands["peak"] / 2).shares.tolist() == [[0, 1]]
    demands["peak"][0, 0, 0] = np.nan
    with pytest.raises(uq.FailedRunsError, match="1 analyses failed"):
        uq.stripe_outcomes(demands["peak"])


def test_with_new_records_the_posterior_is_about_the_maximum_and_as_wide_as_fisher_says():
    data = synthetic(np.random.default_rng(1), 10_000, 1, np.array([0.5]), 0.5)
    fit, best = uq.fit_stripe_outcomes(data, seed=0), curve_through(LEVELS, data.shares[0], PGA)
    assert (fit.median, fit.beta) == pytest.approx((best.median, best.beta), rel=0.03)
    z = np.log(LEVELS / best.median) / best.beta
    information = np.sum(20 * stats.norm.pdf(z) ** 2 / (stats.norm.cdf(z) * stats.norm.sf(z)))
    assert fit.beta_epistemic == pytest.approx(best.beta / np.sqrt(information), rel=0.07)
    assert fit.design_effect == pytest.approx(1)
    risk = uq.risk_posterior(fit, HAZARD)
    assert risk.counted.low < risk.quantile(0.5) < risk.counted.high


def test_the_same_records_in_every_stripe_tell_no_more_than_their_capacities():
    rng = np.random.default_rng(0)
    sets = [synthetic(rng, 20, 1, np.array([0.5]), 0.6) for _ in range(8)]
    widths = [uq.fit_stripe_outcomes(one, seed=0, draws=500).beta_epistemic for one in sets]
    assert np.mean(widths) == pytest.approx(0.6 / np.sqrt(20), rel=0.2)


def test_more_samples_remove_neither_the_records_share_nor_the_epistemic_spread():
    medians = 0.5 * np.exp(0.3 * stats.norm.ppf((np.arange(40) + 0.5) / 40))
    fit = uq.fit_stripe_outcomes(
        synthetic(np.random.default_rng(2), 10_000, 1, medians, 0.4), seed=0
    )
    centres = fit.draws["sample_centre"]
    assert centres.mean(("chain", "draw")).std() == pytest.approx(0.3, rel=0.15)
    assert centres.mean("sample").std() > 0.04


def test_one_stripe_gives_jeffreyss_posterior_and_no_fit():
    reached = np.arange(20)[None, :, None] < 4
    data = StripeOutcomes(
        reached=reached,
        selected=np.full((20, 1), True),
        levels=np.ones(1),
        recordings=tuple(map(str, range(20))),
        measure=PGA,
    )
    rng = np.random.default_rng(0)
    assert (
        stats.kstest(data.share_draws(0, 2000, rng)[:, 0], stats.beta(4.5, 16.5).cdf).pvalue > 0.01
    )
    paired = replace(data, recordings=tuple(str(i // 2) for i in range(20)))
    assert paired.share_draws(0, 4000, rng).std() == pytest.approx(
        stats.beta(2.5, 8.5).std(), rel=0.05
    )
    with pytest.raises(uq.InputError, match="two or more stripes"):
        uq.fit_stripe_outcomes(data, seed=0)


@pytest.fixture(scope="module")
def pairs():
    return uq.paired_motions(uq.p695_records("far-and-near-field"))


def capacities_of(pairs, intensity, highest=1e3):
    return uq.Capacities(
        intensity=np.minimum(intensity, highest)[None],
        censoring=(intensity > highest).astype(np.int8)[None],
        recordings=tuple(one.recording for one in pairs),
        measure=PGA,
        tested=(1e-3, highest),
    )


def test_the_measure_that_decides_is_the_most_efficient_even_through_censoring(pairs):
    sa, pgv = uq.IntensityMeasure("Sa(2 s)"), uq.IntensityMeasure("PGV")
    noise = 0.1 * np.random.default_rng(0).normal(size=50)
    exact = np.array([0.3 * PGA.of(one) / sa.of(one) for one in pairs]) * np.exp(noise)
    ranks = uq.rank_measures(capacities_of(pairs, exact, np.quantile(exact, 0.7)), pairs, [pgv, sa])
    assert [one.measure for one in ranks] == [sa, pgv, PGA]
    assert (ranks[0].median, ranks[0].beta) == pytest.approx((0.3, 0.1), rel=0.2)
    assert ranks[0].sufficient
    assert uq.rank_measures(capacities_of(pairs, exact, np.sort(exact)[5]), pairs, []) == []


def test_a_trend_with_magnitude_has_the_p_value_of_a_t_test(pairs):
    magnitudes = np.array([one.origin.magnitude for one in pairs])
    logs = -0.5 * (magnitudes - 7) + 0.3 * np.random.default_rng(0).normal(size=50)
    (found,) = uq.rank_measures(capacities_of(pairs, np.exp(logs)), pairs, [])
    assert found.p_values["magnitude"] == pytest.approx(stats.linregress(magnitudes, logs).pvalue)
    assert (found.beta, found.sufficient) == (pytest.approx(logs.std()), False)
