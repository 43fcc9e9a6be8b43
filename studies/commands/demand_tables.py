"""A table of demands, long or wide, and whether it is an IDA or a cloud."""

import re
from dataclasses import dataclass, replace

import numpy as np

import uq
from studies.observations import events, is_mark, peak, peaks
from uq._types import Array
from uq.errors import InputError, first_few
from uq.fragility.fits.ida_curves import is_ida, unlabelled_curves
from uq.fragility.fits.observations import Codes, combined_codes
from uq.motions.intensity_columns import Intensities, names_intensities, read_intensities
from uq.remedies import setting
from uq.tables.columns import Columns
from uq.tables.decimals import could_be_number, is_number, plain_number
from uq.tables.headers import is_unit, plain, split_header

KINDS = ("ida", "cloud")
# In a wide table, these columns are no records.
_NO_RECORD = re.compile(
    r"|mean|average|avg|median|min|max|std\w*|sigma|beta|cov|total|sum|(p|q|perc\w*_?)\d\d?"
    r"|\d\d?_?(%|th).*|step|level|index|idx|no\.?|#|scale(_factor)?|sf|unnamed.*"
)
_A_QUANTITY = re.compile(
    r"drift|disp|acc|vel|shear|moment|uplift|stress|strain|rotation|force|wave"
    r"|stor[ey]|floor|course"
)
_LEAST_RECORDS = 3
# The records of one IDA give demands of one size. Different quantities seldom do.
_LARGEST_RATIO = 300


@dataclass(frozen=True, eq=False, kw_only=True)
class Demands:
    """One entry for each analysis, from the table's row at ``source``.

    ``records`` names each one's IDA curve, and is None in a cloud. ``events`` names the rows that
    are not independent. ``notices`` say what was inferred.
    """

    intensity: Intensities
    peaks: Array
    source: Codes
    records: list[str] | None
    events: list[str] | None
    notices: list[str]


def read_demands(
    columns: Columns, measure: uq.IntensityMeasure | None, kind: str | None
) -> Demands:
    """The demands, as the user's ``kind``, or else as what their pattern shows them to be."""
    if kind not in (None, *KINDS):
        raise InputError(f"--kind: {kind!r} is unknown. Use ida or cloud.")
    wide = kind != "cloud" and not columns.matches("demand")
    if wide and (found := _by_row(columns, measure) or _by_column(columns, measure, kind == "ida")):
        return found
    table, values = columns.table, peaks(columns)
    intensity = read_intensities(columns, measure, any_unit=True)
    columns.require("im", (intensity.values > 0) | (intensity.values + values == 0), "above 0")
    cloud = Demands(
        intensity=intensity,
        peaks=values,
        source=np.arange(len(values)),
        records=None,
        events=events(columns),
        notices=[],
    )
    found = cloud if kind == "cloud" or table.faults else _as_ida(columns, cloud, kind == "ida")
    for (line, cells), value in zip(table.rows, values, strict=True):
        if np.isnan(value) and found.records is None and is_mark(cells[columns.index("demand")]):
            remedy = "Write inf for a collapse, or remove the row."
            table.fault(line, columns.index("demand"), f"there is no result. {remedy}")
    return found


def _as_ida(columns: Columns, cloud: Demands, stated: bool) -> Demands:
    """The rows by record, or the ``cloud`` if they are no IDA."""
    table, at, size = columns.table, cloud.intensity.values, len(cloud.peaks)
    tanks = [table.cells(i) for role in ("group", "class") for i in columns.matches(role)]

    def fits(labels: list[str]) -> bool:
        return is_ida(at, cloud.peaks, combined_codes([*tanks, labels], size))

    if named := columns.matches("recording") or columns.matches("event"):
        parts = [table.cells(index) for index in (named[0], *columns.matches("component"))]
        records = [" ".join(labels) for labels in zip(*parts, strict=True)]
        if not (stated or fits(records)):
            return cloud
        for role in ("recording", "component"):
            columns.texts(role)
        return replace(cloud, records=records)
    otherwise = "If it is a cloud, give --kind cloud."
    for index in columns.unread():
        labels = table.cells(index)
        taken = any(index in columns.matches(role) for role in ("group", "class", "capacity"))
        runs = set(zip(combined_codes([*tanks, labels], size), at, strict=True))
        if not taken and all(labels) and len(runs) == size and fits(labels):
            columns.mapped["recording"] = index
            columns.texts("recording")
            notice = f"The column {table.header[index]} is taken to name an IDA's records."
            return replace(cloud, records=labels, events=labels, notices=[f"{notice} {otherwise}"])
    if (curves := unlabelled_curves(at, cloud.peaks)) is not None:
        first = np.unique(curves, return_index=True)[1]
        labels = [f"the record from row {table.rows[first[curve]][0]}" for curve in curves]
        notice = f"The rows are taken as an IDA of {len(first)} records, one after another."
        return replace(cloud, records=labels, events=labels, notices=[f"{notice} {otherwise}"])
    if stated:
        raise columns.missing("column recording", "recording")
    repeat = (
        "The intensities repeat, as in an IDA, but the rows are fitted as a cloud. If the records "
        f"repeat too, name them, as in {setting('columns', 'NAME', entry='recording')}."
    )
    return replace(cloud, notices=[repeat] if len(np.unique(at)) <= size / 2 else [])


def is_wide(columns: Columns, stated: bool) -> bool:
    """Whether the table has a column for each record, or for each level."""
    return bool(_level_columns(columns) or _record_columns(columns, stated))


def _holds_demands(cells: list[str]) -> bool:
    return 2 * sum(could_be_number(cell) or is_mark(cell) for cell in cells) > len(cells)


def _record_columns(columns: Columns, stated: bool) -> list[int]:
    table = columns.table
    levels = columns.matches("im") or [
        i for i, n in enumerate(table.header) if names_intensities(n)
    ]
    roles = ("n", "capacity", "im_sd", "group", "class", "event", "recording")
    others = {index for role in roles for index in columns.matches(role)}
    found = [
        index
        for index, name in enumerate(table.header)
        if index not in {*levels, *others}
        and not (_NO_RECORD.fullmatch(plain(name)) or _NO_RECORD.fullmatch(split_header(name)[0]))
        and _holds_demands(table.cells(index))
    ]
    if len(levels) != 1 or len(found) < (2 if stated else _LEAST_RECORDS):
        return []
    stems = [re.sub(r"[\d_]", "", split_header(table.header[i])[0]) for i in (*levels, *found)]
    units = {unit.lower() for i in found if is_unit(unit := split_header(table.header[i])[1])}
    # Pairs of columns, IM1, EDP1, IM2 and so on, would pass for twice as many records.
    if (stems[0] in stems[1:] and stems[0]) or len(units) > 1:
        return []
    if stated or (len(set(stems[1:])) == 1 and not re.search("stor[ey]|floor|course", stems[1])):
        return found
    numbers = [
        [abs(float(text)) for cell in table.cells(i) if is_number(text := plain_number(cell))]
        for i in found
    ]
    sizes = [float(np.median(one)) for one in numbers if any(one)]
    unlike = any(map(_A_QUANTITY.search, stems[1:]))
    positive = [size for size in sizes if size] or [1.0]
    return [] if unlike or max(positive) > _LARGEST_RATIO * min(positive) else found


def _by_column(
    columns: Columns, measure: uq.IntensityMeasure | None, stated: bool
) -> Demands | None:
    """A row for each level, and a column for each record."""
    if not (found := _record_columns(columns, stated)):
        return None
    table, intensity = columns.table, read_intensities(columns, measure, any_unit=True)
    columns.require("im", intensity.values >= 0, "0 or more")
    names = [table.header[index] for index in found]
    if twice := sorted({name for name in names if names.count(name) > 1}):
        table.fault(table.top, None, f"two records are named {first_few(twice, 3)}. Rename one.")
    # An empty cell is a level at which that record was not run.
    cells = [(row, i) for i in found for row in range(len(table.rows))]
    last = {i: max((r for r, c in enumerate(table.cells(i)) if c), default=0) for i in found}
    cells = [(row, i) for row, i in cells if table.rows[row][1][i] or row >= last[i]]
    columns.used |= dict.fromkeys(found, "demand")
    source, labels = np.array([row for row, _ in cells]), [table.header[i] for _, i in cells]
    return Demands(
        intensity=replace(intensity, values=intensity.values[source]),
        peaks=np.array([peak(table, table.rows[row], index) for row, index in cells]),
        source=source,
        records=labels,
        events=labels,
        notices=[],
    )


def _level_columns(columns: Columns) -> list[int]:
    """Those whose headers are rising levels, in a table that has none for the intensity."""
    header = columns.header
    found = [index for index, name in enumerate(header) if is_number(_level(name))]
    levels = [float(_level(header[index])) for index in found]
    own = columns.matches("im") or any(map(names_intensities, header[1:]))
    counted = levels == list(range(1, len(levels) + 1))
    named = bool(columns.matches("recording") or columns.matches("event"))
    rising = len(found) >= _LEAST_RECORDS and (np.diff(levels) > 0).all() and levels[0] >= 0
    return found if rising and named and not own and not counted else []


def _level(header: str) -> str:
    return plain_number(re.sub(r" ?[(\[]?g[)\]]?$", "", header))


def _by_row(columns: Columns, measure: uq.IntensityMeasure | None) -> Demands | None:
    """A row for each record, and a column for each level."""
    if not (found := _level_columns(columns)):
        return None
    table, clusters = columns.table, events(columns) or []
    names = columns.texts("recording") or clusters
    columns.used |= dict.fromkeys(found, "demand")
    cells = [
        (position, index)
        for position, (_, row) in enumerate(table.rows)
        for index in found
        if row[index] or not any(row[later] for later in found if later > index)
    ]
    levels = np.array([float(_level(table.header[index])) for _, index in cells])
    return Demands(
        intensity=Intensities(levels, measure, measure.unit if measure else None),
        peaks=np.array([peak(table, table.rows[row], index) for row, index in cells]),
        source=np.array([row for row, _ in cells], dtype=np.intp),
        records=[names[row] for row, _ in cells],
        events=[clusters[row] for row, _ in cells],
        notices=[],
    )
