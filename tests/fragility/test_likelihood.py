"""Maximum likelihood for each kind of data, against published fits and closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import uq

LEVELS = [0.2, 0.4, 0.6]
NO_BOOTSTRAP = uq.Effort(resamples=0)


def test_stripes_reproduce_the_wood_frame_fits(data):
    counts = pd.read_csv(data / "fragility" / "msa_woodframe.csv")
    known = pd.read_csv(data / "fragility" / "msa_fits.csv", index_col=0)
    by = uq.Grouping(group=counts.building)
    fit = uq.fit_stripes(counts.sa_g, counts.n_records, counts.n_collapse, by=by, method="mle")
    found = fit.table.set_index("group").loc[known.index]
    np.testing.assert_allclose(found[["median", "beta"]], known.iloc[:, :2], rtol=0.005)
    width = found.eval("median_q95 - median_q05")["B2-Existing"]
    assert width / 3.29 == pytest.approx(known.published_se_median["B2-Existing"], rel=0.2)


@pytest.mark.parametrize("measure", ["pga", "sa03"])
def test_a_survey_reproduces_the_published_laquila_fits(data, measure):
    seen = pd.read_csv(data / "fragility" / "laquila2009_buildings.csv")
    known = pd.read_csv(data / "fragility" / "laquila2009_fits.csv", index_col="building_class")
    known = known.query(f"im == '{measure}' and estimate == 'published_mle_fixed_im'")
    by = uq.Grouping(tank_class=seen.building_class)
    fit = uq.fit_survey(
        seen[f"{measure}_g"], seen.damage_state, by=by, method="mle", effort=NO_BOOTSTRAP
    )
    assert len(known) == 6
    for name, rows in fit.table.groupby("tank_class"):
        found = [rows.beta.iloc[0], *rows["median"]]
        np.testing.assert_allclose(found, known.loc[name].iloc[2:].astype(float), rtol=0.02)


def test_censored_capacities_agree_with_scipy():
    logs = np.random.default_rng(0).normal(-0.5, 0.4, 60)
    side = np.digitize(logs, [-1.0, -0.2]) - 1
    logs = np.clip(logs, -1.0, -0.2)
    sides = {"left": logs[side < 0], "right": logs[side > 0]}
    centre, spread = stats.norm.fit(stats.CensoredData(logs[side == 0], **sides))
    curve = uq.fit_capacities(np.exp(logs), side, method="mle").curve()
    assert (np.log(curve.median), curve.beta) == pytest.approx((centre, spread), abs=1e-3)


def test_a_cloud_is_least_squares_in_logarithms():
    rng = np.random.default_rng(0)
    x = rng.normal(-1, 0.6, 50)
    y = 1.4 * x + rng.normal(0, 0.3, 50)
    slope, intercept = np.polyfit(x, y, 1)
    curve = uq.fit_cloud(np.exp(x), np.exp(y), capacity=0.3, method="mle").curve()
    assert np.log(curve.median) == pytest.approx((np.log(0.3) - intercept) / slope)
    assert curve.beta == pytest.approx(np.std(y - slope * x) / slope)


def test_a_clouds_zeros_and_collapses_are_censored_and_not_dropped():
    rng = np.random.default_rng(1)
    x = rng.normal(0, 0.8, 4000)
    demand = np.exp(2 * (x + rng.normal(0, 0.4, 4000)))
    demand = np.select([demand < 0.4, demand > 3], [0.0, np.inf], demand)
    options = {"capacity": 1.0, "method": "mle", "effort": NO_BOOTSTRAP}
    curve = uq.fit_cloud(np.exp(x), demand, floor=0.4, **options).curve()
    assert (curve.median, curve.beta) == pytest.approx((1.0, 0.4), abs=0.03)
    with pytest.raises(uq.InputError, match="unless a floor is given"):
        uq.fit_cloud(np.exp(x), demand, **options)


def test_the_bootstrap_keeps_the_components_of_a_recording_together():
    logs = np.repeat(stats.norm.ppf((np.arange(25) + 0.5) / 25), 4)

    def error(by):
        table = uq.fit_capacities(np.exp(logs), by=by, method="mle").table
        return np.log(table.median_q95 / table.median_q05).item() / 3.29

    assert error(uq.Grouping(event=np.repeat(range(25), 4))) == pytest.approx(0.2, rel=0.15)
    assert error(None) == pytest.approx(0.1, rel=0.15)


@pytest.mark.parametrize(
    ("failures", "reason"),
    [
        ((0, 0, 0), "nothing failed"),
        ((20, 20, 20), "everything failed"),
        ((0, 0, 20), "separates failures from survivals"),
        ((0, 7, 20), "separates failures from survivals"),
        ((15, 10, 5), "does not rise"),
    ],
)
def test_a_likelihood_with_no_maximum_is_refused_with_the_reason(failures, reason):
    with pytest.raises(uq.InputError, match=reason):
        uq.fit_stripes(LEVELS, 20, failures, method="mle")


def test_one_group_with_no_maximum_does_not_cost_the_others():
    by = uq.Grouping(group=[*"aaabbbccc"])
    fit = uq.fit_stripes(LEVELS * 3, 20, [3, 9, 16, 0, 0, 0, 0, 1, 19], by=by, method="mle")
    assert fit.table["median"].notna().tolist() == [True, False, True]
    assert fit.table["median_q05"].notna().tolist() == [True, False, False]
    assert "b (nothing failed" in fit.warnings[0]
    assert "no intervals for c" in fit.warnings[1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: uq.fit_stripes(LEVELS, 20, [1, 21, 3]), "failures is 21 in row 2"),
        (lambda: uq.fit_stripes(LEVELS, 20, [0.1, 0.5, 0.9]), "a whole number"),
        (lambda: uq.fit_stripes([0, 1, 2], 20, [1, 2, 3]), "intensity is 0 in row 1"),
        (lambda: uq.fit_stripes(LEVELS, 20, [1, 2]), "one number for each"),
        (lambda: uq.fit_capacities(LEVELS, 2), "censoring is 2"),
        (lambda: uq.fit_survey(LEVELS, [0, 1, 3], states=["a", "b"]), "a state from 0 to 2"),
        (lambda: uq.fit_capacities(LEVELS, by=uq.Grouping(group=["a", None, "b"])), "in row 2"),
        (lambda: uq.fit_capacities(LEVELS, method="mle", priors=uq.Priors()), "no covariates"),
        (lambda: uq.Priors(beta=-1), "prior's beta"),
    ],
)
def test_bad_data_are_named(call, message):
    with pytest.raises(uq.InputError, match=message):
        call()


def test_a_cloud_whose_collapses_have_their_own_cause_says_that_it_understates():
    rng = np.random.default_rng(0)
    at = np.exp(rng.normal(0, 0.6, 300))
    demand, own = (
        at**1.2 * np.exp(0.3 * rng.normal(size=300)),
        at * np.exp(0.3 * rng.normal(size=300)),
    )
    for cause, capacity, warned in ((own, 10, True), (demand, 2, False)):
        fit = uq.fit_cloud(at, np.where(cause > 2, np.inf, demand), capacity=capacity, method="mle")
        assert any("understates the risk" in text for text in fit.warnings) == warned


def test_a_bootstrap_of_few_events_says_that_it_is_too_narrow():
    at = np.exp(np.random.default_rng(0).normal(0, 0.3, 60))
    for events, warned in ((3, True), (20, False)):
        fit = uq.fit_capacities(at, by=uq.Grouping(event=np.arange(60) % events), method="mle")
        assert any("too narrow" in text for text in fit.warnings) == warned


def test_columns_of_counts_out_of_order_are_refused():
    counts = pd.DataFrame({"n_ds0": [5, 1], "n_ds2": [1, 5], "n_ds1": [2, 2]})
    with pytest.raises(uq.InputError, match="mildest first"):
        uq.fit_survey([0.1, 0.5], counts, method="mle")
