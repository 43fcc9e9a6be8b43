"""The results folder: no file of the user's is touched, and damage is noticed."""

import errno
import json
import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import xarray as xr

import studies
import surrogates
import uq
from studies import runner
from studies.store.folder import require_writable, save, work_folder
from tests.commands import answer, refusal, tankuq

RELEASED = Path(__file__).parents[1] / "release/format_1"


@pytest.fixture(scope="module")
def results():
    return studies.load(RELEASED / "function/results")


@pytest.fixture
def out(results, tmp_path):
    save(results, "first page", tmp_path / "out")
    return tmp_path / "out"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_users_files_stay_where_they_are(results, out, write):
    names = ["out/notes.txt", "out/tables/mine.csv", "out/probit.csv", "out.work/lock"]
    mine = [write("mine", name) for name in (*names, "out.work/new/a", "out.work/old/summary.json")]
    before = [(path.stat().st_ino, path.stat().st_mtime_ns) for path in mine]
    save(results, "second page", out)
    assert (out / "report.html").read_text() == "second page"
    assert [(path.stat().st_ino, path.stat().st_mtime_ns) for path in mine] == before


def test_a_table_that_the_user_has_edited_is_kept(results, out, caplog):
    (table := out / "tables/risk.csv").write_text(edited := table.read_text() + "my remark\n")
    studies.load(out)
    assert "edited since it was written: tables/risk.csv" in caplog.text
    save(results, "", out)
    assert "my remark" not in table.read_text()
    assert (out / "tables/risk.edited-1.csv").read_text() == edited


def test_an_export_goes_with_its_results_and_replaces_no_other_file(results, out, write):
    for _ in range(2):
        tankuq("export", out, "--format", "probit")
    save(results, "", out)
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
    save(results, "", out)
    listed = {line[66:] for line in (out / "checksums.sha256").read_text().splitlines()}
    present = {path.relative_to(out).as_posix() for path in contents(out)}
    assert present - listed == {"checksums.sha256", "pelicun.csv"}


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
        save(results, "second page", out)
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
        save(results, "second page", out)
    assert set(contents(out)) != names
    require_writable(out)
    save(results, "third page", out)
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
        save(results, "", out)
    names = set(contents(out))
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda text: save(results, text, out), "abc"))
    assert set(contents(out)) == names
    assert studies.load(out).summary == results.summary


@pytest.mark.parametrize("name", [".DS_Store", "Thumbs.db", ".gitkeep"])
def test_what_a_file_manager_leaves_is_no_content(results, write, name):
    litter = write("x", f"empty/{name}")
    require_writable(litter.parent)
    save(results, "", litter.parent)
    assert litter.read_text() == "x"


def test_a_folder_of_other_things_is_refused_before_the_work(write, monkeypatch):
    monkeypatch.setattr(runner, "_compute", pytest.fail)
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
