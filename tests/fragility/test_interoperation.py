"""Every Bayesian fit in PyMC and ArviZ. CI runs this on PyMC 5 and on PyMC 6."""

import math
import pickle
from dataclasses import replace

import arviz as az
import numpy as np
import pymc as pm
import pytest
import xarray as xr
from matplotlib import pyplot
from scipy import special, stats

import uq
from benchmarks.stripes import synthetic as synthetic_stripes
from benchmarks.synthetic import log_capacities, observed
from uq.fragility._backend.sampling import without_c_compiler

pytestmark = pytest.mark.filterwarnings("ignore:Estimated shape parameter")
QUICK = uq.Effort(draws=250, tune=300, chains=2, resamples=0)
LOGS = log_capacities(np.random.default_rng(0), 6)[:, :16]
CAPACITIES = observed(LOGS, low=0.6, high=1.4)


def demands():
    rng, at = np.random.default_rng(0), np.tile([0.1, 0.2, 0.4, 0.8], 10)
    recording = np.repeat(np.arange(10), 4)
    return at, at * np.exp(rng.normal(0, 0.3, 10)[recording] + rng.normal(0, 0.1, 40)), recording


def fitted(kind):
    rng = np.random.default_rng(1)
    if kind == "stripes":
        outcomes = synthetic_stripes(rng, 30, 1, np.array([0.5, 0.6, 0.7]), 0.4)
        return uq.fit_stripe_outcomes(outcomes, draws=1000)
    if kind == "table":
        by = uq.Grouping(group=np.repeat(["A", "B"], 16))
        data = CAPACITIES.intensity[:2].ravel(), CAPACITIES.censoring[:2].ravel()
        return uq.fit_capacities(*data, by=by, effort=QUICK, quiet=True)
    if kind == "demands":
        *data, recording = demands()
        return uq.fit_demand_model(
            *data, recordings=recording, method="bayes", effort=QUICK, quiet=True
        )
    return uq.fit_ida(CAPACITIES if kind == "ida" else observed(LOGS[:1], high=1.4), effort=QUICK)


@pytest.fixture(scope="module")
def fits():
    return {kind: fitted(kind) for kind in ("ida", "one sample", "stripes", "table", "demands")}


def only(group):
    (values,) = (group.to_dataset() if isinstance(group, xr.DataTree) else group).values()
    return values


@pytest.mark.parametrize("kind", ["ida", "one sample", "stripes", "table", "demands"])
def test_arviz_reads_each_fit_and_its_replicates_look_like_the_data(fits, kind):
    pyplot.switch_backend("agg")
    data = fits[kind].to_inference_data(log_likelihood=True, predictive=True)
    name = "population" if kind == "table" else "beta"
    summary = az.summary(data, var_names=[name], round_to=6)
    assert summary["mean"].to_numpy() == pytest.approx(
        data["posterior"][name].mean(("chain", "draw")).to_numpy().ravel(), abs=1e-4
    )
    assert (summary["r_hat"] < 1.1).all()
    loo = az.loo(data)
    within = float(
        special.logsumexp(
            only(data["log_likelihood"]),
            (0, 1),
            1 / (data["posterior"].sizes["chain"] * data["posterior"].sizes["draw"]),
        ).sum()
    )
    assert within - 40 < (loo.elpd if hasattr(loo, "elpd") else loo.elpd_loo) < within
    az.plot_trace(data, var_names=[name])
    # ArviZ 1 has split plot_ppc by the kind of plot.
    (az.plot_ppc if az.__version__ < "1" else az.plot_ppc_dist)(data)
    pyplot.close("all")
    az.extract(data)
    seen, again = only(data["observed_data"]), only(data["posterior_predictive"])
    for statistic in ("mean", "std"):
        replicated = getattr(again, statistic)(seen.dims)
        assert 0.05 < (replicated < getattr(seen, statistic)()).mean() < 0.95
    assert isinstance(fits[kind].pymc_model if kind == "demands" else fits[kind].model, pm.Model)


@pytest.mark.parametrize("kind", ["ida", "one sample", "stripes"])
def test_pymc_finds_the_same_log_likelihood_from_the_model_and_the_draws(fits, kind):
    ours = only(fits[kind].to_inference_data(log_likelihood=True, thin=25)["log_likelihood"])
    with without_c_compiler():
        data = fits[kind].to_inference_data(thin=25)
        pm.compute_log_likelihood(data, model=fits[kind].model, progressbar=False)
    xr.testing.assert_allclose(only(data["log_likelihood"]).astype("f4"), ours, atol=1e-4)


@pytest.mark.parametrize("kind", ["ida", "stripes"])
def test_pymc_replicates_the_data_and_the_fit_can_still_be_used_and_pickled(fits, kind):
    fit = fits[kind]
    with without_c_compiler():
        data = fit.to_inference_data(predictive=True, thin=5)
        theirs = pm.sample_posterior_predictive(
            data,
            model=fit.model,
            var_names=list(data["observed_data"].data_vars),
            progressbar=False,
            random_seed=0,
        )
        assert np.isfinite(fit.model.compile_logp()(fit.model.initial_point()))
    ours, theirs = (only(one["posterior_predictive"]) for one in (data, theirs))
    assert (theirs.mean(), theirs.std()) == pytest.approx(
        (float(ours.mean()), float(ours.std())), rel=0.05, abs=0.01
    )
    assert pickle.loads(pickle.dumps(fit)).median == fit.median


def test_the_coordinates_name_the_records_and_the_groups(fits):
    records = fits["ida"].to_inference_data()["posterior"]["record"].values.tolist()
    assert records[:3] == ["R0 (1)", "R0 (2)", "R1 (1)"]
    own = fits["table"].to_inference_data()["posterior"]["unit_parameter"]
    expected = fits["table"].predict("B").log_medians
    np.testing.assert_allclose(own.sel(unit="B", parameter="log_median").values.ravel(), expected)


def test_a_demand_is_left_out_given_the_others_of_its_recording(fits):
    at, peak, _ = demands()
    data = fits["demands"].to_inference_data(log_likelihood=True, thin=250)
    d = {name: float(values[0, 0]) for name, values in data["posterior"].items()}
    u = ((np.log(at) - np.log(at).mean()) / np.log(at).std())[:4]
    loadings = np.column_stack([d["a"] + d["b"] * u, d["c"] * u])
    covariance = loadings @ loadings.T + (d["scatter"] ** 2 + 0.005**2) * np.eye(4)
    errors = np.log(peak / d["k"] / at ** d["p"])[:4]
    whole, rest = (
        stats.multivariate_normal(cov=covariance[i:, i:]).logpdf(errors[i:]) for i in (0, 1)
    )
    assert float(only(data["log_likelihood"])[0, 0, 0]) == pytest.approx(whole - rest, abs=1e-4)


def test_the_stripes_model_has_the_posterior_of_the_grid(fits):
    fit = fits["stripes"]
    with without_c_compiler():
        density = fit.model.compile_logp()
    rng, draws = np.random.default_rng(0), fit.draws.isel(chain=0)
    mean = np.append(draws["sample_centre"].mean("draw"), np.log(draws["beta"]).mean())
    spread = np.append(draws["sample_centre"].std("draw"), np.log(draws["beta"]).std())
    z = rng.standard_normal((1500, 4))
    points = mean + 1.3 * spread * z
    logs = [density({"sample_centre": one[:3], "beta_log__": one[3]}) for one in points]
    weights = special.softmax(logs + (z**2).sum(axis=1) / 2)
    np.testing.assert_allclose((weights @ points - mean) / spread, 0, atol=0.12)
    np.testing.assert_allclose(np.sqrt(weights @ (points - mean) ** 2), spread, rtol=0.1)


ONE = replace(observed(LOGS[:1, :6]), recordings=tuple("ABCDEF"))


@pytest.mark.parametrize(
    ("priors", "of_median", "of_beta"),
    [
        ({"median": 2.0, "median_spread": 0.1}, stats.lognorm(0.1, scale=2), stats.halfnorm()),
        ({"beta": 0.8, "beta_spread": 0.2}, stats.lognorm(2.0), stats.lognorm(0.2, scale=0.8)),
        (
            {"median": pm.Uniform.dist(1.1, 3), "beta": pm.Gamma.dist(20, 40)},
            stats.uniform(1.1, 1.9),
            stats.gamma(20, scale=1 / 40),
        ),
    ],
)
def test_stated_priors_give_the_posterior_that_quadrature_gives(priors, of_median, of_beta):
    fit = uq.fit_ida(
        ONE, priors=uq.Priors(**priors), effort=uq.Effort(draws=500, tune=400, chains=2)
    )
    centre, excess = np.meshgrid(np.linspace(-2, 2, 801), np.linspace(0.01, 3, 600))
    logs = (
        stats.norm(centre[..., None], np.hypot(excess, 0.02)[..., None]).logpdf(LOGS[0, :6]).sum(-1)
    )
    weights = special.softmax(
        logs + of_median.logpdf(np.exp(centre)) + centre + of_beta.logpdf(excess)
    )
    for name, values in (("centre", centre), ("beta", excess)):
        mean = np.sum(weights * values)
        error = math.sqrt(np.sum(weights * (values - mean) ** 2) / 500)
        assert float(fit.draws[name].mean()) == pytest.approx(mean, abs=4 * error)
    assert {one.name for one in fit.model.free_RVs} <= set(fit.to_inference_data()["posterior"])


def test_a_distribution_and_the_same_prior_in_numbers_give_stripes_one_posterior(fits):
    outcomes = fits["stripes"].outcomes
    as_numbers = uq.Priors(median=0.3, median_spread=0.1, beta=0.7, beta_spread=0.2)
    given = uq.Priors(
        median=pm.LogNormal.dist(np.log(0.3), 0.1), beta=pm.LogNormal.dist(np.log(0.7), 0.2)
    )
    one, other = (uq.fit_stripe_outcomes(outcomes, priors=own) for own in (as_numbers, given))
    assert (other.median, other.beta) == pytest.approx((one.median, one.beta), rel=0.005)
    assert one.median < 0.8 * fits["stripes"].median
    assert {rv.name for rv in other.model.free_RVs} == {"beta", "sample_median"}


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        (lambda: {"beta": pm.Normal.dist(0.5, 0.01)}, "must lie above 0"),
        (lambda: {"component_correlation": pm.HalfNormal.dist(0.1)}, "must lie from 0 to 1"),
        (lambda: {"record_sd": pm.Gamma.dist([1, 2], 2)}, "distribution of one number"),
        (lambda: {"record_sd": pm.Poisson.dist(2)}, "continuous"),
        (lambda: {"record_sd": pm.HalfFlat.dist()}, "cannot be drawn from"),
        (lambda: {"sample_sd": pm.Gamma.dist(-1, 2)}, "cannot be drawn from"),
        (lambda: {"sample_sd": stats.gamma(2)}, "a number, or a PyMC distribution"),
        (lambda: {"beta": pm.Gamma.dist(2, 4), "beta_spread": 0.7}, "Leave out beta_spread"),
        (lambda: {"beta": 0.5, "record_sd": 0.3}, "on beta, or on those two"),
        (lambda: {"between": 0.5}, "has no between"),
    ],
)
def test_a_prior_that_cannot_be_used_is_refused(priors, message):
    with pytest.raises(uq.InputError, match=message):
        uq.fit_ida(ONE, priors=uq.Priors(**priors()))


def test_what_a_fit_cannot_give_is_refused(fits):
    table = [0.3, 0.6, 1.2], 40, [4, 20, 36]
    with pytest.raises(uq.InputError, match="Give the prior's beta as a number"):
        uq.fit_stripes(*table, priors=uq.Priors(beta=pm.Gamma.dist(2, 4)))
    with pytest.raises(uq.InputError, match="needs a posterior"):
        uq.fit_stripes(*table, method="mle").to_inference_data()
    many = replace(fits["ida"], capacities=observed(np.tile(LOGS, (1, 12_000))))
    with pytest.raises(uq.InputError, match="Give thin=2"):
        replace(many, draws=many.draws.drop_vars("record_effect")).to_inference_data(
            predictive=True
        )
