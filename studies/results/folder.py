"""The results folder: written whole or not at all, and read back."""

import errno
import json
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import pandas as pd

from studies.ownership import (
    CHECKSUMS,
    begins_as,
    checksums_text,
    digest,
    free_name,
    is_as_written,
    listed_files,
    report_copies,
)
from studies.results.locks import turn
from studies.results.netcdf import read_results, results_bytes
from studies.results.stored import Stored
from studies.results.swap import STAGE, swap, undo_unfinished
from uq.errors import InputError, first_few, logged
from uq.tables.writing import csv_text

Tables = Callable[[Stored], dict[str, pd.DataFrame]]
"""What makes the tables of any results, by the names of their files."""

_ARRAYS, _SUMMARY, _REPORT = "results.nc", "summary.json", "report.html"
SURFACES = "surfaces.json"
# Files whose times differ by less than so many seconds were written together.
_TOGETHER = 10
# For each format, the usual name of its file and how that file begins.
EXPORTS = {
    "openquake": ("fragility.xml", r'<\?xml.*<fragilityModel id="tankuq"'),
    "pelicun": ("pelicun.csv", "ID,Incomplete,Demand-Type,Demand-Unit,Demand-Offset,Demand-Dir"),
    "probit": ("probit.csv", "id,limit_state,intensity_measure,unit,k1,k2,median,beta"),
}
# What file managers and version control leave in a folder that looks empty.
_LITTER = re.compile(
    r"\.DS_Store|\._.*|Icon\r|Thumbs\.db|desktop\.ini|\.directory|\.git(keep|ignore)|\.keep"
    r"|\.localized|\.ipynb_checkpoints|\.nfs\w+|~\$.*|\.~lock\..*",
    re.I,
)


def read_folder(folder: Path) -> Stored:
    """The results in a folder, or in its results.nc. Any other file that has changed is logged."""
    path = folder if folder.is_file() else folder / _ARRAYS
    if not path.is_file():
        raise InputError(f"{path}: no such file. Give a folder that `tankuq run` has written.")
    results = read_results(path)
    if changed := _changed_files(folder):
        logged(
            [f"{folder}: damaged, removed or edited since it was written: {first_few(changed, 6)}."]
        )
    return results


def require_writable(folder: Path) -> None:
    """Refuse, before the work, a place where the results could not or should not go."""
    target, work = folder.resolve(), work_folder(folder)
    for place in (target, work):
        if place.exists() and not place.is_dir():
            raise InputError(f"{place}: this is a file. Give another folder for the results.")
    if target.exists() and not _is_ours(target):
        raise InputError(
            f"{folder}: this folder holds other files and no tankuq results. "
            "Give a new or an empty folder."
        )
    for place in (target, work):
        try:
            nearest = next(one for one in (place, *place.parents) if one.exists())
            Path(tempfile.mkdtemp(dir=nearest)).rmdir()
        except OSError as error:
            raise InputError(
                f"{place}: cannot be written ({error.strerror}). Give another folder."
            ) from None


def work_folder(folder: Path) -> Path:
    """Where a run into ``folder`` keeps its finished analyses."""
    target = folder.resolve()
    return target.parent / f"{target.name}.work"


def save(results: Stored, report: str, tables: Tables, folder: Path) -> None:
    """Replace the earlier results in ``folder``. The user's own files stay where they are.

    Runs into one folder take turns, and each first undoes a swap that was cut off.
    """
    target, work = folder.resolve(), work_folder(folder)
    fresh = not target.exists()
    try:
        new = _files(results, tables) | {_REPORT: report.encode(), _ARRAYS: results_bytes(results)}
        new[CHECKSUMS] = checksums_text({n: digest(one) for n, one in new.items()})
        for place in (work, target):
            place.mkdir(parents=True, exist_ok=True)
        with turn(work):
            undo_unfinished(target)
            own = _own_files(target, tables)
            # Only these have to make way, since the new results need their names.
            edited = [name for name in new if name not in own and (target / name).is_file()]
            copies = {free_name(target, name): (target / name).read_bytes() for name in edited}
            swap(target, new | copies, [*own, *edited])
    except OSError as error:
        for empty in (target / "tables", target) if fresh else ():
            with suppress(OSError):
                empty.rmdir()
        raise OSError(_failure(folder, error)) from error
    stale = [name for name, _ in EXPORTS.values() if (target / name).exists()]
    report_copies(list(copies))
    if stale:
        logged([f"{first_few(stale, 3)} in {folder} is not of the new results. Export again."])


def checksums_of(folder: Path) -> Path | None:
    """The folder's list of files, if it has a sound one. An export in it goes with the results."""
    return folder / CHECKSUMS if listed_files(folder / CHECKSUMS) else None


def _changed_files(folder: Path) -> list[str]:
    if (listed := listed_files(folder / CHECKSUMS)) is None:
        return [CHECKSUMS] if (folder / CHECKSUMS).is_file() else []
    # An export is made to be taken away.
    exports = tuple(Path(name).stem for name, _ in EXPORTS.values())
    return [
        name
        for name, checksum in listed.items()
        if not is_as_written(folder / name, checksum)
        and ((folder / name).exists() or not name.startswith(exports))
    ]


def _is_ours(folder: Path) -> bool:
    """Whether the folder is empty, or holds results."""
    names = [one.name for one in folder.iterdir() if not _LITTER.fullmatch(one.name)]
    if not names or any(map(STAGE.fullmatch, names)):
        return True
    if _ARRAYS in (listed_files(folder / CHECKSUMS) or ()) or _stored(folder):
        return True
    try:
        return {"format", "limit_states"} <= set(json.loads((folder / _SUMMARY).read_bytes()))
    except (OSError, ValueError, TypeError):
        return False


def _stored(folder: Path) -> Stored | None:
    try:
        return read_results(folder / _ARRAYS) if (folder / _ARRAYS).is_file() else None
    except InputError:
        return None


def _own_files(folder: Path, tables: Tables) -> list[str]:
    """The files that tankuq wrote, and that nobody has changed since."""
    if _ARRAYS in (listed := listed_files(folder / CHECKSUMS) or {}):
        return [CHECKSUMS, *(n for n, one in listed.items() if is_as_written(folder / n, one))]
    if (results := _stored(folder)) is None:
        return []
    # The first release kept no list. Its files are known by what its own results give.
    known = [
        name
        for name, content in _files(results, tables).items()
        if (folder / name).is_file()
        and (folder / name).read_bytes().replace(b"\r\n", b"\n") == content
    ]
    # Its report cannot be made again to the byte, but was written together with its arrays.
    report, written = folder / _REPORT, (folder / _ARRAYS).stat().st_mtime
    if report.is_file() and abs(report.stat().st_mtime - written) < _TOGETHER:
        known += [_REPORT] if begins_as(report, r"<!DOCTYPE html>.*: seismic risk</title>") else []
    return [*dict.fromkeys([_ARRAYS, *known])]


def _files(results: Stored, tables: Tables) -> dict[str, bytes]:
    """Those that follow from the arrays to the byte."""
    texts = {_SUMMARY: json.dumps(json.loads(results.data.attrs["summary"]), indent=2) + "\n"}
    if "surface" in results.data:
        texts[SURFACES] = results.data["surface"].attrs["file"]
    texts |= {f"tables/{name}.csv": csv_text(table) for name, table in tables(results).items()}
    return {name: text.encode() for name, text in texts.items()}


def _failure(folder: Path, error: OSError) -> str:
    if isinstance(error, PermissionError) or error.errno in (errno.EBUSY, errno.ETXTBSY):
        file = error.filename or "a file in it"
        remedy = f"close {file} in the program that has it open, or check its permissions"
    elif error.errno in (errno.ENOSPC, errno.EDQUOT):
        remedy = "make room"
    else:
        remedy = f"mend {error.filename2 or error.filename or 'that'}"
    return (
        f"{folder}: cannot be written ({error.strerror or error}). Earlier results and finished "
        f"analyses are kept: {remedy}, and run it again."
    )
