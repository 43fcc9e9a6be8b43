"""What the commands on finished results do and print: surface and export."""

from pathlib import Path

import numpy as np
import pandas as pd
import typer

import surrogates
import uq
from studies.commands.printing import print_json, print_table, warn
from studies.ownership import write_outputs
from studies.results.export import (
    blocker_warnings,
    export_warnings,
    exported_curves,
    tail_warnings,
    updated_curves,
)
from studies.results.folder import EXPORTS, SURFACES, checksums_of, read_folder
from uq.errors import suggestion
from uq.tables.writing import csv_text
from uq.units import convert, si_unit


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
    warnings += [
        f"{' by '.join(one.labels.values()) or path.name}: {text}"
        for one in every
        for text in one.warnings
    ]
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


def export(folder: Path, form: str, out: Path | None, updated: bool, as_json: bool) -> None:
    if form not in EXPORTS:
        raise uq.InputError(f"--format: {form!r} is unknown. {suggestion(form, EXPORTS)}")
    results = read_folder(folder)
    warn(blockers := blocker_warnings(results.summary))
    curves = updated_curves(results.summary) if updated else exported_curves(results)
    found, extra = uq.export_curves(curves, form), [] if updated else tail_warnings(results)
    extra += export_warnings(results.summary, updated=updated)
    warn(extra)
    name, signature = EXPORTS[form]
    file = out or (folder if folder.is_dir() else folder.parent) / name
    files, ids = {file: (found.text.encode(), signature)}, None
    if found.renamed:
        ids = file.with_name(f"{file.stem}_ids.csv")
        files[ids] = csv_text(pd.DataFrame(found.renamed)).encode(), "kind,name,id"
    write_outputs(files, None if out else checksums_of(file.parent))
    if as_json:
        written = {"file": str(file), "ids_file": ids and str(ids), "renamed": found.renamed}
        return print_json(written | {"warnings": [*blockers, *found.warnings, *extra]})
    typer.echo(
        f"Wrote {file}" + (f", and the ids that differ from your names to {ids}" if ids else "")
    )
