import pickle
import re

import numpy as np
import pytest

import studies
from studies.notices import CaseKey, Notice, from_library, ranked, warning_lines
from studies.plan.operating_log import Usage
from studies.report.page import render
from tests.commands import tankuq
from tests.release.test_stored import STORED
from tests.small_studies import codes, farm, small
from uq.errors import Doubt


def notice(text, code="x", severity="caution", state="", **key):
    return Notice(code, severity, text, limit_state=state, case=CaseKey(**key))


def texts(*notices):
    return [one.text for one in ranked(notices, [one.case for one in notices])]


def test_blockers_come_first_and_are_not_merged_with_milder_ones():
    mixed = (
        notice("n", "a", "note"),
        notice("c", tank="A"),
        notice("b", severity="blocker", tank="B"),
    )
    assert texts(*mixed) == ["B: b", "A: c", "n"]


def test_one_kind_is_merged_over_states_and_designs_but_the_warnings_keep_each():
    notices = [
        notice("1% off.", state="DS1"),
        notice("2% off.", state="DS3"),
        notice("1% off.", state="DS1", alternative="b"),
        notice("3% off.", state="DS3", alternative="b"),
    ]
    assert texts(*notices) == [
        "DS1: 1% off. Also, with their own figures: DS3, DS1 in b, DS3 in b."
    ]
    lines = warning_lines(notices, [CaseKey(), CaseKey("b")])
    assert lines == ["DS1: 1% off.", "DS3: 2% off.", "b: DS3: 3% off."]


def test_a_text_that_all_levels_share_names_none_and_two_of_one_case_stay_apart():
    levels = [notice("Same.", fill=0.9), notice("Same.", fill=0.5)]
    assert texts(*levels) == ["Same."]
    assert texts(*levels, notice("Other.", "y", fill=0.7))[0] == "90% full, 50% full: Same."
    assert texts(notice("One.", tank="A"), notice("Two.", tank="A")) == ["A: One.", "A: Two."]


def test_a_librarys_warning_blocks_when_its_size_passes_the_tolerance():
    doubt = pickle.loads(pickle.dumps(Doubt("Far off.", "outside_levels", 3.0)))
    assert [from_library([doubt], tolerance=t)[0].severity for t in (2, 4)] == [
        "blocker",
        "caution",
    ]


@pytest.mark.parametrize(("start", "severity"), [(0.65, "caution"), (2.0, "blocker")])
def test_a_rate_that_is_mostly_extrapolated_is_blocked(tmp_path, start, severity):
    rows = "".join(f"{x},{1e-4 * x**-2.5}\n" for x in (start, 3, 5))
    (tmp_path / "hazard.csv").write_text(f"PGA [g],annual_rate\n{rows}")
    hazard = {"intensity_measure": "PGA", "table": "hazard.csv"}
    results = studies.run(small({"hazard": hazard, "limit_states.overtopping": None}, tmp_path))
    assert "outside_hazard_table" in codes(results, severity)


def test_a_limit_state_blocks_the_answer_only_if_it_carries_the_union(tmp_path):
    (tmp_path / "hazard.csv").write_text("PGA [g],annual_rate\n2,1.77e-5\n5,1.79e-6")
    hazard = {"intensity_measure": "PGA", "table": "hazard.csv"}
    rare = {"type": "sliding", "capacity": "30 cm"}
    changes = {"hazard": hazard, "limit_states.overtopping": None, "limit_states.rare": rare}
    notices = studies.run(small(changes, tmp_path)).summary["notices"]
    about = {
        n["severity"]: n["limit_states"] for n in notices if n["code"] == "outside_hazard_table"
    }
    assert (about["blocker"][0], about["caution"]) == ("sliding", ["rare"])


def test_a_blocker_stays_when_one_limit_state_is_the_whole_union(tmp_path):
    (tmp_path / "hazard.csv").write_text("PGA [g],annual_rate\n2,1.77e-5\n5,1.79e-6")
    hazard = {"intensity_measure": "PGA", "table": "hazard.csv"}
    study = small({"hazard": hazard, "limit_states.overtopping.capacity_factor": 100}, tmp_path)
    assert "outside_hazard_table" in codes(studies.run(study), "blocker")


@pytest.mark.parametrize(("reading", "span"), [(0.6, (0.5, 0.7)), (0.7, (0.7, 0.7))])
def test_the_levels_on_both_sides_of_a_log_are_in_use(reading, span):
    usage = Usage(np.array([reading, 0.3]), np.array([1.0, 0.0]))
    assert usage.span([0.3, 0.5, 0.7, 0.9]) == span


def test_a_single_stripe_off_its_target_is_blocked_though_every_record_fails():
    scenario = {"scenario": {"magnitude": 5, "distance": "10 km"}, "vs30": "400 m/s"}
    selection = scenario | {"count": 4, "periods": {"from": "0.1 s", "to": "3 s"}}
    stripe = {"analysis.procedure": "single_stripe", "analysis.levels": None, "tank.fill": 1}
    results = studies.run(small(stripe | {"selection": selection, "limit_states.sliding": None}))
    assert results.summary["decisions"]["states"][0]["conditional"]["counted"] == 1
    assert "records_off_target" in codes(results, "blocker")


def test_a_farms_tank_that_yields_at_rest_opens_the_report_and_the_answer(
    tmp_path, no_class_curves
):
    study = farm(tmp_path, "id,diameter [m]\nsound,20\nhuge,90", {"limit_states.elephant_foot": {}})
    study.save(tmp_path / "study.toml")
    assert "could not be relied on:\n- huge: In 100%" in tankuq("check", tmp_path).stdout
    said = tankuq("run", tmp_path, "--out", tmp_path / "out").stdout
    assert said.lstrip().startswith("Do not rely on these figures:\n- huge: ")
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert page.index("Do not rely") < page.index("already yields") < page.index("the chance that")


def test_a_sound_study_has_no_blocker_and_its_notes_are_folded_away(caplog):
    results = studies.run(small({"analysis.training_samples": 10}))
    assert (codes(results, "blocker"), codes(results, "note")) == ([], ["unused_key"])
    page = render(results)
    assert "Do not rely" not in page
    assert re.search(r'(?s)<details id="notes">((?!</details>).)*makes no use of', page)
    assert ("makes no use of" in caplog.text, "8 sample(s)" in caplog.text) == (False, True)
    assert any("makes no use of" in text for text in results.summary["warnings"])


def test_released_results_keep_their_blocker_and_every_warning(tmp_path, caplog):
    results = studies.load(STORED / "plain/results")
    blocker, *others = results.summary["notices"]
    assert (blocker["code"], blocker["severity"]) == ("unreliable_posterior", "blocker")
    assert [one["text"] for one in others] == results.summary["warnings"]
    tankuq(
        "export", STORED / "plain/results", "--format", "probit", "--out", tmp_path / "curves.csv"
    )
    assert f"Do not rely on these curves. {blocker['text']}" in caplog.text
