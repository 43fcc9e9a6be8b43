"""Reading a folder of PEER AT2 files into components, grouped by recording."""

import re
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from uq.errors import InputError
from uq.motions.peer_search import search_results, search_rows
from uq.motions.readers import RecordFile, read_record_file
from uq.motions.record import Record

_VERTICAL = re.compile(r"(up|dwn|down|v|z|ud|u-d|ver|vrt|vert|vertical|[bhe][hnlg]z)", re.I)
_VERTICAL_NAME = re.compile(r"([-_](up|v|z|ud|ver|vrt)|dwn)$", re.I)


@dataclass(frozen=True)
class RecordFolder:
    """A folder's horizontal ``records``, its ``verticals``, and ``notices`` on what was unread."""

    records: tuple[Record, ...]
    notices: tuple[str, ...]
    verticals: tuple[Record, ...] = ()


def read_folder(path: str | PathLike[str]) -> RecordFolder:
    """Every AT2 file in a folder, in order of name.

    Files belong to one recording if their names start with the same RSN number, or else if their
    headers name the same earthquake and station. Lowest usable frequencies and origins come from
    PEER's ``_SearchResults.csv`` where the folder has it.
    """
    folder = Path(path)
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder. Check the path.")
    entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    files = [entry for entry in entries if entry.suffix.lower() == ".at2"]
    tables = [entry for entry in entries if entry.name.lower().endswith("searchresults.csv")]
    found = [one for table in tables for one in search_results(table, search_rows(table))]
    listed = {name.lower(): one for one in found for name in one.files}
    records, verticals = list[Record](), list[Record]()
    for file in files:
        content = read_record_file(file)
        record = content.components[0]
        if about := listed.get(file.name.lower()):
            limit = about.lowest_usable_frequency
            record = replace(record, lowest_usable_frequency=limit, origin=about.origin)
        recording = _recording(file, content)
        kind = verticals if _is_vertical(file, content) else records
        kind.append(replace(record, recording=recording))
    if not records:
        raise InputError(f"{folder}: there is no horizontal .AT2 file in this folder.")
    _refuse_copies(folder, records)
    known = {*files, *tables}
    unread = [
        e.name for e in entries if e not in known and e.suffix.lower() not in (".vt2", ".dt2")
    ]
    notice = f"{len(unread)} other entries in {folder.name} were not used: {', '.join(unread)}."
    return RecordFolder(tuple(records), (notice,) if unread else (), tuple(verticals))


def _description(content: RecordFile) -> tuple[str, str]:
    """The earthquake with its station, and the component, from the second line of the header."""
    if len(content.header) != 4:
        return "", ""
    place, _, component = re.sub(r"\([^)]*\)\s*$", "", content.header[1]).rpartition(",")
    return " ".join(place.split()), component.strip()


def _is_vertical(file: Path, content: RecordFile) -> bool:
    return bool(_VERTICAL.fullmatch(_description(content)[1]) or _VERTICAL_NAME.search(file.stem))


def _recording(file: Path, content: RecordFile) -> str:
    number = re.match(r"RSN\d+", file.stem, re.I)
    return number[0].upper() if number else _description(content)[0] or file.stem


def _refuse_copies(folder: Path, records: list[Record]) -> None:
    seen: dict[bytes, Record] = {}
    for record in records:
        original = seen.setdefault(record.acceleration.tobytes(), record)
        if original is not record:
            raise InputError(
                f"{folder}: {original.name} and {record.name} hold the same accelerations, and "
                "would count twice. Remove one."
            )
