import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import uq
from benchmarks import synthetic
from benchmarks.synthetic import log_capacities, observed
from uq.fragility._backend import crossed, crossed_nuts, normal, sampling
from uq.fragility._coordinates import model_data
from uq.fragility.crossed import Crossed


def fit(capacities, **options):
    seed = options.pop("seed", 0)
    effort = uq.Effort(**{"workers": 2, "draws": 1000, "tune": 500} | options)
    return uq.fit_ida(capacities, effort=effort, seed=seed)


def spread(posterior):
    return float(posterior.draws["centre"].std())


@pytest.fixture(scope="module")
def logs():
    return log_capacities(np.random.default_rng(0), 256)


@pytest.fixture(scope="module")
def plain(logs):
    return fit(observed(logs[:64]))


def test_the_posterior_width_matches_the_spread_over_repeated_studies():
    rng = np.random.default_rng(1)
    truth = np.std([log_capacities(rng, 64).mean() for _ in range(2000)])
    studies = [log_capacities(rng, 64) for _ in range(12)]
    fits = [fit(observed(study), draws=400) for study in studies]
    assert np.mean([spread(one) for one in fits]) == pytest.approx(truth, rel=0.25)
    centres = [float(one.draws["centre"].mean()) for one in fits]
    assert centres == pytest.approx([study.mean() for study in studies], abs=0.01)


@pytest.mark.slow
def test_more_samples_remove_neither_the_records_share_nor_the_epistemic_spread(logs, plain):
    larger = fit(observed(logs))
    by_recording = logs.mean(axis=0).reshape(-1, 2).mean(axis=1)
    assert spread(larger) > by_recording.std(ddof=1) / math.sqrt(22) * 0.9
    assert spread(larger) < spread(plain)
    assert larger.beta_epistemic == pytest.approx(synthetic.SAMPLE_SD, rel=0.15)


def test_the_variances_are_those_of_the_analysis_of_variance(logs, plain):
    values, means = logs[:64], plain.draws.mean()
    residual = values - values.mean(axis=0) - values.mean(axis=1, keepdims=True) + values.mean()
    assert plain.diagnostics.reliable
    assert plain.warnings == ()
    assert means["residual_sd"] == pytest.approx(math.sqrt((residual**2).sum() / 63 / 43), rel=0.01)
    assert means["sample_sd"] == pytest.approx(values.mean(axis=1).std(ddof=1), rel=0.04)
    assert plain.beta == pytest.approx(values.std(axis=1, ddof=1).mean(), rel=0.05)


def test_the_models_density_is_the_plain_crossed_model():
    # The sampler's coordinates, with unequal clusters and both kinds of censoring, against scipy.
    rng = np.random.default_rng(2)
    clusters, values = np.array([0, 0, 1, 2, 2, 2]), rng.normal(0, 0.3, (5, 6))
    values += rng.normal(0, 0.3, 6) + rng.normal(0, 0.3, (5, 1))
    censoring = rng.choice([-1, 0, 0, 1], size=values.shape).astype(np.int8)
    capacities = replace(
        observed(values), censoring=censoring, recordings=tuple(map(str, clusters))
    )
    data = model_data(problem := Crossed(capacities, uq.Priors()))
    names = ["sample_sd", "record_sd", "component_correlation", "residual_excess"]
    with sampling.without_c_compiler():
        plain = crossed.crossed_model(problem).compile_logp(jacobian=False)
        model = crossed_nuts.many_samples_model(problem, data)
        parts = [
            model[n] for n in (*names, "residual_sd", "sample_centre", "record_effect", "centre")
        ]
        evaluate = model.compile_fn(
            [model.logp(jacobian=False), *model.replace_rvs_by_values(parts)],
            inputs=model.value_vars,
        )
        start = model.initial_point()

    def gap():
        point = {name: rng.normal(0, 0.5, np.shape(value)) for name, value in start.items()}
        density, a_sd, r_sd, rho, excess, noise, a, r, centre = evaluate(point)
        matrix = r_sd**2 * (rho * (clusters[:, None] == clusters) + (1 - rho) * np.eye(6))
        cell = stats.norm(a[:, None] + r, noise)
        terms = [cell.logcdf(values), cell.logpdf(values), cell.logsf(values)]
        expected = (
            np.choose(censoring + 1, terms).sum()
            + stats.norm(centre, a_sd).logpdf(a).sum()
            + stats.multivariate_normal(cov=matrix).logpdf(r)
            + stats.norm(0, 2).logpdf(centre)
            + stats.halfnorm.logpdf([a_sd, r_sd, excess]).sum()
        )
        named = {name: point[name] for name in point if name.endswith("__")}
        assert plain(
            named | {"centre": centre, "sample_centre": a, "record_effect": r}
        ) == pytest.approx(expected)
        jacobian = (1 - data["sample_centring"]).sum() * np.log(a_sd)
        jacobian += 5 * (1 - data["record_centring"]) * np.log(r_sd)
        jacobian -= np.log(np.linalg.inv(matrix).sum()) / 2
        return density - expected - jacobian

    assert np.ptp([gap() for _ in range(5)]) < 1e-8


def test_censored_curves_do_not_bias_the_fit(logs, plain):
    data = observed(logs[:64], low=0.6, high=1.1)
    assert (data.censoring != 0).mean() > 0.45
    censored = fit(data)
    assert censored.median == pytest.approx(plain.median, rel=0.03)
    assert censored.beta == pytest.approx(plain.beta, rel=0.05)
    assert any("lowest level" in warning for warning in censored.warnings)


def test_far_censoring_has_a_finite_likelihood_and_gradient():
    z = normal.pt.dscalar()
    value = normal.log_normal_cdf(z)
    with sampling.without_c_compiler():
        evaluate = sampling.pytensor.function([z], [value, sampling.pytensor.grad(value, z)])
    assert evaluate(-40.0)[0] == pytest.approx(-804.608, abs=1e-3)
    for at in (-400.0, -40.0, -29.9, -3.0, 0.0, 5.0, 50.0):
        slope = math.exp(stats.norm.logpdf(at) - stats.norm.logcdf(at))
        assert evaluate(at) == pytest.approx([stats.norm.logcdf(at), slope], rel=1e-6, abs=1e-12)


def test_a_fragility_that_levels_off_is_reported_as_a_poor_fit(logs):
    plateau = logs[:64] + 50 * (np.random.default_rng(3).random((64, 44)) < 0.4)
    posterior = fit(observed(plateau), draws=300)
    assert any("fits poorly" in warning for warning in posterior.warnings)


def test_a_short_run_is_marked_unreliable_with_a_remedy(logs):
    posterior = fit(observed(logs[:64]), draws=20, tune=20)
    assert not posterior.diagnostics.reliable
    assert "Raise the draws" in posterior.warnings[0]


def test_the_number_of_workers_does_not_change_the_draws(logs):
    one, two = (fit(observed(logs[:64]), draws=50, tune=50, workers=count) for count in (1, 2))
    assert one.draws.equals(two.draws)


def test_copies_of_one_tank_count_as_one(logs):
    posterior = fit(observed(np.tile(logs[0], (64, 1))))
    by_recording = logs[0].reshape(-1, 2).mean(axis=1)
    assert posterior.diagnostics.reliable
    assert posterior.median == pytest.approx(math.exp(logs[0].mean()), rel=0.01)
    assert spread(posterior) == pytest.approx(by_recording.std(ddof=1) / math.sqrt(22), rel=0.15)


def test_one_tank_under_separate_recordings_gives_students_t(logs):
    names = tuple(map(str, range(44)))
    posterior = fit(replace(observed(logs[:1]), recordings=names))
    expected = logs[0].std(ddof=1) / math.sqrt(44) * stats.t(42).std()
    assert spread(posterior) == pytest.approx(expected, rel=0.08)


@pytest.mark.parametrize("shift", [-50, 50])
def test_data_with_no_crossing_are_refused(logs, shift):
    with pytest.raises(uq.InputError, match="prior alone would decide"):
        fit(observed(logs[:64] + shift))
