import math

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import uq
from benchmarks.problems import RELIABILITY, standard_normals

ONE, TWO = standard_normals(1), standard_normals(2)
SAMPLERS = [uq.monte_carlo, uq.importance_sampling, uq.subset_simulation]


def test_the_problems_carry_the_published_answers(data):
    table = pd.read_csv(data / "benchmarks/reliability.csv", index_col="problem")
    assert {name: one.answer for name, one in RELIABILITY.items()} == table["probability"].to_dict()


@pytest.mark.parametrize("method", [uq.form, uq.sorm])
def test_a_failing_origin_has_a_negative_index(method):
    found = method(lambda x: x["x1"] - 1, ONE)
    assert (found.probability, found.index) == pytest.approx((0.84134, -1), abs=1e-5)


@pytest.mark.parametrize("method", SAMPLERS)
def test_sampling_copes_with_a_failing_origin(method):
    found = method(lambda x: x["x1"] - 1, ONE, seed=0)
    assert found.probability == pytest.approx(0.84134, abs=4 * found.std_error)
    assert found.std_error < 0.004


@pytest.mark.parametrize("method", [uq.form, uq.sorm])
def test_a_margin_that_never_fails_has_no_design_point(method):
    with pytest.raises(uq.NoDesignPointError, match="no design point.*between 1 and"):
        method(lambda x: 1 + x["x1"] ** 2, ONE)


@pytest.mark.parametrize("method", [uq.monte_carlo, uq.subset_simulation])
def test_no_failure_is_not_reported_as_a_certain_zero(method):
    found = method(lambda x: 1 + x["x1"] ** 2, ONE, seed=0)
    assert found.probability == 0
    assert math.isnan(found.std_error)
    assert found.warnings


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_form_is_exact_for_correlated_lognormals_in_any_unit(unit):
    pair = {"R": uq.Lognormal(median=5 * unit, beta=0.2), "S": uq.Lognormal(median=unit, beta=0.5)}
    found = uq.form(lambda x: x["R"] - x["S"], uq.Inputs(pair, correlation={("R", "S"): 0.4}))
    assert found.index == pytest.approx(math.log(5) / math.sqrt(0.04 + 0.25 - 0.08), rel=1e-5)
    assert found.design_point["R"] == pytest.approx(found.design_point["S"], rel=1e-4)
    assert found.importance["R"] == pytest.approx(0.04 / 0.29, rel=1e-3)
    assert not found.warnings


def test_sorm_finds_the_curvature_of_a_paraboloid_that_form_warns_of():
    function, inputs, exact = RELIABILITY["RP22"]
    found = uq.sorm(function, inputs)
    assert found.curvatures == pytest.approx((0.4,), rel=1e-3)
    assert found.probability == pytest.approx(exact, rel=0.03)
    assert not found.warnings
    sharper = uq.form(lambda x: 2.5 - x["x1"] + 0.5 * x["x2"] ** 2, TWO)
    assert "likely too high" in sharper.warnings[0]


def test_sorm_of_the_opposite_event_is_the_complement():
    function, inputs, _ = RELIABILITY["RP22"]
    both = [uq.sorm(g, inputs).probability for g in (function, lambda x: -function(x))]
    assert sum(both) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("method", [uq.form, uq.sorm])
@pytest.mark.parametrize("name", RELIABILITY)
def test_an_approximation_is_within_half_or_says_so(method, name):
    function, inputs, exact = RELIABILITY[name]
    try:
        found = method(function, inputs)
    except uq.NoDesignPointError:
        assert name in ("RP25", "RP55")
    else:
        assert found.warnings or 1 / 1.5 < found.probability / exact < 1.5


@pytest.mark.parametrize("method", [uq.importance_sampling, uq.subset_simulation])
@pytest.mark.parametrize("name", RELIABILITY)
def test_rare_events_are_within_their_stated_error(method, name):
    function, inputs, exact = RELIABILITY[name]
    found = method(function, inputs, seed=1)
    assert found.probability == pytest.approx(exact, abs=4 * found.std_error)
    assert found.cov < 0.07


@pytest.mark.parametrize(
    ("method", "options"),
    [
        (uq.monte_carlo, {"n": 20_000}),
        (uq.importance_sampling, {"n": 500, "starts": 1}),
        (uq.subset_simulation, {"n": 500, "target_cov": 0.2}),
    ],
)
def test_the_stated_error_is_the_spread_over_seeds(method, options):
    found = [method(lambda x: 2.5 - x["x1"], TWO, seed=seed, **options) for seed in range(50)]
    estimates, stated = np.transpose([(one.probability, one.std_error) for one in found])
    # A deviation from 50 values is known to 10%.
    assert estimates.std(ddof=1) == pytest.approx(stated.mean(), rel=0.3)
    assert estimates.mean() == pytest.approx(special.ndtr(-2.5), abs=4 * stated.mean() / 50**0.5)


def test_subset_simulation_in_a_hundred_dimensions_and_on_steps():
    many = uq.subset_simulation(lambda x: 40 - sum(x.values()), standard_normals(100), seed=0)
    assert many.probability == pytest.approx(special.ndtr(-4), abs=4 * many.std_error)
    counts = uq.Inputs({"k": stats.poisson(3)})
    stepped = uq.subset_simulation(lambda x: 12.5 - x["k"], counts, seed=0)
    assert stepped.probability == pytest.approx(stats.poisson(3).sf(12), abs=4 * stepped.std_error)


def test_subset_simulation_keeps_to_its_budget_and_says_so():
    found = uq.subset_simulation(lambda x: 4 - x["x1"], ONE, seed=0, max_runs=50_000)
    assert found.runs <= 50_000
    assert "max_runs" in found.warnings[0]


@pytest.mark.parametrize(("names", "exact"), [("x1 x2 x3", 0.748), ("x1 x1 x1", 0.4)])
def test_a_union_is_counted_on_shared_runs(names, exact):
    def least(x):
        modes = zip(names.split(), (0.4, 0.4, 0.3), strict=True)
        return np.min([x[name] - special.ndtri(share) for name, share in modes], axis=0)

    found = uq.monte_carlo(least, standard_normals(3), seed=0)
    assert found.probability == pytest.approx(exact, abs=4 * found.std_error)


@pytest.mark.parametrize("method", SAMPLERS)
def test_a_failed_run_is_never_counted_as_safe(method):
    with pytest.raises(uq.FailedRunsError, match="no finite number, the first at x1 ="):
        method(lambda x: np.where(x["x1"] > 2.2, np.nan, 2 - x["x1"]), ONE, seed=0)


@pytest.mark.parametrize("method", SAMPLERS)
def test_a_seed_repeats(method):
    one, again, other = (method(lambda x: 2 - x["x1"], ONE, seed=seed) for seed in (0, 0, 1))
    assert one == again != other


def test_several_margins_and_discrete_inputs_are_refused_with_a_remedy():
    with pytest.raises(uq.InputError, match="their minimum"):
        uq.monte_carlo(lambda x: np.column_stack([x["x1"], x["x2"]]), TWO, seed=0)
    with pytest.raises(uq.InputError, match="k is discrete.*subset simulation"):
        uq.form(lambda x: 5 - x["k"], uq.Inputs({"k": stats.poisson(3)}))


@pytest.mark.parametrize("count", [2, 8])
def test_the_likeliest_mode_is_found_whatever_its_scale(count):
    def least(x):
        return np.minimum(1e6 * (3 - x["x1"]), 4 - x["x2"])

    assert uq.form(least, standard_normals(count)).index == pytest.approx(3, abs=1e-4)
    found = uq.importance_sampling(least, standard_normals(count), seed=0)
    assert found.probability == pytest.approx(1.3815e-3, abs=4 * found.std_error)


def test_a_pocket_of_failure_that_no_search_met_is_reported():
    def least(x):
        return np.minimum(3 - x["x1"], 1e6 * (np.hypot(x["x1"] - 2, x["x2"] - 0.6) - 0.2))

    assert "missed one" in uq.importance_sampling(least, TWO, seed=0, starts=1).warnings[-1]


def test_more_modes_than_starts_are_all_sampled():
    found = uq.importance_sampling(
        lambda x: 3.5 - np.max(list(x.values()), axis=0), standard_normals(10), seed=1
    )
    assert found.probability == pytest.approx(1 - special.ndtr(3.5) ** 10, abs=4 * found.std_error)


def test_a_test_of_failure_is_not_taken_for_a_margin():
    with pytest.raises(uq.InputError, match="True or False"):
        uq.monte_carlo(lambda x: x["x1"] > 2, ONE, seed=0)
    with pytest.raises(ValueError, match="Each input is an array"):
        uq.monte_carlo(lambda x: 1.0 if x["x1"] > 2 else -1.0, ONE, seed=0)


def test_subset_simulation_is_not_biased_low_in_many_dimensions():
    found = uq.subset_simulation(
        lambda x: 60 - sum(u**2 for u in x.values()), standard_normals(20), seed=0, target_cov=0.025
    )
    assert found.probability == pytest.approx(stats.chi2(20).sf(60), abs=3 * found.std_error)


@pytest.mark.parametrize("digits", [4, 5, 6, 7])
@pytest.mark.parametrize("method", [uq.form, uq.sorm])
def test_a_solver_that_prints_few_digits_gives_the_plane_that_it_rounds(method, digits):
    spreads = {"a": 0.25, "b": 0.15, "c": 0.2}
    inputs = uq.Inputs({name: uq.Lognormal(median=2, beta=one) for name, one in spreads.items()})

    def margin(x):
        return 6 - np.array([float(f"{y:.{digits}g}") for y in x["a"] * x["b"] / x["c"]])

    exact = stats.norm.sf(np.log(3) / np.linalg.norm(list(spreads.values())))
    assert method(margin, inputs).probability == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize("method", [uq.form, uq.sorm])
@pytest.mark.parametrize(
    ("spreads", "form"),
    [
        ((0.03, 0.02, 0.03), ".4g"),
        ((0.01, 0.01, 0.02), ".4g"),
        ((0.01, 0.01, 0.02), ".5g"),
        ((0.3, 0.2, 0.1), ".2f"),
        ((0.3, 0.2, 0.1), ".1f"),
    ],
)
def test_an_exact_capacity_does_not_hide_a_rounded_demand(method, spreads, form):
    inputs = uq.Inputs(
        {n: uq.Lognormal(median=1, beta=b) for n, b in zip("abc", spreads, strict=True)}
    )

    def margin(x):
        demands = [float(format(one, form)) for one in x["a"] * x["b"]]
        return np.exp(3 * np.linalg.norm(spreads)) * x["c"] - demands

    # One decimal leaves too little for a curvature.
    found = (uq.form if form == ".1f" else method)(margin, inputs)
    warned = any("rounded or noisy" in text for text in found.warnings)
    assert found.index == pytest.approx(3, abs=0.15 if warned else 0.03)
    assert warned or form != ".1f"
