"""Evidence on a farm, against quadrature and against brute force."""

import numpy as np
import pytest
from scipy import special

import uq
from uq.fragility.farm_fit import FarmFit, TankFit, draw_counts, fit_farm
from uq.fragility.sampled import Diagnostics
from uq.probability.truncated_normal import truncated_normal
from uq.risk.farm_evidence import update_farm
from uq.risk.rates import log_rates

KOCAELI = uq.HazardCurve.from_form(k0=4.072e-4, k1=2.558, k2=0.2655)
RECORD, RESIDUAL = 0.24, 0.2
BETA = np.hypot(RECORD, RESIDUAL)
NORMALS = np.linspace(-6, 6, 61)
DENSITY = special.softmax(-(NORMALS**2) / 2)


def capacities(logs, top=100.0):
    return uq.Capacities(
        intensity=np.minimum(np.exp(logs), top),
        censoring=np.exp(logs) > top,
        recordings=tuple(map(str, range(logs.shape[1]))),
        measure=uq.IntensityMeasure("PGA"),
        tested=(1e-3, top),
    )


def scatter(tanks, records, rng):
    """Log capacities about the median, whose moments are exactly those of the model."""
    draws = np.column_stack([np.ones(records), rng.standard_normal((records, tanks + 1))])
    z = np.linalg.qr(draws)[0].T[1:] * np.sqrt(records)
    return RECORD * z[0] + RESIDUAL * z[1:]


def known_farm(log_medians):
    """A farm whose fits have no error, with these log medians of shape (sample, tank)."""
    samples, tanks = log_medians.shape
    draws, logs = draw_counts(samples)[0], scatter(tanks, 2 * tanks + 30, np.random.default_rng(0))
    fits, data, scores = {}, {}, {}
    for tank, centres in enumerate(log_medians.T):
        curves = uq.PossibleCurves(
            log_medians=np.resize(centres, draws), betas=np.full(draws, BETA)
        )
        fits[str(tank)] = TankFit(curves, centres, Diagnostics(1.0, 4000, 0), None)
        data[str(tank)] = capacities(centres[:, None] + logs[tank])
        scores[str(tank)] = np.tile(logs[tank] / BETA, (samples, 1))
    return FarmFit(data, fits, scores, 0)


def factors(update):
    """On each tank's mean rate."""
    both = [[fit.curves for fit in farm.fits.values()] for farm in (update.before, update.after)]
    centres, betas = (
        np.array([[getattr(one, key) for one in row] for row in both])
        for key in ("log_medians", "betas")
    )
    before, after = (
        np.exp(log_rates(centres.ravel(), betas.ravel(), KOCAELI))
        .reshape(betas.shape)
        .mean(axis=-1)
    )
    return after / before


def rates(log_medians):
    curves = uq.PossibleCurves(
        log_medians=log_medians.ravel(), betas=np.full(log_medians.size, BETA)
    )
    return uq.annual_rates(curves, KOCAELI).annual_rate.reshape(log_medians.shape)


def exact_factors(tanks, failures, at):
    """On the rate of a tank that failed and of one that stood, with lasting effects of 0.3."""
    bias, event, own = np.meshgrid(0.3 * NORMALS, RECORD * NORMALS, 0.3 * NORMALS, indexing="ij")
    fails = special.ndtr((np.log(at / 0.6) - bias - event - own) / RESIDUAL)
    chance, rate = np.clip(fails @ DENSITY, 1e-300, 1 - 1e-16), rates(np.log(0.6) + bias + own)
    weights = np.outer(DENSITY, DENSITY) * chance**failures * (1 - chance) ** (tanks - failures)
    given = (fails * rate) @ DENSITY / chance, ((1 - fails) * rate) @ DENSITY / (1 - chance)
    return (
        np.sum(weights * given, axis=(1, 2)) / weights.sum() / (rate @ DENSITY @ DENSITY @ DENSITY)
    )


def seen(tanks, failures, at):
    return uq.Evidence(
        intensity=[at] * tanks, failures=np.arange(tanks) < failures, event=[1] * tanks
    )


@pytest.mark.parametrize("lasting", ["simulated", "scatter"])
def test_one_of_ten_tanks_fails_and_its_rate_rises_while_the_others_fall(lasting):
    rng, even = np.random.default_rng(0), special.ndtri((np.arange(128) + 0.5) / 128)
    own = 0.3 * rng.permuted(np.tile(even, (10, 1)), axis=1) * (lasting == "simulated")
    logs = np.log(0.6) + own[..., None] + scatter(10, 100, rng)[:, None]
    tanks = {str(tank): capacities(values) for tank, values in enumerate(logs)}
    farm = fit_farm(tanks, effort=uq.Effort(draws=600, tune=150, chains=2))
    settings = {"bias_spread": 0.3, "scatter": 0.3 if lasting == "scatter" else 0.01, "seed": 0}
    found = factors(update_farm(farm, seen(10, 1, 0.4), list(tanks), **settings))
    np.testing.assert_allclose(exact_factors(10, 1, 0.4), [1.86, 0.72], rtol=0.01)
    np.testing.assert_allclose(found, [1.86] + [0.72] * 9, rtol=0.1)


@pytest.mark.parametrize(("failures", "at"), [(0, 0.5), (3, 0.3), (60, 0.5)])
def test_the_evidence_of_a_large_farm_agrees_with_quadrature(failures, at):
    farm = known_farm(np.full((1, 100), np.log(0.6)))
    update = update_farm(
        farm, seen(100, failures, at), list(farm.fits), bias_spread=0.3, scatter=0.3, seed=0
    )
    found, (failed, stood) = factors(update), exact_factors(100, failures, at)
    assert found[failures:].mean() == pytest.approx(stood, rel=0.06)
    assert not failures or found[:failures].mean() == pytest.approx(failed, rel=0.06)


@pytest.mark.parametrize("shape", ["skewed", "two kinds"])
def test_a_tank_seen_twice_agrees_with_brute_force_where_its_samples_are_not_normal(shape):
    rng, shares = np.random.default_rng(0), (np.arange(512) + 0.5) / 512
    own = 0.35 * np.log(-np.log(shares)) if shape == "skewed" else 0.8 * (shares > 0.3) - 0.56
    centres = np.log(0.6) + np.column_stack([rng.permutation(own) for _ in range(3)])
    tank, event, at, failed = (
        [0, 1, 2, 0, 1],
        [0, 0, 0, 1, 1],
        [0.4] * 3 + [0.5] * 2,
        [0, 0, 1, 0, 1],
    )
    evidence = uq.Evidence(intensity=at, failures=failed, event=event, intensity_sd=0.1)
    update = update_farm(
        known_farm(centres), evidence, list(map(str, tank)), bias_spread=0.3, scatter=0.2, seed=0
    )
    count = 600_000
    true = np.log(0.6) + rng.choice(own, (count, 3)) + rng.normal(0, 0.3, (count, 1))
    true += rng.normal(0, 0.2, (count, 3))
    luck = rng.normal(0, np.hypot(RECORD, 0.1), (count, 2))[:, event] + rng.normal(
        0, RESIDUAL, (count, 5)
    )
    kept = ((true[:, tank] + luck < np.log(at)) == failed).all(axis=1)
    expected = rates(true[kept]).mean(axis=0) / rates(true[:60_000]).mean(axis=0)
    np.testing.assert_allclose(factors(update), expected, rtol=0.1)


@pytest.mark.parametrize(("at", "failures"), [(0.5, 1), (1.2, 0)])
def test_evidence_on_a_censored_tank_weighs_its_medians_with_their_betas(at, failures):
    logs = 0.5 * special.ndtri((np.arange(22) + 0.5) / 22)[None] + 0.25
    farm, evidence = (
        fit_farm({"A": capacities(logs, 1.0)}),
        uq.Evidence(intensity=at, failures=failures),
    )
    update = update_farm(farm, evidence, ["A"], bias_spread=0.2, scatter=0.1, seed=0)
    prior = update.before.fits["A"].curves
    weights = special.ndtr((2 * failures - 1) * (np.log(at) - prior.log_medians) / prior.betas)
    own = uq.annual_rates(prior, KOCAELI).annual_rate
    assert factors(update) == pytest.approx(
        [np.average(own, weights=weights) / own.mean()], rel=0.1
    )


def test_rows_on_a_tank_with_no_fit_are_left_out_and_a_conflict_is_pointed_out():
    logs = scatter(1, 30, np.random.default_rng(0))
    tanks = {"A": capacities(logs, 5), "B": capacities(logs + 9, 5)}
    farm, settings = fit_farm(tanks), {"bias_spread": 0.1, "scatter": 0.1, "seed": 0}
    update = update_farm(farm, uq.Evidence(intensity=4.0, failures=0), ["B"], **settings)
    assert update.warnings[0].startswith("The evidence on B, with 0 failure(s), is not used")
    assert update.after is update.before
    update = update_farm(farm, uq.Evidence(intensity=0.05, failures=1), ["A"], **settings)
    assert "conflicts with the simulation" in update.warnings[0]


def test_a_truncated_normal_has_the_moments_of_the_draws_that_fall_inside():
    rng, covariance = (
        np.random.default_rng(0),
        np.array([[1, 0.98, 0.3], [0.98, 1, 0.3], [0.3, 0.3, 2]]),
    )
    mean, bounds, above = (
        np.array([0.0, 1, 2]),
        np.array([0.5, 1.9, 1.0]),
        np.array([True, False, False]),
    )
    plain = rng.multivariate_normal(mean, covariance, 600_000)
    plain = plain[((plain > bounds) == above).all(axis=1)]
    draws = truncated_normal(mean, covariance, bounds, above, 8000, rng)
    np.testing.assert_allclose(
        (draws.mean(axis=0) - plain.mean(axis=0)) / plain.std(axis=0), 0, atol=0.05
    )
    np.testing.assert_allclose(draws.std(axis=0), plain.std(axis=0), rtol=0.05)
