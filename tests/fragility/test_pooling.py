"""The pooled Bayesian fits. Each layout of data compiles a model, so the tests share a few."""

import numpy as np
import pytest
from scipy import integrate, special, stats

import uq
from uq.fragility.fits.pooling import sample_prior

LEVELS = np.array([0.2, 0.4, 0.6])
QUICK = uq.Effort(draws=500, tune=400, chains=2, resamples=0)
TANKS, RECORDS = 40, 24


def standard(rng, count):
    """Normal quantiles in a random order, so that a sample has its population's moments."""
    values = stats.norm.ppf((np.arange(count) + 0.5) / count)
    return rng.permutation(values / values.std())


SLOW_FIXTURES = ["cloud"]


@pytest.fixture(scope="module")
def cloud():
    """Tanks 0.3 apart after a covariate, with a beta of 0.4 of which the records share half."""
    rng = np.random.default_rng(0)
    tank, record = np.divmod(np.arange(TANKS * RECORDS), RECORDS)
    own, slenderness = 0.3 * standard(rng, TANKS // 2).repeat(2), np.tile([1.0, 2.0], TANKS // 2)
    centres = own - 0.5 * (slenderness - 1.5)
    scatter = 0.4 * (standard(rng, RECORDS)[record] + standard(rng, len(tank))) / 2**0.5
    x = rng.normal(0, 0.6, len(tank))
    demand = np.exp(1.5 * (x - centres[tank] - scatter))
    names = [f"T-{number}" for number in tank]
    by = uq.Grouping(group=names, event=record, covariates={"slenderness": slenderness[tank]})
    return uq.fit_cloud(np.exp(x), demand, capacity=1.0, floor=0.2, by=by, effort=QUICK), centres


def test_an_unseen_tank_has_the_spread_between_tanks_too(cloud):
    fit, _ = cloud
    assert fit.predict("T-3").beta == pytest.approx(0.4, abs=0.05)
    assert fit.curve().beta == pytest.approx(0.5, abs=0.05)
    population = fit.draws["population"].sel(parameter="log_median").to_numpy().ravel()
    assert abs(np.corrcoef(population, fit.predict().log_medians - population)[0, 1]) < 0.12
    assert fit.curve().median == pytest.approx(1.0, abs=0.05)


def test_shared_records_leave_their_luck_in_every_tanks_median(cloud):
    fit, centres = cloud
    np.testing.assert_allclose(np.log(fit.table["median"]), centres, atol=0.2)
    shared = np.mean([fit.predict(f"T-{n}").log_medians for n in range(TANKS)], axis=0)
    assert shared.std() == pytest.approx(0.4 / 2**0.5 / RECORDS**0.5, rel=0.25)


def test_a_covariate_is_found_and_is_not_extrapolated(cloud):
    fit, _ = cloud
    assert fit.coefficients["coefficient"].item() == pytest.approx(-0.5, abs=0.06)
    slender = fit.predict(covariates={"slenderness": 2.0})
    assert np.log(slender.median) == pytest.approx(-0.25, abs=0.07)
    with pytest.raises(uq.InputError, match="the data run from 1 to 2"):
        fit.predict(covariates={"slenderness": 3.0})


def test_a_mistyped_tank_is_an_error(cloud):
    with pytest.raises(uq.InputError, match="no group 'T3'. Did you mean T-3"):
        cloud[0].predict("T3")


def test_the_posterior_replicates_the_data_more_closely_than_the_prior(cloud):
    after, before = cloud[0].check(), cloud[0].check(prior=True)
    assert after["inside"].sum() >= 5
    assert ((after.q95 - after.q05) < (before.q95 - before.q05) / 2).all()


def test_a_posterior_and_its_leave_one_out_agree_with_quadrature():
    runs, failures, priors = 6, np.array([1, 2, 5]), uq.Priors(median=0.8, median_spread=0.5)
    fit = uq.fit_stripes(LEVELS, runs, failures, intensity_sd=0.3, priors=priors)
    centre, log_beta = np.meshgrid(np.linspace(-3, 2, 300), np.linspace(-4, 3, 300))
    z = (np.log(LEVELS) - centre[..., None]) / np.hypot(np.exp(log_beta), 0.3)[..., None]
    fails, stands = special.ndtr(z), special.ndtr(-z)
    prior = stats.norm.pdf(centre, np.log(0.8), 0.5) * stats.norm.pdf(log_beta, np.log(0.5), 0.7)
    weights = prior * np.prod(fails**failures * stands ** (runs - failures), axis=-1)
    weights /= weights.sum()
    curves = fit.predict()
    assert curves.log_medians.mean() == pytest.approx(np.sum(weights * centre), abs=0.02)
    assert np.log(curves.betas).mean() == pytest.approx(np.sum(weights * log_beta), abs=0.06)
    exact = sum(
        -count @ np.log(np.sum(weights[..., None] / np.maximum(chance, 1e-300), axis=(0, 1)))
        for count, chance in ((failures, fails), (runs - failures, stands))
    )
    assert uq.compare_fits({"a": fit, "b": fit}).elpd["a"] == pytest.approx(exact, abs=0.15)


@pytest.mark.parametrize("failures", [(0, 0, 0), (20, 20, 20), (0, 0, 20)])
def test_where_the_likelihood_has_no_maximum_the_prior_is_said_to_decide(failures):
    fit = uq.fit_stripes(LEVELS, 20, failures, effort=QUICK)
    assert np.isfinite(fit.table[["median_q05", "median_q95", "beta"]]).all(axis=None)
    assert fit.table["mle_median"].isna().all()
    assert any("The prior decides" in warning for warning in fit.warnings)


def test_twenty_draws_are_unreliable():
    fit = uq.fit_stripes(LEVELS, 20, (2, 9, 16), effort=uq.Effort(draws=20, tune=20))
    assert not fit.diagnostics.reliable
    assert "Raise the draws" in fit.warnings[0]


def test_a_curve_that_levels_off_is_a_poor_fit():
    failures = [0, 5, 100, 105, 110, 110]
    fit = uq.fit_stripes(np.geomspace(0.1, 3, 6), 200, failures, effort=QUICK)
    assert any("fits poorly" in warning for warning in fit.warnings)


def survey(pooling, tilt=0.0):
    rng = np.random.default_rng(2)
    town, kind = np.divmod(np.arange(960) // 20, 2)
    shaking = np.linspace(-1, 1, 24)
    x = shaking[town] + rng.normal(0, 0.5, 960)
    centre = (0.25 * standard(rng, 24) + tilt * shaking)[town] + 0.6 * kind
    worst = np.digitize(x - centre + 0.5 * standard(rng, 960), [-0.4, 0.4])
    by = uq.Grouping(group=town, tank_class=kind, pooling=pooling)
    return uq.fit_survey(np.exp(x.round(1)), worst, by=by, effort=QUICK)


@pytest.mark.slow
def test_a_survey_has_ordered_curves_and_partial_pooling_predicts_it_best():
    fit = survey("partial")
    found = fit.unseen.pivot(index="tank_class", columns="limit_state", values="median")
    np.testing.assert_allclose(np.log(found), [[-0.4, 0.4], [0.2, 1.0]], atol=0.12)
    mild, severe = (fit.predict(3, tank_class=0, limit_state=name) for name in fit.states)
    assert (mild.log_medians < severe.log_medians).all()
    assert (mild.betas == severe.betas).all()
    assert uq.compare_fits({"none": survey("none"), "partial": fit}).index[0] == "partial"
    assert not any("follow their intensities" in warning for warning in fit.warnings)


@pytest.mark.slow
def test_towns_whose_strength_follows_their_shaking_are_named():
    assert any("follow their intensities" in one for one in survey("partial", 0.8).warnings)


@pytest.mark.slow
def test_a_surveys_groups_have_their_own_betas_and_gaps_in_units_of_them():
    betas, x = np.array([0.25, 0.4, 0.6, 0.9]).repeat(9), np.tile(np.linspace(-1, 1.5, 9), 4)
    reached = special.ndtr(x[:, None] / betas[:, None] - [0.0, 0.8])
    counts = np.round(-1000 * np.diff(reached, axis=1, prepend=1.0, append=0.0))
    fit = uq.fit_survey(np.exp(x), counts, by=uq.Grouping(group=betas), effort=QUICK)
    np.testing.assert_allclose(fit.table["beta"], betas[::9].repeat(2), rtol=0.03)
    medians = np.outer(betas[::9], [0.0, 0.8]).ravel()
    np.testing.assert_allclose(np.log(fit.table["median"]), medians, atol=0.02)


@pytest.mark.slow
def test_with_data_that_say_nothing_the_spreads_keep_their_priors():
    """Beside the doubt on the intensity, such small spreads make no difference to the counts."""
    by, priors = uq.Grouping(group=["a", "b", "c"]), uq.Priors(between=0.01, between_shapes=0.02)
    fit = uq.fit_stripes([1, 1, 1], 2, 1, intensity_sd=2.9, by=by, priors=priors)
    before = sample_prior(fit._seen, priors, False, 4000, np.random.default_rng(0))
    for draws in (fit.draws, before):
        median, beta = draws["group_sd"].to_numpy().reshape(-1, 2).T
        # Three standard errors, at an effective sample size of 1,000.
        assert np.mean(median > 0.02) == pytest.approx(2 * stats.t.sf(2, 3), abs=0.033)
        assert np.mean(beta > 0.04) == pytest.approx(2 * stats.norm.sf(2), abs=0.02)


class TestEvidence:
    CURVES = uq.PossibleCurves(
        log_medians=0.2 * stats.norm.ppf((np.arange(2000) + 0.5) / 2000), betas=np.full(2000, 0.4)
    )
    PRIOR = np.hypot(0.2, 0.3)

    def moments(self, likelihood):
        shifts = np.linspace(-3, 3, 1201)
        weights = stats.norm.pdf(shifts, 0, self.PRIOR) * [likelihood(one) for one in shifts]
        mean = np.average(shifts, weights=weights)
        return mean, np.average((shifts - mean) ** 2, weights=weights) ** 0.5

    def test_one_survival_gives_the_skew_normal(self):
        found = uq.update_fragility(self.CURVES, uq.Evidence(intensity=[1.0], failures=[0]))
        mean = self.PRIOR**2 / np.sqrt(self.PRIOR**2 + 0.4**2 + 0.2**2) * np.sqrt(2 / np.pi)
        assert found.after.log_medians.mean() == pytest.approx(mean, abs=0.005)
        assert np.log(found.bias).mean() == pytest.approx(mean * 0.09 / self.PRIOR**2, abs=0.005)
        assert found.before.log_medians.std() == pytest.approx(self.PRIOR, rel=0.03)

    def test_tanks_in_one_earthquake_share_its_luck(self):
        def likelihood(shift):
            luck = np.linspace(-4, 4, 2001)
            chance = special.ndtr((np.log(1.5) - shift - luck) / 0.2)
            density = stats.norm.pdf(luck, 0, np.hypot(0.4, 0.3))
            return integrate.trapezoid(stats.binom.pmf(3, 30, chance) * density, luck)

        rows = uq.Evidence(intensity=[1.5], n=30, failures=3, intensity_sd=0.3)
        after = uq.update_fragility(self.CURVES, rows).after.log_medians
        assert (after.mean(), after.std()) == pytest.approx(self.moments(likelihood), abs=0.01)
        apart = uq.Evidence(intensity=[1.5] * 30, failures=[1] * 3 + [0] * 27, intensity_sd=0.3)
        assert uq.update_fragility(self.CURVES, apart).after.log_medians.std() < 0.6 * after.std()

    def test_evidence_far_from_the_simulation_is_a_conflict(self):
        rows = uq.Evidence(intensity=[0.05] * 8, failures=1)
        assert "conflicts" in uq.update_fragility(self.CURVES, rows).warnings[0]
