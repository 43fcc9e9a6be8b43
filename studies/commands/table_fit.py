"""Fitting a user's table: its columns say what kind of data it holds."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import uq
from studies.columns import Columns
from studies.file.keys import suggestion
from uq import InputError
from uq.fragility.fits.kinds import MOST_STATES
from uq.tables.table import plain, read_table

_TELLING = {
    "failures": "stripes",
    "damage_state": "survey",
    "n_ds0": "survey",
    "demand": "cloud",
    "censoring": "capacities",
}
_ROLES = ("im", "n", "im_sd", "capacity", "group", "class", "event", *_TELLING)


@dataclass(frozen=True, eq=False, kw_only=True)
class TableFit:
    """A table of some ``kind``, ready to ``fit`` with a grouping and the fit's other keywords."""

    kind: str
    fit: Callable[..., uq.FragilityFit]
    labels: dict[str, Any]
    notices: list[str]


def read_fit_table(
    path: Path,
    *,
    sheet: str | None,
    renamed: Mapping[str, str],
    covariates: Sequence[str],
    measure: uq.IntensityMeasure | None,
    capacity: float | None,
    floor: float | None,
) -> TableFit:
    """Read and check every column that the fit will use."""
    for role in set(renamed) - set(_ROLES):
        raise InputError(f"--column: {role!r} is no role. {suggestion(role, _ROLES)}")
    table = read_table(path, sheet)
    columns = Columns(table, renamed)
    telling = [role for role in _TELLING if columns.find(role) is not None]
    if len(telling) != 1:
        raise InputError(
            f"{path}: the columns are {', '.join(table.header)[:200]}. There must be just one of "
            "failures (stripes), damage_state or n_ds0 (a survey), demand (a cloud) and censoring "
            "(IDA capacities). Name yours with --column, as in --column failures=collapses."
        )
    if telling != ["demand"] and (capacity, floor) != (None, None):
        raise InputError("--capacity and --floor are for a cloud, which has a column demand.")
    intensity, measure = columns.intensity(measure)
    fit = _fitter(telling[0], columns, capacity, floor)
    labels = {
        "group": columns.texts("group"),
        "tank_class": columns.texts("class"),
        "event": columns.texts("event"),
        "covariates": {name: columns.numbers(name)[1] for name in covariates},
    }
    table.raise_faults()
    return TableFit(
        kind=_TELLING[telling[0]],
        fit=partial(fit, intensity, measure=measure),
        labels=labels,
        notices=columns.notices(),
    )


def _fitter(
    role: str, columns: Columns, capacity: float | None, floor: float | None
) -> Callable[..., uq.FragilityFit]:
    table = columns.table
    if role == "failures":
        runs, failures = columns.counts()
        return partial(uq.fit_stripes, n=runs, failures=failures, intensity_sd=columns.doubt())
    if role == "damage_state":
        worst = columns.whole(role)
        table.require(columns.find(role) or 0, worst <= MOST_STATES, f"at most {MOST_STATES}")
        return partial(uq.fit_survey, damage=worst, intensity_sd=columns.doubt())
    if role == "n_ds0":
        count = sum(bool(re.fullmatch(r"n_ds\d+", plain(name))) for name in table.header)
        counts = np.column_stack([columns.whole(f"n_ds{k}") for k in range(max(count, 2))])
        return partial(uq.fit_survey, damage=counts, intensity_sd=columns.doubt())
    if role == "censoring":
        index, sides = columns.numbers(role)
        table.require(index, np.isin(sides, (-1, 0, 1)), "-1 (below), 0 (reached) or 1 (above)")
        return partial(uq.fit_capacities, censoring=sides)
    if (capacity is None) == (columns.find("capacity") is None):
        raise InputError(
            "a cloud takes just one of --capacity, in the demand's unit, and such a column."
        )
    index, demands = columns.numbers(role, infinite=True)
    table.require(index, demands >= 0 if floor else demands > 0, "above 0, or 0 with --floor")
    headers = [table.header[i] for i in (index, columns.find("capacity")) if i is not None]
    if len({unit[1] for name in headers if (unit := re.search(r"[(\[](.+)[)\]]", name))}) > 1:
        raise InputError(f"{table.path}: {' and '.join(headers)} differ in unit. Use one for both.")
    limit = columns.numbers("capacity")[1] if capacity is None else capacity
    return partial(uq.fit_cloud, demand=demands, capacity=limit, floor=floor)
