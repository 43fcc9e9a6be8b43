"""Runs that the user computes elsewhere: the table that asks for them, and those that answer."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

import uq
from studies.models.solvers.inputs import write_motion
from studies.models.solvers.runs import (
    RUN_ID,
    STATUSES,
    Outcome,
    Status,
    facts,
    judged,
    motion_digest,
)
from studies.models.sources import COLLAPSED
from uq import InputError
from uq.tables.columns import Columns, Role, read_columns
from uq.tables.decimals import is_number
from uq.tables.headers import plain
from uq.tables.writing import csv_text

_FILES = ("motion_1", "motion_2", "motion_vertical")
_STATUSES: dict[str, Status] = {one: one for one in STATUSES} | {
    "ok": "finished",
    "failed": "crashed",
}


class PendingRunsError(InputError):
    """The ``runs`` that have no result yet."""

    def __init__(self, message: str, runs: Mapping[str, uq.Analysis]) -> None:
        super().__init__(message)
        self.runs = runs


@dataclass(frozen=True, eq=False)
class TableSolver:
    """The outcomes that are ``known`` from the tables that match ``pattern``, by run id."""

    pattern: str
    known: dict[str, Outcome]
    digest: str = ""

    @classmethod
    def read(
        cls, folder: Path, pattern: str, units: Mapping[str, str], layout: Mapping[str, Any]
    ) -> "TableSolver":
        """The demands are those with SI ``units``. There may be no such table yet."""
        roles = {name: Role(unit=unit) for name, unit in units.items()}
        roles |= {name: Role(label=True) for name in ("run", "status", COLLAPSED)}
        whole, known = folder / pattern, dict[str, Outcome]()
        for path in [whole] if whole.is_file() else sorted(whole.parent.glob(whole.name)):
            table = (columns := read_columns(path, roles, **layout)).table
            for line, name, outcome in _outcomes(columns, list(units)):
                # A later success replaces a failure, as when the run is repeated with more time.
                old = known.setdefault(name, outcome)
                if _succeeded(old) and _succeeded(outcome) and old != outcome:
                    table.fault(line, None, f"{name} has other results above, or in another table.")
                known[name] = old if _succeeded(old) else outcome
            table.raise_faults()
        return cls(pattern, known)

    def outcomes(
        self,
        runs: Mapping[str, uq.Analysis],
        demands: Sequence[str],
        workers: int,
        advance: Callable[[int], None],
    ) -> dict[str, Outcome]:
        """Raises :class:`PendingRunsError` unless every run has one."""
        if pending := {name: one for name, one in runs.items() if name not in self.known}:
            strangers = len(pending) == len(runs) and bool(self.known)
            raise PendingRunsError(
                f"{len(pending):,} run(s) have no result in {self.pattern}, such as "
                f"{next(iter(pending))}. `tankuq design` writes them to a table."
                + " If you have computed them, check that file name and its ending."
                * (not self.known)
                + " A change of the seed, the parameters or the shaking gives other runs."
                * strangers,
                pending,
            )
        advance(len(runs))
        return {name: replace(self.known[name], reused=True) for name in runs}


def write_design(runs: Mapping[str, uq.Analysis], demands: Sequence[str], folder: Path) -> Path:
    """A new table of the runs, with empty columns for the results, and their unscaled motions."""
    (folder / "motions").mkdir(parents=True, exist_ok=True)
    files: dict[uq.Motion, dict[str, str]] = {}
    for motion in dict.fromkeys(one.motion for one in runs.values()):
        stem = f"m{motion_digest(motion)[:10]}"
        paths = [folder / "motions" / f"{stem}{name.removeprefix('motion')}.txt" for name in _FILES]
        written = zip(_FILES, write_motion(motion, paths), strict=True)
        files[motion] = {name: f"motions/{path.name}" for name, path in written if path}
    table = pd.DataFrame(facts(name, one) | files[one.motion] for name, one in runs.items())
    numbered = (folder / f"runs-{number}.csv" for number in itertools.count(1))
    path = next(one for one in numbered if not one.exists())
    table = table.assign(**dict.fromkeys(("status", *demands), ""))
    path.write_text(csv_text(table, digits=None), "utf-8")
    return path


def _succeeded(outcome: Outcome) -> bool:
    return outcome.status in ("finished", "collapsed")


def _outcomes(columns: Columns, demands: Sequence[str]) -> list[tuple[int, str, Outcome]]:
    """Rows with no status and no demand are still to be run."""
    table, found = columns.table, []
    run, status_at, flag_at = columns.index("run"), columns.find("status"), columns.find(COLLAPSED)
    places = {name: (columns.index(name), columns.factor(name)) for name in demands}
    for row in table.rows:
        line, cells = row
        name, said = cells[run].lower(), "" if status_at is None else plain(cells[status_at])
        flag = {COLLAPSED: cells[flag_at]} if flag_at is not None and cells[flag_at] else {}
        filled = any(cells[index] for index, _ in places.values())
        if not RUN_ID.fullmatch(name):
            remedy = "Keep the ids as they were written, and no rows of totals."
            table.fault(line, run, f"{cells[run][:30]!r} is no run id. {remedy}")
        elif said and said not in _STATUSES:
            remedy = f"Leave it empty, or use one of {', '.join(_STATUSES)}."
            table.fault(line, status_at, f"{said[:30]!r} is unknown. {remedy}")
        elif (status := _STATUSES.get(said, "finished")) != "finished":
            reason = "" if status == "collapsed" else f"{table.path.name} says {said}"
            found.append((line, name, Outcome(status, reason=reason)))
        elif said or filled or judged(flag, ()).status != "finished":
            numbers = {
                demand: factor * float(text)
                if is_number(text := table.plain_cell(row, i))
                else text
                for demand, (i, factor) in places.items()
            }
            found.append((line, name, judged(numbers | flag, demands)))
    return found
