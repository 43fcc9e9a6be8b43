import numpy as np
import pytest
import xarray as xr
from scipy import stats

import uq

PGA = uq.IntensityMeasure("PGA")
NORMAL = stats.norm.ppf((np.arange(2000) + 0.5) / 2000)


def capacities(values, low=0.01, high=10.0):
    values = np.atleast_2d(values)
    return uq.Capacities(
        intensity=np.clip(values, low, high),
        censoring=((values > high) * 1 - (values < low)).astype(np.int8),
        recordings=tuple(map(str, range(values.shape[1]))),
        measure=PGA,
        tested=(low, high),
    )


def lognormal(median, beta):
    return capacities(median * np.exp(beta * NORMAL))


def test_a_union_is_counted_whether_its_modes_are_independent_or_nested():
    grid = (np.indices((10, 10, 10)).reshape(3, -1) + 0.5) / 10
    for draws, expected in ((grid, 0.748), ([grid[0]] * 3, 0.4)):
        modes = [capacities(u / p) for u, p in zip(draws, (0.4, 0.4, 0.3), strict=True)]
        assert uq.union_capacities(modes).empirical(1.0) == pytest.approx(expected)


def test_crossing_curves_are_reported_and_give_no_negative_probability():
    curves = {
        "slight": uq.FragilityCurve(median=0.5, beta=0.3),
        "severe": uq.FragilityCurve(median=0.8, beta=0.8),
    }
    at = np.geomspace(0.05, 5, 50)
    found = uq.state_probabilities(curves, at)
    assert found.crossings[0].intensity == pytest.approx(0.377, abs=5e-4)
    assert "cross at 0.377" in found.warnings[0]
    assert found.table.to_numpy().min() >= 0
    np.testing.assert_allclose(found.table.sum(axis=1), 1)
    counted = uq.state_probabilities(
        {"slight": lognormal(0.5, 0.3), "severe": lognormal(0.8, 0.8)}, at
    )
    np.testing.assert_allclose(counted.table, found.table, atol=1e-3)
    np.testing.assert_allclose(found.table["severe"], curves["severe"].probability(at))


def test_a_mode_dominates_only_if_it_leads_at_low_and_at_high_intensity():
    clear = uq.failure_modes({"late": lognormal(1.0, 0.4), "early": lognormal(0.5, 0.4)})
    assert (clear.dominant, clear.shares) == ("early", {"late": 0, "early": 1})
    # The steep curve leads wherever the normal draw is above -0.674: on three quarters.
    crossing = uq.failure_modes({"steep": lognormal(1.0, 0.2), "flat": lognormal(1.4, 0.7)})
    assert crossing.shares["steep"] == pytest.approx(0.75, abs=0.002)
    assert crossing.dominant is None


def test_modes_that_tie_share_and_curves_that_never_fail_do_not_count():
    found = uq.failure_modes(
        {"a": capacities([1e-3, 1, 99, 99]), "b": capacities([1e-4, 2, 99, 99])}
    )
    assert found.shares == {"a": 0.75, "b": 0.25}
    assert uq.failure_modes({"a": capacities([99, 99])}).dominant is None


def test_states_need_not_come_in_their_order_of_severity():
    states = {
        "DS1": lognormal(0.5, 0.1),
        "DS2": lognormal(0.07, 0.1),
        "DS3": lognormal(0.5 / np.e**0.5, 0.6),
        "never": lognormal(1e3, 0.1),
    }
    found = uq.state_order(states)
    assert found.order == ("DS2", "DS3", "DS1")
    assert found.share == pytest.approx(stats.norm.cdf(1) - stats.norm.cdf(-2.93), abs=0.002)


def test_states_from_different_runs_are_refused():
    with pytest.raises(uq.InputError, match="same samples"):
        uq.state_order({"a": capacities([1, 2]), "b": capacities([1, 2, 3])})


def test_no_uplift_is_censored_and_neither_dropped_nor_nudged():
    found = uq.fit_demand([0, 0, 0.012, 0.02, 0.035, 0.06], floor=0.01)
    assert (found.median, found.beta) == pytest.approx((0.01570, 0.9388), rel=3e-4)


@pytest.mark.parametrize("floor", [0.2, 1.0, 8.0])
def test_the_censored_fit_is_scipys(floor):
    logs = np.random.default_rng(0).normal(size=300)
    data = stats.CensoredData.left_censored(np.maximum(logs, np.log(floor)), logs < np.log(floor))
    found = uq.fit_demand(np.exp(logs), floor=floor)
    assert (np.log(found.median), found.beta) == pytest.approx(stats.norm.fit(data), abs=1e-3)


def test_the_demand_based_curve_is_the_closed_form_for_a_power_law():
    levels = np.array([0.1, 0.3, 0.6, 1.0, 2.0])
    demands = xr.DataArray(
        np.exp(0.4 * NORMAL)[:, None] * 0.5 * levels**1.2, dims=("record", "level")
    )
    demands = demands.assign_coords(level=levels)
    exact = stats.norm.cdf(np.log(0.5 * levels**1.2 / 0.3) / 0.5)
    found = uq.demand_fragility(demands, capacity=0.3, capacity_beta=0.3)
    np.testing.assert_allclose(found, exact, atol=1e-3)
    demands[::4] = np.inf
    found = uq.demand_fragility(demands, capacity=0.3, capacity_beta=0.3)
    np.testing.assert_allclose(found, 0.25 + 0.75 * exact, atol=2e-3)
    demands[1] = np.nan
    with pytest.raises(uq.FailedRunsError, match="5 demands are NaN"):
        uq.demand_fragility(demands, capacity=0.3)


def test_arguments_of_the_wrong_kind_are_named():
    curve = uq.FragilityCurve(median=0.5, beta=0.3)
    for states in ([curve], {"slight": curve}):
        with pytest.raises(uq.InputError, match="Capacities"):
            uq.state_order(states)
    signed = xr.DataArray([[-2.0], [3.0]], {"level": [1.0]}, ("record", "level"))
    with pytest.raises(uq.InputError, match="below 0"):
        uq.demand_fragility(signed, capacity=1.0)
