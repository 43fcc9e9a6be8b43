"""What ``tankuq fit`` does and prints."""

from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np
import typer

import uq
from studies.commands.printing import intensity_words, print_json, print_table, records_of, warn
from studies.commands.table_fit import TableFit
from studies.plan.prepare import available_cores
from uq.errors import suggestion
from uq.fragility.fits.priors import OF_IDA_ALONE
from uq.units import convert

_POOLINGS = ("partial", "none", "complete")


def priors_from(given: dict[str, str]) -> uq.Priors | None:
    """Those of --prior, if there are any."""
    known = [field.name for field in fields(uq.Priors) if field.name not in OF_IDA_ALONE]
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
    settings: dict[str, Any] = {"workers": available_cores()} | {
        k: v for k, v in effort.items() if v is not None
    }
    warn(table.notices)

    def fitted(way: Any) -> uq.FragilityFit:
        by, own = uq.Grouping(**table.labels, pooling=way), way == pooling
        work = uq.Effort(**settings) if own else replace(uq.Effort(**settings), resamples=0)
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
                "records": list(table.records),
                "method": method,
                "intensity_measure": found.measure and found.measure.name,
                "intensity_unit": table.intensity.unit,
                **{name: records_of(frame) for name, frame in frames.items()},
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
            print_table(list(frame.columns), [row.values() for row in records_of(frame)])
            typer.echo()
    source = "posterior" if method == "bayes" else "bootstrap"
    kind = table.kind
    if table.records:
        kind = f"an IDA of {len(table.records)} records, {table.records[0]} to {table.records[-1]}"
        kind += ", by their crossings (or give --kind cloud)"
    typer.echo(
        f"Read as {kind}. Medians are "
        f"{intensity_words(table.intensity)}. q05 and q95 bound 90% {source} intervals."
    )
