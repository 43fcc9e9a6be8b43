"""Fitting a user's table: its columns say what kind of data it holds."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import uq
from studies.commands.demand_tables import read_demands
from studies.commands.wide_demands import is_wide
from studies.plan.observations import (
    COUNTS,
    events,
    intensities,
    intensity_doubt,
    read_observations,
    trials,
)
from uq import InputError
from uq._types import Array
from uq.fragility.fits.kinds import MOST_STATES
from uq.fragility.fits.observations import Codes
from uq.motions.intensity_columns import Intensities
from uq.tables.columns import ColumnMap, Columns, Role
from uq.tables.headers import unit_factor

_WORST_STATE = re.compile("collaps|destroyed|complete", re.I)
_TELLING = {
    "failures": "stripes",
    "damage_state": "survey",
    "n_ds0": "survey",
    "demand": "cloud",
    "censoring": "capacities",
}


@dataclass(frozen=True, kw_only=True)
class DemandOptions:
    """The options of ``tankuq fit`` that are for a table of demands."""

    capacity: float | None = None
    floor: float | None = None
    kind: str | None = None
    ends: Any = None


@dataclass(frozen=True, eq=False, kw_only=True)
class TableFit:
    """A table of some ``kind``, ready to ``fit`` with a grouping and the fit's other keywords.

    Each of its observations is from the table's row at ``source``. An IDA has ``records``.
    """

    kind: str
    intensity: Intensities
    fit: Callable[..., uq.FragilityFit]
    source: Codes
    labels: dict[str, Any]
    records: tuple[str, ...] = ()
    notices: list[str] = field(default_factory=list)


def read_fit_table(
    path: Path,
    *,
    sheet: str | None,
    renamed: ColumnMap,
    covariates: Sequence[str],
    measure: uq.IntensityMeasure | None,
    options: DemandOptions,
) -> TableFit:
    """Read and check every column that the fit will use."""
    shifts = {f"covariate {name}": name for name in covariates}
    columns = read_observations(path, sheet, {**renamed, **shifts}, dict.fromkeys(shifts, Role()))
    values = {name: columns.numbers(role) for role, name in shifts.items()}
    if (role := _telling_role(columns, options)) == "demand":
        found = _of_demands(columns, measure, options)
    elif options != DemandOptions():
        raise InputError(
            f"{path} holds {_TELLING[role]}, but --capacity, --floor, --kind and --ends are for "
            "a table of demands. Leave them out."
        )
    else:
        found = TableFit(
            kind=_TELLING[role],
            intensity=intensities(columns, measure, any_unit=True),
            fit=_of_outcomes(role, columns),
            source=np.arange(len(columns.table.rows)),
            labels={"event": events(columns)},
        )
    labels = {
        key: (texts := columns.texts(role)) and [texts[row] for row in found.source]
        for key, role in (("group", "group"), ("tank_class", "class"))
    }
    labels |= found.labels
    unread = columns.finish()
    return replace(
        found,
        fit=partial(found.fit, found.intensity.values, measure=found.intensity.measure),
        labels=labels | {"covariates": {name: one[found.source] for name, one in values.items()}},
        notices=[*found.notices, *unread],
    )


def _telling_role(columns: Columns, options: DemandOptions) -> str:
    telling = [role for role in _TELLING if role in columns.mapped]
    telling = telling or [role for role in _TELLING if columns.matches(role)]
    if len(telling) > 1:
        name = columns.header[columns.matches(telling[0])[0]]
        raise InputError(
            f"{columns.table.path}: it has both {telling[0]} and {telling[1]}. Choose what to fit, "
            f"as in --column '{telling[0]}={name}'."
        )
    if telling:
        return telling[0]
    if columns.matches("n_ds1"):
        raise InputError(
            f"{columns.table.path}: it counts damage states, but has no DS0 for no damage. Add "
            "that. If your DS1 is no damage, number the states from 0."
        )
    # Without a capacity, its columns are more likely to be counts than records.
    of_demands = options.capacity is not None or options.kind or columns.matches("capacity")
    if of_demands and is_wide(columns, options.kind == "ida"):
        return "demand"
    raise columns.missing(
        "column failures (stripes), damage_state or DS0 (a survey), demand (a cloud or an IDA) or "
        "censoring (IDA capacities), nor with --capacity a column for each record of an IDA,",
        "failures" if options == DemandOptions() else "demand",
    )


def _of_outcomes(role: str, columns: Columns) -> Callable[..., uq.FragilityFit]:
    if role == "censoring":
        sides = columns.numbers(role)
        columns.require(role, np.isin(sides, (-1, 0, 1)), "-1 (below), 0 (reached) or 1 (above)")
        return partial(uq.fit_capacities, censoring=sides)
    doubt = intensity_doubt(columns)
    if role == "failures":
        runs, failures = trials(columns)
        return partial(uq.fit_stripes, n=runs, failures=failures, intensity_sd=doubt)
    if role == "damage_state":
        worst = columns.counts(role)
        columns.require(role, worst <= MOST_STATES, f"at most {MOST_STATES}")
        if columns.matches("n"):
            # Each row stands for n structures in that state.
            states = np.arange(min(float(np.nanmax(worst, initial=1)), MOST_STATES) + 1)
            worst = (worst[:, None] == states) * columns.counts("n")[:, None]
        return partial(uq.fit_survey, damage=worst, intensity_sd=doubt)
    last = max(state for state, name in enumerate(COUNTS) if columns.matches(name))
    for index in columns.unread():
        if _WORST_STATE.search(name := columns.header[index]) and last < MOST_STATES:
            remedy = f"If it counts a further state, give --column 'DS{last + 1}={name}'"
            columns.table.fault(columns.table.top, index, f"{remedy}. If not, remove it.")
    counts = np.column_stack([columns.counts(name) for name in COUNTS[: max(last, 1) + 1]])
    if columns.matches("n"):
        wanted = "the sum of the states' counts. Count each case once, in its worst state"
        columns.require("n", ~(np.abs(columns.counts("n") - counts.sum(axis=1)) > 0), wanted)
    return partial(uq.fit_survey, damage=counts, intensity_sd=doubt)


def _of_demands(
    columns: Columns, measure: uq.IntensityMeasure | None, options: DemandOptions
) -> TableFit:
    if (options.capacity is None) == (columns.find("capacity") is None):
        raise InputError(
            f"{columns.table.path}: its demands need a capacity. Give either --capacity, in the "
            "demand's unit, or a column capacity."
        )
    found = read_demands(columns, measure, options.kind)
    limit: Array | float | None = options.capacity
    if limit is None:
        limit = _capacities(columns, found.unit)[found.source]
    shared: dict[str, Any] = {"demand": found.peaks, "capacity": limit}
    if found.records is not None:
        ends: Any = options.ends or "collapse"
        fit = partial(uq.fit_ida_curves, **shared, records=found.records, ends=ends)
    elif options.ends:
        raise InputError(
            f"{columns.table.path} is read as a cloud, which has no ends. Leave --ends out, or "
            "give --kind ida."
        )
    else:
        for row in found.source[found.intensity.values == 0]:
            columns.table.fault(columns.table.rows[row][0], columns.index("im"), "must be above 0.")
        for row in () if options.floor else found.source[found.peaks == 0]:
            remedy = "a demand must be above 0, or 0 with --floor."
            columns.table.fault(columns.table.rows[row][0], None, remedy)
        fit = partial(uq.fit_cloud, **shared, floor=options.floor)
    return TableFit(
        kind="cloud" if found.records is None else "ida",
        intensity=found.intensity,
        fit=fit,
        source=found.source,
        labels={"event": found.events},
        records=tuple(dict.fromkeys(found.records or ())),
        notices=found.notices,
    )


def _capacities(columns: Columns, wanted: str) -> Array:
    """The column capacity, in the unit that is ``wanted``: that of the demands."""
    own = columns.unit("capacity")
    factor = unit_factor(own, wanted) if own and wanted and own != wanted else 1.0
    if factor is None or ((own == "%") != (wanted == "%") and not (own and wanted)):
        raise InputError(
            f"{columns.table.path}: the demand [{wanted or '-'}] and the capacity [{own or '-'}] "
            "differ in unit. Use one for both."
        )
    return factor * columns.numbers("capacity")
