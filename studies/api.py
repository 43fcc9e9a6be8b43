"""Running a study, loading its results, and setting several side by side."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from studies.combine.findings import combine, with_alternatives
from studies.file.catalogue import as_path
from studies.file.study import Study
from studies.notices import Notice, ranked
from studies.plan.expand import Plan, expand
from studies.plan.notices import plan_notices
from studies.plan.prepare import available_cores
from studies.report.contents import plots_of, tables_of
from studies.report.page import render
from studies.report.panels import draw_figure, draw_panel
from studies.report.sections.alternatives import rate_table
from studies.report.sections.answer import answer, notices
from studies.results.fits import stored_fit
from studies.results.folder import read_folder, require_writable, save, work_folder
from studies.results.stored import AS_GIVEN, Stored, designs
from studies.results.writer import write
from studies.running.cases import run_cases
from studies.running.chunks import ChunkStore
from studies.running.cluster import connected
from studies.running.work import Work
from uq.display import html
from uq.errors import InputError, logged, require_count, require_type
from uq.fragility.posterior import FragilityPosterior
from uq.fragility.stripe_posterior import StripePosterior


@dataclass(frozen=True, eq=False)
class Results(Stored):
    """Everything that a study found. ``data`` is the tree of arrays stored as results.nc.

    Each ``plot_`` method draws one of the report's panels on ``ax``, or on a new figure, and
    returns the axes. A limit state defaults to the last, which is the union if there is one. With
    a ``label``, it draws only the main curve and its band, in a colour of their own, so that
    several runs can be overlaid on the same axes.
    """

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The report's tables by name, as in the folder tables/."""
        return tables_of(self)

    @property
    def figures(self) -> list[str]:
        """The names of the report's figures."""
        return list(plots_of(self))

    def figure(self, name: str) -> Figure:
        """One of :attr:`figures`, whole."""
        return draw_figure(self, name)

    def fit(
        self,
        limit_state: str | None = None,
        *,
        fill: float | None = None,
        tank: str | None = None,
        alternative: str | None = None,
    ) -> FragilityPosterior | StripePosterior:
        """The fit of one limit state, with its ``draws``, its ``curves`` and its PyMC ``model``.

        A union's reported rate is held to at least each member's, so it can be above its own fit's.

        Parameters
        ----------
        limit_state
            A limit state, a damage state or the union. By default the last, or a farm's loss.
        fill
            One of the filling levels, if the study has those.
        tank
            The id of one of a farm's tanks. The results hold only part of its posterior, so it is
            fitted again, which takes a second or two.
        alternative
            By default the tank as given.

        Raises
        ------
        uq.InputError
            If there is no such state, or no curve was fitted to it.
        """
        return stored_fit(self, limit_state, fill, tank, alternative)

    def to_inference_data(
        self,
        limit_state: str | None = None,
        *,
        fill: float | None = None,
        tank: str | None = None,
        alternative: str | None = None,
        log_likelihood: bool = False,
        predictive: bool = False,
        thin: int = 1,
        seed: int = 0,
    ) -> Any:
        """The posterior and the observed data of one limit state, for ArviZ.

        Parameters
        ----------
        limit_state, fill, tank, alternative
            Which fit, as in :meth:`fit`.
        log_likelihood, predictive
            Whether to add the groups that ``az.loo`` and ``az.plot_ppc`` read.
        thin
            Keep one draw in so many.
        seed
            Of the predictive draws.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
            The first before ArviZ 1, and the second from then on.
        """
        fit = self.fit(limit_state, fill=fill, tank=tank, alternative=alternative)
        return fit.to_inference_data(
            log_likelihood=log_likelihood, predictive=predictive, thin=thin, seed=seed
        )

    def plot_rates(self, *, ax: Axes | None = None, label: str | None = None) -> Axes:
        """Each limit state's annual rate, with its 90% interval."""
        return draw_panel(self, "rates", None, ax, label)

    def plot_fragility(
        self, limit_state: str | None = None, *, ax: Axes | None = None, label: str | None = None
    ) -> Axes:
        """The fitted fragility and its band, over the counted curves."""
        return draw_panel(self, "fragility", limit_state, ax, label)

    def plot_posterior(
        self, limit_state: str | None = None, *, ax: Axes | None = None, label: str | None = None
    ) -> Axes:
        """The distribution of the annual rate."""
        return draw_panel(self, "posterior", limit_state, ax, label)

    def plot_ranking(
        self, limit_state: str | None = None, *, ax: Axes | None = None, label: str | None = None
    ) -> Axes:
        """The inputs, by their share of the rate's uncertainty."""
        return draw_panel(self, "ranking", limit_state, ax, label)

    def plot_ida(self, demand: str, *, ax: Axes | None = None, label: str | None = None) -> Axes:
        """A peak demand against the intensity."""
        return draw_panel(self, "ida", demand, ax, label)

    def plot_hazard(self, *, ax: Axes | None = None, label: str | None = None) -> Axes:
        """The hazard over the levels analysed."""
        return draw_panel(self, "hazard", None, ax, label)

    def plot_filling(self, *, ax: Axes | None = None, label: str | None = None) -> Axes:
        """The rate of a loss against the filling level."""
        return draw_panel(self, "by_level", None, ax, label)

    def plot_evidence(self, *, ax: Axes | None = None, label: str | None = None) -> Axes:
        """The rates before and after the field evidence."""
        return draw_panel(self, "evidence", None, ax, label)

    def plot_tanks(self, *, ax: Axes | None = None, label: str | None = None) -> Axes:
        """The rates of a farm's riskiest tanks."""
        return draw_panel(self, "tank_ranking", None, ax, label)

    def plot_class(
        self, name: str | None = None, *, ax: Axes | None = None, label: str | None = None
    ) -> Axes:
        """The fragility of one of a farm's classes."""
        return draw_panel(self, "classes", name, ax, label)

    def _repr_html_(self) -> str:
        summary, columns = self.summary, {"mean": "mean rate [1/year]", "q05": "5%", "q95": "95%"}
        rows = [
            {"limit state": state["name"]}
            | {text: state["annual_rate"][key] for key, text in columns.items()}
            for state in summary["limit_states"]
        ]
        blockers = [one["text"] for one in notices(summary, "blocker")]
        opening = ["Do not rely on these figures.", *blockers] if blockers else []
        table = pd.DataFrame(rows).astype(dict.fromkeys(columns.values(), float))
        cautions = [one["text"] for one in notices(summary, "caution")]
        return html(summary["title"], table, cautions, " ".join([*opening, *answer(summary)]))

    def __repr__(self) -> str:
        summary = self.summary
        names = ", ".join(state["name"] for state in summary["limit_states"])
        counts = (f"{len(notices(summary, kind))} {kind}s" for kind in ("blocker", "caution"))
        return f"<Results of {summary['title']!r}: {names}; {', '.join(counts)}>"


def run(
    study: Study | str | PathLike[str],
    *,
    out: str | PathLike[str] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Results:
    """Run a study. Its blockers and cautions are logged, and all its notices are in the results.

    Parameters
    ----------
    study
        A :class:`Study`, a study file, a folder with a study.toml, or a bundled study's name.
    out
        The folder for the results. By default nothing is written. Finished analyses and fits are
        kept beside it, in ``out``.work, and are not made again.
    seed
        Replaces the study's own.
    workers
        The number of cores to use, by default all. It does not change the results.
    scheduler
        The address of a Dask cluster for the analyses.
    progress
        Whether to show progress bars on standard error.

    Raises
    ------
    uq.InputError
        For bad input, before the long work starts.
    """
    if workers is not None:
        require_count("workers", workers, 1)
    if scheduler is not None:
        require_type("scheduler", scheduler, str, "Give its address, such as tcp://HOST:8786.")
    folder, store = None if out is None else as_path("out", out), None
    plan = expand(study, seed=seed)
    if folder:
        require_writable(folder)
        store = ChunkStore(work_folder(folder) / "chunks")
    for design in plan.designs:
        design.whole.model.require_place(folder, on_cluster=bool(scheduler))
    with connected(scheduler) as client:
        results = _results_of(
            plan, work := Work(workers or available_cores(), progress, store, client)
        )
    if folder:
        with work.stage("Report", 1) as advance:
            save(results, render(results), tables_of, folder)
            advance(1)
    return results


def load(folder: str | PathLike[str]) -> Results:
    """The results in a folder written by :func:`run`, or in its results.nc.

    A results.nc that is damaged raises :class:`uq.InputError`. A warning names any other file in
    the folder that is no longer as it was written.
    """
    return Results(read_folder(as_path("folder", folder)).data)


def compare(results: Mapping[str, Results]) -> pd.DataFrame:
    """Set the annual rates of several runs side by side.

    Parameters
    ----------
    results
        Those of each run, by a name of your choice. The first is the one compared with.

    Returns
    -------
    pandas.DataFrame
        A row for each limit state of each run, and of each of its alternatives: the mean rate with
        its 90% interval, the ratios of its mean and median to the first run's, whether it is only
        an upper bound, any highest tolerable filling level, and the run's number of blockers. A
        farm has a row for each site. There is no ratio between unions of different limit states.
    """
    if not isinstance(results, Mapping) or not results:
        raise InputError('give the results by name, as in {"as built": first, "lower": second}.')
    summaries = {}
    for name, one in results.items():
        require_type(f"results[{name!r}]", one, Results, "Give what run or load returns.")
        for design, summary in designs(one.summary).items():
            summaries[name if design == AS_GIVEN else f"{name}: {design}"] = summary
    table = rate_table(summaries, "study")
    return table.assign(blockers=[len(notices(summaries[n], "blocker")) for n in table["study"]])


def _results_of(plan: Plan, work: Work) -> Results:
    """The whole pipeline, from the cases to what is stored."""
    early = [plan_notices(design) for design in plan.designs]
    _log(plan, known := [notice for own in early for notice in own])
    given, *others = (
        combine(design, run_cases(design, work), own, work)
        for design, own in zip(plan.designs, early, strict=True)
    )
    findings, known_before = with_alternatives(given, others), set(known)
    # The library has logged those of the evidence itself.
    _log(
        plan,
        [
            n
            for n in findings.notices
            if n not in known_before and not n.code.startswith("evidence_")
        ],
    )
    if (reused := work.counts["reused"]) and (doubt := plan.whole.model.reuse_warning):
        # It is logged and not kept, so that a resumed run has the results of an unbroken one.
        logged([f"{reused:,} analyses were kept from an earlier run. {doubt}"])
    return Results(write(findings, work.counts))


def _log(plan: Plan, found: list[Notice]) -> None:
    for notice in ranked(found, plan.keys):
        level = logging.INFO if notice.severity == "note" else logging.WARNING
        logging.getLogger(__name__).log(level, notice.text)
