"""Where the program runs: a read-only system, a user's files of the same names, and Ctrl-C."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import studies
import uq
from tests.commands import refusal

SOURCE = Path(uq.__file__).parents[1]
FUNCTION = Path(__file__).parents[1] / "release/format_1/function"


def python(*arguments, folder, **environment):
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "NUMBA_", "MPL"))}
    options = {"cwd": folder, "env": kept | environment, "capture_output": True, "text": True}
    return subprocess.run([sys.executable, *map(str, arguments)], check=False, **options)


def test_a_read_only_install_and_home_use_a_temporary_folder(tmp_path, write):
    """A file stands where each cache would go, since permissions do not stop root."""
    for name in ("uq", "surrogates", "studies"):
        unwanted = shutil.ignore_patterns("__pycache__")
        shutil.copytree(SOURCE / name, tmp_path / "install" / name, ignore=unwanted)
    for package in (tmp_path / "install").rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    (temporary := tmp_path / "temporary").mkdir()
    code = "import surrogates, uq.fragility._backend.sampling, studies.__main__ as m; m.main()"
    record = [write("0.1\n-0.2\n0.1\n"), "--dt", "0.01", "--units", "g"]
    places = {"HOME": str(write("", "home")), "TMPDIR": str(temporary)}
    done = python("-c", code, "record", *record, folder=tmp_path / "install", **places)
    assert done.returncode == 0, done.stderr
    assert list(temporary.rglob("spectra.*.nbi"))


def test_a_file_that_hides_a_package_is_named(tmp_path, write):
    write("def fit(): ...", "surrogates.py")
    done = python("-c", "import studies; studies.run", folder=tmp_path, PYTHONPATH=str(SOURCE))
    assert "surrogates.py clashes with tankuq's own package" in done.stderr.splitlines()[-1]


@pytest.mark.parametrize("name", ["surrogates", "signal"])
def test_a_module_that_the_model_would_not_get_is_named(tmp_path, name):
    folder = Path(shutil.copytree(FUNCTION, tmp_path / "study"))
    (folder / f"{name}.py").write_text("FACTOR = 2")
    (model := folder / "vessel.py").write_text(f"{model.read_text()}\nimport {name}\n")
    with pytest.raises(uq.InputError, match=f"{name}.py clashes.*Rename it"):
        studies.run(folder)


@pytest.mark.skipif(os.name == "nt", reason="it sends a POSIX signal")
@pytest.mark.parametrize(
    ("module", "status"), [("typer", -2), ("numpy", -2), ("studies.file.schema", 1)]
)
def test_ctrl_c_during_an_import_gives_no_traceback(tmp_path, module, status):
    code = (
        "import os, signal, sys, studies.__main__ as m\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"sys.addaudithook(lambda event, a: event == 'import' and a[0] == '{module}'"
        f" and os.kill(os.getpid(), {signal.SIGINT}))\n"
        "m.main()"
    )
    done = python("-c", code, "check", "example", folder=tmp_path, PYTHONPATH=str(SOURCE))
    assert (done.returncode, "Traceback" in done.stderr) == (status, False)


@pytest.mark.parametrize("option", ["--resamples", "--draws", "--tune"])
def test_an_absurd_effort_is_refused_by_its_option(write, option):
    path = write("im,n,failures\n0.2,30,2\n0.4,30,14")
    assert refusal("fit", path, option, 10**9).startswith(f"{option}: ")


@pytest.mark.parametrize("key", ["draws", "tune", "chains"])
def test_an_absurd_effort_is_refused_by_its_key(study, key):
    path = study(("[motions]", f"[fit]\n{key} = 1_000_000_000\n[motions]"))
    assert f"tank.toml: fit.{key}: " in refusal("check", path)
