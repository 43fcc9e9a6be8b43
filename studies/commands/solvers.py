"""What the commands on expensive models do and print: design and demand."""

from pathlib import Path
from typing import Any

import numpy as np
import typer

import uq
from studies.columns import Columns
from studies.commands.printing import print_json, print_table, warn
from studies.parts import prepare_parts
from studies.plan import available_cores, prepare
from studies.simulation import analyse, simulate
from studies.solvers.table import PendingRunsError, TableSolver, write_design
from uq.tables.table import read_table

_LEVELS = 9


def design(study: str, out: Path, seed: int | None, as_json: bool) -> None:
    plan = prepare(study, seed=seed, run_code=False)
    parts, by_table, demands = (
        prepare_parts(plan),
        dict[str, dict[str, uq.Analysis]](),
        dict[str, list[str]](),
    )
    plans = [case.plan for case in parts.cases.cases] if parts.cases else [plan]
    for one in (*plans, *parts.alternatives.values()):
        if not (one.expensive and isinstance(one.expensive.solver, TableSolver)):
            raise uq.InputError(
                f"{plan.path}: this study makes its own runs. To compute them elsewhere, give "
                '[model] or [refined] a key such as results = "design/runs-*.csv".'
            )
        table = one.expensive.solver.pattern
        demands[table] = [*dict.fromkeys((*demands.get(table, ()), *one.expensive.demands))]
        try:
            if one.selected is None:
                simulate(one, available_cores(), False)
            else:
                analyse(one, one.design, "", 1, False)
        except PendingRunsError as error:
            by_table.setdefault(table, {}).update(error.runs)
    # Designs with tables of their own may share their run ids, so each table gets its own turn.
    table, pending = next(iter(by_table.items()), ("", {}))
    file = write_design(pending, demands[table], out) if pending else None
    more = bool(pending) and (plan.study.analysis.method != "direct" or len(by_table) > 1)
    if as_json:
        return print_json(
            {
                "file": file and str(file),
                "runs": len(pending),
                "results": table or None,
                "more": more,
            }
        )
    if file is None:
        return typer.echo(f"Every run has its result. Now: tankuq run {study}")
    typer.echo(
        f"Wrote the {len(pending):,} runs that have no result to {file}, with any that are still "
        "open in earlier tables. Each is its motion times its scale, in m/s2.\n"
        f"Put their {', '.join(demands[table])}, in SI, in {table} beside the study. "
        f"Then {'repeat this command' if more else f'tankuq run {study}'}."
    )


def demand(
    path: Path,
    method: Any,
    renamed: dict[str, str],
    capacity: float | None,
    capacity_beta: float,
    sheet: str | None,
    sampling: dict[str, int],
    seed: int,
    as_json: bool,
) -> None:
    for role in set(renamed) - {"im", "demand", "recording"}:
        raise uq.InputError(f"--column: {role!r} is no role. Use im, demand or recording.")
    if capacity is None and capacity_beta:
        raise uq.InputError("--capacity-beta goes with --capacity. Give that.")
    table = read_table(path, sheet)
    columns = Columns(table, {"event" if k == "recording" else k: v for k, v in renamed.items()})
    (intensity, measure), (index, peaks) = (
        columns.intensity(None),
        columns.numbers("demand", infinite=True),
    )
    table.require(index, peaks > 0, "above 0, or inf for a collapse")
    recording = columns.texts("event")
    table.raise_faults()
    notices = columns.notices()
    if recording is None and len(np.unique(intensity)) <= len(intensity) / 2:
        notices.append(
            "The intensities repeat, as in an IDA. If the records do too, give a column recording, "
            "or the intervals are too narrow."
        )
    warn(notices)
    effort = uq.Effort(**sampling, workers=available_cores())
    fit = uq.fit_demand_model(
        intensity,
        peaks,
        recordings=recording,
        method=method,
        effort=effort,
        measure=measure,
        seed=seed,
    )
    found = {"parameters": fit.table.rename_axis("name").reset_index().to_dict("records")}
    curve = None
    if capacity is not None:
        limit = {"capacity": capacity, "capacity_beta": capacity_beta}
        at = np.geomspace(intensity.min(), intensity.max(), _LEVELS)
        rows = zip(
            at,
            fit.model.probability(at, **limit),
            *fit.band(at, **limit, quantiles=(0.05, 0.95)),
            strict=True,
        )
        found["probabilities"] = [
            dict(zip(("im", "probability", "q05", "q95"), map(float, row), strict=True))
            for row in rows
        ]
        if not fit.collapses and fit.model.p > 0:
            curve = {key: getattr(fit.model.fragility(**limit), key) for key in ("median", "beta")}
    if as_json:
        about = {"method": method, "collapses": fit.collapses, "curve": curve}
        return print_json(about | found | {"warnings": [*notices, *fit.warnings]})
    for entries in found.values():
        print_table(list(entries[0]), [row.values() for row in entries])
        typer.echo()
    typer.echo(
        f"The median demand is k im^p. The intervals are of 90%. {fit.collapses} collapse(s)."
    )
    if curve:
        typer.echo(
            "The fragility has the median {median:.4g} and beta {beta:.3g}.".format_map(curve)
        )
