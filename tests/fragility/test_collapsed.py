"""The collapsed sampler against closed forms, NUTS and its own priors, and what is built on it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, stats

import uq
from benchmarks import sampler
from benchmarks.synthetic import log_capacities, observed
from uq.fragility import _collapsed_kernel as kernel
from uq.fragility._backend import sampling
from uq.fragility.crossed import Crossed
from uq.fragility.hierarchical import light_posterior
from uq.fragility.prior_widths import curves_by_width
from uq.risk.hazard import as_branches
from uq.risk.prior_effect import prior_effect

LOGS = log_capacities(np.random.default_rng(0), 32)


def test_the_integrated_likelihood_is_that_of_the_whole_table_as_one_normal():
    rng, recording = np.random.default_rng(0), np.array([0, 0, 1, 2, 2, 2])
    table, sizes = rng.normal(size=(4, 6)), np.bincount(recording, minlength=6).astype(float)
    constants, means = kernel.Constants(4, 6, 1.5, 1.0, 1.0, 1.0, 0.02), np.zeros(6)
    rows, columns = table.mean(axis=1) - table.mean(), table.mean(axis=0)
    means[:3] = np.bincount(recording, columns) / sizes[:3]
    squares = 6 * rows**2, (table - rows[:, None] - columns) ** 2, (columns - means[recording]) ** 2
    summary = kernel.Summary(*(float(one.sum()) for one in squares))
    integrated = kernel.numba.njit(lambda *given: kernel._integrated(*given))

    def gap():
        state = rng.normal(-0.5, 0.7, 4)
        sample, record, excess = np.exp(2 * state[:3])
        rho = 1 / (1 + np.exp(-state[3]))
        of_records = record * (rho * (recording[:, None] == recording) + (1 - rho) * np.eye(6))
        covariance = 1.5**2 + sample * np.kron(np.eye(4), np.ones((6, 6)))
        covariance += np.kron(np.ones((4, 4)), of_records) + (excess + 0.02**2) * np.eye(24)
        whole = stats.multivariate_normal(cov=covariance).logpdf(table.ravel())
        return integrated(constants, state, summary, means, sizes)[0] - whole

    assert np.ptp([gap() for _ in range(6)]) < 1e-9


def test_the_truth_has_even_ranks_among_the_draws():
    rows = sampler.rank_rows([sampler.ranks_of_the_truth(seed) for seed in range(5000, 5200)])
    assert min(row["p"] for row in rows) > 0.001


@pytest.mark.parametrize("case", ["uneven recordings", "one sample"])
def test_nuts_finds_the_same_posterior_under_stated_priors(case):
    capacities = sampler.hard_capacities()[case]
    priors = uq.Priors(median=0.9, median_spread=0.1, sample_sd=0.05, record_sd=0.1)
    efforts = (uq.Effort(draws=1000, tune=500, chains=2, sampler=one) for one in ("auto", "nuts"))
    ours, theirs = (uq.fit_ida(capacities, priors=priors, effort=one) for one in efforts)
    assert (ours.diagnostics.reliable, bool(theirs.sample_stats["energy"].notnull().all())) == (
        True,
        True,
    )
    assert set(ours.draws) == set(theirs.draws)
    # Each has an effective sample size of 400 or more, so a difference has an error under 0.07.
    mean, spread = (getattr(theirs.draws, one)(("chain", "draw")) for one in ("mean", "std"))
    for name, values in ours.draws.items():
        assert (abs(values.mean(("chain", "draw")) - mean[name]) < 0.2 * spread[name]).all()
        np.testing.assert_allclose(values.std(("chain", "draw")), spread[name], rtol=0.15)


def test_a_fit_draws_on_until_it_has_converged():
    fit = uq.fit_ida(sampler.hard_capacities()["90% censored"], effort=uq.Effort(draws=400))
    assert fit.diagnostics.reliable
    assert (fit.draws.sizes["draw"], bool((fit.sample_stats["n_steps"] > 1).all())) == (400, True)


@pytest.mark.parametrize("fault", ["slow", "apart", "wider"])
def test_one_bad_effect_among_hundreds_is_found(fault):
    effects = np.random.default_rng(0).standard_normal((4, 1000, 300))
    if fault == "slow":
        effects[..., 123] = signal.lfilter([1], [1, -0.9], effects[..., 123])
    else:
        effects[0, :, 123] = (
            effects[0, :, 123] + 0.6 if fault == "apart" else effects[0, :, 123] * 2
        )
    r_hat, size = sampling.convergence({"effects": effects})
    assert r_hat > 1.01 or size < 400
    assert (r_hat, size) == sampling.convergence({"alone": effects[..., 123]})


@pytest.mark.parametrize("stated", [{}, {"median": 2.0, "median_spread": 0.1}])
def test_the_effect_of_the_priors_widths_is_that_of_fitting_with_those_priors(stated):
    capacities, hazard = observed(1.5 * LOGS), as_branches(sampler.HAZARD, None)
    effort = uq.Effort(draws=9000)

    def fitted(width):
        spreads = {
            "median_spread": 2.0,
            "sample_sd": 1.0,
            "record_sd": 1.0,
            "residual_sd": 1.0,
        } | stated
        wider = {key: value * (1 if key == "median" else width) for key, value in spreads.items()}
        return light_posterior(Crossed(capacities, uq.Priors(**wider)), effort, seed=1)

    effect = prior_effect([curves_by_width(fitted(1), effort, seed=0)], hazard)
    wide, middle, narrow = (
        uq.annual_rates(fitted(w).curves, hazard).quantile(0.5) for w in (2, 1, 0.5)
    )
    found = tuple(row["q50"] for row in effect.factors.values())
    assert found == pytest.approx((wide / middle, narrow / middle), rel=0.05)
    assert bool(effect.warnings) == bool(stated)


def test_a_prior_on_the_records_is_kept_where_one_sample_cannot_show_them():
    single = replace(observed(LOGS[:1]), recordings=tuple(map(str, range(44))))
    plain, restated, tight = (
        uq.fit_ida(single, priors=uq.Priors(**stated), effort=uq.Effort(draws=250))
        for stated in ({}, {"record_sd": 1, "residual_sd": 1}, {"residual_sd": 0.02})
    )
    assert plain.draws.equals(restated.draws)
    assert tight.beta == pytest.approx(LOGS[0].std(ddof=1), rel=0.05)
