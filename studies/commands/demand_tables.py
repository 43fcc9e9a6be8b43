"""A table of demands, long or wide, and whether it is an IDA or a cloud."""

from dataclasses import replace

import numpy as np
import pandas as pd

import uq
from studies.commands.demand_rows import Demands, statistics_among
from studies.commands.wide_demands import is_wide, read_wide
from studies.plan.observations import events, is_mark, peaks
from uq.errors import InputError
from uq.fragility.fits.ida_patterns import falling_share, is_ida, unlabelled_curves
from uq.fragility.fits.observations import Codes, combined_codes
from uq.motions.intensity_columns import read_intensities
from uq.remedies import setting
from uq.tables.columns import Columns

KINDS = ("ida", "cloud")
_NOTABLE_FALLS = 0.25


def read_demands(
    columns: Columns, measure: uq.IntensityMeasure | None, kind: str | None
) -> Demands:
    """The demands, as the user's ``kind``, or else as what their pattern shows them to be."""
    if kind not in (None, *KINDS):
        raise InputError(f"--kind: {kind!r} is unknown. Use ida or cloud.")
    if not columns.matches("demand") and is_wide(columns, kind == "ida"):
        found = _of_wide(columns, read_wide(columns, measure, kind == "ida"), kind)
    else:
        found = _of_long(columns, measure, kind)
    return found if found.records is None else _checked_ida(columns, found, found.records)


def _curve_codes(columns: Columns, demands: Demands, records: list[str]) -> Codes:
    """A number for each record of each tank."""
    tanks = [columns.table.cells(i) for role in ("group", "class") for i in columns.matches(role)]
    labels = [[cells[row] for row in demands.source] for cells in tanks]
    return combined_codes([*labels, records], len(records))


def _of_wide(columns: Columns, found: Demands, kind: str | None) -> Demands:
    assert found.records is not None
    at = found.intensity.values
    if kind == "cloud":
        ran = (at > 0) & ~np.isnan(found.peaks)
        missing = f"{np.sum((at > 0) & ~ran)} cells have no result, and are left out. Write inf "
        return replace(
            found,
            intensity=replace(found.intensity, values=at[ran]),
            peaks=found.peaks[ran],
            source=found.source[ran],
            records=None,
            events=np.array(found.events)[ran].tolist(),
            notices=[] if ran[at > 0].all() else [f"{missing}where a run collapsed."],
        )
    curves = _curve_codes(columns, found, found.records)
    # The columns of a cloud keep their order too, but do not rise with each row.
    rising = falling_share(at, found.peaks, curves) <= _NOTABLE_FALLS
    if kind or columns.table.faults or (rising and is_ida(at, found.peaks, curves)):
        return found
    raise InputError(
        f"{columns.table.path}: its demands do not rise record by record, as an IDA's do. If one "
        f"column is the demand, give {setting('columns', 'NAME', entry='demand')}. If each level "
        "has its own records, give --kind cloud. If it is an IDA, give --kind ida."
    )


def _of_long(columns: Columns, measure: uq.IntensityMeasure | None, kind: str | None) -> Demands:
    table, values = columns.table, peaks(columns)
    intensity = read_intensities(columns, measure, any_unit=True)
    columns.require("im", (intensity.values > 0) | (intensity.values + values == 0), "above 0")
    found = Demands(
        intensity=intensity,
        peaks=values,
        unit=columns.unit("demand"),
        source=np.arange(len(values)),
        records=None,
        events=events(columns),
    )
    if kind != "cloud" and not table.faults:
        labelled = columns.matches("recording") or columns.matches("event")
        found = (_by_labels if labelled else _by_pattern)(columns, found, kind == "ida")
    for (line, cells), value in zip(table.rows, values, strict=True):
        if np.isnan(value) and found.records is None and is_mark(cells[columns.index("demand")]):
            remedy = "Write inf for a collapse, or remove the row."
            table.fault(line, columns.index("demand"), f"there is no result. {remedy}")
    return found


def _by_labels(columns: Columns, cloud: Demands, stated: bool) -> Demands:
    """The rows by the records that they name, or the ``cloud`` if they are no IDA."""
    table, at = columns.table, cloud.intensity.values
    named, quakes = columns.matches("recording")[:1], columns.matches("event")[:1]
    parts = [table.cells(index) for index in (*quakes, *named)]
    # Records may be numbered anew within each earthquake.
    if len(set(zip(*parts, strict=True))) == len(set(parts[-1])):
        parts = parts[-1:]
    parts += [table.cells(index) for index in columns.matches("component")]
    records = [" ".join(labels) for labels in zip(*parts, strict=True)]
    curves = _curve_codes(columns, cloud, records)
    if stated or is_ida(at, cloud.peaks, curves, recordings=bool(named)):
        for role in ("recording", "component"):
            columns.texts(role)
        return replace(cloud, records=records)
    if not named or len(records) < 3 * len(np.unique(curves)):
        return cloud
    notice = (
        "Each record's name stands at several levels, but its demands do not follow one curve, so "
        "the rows are fitted as a cloud. If they are an IDA, give --kind ida."
    )
    return replace(cloud, notices=[notice])


def _by_pattern(columns: Columns, cloud: Demands, stated: bool) -> Demands:
    """The rows by the records that another column or their order shows, or else the ``cloud``."""
    table, at, size = columns.table, cloud.intensity.values, len(cloud.peaks)
    otherwise = "If it is a cloud, give --kind cloud."
    for index in columns.unread():
        labels = table.cells(index)
        taken = any(index in columns.matches(role) for role in ("group", "class", "capacity"))
        curves = _curve_codes(columns, cloud, labels)
        distinct = len(set(zip(curves, at, strict=True))) == size
        if not taken and all(labels) and distinct and is_ida(at, cloud.peaks, curves):
            columns.mapped["recording"] = index
            columns.texts("recording")
            notice = f"The column {table.header[index]} is taken to name an IDA's records."
            return replace(cloud, records=labels, events=labels, notices=[f"{notice} {otherwise}"])
    if (runs := unlabelled_curves(at, cloud.peaks)) is not None:
        first = np.unique(runs, return_index=True)[1]
        labels = [f"the record from row {table.rows[first[run]][0]}" for run in runs]
        notice = f"The rows are taken as an IDA of {len(first)} records, one after another."
        return replace(cloud, records=labels, events=labels, notices=[f"{notice} {otherwise}"])
    if stated:
        raise columns.missing("column recording", "recording")
    repeat = (
        "The intensities repeat, as in an IDA, but the rows are fitted as a cloud. If the records "
        f"repeat too, name them, as in {setting('columns', 'NAME', entry='recording')}."
    )
    return replace(cloud, notices=[repeat] if len(np.unique(at)) <= size / 2 else [])


def _checked_ida(columns: Columns, found: Demands, records: list[str]) -> Demands:
    """Summary curves are no records, and one record's demands seldom fall as the shaking rises."""
    table = columns.table
    by_name = pd.Series(found.peaks).groupby(np.array(records))
    least, most = by_name.min(), by_name.max()
    constant = least.index[(least == most) & (least > 0) & (most < np.inf) & (by_name.count() > 2)]
    for name in statistics_among(records) | set(constant):
        line = table.rows[found.source[records.index(name)]][0]
        table.fault(
            line, None, f"{name} looks like a summary or a limit, and no record. Remove it."
        )
    falls = falling_share(
        found.intensity.values, found.peaks, _curve_codes(columns, found, records)
    )
    if falls <= _NOTABLE_FALLS:
        return found
    notice = (
        f"The demand falls in {falls:.0%} of the steps, so the first crossings may be too low. If "
        "two components or tanks share a record's name, tell them apart in a column component or "
        "group."
    )
    return replace(found, notices=[*found.notices, notice])
