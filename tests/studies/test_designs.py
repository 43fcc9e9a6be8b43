"""Features in one study give what their cases give when each is run by itself."""

import numpy as np
import pytest
import xarray as xr

import studies
import uq
from studies.file.combinations import FEATURES, REFUSALS
from studies.plan.expand import expand
from studies.report.page import render
from studies.report.sections.answer import answer
from tests.manual import DOCS
from tests.small_studies import codes, farm, small

ROUGH = {"tank.base.friction": 0.6, "tank.height": "12 m"}
FILLING = {"tank.fill": None, "filling": {"levels": [0.6, 0.8, 0.9], "shares": [0.5, 0, 0.5]}}
WAVES = {
    "limit_states": ["overtopping"],
    "levels": {"from": "0.005 g", "to": "1 g", "count": 8},
    "hazard": {"intensity_measure": "Sa(4 s)", "k0": 1e-6, "k1": 2.2, "k2": 0.1},
}
ROWS = "id,site,anchorage,diameter [m]\nA,X,unanchored,16\nB,X,anchored,24\nC,Y,unanchored,20"
SITES = {
    "farm.sites.X": {"intensity_measure": "PGA", "k0": 1e-4, "k1": 2.5},
    "farm.sites.Y": {"intensity_measure": "PGA", "k0": 4e-4, "k1": 2.5},
}


def with_alternative(study, changes):
    return study.with_values({f"alternatives.b.{key}": value for key, value in changes.items()})


def assert_as_run_alone(study, changes):
    """Returns the results of both designs in one study."""
    both = studies.run(with_alternative(study, changes))
    (alternative,) = both.summary["alternatives"]
    for state in alternative["limit_states"]:
        del state["rate_ratio"], state["capacity_ratio"]
    for summary, tree, own in (
        (both.summary, both.data, study),
        (alternative, both.data["alternatives/b"], study.with_values(changes)),
    ):
        alone = studies.run(own)
        for key in ("limit_states", "decisions", "filling", "cases", "farm", "diagnostics"):
            assert summary[key] == alone.summary[key]
        for group in alone.data.descendants:
            xr.testing.assert_identical(tree[group.path[1:]].to_dataset(), group.to_dataset())
    assert alternative["decisions"] or alternative["limit_states"] != both.summary["limit_states"]
    assert answer(both.summary)[0].startswith("The alternative b ")
    return both


@pytest.mark.parametrize(
    "feature",
    [{}, {"analysis.procedure": "single_stripe", "analysis.levels": None}, {"shaking": [WAVES]}],
    ids=["stripes", "single stripe", "shaking"],
)
def test_an_alternative_goes_with(feature):
    both = assert_as_run_alone(small(feature), ROUGH).summary
    ratios = [
        one["decisions"]["states"][0]["conventional"] for one in (both, *both["alternatives"])
    ]
    assert ratios[1]["value"] < ratios[0]["value"]


def test_a_retrofit_lets_the_tank_be_filled_higher():
    study = small(FILLING | {"risk.target_annual_rate": 3e-3, "limit_states.sliding": None})
    both = assert_as_run_alone(study, {"limit_states.overtopping.capacity_factor": 2})
    table = both.tables["risk_by_design"]
    before, after = table["highest tolerable fill [-]"]
    assert before < after
    first = answer(both.summary)[0]
    assert (
        f"lowers the mean rate of overtopping by {1 - table['ratio to the first'][1]:.0%}" in first
    )
    assert f"as given, and up to {np.floor(1e3 * after) / 10:g}%" in first
    assert 'id="alternatives"' in render(both)


@pytest.mark.slow
def test_an_alternative_goes_with_filling_levels_under_an_ida():
    ida = {"analysis.procedure": "ida", "limit_states.overtopping": None, "fit.tune": 100}
    assert_as_run_alone(small(FILLING | ida), ROUGH)


def test_an_alternative_goes_with_a_farm_and_its_decisions(tmp_path, no_class_curves):
    both = assert_as_run_alone(farm(tmp_path, ROWS, SITES | {"decisions": {}}), ROUGH)
    assert all(f"a loss of any tank at {site}" in render(both) for site in "XY")
    (notice,) = (one for one in both.summary["notices"] if one["code"] == "change_misses_tanks")
    assert "b: The change of tank.base.friction does not reach B," in notice["text"]


def test_an_alternative_has_its_own_inventory(tmp_path, no_class_curves):
    (tmp_path / "held.csv").write_text(ROWS.replace("A,X,un", "A,X,"))
    assert_as_run_alone(farm(tmp_path, ROWS), {"farm.inventory": "held.csv"})


def test_the_site_that_changes_most_leads_and_a_blocker_is_its_designs_alone(
    tmp_path, no_class_curves
):
    (tmp_path / "other.csv").write_text(ROWS.replace("B,X,anchored,24", "B,X,anchored,90"))
    study = farm(tmp_path, ROWS, SITES | {"limit_states.elephant_foot": {}})
    both = studies.run(with_alternative(study, {"farm.inventory": "other.csv"}))
    assert "raises the mean rate of a loss of any tank at X" in answer(both.summary)[0]
    blockers = studies.compare({"a": both}).groupby("study")["blockers"].max()
    (notice,) = (one for one in both.summary["notices"] if one["code"] == "yields_at_rest")
    assert notice["designs"] == ["b"]
    assert blockers["a"] < blockers["a: b"]


def test_a_design_that_never_fails_has_a_bound_and_no_interval():
    study = small({"limit_states.overtopping": None})
    both = studies.run(with_alternative(study, {"limit_states.sliding.capacity": "50 m"}))
    row = both.tables["risk_by_design"].iloc[1]
    assert (row["upper bound"], np.isnan(row["95% [1/year]"])) == (True, True)
    assert row["mean rate [1/year]"] == pytest.approx(
        1e-4 * 3 ** (-2.5 - 0.2 * np.log(3)), rel=1e-3
    )
    assert answer(both.summary)[0].endswith("years at most.")


def test_a_change_that_the_inventory_overrides_is_a_blocker(tmp_path, no_class_curves):
    results = studies.run(with_alternative(farm(tmp_path, ROWS), {"tank.radius": "5 m"}))
    assert "change_misses_tanks" in codes(results, "blocker")


def test_each_tank_of_a_farm_has_the_verdicts_of_its_own_study(tmp_path, no_class_curves):
    certain = {"limit_states.sliding.capacity": "5 cm", "decisions": {}}
    summary = studies.run(farm(tmp_path, ROWS, SITES | certain)).summary
    verdicts = {one["name"]: one for one in summary["decisions"]["tanks"]}
    held = {"tank.base.support": "fixed", "tank.base.friction": None, "limit_states.sliding": None}
    for name, site, changes in (
        ("A", "X", {"tank.radius": "8 m"}),
        ("B", "X", {"tank.radius": "12 m"} | held),
        ("C", "Y", {}),
    ):
        stripe = {"analysis.procedure": "single_stripe", "analysis.levels": None}
        own = small(certain | stripe | changes | {"hazard": SITES[f"farm.sites.{site}"]})
        alone, found = studies.run(own).summary["decisions"]["states"][-1], verdicts[name]
        assert found["conventional"]["value"] == pytest.approx(alone["conventional"]["value"])
        assert found["conditional"]["counted"] == alone["conditional"]["counted"]
        assert (
            found["conditional"]["q05"]
            <= found["conditional"]["value"]
            <= found["conditional"]["q95"]
        )
        # Four recordings leave the fit free to differ from the count.
        assert found["conditional"]["value"] == pytest.approx(
            found["conditional"]["counted"], abs=0.2
        )
    rates = {one["id"]: one["annual_rate"]["mean"] for one in summary["farm"]["tanks"]}
    assert {name: one["risk"]["value"] for name, one in verdicts.items()} == pytest.approx(rates)
    assert len({one["conditional"]["counted"] for one in verdicts.values()}) > 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"decisions.loss": "sliding", "farm.loss": "overtopping"}, "decisions.loss: a farm has"),
        ({"decisions.states.sliding.return_period": 475}, "decisions.states.sliding: a farm has"),
        (FILLING, r"filling: \[filling\] cannot go with \[farm\]. The tanks are not all"),
        ({"alternatives.b.farm.loss": "sliding"}, "only their capacities may differ"),
        ({"alternatives.b.farm.inventory": "moved.csv"}, "its sites differ"),
    ],
)
def test_what_a_farm_cannot_mean_is_refused(tmp_path, changes, message):
    (tmp_path / "moved.csv").write_text(ROWS.replace("Y", "Z"))
    with pytest.raises(uq.InputError, match=message):
        expand(farm(tmp_path, ROWS, changes))


def test_the_manual_has_a_row_for_each_refusal():
    page = (DOCS / "study-file.md").read_text("utf-8").partition("## What cannot be combined")[2]
    rows = [line.replace("`", "").lower().split("|") for line in page.splitlines() if "|" in line]
    for refusal, row in zip(REFUSALS, rows[2:], strict=True):
        assert all(FEATURES[name][1].lower() in row[1] for name in refusal.features)
        assert all(FEATURES[name][1].lower() in row[2] for name in refusal.others)
