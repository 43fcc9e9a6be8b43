"""What ``tankuq check`` finds and prints."""

from typing import Any

import typer

from studies.commands.printing import output_kept_clear, print_json, print_table, warn
from studies.notices import ranked, warning_lines
from studies.plan.costs import estimated_seconds
from studies.plan.expand import Plan, expand
from studies.plan.notices import plan_notices
from studies.plan.prepare import available_cores
from studies.results.overview import overview
from studies.results.stored import Summary, notice_entry


def check(study: str, workers: int | None, run_code: bool, as_json: bool) -> None:
    cores = workers or available_cores()
    with output_kept_clear():
        plan = expand(study, run_code=run_code)
        found, whole = plan_overview(plan, cores), plan.whole
        found["trial"] = whole.model.trial(whole.design, whole.motions) if run_code else None
    blockers = [one["text"] for one in found["notices"] if one["severity"] == "blocker"]
    warn(one["text"] for one in found["notices"])
    if as_json:
        return print_json(found)
    but = ", but its answer could not be relied on:" if blockers else "."
    typer.echo("\n- ".join([f"{found['title']}: the study is valid{but}", *blockers]) + "\n")
    for code in found["runs_code"]:
        done = "That has been tried." if run_code else "This check has not run it; --try does."
        typer.echo(f"This study runs code: {code}. Run it only if you trust it. {done}\n")
    if tried := found["trial"]:
        print_table(["demand, in one trial run", "in SI"], tried["demands"].items())
    _print_size(found)
    if found["estimated_seconds"] is not None:
        typer.echo(
            f"Time estimate: roughly {found['estimated_seconds']:,} s "
            f"on {cores} core(s). A first run also compiles, for about a minute."
        )
    elif tried and tried["seconds"] is not None:
        typer.echo(f"The trial run took {tried['seconds']:.3g} s.")


def plan_overview(plan: Plan, workers: int) -> Summary:
    """The study's size, rough time, inputs and notices."""
    study, notices = plan.whole.study, [one for own in plan.designs for one in plan_notices(own)]
    models = [model for design in plan.designs if (model := design.whole.study.own_model)]
    cases = [
        {
            "fill": case.key.fill,
            "limit_states": list(case.study.states),
            "intensity_measure": case.study.analysis.intensity_measure.name,
            "records": len(case.motions),
            "left_out": len(case.left_out),
        }
        for case in (plan.cases if study.by_cases else ())
    ]
    tanks = [
        {"id": one.id, "site": one.site, "class": one.tank_class, "fallbacks": list(one.fallbacks)}
        for one in (plan.inventory.entries if plan.inventory else ())
    ]
    return {
        "title": plan.whole.source.title,
        "method": study.analysis.method,
        **overview(plan),
        "estimated_seconds": estimated_seconds(plan, workers),
        "notices": [notice_entry(one) for one in ranked(notices, plan.keys)],
        "warnings": warning_lines(notices, plan.keys),
        "tanks": tanks or None,
        "cases": cases or None,
        "surface_analyses": plan.surface and plan.surface.analyses,
        "alternatives": [{"name": one.name, "analyses": one.analyses} for one in plan.alternatives],
        "runs_code": list(dict.fromkeys(model.code for model in models if model.code)),
    }


def _print_size(found: Summary) -> None:
    header = ["property", "unit", "at median inputs", "least", "greatest"]
    if found["tank"]:
        print_table(header, [row.values() for row in found["tank"]])
    if tanks := found["tanks"]:
        rows: list[Any] = [[*list(one.values())[:-1], ", ".join(one["fallbacks"])] for one in tanks]
        print_table(["tank", "site", "class", "from the population"], rows)
    analysed = found["analyses"] // (found["records"] * found["levels"])
    rest = "" if found["method"] == "direct" else f", for a surrogate of {found['samples']} samples"
    if more := found["surface_analyses"]:
        rest += f", and {more:,} for the surfaces"
    size = (
        f"{analysed} samples{f' of {len(tanks)} tanks' if tanks else ''} x {found['records']} "
        f"records x {found['levels']} levels"
    )
    if cases := found["cases"]:
        rows = [(one | {"limit_states": ", ".join(one["limit_states"])}).values() for one in cases]
        print_table(["fill", "limit states", "measure", "records", "left out"], rows)
        size = f"{len(cases)} cases"
    if found["method"] == "active":
        size, rest = "The budget", f", to learn {found['samples']} samples from"
    rest += "".join(f", and {o['analyses']:,} for {o['name']}" for o in found["alternatives"])
    typer.echo(f"\n{size} = {found['analyses']:,} analyses{rest}.")
