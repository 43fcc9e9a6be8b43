"""Inventories, and whole farms on a sliding base, which is quick."""

import io
import json
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import studies
import uq
from benchmarks.cases import plain_text
from studies.commands.cli import app
from studies.file.catalogue import locate
from studies.plan.expand import expand
from studies.plan.prepare import prepare
from studies.running.cases import run_cases
from studies.running.work import Work

HEADER = "id,site,anchorage,product,diameter [ft],height [m],fill [%],course 1 [mm],course 2 [mm]"
ROWS = "A,Harbour,unanchored,crude,100,12,80,14,8\nB,Harbour,anchored,,40,,,,"
SLIDING = """
format = 1
farm = { inventory = "inventory.csv", loss = "sliding", analysed_samples = 2 }
evidence = { table = "evidence.csv", limit_state = "sliding" }
limit_states.sliding.capacity = { distribution = "lognormal", median = "0.1 m", beta = 0.3 }
limit_states.overtopping = {}
motions = { set = "far-field", components = "pair" }
analysis.intensity_measure = "PGA"
analysis.levels = { from = "0.2 g", to = "5 g", count = 10 }
analysis.samples = 32
hazard = { intensity_measure = "PGA", k0 = 1e-4, k1 = 2.5 }
fit = { draws = 300, tune = 300, chains = 2 }
[tank]
radius = "10 m"
height = "10 m"
fill = 0.8
courses = [{ thickness = "10 mm" }]
steel = { elastic_modulus = "210 GPa", yield_strength = "250 MPa" }
liquid.density = "1000 kg/m^3"
base = { support = "sliding", thickness = "8 mm", friction = 0.5 }
"""


@pytest.fixture
def bundled(tmp_path):
    def write(text, *changes):
        study = plain_text("tank-farm")
        study = study[: study.index("[evidence]")] + study[study.index("[motions]") :]
        for old, new in changes:
            assert old in study
            study = study.replace(old, new, 1)
        (tmp_path / "study.toml").write_text(study, "utf-8")
        (tmp_path / "inventory.csv").write_text(text, "utf-8")
        return tmp_path

    return write


def members(folder):
    return {case.key.tank: case for case in expand(folder).cases}


def entries(folder):
    return {entry.id: entry for entry in expand(folder).inventory.entries}


def test_a_row_gives_its_tank_and_the_rest_falls_back(bundled):
    a, b = members(folder := bundled(f"{HEADER}\n{ROWS}")).values()
    tank = a.model.tank({})
    assert (tank.radius, tank.depth, tank.liquid_density) == pytest.approx((15.24, 9.6, 870))
    assert [(c.height, c.thickness / 0.95) for c in tank.courses] == [
        pytest.approx((6, 0.014)),
        pytest.approx((6, 0.008)),
    ]
    assert tank.rocking.anchors is None
    assert "height" not in entries(folder)["A"].fallbacks
    assert {"height", "fill", "density", "courses", "anchors"} <= set(
        entries(folder)["B"].fallbacks
    )
    assert b.model.tank({}).friction is None
    heights = np.sort(b.analysed["tank.height"])
    np.testing.assert_allclose(heights, np.linspace(9.375, 14.625, 8), atol=0.375)


@pytest.mark.parametrize("case", [str.upper, str.title])
def test_a_headers_letter_case_changes_no_unit(bundled, case):
    row = "\nA,Harbour,unanchored,water,100,12,80,12,8"
    clean, other = (entries(bundled(top + row))["A"] for top in (HEADER, case(HEADER)))
    assert repr(other) == repr(clean)


def test_epistemic_draws_are_common_and_the_others_follow_the_tanks_name(bundled):
    a, b = (one.design for one in members(bundled(f"{HEADER}\n{ROWS}")).values())
    common, own = "limit_states.elephant_foot.capacity_factor", "tank.thickness_factor"
    assert a[common].equals(b[common])
    assert not a[own].equals(b[own])
    swapped = "\n".join([HEADER, *ROWS.split("\n")[::-1]])
    assert members(bundled(swapped))["A"].design.equals(a)


def test_one_message_lists_every_bad_row_and_column(bundled):
    rows = [
        f"{HEADER},yeild strength [MPa],base thickness",
        "A,Harbour,bolted,crude,100,12,120,14,8,,",
        "A,Harbor,anchored,milk,wide,12,80,,8,,",
        "C,Inland,unanchored,,100,-3,80,14,8,,",
        "D,Inland,unanchored,,1,12,80,14,8,,",
        "#5,Inland,unanchored,,100,12,0.8,14,?,,",
    ]
    with pytest.raises(uq.InputError) as caught:
        members(bundled("\n".join(rows)))
    faults = [line.strip().split(":")[0] for line in str(caught.value).split("\n")[1:]]
    assert sorted(faults) == [
        "row 1, base thickness",
        "row 1, yeild strength [MPa]",
        "row 2, anchorage",
        "row 2, fill [%]",
        "row 3, course 1 [mm]",
        "row 3, diameter [ft]",
        "row 3, id",
        "row 3, product",
        "row 3, site",
        "row 4, height [m]",
        "row 5, course 1 [mm]",
        "row 6, course 2 [mm]",
        "row 6, fill [%]",
    ]


def test_an_inventory_with_other_headers_needs_only_a_map(bundled):
    mapping = 'columns = { id = "Tag", diameter = "D [ft]", height = 4 }\nloss ='
    text = "#;Tag;D;H (m);site\n1;2.050;100;12,5;Harbour\n2;3,1;80;12;Harbour\n"
    found = members(bundled(text, ("loss =", mapping)))
    assert list(found) == ["2.050", "3,1"]
    tank = found["2.050"].model.tank({})
    assert (tank.radius, tank.wall_height) == pytest.approx((15.24, 12.5))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A;Inland;12;8;30.000\nB;Inland;14;9;9.500", "30.000 is ambiguous"),
        ("A1;Inland;12;8;\nA2;Inland;14;9;\nKokku;Inland;26;17;", "row 4: .* a row of totals"),
    ],
)
def test_an_inventory_with_thousands_or_totals_is_refused(bundled, rows, message):
    with pytest.raises(uq.InputError, match=message):
        members(bundled(f"id;site;diameter [m];height [m];roof mass [kg]\n{rows}"))


def test_a_workbook_gives_the_same_tanks_and_an_uncalculated_formula_is_no_gap(bundled):
    folder = bundled(f"{HEADER}\n{ROWS}", ("inventory.csv", "inventory.xlsx"))
    pd.read_csv(io.StringIO(f"{HEADER}\n{ROWS}")).to_excel(folder / "inventory.xlsx", index=False)
    book = openpyxl.load_workbook(folder / "inventory.xlsx")
    book.active["G2"], book.active["G2"].number_format = 0.8, "0%"
    book.save(folder / "inventory.xlsx")
    assert members(folder)["A"].model.tank({}).depth == pytest.approx(9.6)
    book.active.merge_cells("F2:F3")
    book.save(folder / "inventory.xlsx")
    assert members(folder)["B"].model.tank({}).wall_height == 12
    book.active.unmerge_cells("F2:F3")
    book.active["F3"] = "=F2+1"
    book.save(folder / "inventory.xlsx")
    with pytest.raises(uq.InputError, match=r"row 3, height \[m\]: '=F2\+1' is not a number"):
        members(folder)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (('loss = "DS3"', 'loss = "DS4"'), "farm.loss: 'DS4' is no state"),
        (("samples = 128", "samples = 100"), "must be a multiple"),
        (("k1 = 2.7", 'k1 = 2.7\ntable = "x.csv"'), "farm.sites.Inland"),
        (("[damage]", "[surface]\n[damage]"), "surface: .*the inventory fixes them"),
    ],
)
def test_a_bad_farm_names_its_key(bundled, change, message):
    with pytest.raises(uq.InputError, match=message):
        members(bundled(f"{HEADER}\n{ROWS}", change))


def test_impossible_evidence_on_a_farm_is_refused(tmp_path):
    folder = shutil.copytree(locate("tank-farm").parent, tmp_path / "farm")
    rows = "a,H-1,0.3,1,0\na,H-01,0.3,1,0\na,H-01,0.3,1,1\na,I-01,0.3,1,0\nb,H-02,0.3,9,2"
    (folder / "evidence.csv").write_text(f"event,tank,PGA,n,failures\n{rows}")
    faults = "row 2: H-1 is not in.*row 4: H-01 is in row 3.*row 5: .*another site.*row 6: .*n must"
    with pytest.raises(uq.InputError, match=f"(?s){faults}"):
        expand(folder)


def test_an_unanchored_tank_has_no_anchor_to_yield(bundled):
    light = ("count = 14", "count = 4"), ("loss = ", "analysed_samples = 1\nloss = ")
    farm = expand(bundled(f"{HEADER}\n{ROWS}", *light, ('"DS3"', '"anchor_yield"')))
    free, held = (one.states["anchor_yield"].capacities for one in run_cases(farm, Work(2)))
    assert (free.censoring == 1).all()
    assert (held.censoring < 1).all()


SLOW_FIXTURES = ["folder"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("farm")
    (folder / "study.toml").write_text(SLIDING)
    (folder / "inventory.csv").write_text(
        "id,site,anchorage,friction,diameter [m]\nslick,X,unanchored,0.2,\ntwin,X,unanchored,0.2,\n"
        "rough,X,,,20\nheld,X,anchored,,\nfar,Y,unanchored,0.3,"
    )
    (folder / "evidence.csv").write_text("event,tank,im,failures\n1,slick,1.5,0\n1,twin,1.5,0")
    studies.run(folder, out=folder / "results")
    return folder


def test_twins_fail_together_and_the_farms_rates_add_up(folder):
    summary = studies.load(folder / "results").summary
    rates = {one["id"]: one["annual_rate"]["mean"] for one in summary["farm"]["tanks"]}
    assert list(rates) == ["slick", "twin", "far", "rough", "held"]
    site = summary["farm"]["sites"][0]
    found = [one["annual_rate"]["mean"] for one in site["at_least"]]
    assert found == pytest.approx([rates["slick"], rates["twin"], rates["rough"], 0], rel=0.02)
    assert site["volume"]["mean"] == pytest.approx(np.pi * 100 * 8 * sum(found))
    assert summary["limit_states"][0]["annual_rate"]["mean"] == found[0]


def test_a_tank_of_the_farm_has_the_rate_of_its_own_analyses(folder):
    model = prepare(folder).model
    pga, levels = uq.IntensityMeasure("PGA"), np.geomspace(0.2, 5, 10)
    design = uq.Inputs({"c": uq.Lognormal(median=0.1, beta=0.3)}).sample_nested(
        200, records=22, seed=1
    )
    pairs = uq.paired_motions(uq.p695_records())
    demands = uq.run_ida(model, design, pairs, measure=pga, levels=levels)
    alone = uq.ida_capacities(demands["sliding"] / design["c"])
    rate = uq.counted_rate(alone, uq.HazardCurve.from_form(k0=1e-4, k1=2.5)).low
    found = studies.load(folder / "results").data["risk/annual_rate"].sel(tank="rough").mean()
    assert found == pytest.approx(rate, rel=0.03)


def test_survivals_lower_the_risk_and_the_report_says_what_fell_back(folder):
    for one in studies.load(folder / "results").summary["evidence"]["rates"]:
        assert one["after"]["mean"] < one["simulated"]["mean"] < one["before"]["mean"]
    page = (folder / "results" / "report.html").read_text("utf-8")
    assert "Field evidence" in page
    assert "A tank with no anchorage is unanchored" in page
    assert "diameter" not in pd.read_csv(folder / "results/tables/inventory.csv").iloc[3, -1]


def test_an_export_has_each_tanks_curve(folder):
    done = CliRunner().invoke(
        app, ["export", str(folder / "results"), "--format", "probit", "--json"]
    )
    found = pd.read_csv(json.loads(done.stdout)["file"], index_col="id")
    first = studies.load(folder / "results").summary["farm"]["tanks"][0]["fitted_curve"]
    del first["rate_ratio"]
    assert found.loc["slick.sliding", ["median", "beta"]].to_dict() == pytest.approx(
        first, rel=1e-4
    )
    assert "held.sliding" not in found.index
