import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import studies
import uq
from benchmarks.cases import plain_text
from studies.commands.cli import app
from studies.plan.prepare import prepare

RINGS = plain_text("ring-stiffeners")
SMALL = [
    ("samples = 48", "samples = 4"),
    ("[motions]", "[fit]\ndraws = 100\ntune = 100\nchains = 2\n[motions]\ncount = 8"),
]


@pytest.mark.slow
def test_rings_help_against_elastic_buckling_alone_and_the_report_says_where(study, tmp_path):
    studies.run(study(*SMALL, text=RINGS), out=tmp_path / "out")
    results = studies.load(tmp_path / "out")
    (other,) = results.summary["alternatives"]
    elastic, foot, yielding, _ = (state["capacity_ratio"] for state in other["limit_states"])
    assert elastic["q05"] > 1.01
    assert [foot["factor"], yielding["factor"]] == pytest.approx([1, 1], abs=0.02)
    places = [(one["course"], one["secondary"]) for one in results.summary["wall"]]
    assert places == [(4, 1.0), (1, None), (1, None)]
    assert other["wall"][0]["waves"] > results.summary["wall"][0]["waves"]
    assert any("static load" in warning for warning in results.summary["warnings"])
    # The shell is linear, and its displacement is measured from rest.
    assert results.summary["demand_models"][0]["p"] == pytest.approx(1)
    assert not results.summary["demand_models"][2]["fits"]
    assert "Where on the wall" in (tmp_path / "out/report.html").read_text("utf-8")
    assert len(pd.read_csv(tmp_path / "out/tables/alternatives.csv")) == 8


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('support = "fixed"', 'support = "sliding"\nfriction = 0.4', "tank.shell: .*anchored"),
        (
            '{ height = "10 m", area',
            '{ height = "12 m", area',
            "stiffened.tank.shell.rings.2.height",
        ),
        ('top = "open"', "", "tank.shell.top: missing"),
        ("[limit_states.yielding]", "[limit_states.radial_displacement]", "capacity"),
        ("samples = 48", 'method = "active"', "the built-in tank is cheap"),
        (
            "[limit_states.yielding]",
            "[alternatives.x.limit_states.yielding]",
            "only their capacities",
        ),
    ],
)
def test_a_faulty_shell_is_refused(study, old, new, message):
    with pytest.raises(uq.InputError, match=message):
        studies.run(study((old, new), text=RINGS))


def test_yielding_needs_the_shell(study):
    with pytest.raises(uq.InputError, match=r"yielding: .*Give \[tank.shell\]"):
        prepare(study(("[motions]", "[limit_states.yielding]\n[motions]")))


def test_the_command_fits_a_demand_and_gives_its_fragility(tmp_path):
    at, own = np.meshgrid([0.1, 0.2, 0.4, 0.8], np.exp(np.tile([-0.2, 0.2], 4)))
    table = {"PGA": at, "sway": 0.1 * own * at**0.5, "record": 0 * at + np.arange(8)[:, None]}
    pd.DataFrame({k: v.ravel() for k, v in table.items()}).to_csv(tmp_path / "ida.csv", index=False)
    limit = ["--capacity", "0.05", "--capacity-beta", "0.1", "--column", "demand=sway"]
    done = CliRunner().invoke(app, ["demand", str(tmp_path / "ida.csv"), *limit, "--json"])
    beta = np.hypot(0.2 * np.sqrt(32 / 30), 0.1) / 0.5
    assert json.loads(done.stdout)["curve"] == pytest.approx({"median": 0.25, "beta": beta})
    assert (
        "median 0.25"
        in CliRunner().invoke(app, ["demand", str(tmp_path / "ida.csv"), *limit]).stdout
    )
