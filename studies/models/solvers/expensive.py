"""A study's expensive model: which solver it has, and the runs that it has been asked for."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import uq
from studies.file.catalogue import is_bundled
from studies.file.keys import prefixed
from studies.file.model_section import Model
from studies.file.schema import Settings
from studies.models.solvers.command import CommandSolver
from studies.models.solvers.function import FunctionSolver
from studies.models.solvers.inputs import RunInputs
from studies.models.solvers.runs import FACTS, FAILURES, Ledger, Solver, run_id
from studies.models.solvers.table import TableSolver
from studies.models.sources import import_function, never_run
from studies.notices import Notice
from studies.ownership import begins_as
from uq import InputError
from uq.remedies import as_keys
from uq.tables.writing import csv_text

_POLICIES = {
    "reached": "They count as collapses, which overstates the risk if the solver was at fault.",
    "interpolate": "Their demands come from the neighbouring runs, which understates the risk if "
    "the structure was failing.",
}


@dataclass(frozen=True, eq=False)
class Expensive:
    """The ``solver`` of the table ``place``, the ``demands`` that it owes, and its ``ledger``.

    Each run is told the ``counts``, which are whole numbers that no distribution can stand for.
    """

    place: str
    settings: Model
    solver: Solver
    demands: tuple[str, ...]
    counts: dict[str, int]
    ledger: Ledger = field(default_factory=Ledger)

    def run(
        self,
        study: Settings,
        analyses: Sequence[uq.Analysis],
        workers: int,
        advance: Callable[[int], None],
    ) -> list[dict[str, float]]:
        """Each one's demands, under the study's policy on failed runs. Equal runs are made once."""
        keys = _keys(study, self.place)
        nominal = {keys[n]: number.nominal for n, number, _ in study.numbers() if n in keys}
        nominal |= self.counts
        complete = [
            replace(
                one,
                parameters=nominal | {keys[n]: v for n, v in one.parameters.items() if n in keys},
            )
            for one in analyses
        ]
        names, entries = [run_id(one, self.solver.digest) for one in complete], self.ledger.entries
        new = {name: one for name, one in zip(names, complete, strict=True) if name not in entries}
        advance(len(names) - len(new))
        outcomes = self.solver.outcomes(new, self.demands, workers, advance)
        entries.update({name: (one, outcomes[name]) for name, one in new.items()})
        policy = study.analysis.failed_runs
        if policy == "stop" and (failures := self.ledger.failures):
            kept = ""
            if self.folder:
                table = self.ledger.dataset().to_dataframe().reset_index()
                (listing := _listing(self.folder)).write_text(csv_text(table), "utf-8")
                kept = f" All runs are kept, and listed in {listing}."
            raise uq.FailedRunsError(
                f"{self.place}: {failures}{kept} Mend them, or set analysis.failed_runs to "
                '"interpolate" or "reached".'
            )
        if entries and all(outcome.status in FAILURES for _, outcome in entries.values()):
            raise uq.FailedRunsError(
                f"{self.place}: {self.ledger.failures} No policy can stand in for them all."
            )
        found = [entries[name][1].values(self.demands) for name in names]
        if policy == "reached":
            return [{n: math.inf if math.isnan(v) else v for n, v in one.items()} for one in found]
        return found

    @property
    def folder(self) -> Path | None:
        """Where a command's runs are kept."""
        return self.solver.folder if isinstance(self.solver, CommandSolver) else None

    def summary(self) -> dict[str, Any]:
        """The summary's ``solver``."""
        outcomes = [outcome for _, outcome in self.ledger.entries.values()]
        return {
            "table": self.place,
            "function": self.settings.function_name,
            **self.settings.model_dump(include={"command", "results"}),
            "sha256": self.solver.digest or None,
            "demands": list(self.demands),
            "runs": len(outcomes),
            **self.ledger.counts,
            "reused": sum(one.reused for one in outcomes),
            "seconds": sum(one.seconds for one in outcomes if not math.isnan(one.seconds)) or None,
        }

    def notices(self, study: Settings) -> list[Notice]:
        """A caution if runs failed."""
        if not (failures := self.ledger.failures):
            return []
        return [
            Notice("failed_runs", "caution", f"{failures} {_POLICIES[study.analysis.failed_runs]}")
        ]


def prepare_expensive(
    study: Settings,
    place: str,
    units: dict[str, str],
    counts: dict[str, int],
    folder: Path,
    *,
    run_code: bool,
) -> Expensive:
    """That of the table ``place``, which owes the demands that have these SI ``units``."""
    settings, demands = getattr(study, place), tuple(units)
    names = [*_keys(study, place).values(), *counts]
    taken = set() if settings.function else {*FACTS, "python", "status"}
    for name in sorted(
        taken & {*names, *demands} | (set(names) & set(demands) if taken else set())
    ):
        raise InputError(f"{place}: a run has another value named {name}. Rename yours.")
    solver: Solver
    with prefixed(f"{place}.{'results: ' * bool(settings.results)}"):
        if settings.command:
            # Nothing is written into the installed package.
            runs = (Path() if is_bundled(folder) else folder) / settings.runs
            if runs.exists() and not runs.is_dir():
                raise InputError(f"runs: {runs} is a file. Name a folder for the runs.")
            solver = CommandSolver(settings, RunInputs.read(settings, folder, names), runs)
        elif settings.results:
            with as_keys(place):
                solver = TableSolver.read(folder, settings.results, units, settings.layout)
        else:
            function, digest = import_function(settings, folder) if run_code else (never_run, None)
            label, policy = (
                f"{place}.function: {settings.function_name}",
                study.analysis.failed_runs,
            )
            solver = FunctionSolver(function, label, policy, settings.thread_safe, digest or "")
    return Expensive(place, settings, solver, demands, counts)


def _listing(folder: Path) -> Path:
    """runs.csv, unless the user has a file of that name."""
    names = itertools.chain(["runs.csv"], (f"runs-{count}.csv" for count in itertools.count(2)))
    paths = (folder / name for name in names)
    return next(one for one in paths if not one.exists() or begins_as(one, "run,status,reason,"))


def _keys(study: Settings, place: str) -> dict[str, str]:
    """The solver's name for each number that it is given."""
    own = f"{place}.parameters."
    return {n: n.removeprefix(own) for n, _, _ in study.numbers() if n.startswith((own, "tank."))}
