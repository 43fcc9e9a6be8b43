"""What the commands on many tanks do and print: fit, surface and export."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import typer

import studies
import surrogates
import uq
from studies.commands.printing import print_json, print_table, warn
from studies.commands.table_fit import TableFit
from studies.export import export_warnings, exported_curves
from studies.file.keys import suggestion
from studies.file.units import convert, si_unit
from studies.plan import available_cores
from studies.store import EXPORTS, SURFACES

_POOLINGS = ("partial", "none", "complete")


def pairs(option: str, given: Sequence[str] | None) -> dict[str, str]:
    """The values of a repeated option, each written as NAME=VALUE."""
    found: dict[str, str] = {}
    for text in given or ():
        name, mark, value = (part.strip() for part in text.partition("="))
        if not (name and mark and value) or name in found:
            raise uq.InputError(f"{option}: write {text!r} as NAME=VALUE, and give each name once.")
        found[name] = value
    return found


def priors_from(given: dict[str, str]) -> uq.Priors | None:
    """Those of --prior, if there are any."""
    known = [field.name for field in fields(uq.Priors)]
    for name in set(given) - set(known):
        raise uq.InputError(f"--prior: {name!r} is unknown. {suggestion(name, known)}")
    values = {name: convert(text, "", example="0.5") for name, text in given.items()}
    return uq.Priors(**values) if values else None


def fit(
    table: TableFit,
    method: str,
    pooling: Any,
    priors: uq.Priors | None,
    effort: dict[str, int | None],
    seed: int,
    checks: bool,
    compare: bool,
    as_json: bool,
) -> None:
    if (checks or compare) and method != "bayes":
        raise uq.InputError("--checks and --compare need a posterior. Use --method bayes.")
    if compare and table.labels["group"] is None:
        raise uq.InputError("--compare weighs the ways of pooling groups. Give a column group.")
    settings = {"workers": available_cores()} | {k: v for k, v in effort.items() if v is not None}
    warn(table.notices)

    def fitted(way: Any) -> uq.FragilityFit:
        by, own = uq.Grouping(**table.labels, pooling=way), way == pooling
        work = uq.Effort(**settings | ({} if own else {"resamples": 0}))
        return table.fit(by=by, method=method, priors=priors, effort=work, seed=seed, quiet=not own)

    found = fitted(pooling)
    frames = {"curves": found.table}
    if method == "bayes":
        frames |= {"coefficients": found.coefficients}
        frames |= {} if pooling == "none" else {"unseen": found.unseen}
    if checks:
        frames |= {"prior_check": found.check(prior=True), "posterior_check": found.check()}
    if compare:
        fits = {way: found if way == pooling else fitted(way) for way in _POOLINGS}
        frames["comparison"] = uq.compare_fits(fits).rename_axis("pooling").reset_index()
    if as_json:
        sampler = found.diagnostics and asdict(found.diagnostics)
        return print_json(
            {
                "kind": table.kind,
                "method": method,
                "intensity_measure": found.measure and found.measure.name,
                **{name: _records(frame) for name, frame in frames.items()},
                "diagnostics": sampler
                and {k: v if np.isfinite(v) else None for k, v in sampler.items()},
                "warnings": [*table.notices, *found.warnings],
            }
        )
    beside = ["mle_median", "mle_beta"] if method == "bayes" else []
    frames["curves"] = found.table[[c for c in found.table if c[:4] != "mle_" or c in beside]]
    for name, frame in frames.items():
        if len(frame := frame.dropna(axis="columns", how="all")):
            typer.echo(f"{name.replace('_', ' ').capitalize()}:")
            print_table(list(frame.columns), [row.values() for row in _records(frame)])
            typer.echo()
    source = "posterior" if method == "bayes" else "bootstrap"
    typer.echo(f"Read as {table.kind}. q05 and q95 bound 90% {source} intervals.")


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def surface(
    source: Path,
    at: dict[str, str],
    labels: dict[str, str | None],
    extrapolate: bool,
    as_json: bool,
) -> None:
    path = source / SURFACES if source.is_dir() else source
    if source.is_dir() and not path.exists():
        raise uq.InputError(f"{source}: it has no {SURFACES}. Run a study that has a [surface].")
    chosen = {key: value for key, value in labels.items() if value}
    every = surrogates.FragilitySurface.load_all(path, **chosen)
    rows = []
    for one in every:
        tank = {name: _value(name, text, one.units.get(name)) for name, text in at.items()}
        found = one.predict(tank, extrapolate=extrapolate)
        low, high = found.median * np.exp(1.645 * found.log_median_sd * np.array([-1, 1]))
        numbers = (found.median[0], low, high, found.beta[0])
        rows.append(
            one.labels
            | dict(zip(("median", "median_q05", "median_q95", "beta"), numbers, strict=True))
            | {"outside": bool(found.outside[0])}
        )
    warnings = ["This tank is outside a surface, which extrapolates."] * any(
        r["outside"] for r in rows
    )
    warn(warnings)
    measure = (known := every[0].measure) and known.name
    if as_json:
        return print_json({"intensity_measure": measure, "curves": rows, "warnings": warnings})
    print_table(list(rows[0]), [row.values() for row in rows])
    unit = f"{known} in {known.unit}" if known else "in the unit of the fit"
    typer.echo(f"Medians are {unit}. Beta holds all uncertainty.")


def _value(name: str, text: str, unit: str | None) -> float:
    try:
        wanted = si_unit(text) if unit is None else unit.removeprefix("1")
        return convert(text, wanted, example=f'"1.5 {wanted}"'.replace(' "', '"'))
    except uq.InputError as error:
        raise uq.InputError(f"--at {name}: {error}") from None


def export(folder: Path, form: str, out: Path | None, as_json: bool) -> None:
    if form not in EXPORTS:
        raise uq.InputError(f"--format: {form!r} is unknown. {suggestion(form, EXPORTS)}")
    results = studies.load(folder)
    found = uq.export_curves(exported_curves(results), form)
    extra = export_warnings(results.summary)
    warn(extra)
    file = out or (folder if folder.is_dir() else folder.parent) / EXPORTS[form]
    try:
        file.write_text(found.text, "utf-8")
    except OSError as error:
        raise uq.InputError(f"{file}: cannot be written ({error.strerror}).") from None
    if as_json:
        return print_json({"file": str(file), "warnings": [*found.warnings, *extra]})
    typer.echo(f"Wrote {file}")
