"""The results folder: no file of the user's is touched, and damage is noticed."""

import errno
import hashlib
import itertools
import json
import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import studies
import surrogates
import uq
from studies import api as runner
from studies.report.contents import tables_of
from studies.results.folder import require_writable, save, work_folder
from studies.running.chunks import ChunkStore
from tests.commands import answer, refusal, tankuq

RELEASED = Path(__file__).parents[1] / "release/format_1"


@pytest.fixture(scope="module")
def results():
    return studies.load(RELEASED / "function/results")


@pytest.fixture
def out(results, tmp_path):
    save(results, "first page", tables_of, tmp_path / "out")
    return tmp_path / "out"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_users_files_stay_where_they_are(results, out, write):
    names = ["out/notes.txt", "out/tables/mine.csv", "out/probit.csv", "out.work/lock"]
    mine = [write("mine", name) for name in (*names, "out.work/new/a", "out.work/old/summary.json")]
    before = [(path.stat().st_ino, path.stat().st_mtime_ns) for path in mine]
    save(results, "second page", tables_of, out)
    assert (out / "report.html").read_text() == "second page"
    assert [(path.stat().st_ino, path.stat().st_mtime_ns) for path in mine] == before


def test_a_table_that_the_user_has_edited_is_kept(results, out, caplog):
    (table := out / "tables/risk.csv").write_text(edited := table.read_text() + "my remark\n")
    studies.load(out)
    assert "edited since it was written: tables/risk.csv" in caplog.text
    save(results, "", tables_of, out)
    assert "my remark" not in table.read_text()
    assert (out / "tables/risk.edited-1.csv").read_text() == edited


def test_an_export_goes_with_its_results_and_replaces_no_other_file(results, out, write):
    for _ in range(2):
        tankuq("export", out, "--format", "probit")
    save(results, "", tables_of, out)
    assert not (out / "probit.csv").exists()
    mine = write("a,b\n1,2")
    assert "not an earlier output" in refusal("export", out, "--format", "probit", "--out", mine)
    assert mine.read_text() == "a,b\n1,2"


def test_names_that_openquake_refuses_are_listed_with_their_ids(tmp_path):
    farm = studies.load(RELEASED / "farm/results")
    cells = farm.data["capacities"].to_dataset()
    farm.data["capacities"] = cells.assign_coords(tank=["Tank #1", "Tank 1", "T3"])
    tree = xr.DataTree.from_dict(
        {name: farm.data[name].to_dataset() for name in ("capacities", "records")}
    )
    tree.attrs = farm.data.attrs
    tree.to_netcdf(tmp_path / "results.nc", engine="h5netcdf")
    found = answer("export", tmp_path, "--format", "openquake")
    assert Path(found["ids_file"]).read_text().splitlines() == [
        "kind,name,id",
        "tank,Tank #1.sliding,Tank_1.sliding",
        "tank,Tank 1.sliding,Tank_1.sliding_2",
    ]


def test_a_released_folder_is_replaced_but_for_the_users_files(results, tmp_path):
    out = Path(shutil.copytree(RELEASED / "surface/results", tmp_path / "out"))
    (out / "pelicun.csv").write_text("mine")
    save(results, "", tables_of, out)
    listed = {line[66:] for line in (out / "checksums.sha256").read_text().splitlines()}
    present = {path.relative_to(out).as_posix() for path in contents(out)}
    assert present - listed == {"checksums.sha256", "pelicun.csv", "probit.csv", "fragility.xml"}


@pytest.mark.parametrize("name", ["report.html", "summary.json", "probit.csv", "tables/risk.csv"])
def test_what_was_edited_in_a_released_folder_is_kept(results, tmp_path, name):
    out = Path(shutil.copytree(RELEASED / "function/results", tmp_path / "out"))
    with (out / name).open("a") as file:
        file.write("my remark")
    edited = (out / name).read_bytes()
    save(results, "", tables_of, out)
    assert edited in contents(out).values()


@pytest.mark.parametrize("mode", ["w", "a"])
def test_a_list_of_checksums_that_the_user_has_made_deletes_nothing(results, out, caplog, mode):
    (out / "notes.txt").write_text("mine")
    (out / "tables/risk.csv").write_text("edited")
    with (out / "checksums.sha256").open(mode) as file:
        for name in ("notes.txt", "tables/risk.csv", "results.nc"):
            file.write(f"{hashlib.sha256((out / name).read_bytes()).hexdigest()}  {name}\n")
    studies.load(out)
    assert "since it was written: checksums.sha256" in caplog.text
    save(results, "", tables_of, out)
    assert {b"mine", b"edited"} <= set(contents(out).values())


def test_a_missing_file_and_another_studys_arrays_are_noticed(out, caplog):
    (out / "summary.json").unlink()
    shutil.copy(RELEASED / "plain/results/results.nc", out)
    studies.load(out)
    assert "since it was written: results.nc, summary.json" in caplog.text


@pytest.mark.parametrize("own_place", [False, True])
def test_an_export_that_was_added_to_is_kept(out, tmp_path, own_place):
    path = tmp_path / "database.csv" if own_place else out / "pelicun.csv"
    command = ("export", out, "--format", "pelicun", *("--out", path) * own_place)
    tankuq(*command)
    path.write_text(edited := path.read_text() + "my component\n")
    for _ in range(2):
        tankuq(*command)
    assert [one.read_text() for one in path.parent.glob("*.edited-*")] == [edited]


def test_a_selection_replaces_its_own_files_and_keeps_others(write):
    mine = write('<?xml version="1.0"?><svg/>', "chosen/match.svg")
    for count in (3, 4):
        target = ("--level", 0.25, "--ground", "B", "--periods", "0.1,2")
        tankuq("select", "far-field", *target, "--count", count, "--out", mine.parent)
    assert [one.read_text()[-6:] for one in mine.parent.glob("*.edited-*")] == ["<svg/>"]


def test_no_flipped_bit_in_a_chunks_headers_changes_its_numbers(tmp_path):
    store, values = ChunkStore(tmp_path), np.arange(3000.0).reshape(100, 30)
    store.put("key", {"sway": values})
    whole = (file := next(tmp_path.rglob("*.npz"))).read_bytes()
    start = whole.rindex(b"NUMPY")
    for place, bit in itertools.product(range(start, start + 130), (2, 16)):
        file.write_bytes(whole[:place] + bytes([whole[place] ^ bit]) + whole[place + 1 :])
        assert store.get("key") is None


@pytest.mark.skipif(not shutil.which("sha256sum"), reason="it needs sha256sum")
def test_another_program_agrees_with_the_checksums(out):
    assert subprocess.call(["sha256sum", "--quiet", "-c", "checksums.sha256"], cwd=out) == 0


@pytest.mark.parametrize("after", [0, 3, 20, 30])
def test_a_file_that_is_held_open_leaves_the_earlier_results(results, out, monkeypatch, after):
    before, rename, count = contents(out), Path.rename, iter(range(1000))

    def held(source, target):
        if next(count) == after:
            raise PermissionError(errno.EACCES, "in use by another process", str(source))
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", held)
    with pytest.raises(OSError, match="close .* in the program that has it open"):
        save(results, "second page", tables_of, out)
    assert contents(out) == before


@pytest.mark.parametrize("after", [3, 30])
def test_a_swap_that_was_cut_off_is_undone(results, out, monkeypatch, after):
    names, rename, count = set(contents(out)), Path.rename, iter(range(1000))

    def dying(source, target):
        if next(count) >= after:
            raise SystemExit
        return rename(source, target)

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Path, "rename", dying)
        save(results, "second page", tables_of, out)
    assert set(contents(out)) != names
    require_writable(out)
    save(results, "third page", tables_of, out)
    assert set(contents(out)) == names


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, None])
def test_runs_take_turns_with_or_without_locks(results, out, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, "no locks here")

    if code:
        monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
        # A run that died an hour ago has left its marker.
        (marker := work_folder(out) / "tankuq.turn").touch()
        os.utime(marker, (marker.stat().st_mtime - 3600,) * 2)
        save(results, "", tables_of, out)
    names = set(contents(out))
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda text: save(results, text, tables_of, out), "abc"))
    assert set(contents(out)) == names
    assert studies.load(out).summary == results.summary


@pytest.mark.parametrize("name", [".DS_Store", "Thumbs.db", ".gitkeep"])
def test_what_a_file_manager_leaves_is_no_content(results, write, name):
    litter = write("x", f"empty/{name}")
    require_writable(litter.parent)
    save(results, "", tables_of, litter.parent)
    assert litter.read_text() == "x"


def test_a_folder_of_other_things_is_refused_before_the_work(write, monkeypatch):
    monkeypatch.setattr(runner, "run_cases", pytest.fail)
    with pytest.raises(uq.InputError, match="holds other files"):
        studies.run(RELEASED / "function", out=write("mine", "thesis/chapter.txt").parent)


def test_every_damaged_block_and_a_cut_are_noticed(out):
    whole = (file := out / "results.nc").read_bytes()
    damaged = [whole[:i] + bytes(512) + whole[i + 512 :] for i in range(0, len(whole) - 512, 512)]
    damaged += [whole[:-512] + bytes(512), whole[:-79], whole[:5000], whole + b"\n"]
    for content in (one for one in damaged if one != whole):
        file.write_bytes(content)
        with pytest.raises(uq.InputError, match="damaged"):
            studies.load(out)


def test_the_file_still_opens_in_xarray_and_a_saved_copy_in_tankuq(results, out, tmp_path):
    with xr.open_datatree(out / "results.nc", engine="h5netcdf") as tree:
        xr.testing.assert_equal(tree, results.data)
    studies.load(out).data.to_netcdf(tmp_path / "copy.nc", engine="h5netcdf")
    xr.testing.assert_identical(studies.load(tmp_path / "copy.nc").data, results.data)


def test_a_later_format_is_refused(tmp_path):
    later = xr.Dataset(attrs={"format": 99, "summary": "{}"})
    later.to_netcdf(tmp_path / "results.nc", engine="h5netcdf")
    with pytest.raises(uq.InputError, match="Upgrade tankuq"):
        studies.load(tmp_path)


def test_a_changed_digit_in_a_saved_surface_is_noticed(tmp_path):
    source, path = RELEASED / "surface/results/surfaces.json", tmp_path / "surface.json"
    surrogates.FragilitySurface.load(source, method="quadratic").save(path)
    assert surrogates.FragilitySurface.load(path).method == "quadratic"
    content = json.loads(path.read_text())
    content["surfaces"][0]["curves"][0][0] += 0.1
    path.write_text(json.dumps(content))
    with pytest.raises(uq.InputError, match="checksum"):
        surrogates.FragilitySurface.load(path)
