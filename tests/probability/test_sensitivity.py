import numpy as np
import pandas as pd
import pytest

import uq
from benchmarks.problems import SENSITIVITY, standard_normals

ISHIGAMI = SENSITIVITY["Ishigami"]
ISHIGAMI_TOTAL = np.array(ISHIGAMI.answer)
ISHIGAMI_FIRST = np.array([0.313905, 0.442411, 0.0])


def correlated(rho, count=2):
    return uq.Inputs(dict(standard_normals(count)), correlation={("x1", "x2"): rho})


def test_the_problems_carry_the_published_answers(data):
    table = pd.read_csv(data / "benchmarks/sobol.csv", index_col="function")["total"]
    for name in ("Ishigami", "g-function"):
        assert np.round(SENSITIVITY[name].answer, 6).tolist() == table[name].tolist()
    assert np.round(SENSITIVITY["borehole"].answer, 3).tolist() == table["Borehole"].tolist()


@pytest.mark.parametrize("name", SENSITIVITY)
def test_total_indices_by_sampling(name):
    function, inputs, exact = SENSITIVITY[name]
    found = uq.sobol_indices(function, inputs, seed=0)
    assert found.total.tolist() == pytest.approx(exact, abs=0.01)
    assert found.runs == 4096 * (len(inputs) + 2)


def test_the_intervals_of_sobol_indices_cover_as_they_say():
    hits = []
    for seed in range(40):
        found = uq.sobol_indices(*ISHIGAMI[:2], seed=seed, n=512, design="monte_carlo")
        pairs = (found.first_interval, ISHIGAMI_FIRST), (found.total_interval, ISHIGAMI_TOTAL)
        hits += [(low <= exact) & (exact <= high) for (low, high), exact in pairs]
    assert 0.89 < np.mean(hits) < 0.995


def test_a_group_holds_its_interaction_and_its_correlation():
    found = uq.sobol_indices(*ISHIGAMI[:2], seed=0, groups={"pair": ["x1", "x3"]})
    assert found.first.to_dict() == pytest.approx({"pair": 0.557589, "x2": 0.442411}, abs=0.01)
    found = uq.sobol_indices(
        lambda x: sum(x.values()), correlated(0.5, 3), seed=0, groups={"pair": ["x1", "x2"]}
    )
    assert found.total.tolist() == pytest.approx([0.75, 0.25], abs=0.005)


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ({"a": ["x9"]}, "'x9' is not among"),
        ({"a": ["x1"], "b": ["x1"]}, "x1 is in the groups"),
        ({"a": "x1"}, "give a list"),
        ({"x1": ["x2"]}, "name of an input outside"),
    ],
)
def test_bad_groups_are_refused(groups, message):
    with pytest.raises(uq.InputError, match=message):
        uq.sobol_indices(*ISHIGAMI[:2], seed=0, groups=groups)


@pytest.mark.parametrize("method", [uq.sobol_indices, uq.morris_screening])
def test_correlated_inputs_are_sent_to_shapley_effects(method):
    with pytest.raises(uq.InputError, match="correlated.*shapley_effects"):
        method(lambda x: x["x1"], correlated(0.8), seed=0)


def test_an_ignored_input_shares_in_what_it_is_correlated_with():
    found = uq.shapley_effects(lambda x: x["x1"], correlated(0.8), seed=0)
    assert found.effects.tolist() == pytest.approx([0.68, 0.32], abs=0.003)
    assert found.first.tolist() == pytest.approx([1, 0.64], abs=0.005)


def test_shapley_effects_split_an_interaction_evenly_and_their_intervals_cover():
    exact = (ISHIGAMI_FIRST + ISHIGAMI_TOTAL) / 2
    found = [uq.shapley_effects(*ISHIGAMI[:2], seed=seed, n=4096) for seed in range(20)]
    errors = np.array([one.effects - exact for one in found])
    assert (np.abs(errors.mean(axis=0)) < 3.5 * errors.std(axis=0) / 20**0.5).all()
    assert (
        np.mean([(one.interval.low < exact) & (exact < one.interval.high) for one in found]) > 0.85
    )
    assert found[0].effects.sum() == pytest.approx(1)


def test_elementary_effects_of_a_plane_are_its_slopes_over_the_ranges():
    inputs = uq.Inputs({name: uq.Uniform(low=1, high=3) for name in "abc"})
    found = uq.morris_screening(lambda x: 5 * x["a"] - 2 * x["b"], inputs, seed=0, trajectories=5)
    assert found.mean.tolist() == pytest.approx([10, -4, 0])
    assert found.mean_absolute.tolist() == pytest.approx([10, 4, 0])
    assert found.std.max() < 1e-9
    assert found.runs == 20


def test_screening_sees_a_periodic_effect_and_a_pure_interaction():
    found = uq.morris_screening(*ISHIGAMI[:2], seed=0)
    assert (found.mean_absolute_interval.low > 1).all()


@pytest.mark.parametrize(
    ("method", "field"),
    [
        (uq.sobol_indices, "total"),
        (uq.shapley_effects, "effects"),
        (uq.morris_screening, "mean_absolute"),
    ],
)
def test_a_constant_output_is_marked_and_leaves_the_others_alone(method, field):
    def rounding(x):
        return 192.53 * (np.sin(x["x1"]) ** 2 + np.cos(x["x1"]) ** 2)

    alone = method(rounding, standard_normals(2), seed=0)
    assert alone.constant is True
    assert getattr(alone, field).isna().all()
    both = method(lambda x: np.column_stack([rounding(x), x["x2"]]), standard_normals(2), seed=0)
    assert both.constant.tolist() == [True, False]
    assert getattr(both, field).loc[0].isna().all()
    assert getattr(both, field).loc[1, "x2"] > 0.99
