"""Demands in a wide table: a column for each record, or a column for each level."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

import uq
from studies.commands.demand_rows import Demands, statistics_among
from studies.plan.observations import events, is_mark, peak
from uq.errors import first_few
from uq.motions.intensity_columns import (
    levels_in_header,
    names_intensities,
    read_header_intensities,
    read_intensities,
)
from uq.tables.columns import Columns
from uq.tables.decimals import could_be_number, is_number, plain_number
from uq.tables.headers import is_unit, label_shape, plain, split_header

_BOOKKEEPING = re.compile(r"|step|level|index|idx|no\.?|#|scale(_factor)?|sf|unnamed.*")
_A_QUANTITY = re.compile(
    r"drift|disp|acc(el|(?![a-z]))|vel(oc|(?![a-z]))|shear|moment|uplift|stress|strain|rotation"
    r"|force|wave|stor[ey]|floor|course"
)
_LEAST_RECORDS = _LEAST_LEVELS = 3
# The records of one IDA give demands of one size. Different quantities seldom do.
_LARGEST_RATIO = 300


def is_wide(columns: Columns, stated: bool) -> bool:
    """Whether the table is wide. Less will do to show that if the user ``stated`` it as an IDA."""
    return bool(_level_columns(columns, stated) or _record_columns(columns, stated))


def read_wide(columns: Columns, measure: uq.IntensityMeasure | None, stated: bool) -> Demands:
    """The demands of a table that :func:`is_wide`, each with the name of its record."""
    if levels := _level_columns(columns, stated):
        return _by_row(columns, measure, levels)
    return _by_column(columns, measure, _record_columns(columns, stated))


def _holds_demands(cells: list[str]) -> bool:
    return 2 * sum(could_be_number(cell) or is_mark(cell) for cell in cells) > len(cells)


def _numbers(cells: list[str]) -> list[float]:
    """For a first look, which notes no fault."""
    return [abs(float(text)) for cell in cells if is_number(text := plain_number(cell))]


def _record_columns(columns: Columns, stated: bool) -> list[int]:
    table = columns.table
    levels = columns.matches("im") or [
        index for index, name in enumerate(table.header) if names_intensities(name)
    ]
    # A cloud names a record in each row, and its other columns are other quantities.
    if len(levels) != 1 or columns.matches("recording") or columns.matches("event"):
        return []
    roles = ("n", "capacity", "im_sd", "group", "class")
    others = {*levels, *(index for role in roles for index in columns.matches(role))}
    found = _without_strays(
        columns,
        [i for i in range(len(table.header)) if i not in others and _holds_demands(table.cells(i))],
    )
    if len(found) < (2 if stated else _LEAST_RECORDS):
        return []
    stems = [re.sub(r"[\d_]", "", split_header(table.header[i])[0]) for i in (*levels, *found)]
    # Pairs of columns, IM1, EDP1, IM2 and so on, would pass for twice as many records.
    if (stems[0] in stems[1:] and stems[0]) or len(_units(columns, found)) > 1:
        return []
    if stated or (len(set(stems[1:])) == 1 and not re.search("stor[ey]|floor|course", stems[1])):
        return found
    medians = [float(np.median(_numbers(table.cells(index)) or [0])) for index in found]
    sizes = [size for size in medians if size] or [1.0]
    unlike = any(map(_A_QUANTITY.search, stems[1:]))
    return [] if unlike or max(sizes) > _LARGEST_RATIO * min(sizes) else found


def _without_strays(columns: Columns, candidates: list[int]) -> list[int]:
    """Without statistics, counters, constants, and a lone name among records such as GM1, GM2."""
    header = columns.header
    statistics = statistics_among([header[index] for index in candidates])
    kept = []
    for index in candidates:
        name, values = header[index], _numbers(cells := columns.table.cells(index))
        constant = len(values) == len(cells) > 2 and len(set(values)) == 1 and values[0] > 0
        counter = any(map(_BOOKKEEPING.fullmatch, (plain(name), split_header(name)[0])))
        if not (name in statistics or constant or counter):
            kept.append(index)
    shapes = Counter(label_shape(header[index]) for index in kept)
    if max(shapes.values(), default=0) < max(_LEAST_RECORDS, 2 / 3 * len(kept)):
        return kept
    return [index for index in kept if shapes[label_shape(header[index])] > 1]


def _units(columns: Columns, records: list[int]) -> dict[str, str]:
    """Those in these headers, each once whatever its letter case."""
    units = (split_header(columns.header[index])[1] for index in records)
    return {unit.lower(): unit for unit in units if is_unit(unit)}


def _by_column(columns: Columns, measure: uq.IntensityMeasure | None, found: list[int]) -> Demands:
    """A row for each level, and a column for each record."""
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
        unit=next(iter(_units(columns, found).values()), ""),
        source=source,
        records=labels,
        events=labels,
    )


def _level_columns(columns: Columns, stated: bool) -> list[int]:
    """Those whose headers are rising levels, in a table that has none for the intensity."""
    found = levels_in_header(columns.header)
    levels = list(found.values())
    own = columns.matches("im") or any(
        names_intensities(name)
        for index, name in enumerate(columns.header)
        if index and index not in found
    )
    counted = levels == list(range(1, len(levels) + 1)) and not stated
    named = bool(_label_column(columns))
    rising = len(found) >= _LEAST_LEVELS and (np.diff(levels) > 0).all() and levels[0] >= 0
    return list(found) if rising and named and not own and not counted else []


def _label_column(columns: Columns) -> list[int]:
    """That of the records' names: by its role, or else a first column of distinct words."""
    first = columns.table.cells(0)
    corner = re.match(r"(?i)(record|gm|ground.motion)\w* ?[\\/|]", columns.header[0])
    words = len(set(first)) == len(first) and not any(map(could_be_number, first))
    return columns.matches("recording") or columns.matches("event") or [0] * bool(corner or words)


def _by_row(columns: Columns, measure: uq.IntensityMeasure | None, found: list[int]) -> Demands:
    """A row for each record, and a column for each level."""
    table, (label, *_) = columns.table, _label_column(columns)
    if not columns.matches("event"):
        columns.mapped["recording"] = label
    clusters = events(columns) or []
    names = columns.texts("recording") or clusters
    columns.used |= dict.fromkeys(found, "demand")
    intensity = read_header_intensities(columns, found, columns.header[label], measure)
    cells = [
        (position, place)
        for position, (_, row) in enumerate(table.rows)
        for place, index in enumerate(found)
        if row[index] or not any(row[later] for later in found[place:])
    ]
    return Demands(
        intensity=replace(intensity, values=intensity.values[[place for _, place in cells]]),
        peaks=np.array([peak(table, table.rows[row], found[place]) for row, place in cells]),
        unit="",
        source=np.array([row for row, _ in cells], dtype=np.intp),
        records=[names[row] for row, _ in cells],
        events=[clusters[row] for row, _ in cells],
    )
