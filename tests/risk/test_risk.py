import itertools
import math

import numpy as np
import pytest
import xarray as xr
from scipy import integrate, stats

import uq
from benchmarks.synthetic import observed
from uq.fragility.sampled import Diagnostics

CURVE = uq.FragilityCurve(median=1.0, beta=0.4)
POWER_LAW = uq.HazardCurve.from_form(k0=1e-4, k1=2.5)


def power_table(top):
    levels = np.array([level for level in 0.05 * 2.0 ** np.arange(7) if level <= top])
    return uq.HazardCurve.from_rates(levels, 1e-4 * levels**-2.5)


def posterior(between=0.3, records=0.1, beta=0.4, **limits):
    """Possible curves whose log medians are exactly normal, with analyses that match them."""
    rng = np.random.default_rng(0)
    samples, draws = (stats.norm.ppf((np.arange(n) + 0.5) / n) for n in (2000, 400))
    centres = between * samples + records * draws.reshape(2, 200, 1)
    data = xr.Dataset(
        {
            "sample_centre": (("chain", "draw", "sample"), centres),
            "beta": (("chain", "draw"), np.full((2, 200), beta)),
        }
    )
    capacities = observed(between * samples[:, None] + rng.normal(0, 0.4, (2000, 44)), **limits)
    return uq.FragilityPosterior(data, xr.Dataset(), Diagnostics(1.0, 400, 0), capacities)


def test_a_coarse_table_of_a_power_law_gives_the_closed_form():
    risk = uq.annual_risk(CURVE, power_table(3.2))
    assert risk.annual_rate == pytest.approx(1e-4 * math.exp(0.5))
    assert risk.share_outside_table == pytest.approx(0.033, abs=0.001)
    assert risk.warnings == ()


def test_a_short_table_says_that_most_is_extrapolated():
    risk = uq.annual_risk(CURVE, power_table(0.8))
    inside = integrate.quad(lambda x: CURVE.probability(x) * 2.5e-4 * x**-3.5, 0.05, 0.8)[0]
    assert risk.annual_rate == pytest.approx(1.6487e-4, rel=1e-4)
    assert risk.share_outside_table == pytest.approx(1 - inside / risk.annual_rate)
    assert risk.warnings[0].startswith("Most of the rate")


@pytest.mark.parametrize(("median", "beta"), [(0.3, 0.5), (0.02, 0.9), (40.0, 0.3), (0.5, 0.01)])
def test_a_kinked_hazard_agrees_with_quadrature(median, beta):
    hazard = uq.HazardCurve.from_rates([0.05, 0.2, 0.5, 1, 2], [0.1, 0.1, 2e-3, 3e-4, 1e-6])
    edges = np.sort(np.append(np.linspace(-12, 12, 25), np.log(hazard.intensity / median) / beta))

    def integrand(z):
        return hazard.rate(median * math.exp(beta * z)) * stats.norm.pdf(z)

    expected = sum(
        integrate.quad(integrand, *ends, epsabs=0)[0] for ends in itertools.pairwise(edges)
    )
    found = uq.annual_risk(uq.FragilityCurve(median=median, beta=beta), hazard)
    assert found.annual_rate == pytest.approx(expected, rel=1e-6, abs=0)


def test_different_measures_are_refused_by_name():
    hazard = uq.HazardCurve.from_form(k0=1e-4, k1=2.5, measure=uq.IntensityMeasure("Sa(1 s)"))
    with pytest.raises(uq.InputError, match=r"in PGA, but the hazard is in Sa\(1 s\)"):
        uq.risk_posterior(posterior(), hazard)


def test_the_posterior_rate_is_lognormal_under_a_power_law():
    risk = uq.risk_posterior(posterior(), POWER_LAW)
    exact = stats.lognorm(2.5 * math.hypot(0.3, 0.1), scale=1e-4 * math.exp(0.5))
    assert risk.mean == pytest.approx(exact.mean(), rel=0.005)
    assert [risk.quantile(q) for q in (0.05, 0.95)] == pytest.approx(exact.ppf([0.05, 0.95]), 0.005)
    assert risk.variance_shares == pytest.approx(
        {"inputs": 0.9, "hazard": 0, "surrogate": 0, "records": 0.1}, abs=1e-3
    )
    in_fifty = float(risk.probability(years=50).median())
    assert in_fifty == pytest.approx(1 - math.exp(-50 * exact.median()), rel=0.005)
    assert risk.counted.low == pytest.approx(1e-4 * math.exp(2.5**2 * 0.25 / 2), rel=0.02)
    assert risk.warnings == ()


def test_hazard_branches_widen_the_posterior_and_take_their_share():
    branches = uq.HazardBranches([POWER_LAW, uq.HazardCurve.from_form(k0=4e-4, k1=2.5)], [0.7, 0.3])
    alone, both = (uq.risk_posterior(posterior(), hazard) for hazard in (POWER_LAW, branches))
    assert both.mean == pytest.approx(1.9 * alone.mean, rel=0.005)
    hazard = 0.21 * math.log(4) ** 2
    assert both.variance_shares["hazard"] == pytest.approx(hazard / (hazard + 0.625), abs=0.005)


def test_a_surrogates_error_widens_the_posterior_about_the_same_median():
    exact, learnt = (uq.risk_posterior(posterior(), POWER_LAW, surrogate_error=e) for e in (0, 0.5))
    assert learnt.quantile(0.5) == pytest.approx(exact.quantile(0.5), rel=0.01)
    assert float(np.log(learnt.annual_rate).var()) == pytest.approx(0.625 + 0.25, rel=0.01)
    parts = {"inputs": 0.5625, "hazard": 0, "surrogate": 0.25, "records": 0.0625}
    assert learnt.variance_shares == pytest.approx(
        {k: v / 0.875 for k, v in parts.items()}, abs=0.005
    )


def test_a_surrogates_error_is_not_blamed_on_the_fit():
    assert uq.risk_posterior(posterior(), POWER_LAW, surrogate_error=1.2).warnings == ()


def test_the_share_outside_the_table_is_that_of_the_mean_curve():
    risk = uq.risk_posterior(posterior(), power_table(0.8))
    mean_curve = uq.FragilityCurve(median=1.0, beta=math.sqrt(0.3**2 + 0.1**2 + 0.4**2))
    expected = uq.annual_risk(mean_curve, power_table(0.8)).share_outside_table
    assert risk.share_outside_table == pytest.approx(expected, abs=3 * 0.25 / math.sqrt(4000))


def test_a_fit_that_the_analyses_contradict_is_reported():
    assert "counted from" in uq.risk_posterior(posterior(beta=0.7), POWER_LAW).warnings[0]


def test_risk_from_beyond_the_levels_is_reported():
    assert "not analysed" in uq.risk_posterior(posterior(high=0.7), POWER_LAW).warnings[0]


def test_an_unseen_tank_has_both_dispersions():
    found = posterior(records=0.0).mean_probability([0.5, 2.0])
    assert found == pytest.approx(stats.lognorm(0.5).cdf([0.5, 2.0]), rel=1e-3)


def test_a_union_is_never_rarer_than_a_member():
    union = uq.risk_posterior(posterior(records=0.1), POWER_LAW)
    member = uq.risk_posterior(posterior(records=0.3), POWER_LAW)
    bounded = uq.bounded_union(union, [member])
    # The draws are in the same order, so the bound is the larger of the two, draw by draw.
    xr.testing.assert_allclose(
        bounded.annual_rate, np.maximum(union.annual_rate, member.annual_rate)
    )
    assert bounded.mean > member.mean > union.mean
    assert bounded.variance_shares["records"] > 2 * union.variance_shares["records"]


def test_the_sampling_error_is_that_of_a_lognormal_mean():
    expected = math.sqrt(math.expm1(0.75**2) / 2000)
    found = uq.risk_posterior(posterior(), POWER_LAW).sampling_error
    assert found == pytest.approx(expected, rel=0.03)


def test_a_mean_that_a_few_draws_carry_is_reported():
    # The top 1% of a lognormal carry Phi(sigma - 2.33) of its mean: 9% at sigma 1, 37% at 2.
    steady, heavy = (uq.risk_posterior(posterior(records=s / 2.5), POWER_LAW) for s in (1, 2))
    assert not any("unstable" in warning for warning in steady.warnings)
    assert any("unstable" in warning for warning in heavy.warnings)


def test_branches_of_different_slope_are_not_blamed_on_the_records():
    curves = [uq.HazardCurve.from_form(k0=1e-4, k1=slope) for slope in (1.5, 3.5)]
    risk = uq.risk_posterior(posterior(records=0.0), uq.HazardBranches(curves, [0.5, 0.5]))
    assert risk.variance_shares["records"] == pytest.approx(0, abs=1e-6)


def test_one_curve_meets_every_branch_by_its_weight():
    branches = uq.HazardBranches([POWER_LAW, uq.HazardCurve.from_form(k0=1e-3, k1=2.5)], [0.6, 0.4])
    exact = (0.6e-4 + 0.4e-3) * math.exp(2.5**2 * 0.4**2 / 2)
    assert uq.annual_risk(CURVE, branches).annual_rate == pytest.approx(exact)
    one = uq.PossibleCurves(log_medians=[0.0], betas=[0.4])
    assert uq.annual_rates(one, branches).mean == pytest.approx(exact, rel=1e-3)


def test_the_rates_of_many_curves_say_when_they_are_extrapolated():
    many = uq.PossibleCurves(log_medians=[0.0, 0.1], betas=[0.4, 0.4])
    assert "Most of the rate" in uq.annual_rates(many, power_table(0.2)).warnings[0]
    assert not uq.annual_rates(many, power_table(3.2)).warnings


def test_evidence_that_says_nothing_leaves_the_rate_over_hazard_branches():
    rng = np.random.default_rng(1)
    curves = uq.PossibleCurves(log_medians=rng.normal(0, 0.3, 500), betas=np.full(500, 0.4))
    branches = uq.HazardBranches([POWER_LAW, uq.HazardCurve.from_form(k0=1e-2, k1=2.5)], [0.5, 0.5])
    found = uq.update_fragility(curves, uq.Evidence(intensity=0.001, failures=0))
    exact = 50.5 * uq.annual_rates(found.before, POWER_LAW).mean
    for some in (found.before, found.after):
        assert uq.annual_rates(some, branches).mean == pytest.approx(exact, rel=0.1)
