"""Reading a folder of accelerograms into components, grouped by recording."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from uq.errors import InputError, first_few
from uq.motions.copies import near_copies, refuse_copies
from uq.motions.formats.content import NoRecordError, OtherQuantityError
from uq.motions.peer_search import search_results, search_rows
from uq.motions.readers import read_record_file
from uq.motions.record import Record

# A download has these beside each accelerogram, and nobody expects them to be used.
_NAMED_AS_OTHER = re.compile(r"(?<![a-z])(vel(ocity)?|dis(p|placement)?|p?s[adv])(?![a-z])", re.I)


@dataclass(frozen=True)
class RecordFolder:
    """A folder's horizontal ``records``, its ``verticals``, and ``notices`` on what was unread."""

    records: tuple[Record, ...]
    notices: tuple[str, ...]
    verticals: tuple[Record, ...] = ()


def read_folder(
    path: str | PathLike[str], *, dt: float | None = None, units: str | None = None
) -> RecordFolder:
    """Every accelerogram in a folder, in order of name. Velocities and displacements are left out.

    ``dt`` and ``units`` serve the files that do not state their own. Files belong to one recording
    if their names start with the same RSN number, or else if their headers name the same earthquake
    and station. PEER's ``_SearchResults.csv`` gives lowest usable frequencies and origins.
    """
    folder = Path(path)
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder. Check the path.")
    entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    tables = [entry for entry in entries if entry.name.lower().endswith("searchresults.csv")]
    found = [one for table in tables for one in search_results(table, search_rows(table))]
    listed = {name.lower(): one for one in found for name in one.files}
    records, verticals, unread = list[Record](), list[Record](), list[str]()
    faults: list[str] = []
    for file in entries:
        if file in tables or file.suffix.lower() in (".vt2", ".dt2"):
            continue
        try:
            if not file.is_file():
                raise NoRecordError
            content = read_record_file(file, dt=dt, units=units, overrule=False)
        except OtherQuantityError:
            unread += [] if _NAMED_AS_OTHER.search(file.name) else [file.name]
            continue
        except NoRecordError as error:
            if file.suffix.lower() == ".at2" and file.is_file():
                faults.append(str(error))
            unread.append(file.name)
            continue
        except InputError as error:
            faults.append(str(error))
            continue
        if sum(not record.is_vertical for record in content) > 2:
            raise InputError(
                f"{file}: more than two of its components seem horizontal. Keep one sensor's, and "
                "name a vertical column UP or Z."
            )
        for record in content:
            if about := listed.get(file.name.lower()):
                limit = about.lowest_usable_frequency
                record = replace(record, lowest_usable_frequency=limit, origin=about.origin)
            if number := re.match(r"RSN\d+", file.stem, re.I):
                record = replace(record, recording=number[0].upper())
            (verticals if record.is_vertical else records).append(record)
    if faults:
        lines = [f"{folder}: {len(faults)} to correct or to move out of this folder:", *faults[:20]]
        raise InputError("\n  ".join(lines))
    if not records:
        raise InputError(f"{folder}: there is no horizontal accelerogram in this folder.")
    refuse_copies(folder, records)
    notice = f"{len(unread)} other entries in {folder.name} were not used: {first_few(unread, 12)}."
    known = {record.recording for record in records}
    alone = [record.name for record in verticals if record.recording not in known]
    upright = (
        f"These are taken as vertical, and have no horizontal component: {first_few(alone, 12)}. "
        "If one is horizontal, rename it."
    )
    counts = Counter(record.recording for record in records)
    crowded = [name for name, count in counts.items() if count > 2]
    too_many = (
        f"These have more than two components that seem horizontal: {first_few(crowded, 12)}. If "
        "one is vertical, end its file's name in _UP."
    )
    notices = (
        *[too_many] * bool(crowded),
        *[notice] * bool(unread),
        *[upright] * bool(alone),
        *near_copies(records),
    )
    return RecordFolder(tuple(records), notices, tuple(verticals))
