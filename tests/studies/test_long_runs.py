"""Runs that are killed, resumed, changed, doubled or spread over a cluster."""

import errno
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster

import studies
import uq
from studies.file.catalogue import locate
from studies.plan.prepare import prepare
from studies.results import folder as store

# Stripes have no sampler to compile. Their design level comes from the hazard.
SMALL = [
    ("count = 24", "count = 6"),
    ('from = "0.05 g"', 'from = "0.2 g"'),
    ("[analysis]", '[analysis]\nprocedure = "multiple_stripe"'),
    ("samples = 128", "samples = 4"),
    ("[motions]", "[motions]\ncount = 12"),
]
OWN = """
format = 1
[model]
function = "slow:respond"
files = ["data/factor.txt"]
[model.parameters]
a = { distribution = "lognormal", median = 1, beta = 0.2 }
[limit_states.drift]
capacity = 1.0
[motions]
set = "far-field"
count = 16
[analysis]
procedure = "multiple_stripe"
intensity_measure = "PGA"
levels = ["0.3 g", "0.6 g", "1.2 g"]
samples = 4
[hazard]
intensity_measure = "PGA"
k0 = 1e-4
k1 = 2
"""
SLOW = """
import os, pathlib, time
import numpy as np
from beside import power
FACTOR = float((pathlib.Path(__file__).parent / "data/factor.txt").read_text())
def respond(p, motion, scales):
    time.sleep(float(os.environ.get("PAUSE", 0)))
    return {"drift": FACTOR * np.outer(p["a"], motion.components[0].pgv * scales) ** power}
"""
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(studies.__file__).parents[1]), "PAUSE": "0.15"}


@pytest.fixture
def own(study, tmp_path):
    (tmp_path / "data").mkdir()
    for name, text in {
        "slow.py": SLOW,
        "beside.py": "power = 1.1",
        "data/factor.txt": "1.3",
    }.items():
        (tmp_path / name).write_text(text)
    return study(text=OWN)


def assert_same(one, other):
    first, second = (
        {k: v for k, v in r.summary.items() if k not in ("created", "work")} for r in (one, other)
    )
    assert first == second
    assert one.data.equals(other.data)


def stored(out):
    return sorted(store.work_folder(out).glob("chunks/*/*.npz"))


def wait_for(condition, running):
    while not condition():
        assert running(), "it ended too soon"
        time.sleep(0.02)


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_run_goes_on_where_it_stopped(own, tmp_path, blow):
    out = tmp_path / "my results"
    command = [sys.executable, "-m", "studies", "run", own, "--out", out]
    with subprocess.Popen(command, env=ENVIRONMENT, stderr=subprocess.DEVNULL) as process:
        wait_for(lambda: len(stored(out)) >= 5, lambda: process.poll() is None)
        process.send_signal(blow)
    assert not out.exists()
    torn = stored(out)[0]
    torn.write_bytes(torn.read_bytes()[:-30])
    resumed = studies.run(own, out=out)
    work = resumed.summary["work"]
    assert min(work.values()) > 0 and sum(work.values()) == resumed.summary["analyses"]
    assert_same(studies.load(out), studies.run(own))
    for file in stored(out):
        assert all(one.dtype.kind in "fi" for one in np.load(file, allow_pickle=False).values())


@pytest.mark.slow
def test_only_a_change_of_the_tank_repeats_time_histories(study, tmp_path, monkeypatch):
    monkeypatch.setattr("studies.api.render", lambda results: "")

    def made(*changes):
        return studies.run(study(*SMALL, *changes), out=tmp_path / "out").summary["work"]["made"]

    assert made() == 4 * 12 * 7
    same = [("= 1e-3", "= 5e-4"), ('"0.1 m"', '"0.2 m"'), ('"15 m"', '"1500 cm"')]
    assert made(*same, ("[risk]", "[fit]\ndraws = 900\n[risk]")) == 0
    # Its design level is a new one.
    hazard = ("k0 = 4.072e-4", "k0 = 6e-4")
    assert made(hazard) == 4 * 12
    assert_same(studies.load(tmp_path / "out"), studies.run(study(*SMALL, hazard)))
    for change in (
        ('"45 t"', '"46 t"'),
        ("cov = 0.2,", "cov = 0.21,"),
        ("[tank]", "[tank]\nsloshing_modes = 2"),
    ):
        assert made(change) == 4 * 12 * 7


@pytest.mark.parametrize("file", ["slow.py", "beside.py", "data/factor.txt"])
def test_a_change_of_a_functions_files_repeats_them(own, tmp_path, monkeypatch, file):
    monkeypatch.setattr("studies.api.render", lambda results: "")
    studies.run(own, out=tmp_path / "out")
    (tmp_path / file).write_text((tmp_path / file).read_text().replace("1.", "2.") + "\n")
    again = studies.run(own, out=tmp_path / "out")
    assert again.summary["work"]["reused"] == 0
    assert_same(again, studies.run(own))


def test_a_module_beside_the_study_is_read_anew(own, tmp_path):
    def drifts():
        return studies.run(own).data["cases/0/demands"]["drift"].values / 1.3

    first = drifts()
    (tmp_path / "beside.py").write_text("power = 2.2")
    assert drifts() == pytest.approx(first**2)


@pytest.mark.parametrize("ending", [".part", ".csv"])
def test_a_full_disk_loses_nothing(own, tmp_path, monkeypatch, ending):
    out, opened, real = tmp_path / "out", [], Path.open

    def filling(path, mode="r", *arguments, **keywords):
        if path.suffix == ending and "w" in mode and (opened.append(path) or len(opened) > 3):
            real(path, "w").close()
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(path, mode, *arguments, **keywords)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", filling)
        with pytest.raises(OSError, match="No space left.*make room"):
            studies.run(own, out=out)
    assert not out.exists() and not list(tmp_path.rglob("*.part"))
    assert studies.run(own, out=out).summary["work"]["reused"] > 0
    assert_same(studies.load(out), studies.run(own))


@pytest.mark.slow
def test_two_runs_on_one_folder_leave_it_whole(own, tmp_path):
    out = tmp_path / "out"
    command = [sys.executable, "-m", "studies", "run", own, "--out", out]
    both = [subprocess.Popen(command, env=ENVIRONMENT, stderr=subprocess.DEVNULL) for _ in range(2)]
    assert [process.wait() for process in both] == [0, 0]
    assert_same(studies.load(out), studies.run(own))


def test_a_cluster_that_loses_a_worker_gives_the_plain_results(own, study, tmp_path):
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0, "n_workers": 0}
    (elsewhere := tmp_path / "elsewhere").mkdir()
    with LocalCluster(**local) as cluster, Client(cluster, set_as_default=False) as client:
        address, out = cluster.scheduler_address, tmp_path / "out"
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            address,
            "--host",
            "127.0.0.1",
        ]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard"]
        workers = [
            subprocess.Popen(command, cwd=elsewhere, env=ENVIRONMENT, stderr=subprocess.DEVNULL)
            for _ in range(2)
        ]
        try:
            client.wait_for_workers(2, timeout=120)
            with ThreadPoolExecutor(1) as pool:
                running = pool.submit(studies.run, own, out=out, scheduler=address)
                wait_for(lambda: len(stored(out)) >= 4, lambda: not running.done())
                workers[0].kill()
                assert len(stored(out)) < 32
                assert_same(running.result(timeout=300), studies.run(own))
            assert len(client.nthreads()) == 1
            tank = study(*SMALL)
            assert_same(studies.run(tank, scheduler=address), studies.run(tank))
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_scheduler_that_does_not_answer_is_named(own, monkeypatch):
    monkeypatch.setattr("studies.running.cluster._PATIENCE", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(uq.InputError, match="no Dask scheduler answers at tcp://127.0.0.1"):
            studies.run(own, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_a_study_beyond_the_limit_is_refused_until_that_is_raised(study, monkeypatch):
    with pytest.raises(uq.InputError, match="1,056,000,000,000 analyses.*TANKUQ_MAX_ANALYSES"):
        prepare(study(("samples = 128", "samples = 1_000_000_000")))
    monkeypatch.setenv("TANKUQ_MAX_ANALYSES", "1e5")
    with pytest.raises(uq.InputError, match="135,168 analyses, and the limit is 100,000"):
        prepare(study())
    monkeypatch.setenv("TANKUQ_MAX_ANALYSES", "2e5")
    assert prepare(study()).analyses == 135_168


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_reads_alike_as_windows_saves_it_and_in_us_units(study, tmp_path, encoding):
    text = locate("sliding").read_text("utf-8").replace("The example", "Düzce’s")
    us = {"15 m": "49.2125984 ft", "14 mm": "0.55118110 in", "900 kg/m^3": "56.185165 pcf"}
    for metric, customary in (
        us | {"45 t": "99208.018 lb", "260 MPa": "37.709812\u00a0ksi"}
    ).items():
        text = text.replace(f'"{metric}"', f'"{customary}"')
    (path := tmp_path / "my study.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    plans = prepare(path), prepare("sliding")
    ours, plain = ([one.nominal for _, one, _ in plan.study.numbers()] for plan in plans)
    assert ours == pytest.approx(plain, rel=1e-7)
    assert plans[0].source.title.startswith("Düzce’s")


@pytest.mark.parametrize(
    ("old", "new", "remedy"),
    [
        ('"15 m"', "“15 m”", "straight quotes"),
        ('set = "far-field"', 'folder = "C:\\Users\\me"', "Write / between"),
        ("k1 = 2.558", "k1 = 2,558", "decimal point"),
    ],
)
def test_a_slip_of_an_editor_is_named(study, old, new, remedy):
    with pytest.raises(uq.InputError, match=remedy):
        prepare(study((old, new)))
