"""What ``tankuq design`` does and prints."""

from pathlib import Path

import typer

import uq
from studies.commands.printing import print_json
from studies.models.solvers.table import PendingRunsError, write_design
from studies.plan.expand import expand
from studies.plan.prepare import available_cores
from studies.running.simulation import simulate
from studies.running.work import Work


def design(study: str, out: Path, seed: int | None, as_json: bool) -> None:
    plan = expand(study, seed=seed, run_code=False)
    by_table, demands = dict[str, dict[str, uq.Analysis]](), dict[str, list[str]]()
    for case in plan.every_case:
        if case.model.results_table is None:
            raise uq.InputError(
                f"{case.source.name}: this study makes its own runs. To compute them elsewhere, "
                'give [model] or [refined] a key such as results = "design/runs-*.csv".'
            )
        table, owed = case.model.results_table
        demands[table] = [*dict.fromkeys((*demands.get(table, ()), *owed))]
        try:
            simulate(case, Work(available_cores()))
        except PendingRunsError as error:
            by_table.setdefault(table, {}).update(error.runs)
    # Designs with tables of their own may share their run ids, so each table gets its own turn.
    table, pending = next(iter(by_table.items()), ("", {}))
    file = write_design(pending, demands[table], out) if pending else None
    more = bool(pending) and (plan.whole.study.analysis.method != "direct" or len(by_table) > 1)
    if as_json:
        written = {"file": file and str(file), "runs": len(pending)}
        return print_json(written | {"results": table or None, "more": more})
    if file is None:
        return typer.echo(f"Every run has its result. Now: tankuq run {study}")
    typer.echo(
        f"Wrote the {len(pending):,} runs that have no result to {file}, with any that are still "
        "open in earlier tables. Each is its motion times its scale, in m/s2.\n"
        f"Put their {', '.join(demands[table])}, in SI, in {table} beside the study. "
        f"Then {'repeat this command' if more else f'tankuq run {study}'}."
    )
