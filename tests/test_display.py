import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import uq

PGA = uq.IntensityMeasure("PGA")
INPUTS = uq.Inputs({"a": uq.Normal(mean=0, std=1), "<b>": uq.Normal(mean=0, std=2)})


@pytest.fixture
def ax():
    return Figure().add_subplot()


def test_a_curve_is_drawn_on_the_given_axes(ax):
    assert uq.FragilityCurve(median=0.5, beta=0.3, measure=PGA).plot(ax=ax, label="$a$") is ax
    x, y = ax.lines[0].get_data()
    assert y == pytest.approx(stats.lognorm(0.3, scale=0.5).cdf(x))
    assert ax.get_xlabel() == "PGA [g]"
    assert not ax.get_legend().get_texts()[0].get_parse_math()


def test_possible_curves_draw_their_mean_and_not_their_median(ax):
    curves = uq.PossibleCurves(log_medians=np.log([0.2, 0.2, 2.0]), betas=np.full(3, 0.1))
    x, y = curves.plot(ax=ax).lines[0].get_data()
    assert np.interp(0.6, x, y) == pytest.approx(2 / 3, abs=1e-3)


def test_a_hazard_draws_its_table(ax):
    uq.HazardCurve.from_rates([0.1, 1.0], [1e-2, 1e-4]).plot(ax=ax)
    np.testing.assert_allclose(ax.lines[0].get_data(), [[0.1, 1.0], [1e-2, 1e-4]])


def test_bars_stand_beside_their_own_inputs(ax):
    found = uq.sobol_indices(lambda x: x["a"] + x["<b>"], INPUTS, seed=0)
    found.plot(ax=ax)
    assert [tick.get_text() for tick in ax.get_yticklabels()] == ["<b>", "a"]
    assert ax.containers[0].datavalues == pytest.approx([0.8, 0.2], abs=0.01)
    assert "&lt;b&gt;" in found._repr_html_()


def test_of_several_outputs_one_must_be_chosen(ax):
    found = uq.shapley_effects(lambda x: np.c_[x["<b>"], x["a"]], INPUTS, seed=0, n=1024)
    with pytest.raises(uq.InputError, match="from 0 to 1"):
        found.plot(ax=ax)
    assert found.plot(1, ax=ax).get_yticklabels()[0].get_text() == "a"
    assert found._repr_html_().count("<td>a</td>") == 2


def test_a_fit_shows_why_a_group_has_no_curve(ax):
    by = uq.Grouping(group=["<i>A</i>"] * 3 + ["B"] * 3)
    fit = uq.fit_stripes([0.3, 0.6, 1.2] * 2, 40, [4, 20, 36, 0, 0, 0], by=by, method="mle")
    assert [line.get_label() for line in fit.plot(ax=ax).lines] == ["<i>A</i>"]
    assert "Read before deciding" in (page := fit._repr_html_())
    assert "<i>" not in page
