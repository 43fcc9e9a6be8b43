import math

import numpy as np
import pytest
from scipy import stats
from sklearn.linear_model import lars_path

import surrogates
import uq
from benchmarks.problems import SENSITIVITY, standard_normals
from surrogates import PolynomialChaos
from surrogates.chaos import _lars
from surrogates.chaos.polynomials import polynomials_of

PLATE = uq.Inputs({"E": uq.Normal(mean=2e11, std=1e10), "t": uq.Uniform(low=0.008, high=0.012)})
MARGINALS = [
    uq.Gumbel(mean=10, std=2),
    uq.Weibull(shape=2, scale=3),
    uq.Triangular(low=0, mode=1, high=4),
    uq.Beta(a=0.5, b=2, low=1, high=2),
    uq.Normal(mean=0.5, cov=0.3, low=0.3),
    uq.Discrete(values=[1, 2, 4, 7], weights=[0.4, 0.3, 0.2, 0.1]),
    uq.Distribution(stats.gamma(2)),
]


def fitted(function, inputs, n, seed=0, **options):
    runs = uq.propagate(function, inputs, n=n, seed=seed)
    return PolynomialChaos(inputs, **options).fit(runs.inputs, runs.outputs)


def stiffness(x):
    return x["E"] * x["t"]


@pytest.mark.parametrize("way", ["fixed", "adaptive", "full", "sparse"])
def test_inputs_fourteen_orders_of_magnitude_apart(way):
    if way in ("full", "sparse"):
        chaos = PolynomialChaos(PLATE, degree=6).project(stiffness, grid=way)
    else:
        chaos = fitted(stiffness, PLATE, 60, degree=6 if way == "fixed" else None)
    assert (chaos.mean, chaos.std) == pytest.approx((2e9, 2.5193e8), rel=2e-5)
    assert chaos.sobol().first.tolist() == pytest.approx([0.1576, 0.8403], abs=5e-5)


@pytest.mark.parametrize(
    ("name", "error"), [("Ishigami", 1e-4), ("g-function", 3e-3), ("borehole", 8e-3)]
)
def test_total_indices_from_a_hundred_runs(name, error):
    function, inputs, exact = SENSITIVITY[name]
    assert fitted(function, inputs, 100).sobol().total.tolist() == pytest.approx(exact, abs=error)


@pytest.mark.parametrize("variable", MARGINALS, ids=repr)
def test_any_marginal_gives_its_own_moments(variable):
    inputs = uq.Inputs({"x": variable, "u": uq.Uniform(low=0, high=2)})

    def product(x):
        return x["x"] * x["u"]

    exact = (
        variable.mean,
        math.sqrt((variable.std**2 + variable.mean**2) * 4 / 3 - variable.mean**2),
    )
    for chaos in fitted(product, inputs, 50), PolynomialChaos(inputs, degree=3).project(product):
        assert (chaos.mean, chaos.std) == pytest.approx(exact, rel=1e-5)


def test_numerical_recurrences_match_those_of_laguerre():
    family, k = polynomials_of(uq.Distribution(stats.gamma(2))), np.arange(9)
    shift, square = family.recurrence[:, :9]
    assert family.centre + family.scale * shift == pytest.approx(2 * k + 2)
    assert family.scale**2 * square[1:] == pytest.approx((k * (k + 1))[1:])


def test_correlated_lognormals_go_through_the_copula():
    pair = {"a": uq.Lognormal(median=2, beta=0.2), "b": uq.Lognormal(median=3, beta=0.3)}
    inputs = uq.Inputs(pair, correlation={("a", "b"): 0.6})
    exact = stats.lognorm(math.sqrt(0.04 + 0.09 + 2 * 0.6 * 0.06), scale=6)

    def product(x):
        return x["a"] * x["b"]

    for chaos in fitted(product, inputs, 100), PolynomialChaos(inputs, degree=8).project(product):
        assert (chaos.mean, chaos.std) == pytest.approx((exact.mean(), exact.std()), rel=1e-4)
        with pytest.raises(uq.InputError, match="shapley_effects"):
            chaos.sobol()


def test_a_group_of_correlated_inputs_has_an_index():
    inputs = uq.Inputs(dict(standard_normals(3)), correlation={("x1", "x3"): 0.5})
    found = fitted(lambda x: sum(x.values()), inputs, 30).sobol(groups={"pair": ["x1", "x3"]})
    assert found.total.to_dict() == pytest.approx({"pair": 0.75, "x2": 0.25})


def test_a_sparse_grid_is_exact_to_its_degree_from_fewer_runs():
    inputs, counts = standard_normals(6), []

    def cubic(x):
        counts.append(len(x["x1"]))
        return x["x1"] ** 3 + x["x2"] * x["x3"] * x["x6"] + 2 * x["x4"] ** 2

    chaos = PolynomialChaos(inputs, degree=3).project(cubic, grid="sparse")
    assert (chaos.mean, chaos.std**2) == pytest.approx((2, 15 + 1 + 8))
    assert sum(counts) < 4**6 / 8
    assert "no estimate of its error" in chaos.warnings[0]


def test_few_terms_are_found_among_thirty_inputs():
    chaos = fitted(lambda x: x["x3"] + 2 * x["x7"] * x["x20"], standard_normals(30), 120)
    assert len(chaos.terms) == 3
    assert chaos.sobol().total[["x3", "x7", "x20"]].tolist() == pytest.approx([0.2, 0.8, 0.8])


def test_hyperbolic_truncation_leaves_out_high_interactions():
    def function(x):
        return x["x1"] ** 3 + x["x1"] * x["x2"] ** 2

    narrow, whole = (fitted(function, standard_normals(2), 60, degree=3, q=q) for q in (0.5, 1))
    assert (narrow.terms.min(axis=1) == 0).all()
    assert whole.terms.values.tolist() == [[0, 0], [1, 0], [1, 2], [3, 0]]


def test_each_of_many_outputs_is_fitted_as_if_alone():
    function, inputs, _ = SENSITIVITY["g-function"]
    many = fitted(
        lambda x: np.column_stack([function(x), x["x2"], 192.53 + 0 * x["x1"]]), inputs, 80
    )
    alone, indices = fitted(function, inputs, 80), many.sobol()
    assert many.mean == pytest.approx([alone.mean, 0.5, 192.53])
    assert indices.total.loc[0].tolist() == pytest.approx(alone.sobol().total.tolist())
    assert indices.total.loc[1].tolist() == pytest.approx([0, 1, 0])
    assert indices.constant.tolist() == [False, False, True]
    assert indices.total.loc[2].isna().all()
    assert indices.total_interval.low.loc[2].isna().all()


def test_bootstrap_intervals_cover_the_true_indices():
    inputs, exact, hits, widths = standard_normals(3), np.array([5, 2, 1]) / 7, [], []
    for seed in range(15):
        noise = np.random.default_rng(seed).normal(0, 0.7, 100)
        points = inputs.sample(100, seed=seed)
        outputs = points.eval("2 * x1 + x2 + x3 + x1 * x2") + noise
        chaos = PolynomialChaos(inputs, max_degree=4).fit(points, outputs, quiet=True)
        low, high = chaos.sobol(resamples=60).total_interval
        hits.append((low <= exact) & (exact <= high))
        widths.append(high - low)
    assert np.mean(hits) > 0.85
    assert np.mean(widths) < 0.15


def test_least_angle_regression_takes_the_path_of_scikit_learn():
    rng = np.random.default_rng(0)
    matrix = stats.zscore(rng.standard_normal((80, 50)), axis=1)
    outputs = rng.standard_normal(6) @ matrix[:6] + 0.5 * rng.standard_normal(50)
    rows = np.vstack([np.ones(50), matrix])
    order, scores = _lars.lars_path(rows, outputs, np.ones(81), 13, 50)
    assert (order[1:] - 1).tolist() == lars_path(matrix.T, outputs - outputs.mean())[1][:12]
    chosen, errors = rows[order].T, []
    for i in range(50):
        found = np.linalg.lstsq(np.delete(chosen, i, 0), np.delete(outputs, i))[0]
        errors.append(outputs[i] - chosen[i] @ found)
    correction = 50 / (50 - 13) * (1 + np.trace(np.linalg.inv(chosen.T @ chosen)))
    assert scores[-1] == pytest.approx(np.mean(np.square(errors)) * correction)


def test_a_long_table_of_points_is_evaluated_in_blocks_without_a_seam():
    points = PLATE.sample(20_001, seed=1)
    np.testing.assert_allclose(fitted(stiffness, PLATE, 30)(points), stiffness(points), rtol=1e-9)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: PolynomialChaos(PLATE, q=0), "q must be above 0"),
        (lambda: PolynomialChaos(PLATE, degree=99), "at most 30"),
        (lambda: PolynomialChaos(PLATE).project(stiffness), "takes a degree"),
        (lambda: PolynomialChaos(standard_normals(12), degree=5).project(sum, grid="full"), "over"),
    ],
)
def test_bad_settings_are_refused(make, message):
    with pytest.raises(uq.InputError, match=message):
        make()


@pytest.mark.parametrize("seed", range(5))
def test_terms_that_fit_noise_by_chance_do_not_pass_for_a_good_fit(seed):
    inputs = uq.Inputs({name: uq.Uniform(low=0, high=1) for name in "abcdefghij"})
    chaos = fitted(lambda x: np.random.default_rng(seed).standard_normal(20), inputs, 20, seed)
    assert "predicts only" in chaos.warnings[0]
    assert chaos.predict(inputs.sample(1, seed=0)).std > 0.6


def test_a_deviation_that_the_tails_inflate_is_reported():
    def saturating(x):
        return np.tanh(2 * x["x1"]) + 0.3 * x["x2"]

    exact = math.sqrt(stats.norm.expect(lambda u: np.tanh(2 * u) ** 2) + 0.09)
    fits = [fitted(saturating, standard_normals(2), 100, seed) for seed in range(12)]
    wrong = [chaos for chaos in fits if abs(chaos.std / exact - 1) > 0.1]
    assert wrong
    assert all(chaos.warnings for chaos in wrong)


def test_three_levels_give_no_cubic_terms_and_a_warning():
    inputs = uq.Inputs(dict.fromkeys("abc", uq.Uniform(low=-1, high=1)))
    points = surrogates.factorial_design(inputs)
    chaos = surrogates.PolynomialChaos(inputs).fit(points, points.eval("a**2 * b + c"))
    assert chaos.std == pytest.approx((1 / 15 + 1 / 3) ** 0.5)
    assert any("few levels of a, b, c" in text for text in chaos.warnings)


def test_a_shifted_discrete_variable_of_scipys_has_its_mean():
    inputs = uq.Inputs({"a": stats.binom(4, 0.3, loc=0.5), "b": uq.Uniform(low=0, high=1)})
    points = inputs.sample(60, seed=0)
    chaos = surrogates.PolynomialChaos(inputs).fit(points, points.eval("10 * a + b"))
    assert chaos.mean == pytest.approx(17.5)


def test_outputs_are_matched_by_name():
    inputs = uq.Inputs({"a": uq.Uniform(low=0, high=1)})
    first, second = (inputs.sample(20, seed=seed).eval("u = a\nv = -a") for seed in (0, 1))
    chaos = surrogates.PolynomialChaos(inputs).fit(first, first[["u", "v"]])
    assert chaos.validate(second, second[["v", "u"]]).q2 == pytest.approx([1, 1])
