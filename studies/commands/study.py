"""What the commands on one study, one record or one curve do and print."""

import os
import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import Any

import typer

import studies
import uq
from studies.commands.printing import print_json, print_table, warn
from studies.file.catalogue import bundled_studies, copy_study
from studies.report import wording
from studies.report.decision_wording import MODELS


def run(
    study: str,
    out: Path,
    seed: int | None,
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
) -> None:
    with _output_kept_clear():
        where: dict[str, Any] = {"workers": workers, "scheduler": scheduler}
        summary = studies.run(study, out=out, seed=seed, **where, progress=True).summary
    if as_json:
        return print_json(summary)
    typer.echo("\n" + textwrap.fill(" ".join(wording.answer(summary)), 100) + "\n")
    if summary["cases"]:
        _print_decisions(summary)
    else:
        _print_rates(summary)
    for other in summary["alternatives"] or ():
        typer.echo(f"\nThe alternative {other['name']}:")
        _print_rates(summary | {"limit_states": other["limit_states"], "decisions": None})
    if reused := summary["work"]["reused"]:
        typer.echo(f"\n{reused:,} analyses were kept from an earlier run.")
    typer.echo(f"\nThe report, with {len(summary['warnings'])} warning(s): {out / 'report.html'}")


def _print_decisions(summary: dict[str, Any]) -> None:
    def cell(found: dict[str, Any] | None) -> str:
        if found is None:
            return "-"
        value = "no bound" if found["value"] is None else f"{found['value']:.3g}"
        return f"{value}, {'met' if found['met'] else 'NOT MET'}"

    print_table(
        ["limit state", "demand / capacity", "probability", "mean rate [1/year]"],
        [
            [s["name"], *(cell(s[model]) for model in MODELS)]
            for s in summary["decisions"]["states"]
        ],
    )


def _print_rates(summary: dict[str, Any]) -> None:
    print_table(
        [
            "any loss at" if summary["farm"] else "limit state",
            f"median [{summary['intensity_unit']}]",
            "beta",
            "mean rate [1/year]",
            "5%",
            "95%",
        ],
        [
            [s["name"], s["median"], s["beta"]]
            + [s["annual_rate"][k] and f"{s['annual_rate'][k]:.2e}" for k in ("mean", "q05", "q95")]
            for s in summary["limit_states"]
        ],
    )
    if summary["decisions"]:
        typer.echo()
        _print_decisions(summary)


def list_studies(as_json: bool) -> None:
    found = bundled_studies()
    if as_json:
        return print_json({"studies": [{"name": n, "title": t} for n, t in found.items()]})
    print_table(["name", "title"], found.items())


def new(name: str, folder: Path) -> None:
    file = copy_study(name, folder)
    typer.echo(f"Wrote {file}. Edit it, then: tankuq check {file}")


def check(study: str, workers: int | None, run_code: bool, as_json: bool) -> None:
    from studies.commands.check import whole_overview
    from studies.plan.prepare import available_cores, prepare
    from studies.running.simulation import trial

    cores = workers or available_cores()
    with _output_kept_clear():
        plan = prepare(study, run_code=run_code)
        found = whole_overview(plan, cores)
        found["trial"] = trial(plan) if run_code else None
    warn(found["warnings"])
    if as_json:
        return print_json(found)
    typer.echo(f"{found['title']}: the study is valid.\n")
    for code in found["runs_code"]:
        done = "That has been tried." if run_code else "This check has not run it; --try does."
        typer.echo(f"This study runs code: {code}. Run it only if you trust it. {done}\n")
    if tried := found["trial"]:
        print_table(["demand, in one trial run", "in SI"], tried["demands"].items())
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
    if found["estimated_seconds"] is not None:
        typer.echo(
            f"Time estimate: roughly {found['estimated_seconds']:,} s "
            f"on {cores} core(s). A first run also compiles, for about a minute."
        )
    elif tried and tried["seconds"] is not None:
        typer.echo(f"The trial run took {tried['seconds']:.3g} s.")


def record(
    file: Path, dt: float | None, units: str | None, periods: str, damping: float, as_json: bool
) -> None:
    try:
        grid = [float(period) for period in periods.split(",")]
    except ValueError:
        raise uq.InputError(
            f"--periods: {periods!r} is not a list of numbers. Give seconds, such as 0.5,1."
        ) from None
    components: list[dict[str, Any]] = [
        {
            "name": one.name,
            "vertical": one.is_vertical,
            "npts": len(one.acceleration),
            "dt_s": one.dt,
            "pga_g": one.pga,
            "pgv_m_s": one.pgv,
            "a_over_v": one.a_over_v if one.pgv else None,
            "a_over_v_class": one.a_over_v_class,
            "arias_m_s": one.arias_intensity,
            "d5_95_s": one.significant_duration(),
            "sa_g": uq.response_spectrum(one, grid, damping=damping).tolist(),
        }
        for one in uq.read_records(file, dt=dt, units=units)
    ]
    if as_json:
        return print_json({"periods_s": grid, "damping": damping, "components": components})
    header = [
        "component",
        "vertical",
        "points",
        "dt [s]",
        "PGA [g]",
        "PGV [m/s]",
        "a/v",
        "class",
        "Arias [m/s]",
        "D5-95 [s]",
    ]
    header += [f"Sa({period:g} s) [g]" for period in grid]
    shown = [row | {"vertical": "yes" if row["vertical"] else "no"} for row in components]
    print_table(header, [[*list(row.values())[:-1], *row["sa_g"]] for row in shown])
    typer.echo(f"Sa is the pseudo-acceleration at {100 * damping:g}% damping.")


def risk(fragility: uq.FragilityCurve, hazard: uq.HazardCurve, as_json: bool) -> None:
    result = uq.annual_risk(fragility, hazard)
    found: dict[str, Any] = asdict(result)
    warnings, (low, high) = [*hazard.notices, *result.warnings], hazard.known_range
    for period in (475, 2475):
        found[f"im_{period}"] = level = hazard.intensity_at(return_period=period)
        if level is not None and not low <= level <= high:
            warnings.append(
                f"im_{period} is extrapolated: the table runs from {low:g} to {high:g}."
            )
    warn(warnings)
    if as_json:
        return print_json(found | {"warnings": warnings})
    print_table(["quantity", "value"], found.items())
    unit = (
        f"{hazard.measure} in {hazard.measure.unit}" if hazard.measure else "in g, or m/s for PGV"
    )
    typer.echo(f"The median and the intensities are {unit}.")


def validate(el_centro: Path | None, as_json: bool) -> bool:
    """Print the rows, and return whether every check holds."""
    from studies.validation.published import validation_rows

    rows = validation_rows(el_centro)
    if el_centro is None:
        warn(["The spectrum of El Centro is not checked. Give that record as --el-centro FILE."])
    checks = [row.ok for row in rows if row.ok is not None]
    if as_json:
        print_json({"rows": [asdict(row) for row in rows]})
    else:
        verdicts = {True: "ok", False: "MISSED", None: "compare only"}
        print_table(
            ["source", "quantity", "published", "computed", "tolerance", "result"],
            [
                [r.source, r.quantity, r.published, r.computed, r.tolerance, verdicts[r.ok]]
                for r in rows
            ],
        )
        notes = dict.fromkeys(f"{row.source}: {row.note}" for row in rows if row.note)
        typer.echo("\n".join(["", *notes, f"{sum(checks)} of {len(checks)} checks hold."]))
    return all(checks)


@contextmanager
def _output_kept_clear() -> Iterator[None]:
    """Sends what a user's model or its solver prints to standard error."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
