"""The command line: its arguments and exit statuses. The work is in :mod:`studies.commands`."""

import io
import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from studies.clashes import require_own_packages

app = typer.Typer(
    help="Seismic risk of liquid storage tanks under uncertainty. Start with: tankuq run example",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

Study = Annotated[str, Argument(help="A study file, or a bundled study such as example.")]
Json = Annotated[bool, Option("--json", help="Print JSON alone on standard output.")]
Workers = Annotated[int | None, Option(min=1, help="Cores to use. Default: all.")]
Sheet = Annotated[str | None, Option(help="Of a workbook in which several hold data.")]
Column = Annotated[
    list[str] | None,
    Option(help="ROLE=NAME: a column by its header or number, with any unit: 'im=2 [m/s2]'."),
]
Measure = Annotated[str | None, Option(help="The measure, if the header does not name it.")]
Kind = Annotated[str | None, Option(help="Of demands: ida or cloud. Default: as they appear.")]
Step = Annotated[float | None, Option(help="Time step in s, if a record states none.")]
Units = Annotated[str | None, Option(help="g, m/s2, cm/s2, ..., if a record states none.")]
_ENDS = "An IDA's records that end early: collapse (the default) or censored."


@contextmanager
def _reported() -> Iterator[None]:
    """Turn an expected error into one message: status 2 for bad input, 1 for the others."""
    try:
        require_own_packages()
    except ImportError as error:
        typer.echo(str(error), err=True)
        raise typer.Exit(2) from None
    from uq.errors import FailedRunsError, InputError
    from uq.remedies import as_options

    try:
        if signal.getsignal(signal.SIGINT) == signal.SIG_DFL:
            # From here on there may be solvers to stop, and files to put back.
            signal.signal(signal.SIGINT, signal.default_int_handler)
        with as_options(single_motions="--single"):
            yield
    except (InputError, FailedRunsError, OSError) as error:
        typer.echo(str(error), err=True)
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
    except (KeyboardInterrupt, Exception) as error:
        if not _interrupted(error):
            raise
        typer.echo(
            "Interrupted. Earlier results are as they were, and a study can be resumed.", err=True
        )
        raise typer.Exit(1) from None


def _interrupted(error: BaseException | None) -> bool:
    """A library that is being imported turns Ctrl-C into an error of its own."""
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


@app.command()
def run(
    study: Study,
    out: Annotated[Path, Option(help="The results folder.")] = Path("results"),
    seed: Annotated[int | None, Option(min=0, help="Replaces the study's seed.")] = None,
    workers: Workers = None,
    scheduler: Annotated[str | None, Option(help="A Dask scheduler, for the analyses.")] = None,
    as_json: Json = False,
) -> None:
    """Run a study, and write its report, tables and arrays."""
    with _reported():
        from studies.commands import study as commands

        commands.run(study, out, seed, workers, scheduler, as_json)


@app.command("list")
def list_studies(as_json: Json = False) -> None:
    """List the bundled studies."""
    with _reported():
        from studies.commands import study as commands

        commands.list_studies(as_json)


@app.command()
def new(
    name: Annotated[str, Argument(help="A bundled study.")],
    folder: Annotated[Path, Argument(help="Where to write study.toml and its files.")],
) -> None:
    """Copy a bundled study, to edit as your own."""
    with _reported():
        from studies.commands import study as commands

        commands.new(name, folder)


@app.command()
def check(
    study: Study,
    workers: Workers = None,
    run_code: Annotated[bool, Option("--try", help="Also try the study's own code.")] = False,
    as_json: Json = False,
) -> None:
    """Check a study, and run none of its code; show its periods, masses, size and time."""
    with _reported():
        from studies.commands import check as commands

        commands.check(study, workers, run_code, as_json)


@app.command()
def design(
    study: Study,
    out: Annotated[Path, Option(help="The folder for the table and the motions.")] = Path("design"),
    seed: Annotated[int | None, Option(min=0, help="Replaces the study's seed.")] = None,
    as_json: Json = False,
) -> None:
    """Write the runs that have no result yet to a table, to compute elsewhere."""
    with _reported():
        from studies.commands import design as commands

        commands.design(study, out, seed, as_json)


@app.command()
def demand(
    table: Annotated[Path, Argument(help="CSV or Excel: im, demand, and for an IDA recording.")],
    method: Annotated[str, Option(help="least_squares or bayes.")] = "least_squares",
    column: Column = None,
    capacity: Annotated[float | None, Option(help="Its median, in the demand's unit.")] = None,
    capacity_beta: Annotated[float, Option(help="Its log standard deviation.")] = 0.0,
    kind: Kind = None,
    ends: Annotated[str, Option(help=_ENDS, show_default=False)] = "collapse",
    im: Measure = None,
    sheet: Sheet = None,
    draws: Annotated[int, Option(help="In each chain.")] = 1000,
    tune: Annotated[int, Option(help="Tuning steps in each chain.")] = 700,
    seed: Annotated[int, Option(min=0)] = 0,
    as_json: Json = False,
) -> None:
    """Fit a demand as a power of the intensity, and give the fragility from it."""
    with _reported():
        import uq
        from studies.commands import demand as commands
        from studies.commands.options import pairs
        from studies.plan.prepare import available_cores

        options = commands.Options(
            method=method,
            capacity=capacity,
            capacity_beta=capacity_beta,
            kind=kind,
            ends=ends,
            effort=uq.Effort(draws=draws, tune=tune, workers=available_cores()),
            seed=seed,
        )
        measure = uq.IntensityMeasure(im) if im else None
        commands.demand(table, sheet, pairs("--column", column), measure, options, as_json)


@app.command()
def record(
    file: Annotated[Path, Argument(help="An accelerogram, in any format that is read.")],
    dt: Step = None,
    units: Units = None,
    periods: Annotated[str, Option(help="Periods in s, with commas between.")] = "0.2,0.5,1,2",
    damping: Annotated[float, Option(help="Fraction of critical.")] = 0.05,
    as_json: Json = False,
) -> None:
    """Read an accelerogram; show its peaks and spectrum."""
    with _reported():
        from studies.commands import study as commands

        commands.record(file, dt, units, periods, damping, as_json)


@app.command()
def risk(
    median: Annotated[float, Option(help="Of the fragility, in g, or m/s for PGV.")],
    beta: Annotated[float, Option(help="Log standard deviation of the fragility.")],
    hazard: Annotated[
        Path, Option(help="A table of im and annual_rate, or OpenQuake's or USGS's.")
    ],
    im: Annotated[str | None, Option(help="The fragility's measure, to check the table's.")] = None,
    years: Annotated[float | None, Option(help="The period of a table of probabilities.")] = None,
    site: Annotated[str | None, Option(help='Among several: a name, or "LON LAT".')] = None,
    sheet: Sheet = None,
    column: Column = None,
    as_json: Json = False,
) -> None:
    """Integrate a lognormal fragility over a hazard table."""
    with _reported():
        import uq
        from studies.commands import study as commands
        from studies.commands.options import pairs

        measure = None if im is None else uq.IntensityMeasure(im)
        fragility = uq.FragilityCurve(median=median, beta=beta, measure=measure)
        columns = pairs("--column", column)
        curve = uq.read_hazard(
            hazard, measure=measure, years=years, site=site, sheet=sheet, columns=columns
        )
        commands.risk(fragility, curve, as_json)


@app.command()
def fit(
    table: Annotated[Path, Argument(help="CSV or Excel, such as columns im, n, failures, group.")],
    method: Annotated[str, Option(help="bayes or mle.")] = "bayes",
    column: Column = None,
    covariate: Annotated[list[str] | None, Option(help="A column that shifts the median.")] = None,
    pooling: Annotated[str, Option(help="Of the groups: partial, none or complete.")] = "partial",
    prior: Annotated[list[str] | None, Option(help="NAME=VALUE, such as median=0.6.")] = None,
    capacity: Annotated[float | None, Option(help="In the demand's unit.")] = None,
    floor: Annotated[float | None, Option(help="A cloud's demands below it are censored.")] = None,
    kind: Kind = None,
    ends: Annotated[str | None, Option(help=_ENDS)] = None,
    im: Measure = None,
    sheet: Sheet = None,
    checks: Annotated[bool, Option("--checks", help="Add the predictive checks.")] = False,
    compare: Annotated[bool, Option("--compare", help="Compare the poolings by LOO.")] = False,
    draws: Annotated[int | None, Option(help="In each chain. Default: 1000.")] = None,
    tune: Annotated[int | None, Option(help="Tuning steps in each chain. Default: 700.")] = None,
    resamples: Annotated[int | None, Option(help="Of the bootstrap. Default: 400.")] = None,
    seed: Annotated[int, Option(min=0)] = 0,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Fit fragility to stripes, an IDA, its capacities, a cloud or a damage survey."""
    with _reported():
        import uq
        from studies.commands import fit as commands
        from studies.commands.options import pairs
        from studies.commands.table_fit import DemandOptions, read_fit_table

        found = read_fit_table(
            table,
            sheet=sheet,
            renamed=pairs("--column", column),
            covariates=covariate or (),
            measure=uq.IntensityMeasure(im) if im else None,
            options=DemandOptions(capacity=capacity, floor=floor, kind=kind, ends=ends),
        )
        priors = commands.priors_from(pairs("--prior", prior))
        effort = {"draws": draws, "tune": tune, "resamples": resamples, "workers": workers}
        commands.fit(found, method, pooling, priors, effort, seed, checks, compare, as_json)


@app.command()
def select(
    pool: Annotated[str, Argument(help="A flatfile, a folder of records, or a set: far-field.")],
    level: Annotated[float, Option(help="In g: that of --im, or with --ground alone, ag.")],
    periods: Annotated[str, Option(help="The range to match, in s: 0.1,3.")],
    im: Annotated[str | None, Option(help='The measure that is at --level: "Sa(1 s)".')] = None,
    count: Annotated[int | None, Option(help="Records to select. Default: 20.")] = None,
    magnitude: Annotated[float | None, Option(help="Of a scenario.")] = None,
    distance: Annotated[float | None, Option(help="Of a scenario, in km.")] = None,
    disaggregation: Annotated[str | None, Option(help="OpenQuake's, in its place.")] = None,
    vs30: Annotated[float | None, Option(help="Of the site in m/s, for either.")] = None,
    mechanism: Annotated[str | None, Option(help="strike-slip, normal or reverse.")] = None,
    model: Annotated[str | None, Option(help="BSSA14, ASK14, CB14, CY14, I14 or ASB14.")] = None,
    spectrum: Annotated[str | None, Option(help="Your table: period, median, sigma.")] = None,
    ground: Annotated[str | None, Option(help="A to E, to match EN 1998-1.")] = None,
    kind: Annotated[int | None, Option("--type", help="Of that spectrum: 1 or 2.")] = None,
    limit: Annotated[list[str] | None, Option(help="magnitude=6,7.5 or per_event=3, say.")] = None,
    single: Annotated[bool, Option("--single", help="Select components, not pairs.")] = False,
    dt: Step = None,
    units: Units = None,
    sheet: Annotated[
        str | None, Option(help="Of a flatfile, or else of the target's file.")
    ] = None,
    target_sheet: Annotated[str | None, Option(help="Of the target's file.")] = None,
    column: Column = None,
    seed: Annotated[int, Option(min=0)] = 0,
    out: Annotated[Path | None, Option(help="A folder for two tables and a plot.")] = None,
    as_json: Json = False,
) -> None:
    """Select records for a conditional spectrum, or for that of EN 1998-1."""
    with _reported():
        from studies.commands import select as commands
        from studies.commands.options import pairs

        given = {"count": count, "magnitude": magnitude, "distance": distance, "vs30": vs30}
        others = {"disaggregation": disaggregation, "spectrum": spectrum, "ground": ground}
        chosen = {**given, **others, "type": kind, "mechanism": mechanism, "model": model}
        files = commands.Pool(pool, dt, units, sheet, pairs("--column", column))
        files, of_target = files.shared_with_target(target_sheet)
        keys = commands.selection_keys(chosen | of_target, periods, pairs("--limit", limit))
        commands.select(files, keys, im, level, single, seed, out, as_json)


@app.command()
def surface(
    source: Annotated[Path, Argument(help="A results folder, or a saved surface.")],
    at: Annotated[list[str], Option(help='NAME=VALUE for each variable: "tank.radius=12 m".')],
    limit_state: Annotated[str | None, Option(help="Default: all.")] = None,
    method: Annotated[str | None, Option(help="Default: all.")] = None,
    extrapolate: Annotated[bool, Option("--extrapolate", help="Allow a tank outside.")] = False,
    as_json: Json = False,
) -> None:
    """Give a new tank's curves from saved fragility surfaces."""
    with _reported():
        from studies.commands import population as commands
        from studies.commands.options import pairs

        labels = {"limit_state": limit_state, "method": method}
        commands.surface(source, pairs("--at", at), labels, extrapolate, as_json)


@app.command()
def export(
    folder: Annotated[Path, Argument(help="A results folder.")],
    form: Annotated[str, Option("--format", help="openquake, pelicun or probit.")],
    out: Annotated[Path | None, Option(help="The file. Default: one in the folder.")] = None,
    updated: Annotated[
        bool, Option("--updated", help="The curves after the field evidence.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Write a study's fragility curves for another program."""
    with _reported():
        from studies.commands import population as commands

        commands.export(folder, form, out, updated, as_json)


@app.command()
def validate(
    el_centro: Annotated[
        Path | None, Option(help="El Centro 1940 NS, to check its spectrum too.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Recompute published figures. Status 1 if one is missed."""
    with _reported():
        from studies.commands import study as commands

        if not commands.validate(el_centro, as_json):
            raise typer.Exit(1)


def main() -> None:
    """The ``tankuq`` command."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A name in another script must not stop a terminal that cannot show it.
            stream.reconfigure(errors="backslashreplace")
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("Warning: %(message)s"))
    for package in ("uq", "surrogates", "studies"):
        logging.getLogger(package).addHandler(handler)
        logging.getLogger(package).propagate = False
    # A scheduler's or a shell's kill then stops a study's solvers too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    app(prog_name="tankuq")
