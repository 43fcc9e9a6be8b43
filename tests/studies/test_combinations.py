"""Tables of a study that must keep their meaning beside each other. None needs a sampler."""

import json
import sys

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import studies
import uq
from studies.combine.surfaces import build_surfaces
from studies.combine.sweep import run_sweep
from studies.commands.check import plan_overview
from studies.commands.cli import app
from studies.models.solvers.table import PendingRunsError
from studies.plan.expand import expand
from studies.plan.nested import draw_nested
from studies.plan.prepare import prepare
from studies.plan.surface import prepare_surface
from studies.plan.sweep import prepare_sweep
from studies.results.export import export_warnings, exported_curves, tail_warnings
from studies.running.cases import run_case
from studies.running.simulation import simulate
from studies.running.surrogate_check import compared
from studies.running.work import Work
from uq.units import convert

MODULE = """
import numpy as np
from parts import stiffness

def respond(given, motion, scales):
    x = np.outer(given["a"], scales) * motion.components[0].pga / stiffness.K
    gaps = np.where((given["a"][:, None] > 1.2) & (x == x[:, 1:2]), np.nan, x) if x.size > 6 else x
    gaps = gaps * (1 + len(motion.name) % 3 / 10)
    return {"x": x, "y": x, "signed": -x, "unread": np.nan * x, "gaps": gaps}
"""
SITE = """
[motions]
set = "far-field"
count = 6
[hazard]
intensity_measure = "PGA"
k0 = 1e-4
k1 = 2.5
[fit]
draws = 50
"""
OWN = '[model]\nfunction = "own:respond"\nparameters = { a = 1.0 }\n'
X = "[limit_states.x]\ncapacity = 0.45\n"
STRIPE = '[analysis]\nprocedure = "single_stripe"\nintensity_measure = "PGA"\n'
IDA = (
    '[analysis]\nintensity_measure = "PGA"\nlevels = { from = "0.05 g", to = "2 g", count = 10 }\n'
)
TANK = """
[tank]
radius = "10 m"
height = "10 m"
fill = 0.9
courses = [{ thickness = "12 mm" }, { thickness = "10 mm" }]
liquid = { density = "1000 kg/m^3" }
steel = { elastic_modulus = "210 GPa", yield_strength = "275 MPa" }
"""
FIXED = '[tank.base]\nthickness = "8 mm"\nsupport = "fixed"\n'
ROCKING = '[tank.base]\nthickness = "8 mm"\nfoundation_modulus = "1 GPa/m"\n'
UPLIFT = '[limit_states.uplift]\ncapacity = "0.1 m"\n'
WAVE = "[limit_states.overtopping]\n"
CURVE = """
[tank.base.moment_rotation]
rotation = ["0.0002 rad", "0.002 rad", "0.03 rad"]
moment = ["10 MN m", "20 MN m", "50 MN m"]
"""
FARM = '[farm]\ninventory = "tanks.csv"\n'
ANY_FILL = TANK.replace("fill = 0.9\n", "")


@pytest.fixture
def write(study, tmp_path):
    (tmp_path / "own.py").write_text(MODULE)
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "stiffness.py").write_text("K = 1")
    return lambda *parts, site=SITE: study(text="format = 1\n" + "".join(parts) + site)


def ratios(results):
    return {
        one["name"]: one["conventional"]["value"] for one in results.summary["decisions"]["states"]
    }


def warned(path, words):
    return any(words in text for text in plan_overview(expand(path), 1)["warnings"])


def test_a_union_is_judged_at_its_own_level_whatever_the_levels_of_its_parts(write):
    sooner = "[decisions.states]\nx.return_period = 475\ny.return_period = 475\n"
    apart = '[[shaking]]\nlimit_states = ["y"]\nmotions = { set = "far-field", count = 6 }\n'
    found = ratios(studies.run(write(OWN, X, X.replace("x", "y"), sooner, apart, STRIPE)))
    exact = {name: (1e-4 * years) ** 0.4 / 0.45 for name, years in (("x", 475), ("union", 2475))}
    assert found == pytest.approx(exact | {"y": exact["x"]})


def test_an_edit_in_a_package_beside_the_study_repeats_the_analyses(write, tmp_path):
    path, out = write(OWN, X, STRIPE), tmp_path / "out"
    before = ratios(studies.run(path, out=out))["x"]
    (tmp_path / "parts" / "stiffness.py").write_text("K = 10")
    assert ratios(studies.run(path, out=out))["x"] == pytest.approx(before / 10)


def test_a_signed_demand_is_refused_and_an_unread_one_fails_nothing(write):
    with pytest.raises(uq.InputError, match="signed is -.*absolute value"):
        prepare(write(OWN, X.replace("x", "signed"), STRIPE))
    assert studies.run(write(OWN, X, STRIPE)).summary["diagnostics"]["failed_runs"] == 0


def test_an_alternative_has_its_own_verdicts(write, tmp_path):
    twice = "[decisions]\n[alternatives.b.model.parameters]\na = 2.0\n"
    results = studies.run(write(OWN, X.replace("0.45", "50"), IDA, twice), out=tmp_path / "out")
    (state,) = results.summary["alternatives"][0]["decisions"]["states"]
    assert state["conventional"]["value"] == pytest.approx(2 * ratios(results)["x"])
    assert "Decisions on b" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_surface_follows_the_policy_on_failed_runs(write):
    spread = '{ distribution = "uniform", low = 0.7, high = 1.3, kind = "population" }'
    surface = """samples = 8\nfailed_runs = "interpolate"\n[surface]
    methods = ["quadratic"]\ntanks = 8\nvalidation_tanks = 4\nanalysed_samples = 1"""
    plan = prepare(write(OWN.replace("1.0", spread), X.replace("x", "gaps"), IDA, surface))
    found = build_surfaces(plan, prepare_surface(plan), Work())
    assert "gave no finite result. They are interpolated" in found.notices[0].text
    assert found.checks[0].median_error < 0.02


def test_a_farms_open_tank_overtops_by_the_codes_wave_too(write, tmp_path):
    (tmp_path / "tanks.csv").write_text("id,anchorage,roof\nA,anchored,fixed")
    roof = '[tank.floating_roof]\nthickness = "5 mm"\nrim = "0.5 m"\n'
    plan = expand(write(TANK, FIXED, roof, WAVE, "[limit_states.overtopping_code]\n", IDA, FARM))
    tank = run_case(*plan.cases, Work())
    own, code = (tank.states[name].capacities for name in ("overtopping", "overtopping_code"))
    assert (own.censoring == 0).any()
    assert code.intensity == pytest.approx(own.intensity)


def test_a_farm_lists_and_checks_the_hazards_of_its_sites(write, tmp_path):
    (tmp_path / "tanks.csv").write_text(
        "id,site,anchorage,roof,roof mass [t]\nA,S,anchored,floating,9"
    )
    site = '[farm.sites.S]\nintensity_measure = "PGA"\nk0 = 475\nk1 = 3\n'
    path = write(TANK, FIXED, WAVE, IDA, FARM, site)
    names = [row["name"] for row in plan_overview(expand(path), 1)["inputs"]]
    assert [name for name in names if name.endswith("k0")] == ["farm.sites.S.k0"]
    assert warned(path, "farm.sites.S.k0 is 475")
    assert warned(path, "roof mass of A is not used")


def test_other_records_are_used_as_the_studys_own(write):
    other = '[[shaking]]\nlimit_states = ["overtopping"]\nmotions = { set = "near-field" }\n'
    pairs = SITE.replace("count = 6", 'components = "pair"')
    path = write(TANK, FIXED, WAVE, "[limit_states.elephant_foot]\n", IDA, other, site=pairs)
    assert [case["records"] for case in plan_overview(expand(path), 1)["cases"]] == [28, 22]


def test_one_moment_rotation_curve_does_not_pass_for_other_fills(write):
    levels = "[filling]\nlevels = [0.3, 0.9]\nshares = [0.5, 0.5]\n"
    assert warned(write(ANY_FILL, ROCKING, CURVE, UPLIFT, IDA, levels), "same at every filling")
    assert not warned(write(TANK, ROCKING, CURVE, UPLIFT, IDA), "same at every filling")
    lower = write(TANK, ROCKING, CURVE, UPLIFT, IDA, "[alternatives.low.tank]\nfill = 0.3\n")
    with pytest.raises(uq.InputError, match="its own tank.base.moment_rotation"):
        studies.run(lower)


def test_what_a_rocking_base_leaves_out_is_pointed_out(write):
    waves = TANK + "sloshing_modes = 3\n", ROCKING, WAVE, STRIPE
    assert warned(write(*waves), "Only the waves are analysed")
    assert not warned(write(*waves, UPLIFT), "Only the waves are analysed")
    assert warned(write(*waves, UPLIFT), "default 2%")
    assert not warned(write(*waves, UPLIFT, "[tank.damping]\nrocking = 0.02\n"), "default 2%")


def test_a_sweep_takes_no_peak_from_a_tank_that_overturned(write):
    sweep = '[sweep]\ndemand = "uplift"\nintensity = "4 g"\nvalues = { "tank.fill" = [0.1, 0.9] }\n'
    plan = prepare(write(TANK.replace('radius = "10', 'radius = "2'), ROCKING, UPLIFT, IDA, sweep))
    full = run_sweep(plan, prepare_sweep(plan)).rows[-1]
    assert (full.failed > 0, full.median) == (True, None)


def test_the_wall_is_shown_at_the_highest_fill_in_use(write):
    shell = '[tank.shell]\ntop = "open"\n[limit_states.yielding]\n'
    levels = "[filling]\nlevels = [0.3, 0.95]\nshares = [1, 0]\n"
    assert (
        studies.run(write(ANY_FILL, FIXED, shell, STRIPE, levels)).summary["wall"][0]["fill"] == 0.3
    )


def test_an_angular_speed_is_no_frequency():
    with pytest.raises(uq.InputError, match="angular speed"):
        convert("0.628 rad/s", "Hz", example='"0.1 Hz"')


def test_a_function_serves_samples_that_differ_in_their_capacity_alone(write):
    spread = X.replace("0.45", '{ distribution = "lognormal", median = 0.45, beta = 0.2 }')
    found = ratios(studies.run(write(OWN, spread, STRIPE, "samples = 64")))
    assert found["x"] == pytest.approx(0.2475**0.4 / 0.45, rel=0.01)


def test_a_surrogate_keeps_the_rate_of_overturning(write):
    slender = TANK.replace('radius = "10', 'radius = "2')
    tank = slender.replace("0.9", '{ distribution = "uniform", low = 0.6, high = 0.95 }')
    parts, rates = (tank, ROCKING, "[limit_states.overturning]\n", IDA.replace("0.05", "0.2")), []
    for method in ("direct", "chaos"):
        plan = prepare(write(*parts, f'method = "{method}"'))
        capacities = simulate(plan, Work()).observed["overturning"]
        rates.append(uq.counted_rate(capacities, plan.hazard).low)
    assert rates[1] == pytest.approx(rates[0], rel=0.2)


def test_a_surrogate_passes_over_an_output_that_is_not_read(write):
    own = OWN.replace("1.0", '{ distribution = "uniform", low = 0.7, high = 1.3 }')
    plan = prepare(write(own, X, IDA, 'method = "chaos"'))
    assert simulate(plan, Work()).checks["x"].error < 0.01


def test_the_bias_of_a_rare_state_is_not_hidden_by_the_curves_that_never_reach_it():
    def capacities(reached):
        above = np.tile(np.arange(20) >= reached, (8, 1))
        return uq.Capacities(
            intensity=np.where(above, 2.0, 1.9),
            censoring=above,
            recordings=map(str, range(20)),
            measure=uq.IntensityMeasure("PGA"),
            tested=(0.1, 2),
        )

    hazard = uq.HazardCurve.from_form(k0=1e-4, k1=2.5)
    check = compared(capacities(4), capacities(2), list(range(8)), np.full(8, 4.0), hazard)
    assert (check.bias, check.reliable) == (pytest.approx(-0.5), False)


@pytest.fixture
def script(tmp_path):
    (tmp_path / "factor.py").write_text("K = 1")
    path = tmp_path / "solve.py"
    path.write_text(
        f"#!{sys.executable}\nimport factor\nprint('x =', factor.K, file=open('out', 'w'))"
    )
    path.chmod(0o755)
    return f'[model]\ncommand = ["{path}"]\noutput = "out"\n'


def test_an_edit_in_a_module_that_a_solver_imports_repeats_its_runs(write, script, tmp_path):
    before = ratios(studies.run(path := write(script, X, STRIPE)))["x"]
    (tmp_path / "factor.py").write_text("K = 10")
    assert ratios(studies.run(path))["x"] == pytest.approx(10 * before)


def test_no_policy_stands_in_for_every_run(write, script):
    with pytest.raises(uq.FailedRunsError, match="6 of 6 runs failed"):
        studies.run(write(script, X.replace("x", "y"), STRIPE, 'failed_runs = "reached"'))


def test_runs_inside_the_results_are_refused_before_the_work(write, script, tmp_path):
    with pytest.raises(uq.InputError, match="keep the runs outside"):
        studies.run(write(script, 'runs = "o/runs"\n', X, STRIPE), out=tmp_path / "o")


def test_a_refined_model_gets_the_number_of_anchors_and_no_change_that_it_cannot_see(write):
    anchors = """[tank.base.anchors]\ncount = 20\ndiameter = "30 mm"\nlength = "1 m"
    yield_strength = "355 MPa"\nfracture_elongation = "100 mm"\n"""
    refined = 'method = "active"\n[refined]\nresults = "runs-*.csv"\ndemands = ["wave_height"]\n'
    with pytest.raises(PendingRunsError) as pending:
        simulate(prepare(write(TANK, ROCKING, anchors, WAVE, IDA, refined)), Work())
    assert {one.parameters["tank.base.anchors.count"] for one in pending.value.runs.values()} == {
        20
    }
    held = '[alternatives.b.tank.shell]\ntop = "held"\n'
    with pytest.raises(uq.InputError, match="shell.top: the refined model is not told"):
        studies.run(write(TANK, FIXED, '[tank.shell]\ntop = "open"\n', WAVE, IDA, refined, held))


def test_a_design_names_each_table_of_results_in_turn(write, tmp_path):
    table = '[model]\nresults = "a/runs-*.csv"\n'
    path = write(table, X, IDA, '[alternatives.b.model]\nresults = "b/runs-*.csv"\n')
    for folder, more in (("a", True), ("b", False)):
        done = CliRunner().invoke(
            app, ["design", str(path), "--out", str(tmp_path / folder), "--json"]
        )
        found = json.loads(done.stdout)
        assert (found["results"], found["more"]) == (f"{folder}/runs-*.csv", more)
        pd.read_csv(found["file"]).assign(x=0.1).to_csv(found["file"], index=False)


def test_an_export_names_what_it_leaves_out(write):
    strong = X.replace("0.45", "50")
    more = '[damage.states]\nDS1 = ["x"]\n[alternatives.b.model.parameters]\na = 2.0\n'
    results = studies.run(write(OWN, strong, strong.replace("x", "y"), IDA, more))
    text = " ".join(export_warnings(results.summary))
    assert ("not in the file: y." in text, "without the alternatives b" in text) == (True, True)


def test_a_members_rarer_design_level_does_not_raise_the_unions_probability(write):
    parts = OWN, X.replace("0.45", "0.7"), X.replace("x", "y").replace("0.45", "5"), STRIPE
    rare = "[decisions.states]\nx.return_period = 10000\n"
    x, _, union = studies.run(write(*parts, rare)).summary["decisions"]["states"]
    assert (x["conditional"]["counted"], union["conditional"]["counted"]) == (1, 0)
    assert union["conditional"]["value"] < 0.1


def test_an_exported_curve_gives_the_reports_rate_for_two_kinds_of_tank(write):
    two = '{ distribution = "discrete", values = [0.5, 1.5], weights = [0.375, 0.625] }'
    state = X.replace("x", "gaps").replace("0.45", two)
    stripes = IDA.replace("2 g", "4 g") + 'procedure = "multiple_stripe"\nsamples = 8\n'
    results = studies.run(write(OWN, state, stripes, site=SITE.replace("count = 6", "count = 20")))
    (curves,) = exported_curves(results).values()
    rate = uq.annual_risk(curves["failure"], uq.HazardCurve.from_form(k0=1e-4, k1=2.5)).annual_rate
    assert rate == pytest.approx(
        results.summary["limit_states"][0]["annual_rate"]["mean"], rel=0.35
    )
    assert tail_warnings(results) == []
    results.data["cases/0/fragility"]["mean"].values[:] **= 3
    assert "times the report's mean rate" in tail_warnings(results)[0]


@pytest.mark.parametrize("design", ["sobol", "latin_hypercube"])
def test_few_analysed_samples_keep_independent_inputs_apart(write, design):
    spread = '{ distribution = "lognormal", median = 1.0, beta = 0.2 }'
    own = OWN.replace("a = 1.0", f"a = {spread}, b = {spread}")
    plan = prepare(
        write(own, X.replace("0.45", spread), IDA, f'samples = 1024\ndesign = "{design}"')
    )
    for seed in range(4):
        drawn = np.log(draw_nested(plan, 8, seed).design.to_dataframe())
        assert np.abs(drawn.corr() - np.eye(3)).max(axis=None) < 0.1


def test_few_analysed_samples_do_not_change_a_discrete_inputs_weights(write):
    rare = '{ distribution = "discrete", values = [1, 2], weights = [0.95, 0.05] }'
    with pytest.raises(uq.InputError, match="weight 0.05, but a share of 0.125"):
        draw_nested(prepare(write(OWN.replace("1.0", rare), X, IDA)), 8, 0)
