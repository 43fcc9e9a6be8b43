import tomllib

import numpy as np
import pytest
from matplotlib.figure import Figure

import studies
import uq
from studies import Study
from studies.plan.expand import expand
from tests.release.test_stored import STORED
from tests.small_studies import TANK, small


def test_a_changed_study_is_a_new_one_and_survives_its_file(tmp_path):
    given = small(folder=tmp_path)
    changes = {"tank.fill": np.float64(0.7), "tank.courses.2.thickness": "9 mm", "fit": None}
    changed = given.with_values(changes)
    assert given.to_dict() == TANK | {"format": 1}
    assert (changed["tank.courses"][1], "fit" in changed.to_dict()) == (
        {"thickness": "9 mm"},
        False,
    )
    changed.save(tmp_path / "changed.toml")
    assert Study.load(tmp_path / "changed.toml").to_dict() == tomllib.loads(changed.to_toml())
    assert expand(tmp_path / "changed.toml").whole.model.tank({}).depth == pytest.approx(7)


def test_the_numbers_of_a_lists_entries_mean_what_they_did_before_any_was_removed():
    study = small({"tank.courses": [{"thickness": f"{size} mm"} for size in (14, 12, 10, 8)]})
    changes = {"tank.courses.1": None, "tank.courses.2": None, "tank.courses.4.thickness": "7 mm"}
    assert study.with_values(changes)["tank.courses"] == [
        {"thickness": "10 mm"},
        {"thickness": "7 mm"},
    ]
    assert ("tank.courses.4" in study, "tank.courses.5" in study) == (True, False)


def test_an_unchanged_study_keeps_its_comments():
    assert Study.load("example").to_toml().count("#") > 5


def test_a_study_saved_elsewhere_finds_its_own_files(tmp_path, monkeypatch):
    study = Study.load(STORED / "plain")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "hazard.csv").write_text("im,annual_rate\n0.1,0.5\n1,0.1")
    study.save("copy.toml")
    assert expand("copy.toml").whole.hazard.rate(0.5) == expand(study).whole.hazard.rate(0.5) < 0.01
    with pytest.raises(uq.InputError, match="Save the study there"):
        Study.load(STORED / "function").save("other.toml")


def test_a_key_is_removed_from_one_alternative_alone():
    fixed = {"alternatives.held.tank.base.support": "fixed", "limit_states.sliding": None}
    study = small(fixed | {"alternatives.held.tank.base.friction": None})
    assert tomllib.loads(study.to_toml())["alternatives"]["held"]["remove"] == [
        "tank.base.friction"
    ]
    assert [design.whole.model.tank({}).friction for design in expand(study).designs] == [0.3, None]
    held = {"tank": {"base": {"support": "fixed", "friction": None}}}
    mapping = study.to_dict() | {"alternatives": {"held": held}}
    assert Study.from_dict(mapping).to_dict() == study.to_dict()


def test_an_alternative_changes_one_entry_of_a_list_or_of_a_distribution():
    study = small(
        {
            "alternatives.b.tank.courses.1.thickness": "20 mm",
            "alternatives.b.limit_states.sliding.capacity.median": "9 cm",
        }
    )
    assert study["alternatives.b.tank.courses"] == [{"thickness": "20 mm"}, {"thickness": "10 mm"}]
    assert study["alternatives.b.limit_states.sliding.capacity.beta"] == 0.3
    assert study["tank"] == TANK["tank"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: small({"tank.fil": 0.5}), "tank.fil: unknown key. Did you mean fill"),
        (lambda: small({"tank.fil": None}), "does not give fil. Did you mean fill"),
        (lambda: small({"tank.fill.mean": 0.5}), "Replace it whole"),
        (lambda: small({"tank.courses.0.thickness": "9 mm"}), "entries 1 to 2"),
        (lambda: small({"tank.fill": uq.Normal(mean=0.5, std=0.01)}), "as in a study file"),
        (lambda: small({"tank.courses": [None]}), "cannot stand in a study"),
        (lambda: small({3: 0.5}), "must be a string"),
        (lambda: small({"alternatives.b.tank.fill": 2}), "alternatives.b.tank.fill: 2 is above"),
        (lambda: small({"alternatives.b.remove": ["tank.shel"]}), "b.remove: tank.shel"),
        (lambda: small({"alternatives.b.remove": ["risk"]}), "b.risk: this cannot differ"),
        (
            lambda: small({"alternatives.b.farm.inventory": "a.csv", "analysis.procedure": "ida"}),
            "both need",
        ),
        (
            lambda: small({"alternatives.b.remove": 3, "alternatives.b.tank.fill": None}),
            "list dotted",
        ),
        (lambda: small().with_values("tank.fill"), "must be a mapping"),
        (lambda: small()[0], "dotted name"),
        (lambda: small().save(None), "must be a path"),
        (lambda: Study(TANK), "Study.from_dict"),
        (lambda: Study.load(3), "must be a path"),
        (lambda: Study.from_dict([]), "must be a mapping"),
        (lambda: Study.from_dict(TANK, folder="nowhere"), "no folder"),
        (lambda: studies.run(TANK), "Study.from_dict"),
        (lambda: studies.run(None), "must be a path"),
        (lambda: studies.run(small(), out=1), "out must be a path"),
        (lambda: studies.run(small(), seed="1"), "whole number"),
        (lambda: studies.run(small(), scheduler=8786), "scheduler must be str"),
        (lambda: studies.load(None), "must be a path"),
        (lambda: studies.compare([]), "by name"),
        (lambda: studies.compare({"a": "results"}), "must be Results"),
    ],
)
def test_a_wrong_argument_is_named(call, message):
    with pytest.raises(uq.InputError, match=message):
        call()


def test_a_python_function_is_a_model_and_is_never_taken_from_the_store(tmp_path):
    stiffness = [1.0]

    def respond(given, motion, scales):
        return {"sway": scales * motion.components[0].pga / stiffness[0]}

    one_stripe = {"analysis.procedure": "single_stripe", "analysis.levels": None, "hazard.k2": None}
    own = {"tank": None, "model.function": respond, "limit_states": {"sway": {"capacity": 0.5}}}
    study = small(own | one_stripe)
    for stiffness[0] in (1.0, 4.0):
        (state,) = studies.run(study, out=tmp_path / "out").summary["decisions"]["states"]
        assert state["conventional"]["value"] == pytest.approx(0.2475**0.4 / 0.5 / stiffness[0])
    with pytest.raises(uq.InputError, match="cannot hold a Python function"):
        study.to_toml()


def test_a_comparison_gives_the_ratio_of_the_hazards_and_none_of_unlike_unions():
    given = studies.run(small())
    thrice = studies.run(small({"hazard.k0": 3e-4, "decisions.return_period": 825}))
    other = studies.run(small({"limit_states.elephant_foot": {}}))
    table = studies.compare({"a": given, "b": thrice, "c": other})
    ratios = table.set_index(["study", "limit state"])["ratio to the first"]
    assert ratios["b"].to_list() == pytest.approx([3, 3, 3])
    assert ratios["c"].isna().to_dict() == {
        "sliding": False,
        "overtopping": False,
        "union": True,
        "elephant_foot": True,
    }


@pytest.mark.parametrize(
    ("kind", "plot"),
    [
        *(("plain", name) for name in ("rates", "fragility", "posterior", "hazard")),
        *(("farm", name) for name in ("tanks", "class", "evidence")),
        ("filling", "filling"),
    ],
)
def test_labelled_runs_are_overlaid_in_their_own_colours(kind, plot):
    draw, ax = getattr(studies.load(STORED / kind / "results"), f"plot_{plot}"), Figure().subplots()
    for label in ("first", "second"):
        draw(ax=ax, label=label)
    entries = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
    assert set(entries) - {"target"} == {"first", "second"}
    assert entries["first"].get_color() != entries["second"].get_color()


def test_overlaid_rates_share_the_rows_of_their_limit_states_and_unlike_axes_are_refused():
    ax = Figure().subplots()
    for kind in ("alternatives", "plain", "alternatives"):
        studies.load(STORED / kind / "results").plot_rates(ax=ax, label=kind)
    names = [tick.get_text() for tick in ax.get_yticklabels()]
    rows = [np.round(line.get_ydata()).tolist() for line in ax.lines if line.get_gid() == "main"]
    assert (names[:2], rows[0], rows[1][0], rows[2]) == (["Sliding", "Uplift"], [0], -1, [0])
    with pytest.raises(uq.InputError, match="Give other axes"):
        studies.load(STORED / "plain/results").plot_hazard(ax=ax, label="hazard")
