import numpy as np
import pytest
import xarray as xr
from scipy import special

import uq

PGA = uq.IntensityMeasure("PGA")
LEVELS = [0.1, 0.2, 0.4, 0.8]
MOTIONS = uq.single_motions(uq.p695_records()[:4])


def curves(*rows):
    return xr.DataArray(
        np.array(rows, dtype=float)[None],
        dims=("sample", "record", "level"),
        coords={
            "record": [f"r{i}" for i in range(len(rows))],
            "recording": ("record", [f"r{i}" for i in range(len(rows))]),
            "level": ("level", LEVELS, {"measure": "PGA"}),
        },
    )


def squared_pga(parameters, motion, scales):
    return {"demand": np.outer(parameters["a"] * parameters["b"], scales * PGA.of(motion)) ** 2}


def test_a_power_law_gives_its_exact_capacities_with_any_number_of_workers():
    inputs = uq.Inputs(
        {"a": uq.Uniform(low=2, high=4), "b": uq.Uniform(low=1, high=2, kind="aleatory")}
    )
    design, done = inputs.sample_nested(300, records=4, seed=0), []
    one = uq.run_ida(squared_pga, design, MOTIONS, measure=PGA, levels=LEVELS, progress=done.append)
    two = uq.run_ida(squared_pga, design, MOTIONS, measure=PGA, levels=LEVELS, workers=2)
    xr.testing.assert_identical(one, two)
    assert sum(done) == 300 * 4 * 4
    capacities = uq.ida_capacities(one["demand"])
    np.testing.assert_allclose(capacities.intensity, 1 / (design["a"] * design["b"]))
    assert len(set(capacities.recordings)) == 2


def test_a_transposed_demand_is_refused():
    design = uq.Inputs({"a": uq.Uniform(low=2, high=4)}).sample_nested(3, records=4, seed=0)
    with pytest.raises(uq.InputError, match=r"must be \(3, 4\)"):
        uq.run_ida(lambda *_: {"d": np.ones((4, 3))}, design, MOTIONS, measure=PGA, levels=LEVELS)


def test_curves_that_never_cross_are_censored_and_kept():
    found = uq.ida_capacities(curves([0, 0, 2, 0.5], [0.1, 0.2, 0.3, 0.3], [1, 2, 3, 4]))
    np.testing.assert_allclose(found.intensity, [[0.3, 0.8, 0.1]])
    assert found.censoring.tolist() == [[0, 1, -1]]
    np.testing.assert_allclose(
        found.empirical([0.1, 0.35, 0.8, 0.9]), [1 / 3, 2 / 3, 2 / 3, np.nan]
    )


def test_a_failed_analysis_needs_a_policy_unless_the_curve_has_crossed():
    failed = curves([0.1, np.nan, 0.5, 2], [0.5, 2, np.nan, np.nan])
    with pytest.raises(uq.FailedRunsError, match="1 of 2 IDA curves.* under r0 at 0.2"):
        uq.ida_capacities(failed)
    found = uq.ida_capacities(failed, failed_runs="reached")
    np.testing.assert_allclose(found.intensity, [[0.02**0.5, 0.02**0.5]])


@pytest.mark.parametrize(("starts", "expected"), [((0, 0, 0), 0.4), ((0, 3, 7), 1.0)])
def test_a_union_is_counted_on_the_same_runs(starts, expected):
    members = []
    for start, count in zip(starts, (4, 4, 3), strict=True):
        rows = [[0, 2, 2, 2] if start <= i < start + count else [0] * 4 for i in range(10)]
        members.append(uq.ida_capacities(curves(*rows)))
    assert uq.union_capacities(members).empirical(0.5) == expected


def test_crossing_curves_are_found():
    slight, severe = (
        uq.FragilityCurve(median=0.5, beta=0.3),
        uq.FragilityCurve(median=0.8, beta=0.8),
    )
    assert slight.crossing(severe) == pytest.approx(0.377, abs=5e-4)


def test_arguments_of_the_wrong_type_are_named():
    design = xr.Dataset(coords={"sample": [0]})
    with pytest.raises(uq.InputError, match="measure must be IntensityMeasure, not str"):
        uq.run_ida(squared_pga, design, MOTIONS, measure="PGA", levels=LEVELS)
    with pytest.raises(uq.InputError, match="single_motions"):
        uq.run_ida(squared_pga, design, uq.p695_records(), measure=PGA, levels=LEVELS)
    with pytest.raises(uq.InputError, match="Keep the labels"):
        uq.ida_capacities(np.ones((1, 1, 4)))


def test_analyses_that_stripes_did_not_select_are_no_failures():
    selected = np.array([[True, True, False, False], [False, True, True, True]])
    stripes = curves(*np.where(selected, [0.01, 0.01, 0.01, 2.0], np.nan))
    stripes = stripes.assign_coords(selected=(("record", "level"), selected))
    with pytest.raises(uq.InputError, match="stripe_outcomes"):
        uq.ida_capacities(stripes, failed_runs="reached")
    assert uq.demand_fragility(stripes.fillna(np.inf), capacity=1).values.tolist() == [0, 0, 0, 1]


def test_a_very_uncertain_capacity_is_reached_by_small_demands_too():
    found = uq.demand_fragility(curves([0.05, 0.099, 0.1, 1.0]), capacity=1, capacity_beta=0.8)
    assert found.values == pytest.approx(special.ndtr(np.log([0.05, 0.099, 0.1, 1.0]) / 0.8))


def test_a_union_of_curves_that_end_at_their_own_levels():
    def one(intensity, side):
        return uq.Capacities(
            intensity=[[intensity]],
            censoring=[[side]],
            recordings=["a"],
            measure=PGA,
            tested=(0.1, 2),
        )

    for other, expected in (
        (one(0.3, 0), (0.3, 0)),
        (one(0.9, 1), (0.5, 1)),
        (one(0.2, -1), (0.2, -1)),
    ):
        found = uq.union_capacities([one(0.5, 1), other])
        assert (found.intensity.item(), found.censoring.item()) == expected
    with pytest.raises(uq.InputError, match="anywhere from 0.5 to 1.5"):
        uq.union_capacities([one(0.5, 1), one(1.5, 0)])


def test_a_measure_is_the_one_that_its_name_gives():
    measure = uq.IntensityMeasure("Sa(0.12963123456 s, 1.23456789%)")
    assert uq.IntensityMeasure(measure.name) == measure


def test_curves_in_different_measures_are_not_subtracted():
    states = {
        name: uq.FragilityCurve(median=1, beta=0.4, measure=uq.IntensityMeasure(name))
        for name in ("PGA", "PGV")
    }
    with pytest.raises(uq.InputError, match="mix measures"):
        uq.state_probabilities(states, [0.5])
