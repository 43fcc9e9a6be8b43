"""Reading candidates from a flatfile of NGA-West2 or ESM, or from a PEER search."""

import re
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from uq._types import Array
from uq.constants import GRAVITY
from uq.errors import InputError
from uq.motions.formats.content import USABLE_OVER_CORNER
from uq.motions.peer_search import FREQUENCY, search_results, search_rows
from uq.motions.selection.candidates import COLUMNS, Candidates
from uq.remedies import setting
from uq.tables.columns import ColumnMap, Columns, Role
from uq.tables.table import Table, read_table
from uq.text_files import read_bytes

# PEER's own headers come first, then the short ones of a common extract.
FLATFILE_ROLES = {
    "rsn": Role(usual=("record_sequence_number", "recid")),
    "event": Role(usual=("earthquake_name", "eqname", "eqid"), label=True),
    "magnitude": Role(usual=("earthquake_magnitude",)),
    "rjb": Role(usual=(r"joyner_boore_dist\.?", "jbd"), unit="km"),
    "vs30": Role(usual=("vs30_selected_for_analysis",), unit="m/s"),
    "lowest_usable_frequency": Role(
        usual=(r"lowest_usable_freq_ave\._component", "lowest_usable_freq"), unit="Hz"
    ),
    "file_1": Role(usual=(r"file_name_\(horizontal_1\)", "filenamehorizontal1"), label=True),
    "file_2": Role(usual=(r"file_name_\(horizontal_2\)", "filenamehorizontal2"), label=True),
}
_ESM_NAME = ("event_id", "network_code", "station_code", "location_code", "instrument_code")
# No 5% spectrum of a real record is as high as this [g].
_ABSURD = 50


def read_flatfile(
    path: str | PathLike[str], *, sheet: str | None = None, columns: ColumnMap | None = None
) -> Candidates:
    """The candidates of a table, as CSV or ``.xlsx``, whose kind is told by its headers.

    The spectra are those of the file for NGA-West2 (RotD50 in the usual one), and the geometric
    mean of the two horizontal components otherwise. The distance is Joyner and Boore's.
    ``sheet`` and ``columns`` are as in :func:`read_hazard`; the roles are those of NGA-West2.
    """
    file = Path(path)
    if FREQUENCY.encode() in read_bytes(file).replace(b"\0", b""):
        _refuse_map(file, columns)
        return _checked(file, _search(file))
    table = read_table(file, sheet, labelled=False)
    places = {" ".join(name.lower().split()): i for i, name in enumerate(table.header)}
    if len(places) < len(table.header):
        # Of columns that share a header, only those that are read matter.
        places |= {n: -1 for n in places if sum(h.lower() == n for h in table.header) > 1}
    if "event_id" in places and "u_pga" in places:
        _refuse_map(file, columns)
        found = _esm(table, places)
    else:
        found = _nga(Columns(table, FLATFILE_ROLES, columns), places)
    table.raise_faults()
    return _checked(file, found)


def _refuse_map(path: Path, columns: ColumnMap | None) -> None:
    if columns:
        raise InputError(f"{path}: it has a layout of its own. Leave {setting('columns')} out.")


def _nga(roles: Columns, columns: dict[str, int]) -> Candidates:
    table = roles.table
    periods = _periods(table, columns, r"t(\d+)\.(\d+)s")
    if pga := next((name for name in ("pga (g)", "pga") if name in columns), None):
        periods = {0.0: pga} | periods
    names, events, first, second = (
        table.cells(roles.index(role)) for role in ("rsn", "event", "file_1", "file_2")
    )
    values = [
        _numbers(table, roles.index(role)) * roles.factor(role)
        for role in ("magnitude", "rjb", "vs30", "lowest_usable_frequency")
    ]
    roles.counts("rsn")
    files = [" ".join(pair) for pair in zip(first, second, strict=True)]
    for name in ("damping", "damping (%)"):
        if name in columns:
            table.require(columns[name], _numbers(table, columns[name]) == 5, "5, for 5% damping")
    return Candidates(
        table=_frame([f"RSN{name.removesuffix('.0')}" for name in names], events, *values, files),
        periods=np.array(list(periods)),
        spectra=np.transpose(
            [_numbers(table, _column(table, columns, n)) for n in periods.values()]
        ),
    )


def _esm(table: Table, columns: dict[str, int]) -> Candidates:
    def numbers(name: str, *, signed: bool = False) -> Array:
        return _numbers(table, _column(table, columns, name), signed=signed)

    notices = []

    def best(what: str, name: str, other: str) -> Array:
        first, second = numbers(name), numbers(other)
        if count := int((np.isnan(first) & ~np.isnan(second)).sum()):
            notices.append(f"In {table.path.name}, {count} rows have no {name}, and take {what}.")
        return np.where(np.isnan(first), second, first)

    periods = {0.0: "u_pga"} | _periods(table, columns, r"u_t(\d+)_(\d+)")
    products = [
        numbers(name, signed=not period) * numbers("v" + name[1:], signed=not period)
        for period, name in periods.items()
    ]
    parts = [table.cells(_column(table, columns, name)) for name in _ESM_NAME]
    about = (
        best("EMEC's", "mw", "emec_mw"),
        best("the epicentral distance", "jb_dist", "epi_dist"),
        best("that estimated from the slope", "vs30_m_sec", "vs30_m_sec_wa"),
        USABLE_OVER_CORNER * np.maximum(numbers("u_hp"), numbers("v_hp")),
    )
    return Candidates(
        table=_frame([".".join(row) for row in zip(*parts, strict=True)], parts[0], *about, ""),
        periods=np.array(list(periods)),
        spectra=np.sqrt(np.abs(products)).T / (100 * GRAVITY),
        notices=tuple(notices),
    )


def _search(path: Path) -> Candidates:
    rows = search_rows(path)
    found = search_results(path, rows)
    top = next((i for i, row in enumerate(rows) if "Horizontal-1 pSa" in "".join(row[:3])), None)
    if top is None or not found:
        raise InputError(f"{path}: the unscaled spectra are missing. Use PEER's file unchanged.")
    body = [(line, row) for line, row in enumerate(rows[top + 1 :], top + 2) if any(row)]
    table = Table(path, top + 1, rows[top], body)
    for line, row in body:
        if len(row) != len(rows[top]):
            table.fault(line, None, "it is cut short, or too long. Use PEER's file unchanged.")
    table.raise_faults()
    columns = {name.lower(): index for index, name in enumerate(rows[top])}
    spectra = [
        [
            _numbers(table, _column(table, columns, f"rsn-{one.number} horizontal-{i} psa (g)"))
            for i in (1, 2)
        ]
        for one in found
    ]
    periods = table.numbers(0)
    table.require(0, np.diff(periods, prepend=0) > 0, "above the period before it")
    table.raise_faults()
    about = [
        (
            f"RSN{one.number}",
            *vars(one.origin).values(),
            one.lowest_usable_frequency,
            " ".join(one.files[:2]),
        )
        for one in found
    ]
    return Candidates(
        table=_frame(*zip(*about, strict=True)),
        periods=periods,
        spectra=np.sqrt(np.prod(spectra, axis=1)),
    )


def _checked(path: Path, found: Candidates) -> Candidates:
    assert found.spectra is not None
    names = found.table["name"]
    if not len(names):
        raise InputError(f"{path}: there is a header, but no record.")
    if names.duplicated().any():
        raise InputError(f"{path}: {names[names.duplicated()].iloc[0]} is listed twice. Keep one.")
    if (high := (found.spectra > _ABSURD).any(axis=1)).any():
        raise InputError(
            f"{path}: the spectrum of {names[high].iloc[0]} passes {_ABSURD} g. Keep the "
            "flatfile's own units, and its decimal points."
        )
    return found


def _frame(*columns: object) -> pd.DataFrame:
    frame = pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))
    return frame.astype(dict.fromkeys(COLUMNS[2:-1], float))


def _periods(table: Table, columns: dict[str, int], pattern: str) -> dict[float, str]:
    """The headers of the spectrum, by rising period."""
    found = {float(f"{m[1]}.{m[2]}"): n for n in columns if (m := re.fullmatch(pattern, n))}
    if len(found) < 2:
        raise InputError(
            f"{table.path}: there are no spectra under headers such as T0.100S (NGA-West2) or "
            "U_T0_100 (ESM). Give such a flatfile, or PEER's _SearchResults.csv."
        )
    return dict(sorted(found.items()))


def _column(table: Table, columns: dict[str, int], name: str) -> int:
    if (index := columns.get(name, -1)) < 0:
        raise InputError(f"{table.path}: there must be just one column named {name!r}.")
    return index


def _numbers(table: Table, index: int, *, signed: bool = False) -> Array:
    """An empty cell is not known, and nor is a negative one such as -999."""
    try:
        texts = [table.plain_cell(row, index) or "nan" for row in table.rows]
        values = np.array(texts, dtype=float)
    except ValueError:
        values = np.array(
            [table.number(row, index) if row[1][index] else np.nan for row in table.rows]
        )
    return np.where(np.isfinite(values) & (signed | (values >= 0)), values, np.nan)
