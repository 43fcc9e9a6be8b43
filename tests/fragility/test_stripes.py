from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy import special, stats

import uq
from benchmarks.stripes import HAZARD, LEVELS, PGA, synthetic
from uq.fragility.design_effect import design_effects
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


def counted(failures, size, levels=(0.2, 0.4, 0.8)):
    """Stripes with new records in each, and a row of ``failures`` for each sample."""
    stripe, place = np.divmod(np.arange(size * len(levels)), size)
    selected = stripe[:, None] == np.arange(len(levels))
    return StripeOutcomes(
        reached=(place[:, None] < np.atleast_2d(failures)[:, None]) & selected,
        selected=selected,
        levels=np.array(levels),
        recordings=tuple(map(str, range(len(stripe)))),
        measure=PGA,
    )


@pytest.mark.parametrize(
    ("failures", "size", "stated", "log_medians", "log_betas"),
    [
        ((2, 9, 17), 20, {}, (-3, 1), (-3, 2)),
        ((0, 0, 1), 20, {}, (-2, 8), (-5, 3)),
        ((0, 0, 20), 20, {}, (-2, 1), (-5, 1)),
        ((300, 1500, 2700), 3000, {}, (-1, -0.8), (-0.8, -0.4)),
        ((2, 9, 17), 20, {"median": 0.5, "median_spread": 1e-4}, (-0.694, -0.692), (-3, 2)),
        ((2, 9, 17), 20, {"median": 900, "median_spread": 0.01}, (6.7, 6.9), (0, 7)),
        ((2, 9, 17), 20, {"beta": 8, "beta_spread": 0.001}, (-7, 5), (2.07, 2.09)),
        ((0, 0, 20), 20, {"beta": 0.005, "beta_spread": 0.1}, (-1, -0.1), (-6, -4.6)),
    ],
)
def test_the_posterior_is_that_of_quadrature_however_narrow_or_far_off_the_prior(
    failures, size, stated, log_medians, log_betas
):
    data, priors = counted(failures, size), uq.Priors(**stated)
    centre, log_beta = np.meshgrid(np.linspace(*log_medians, 600), np.linspace(*log_betas, 400))
    z = (np.log(data.levels) - centre[..., None]) / np.exp(log_beta)[..., None]
    weights = special.softmax(
        special.log_ndtr(z) @ failures
        + special.log_ndtr(-z) @ (size - np.array(failures))
        + stats.norm.logpdf(centre, np.log(priors.median or 0.4), priors.median_spread)
        + stats.norm.logpdf(log_beta, np.log(priors.beta), priors.beta_spread)
    )
    curves = uq.fit_stripe_outcomes(data, priors=priors).curves
    pairs = (centre, curves.log_medians), (log_beta, np.log(curves.betas))
    # The last, z at the highest stripe, is right only if the two are drawn together.
    for exact, drawn in (*pairs, (z[..., 2], (np.log(0.8) - curves.log_medians) / curves.betas)):
        mean = np.sum(weights * exact)
        deviation = np.sqrt(np.sum(weights * (exact - mean) ** 2))
        assert drawn.mean() == pytest.approx(mean, abs=0.02 * deviation)
        assert drawn.std() == pytest.approx(deviation, rel=0.04)


def test_priors_of_the_wrong_type_or_beyond_any_grid_are_refused():
    with pytest.raises(uq.InputError, match=r"uq\.Priors"):
        uq.fit_stripe_outcomes(counted((2, 9, 17), 20), priors={"beta": 0.3})
    with pytest.raises(uq.InputError, match="Check the priors"):
        uq.fit_stripe_outcomes(counted((0, 0, 20), 20), priors=uq.Priors(beta_spread=500))


def test_a_recording_that_is_given_twice_counts_once():
    once = counted((2, 9, 17), 20)
    twice = replace(
        once,
        reached=once.reached.repeat(2, axis=1),
        selected=once.selected.repeat(2, axis=0),
        recordings=tuple(np.repeat(once.recordings, 2)),
    )
    single, double = (uq.fit_stripe_outcomes(one) for one in (once, twice))
    assert double.design_effect == pytest.approx(2)
    assert double.beta_epistemic == pytest.approx(single.beta_epistemic, rel=0.01)
    assert double.curves.betas.std() == pytest.approx(single.curves.betas.std(), rel=0.02)


def test_equal_recordings_at_the_median_widen_the_interval_to_students():
    failures = np.array([1, 2, 3, 5, 6, 7])
    reached = (np.arange(8) < failures[:, None]).reshape(1, 48, 1)
    data = StripeOutcomes(
        reached=reached,
        selected=np.full((48, 1), True),
        levels=np.ones(1),
        recordings=tuple(str(index // 8) for index in range(48)),
        measure=PGA,
    )
    error = np.sqrt(design_effects(data, np.zeros((1, 1))).median) * stats.sem(reached.ravel())
    expected = stats.t.ppf(0.95, 5) * stats.sem(failures / 8)
    assert stats.norm.ppf(0.95) * error == pytest.approx(expected)


def test_copies_of_a_sample_tell_no_more_of_beta_than_it_does():
    one, many = (uq.fit_stripe_outcomes(counted([(2, 9, 17)] * n, 20)) for n in (1, 30))
    np.testing.assert_allclose(many.draws["beta"], one.draws["beta"], rtol=1e-6)


def test_a_prior_in_conflict_with_the_data_leaves_their_design_effect():
    data = synthetic(np.random.default_rng(0), 50, 2, np.array([0.5]), 0.5)
    far = uq.fit_stripe_outcomes(data, priors=uq.Priors(median=5, median_spread=0.01))
    assert far.design_effect == uq.fit_stripe_outcomes(data).design_effect > 1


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
