"""Studies with decisions, filling levels, floating roofs and sweeps."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import studies
import uq
from benchmarks.cases import plain_text
from studies.plan.expand import expand
from studies.plan.prepare import prepare
from studies.report.page import render
from studies.results.export import exported_curves

ROOF, TABLE = (plain_text(name) for name in ("floating-roof", "shake-table"))
# Each record has a known factor on each demand, so every figure has a closed form.
MODEL = """
import numpy as np
from scipy import stats
import uq

NAMES = sorted(record.name for record in uq.p695_records())
FACTORS = np.exp(0.3 * stats.norm.ppf((np.arange(44) + 0.5) / 44))

def respond(parameters, motion, scales):
    record, fill = motion.components[0], parameters["fill"]
    factor = FACTORS[NAMES.index(record.name)] * scales
    return {
        "spill": np.outer(np.exp(4 * (fill - 0.9)), factor * record.pga),
        "crack": np.outer(fill, factor * record.pgv),
    }
"""
STUDY = """
format = 1
[model]
function = "known:respond"
parameters = { fill = 0.9 }
[limit_states.spill]
capacity = 0.5
[limit_states.crack]
capacity = 2
[filling]
parameter = "fill"
levels = [0.9, 0.3, 0.6]
shares = [0.25, 0, 0.75]
[decisions]
states.crack = { return_period = 475, target_annual_rate = 1e-5 }
[motions]
set = "far-field"
[analysis]
intensity_measure = "PGA"
levels = { from = "0.1 g", to = "20 g", count = 12 }
[fit]
draws = 500
[hazard]
intensity_measure = "PGA"
k0 = 1e-4
k1 = 2.5
[[shaking]]
limit_states = ["crack"]
levels = { from = "0.5 m/s", to = "20 m/s", count = 12 }
[shaking.hazard]
intensity_measure = "PGV"
branches = [{ weight = 0.75, k0 = 1e-4, k1 = 2 }, { weight = 0.25, k0 = 5e-4, k1 = 2 }]
"""
FILLS = np.array([0.3, 0.6, 0.9])
FACTORS = np.exp(0.3 * stats.norm.ppf((np.arange(44) + 0.5) / 44))
SPILLS_AT, CRACKS_AT = 0.5 * np.exp(4 * (0.9 - FILLS)), 2 / FILLS
RATES = {
    "spill": 1e-4 * SPILLS_AT**-2.5 * np.mean(FACTORS**2.5),
    "crack": 2e-4 * CRACKS_AT**-2 * np.mean(FACTORS**2),
}


def named(entries):
    return {one["name"]: one for one in entries}


@pytest.fixture
def known(study, tmp_path):
    (tmp_path / "known.py").write_text(MODEL)
    return lambda *changes: study(*changes, text=STUDY)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("known")
    (path / "known.py").write_text(MODEL)
    (path / "study.toml").write_text(STUDY)
    studies.run(path, out=path / "results")
    return path / "results"


def test_each_levels_rate_is_the_closed_forms_under_its_own_hazard(folder):
    found = named(studies.load(folder).summary["filling"]["states"])
    for name, exact in (RATES | {"union": RATES["spill"] + RATES["crack"]}).items():
        rates = [row["risk"]["value"] for row in found[name]["by_level"]]
        assert rates == pytest.approx(exact, rel=0.15)


def test_the_three_verdicts_are_over_the_levels_in_use(folder):
    decisions = studies.load(folder).summary["decisions"]
    spill, crack, union = decisions["states"]
    design = (1e-4 * 2475) ** 0.4
    assert spill["conventional"]["value"] == pytest.approx(design * FACTORS.mean() / 0.5, rel=1e-5)
    chance = stats.norm.cdf(np.log(design / SPILLS_AT) / 0.3) @ [0, 0.75, 0.25]
    assert spill["conditional"]["value"] == pytest.approx(chance, rel=0.1)
    assert spill["risk"]["value"] == pytest.approx(RATES["spill"] @ [0, 0.75, 0.25], rel=0.15)
    ratio = (2e-4 * 475) ** 0.5 * FACTORS.mean() * 0.9 / 2
    assert crack["conventional"]["value"] == pytest.approx(ratio, rel=1e-5)
    assert [crack[model]["met"] for model in ("conventional", "conditional", "risk")] == [1, 1, 0]
    assert (crack["agree"], union["agree"], decisions["governing"]) == (False, True, "spill")


def test_hazard_branches_are_epistemic(folder):
    row = named(studies.load(folder).summary["filling"]["states"])["crack"]["by_level"][1]
    # The lower branch's rate is 1.1e-5 here, and the upper one's five times that.
    draws = studies.load(folder).data["risk"]["at_fill"].sel(limit_state="crack", fill=0.6)
    assert (draws > 2.5e-5).mean() == pytest.approx(0.25, abs=0.02)
    assert row["rate_at_confidence"] > 4e-5


def test_the_tolerable_level_is_where_the_rate_meets_the_target(folder):
    results = studies.load(folder)
    found = named(results.summary["filling"]["states"])
    exact = 0.9 + np.log(2e-4 / RATES["spill"][-1]) / 10
    assert exact - 0.04 < found["spill"]["highest"] < exact
    assert found["crack"]["highest"] is None
    assert any("tolerable level is rough" in one for one in results.summary["warnings"])


def test_the_report_opens_with_the_loss_the_verdicts_and_the_level(folder):
    page = (folder / "report.html").read_text("utf-8")
    opening = page[page.index('id="answer"') : page.index("<table")]
    level = int(1e3 * studies.load(folder).summary["filling"]["states"][-1]["highest"]) / 10
    for words in ("Spill governs", "fails all three", f"tolerable filling level is {level:g}%"):
        assert words in opening
    assert "passes by demand over capacity and the probability at the design level" in page
    assert len(pd.read_csv(folder / "tables" / "by_level.csv")) == 9


def test_each_case_is_exported_in_its_own_measure(folder):
    curves = {name: one["failure"] for name, one in exported_curves(studies.load(folder)).items()}
    spill, crack = curves["tank_60.spill"], curves["tank_90.crack"]
    assert (spill.median, crack.median) == pytest.approx((SPILLS_AT[1], CRACKS_AT[2]), rel=0.02)
    rate = uq.annual_risk(spill, uq.HazardCurve.from_form(k0=1e-4, k1=2.5)).annual_rate
    reported = studies.load(folder).summary["filling"]["states"][0]["by_level"][1]["risk"]["value"]
    assert rate == pytest.approx(reported, rel=0.05)
    assert (spill.measure.name, crack.measure.name) == ("PGA", "PGV")


def test_a_plain_study_gives_the_verdicts_of_that_level(known, folder):
    cut = STUDY[STUDY.index("[filling]") : STUDY.index("[motions]")]
    changes = (cut, "[decisions]\n"), (STUDY[STUDY.index("[[shaking]]") :], "")
    results = studies.run(known(*changes, ("[limit_states.crack]\ncapacity = 2", "")))
    (plain,) = results.summary["decisions"]["states"]
    row = named(studies.load(folder).summary["filling"]["states"])["spill"]["by_level"][-1]
    for model in ("conventional", "conditional", "risk"):
        assert plain[model]["value"] == pytest.approx(row[model]["value"], rel=0.03)
    mean = results.summary["limit_states"][0]["annual_rate"]["mean"]
    assert plain["risk"]["value"] == pytest.approx(mean, rel=1e-5)
    assert "fails all three" in render(results)


def test_a_log_takes_the_place_of_the_shares(known, tmp_path):
    (tmp_path / "log.csv").write_text(
        "date,fill [%]\n2024-01-01,60\n2024-01-03,75\n2024-01-11,90\n"
    )
    usage = expand(known(("shares = [0.25, 0, 0.75]", 'log = "log.csv"'))).usage
    assert usage.fills == pytest.approx([0.6, 0.75, 0.9])
    assert usage.shares == pytest.approx([0.1, 0.5, 0.4])


def test_between_the_levels_the_verdicts_are_the_closed_forms_and_a_close_one_is_flagged(
    known, tmp_path
):
    (tmp_path / "log.csv").write_text("fill\n0.75\n")
    changes = [("shares = [0.25, 0, 0.75]", 'log = "log.csv"'), ("0.9, 0.3, 0.6", "0.6, 0.9")]
    summary = studies.run(
        known(*changes, ("return_period = 475", 'return_period = "475 years"'))
    ).summary
    spill, margin = summary["decisions"]["states"][0], (1e-4 * 2475) ** 0.4 / (0.5 * np.exp(0.6))
    assert spill["conventional"]["value"] == pytest.approx(margin * FACTORS.mean(), rel=1e-5)
    # The fit's own uncertainty raises it a little. A straight line would give 0.34.
    assert 0 < spill["conditional"]["value"] - stats.norm.cdf(np.log(margin) / 0.3) < 0.03
    assert any(one.startswith("spill: A verdict rests on interp") for one in summary["warnings"])


def test_the_bundled_roof_has_its_own_records_and_measure_for_each_case():
    cases = expand("floating-roof").cases
    found = {(one.key.fill, name): one for one in cases for name in one.study.states}
    waves, wall, low = (
        found[key] for key in ((0.9, "overtopping"), (0.9, "wall_failure"), (0.3, "overtopping"))
    )
    assert (len(waves.motions), len(waves.left_out)) == (7, 15)
    assert (len(wall.motions), len(low.motions)) == (22, 22)
    measures = [found[fill, "wall_failure"].study.analysis.intensity_measure for fill in (0.7, 0.8)]
    assert [one.name for one in measures] == ["Sa(0.34 s)", "Sa(0.38 s)"]
    assert float(low.model.tank({}).depth) == pytest.approx(6.6, abs=1e-3)


@pytest.mark.slow
def test_the_specimens_sweep_is_the_models_own_response(study):
    light = ('to = "0.3 g", count = 12', 'to = "0.021 g", count = 2')
    path = study(light, text=TABLE)
    results, plan = studies.run(path), prepare(path)
    rows = pd.DataFrame(results.summary["sweep"]["rows"])
    assert rows.groupby("input").size().tolist() == [10] * 4
    model, measure = (
        uq.Sloshing.from_tank(plan.model.tank({"tank.height": np.array(0.5)})),
        plan.study.analysis.intensity_measure,
    )
    peaks = [model.peaks(one, measure.scale_factor(one, 0.09)) for one in plan.motions]
    row = rows.query("input == 'tank.height' and value == 0.5").iloc[0]
    assert row["median"] == pytest.approx(np.median(peaks))
    assert "One input at a time" in render(results)


@pytest.mark.parametrize(
    ("text", "change", "message"),
    [
        (ROOF, ('"12%", 0, "70%"', '"12%", 0, "60%"'), "filling.shares: the shares add up to 0.9"),
        (ROOF, ('"12%", 0,', '"12%",'), "there are 8 for 9 levels"),
        (ROOF, ('"85%", "90%"]', '"80%", "90%"]'), "0.8 is listed twice"),
        (ROOF, ("[filling]", '[filling]\nlog = "a.csv"'), "either shares"),
        (ROOF, ("[tank]", "[tank]\nfill = 0.5"), "tank.fill: .filling. gives the levels"),
        (ROOF, ('loss = "any_loss"', 'loss = "any_los"'), "decisions.loss.*any_loss"),
        (ROOF, ('confidence = "90%"', "confidence = 90"), "decisions.confidence"),
        (ROOF, ('confidence = "90%"', 'confidence = "0.9%"'), "too low to be meant"),
        (ROOF, ("[decisions]", "[decisions]\ntarget_annual_rate = 1e-4"), "belongs in .risk."),
        (ROOF, ("return_period = 2475", "return_period = 1"), "longer return_period"),
        (ROOF, ('fill_above = "85%"', 'fill_above = "75%"'), "is in shaking.2 too"),
        (ROOF, ('fill_above = "85%"', 'fill_above = "95%"'), "none of filling.levels"),
        (ROOF, ('filtered = "flag"', 'filtered = "leave_out"'), "at the fill 0.2.*are valid at"),
        (ROOF, ('rim = "1 m"', ""), "tank.floating_roof.rim"),
        (ROOF, ("modes = 8", "modes = 100"), "tank.floating_roof.modes"),
        (TABLE, ('"tank.height" =', '"tank.hight" ='), "sweep.values.tank.hight.*tank.height"),
        (TABLE, ('demand = "wave_height"', 'demand = "wave"'), "sweep.demand"),
        (TABLE, ('["0.167 m",', '["0.167 kg",'), "sweep.values.tank.height"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and len(value) < 99 else "",
)
def test_a_bad_study_is_refused_before_any_analysis(study, text, change, message):
    with pytest.raises(uq.InputError, match=message):
        studies.run(study(change, text=text))
