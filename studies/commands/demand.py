"""What ``tankuq demand`` does and prints."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import typer
from scipy import special

import uq
from studies.commands.demand_rows import Demands
from studies.commands.demand_tables import read_demands
from studies.commands.printing import intensity_words, print_json, print_table, records_of, warn
from studies.plan.observations import read_observations
from uq._types import Array
from uq.errors import Doubt
from uq.fragility.demand_model import DemandRegression
from uq.fragility.fits.ida_curves import IdaCurve, ending_notices, require_ends, split_curves
from uq.fragility.fits.result import pairs_of
from uq.tables.columns import ColumnMap

_LEVELS = 9
_CAPACITIES = 15
_NOTABLE_GAP = 0.1


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of the command, but for those that find the table's columns."""

    method: Any
    capacity: float | None
    capacity_beta: float
    kind: str | None
    ends: Any
    effort: uq.Effort
    seed: int


def demand(
    path: Path,
    sheet: str | None,
    renamed: ColumnMap,
    measure: uq.IntensityMeasure | None,
    options: Options,
    as_json: bool,
) -> None:
    if options.capacity is None and options.capacity_beta:
        raise uq.InputError("--capacity-beta goes with --capacity. Give that.")
    require_ends(options.ends)
    columns = read_observations(path, sheet, renamed)
    table = read_demands(columns, measure, options.kind)
    tank_columns = [*columns.matches("class"), *columns.matches("group")]
    labels = [columns.table.cells(index) for index in tank_columns]
    tanks = [" ".join(texts[row] for texts in labels) for row in table.source]
    notices = [*table.notices, *columns.finish(remarks=tank_columns)]
    if len(set(tanks)) > 1:
        notices.append("The tanks are fitted as one. For a curve of each, use `tankuq fit`.")
    names = [
        f"{tank} {name}".strip() for tank, name in zip(tanks, table.records or (), strict=False)
    ]
    curves = _curves(table, names, tanks) if names else []
    early = [curve for curve in curves if curve.ends_early]
    warn(notices := [*notices, *ending_notices(early, options.ends, "with no mark of collapse")])
    at, values, events = _analyses(table, curves, options.ends)
    if not (values > 0).all():
        raise uq.InputError(
            f"{path}: {np.sum(~(values > 0))} of its demands are 0 or missing, which a power law "
            "cannot take. Write inf for a collapse, or use `tankuq fit`, which takes zeros "
            "in an IDA, and in a cloud with a floor."
        )
    fit, collapses = _regression(at, values, events, table, options), int(np.isinf(values).sum())
    tables = {"parameters": records_of(fit.table.rename_axis("name").reset_index())}
    curve, by, doubts = None, None, list(fit.warnings)
    if options.capacity is not None:
        levels = np.geomspace(at.min(), at.max(), _LEVELS)
        # The power law holds for the runs that stand, and those are few near a collapse.
        if curves and (collapses or early):
            crossed = _by_crossings(table, names, tanks, options)
            curve, by, chances = crossed.curve(), "crossings", _band(crossed, levels)
            doubts += (new := [text for text in crossed.warnings if not _is_on_ends(text)])
            warn(new)
        else:
            limit = {"capacity": options.capacity, "capacity_beta": options.capacity_beta}
            chances = [fit.model.probability(levels, **limit)]
            chances += list(fit.band(levels, **limit, quantiles=(0.05, 0.95)))
            if not collapses and fit.model.p > 0:
                curve, by = fit.model.fragility(**limit), "power law"
                warn(new := _disagreement(curve, table, names, tanks, options) if curves else [])
                doubts += new
        named = dict(zip(("im", "probability", "q05", "q95"), (levels, *chances), strict=True))
        tables["probabilities"] = records_of(pd.DataFrame(named))
    if as_json:
        about = {
            "kind": "cloud" if table.records is None else "ida",
            "method": options.method,
            "intensity_unit": table.intensity.unit,
            "collapses": collapses,
            "curve": curve and {"median": curve.median, "beta": curve.beta},
            "curve_by": by,
        }
        return print_json(about | tables | {"warnings": [*notices, *doubts]})
    for entries in tables.values():
        print_table(list(entries[0]), [row.values() for row in entries])
        typer.echo()
    typer.echo(
        f"The median demand is k im^p, with im {intensity_words(table.intensity)}. The intervals "
        f"are of 90%. {collapses} collapse(s)."
    )
    if curve:
        source = "each record's crossing" if by == "crossings" else "the power law"
        typer.echo(
            f"By {source}, the fragility has the median {curve.median:.4g} and beta "
            f"{curve.beta:.3g}."
        )


def _is_on_ends(warning: str) -> bool:
    return isinstance(warning, Doubt) and warning.code == "records_end_early"


def _curves(table: Demands, names: list[str], tanks: list[str]) -> list[IdaCurve]:
    records, groups = (np.unique(labels, return_inverse=True)[1] for labels in (names, tanks))
    return split_curves(table.intensity.values, table.peaks, records, groups, names)


def _analyses(
    table: Demands, curves: list[IdaCurve], ends: str
) -> tuple[Array, Array, list[str] | None]:
    """Every run, and for a record that has collapsed, a collapse at each level that it lacks.

    Where each record has levels of its own, the others' levels are none that it lacks. It then
    gets one collapse, if it has no mark of one.
    """
    if not curves or table.events is None:
        return table.intensity.values, table.peaks, table.events
    at, values, events = [], [], []
    plans = {len(curve.levels) + len(curve.later) for curve in curves}
    shared = plans <= {len(curve.levels) for curve in curves if not len(curve.later)}
    for curve in curves:
        fallen = np.isinf(curve.demands[-1]) or (curve.ends_early and ends == "collapse")
        lacking = len(curve.later) if shared else int(curve.ends_early)
        later = curve.later[: lacking if fallen else 0]
        at.append(np.append(curve.levels, later))
        values.append(np.append(curve.demands, np.full(len(later), np.inf)))
        events += [table.events[curve.rows[0]]] * len(at[-1])
    return np.concatenate(at), np.concatenate(values), events


def _regression(
    at: Array, values: Array, events: list[str] | None, table: Demands, options: Options
) -> DemandRegression:
    def fitted(kept: Any) -> DemandRegression:
        return uq.fit_demand_model(
            at[kept],
            values[kept],
            recordings=None if events is None else np.array(events)[kept],
            method=options.method,
            effort=options.effort,
            measure=table.intensity.measure,
            seed=options.seed,
        )

    try:
        return fitted(slice(None))
    except uq.InputError:
        if table.records is None or options.capacity is None:
            raise
    # The collapses may be too few for a curve of their own, which the crossings do not need.
    return fitted(np.isfinite(values))


def _by_crossings(
    table: Demands, names: list[str], tanks: list[str], options: Options
) -> uq.FragilityFit:
    """An uncertain capacity gives each record a crossing at each of its quantiles."""
    assert options.capacity is not None and table.events is not None
    scores = np.zeros(1)
    if options.capacity_beta:
        scores = special.ndtri((np.arange(_CAPACITIES) + 0.5) / _CAPACITIES)
        scores /= scores.std()
    count = len(scores)
    return uq.fit_ida_curves(
        np.tile(table.intensity.values, count),
        np.tile(table.peaks, count),
        [name + " " * copy for copy in range(count) for name in names],
        capacity=np.repeat(options.capacity * np.exp(options.capacity_beta * scores), len(names)),
        ends=options.ends,
        by=uq.Grouping(
            group=tanks * count if any(tanks) else None,
            event=table.events * count,
            pooling="complete",
        ),
        method="bayes" if options.method == "bayes" else "mle",
        effort=options.effort,
        measure=table.intensity.measure,
        seed=options.seed,
        quiet=True,
    )


def _disagreement(
    curve: uq.FragilityCurve, table: Demands, names: list[str], tanks: list[str], options: Options
) -> list[str]:
    """A warning if the power law's median is far from that of the records' own crossings."""
    quick = replace(options, method="least_squares", effort=uq.Effort(resamples=0))
    try:
        crossed = _by_crossings(table, names, tanks, quick).curve()
    except uq.InputError:
        return []
    if abs(math.log(crossed.median / curve.median)) < _NOTABLE_GAP:
        return []
    return [
        f"The power law gives a median of {curve.median:.3g}, but the records cross the capacity "
        f"at {crossed.median:.3g}, with beta {crossed.beta:.3g}. Use that curve, from `tankuq fit`."
    ]


def _band(fit: uq.FragilityFit, levels: Array) -> list[Array]:
    """The probabilities, and their 90% interval if the fit has one."""
    centres, betas = pairs_of(fit).T
    drawn = special.ndtr((np.log(levels) - centres[:, None]) / betas[:, None])
    ends = (
        np.quantile(drawn, (0.05, 0.95), axis=0)
        if len(drawn)
        else np.full((2, len(levels)), np.nan)
    )
    return [fit.curve().probability(levels), *ends]
