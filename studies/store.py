"""The results folder: written whole or not at all, and read back."""

import json
import os
import shutil
import tempfile
from os import PathLike
from pathlib import Path

import xarray as xr
from filelock import FileLock

from studies.findings.tables import EVERY_TABLE
from studies.results import FORMAT, Results
from uq import InputError
from uq.tables.writing import csv_text

_ARRAYS, _SUMMARY, _REPORT = "results.nc", "summary.json", "report.html"
SURFACES = "surfaces.json"
EXPORTS = {"openquake": "fragility.xml", "pelicun": "pelicun.csv", "probit": "probit.csv"}
# An export of earlier results goes with them, or it would pass for one of the new results.
_OURS = {_ARRAYS, _SUMMARY, _REPORT, SURFACES, *EXPORTS.values()}
_OURS |= {f"tables/{name}.csv" for name in EVERY_TABLE}


def load(folder: str | PathLike[str]) -> Results:
    """The results in a folder written by :func:`run`, or in its results.nc."""
    path = Path(folder) if Path(folder).is_file() else Path(folder) / _ARRAYS
    if not path.is_file():
        raise InputError(f"{path}: no such file. Give a folder that `tankuq run` has written.")
    try:
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            data = tree.load()
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(f"{path}: damaged, or not a results file ({error}).") from None
    if "format" not in data.attrs or "summary" not in data.attrs:
        raise InputError(f"{path}: this file was not written by tankuq.")
    if data.attrs["format"] != FORMAT:
        raise InputError(
            f"{path}: its format is {data.attrs['format']}, and this version of tankuq reads "
            f"format {FORMAT}. Upgrade tankuq."
        )
    return Results(data)


def require_writable(folder: Path) -> None:
    """Refuse, before the work, a place where the results could not or should not go."""
    target = folder.resolve()
    if target.exists():
        if not target.is_dir():
            raise InputError(f"{folder}: this is a file. Give a folder for the results.")
        if os.path.ismount(target) or Path.cwd().is_relative_to(target):
            raise InputError(
                f"{folder}: the results folder is replaced as a whole, so it cannot be a mount "
                f"point or hold the working directory. Use a folder inside it, such as "
                f"{folder / 'results'}."
            )
        if any(target.iterdir()) and not _holds_results(target):
            raise InputError(
                f"{folder}: this folder holds other files and no tankuq results. "
                "Give a new or an empty folder."
            )
    parent = next(parent for parent in target.parents if parent.exists())
    try:
        Path(tempfile.mkdtemp(dir=parent)).rmdir()
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}).") from None


def work_folder(folder: Path) -> Path:
    """Where a run into ``folder`` keeps its finished analyses."""
    target = folder.resolve()
    return target.with_name(f"{target.name}.work")


def save(results: Results, report: str, folder: Path) -> None:
    """Write a new folder beside ``folder``, then swap the two. The user's own files are kept.

    Runs into one folder take turns, and each first mends a swap that was cut off.
    """
    target, work = folder.resolve(), work_folder(folder)
    new, old = work / "new", work / "old"
    work.mkdir(parents=True, exist_ok=True)
    with FileLock(work / "lock"):
        _settle(target, new, old)
        require_writable(folder)
        try:
            if target.exists():
                _copy_foreign_files(target, new)
            _write(results, report, new)
            if target.exists():
                target.rename(old)
            new.rename(target)
        except (OSError, RuntimeError) as error:
            raise OSError(
                f"{folder}: cannot be written ({getattr(error, 'strerror', None) or error}). "
                "Earlier results and finished analyses are kept: make room, and run it again."
            ) from error
        finally:
            _settle(target, new, old)


def _settle(target: Path, new: Path, old: Path) -> None:
    if old.exists() and not target.exists():
        old.rename(target)
    for folder in filter(Path.exists, (new, old)):
        shutil.rmtree(folder)


def _holds_results(folder: Path) -> bool:
    try:
        return "limit_states" in json.loads((folder / _SUMMARY).read_text("utf-8"))
    except (OSError, ValueError, TypeError):
        return False


def _copy_foreign_files(source: Path, destination: Path) -> None:
    def ours(directory: str, names: list[str]) -> list[str]:
        return [n for n in names if Path(directory, n).relative_to(source).as_posix() in _OURS]

    shutil.copytree(source, destination, symlinks=True, ignore=ours)


def _write(results: Results, report: str, folder: Path) -> None:
    (folder / "tables").mkdir(parents=True, exist_ok=True)
    results.data.to_netcdf(folder / _ARRAYS, engine="h5netcdf")
    (folder / _SUMMARY).write_text(json.dumps(results.summary, indent=2) + "\n", "utf-8")
    (folder / _REPORT).write_text(report, "utf-8")
    if "surface" in results.data:
        (folder / SURFACES).write_text(results.data["surface"].attrs["file"], "utf-8")
    for name, table in results.tables.items():
        (folder / "tables" / f"{name}.csv").write_text(csv_text(table), "utf-8")
