"""Studies by stripes, of elevated tanks, and the command that selects records."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import studies
import uq
from benchmarks.cases import plain_text
from studies.commands.cli import app
from studies.plan.expand import expand
from studies.plan.prepare import prepare
from studies.report.page import render
from studies.results.export import exported_curves
from tests.plans import plan_warnings

OLD, NEW = (plain_text(f"elevated-{age}") for age in ("old", "new"))
FEW = [
    ('["20%", "30%", "40%", "50%", "60%", "70%", "80%", "90%"]', '["20%", "90%"]'),
    ("[0, 0, 0, 0, 0, 0, 0, 1]", "[0, 1]"),
    ("samples = 32", "samples = 8"),
]
SELECTION = OLD[OLD.index("[selection]\n") : OLD.index("[hazard]")]
FILLING = OLD[OLD.index("[filling]") : OLD.index("[motions]")]
LEVELS = OLD[OLD.index("levels = { from") : OLD.index("samples = 32")]
SINGLE = [('procedure = "multiple_stripe"', 'procedure = "single_stripe"'), (LEVELS, "")]
IDA = [
    (SELECTION, ""),
    ('procedure = "multiple_stripe"', ""),
    (FILLING, ""),
    ("[tank]", "[tank]\nfill = 0.9"),
]

# The demand is Sa(1 s), so its distribution in each stripe is the conditional spectrum's. The pool
# can match that up to 0.6 g.
MODEL = """
import uq

def respond(parameters, motion, scales):
    return {"sa": uq.IntensityMeasure("Sa(1 s)").of(motion) * scales}
"""
OWN = """
format = 1
model = { function = "spectral:respond" }
limit_states.sa = { capacity = 0.6 }
motions = { set = "far-and-near-field" }
hazard = { intensity_measure = "PGA", k0 = 4e-4, k1 = 2.5, k2 = 0.25 }
[analysis]
procedure = "multiple_stripe"
intensity_measure = "PGA"
levels = { from = "0.12 g", to = "0.6 g", count = 10 }
[selection]
count = 30
periods = { from = "0.9 s", to = "1.1 s" }
scenario = { magnitude = 7, distance = "15 km" }
vs30 = "350 m/s"
"""


def test_the_rate_from_selected_stripes_is_that_of_the_conditional_spectrum(study, tmp_path):
    (tmp_path / "spectral.py").write_text(MODEL)
    results = studies.run(study(text=OWN))
    model, pga = (
        uq.scenario_spectrum(magnitude=7.0, distance=15.0, vs30=350.0),
        uq.IntensityMeasure("PGA"),
    )
    edges = np.geomspace(0.02, 20, 200)
    targets = [
        uq.conditional_spectrum([1.0], model, measure=pga, level=x)
        for x in np.sqrt(edges[1:] * edges[:-1])
    ]
    chances = [stats.norm.cdf(np.log(one.spectrum[0] / 0.6) / one.sigma[0]) for one in targets]
    exact = -np.diff(uq.HazardCurve.from_form(k0=4e-4, k1=2.5, k2=0.25).rate(edges)) @ chances
    rate = results.summary["limit_states"][0]["annual_rate"]
    assert rate["q05"] < exact < rate["q95"] < 3.5 * rate["q05"]
    chosen = results.tables["selected_records"].groupby("level [g]")["record"].agg(frozenset)
    assert chosen.map(len).tolist() == [30] * 11
    assert chosen.iloc[0] != chosen.iloc[-1]
    assert results.summary["analyses"] == 330


def test_the_old_tank_fails_all_three_decision_models(study, tmp_path):
    studies.run(study(*FEW, text=OLD), out=tmp_path / "out")
    results = studies.load(tmp_path / "out")
    summary, page = results.summary, (tmp_path / "out" / "report.html").read_text("utf-8")
    for row in summary["filling"]["states"][0]["by_level"]:
        assert not any(row[model]["met"] for model in ("conventional", "conditional", "risk"))
    assert summary["diagnostics"]["collapsed"] > 0 == summary["diagnostics"]["failed_runs"]
    assert all(words in page for words in ("fails all three", "beside their target", "pushover"))
    assert "Do not rely" not in page
    assert any("pool of 50 is too small" in one for one in summary["warnings"])
    low, high = (one["failure"].median for one in exported_curves(results).values())
    assert low > 2 * high


def test_records_far_from_their_target_and_a_collapse_that_decides_are_pointed_out(study):
    wall = ("[decisions]", "[limit_states.kim_kim_buckling]\ncapacity_factor = 5\n[decisions]")
    waves = '[[shaking]]\nlimit_states = ["overtopping"]\nmotions = { set = "far-field" }\n[hazard]'
    changes = [
        (FILLING, "[limit_states.overtopping]\n"),
        IDA[-1],
        FEW[-1],
        wall,
        ("[hazard]", waves),
    ]
    results = studies.run(study(*changes, text=NEW))
    assert ("records_off_target", "blocker") in {
        (n["code"], n["severity"]) for n in results.summary["notices"]
    }
    warnings = " ".join(results.summary["warnings"])
    assert "gives much of the counted rate of kim_kim_buckling" in warnings
    assert all(f"{n}: The records for PGA" in warnings for n in ("overtopping", "kim_kim_buckling"))


def test_a_single_stripe_gives_two_verdicts_and_no_rate(study, tmp_path):
    code = SELECTION[: SELECTION.index("scenario")] + 'code = { ground = "A" }\n'
    path = study(*FEW, SINGLE[0], ("levels = { from", "# "), (SELECTION, code), text=NEW)
    done = CliRunner().invoke(app, ["run", str(path), "--out", str(tmp_path / "out")])
    assert "gives no annual rate" in " ".join(done.stdout.split())
    summary = studies.load(tmp_path / "out").summary
    (state,) = summary["decisions"]["states"]
    share = summary["cases"][-1]["limit_states"][0]["stripes"][0]["share"]
    assert state["conditional"]["value"] == pytest.approx((20 * share + 0.5) / 21, abs=0.01)
    assert 0 < share < 1
    assert state["risk"] is summary["limit_states"][0]["annual_rate"]["mean"] is None
    assert summary["filling"]["states"][0]["ranges"] is None
    assert summary["analyses"] == 2 * 8 * 20
    assert "2 cases" in CliRunner().invoke(app, ["check", str(path)]).stdout


@pytest.mark.slow
def test_an_ida_of_an_elevated_tank_ranks_the_measures_and_describes_its_records(study):
    more = ("samples = 32", 'samples = 8\ncompare_measures = ["Sa(5 s)"]\n[fit]\ndraws = 200')
    results = studies.run(study(*IDA, more, ("far-and-near", "far"), text=OLD))
    names = [one["measure"] for one in results.summary["limit_states"][0]["measures"]]
    assert names[0].startswith("Sa(0.4")
    assert names.index("PGA") < names.index("Sa(5 s)")
    assert set(results.tables["records"]["a/v class"]) == {"low", "intermediate", "high"}
    assert "would cut the dispersion" in render(results)


def test_the_shear_spring_is_straight_between_its_rows():
    tank = prepare("elevated-old").model.tank({"tank.fill": np.array([0.9, 0.85, 0.2])})
    assert tank.frame.column.shear.peak_force == pytest.approx([583e3, 539.5e3, 414e3])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (('"brittle"', '"ductile"'), "may then not be ductile"),
        (("[decisions]", "[limit_states.collapse]\n[decisions]"), "collapse is more frequent"),
        (('"364 t"', '"3000 t"'), "fails by crushing"),
        (('to = "1.5 s"', 'to = "0.2 s"'), "is outside selection.periods"),
    ],
)
def test_a_doubtful_kind_of_failure_is_pointed_out(study, change, message):
    estimated = OLD[OLD.index("shear = [") : OLD.index("[tank.frame.concrete]")], ""
    case = expand(study(*FEW, estimated, change, text=OLD)).cases[-1]
    assert any(message in one for one in plan_warnings(case))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([('support = "frame"', 'support = "fixed"')], "tank.frame: this table and"),
        ([('failure = "brittle"', "")], "tank.frame.failure: missing"),
        ([('strength = "30 MPa"', 'strength = "30 kPa"')], "tank.frame: concrete_strength"),
        ([("columns = 16", "columns = 3")], "tank.frame: a column cannot stand"),
        ([('"80%", "90%"]', '"80%", "95%"]')], "the fill 0.95 is outside the rows"),
        ([('["0.01%", "0.03%", "10%"]', "[0.01, 0.03, 10]")], "final_strain"),
        (
            [("limit_states.near_collapse", "limit_states.uplift"), ("capacity_factor", "# ")],
            "uplift",
        ),
        ([('procedure = "multiple_stripe"', "")], "selection: .* An IDA scales one set"),
        (SINGLE[:1], "analysis.levels: a single stripe"),
        ([(LEVELS, "")], "analysis.levels: missing"),
        ([("samples = 32", 'method = "chaos"')], "a surrogate cannot go with stripes"),
        ([("count = 20", "count = 60")], "selection: at 0.04 g, the pool is too small for 60"),
        ([('vs30 = "800 m/s"', "")], "selection.vs30: missing"),
        ([('vs30 = "800 m/s"', 'code = { ground = "A" }')], "just one target"),
        ([('distance = "10 km"', "distance = 10")], "selection.scenario.distance"),
        ([("count = 20", "limits = { scale = [4, 1] }")], "selection.limits.scale"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_bad_study_is_refused_before_any_analysis(study, changes, message):
    with pytest.raises(uq.InputError, match=message):
        studies.run(study(*changes, text=OLD))


def select(*arguments):
    return CliRunner().invoke(app, ["select", *map(str, arguments)])


def test_select_writes_the_records_their_scales_and_the_match(data, tmp_path):
    options = ["--im", "Sa(1 s)", "--level", 0.3, "--periods", "0.1,3", "--count", 40, "--json"]
    options += ["--magnitude", 6.5, "--distance", 15, "--vs30", 400, "--out", tmp_path]
    flatfile = data / "selection" / "NGAWest2-1000.csv"
    found = json.loads(
        select(flatfile, *options, "--limit", "scale=0.25,4", "--limit", "per_event=3").stdout
    )
    assert max(found["spectrum_error"], found["sigma_error"]) < 0.1
    table, source = pd.read_csv(tmp_path / "selected.csv"), pd.read_csv(flatfile, index_col="RecId")
    recorded = source["T1.000S"][table["name"].str[3:].astype(int)].to_numpy()
    assert (recorded * table["scale"]).tolist() == pytest.approx([0.3] * 40, rel=1e-5)
    assert table["event"].value_counts().max() == 3
    assert (tmp_path / "match.svg").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        (["--ground", "B", "--count", 7], 0, "largest error in the spectrum"),
        ([], 2, "just one target"),
        (["--magnitude", 6, "--distance", 9, "--vs30", 400], 2, "--im: missing"),
        (["--magnitude", 6, "--vs30", 400], 2, "distance: missing"),
        (["--ground", "B", "--limit", "magnitde=6,7"], 2, "magnitude"),
        (["--ground", "B", "--limit", "distance=0,1"], 2, "pool is too small"),
    ],
)
def test_select_answers_or_says_what_is_wrong(options, status, words):
    done = select("far-field", "--level", 0.3, "--periods", "0.1,2", *options)
    assert (done.exit_code, words in done.output) == (status, True), done.output
