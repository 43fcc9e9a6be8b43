import json
import math
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from studies.commands.cli import app
from studies.validation.liquid import spectrum_rows
from uq import InputError


@pytest.fixture
def tankuq(tmp_path):
    def call(*arguments, status=0):
        command = [sys.executable, "-m", "studies", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=False)
        assert done.returncode == status, done.stderr
        return done

    return call


def test_help_loads_no_heavy_library():
    code = "import sys, studies.commands.cli; print({'numpy', 'uq', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_listed_study_can_be_copied_and_checked(tankuq, tmp_path):
    names = [entry["name"] for entry in json.loads(tankuq("list", "--json").stdout)["studies"]]
    assert "example" in names
    for name in names:
        CliRunner().invoke(app, ["new", name, str(tmp_path / f"my {name}")])
        text = CliRunner().invoke(app, ["check", str(tmp_path / f"my {name}/study.toml")]).stdout
        own = name in ("own-model", "outside-solver", "refined-shell")
        assert ("runs code" if own else "Time estimate") in text
        assert ("Sloshing period" in text) == (not own and name != "tank-farm")
        assert ("of 30 tanks" in text) == (name == "tank-farm")
        assert ("for a surrogate of 256 samples" in text) == (name == "sensitivity")
    assert "exists already" in tankuq("new", "example", "my example", status=2).stderr


def test_a_run_prints_json_alone_with_progress_and_warnings_apart(tankuq, study, tmp_path):
    path = study(('to = "4 g", count = 24', 'to = "0.06 g", count = 2'))
    done = tankuq("run", path, "--json", "--seed", 3, "--workers", 1)
    assert json.loads(done.stdout) == json.loads((tmp_path / "results/summary.json").read_text())
    assert json.loads(done.stdout)["seed"] == 3
    assert "Dynamic analyses" in done.stderr
    assert "Warning: The lowest usable frequency" in done.stderr


def test_bad_input_is_one_line_and_status_2(tankuq, study, tmp_path):
    done = tankuq("run", study(("high = 0.9", "high = 1.2")), status=2)
    assert (done.stdout, len(done.stderr.splitlines())) == ("", 1)
    assert "tank.toml: tank.fill: " in done.stderr
    assert "no such study file" in tankuq("run", "nothing.toml", status=2).stderr
    assert not (tmp_path / "results").exists()


def test_record_gives_peaks_and_spectrum(tankuq, tmp_path):
    (tmp_path / "step.txt").write_text("98.0665\n" * 1001)
    options = ["--dt", "0.01", "--units", "cm/s2", "--periods", "0,1", "--damping", "0", "--json"]
    (found,) = json.loads(tankuq("record", "step.txt", *options).stdout)["components"]
    assert [found[key] for key in ("npts", "dt_s", "pga_g")] == pytest.approx([1001, 0.01, 0.1])
    assert found["sa_g"] == pytest.approx([0.1, 0.2], rel=1e-3)


def test_risk_gives_the_rate_and_says_what_is_extrapolated(tankuq, tmp_path):
    rows = "".join(f"{im},{1e-4 * im**-2.5}\n" for im in (0.05, 0.1, 0.2, 0.4, 0.8))
    (tmp_path / "h.csv").write_text("im,annual_rate\n" + rows)
    done = tankuq("risk", "--median", 1, "--beta", 0.4, "--hazard", "h.csv", "--json")
    found = json.loads(done.stdout)
    assert found["annual_rate"] == pytest.approx(1e-4 * math.exp(0.5))
    assert [found["im_475"], found["im_2475"]] == pytest.approx([0.0475**0.4, 0.2475**0.4])
    assert "Most of the rate" in done.stderr


def test_el_centro_is_checked_on_the_users_copy(data):
    rows = spectrum_rows(data / "records/peer_old/elCentro_npts_header.AT2")
    assert [row.ok for row in rows] == [True] * 3
    with pytest.raises(InputError, match="1,559 points"):
        spectrum_rows(data / "records/peer_old/IELC180.AT2")


@pytest.mark.slow
def test_every_published_check_holds(tankuq):
    rows = json.loads(tankuq("validate", "--json").stdout)["rows"]
    checks = [row for row in rows if row["tolerance"] is not None]
    assert sum("Table 10" in row["quantity"] for row in checks) == 16
    assert all(row["ok"] for row in checks)
    assert all(abs(r["computed"] - r["published"]) <= 0.06 * r["published"] for r in checks)
    assert sum(row["source"] == "Lee 2019" for row in checks) == 33
    assert sum(row["source"] == "Rigid tank" for row in checks) == 72
    assert sum("Izmit" in row["quantity"] for row in checks) == 4
    assert all(row["ok"] is None for row in rows if row not in checks)
