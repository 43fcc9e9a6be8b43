"""Surfaces and evidence in a study, and the command that fits a table."""

import json
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import uq
from benchmarks.cases import plain_text
from studies.combine.surfaces import build_surfaces
from studies.commands.cli import app
from studies.plan.expand import expand
from studies.plan.prepare import prepare
from studies.plan.surface import prepare_surface
from studies.running.work import Work
from tests.manual import run_examples

POPULATION = plain_text("sliding-population")
EVIDENCE = '[evidence]\ntable = "seen.csv"\nlimit_state = "sliding"\n[motions]'


def tankuq(*arguments):
    return CliRunner().invoke(app, [str(one) for one in arguments])


def test_surfaces_find_unseen_tanks_and_the_command_reads_them(study, tmp_path, monkeypatch):
    unreached = POPULATION[
        POPULATION.index("[limit_states.elephant") : POPULATION.index("# Median")
    ]
    changes = [
        (unreached, ""),
        ("[limit_states.kim_kim_buckling]", ""),
        ("count = 18", "count = 10"),
    ]
    changes += [("tanks = 48", "tanks = 16\nanalysed_samples = 2"), ("n_tanks = 16", "n_tanks = 6")]
    plan = prepare(study(*changes, text=POPULATION))
    found = build_surfaces(plan, prepare_surface(plan), Work(2))
    errors = {row["method"]: row["median_error"] for row in map(asdict, found.checks)}
    assert errors["gaussian_process"] < 0.05
    # The five steps share nothing with the direct simulation but the tank's model.
    assert errors["five_steps"] < 0.15
    monkeypatch.chdir(tmp_path)
    (tmp_path / "results").mkdir()
    (file := tmp_path / "results" / "surfaces.json").write_text(found.arrays.attrs["file"])
    fill, friction = found.arrays["unseen"][0].to_numpy()
    asked = ("surface", file, "--method", "gaussian_process", "--at", f"tank.fill={fill}", "--at")
    (curve,) = json.loads(tankuq(*asked, f"tank.base.friction={friction}", "--json").stdout)[
        "curves"
    ]
    assert curve["median_q05"] < found.arrays["unseen_median"][0, 0] < curve["median_q95"]
    refused = tankuq(*asked, "tank.base.friction=1.2")
    assert (refused.exit_code, "outside the surface" in refused.stderr) == (2, True)
    loaded = run_examples("populations.md", "py")["surface"]
    place = {"tank.fill": fill, "tank.base.friction": friction}
    assert loaded.predict(place).median == pytest.approx(curve["median"])


@pytest.mark.parametrize(
    ("text", "change", "message"),
    [
        (None, ("[motions]", "[surface]\n[motions]"), 'no input has kind = "population"'),
        (POPULATION, ("tanks = 48", "tanks = 8"), "surface.tanks: 2 variables need 12"),
        (POPULATION, ("[motions]", EVIDENCE), "says nothing of another's population inputs"),
        (POPULATION, ('height = "15 m"', ""), "tank.courses.1.height: give either"),
        (None, ("[motions]", EVIDENCE.replace("sliding", "slide")), "Did you mean sliding"),
        (None, ("[motions]", EVIDENCE), "no column event"),
    ],
    ids=range(6),
)
def test_bad_input_names_its_place(study, tmp_path, text, change, message):
    (tmp_path / "seen.csv").write_text("im,failures\n0.5,0\n0.5,0")
    with pytest.raises(uq.InputError, match=message):
        expand(study(change, **{"text": text} if text else {}))


def test_each_kind_of_table_reaches_its_fit(tmp_path):
    rng = np.random.default_rng(0)
    im, capacity = np.exp(rng.normal(-0.5, 0.6, 600)), np.exp(rng.normal(-0.5, 0.4, 600))
    worst = np.digitize(im / capacity, [1, 2])
    tables = {
        "stripes": {"im": im, "n": 1, "failures": np.minimum(worst, 1)},
        "survey": {"PGA [g]": im, "damage_state": worst},
        "counts": {"im": im, **{f"n_ds{k}": 1 * (worst == k) for k in range(3)}},
        "cloud": {"im": im, "demand": (im / capacity) ** 2, "capacity": 1},
        "capacities": {"im": np.minimum(capacity, 0.8), "censoring": 1 * (capacity > 0.8)},
    }
    for name, columns in tables.items():
        pd.DataFrame({"tank": "T1", **columns}).to_csv(path := tmp_path / "t.csv", index=False)
        found = json.loads(tankuq("fit", path, "--method", "mle", "--json").stdout)
        first = found["curves"][0]
        assert (found["kind"], first["group"]) == (name.replace("counts", "survey"), "T1")
        assert (first["median"], first["beta"]) == pytest.approx((0.607, 0.4), abs=0.07)


def test_a_demand_and_a_capacity_of_different_kinds_are_refused(tmp_path):
    (path := tmp_path / "t.csv").write_text("im,d [mm],c [kN]\n0.2,5,0.1")
    done = tankuq("fit", path, "--column=demand=d [mm]", "--column=capacity=c [kN]")
    assert "differ in unit" in done.stderr


@pytest.mark.slow
def test_a_stated_prior_and_renamed_columns_reach_the_bayesian_fit(tmp_path):
    (path := tmp_path / "t.csv").write_text("sa;runs;lost;note\n0.2;20;0;x\n0.4;20;0;y")
    names = [f"--column={pair}" for pair in ("im=sa", "n=runs", "failures=lost")]
    priors = ["--prior=median=5", "--prior=median_spread=0.1"]
    found = json.loads(tankuq("fit", path, *names, *priors, "--checks", "--json").stdout)
    assert found["curves"][0]["median"] == pytest.approx(5, rel=0.02)
    assert "not read: note" in found["warnings"][0]
    assert len(found["prior_check"]) == len(found["posterior_check"]) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("im,n,failures\n0.2,20,21\nx,20,3", "row 2, failures: 21 must be at most n.\n  row 3, im"),
        ("im,n,failures\n0.2,20,0\n0.4,20,0", "nothing failed"),
        ("im,n,lost\n0.2,20,0", "--column failures="),
        ("PGA,n,failures\n200,20,0", "200 must be in g"),
        ("tank,im,n,failures\nT 1,1,9,1\nt-1,2,9,7", "row 3, tank: 't-1' is 'T 1' above"),
        ("tank,im,n,failures\nA,1,9,1\nTotal,1,9,1", "a row of totals"),
        ("im,demand\n0.2,1", "--capacity"),
        ('im,n,failures,note\n0.2,20,1,"a\n0.4,20,9,b', "not closed"),
    ],
)
def test_a_bad_table_gets_one_message_and_status_2(tmp_path, text, message):
    (path := tmp_path / "t.csv").write_text(text)
    done = tankuq("fit", path, "--method", "mle")
    assert (done.exit_code, message in done.stderr) == (2, True)
