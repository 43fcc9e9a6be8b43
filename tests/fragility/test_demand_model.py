import numpy as np
import pytest
from scipy import stats

import uq
from uq.fragility.demand_model import DemandModel

LEVELS = np.geomspace(0.1, 1.0, 8)
QUICK = uq.Effort(draws=600, tune=500, chains=2)


def ida(seed, recordings=20):
    """k = 0.05 and p = 1.2; each record has its own level and slope."""
    rng, x = np.random.default_rng(seed), np.log(LEVELS / LEVELS[0]) - np.log(10) / 2
    own = rng.normal(0, 0.3, (recordings, 1)) + rng.normal(0, 0.15, (recordings, 1)) * x
    demand = 0.05 * LEVELS**1.2 * np.exp(own + rng.normal(0, 0.05, own.shape))
    return np.tile(LEVELS, recordings), demand.ravel(), np.repeat(range(recordings), len(LEVELS))


def cloud(count=400):
    rng = np.random.default_rng(1)
    at = np.exp(rng.uniform(-2.5, 0.5, count))
    return at, 0.05 * at**1.2 * np.exp(rng.normal(0, 0.3, count)), rng


def test_least_squares_is_scipys_line_with_the_papers_dispersion():
    at, demand, _ = cloud(30)
    line, model = (
        stats.linregress(np.log(at), np.log(demand)),
        uq.fit_demand_model(at, demand).model,
    )
    assert (model.k, model.p) == pytest.approx((np.exp(line.intercept), line.slope))
    assert model.beta == pytest.approx(line.stderr * np.log(at).std() * np.sqrt(30))


def test_the_curve_in_intensity_is_the_same_probability():
    model, limit = DemandModel(k=0.05, p=1.2, beta=0.3), {"capacity": 0.02, "capacity_beta": 0.2}
    assert model.fragility(**limit).probability(LEVELS) == pytest.approx(
        model.probability(LEVELS, **limit)
    )


def test_the_intervals_of_an_ida_cover_only_with_its_recordings():
    def covered(seed, grouped):
        at, demand, recording = ida(seed)
        given = {"recordings": recording if grouped else None, "effort": uq.Effort(resamples=100)}
        row = uq.fit_demand_model(at, demand, **given, quiet=True).table.loc["k"]
        return row["q05"] < 0.05 < row["q95"]

    assert np.mean([covered(seed, True) for seed in range(80)]) > 0.78
    assert np.mean([covered(seed, False) for seed in range(80)]) < 0.7


def test_the_posterior_of_a_cloud_is_students():
    at, demand, _ = cloud(30)
    line = stats.linregress(np.log(at), np.log(demand))
    row = uq.fit_demand_model(at, demand, method="bayes", effort=QUICK).table.loc["p"]
    ends = stats.t.interval(0.9, 28, line.slope, line.stderr)
    assert (row["q05"], row["q95"]) == pytest.approx(ends, abs=0.3 * line.stderr)


@pytest.mark.slow
def test_the_posterior_of_an_ida_is_as_wide_as_its_records_own_slopes():
    at, demand, recording = ida(0)
    fit = uq.fit_demand_model(at, demand, recordings=recording, method="bayes")
    slopes = np.polyfit(np.log(LEVELS), np.log(demand).reshape(20, -1).T, 1)[0]
    ends = stats.t.interval(0.9, 19, slopes.mean(), stats.sem(slopes))
    assert fit.diagnostics.reliable
    assert tuple(fit.table.loc["p", ["q05", "q95"]]) == pytest.approx(
        ends, abs=0.4 * stats.sem(slopes)
    )
    plain = uq.fit_demand_model(at, demand, recordings=recording).model
    assert fit.model.beta == pytest.approx(plain.beta, rel=0.15)


def test_collapses_have_their_own_curve_and_leave_the_line_alone():
    at, demand, rng = cloud(3000)
    fallen = stats.lognorm(0.4, scale=0.9).cdf
    fit = uq.fit_demand_model(at, np.where(rng.random(len(at)) < fallen(at), np.inf, demand))
    assert fit.table["estimate"].tolist() == pytest.approx([0.05, 1.2, 0.3, 0.9, 0.4], rel=0.08)
    exact = fallen(LEVELS) + (1 - fallen(LEVELS)) * stats.lognorm(0.3, scale=0.05 * LEVELS**1.2).sf(
        0.06
    )
    assert fit.model.probability(LEVELS, capacity=0.06) == pytest.approx(exact, abs=0.03)
    low, _, high = fit.band(0.8, capacity=0.06)
    assert low < fit.model.probability(0.8, capacity=0.06) < high
    with pytest.raises(uq.InputError, match="not lognormal"):
        fit.model.fragility(capacity=0.06)


def test_a_demand_that_bends_gets_a_warning():
    at, demand, recording = ida(0)
    assert not uq.fit_demand_model(at, demand, recordings=recording).warnings
    bent = uq.fit_demand_model(at, demand * np.maximum(at / 0.5, 1) ** 3, recordings=recording)
    assert "no power of the intensity" in bent.warnings[0]


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ([1, 2, 0, 4, 5], "demand is 0 in row 3"),
        ([1, 2, np.nan, 4, 5], "demand is nan in row 3"),
        ([1, 2, np.inf, np.inf, np.inf], "3 or more recordings"),
        ([1, 2, 3, np.inf, np.inf], "collapse.*separates.*Bayesian"),
    ],
)
def test_demands_that_cannot_be_fitted_are_refused(demand, message):
    with pytest.raises(uq.InputError, match=message):
        uq.fit_demand_model([1, 2, 3, 4, 5], demand)


@pytest.mark.parametrize("kink", [0.13, 0.35, 0.4, 0.58])
def test_budiansky_roth_finds_the_kink_of_a_bilinear_path(kink):
    levels = np.linspace(0.1, 0.8, 8)
    found = uq.budiansky_roth(levels, 0.02 * levels + 0.2 * np.maximum(levels - kink, 0))
    assert (found.status, found.intensity) == ("buckled", pytest.approx(kink))
    assert found.displacement == pytest.approx(0.02 * kink)


@pytest.mark.parametrize(
    ("peaks", "status", "intensity"),
    [
        ([1, 2, 3.2, 4.5], "stable", 4),
        ([1, 2, 9, 10], "buckled", 6**0.5),
        ([1, 2, 3, np.inf], "buckled", 12**0.5),
        ([10, 11, 12, 13], "earlier", 1),
        ([np.inf] * 4, "earlier", 1),
    ],
)
def test_budiansky_roth_says_what_the_levels_cannot_show(peaks, status, intensity):
    found = uq.budiansky_roth([1, 2, 3, 4], peaks)
    assert (found.status, found.intensity) == (status, pytest.approx(intensity))


def test_a_path_with_a_failed_run_is_refused():
    with pytest.raises(uq.InputError, match="not nan"):
        uq.budiansky_roth([1, 2, 3], [1, np.nan, 3])


def test_one_collapse_gives_its_curve_no_interval():
    at = np.geomspace(0.1, 2, 30)
    demand = at * np.exp(0.3 * np.random.default_rng(1).normal(size=30))
    demand[-2] = np.inf
    table = uq.fit_demand_model(at, demand, quiet=True).table
    assert table["q05"].isna().tolist() == [False, False, False, True, True]
    assert table["estimate"].notna().all()
