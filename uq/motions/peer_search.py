"""Reading the report of a search in PEER's NGA-West2 database, _SearchResults.csv."""

import csv
from dataclasses import dataclass
from pathlib import Path

from uq.errors import InputError
from uq.motions.record import Origin
from uq.text_files import decoded, read_bytes

FREQUENCY = "Lowest Useable Frequency (Hz)"
_REMEDY = "Use PEER's file unchanged, or remove it."
_OF_ORIGIN = {"magnitude": "Magnitude", "distance": "Rjb (km)", "vs30": "Vs30 (m/sec)"}


@dataclass(frozen=True)
class Found:
    """One recording of the search: its ``number``, and its ``files``, the horizontal ones first."""

    number: str
    files: tuple[str, ...]
    lowest_usable_frequency: float
    origin: Origin


def search_rows(path: Path) -> list[list[str]]:
    """The cells of every line."""
    try:
        rows = csv.reader(
            decoded(path, read_bytes(path), names=False).split("\n"), skipinitialspace=True
        )
        return [[cell.strip() for cell in row] for row in rows]
    except csv.Error as error:
        raise InputError(f"{path}: {error}. {_REMEDY}") from None


def search_results(path: Path, rows: list[list[str]]) -> list[Found]:
    """The recordings that these ``rows`` of the file list."""
    top = next((index for index, row in enumerate(rows) if FREQUENCY in row), None)
    if top is None:
        raise InputError(f"{path}: there is no column {FREQUENCY!r}. {_REMEDY}")
    found = []
    for line, row in enumerate(rows[top + 1 :], top + 2):
        if not (files := tuple(cell for cell in row if cell.lower().endswith(".at2"))):
            break
        cells = dict(zip(rows[top], row, strict=False))
        if len(row) != len(rows[top]) or (frequency := _number(cells[FREQUENCY])) is None:
            raise InputError(
                f"{path}: line {line}: the lowest usable frequency cannot be read. {_REMEDY}"
            )
        numbers = {key: _number(cells.get(header, "")) for key, header in _OF_ORIGIN.items()}
        origin = Origin(event=cells.get("Earthquake Name", ""), **numbers)
        found.append(Found(cells.get("Record Sequence Number", ""), files, frequency, origin))
    return found


def _number(text: str) -> float | None:
    """PEER writes a dash or -999 for what it does not know."""
    return float(text) if text.replace(".", "", 1).isdecimal() else None
