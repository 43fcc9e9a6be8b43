"""Mock solvers whose demand is a times the PGA times a factor of the record, so all is known."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import studies
import uq
from studies.commands.cli import app
from studies.file.catalogue import copy_study
from studies.plan.prepare import prepare
from studies.report.sections.answer import answer
from studies.running.gaps import interpolated
from studies.running.simulation import simulate
from studies.running.work import Work

SOLVER = """
import json, os, subprocess, sys, time
run, given = json.load(open("run.json")), open("model.inp", encoding="latin-1").read().split()
with open(os.environ["CALLS"], "a") as calls:
    calls.write(run["run"] + "\\n")
pga = max(abs(float(line)) for line in open("motion_1.txt")) / 9.80665
fault = json.loads(os.environ.get("FAULTS", "{}")).get(f"{run['level']:g}", [None, ""])
fault = fault[0] if fault[1] in run["record"] else None
if fault == "crash":
    sys.exit("the matrix is singular")
if fault == "hang":
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    open(os.environ["CALLS"] + ".child", "w").write(str(child.pid))
    time.sleep(600)
drift = float(given[1]) * pga * (1 + run["points"] % 7 / 10)
answer = json.dumps({"drift": drift, "argv": sys.argv})
if fault != "silent":
    open("demands.json", "w").write(fault or answer)
"""
COMMAND = """command = ["{{python}}", "-S", "solver.py"]
templates = ["model.inp"]
files = ["solver.py"]
time_limit = "1 min"
"""
STUDY = f"""
format = 1
[model]
{COMMAND}
[model.parameters]
a = "100 mm"
[limit_states.drift]
capacity = "0.06 m"
[motions]
set = "far-field"
count = 4
[analysis]
intensity_measure = "PGA"
levels = ["0.2 g", "0.3 g", "0.45 g", "0.7 g"]
[hazard]
intensity_measure = "PGA"
k0 = 1e-4
k1 = 2
[fit]
draws = 200
tune = 200
chains = 2
"""
ELSEWHERE = (COMMAND, 'results = "design/runs-*.csv"\n')
UNCERTAIN = ('a = "100 mm"', 'a = { distribution = "lognormal", median = "0.1 m", beta = 0.2 }')


def analysis(text):
    return "[analysis]", f"[analysis]\n{text}"


@pytest.fixture
def mock(study, tmp_path, monkeypatch):
    (tmp_path / "solver.py").write_text(SOLVER)
    (tmp_path / "model.inp").write_bytes(b"caf\xe9 {{ a:.9e }} {not} $a {{level}}\r\n")
    monkeypatch.setenv("CALLS", str(tmp_path / "calls"))
    monkeypatch.chdir(tmp_path)

    def write(*changes, faults=None):
        monkeypatch.setenv("FAULTS", json.dumps(faults or {}))
        return study(*changes, text=STUDY)

    return write


def calls():
    return Path("calls").read_text().split() if Path("calls").exists() else []


def drifts(path, workers=2):
    return simulate(prepare(path), Work(workers)).demands["drift"]


def exact(path):
    plan = prepare(path)
    factors = [1 + motion.acceleration.size % 7 / 10 for motion in plan.motions]
    sizes = np.atleast_1d(plan.design.get("model.parameters.a", 0.1))
    return np.einsum("s,r,l->srl", sizes, factors, plan.study.analysis.levels)


def alive(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


def tankuq(*arguments, status=0):
    done = CliRunner().invoke(app, list(map(str, arguments)))
    assert done.exit_code == status, done.output
    return done


@pytest.mark.slow
def test_a_study_outlives_a_solver_that_crashes_hangs_and_writes_garbage(mock, tmp_path):
    first, second, *_ = (motion.name for motion in prepare(mock()).motions)
    faults = {"0.2": ["crash", ""], "0.3": ["hang", first], "0.7": ["\x00\x01 *** 3", second]}
    short = ('"1 min"', '"6 s"')
    with pytest.raises(uq.FailedRunsError, match="4 crashed, 1 timed out, 1 gave bad output"):
        studies.run(mock(short, faults=faults), workers=2)
    assert len(calls()) == len(pd.read_csv("runs/runs.csv")) == 16
    assert not alive(Path("calls.child").read_text())

    other = ("[motions]", '[alternatives.stiff.model.parameters]\na = "80 mm"\n[motions]')
    path = mock(short, other, analysis('failed_runs = "interpolate"'))
    studies.run(path, out=tmp_path / "out", workers=2)
    results = studies.load(tmp_path / "out")
    summary, runs = results.summary, pd.read_csv(tmp_path / "out/tables/runs.csv")
    counts = {"finished": 10, "crashed": 4, "timed_out": 1, "bad_output": 1, "reused": 16}
    assert counts.items() <= summary["solver"].items()
    assert summary["diagnostics"]["failed_runs"] == 6
    assert "6 of 16 runs failed" in " ".join(summary["warnings"])
    assert sorted(calls()) == sorted(runs["run"])
    assert results.data["demands"]["drift"].values == pytest.approx(exact(path), rel=1e-6)
    crashed = runs[runs["status"] == "crashed"].iloc[0]
    assert "singular" in crashed["reason"]
    assert "singular" in (tmp_path / "runs" / crashed["run"] / "log.txt").read_text()
    ratio = summary["alternatives"][0]["limit_states"][0]["capacity_ratio"]
    assert [ratio[key] for key in ("q05", "factor", "q95")] == pytest.approx([1.25] * 3)
    assert "+25%" in (tmp_path / "out/report.html").read_text("utf-8")


def test_an_alternative_that_outlasts_the_levels_has_only_a_lower_bound(mock):
    other = ("[motions]", '[alternatives.rigid.model.parameters]\na = "1 mm"\n[motions]')
    summary = studies.run(mock(other)).summary
    assert summary["alternatives"][0]["limit_states"][0]["capacity_ratio"]["q95"] is None
    assert "for drift, at least +" in " ".join(answer(summary))


@pytest.mark.parametrize(
    ("output", "status"),
    [
        ("silent", "bad_output"),
        ('{"drift": NaN}', "bad_output"),
        ('{"drift": Infinity}', "bad_output"),
        ('{"drift": -1}', "bad_output"),
        ('{"drift": "0.1"}', "bad_output"),
        ('{"drift": 0.1', "bad_output"),
        ("drift = 0,1", "bad_output"),
        ("drift = 12 mm", "bad_output"),
        ("drift = 1\ndrift = 2", "bad_output"),
        ("Done.\r\n  drift : 1.0D-01\r\n", "finished"),
        ('{"collapsed": true}', "collapsed"),
        ("drift 0.1\nCOLLAPSED = .TRUE.", "collapsed"),
        ("drift 0.1\ncollapsed = 0", "finished"),
        ("drift 0.1\ncollapsed = perhaps", "bad_output"),
    ],
)
def test_only_a_plain_finite_demand_is_believed(mock, output, status):
    few = [
        ("count = 4", "count = 3"),
        ('"0.2 g", "0.3 g", ', ""),
        analysis('failed_runs = "reached"'),
    ]
    plan = prepare(mock(*few, faults={"0.7": [output, ""]}))
    found = simulate(plan, Work(2)).demands["drift"][0, :, 1]
    assert plan.model.expensive.ledger.counts[status] == (6 if status == "finished" else 3)
    assert (found == (0.1 if status == "finished" else np.inf)).all()


def test_only_what_has_changed_is_run_again(mock, tmp_path):
    drifts(mock())
    drifts(mock(("k1 = 2", "k1 = 3"), ('"0.06 m"', '"0.05 m"'), ('"100 mm"', '"0.1 m"')))
    assert len(calls()) == 16
    drifts(mock(('"0.7 g"', '"0.7 g", "1 g"')))
    assert len(calls()) == 20
    (tmp_path / "solver.py").write_text(SOLVER + "\n# mended\n")
    drifts(mock())
    assert len(calls()) == len(set(calls())) == 36


def test_failed_runs_are_made_again_on_request_and_their_logs_are_kept(mock, tmp_path):
    with pytest.raises(uq.FailedRunsError):
        drifts(mock(faults={"0.3": ["crash", ""]}))
    path = mock(("time_limit", "retry = true\ntime_limit"))
    assert drifts(path).values == pytest.approx(exact(path), rel=1e-6)
    assert (len(calls()), len(list(tmp_path.glob("runs/*.earlier-1/log.txt")))) == (20, 4)


def test_a_solver_that_never_works_stops_the_study_early(mock):
    faults = dict.fromkeys(("0.2", "0.3", "0.45", "0.7"), ("crash", ""))
    with pytest.raises(uq.FailedRunsError, match="first 8 runs all failed.*singular"):
        drifts(mock(analysis('failed_runs = "reached"'), faults=faults), 1)
    assert len(calls()) < 12


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_stops_the_solver_and_loses_no_finished_run(mock, sent):
    path = mock(faults={"0.7": ["hang", ""]})
    command = [sys.executable, "-m", "studies", "run", path, "--workers", "1"]
    child = Path("calls.child")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, env=environment) as process:
        while process.poll() is None and not (child.exists() and child.read_text()):
            time.sleep(0.1)
        process.send_signal(sent)
    assert (process.returncode, alive(child.read_text()), len([*Path("runs").iterdir()])) == (
        1,
        False,
        3,
    )
    assert drifts(mock()).values == pytest.approx(exact(path), rel=1e-6)
    assert len(calls()) == 17


def test_values_reach_the_solver_as_they_are(mock, tmp_path):
    odd = "a b; echo $HOME > x | `id`"
    drifts(mock(('"solver.py"]\nt', f'"solver.py", "{odd}", "--a={{{{a}}}}"]\nt')))
    folder = tmp_path / "runs" / calls()[0]
    assert json.loads((folder / "demands.json").read_text())["argv"][1:] == [odd, "--a=0.1"]
    assert (folder / "model.inp").read_bytes().startswith(b"caf\xe9 1.000000000e-01 {not} $a 0.")
    assert (folder / "model.inp").read_bytes().endswith(b"\r\n")


def test_stripes_at_several_fills_share_the_solver(mock):
    filling = '[filling]\nparameter = "a"\nlevels = [0.1, 0.2]\nshares = [0.5, 0.5]\n[hazard]'
    changes = [('"100 mm"', "0.1"), ("[hazard]", filling), analysis('procedure = "single_stripe"')]
    summary = studies.run(mock(*changes, ('levels = ["', '# ["'), ('"0.06 m"', "0.06"))).summary
    assert summary["solver"]["finished"] == len(calls()) == 8


@pytest.mark.parametrize("source", ["command", "function"])
def test_check_says_that_a_study_runs_code_and_runs_none(mock, tmp_path, source):
    (tmp_path / "own.py").write_text(
        "open('calls', 'a').write('x ')\ndef f(p, m, s): return {'drift': p['a'][:, None] * s}"
    )
    path = mock(*[(COMMAND, 'function = "own:f"\n')] * (source == "function"))
    assert (
        f"runs code: the {'Python ' * (source == 'function')}{source}"
        in tankuq("check", path).stdout
    )
    assert len(json.loads(tankuq("check", path, "--json").stdout)["runs_code"]) == 1
    assert not calls() and not Path("runs").exists()
    tankuq("check", path, "--try")
    assert len(calls()) == 1


def compute(file):
    """What a user does elsewhere, from the table and the motions alone."""
    table = pd.read_csv(file)
    peaks = [np.abs(np.loadtxt(file.parent / name)).max() for name in table["motion_1"]]
    pga = table["scale"] * peaks / uq.GRAVITY
    return table.assign(drift=table["a"] * pga * (1 + table["points"] % 7 / 10))


def design(path):
    file = json.loads(tankuq("design", path, "--json").stdout)["file"]
    return file and Path(file)


def test_results_from_elsewhere_come_back_shuffled_and_in_parts(mock):
    path = mock(ELSEWHERE, UNCERTAIN, analysis("samples = 3"))
    assert "48 run(s) have no result" in tankuq("run", path, status=2).output
    table = compute(first := design(path)).sample(frac=1, random_state=0)
    table[:40].to_csv(first, index=False)
    rest = compute(second := design(path))
    assert (second.name, set(rest["run"])) == ("runs-2.csv", set(table["run"][40:]))
    rest[["drift", "run"]].to_csv(second, index=False, sep=";")
    assert design(path) is None
    assert drifts(path).values == pytest.approx(exact(path), rel=1e-6)
    with pytest.raises(uq.InputError, match="A change of the seed"):
        simulate(prepare(path, seed=1), Work())


def test_a_table_keeps_its_failures_and_refuses_a_contradiction(mock):
    path = mock(ELSEWHERE, analysis('failed_runs = "reached"'))
    table = compute(file := design(path)).astype({"status": object, "drift": object})
    table.loc[[3, 7], "status"], table.loc[11, "drift"] = ["Timed out", "collapsed"], "#N/A"
    table.to_csv(file, index=False)
    simulate(plan := prepare(path), Work())
    assert list(plan.model.expensive.ledger.counts.values()) == [13, 1, 0, 1, 1]
    table[:1].assign(drift=9.0).to_csv(file.with_name("runs-again.csv"), index=False)
    with pytest.raises(uq.InputError, match="row 2: r.* has other results"):
        prepare(path)
    file.with_name("runs-again.csv").unlink()
    file.write_text("run,drift\nTotal,3\n")
    with pytest.raises(uq.InputError, match="no rows of totals"):
        prepare(path)
    file.write_text(f"job,peak\n,mm\n{table['run'][0]},25\n")
    mapped = 'columns = { run = "job", drift = "peak" }\nresults ='
    path.write_text(path.read_text().replace("results =", mapped))
    (outcome,) = prepare(path).model.expensive.solver.known.values()
    assert outcome.demands == {"drift": pytest.approx(0.025)}


def test_active_learning_goes_on_batch_by_batch_from_tables(mock):
    path = mock(
        ELSEWHERE, UNCERTAIN, analysis('samples = 16\nmethod = "active"\nbudget = 28\nbatch = 8')
    )
    sizes = []
    while file := design(path):
        sizes.append(len(table := compute(file)))
        table.to_csv(file, index=False)
    assert sizes == [12, 8, 8]
    found = simulate(prepare(path), Work()).observed["drift"].intensity
    assert found == pytest.approx(np.clip(0.06 / exact(path)[..., 0] * 0.2, 0.2, 0.7), rel=0.1)


@pytest.mark.slow
def test_a_refined_model_corrects_the_built_in_tank(study, tmp_path):
    (tmp_path / "fine.py").write_text(
        "import numpy as np, uq\n"
        "def respond(p, motion, scales):\n"
        "    none = uq.Oscillator(mass=0.0, height=0.0, period=1.0, damping=0.0)\n"
        "    friction = p['share'] * p['tank.base.friction']\n"
        "    block = uq.Stick(impulsive=none, convective=none, base_mass=1.0, friction=friction)\n"
        "    return {'sliding': block.peaks(motion, scales)['sliding']}\n"
    )
    refined = (
        '[refined]\nfunction = "fine:respond"\ndemands = ["sliding"]\nparameters.share = 0.6\n'
    )
    path = study(
        ("[motions]", f"{refined}[motions]\ncount = 12"),
        ("samples = 128", "samples = 16\nbudget = 60"),
        ('method = "direct"', 'method = "active"'),
        ("[risk]", "[fit]\ndraws = 100\ntune = 100\nchains = 2\n[risk]"),
    )
    results, plan = studies.run(path, out=tmp_path / "out"), prepare(path)

    def rate(sliding):
        capacity = plan.design["limit_states.sliding.capacity"]
        return uq.counted_rate(uq.ida_capacities(sliding / capacity), plan.hazard).low

    def fine(parameters, motion, scales):
        return plan.model.expensive.solver.function(parameters | {"share": 0.6}, motion, scales)

    shaking = {
        "measure": plan.study.analysis.intensity_measure,
        "levels": plan.study.analysis.levels,
    }
    true = rate(uq.run_ida(fine, plan.design, plan.motions, **shaking)["sliding"])
    learnt, waves, *_ = results.summary["active"]["rates"]
    assert results.summary["analyses"] == results.summary["solver"]["finished"] == 60
    assert learnt["rate"] == pytest.approx(true, rel=0.1)
    assert learnt["rate"] == pytest.approx(
        results.summary["limit_states"][0]["counted_rate"]["low"]
    )
    assert abs(rate(results.data["active/built_in"]["sliding"]) / true - 1) > 0.3
    assert waves["q05"] == waves["q95"]
    assert results.summary["limit_states"][0]["variance_shares"]["surrogate"] > 0


@pytest.mark.parametrize("method", ['"direct"', '"active"\nbudget = 20'])
@pytest.mark.parametrize(
    ("entry", "policy", "lost"),
    [
        ("'collapsed': pga > 0.5", "stop", ["drift", "other"]),
        ("'other': np.where(pga > 0.5, np.inf, pga)", "reached", ["other"]),
        ("'other': np.where(pga > 0.5, np.inf, pga)", "interpolate", ["other"]),
        ("'other': np.where(pga > 0.5, np.nan, pga)", "interpolate", []),
    ],
)
def test_a_functions_answer_means_the_same_to_both_methods(mock, method, entry, policy, lost):
    Path("own.py").write_text(
        "import numpy as np\ndef f(p, m, s):\n    pga = m.components[0].pga * s\n"
        f"    return {{'drift': pga / 100, 'other': pga, {entry}}}\n"
    )
    changes = [
        (COMMAND, 'function = "own:f"\n'),
        ("[motions]", "[limit_states.other]\ncapacity = 9\n[motions]"),
    ]
    path = mock(*changes, analysis(f'failed_runs = "{policy}"\nmethod = {method}'))
    found = simulate(prepare(path), Work()).observed
    assert [name for name, one in found.items() if (one.censoring == 0).any()] == lost


@pytest.mark.parametrize(
    ("demand", "message"),
    [("uplift", "has no demand"), ("overturning_moment", "no limit state reads")],
)
def test_a_refined_demand_must_be_of_use(study, demand, message):
    refined = f'[refined]\nresults = "x.csv"\ndemands = ["{demand}"]\n[motions]'
    with pytest.raises(uq.InputError, match=message):
        prepare(study(("[motions]", refined), ('method = "direct"', 'method = "active"')))


def test_a_refined_demand_in_another_unit_gets_a_warning(study, tmp_path):
    (tmp_path / "mm.py").write_text(
        "def f(p, m, s): return {'wave_height': 1e3 * m.components[0].pgv * s}"
    )
    refined = '[refined]\nfunction = "mm:f"\ndemands = ["wave_height"]\n[motions]\ncount = 5'
    small = [
        ("samples = 128", "samples = 4\nbudget = 20"),
        ('method = "direct"', 'method = "active"'),
    ]
    found = simulate(prepare(study(("[motions]", refined), *small)), Work())
    assert "Check that it is in SI" in found.notices[0].text


def test_buckling_is_read_from_each_records_path(mock, tmp_path):
    (tmp_path / "own.py").write_text(
        "import numpy as np\n"
        "def f(p, m, s):\n"
        "    pga = np.ones((len(p['a']), 1)) * m.components[0].pga * s\n"
        "    return {'drift': pga + 9 * np.maximum(pga - 4 * p['a'][:, None], 0)}\n"
    )
    kink = [
        (COMMAND, 'function = "own:f"\n'),
        ('capacity = "0.06 m"', 'criterion = "budiansky_roth"'),
    ]
    assert simulate(prepare(mock(*kink)), Work()).observed["drift"].intensity == pytest.approx(0.4)
    stable = simulate(prepare(mock(*kink, ('"100 mm"', '"1 m"'))), Work()).observed["drift"]
    assert (stable.censoring == 1).all()


def test_the_bundled_solver_agrees_with_the_spectrum_while_it_is_elastic(tmp_path):
    path = copy_study("outside-solver", tmp_path)
    path.write_text(path.read_text().replace('median = "350 kN"', 'median = "350 MN"'))
    sway = json.loads(tankuq("check", path, "--try", "--json").stdout)["trial"]["demands"]["sway"]
    run = json.loads(next(tmp_path.glob("runs/*/run.json")).read_text())
    square, record = run["stiffness"] / run["mass"], uq.p695_records()[0].scaled(run["scale"])
    spectral = uq.response_spectrum(record, 2 * np.pi / square**0.5, damping=0.03)
    assert sway == pytest.approx(spectral * uq.GRAVITY / square, rel=0.02)


@pytest.mark.parametrize(
    ("curve", "filled"),
    [
        ([1, np.nan, 16, 64], [1, 4, 16, 64]),
        ([np.nan, 4, 16, np.nan], [2, 4, 16, 32]),
        ([0, np.nan, 3, 7], [0, 1, 3, 7]),
        ([1, np.nan, np.inf, np.nan], [1, 2, np.inf, np.inf]),
    ],
)
def test_a_failed_run_is_interpolated_along_its_curve(curve, filled):
    demands = xr.Dataset({"d": (("sample", "record", "level"), [[curve]])}, {"level": [1, 2, 4, 8]})
    assert interpolated(demands)["d"][0, 0].values == pytest.approx(filled)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"{{python}}", "-S"', '"no-such-solver"', "model.command: there is no program"),
        ('"-S"', '"{{b}}"', "model.command: {{b}} is unknown"),
        ('"-S"', '"{{a:d}}"', "no valid format"),
        ('files = ["solver.py"]', "", "where there is no solver.py"),
        ('["model.inp"]', '["lost.inp"]', "model.templates: .*lost.inp: cannot be read"),
        ('["model.inp"]', '["solver.py"]', "two files named solver.py"),
        ('"1 min"', "60", "model.time_limit: 60 has no unit"),
        ('"1 min"', '"0 s"', "model.time_limit"),
        ("time_limit", 'output = "../x"\ntime_limit', "inside the run's own folder"),
        ("time_limit", 'results = "x.csv"\ntime_limit', "just one of"),
        ("time_limit", "thread_safe = true\ntime_limit", "goes with function"),
        ('a = "100 mm"', 'a = "1 m"\nscale = 2', "another value named scale"),
        ('capacity = "0.06 m"', "", "drift.capacity: missing"),
        ("count = 4", "count = 50", "count is 50, but there are 44"),
        (*analysis("budget = 50"), 'goes with method = "active"'),
        ("[fit]", "[alternatives.x.hazard]\nk1 = 3\n[fit]", "alternatives.x.hazard: this cannot"),
        ("[fit]", "[alternatives.x.model]\nfiels = []\n[fit]", "alternatives.x.model.fiels"),
    ],
)
def test_a_faulty_set_up_is_refused_before_any_run(mock, old, new, message):
    with pytest.raises(uq.InputError, match=message):
        studies.run(mock((old, new)))
    assert not calls()


def test_an_output_that_changed_after_its_run_is_named(mock, caplog):
    drifts(path := mock())
    drifts(path)
    assert "has changed" not in caplog.text
    (output := next(Path("runs").glob("*/demands.json"))).write_text('{"drift": 0.0}')
    drifts(path)
    assert f"has changed since the run ended, in {output.parent.name}" in caplog.text
