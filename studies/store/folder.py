"""The results folder: written whole or not at all, and read back."""

import errno
import itertools
import json
import re
import tempfile
from contextlib import suppress
from os import PathLike
from pathlib import Path, PurePosixPath

from studies.findings.tables import EVERY_TABLE
from studies.results import Results
from studies.store.arrays import read_results, results_bytes
from studies.store.locks import turn
from studies.store.ownership import (
    CHECKSUMS,
    begins_as,
    checksums_text,
    digest,
    is_as_written,
    listed_files,
)
from studies.store.swap import STAGE, swap, undo_unfinished
from uq.errors import InputError, first_few, logged
from uq.tables.writing import csv_text

_ARRAYS, _SUMMARY, _REPORT = "results.nc", "summary.json", "report.html"
SURFACES = "surfaces.json"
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


def load(folder: str | PathLike[str]) -> Results:
    """The results in a folder written by :func:`run`, or in its results.nc.

    A results.nc that is damaged raises :class:`uq.InputError`. A warning names any other file in
    the folder that is no longer as it was written.
    """
    path = Path(folder) if Path(folder).is_file() else Path(folder) / _ARRAYS
    if not path.is_file():
        raise InputError(f"{path}: no such file. Give a folder that `tankuq run` has written.")
    results = read_results(path)
    listed = (listed_files(Path(folder)) or {}).items()
    if changed := [name for name, checksum in listed if _is_changed(Path(folder, name), checksum)]:
        logged([f"{folder}: damaged or edited since it was written: {first_few(changed, 6)}."])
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


def save(results: Results, report: str, folder: Path) -> None:
    """Replace the earlier results in ``folder``. The user's own files stay where they are.

    Runs into one folder take turns, and each first undoes a swap that was cut off.
    """
    target, work = folder.resolve(), work_folder(folder)
    fresh = not target.exists()
    try:
        new = _files(results, report)
        new[CHECKSUMS] = checksums_text({n: digest(one) for n, one in new.items()}).encode()
        for place in (work, target):
            place.mkdir(parents=True, exist_ok=True)
        with turn(work):
            undo_unfinished(target)
            own = _own_files(target)
            # Only these have to make way, since the new results need their names.
            edited = [name for name in new if name not in own and (target / name).is_file()]
            copies = {_free_name(target, name): (target / name).read_bytes() for name in edited}
            swap(target, new | copies, [*own, *edited])
    except OSError as error:
        for empty in (target / "tables", target) if fresh else ():
            with suppress(OSError):
                empty.rmdir()
        raise OSError(_failure(folder, error)) from error
    stale = [name for name, _ in EXPORTS.values() if (target / name).exists()]
    if copies:
        logged([f"Files that you had changed are kept as {first_few(list(copies), 6)}."])
    if stale:
        logged([f"{first_few(stale, 3)} in {folder} is yours, and is not of the new results."])


def note_export(folder: Path, files: dict[str, bytes]) -> None:
    """List exports as files of these results, so that they do not outlive them."""
    if (listed := listed_files(folder)) is not None:
        listed |= {name: digest(content) for name, content in files.items()}
        (folder / CHECKSUMS).write_text(checksums_text(listed), "utf-8")


def _is_changed(path: Path, checksum: str) -> bool:
    return path.name != _ARRAYS and path.exists() and not is_as_written(path, checksum)


def _is_ours(folder: Path) -> bool:
    """Whether the folder is empty, or holds results."""
    names = [one.name for one in folder.iterdir() if not _LITTER.fullmatch(one.name)]
    if not names or any(map(STAGE.fullmatch, names)) or _ARRAYS in (listed_files(folder) or ()):
        return True
    return _is_unlisted_results(folder)


def _is_unlisted_results(folder: Path) -> bool:
    try:
        summary = json.loads((folder / _SUMMARY).read_text("utf-8"))
        return {"format", "limit_states"} <= set(summary)
    except (OSError, ValueError, TypeError):
        return False


def _own_files(folder: Path) -> list[str]:
    """The files that tankuq wrote, and that nobody has changed since."""
    if _ARRAYS in (listed := listed_files(folder) or {}):
        return [CHECKSUMS, *(n for n, one in listed.items() if is_as_written(folder / n, one))]
    if not _is_unlisted_results(folder):
        return []
    # The first release kept no list. Its tables are known by what its own results give.
    known = [name for name in (_ARRAYS, _SUMMARY, _REPORT) if (folder / name).is_file()]
    try:
        written = _files(read_results(folder / _ARRAYS), "", arrays=False)
    except InputError:
        written = {}
    for name in (SURFACES, *(f"tables/{table}.csv" for table in EVERY_TABLE)):
        path = folder / name
        if path.is_file() and path.read_bytes().replace(b"\r\n", b"\n") == written.get(name):
            known.append(name)
    exports = [(name, start) for name, start in EXPORTS.values() if (folder / name).is_file()]
    return known + [name for name, start in exports if begins_as(folder / name, start)]


def _free_name(folder: Path, name: str) -> str:
    path = PurePosixPath(name)
    names = (str(path.with_stem(f"{path.stem}.edited-{n}")) for n in itertools.count(1))
    return next(one for one in names if not (folder / one).exists())


def _files(results: Results, report: str, *, arrays: bool = True) -> dict[str, bytes]:
    texts = {_SUMMARY: json.dumps(results.summary, indent=2) + "\n", _REPORT: report}
    if "surface" in results.data:
        texts[SURFACES] = results.data["surface"].attrs["file"]
    texts |= {f"tables/{name}.csv": csv_text(table) for name, table in results.tables.items()}
    files = {name: text.encode() for name, text in texts.items()}
    return files | ({_ARRAYS: results_bytes(results)} if arrays else {})


def _failure(folder: Path, error: OSError) -> str:
    if isinstance(error, PermissionError) or error.errno in (errno.EBUSY, errno.ETXTBSY):
        file = error.filename or "a file in it"
        remedy = f"close {file} in the program that has it open, or check its permissions"
    elif error.errno in (errno.ENOSPC, errno.EDQUOT):
        remedy = "make room"
    else:
        remedy = "mend that"
    return (
        f"{folder}: cannot be written ({error.strerror or error}). Earlier results and finished "
        f"analyses are kept: {remedy}, and run it again."
    )
