"""What the commands on one study, one record or one curve do and print."""

import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import Any

import typer

import uq
from studies import api
from studies.combine.decisions import MODELS
from studies.commands.printing import output_kept_clear, print_json, print_table, warn
from studies.file.catalogue import bundled_studies, copy_study
from studies.report.sections.answer import answer, notices
from studies.results.stored import AS_GIVEN, Summary, designs, is_corrected


def run(
    study: str,
    out: Path,
    seed: int | None,
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
) -> None:
    with output_kept_clear():
        where: dict[str, Any] = {"workers": workers, "scheduler": scheduler}
        summary = api.run(study, out=out, seed=seed, **where, progress=True).summary
    if as_json:
        return print_json(summary)
    if blockers := notices(summary, "blocker"):
        typer.echo("\nDo not rely on these figures:")
        for notice in blockers:
            typer.echo(
                textwrap.fill(notice["text"], 100, initial_indent="- ", subsequent_indent="  ")
            )
    typer.echo("\n" + textwrap.fill(" ".join(answer(summary)), 100))
    for name, design in designs(summary).items():
        if name != AS_GIVEN:
            typer.echo(f"\nThe alternative {name}:")
        if not design["cases"]:
            _print_rates(design)
        if design["decisions"]:
            _print_decisions(design["decisions"])
    if reused := summary["work"]["reused"]:
        typer.echo(f"\n{reused:,} analyses were kept from an earlier run.")
    counts = " and ".join(
        f"{len(notices(summary, kind))} {kind}(s)" for kind in ("caution", "note")
    )
    typer.echo(f"\nThe report, with {counts}: {out / 'report.html'}")


def _print_decisions(decisions: Summary) -> None:
    def cell(found: dict[str, Any] | None) -> str:
        if found is None:
            return "-"
        bound = found["value"] is not None and found.get("upper_bound", False)
        value = "no bound" if found["value"] is None else f"{found['value']:.3g}"
        return f"{'at most ' * bound}{value}, {'met' if found['met'] else 'NOT MET'}"

    first, rows = ("tank", "tanks") if "tanks" in decisions else ("limit state", "states")
    typer.echo()
    print_table(
        [first, "demand / capacity", "probability", "mean rate [1/year]"],
        [[row["name"], *(cell(row[model]) for model in MODELS)] for row in decisions[rows]],
    )


def _print_rates(summary: Summary) -> None:
    typer.echo()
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
    if is_corrected(summary):
        typer.echo("The medians and betas are under the records, and the rates at the site.")


def list_studies(as_json: bool) -> None:
    found = bundled_studies()
    if as_json:
        return print_json({"studies": [{"name": n, "title": t} for n, t in found.items()]})
    print_table(["name", "title"], found.items())


def new(name: str, folder: Path) -> None:
    file = copy_study(name, folder)
    typer.echo(f"Wrote {file}. Edit it, then: tankuq check {file}")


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
