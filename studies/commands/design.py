"""What ``tankuq design`` does and prints."""

from pathlib import Path

import typer

import uq
from studies.commands.printing import print_json
from studies.models.solvers.table import PendingRunsError, TableSolver, write_design
from studies.plan.expand import prepare_parts
from studies.plan.prepare import available_cores, prepare
from studies.running.simulation import analyse, simulate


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
