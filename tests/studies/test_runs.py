"""Whole studies. The example runs once, at its full size."""

import html
import json
import math
import re

import arviz
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure

import studies
import surrogates
import uq
from studies.report.page import render
from studies.report.style import svg

SLOW_FIXTURES = ["example"]
QUICK = ("[risk]", "[fit]\ndraws = 20\ntune = 20\n[risk]")
ONE_TANK = """
format = 1
title = "<b>One</b> tank"
[tank]
radius = "10 m"
fill = 0.8
courses = [{ height = "10 m", thickness = "10 mm" }]
steel = { elastic_modulus = "210 GPa", yield_strength = "275 MPa" }
liquid = { density = "1000 kg/m^3" }
base = { support = "fixed", thickness = "8 mm" }
[limit_states.overtopping]
[motions]
set = "far-field"
[analysis]
intensity_measure = "PGA"
levels = { from = "0.02 g", to = "50 g", count = 20 }
[hazard]
intensity_measure = "PGA"
k0 = 1e-4
k1 = 2
[risk]
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("run") / "results"


@pytest.fixture(scope="module")
def example(folder):
    return studies.run("example", out=folder)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_example_is_large_and_converges(example):
    summary = example.summary
    assert summary["nonlinear_analyses"] == example.data["demands/sliding"].size == 128 * 22 * 24
    assert (summary["records"], summary["settings"]["components"]) == (22, "pair")
    assert "blocker" not in [notice["severity"] for notice in summary["notices"]]
    assert summary["diagnostics"]["r_hat_max"] <= 1.01
    assert summary["diagnostics"]["ess_min"] >= 400
    assert summary["diagnostics"]["divergences"] == summary["diagnostics"]["failed_runs"] == 0


def test_the_example_lifts_and_slides_in_one_analysis(example):
    demands = example.data["demands"]
    assert ((demands["uplift"] > 0.1) & (demands["sliding"] > 0.1)).any()


def test_the_example_warns_of_filtered_records(example):
    assert "does not cover the sloshing period" in " ".join(example.summary["warnings"])


def test_the_union_lies_between_its_largest_member_and_their_sum(example):
    *members, union = example.summary["limit_states"]
    for key in ("mean", "q05", "q50", "q95"):
        assert union["annual_rate"][key] >= max(m["annual_rate"][key] for m in members)
    assert union["annual_rate"]["mean"] <= sum(m["annual_rate"]["mean"] for m in members)


def test_the_sliding_rate_agrees_with_counting_exceedances_level_by_level(example):
    data = example.data
    exceeded = data["demands/sliding"] >= data["design"]["limit_states.sliding.capacity"]
    share = np.maximum.accumulate(exceeded.values, axis=-1).mean(axis=(0, 1))
    logs = np.log(data["demands"]["level"].values)
    middles = (logs[1:] + logs[:-1]) / 2
    counted = np.diff(share) @ (4.072e-4 * np.exp(-2.558 * middles - 0.2655 * middles**2))
    sliding = example.summary["limit_states"][0]
    plain = sliding["annual_rate"]["mean"] / sliding["error_factor"] / sliding["site"]["factor"]
    assert plain == pytest.approx(counted, 0.1)


def test_the_ranking_finds_the_inputs_that_each_limit_state_can_depend_on(example):
    sliding, plate, wave = (
        {one["name"].split(".", 1)[1]: one["effect"] for one in state["ranking"]["effects"]}
        for state in example.summary["limit_states"][:3]
    )
    assert next(iter(plate)) == "plastic_rotation.capacity"
    assert list(sliding)[:2] == ["base.friction", "sliding.capacity"]
    assert sliding["steel.yield_strength"] + sliding["overtopping.capacity_factor"] < 0.01
    assert next(iter(wave)) == "overtopping.capacity_factor"
    assert wave["steel.yield_strength"] + wave["sliding.capacity"] < 0.02
    (swing,) = example.summary["limit_states"][2]["aleatory_swings"]
    assert swing["high"] > 3 * swing["low"]


def test_the_folder_opens_whole_with_tankuq_xarray_and_arviz(example, folder):
    loaded = studies.load(folder)
    xr.testing.assert_equal(loaded.data, example.data)
    assert loaded.summary == example.summary == json.loads((folder / "summary.json").read_text())
    with xr.open_dataset(folder / "results.nc", group="demands") as demands:
        assert demands["sliding"].attrs["units"] == "m"
    posterior = arviz.from_netcdf(folder / "results.nc")["posterior"]
    assert posterior["beta"].dims == ("chain", "draw", "limit_state")
    table = pd.read_csv(folder / "tables/risk.csv")
    means = loaded.data["risk/annual_rate"].astype(float).mean(("chain", "draw", "sample"))
    assert table["rate, mean [1/year]"].tolist() == pytest.approx(means.values, rel=1e-4)


def test_the_report_opens_with_the_answer_and_needs_no_network(example, folder):
    page = (folder / "report.html").read_text("utf-8")
    chance = 100 * example.summary["limit_states"][-1]["probability"]["mean"]
    assert (
        0
        < page.index(f"is {chance:#.2g}".rstrip(".") + "%")
        < page.index("<table")
        < page.index("<img")
    )
    assert page.count("<img") == 8
    assert all(
        link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="(.*?)"', page)
    )


def test_results_draw_their_own_numbers_on_the_callers_axes(example):
    rates, fragility, ranking, *others = Figure().subplots(6)
    states = example.summary["limit_states"]
    assert example.plot_rates(ax=rates) is rates
    (means,) = (line for line in rates.lines if line.get_label() == "mean")
    assert list(means.get_xdata()) == [state["annual_rate"]["mean"] for state in states]
    x, y = example.plot_fragility("sliding", ax=fragility).lines[-1].get_data()
    assert np.interp(0.5, y, x) == pytest.approx(states[0]["median"], rel=0.05)
    assert example.plot_ranking(ax=ranking).get_title() == "Any limit state"
    assert example.plot_posterior("sliding", ax=others[0]).get_title() == "Sliding"
    assert example.plot_ida("uplift", ax=others[1]).get_xlabel() == "Peak [m]"
    assert example.plot_hazard(ax=others[2]).get_yscale() == "log"
    assert len(example.figure("fragility").axes) == len(states)
    with pytest.raises(uq.InputError, match="Did you mean sliding"):
        example.plot_fragility("slidng")
    with pytest.raises(uq.InputError, match=r"needs \[filling\].* fragility"):
        example.plot_filling()


def test_powers_of_ten_are_typeset_in_the_figures(example):
    figure = example.figure("rates")
    svg(figure)
    powers = [text for text in figure.axes[0].get_xticklabels() if "10^" in text.get_text()]
    assert powers
    assert all(text.get_parse_math() for text in powers)


def test_a_notebook_shows_the_answer_with_every_caution(example):
    page = html.unescape(example._repr_html_())
    assert f"{example.summary['limit_states'][-1]['annual_rate']['mean']:.3g}" in page
    cautions = [one["text"] for one in example.summary["notices"] if one["severity"] != "note"]
    assert cautions
    assert all(text in page for text in cautions)


@pytest.mark.slow
def test_results_do_not_depend_on_the_workers_but_on_the_seed(study):
    path = study(QUICK, ("count = 24", "count = 4"))
    one, two, other = (
        studies.run(path, seed=seed, workers=workers) for seed, workers in ((0, 1), (0, 2), (1, 2))
    )
    xr.testing.assert_equal(one.data, two.data)
    assert not one.data["design"].equals(other.data["design"])
    assert one.summary["diagnostics"]["reliable"] is False
    assert "Do not rely on these figures" in render(one)
    assert "A sliding base has no uplift" in " ".join(one.summary["warnings"])


def test_one_linear_tank_has_the_fragility_that_the_spectra_give(study):
    results = studies.run(study(text=ONE_TANK))
    period = uq.sloshing_period(10.0, 8.0)
    logs = [
        math.log(
            2.0 * record.pga / (0.8368 * 10 * uq.response_spectrum(record, period, damping=0.005))
        )
        for record in uq.p695_records()
    ]
    (state,) = results.summary["limit_states"]
    np.testing.assert_allclose(results.data["capacities/intensity"][0, 0], np.exp(logs), rtol=2e-3)
    assert state["median"] == pytest.approx(math.exp(np.mean(logs)), rel=0.02)
    assert state["beta"] == pytest.approx(np.std(logs, ddof=1), rel=0.05)
    closed_form = 1e-4 * state["median"] ** -2 * math.exp(2 * state["beta"] ** 2)
    assert state["annual_rate"]["q50"] == pytest.approx(closed_form, rel=0.1)
    assert "&lt;b&gt;One" in render(results)


def test_survivals_in_the_field_lower_one_tanks_rate(study, tmp_path):
    (tmp_path / "seen.csv").write_text("event,PGA,n,failures\n1999,3,4,0\n2011,2.5,4,0")
    evidence = '\n[evidence]\ntable = "seen.csv"\nlimit_state = "overtopping"'
    results = studies.run(study(text=ONE_TANK + evidence))
    (rates,) = results.summary["evidence"]["rates"]
    # Under a power law of slope 2, a log bias of deviation 0.3 raises the mean by exp(0.18).
    assert rates["before"]["q50"] == pytest.approx(rates["simulated"]["q50"], rel=0.1)
    assert rates["before"]["mean"] / rates["simulated"]["mean"] == pytest.approx(1.197, rel=0.1)
    assert rates["after"]["mean"] < 0.9 * rates["before"]["mean"]
    assert "0 of 8 tanks reached Overtopping" in render(results)


def test_a_studys_surface_is_saved_and_has_the_median_that_the_freeboard_gives(study, tmp_path):
    fill = '{ distribution = "uniform", low = 0.7, high = 0.9, kind = "population" }'
    text = ONE_TANK + "\n[surface]\ntanks = 8\nvalidation_tanks = 4\n[fit]\ndraws = 20\ntune = 20"
    studies.run(study(("0.8", fill), text=text), out=tmp_path / "out")
    found = surrogates.FragilitySurface.load(tmp_path / "out/surfaces.json")
    period, records = uq.sloshing_period(10.0, 8.0), uq.p695_records()
    waves = [8.368 * uq.response_spectrum(r, period, damping=0.005) / r.pga for r in records]
    expected = 2.0 / np.exp(np.log(waves).mean())
    assert found.predict({"tank.fill": 0.8}).median[0] == pytest.approx(expected, rel=0.01)
    assert "Fragility surfaces" in (tmp_path / "out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("fill", "status", "sentence"),
    [(0, "not_reached", "not reached in any analysis"), (1, "unresolved", "already passed")],
)
def test_a_limit_state_that_no_curve_crosses_gets_no_invented_rate(
    study, tmp_path, fill, status, sentence
):
    results = studies.run(study(("0.8", str(fill)), text=ONE_TANK), out=tmp_path / "out")
    (state,) = results.summary["limit_states"]
    assert (state["status"], state["median"], state["annual_rate"]["mean"]) == (status, None, None)
    assert sentence in (tmp_path / "out/report.html").read_text("utf-8")


@pytest.mark.slow
def test_the_fixed_base_study_carries_its_hazard_branches_into_the_risk():
    summary = studies.run("fixed-base").summary
    assert summary["diagnostics"]["reliable"]
    assert summary["nonlinear_analyses"] == 0
    assert all(state["variance_shares"]["hazard"] > 0.05 for state in summary["limit_states"])
