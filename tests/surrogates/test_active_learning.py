import numpy as np
import pytest
from scipy import special

import surrogates
import uq
from benchmarks.problems import RELIABILITY, standard_normals
from surrogates import ak_mcs, refine

SQUARE = uq.Inputs({name: uq.Uniform(low=0, high=1) for name in "ab"})
FOUR_BRANCH = RELIABILITY["Four-branch serial system"]


def bump(x):
    return np.sin(5 * x["a"]) * np.exp(x["b"])


def counting(function, sizes):
    def counted(x):
        sizes.append(len(next(iter(x.values()))))
        return function(x)

    return counted


def test_ak_mcs_finds_all_four_branches_in_batches():
    sizes = []
    found = ak_mcs(counting(FOUR_BRANCH.function, sizes), FOUR_BRANCH.inputs, seed=0)
    assert found.probability == pytest.approx(FOUR_BRANCH.answer, rel=0.05)
    assert found.bounds[0] <= found.probability <= found.bounds[1]
    assert (found.stopped, found.warnings) == ("converged", ())
    assert found.runs == sum(sizes) <= 200
    assert set(sizes[1:]) == {4}
    assert not found.training.inputs.duplicated().any()


def test_ak_mcs_says_when_its_budget_ends():
    found = ak_mcs(*FOUR_BRANCH[:2], seed=0, max_runs=18, max_population=50_000)
    assert (found.stopped, found.runs) == ("budget", 18)
    assert "Raise max_runs" in found.warnings[0]


def test_ak_mcs_says_when_failure_is_too_rare_for_its_population():
    found = ak_mcs(lambda x: 6 - x["x1"], standard_normals(2), seed=0, max_population=50_000)
    assert found.stopped == "population"
    assert "subset simulation" in found.warnings[0]


def test_refinement_reaches_its_tolerance_on_new_points():
    found, new = refine(bump, SQUARE, seed=0, tolerance=0.005), SQUARE.sample(1000, seed=5)
    assert found.stopped == "converged"
    assert found.runs < 80
    assert found.surrogate.validate(new, bump(new)).rmse < 2 * 0.005 * bump(new).std()


def test_refinement_says_when_its_budget_ends():
    sizes = []
    found = refine(counting(bump, sizes), SQUARE, seed=0, tolerance=1e-6, max_runs=21, batch=5)
    assert (found.stopped, sizes) == ("budget", [12, 5, 4])
    assert "Raise max_runs" in found.warnings[-1]


@pytest.mark.parametrize("method", [ak_mcs, refine])
def test_a_failed_run_loses_none_of_the_earlier_ones(method):
    sizes = []
    breaks = counting(lambda x: bump(x) * (np.nan if len(sizes) == 2 else 1), sizes)
    with pytest.raises(uq.FailedRunsError) as caught:
        method(breaks, SQUARE, seed=0)
    assert (len(caught.value.runs.inputs), len(caught.value.runs.failed)) == (16, 4)


def test_ak_mcs_looks_for_a_mode_that_its_first_runs_missed():
    def least(x):
        return np.minimum(2.6 - x["x1"], 3 * (2.6 - x["x2"]))

    found = ak_mcs(least, standard_normals(4), seed=8)
    assert found.probability == pytest.approx(1 - special.ndtr(2.6) ** 2, rel=0.05)


def test_refinement_looks_for_a_hinge_that_its_first_runs_missed():
    def hinged(x):
        return x["x2"] + 10 * np.maximum(x["x1"] - 1.8, 0)

    found = refine(hinged, standard_normals(2), seed=1)
    assert found.surrogate({"x1": 2.8, "x2": 0}) == pytest.approx(10, rel=0.05)


def test_a_rare_value_of_a_discrete_input_is_among_the_first_runs():
    rare = uq.Discrete(values=[0, 1], weights=[0.99, 0.01])
    inputs = uq.Inputs({"d": rare, "x": uq.Normal(mean=0, std=1)})
    found = surrogates.refine(lambda x: x["x"] + x["d"], inputs, seed=0, max_runs=12)
    assert set(found.training.inputs["d"]) == {0, 1}
