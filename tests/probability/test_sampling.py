import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import uq

DESIGNS = ["monte_carlo", "latin_hypercube", "sobol"]
UNIT = uq.Uniform(low=0, high=1)
SQUARE = uq.Inputs({"x": UNIT, "y": UNIT})


@pytest.mark.parametrize("design", DESIGNS)
def test_the_copula_gives_its_rank_correlation(design):
    inputs = uq.Inputs({"a": stats.gamma(2), "b": UNIT}, correlation={("a", "b"): 0.6})
    points = inputs.sample(8192, seed=1, design=design)
    expected = 6 / math.pi * math.asin(0.3)
    assert stats.spearmanr(points)[0] == pytest.approx(expected, abs=3 / math.sqrt(8192))
    assert stats.kstest(points["a"], stats.gamma(2).cdf).pvalue > 0.001


def test_a_latin_hypercube_fills_every_stratum():
    points = SQUARE.sample(50, seed=0, design="latin_hypercube")
    assert sorted((points["y"] * 50).astype(int)) == list(range(50))


def test_a_sobol_design_fills_every_cell_and_is_scrambled():
    points = SQUARE.sample(64, seed=0, design="sobol")
    assert len((points * 8).astype(int).drop_duplicates()) == 64
    assert not points.equals(SQUARE.sample(64, seed=1, design="sobol"))


def test_pearson_correlation_of_lognormals_matches_the_closed_form():
    variable = uq.Lognormal(median=1, beta=1)
    found = uq.copula_correlation(variable, variable, pearson=0.5)
    assert found == pytest.approx(math.log(1 + 0.5 * (math.e - 1)))
    with pytest.raises(uq.InputError, match="-0.36788"):
        uq.copula_correlation(variable, variable, pearson=-0.5)


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ({("a", "d"): 0.1}, "'d' is not among"),
        ({("a", "b"): 1.2}, "between -1 and 1"),
        ({("a", "b"): 0.1, ("b", "a"): 0.2}, "twice"),
        ({("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): -0.9}, "contradict"),
    ],
)
def test_impossible_correlations_are_refused(pairs, message):
    with pytest.raises(uq.InputError, match=message):
        uq.Inputs(dict.fromkeys("abc", UNIT), correlation=pairs)


@pytest.mark.parametrize("design", DESIGNS)
def test_aleatory_inputs_are_drawn_anew_for_each_earthquake(design):
    variables = {
        "fill": uq.Uniform(low=0, high=1, kind="aleatory"),
        "steel": UNIT,
        "radius": uq.Uniform(low=0, high=1, kind="population"),
    }
    drawn = uq.Inputs(variables).sample_nested(512, records=16, seed=0, design=design)
    assert drawn["steel"].dims == drawn["radius"].dims == ("sample",)
    # Independent draws: a sample's mean over 16 records has variance 1 / (12 * 16).
    variance = float(drawn["fill"].mean("record").var())
    assert variance == pytest.approx(1 / 192, rel=3 * math.sqrt(2 / 512))


def test_kinds_cannot_be_correlated_across_earthquakes():
    variables = {"fill": uq.Uniform(low=0, high=1, kind="aleatory"), "steel": UNIT}
    inputs = uq.Inputs(variables, correlation={("fill", "steel"): 0.5})
    with pytest.raises(uq.InputError, match="same kind"):
        inputs.sample_nested(4, records=4, seed=0)


def test_propagation_gives_the_moments_of_a_product():
    inputs = uq.Inputs({"E": uq.Normal(mean=2e11, std=1e10), "t": uq.Uniform(low=8e-3, high=0.012)})
    runs = uq.propagate(lambda x: x["E"] * x["t"], inputs, n=10_000, seed=0)
    assert runs.mean == pytest.approx(2e9, abs=3 * 2.5193e8 / 100)
    assert runs.std == pytest.approx(2.5193e8, rel=3 / math.sqrt(20_000))


def test_failed_runs_block_statistics_until_a_policy_is_picked():
    runs = uq.propagate(lambda v: np.where(v["x"] > v["y"], np.nan, v["y"]), SQUARE, n=4000, seed=0)
    assert len(runs.failed) == pytest.approx(2000, abs=3 * math.sqrt(1000))
    assert (runs.failed["x"] > runs.failed["y"]).all()
    with pytest.raises(uq.FailedRunsError, match="drop_failed"):
        _ = runs.mean
    assert runs.drop_failed().mean == pytest.approx(2 / 3, abs=3 * math.sqrt(1 / 18 / 2000))
    assert runs.fill_failed(0.0).mean == pytest.approx(1 / 3, abs=3 * 0.38 / math.sqrt(4000))


@pytest.mark.parametrize("design", DESIGNS)
def test_results_depend_on_the_seed_alone(design):
    before = np.random.get_state()  # noqa: NPY002
    seed = np.random.SeedSequence(0)
    one, two = (
        uq.propagate(lambda v: v["x"] * v["y"], SQUARE, n=9000, seed=seed, design=design, workers=w)
        for w in (1, 2)
    )
    np.testing.assert_array_equal(one.outputs, two.outputs)
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002


def test_a_function_that_is_not_vectorised_is_told_so():
    with pytest.raises(uq.InputError, match="got 10 runs"):
        uq.propagate(lambda v: 1.0, SQUARE, n=10, seed=0)


def test_outside_results_are_rejoined_by_run_id():
    points = uq.Inputs({"x": uq.Uniform(low=0, high=1)}).sample(20, seed=0)
    returned = (3 * points["x"]).sample(frac=1, random_state=1)
    np.testing.assert_array_equal(uq.join_runs(points, returned).outputs, 3 * points["x"])
    assert uq.join_runs(points, returned.drop(7)).failed.index.tolist() == [7]
    with pytest.raises(uq.InputError, match="run id .*3.* twice"):
        uq.join_runs(points, returned.rename({4: 3}))
    with pytest.raises(uq.InputError, match="run id .*99.*, which the inputs do not"):
        uq.join_runs(points, returned.rename({4: 99}))


def test_a_copy_of_inputs_keeps_their_correlation():
    pair = dict.fromkeys("ab", uq.Normal(mean=0, std=1))
    inputs = uq.Inputs(pair, correlation={("a", "b"): 0.8})
    assert uq.Inputs(inputs) == uq.Inputs(pair, correlation=inputs.correlation) == inputs
    assert uq.Inputs(pair) != inputs


def test_masked_outputs_are_failed_runs_and_shuffled_ones_are_refused():
    inputs = uq.Inputs(dict.fromkeys("ab", uq.Normal(mean=0, std=1)))
    assert len(uq.propagate(lambda x: np.ma.sqrt(x["a"]), inputs, n=100, seed=0).failed) == 50
    with pytest.raises(uq.FailedRunsError):
        uq.form(lambda x: 3 - np.ma.sqrt(x["a"] - 1), inputs)
    with pytest.raises(uq.InputError, match="another order"):
        uq.propagate(lambda x: pd.DataFrame(x).sort_values("b")["a"], inputs, n=20, seed=0)


def test_shapley_effects_refuse_a_correlated_discrete_input():
    pair = {"d": uq.Discrete(values=[0, 1]), "b": uq.Normal(mean=0, std=1)}
    with pytest.raises(uq.InputError, match="d is discrete and correlated"):
        uq.shapley_effects(lambda x: x["b"], uq.Inputs(pair, correlation={("d", "b"): 0.8}), seed=0)
