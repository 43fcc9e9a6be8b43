"""One run of a solver: its identity, what came of it, and the account of them all."""

import hashlib
import json
import math
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal, Protocol

import xarray as xr

import uq
from studies.models.sources import COLLAPSED

Status = Literal["finished", "collapsed", "crashed", "timed_out", "bad_output"]
FAILURES: tuple[Status, ...] = ("crashed", "timed_out", "bad_output")
STATUSES: tuple[Status, ...] = ("finished", "collapsed", *FAILURES)
_YES, _NO = ("1", "true", "t", "yes", "y"), ("0", "false", "f", "no", "n", "")
RUN_ID = re.compile(r"r[0-9a-f]{15}")
# What a run is told beside its parameters. No parameter may have one of these names.
FACTS = ("run", "record", "level", "scale", "dt", "points", "components")


@dataclass(frozen=True)
class Outcome:
    """A run's ``status``, with its ``demands`` or the ``reason`` for none."""

    status: Status
    demands: Mapping[str, float] = field(default_factory=dict)
    reason: str = ""
    seconds: float = math.nan
    reused: bool = False

    def values(self, names: Sequence[str]) -> dict[str, float]:
        """The demands, which are infinite after a collapse and NaN after a failure."""
        other = math.inf if self.status == "collapsed" else math.nan
        return {name: self.demands.get(name, other) for name in names}


class Solver(Protocol):
    """What makes runs, or finds them made."""

    @property
    def digest(self) -> str:
        """Of all that defines the solver, so that a change of it gives other runs."""

    def outcomes(
        self,
        runs: Mapping[str, uq.Analysis],
        demands: Sequence[str],
        workers: int,
        advance: Callable[[int], None],
    ) -> dict[str, Outcome]:
        """What came of each run, by its id, as far as these ``demands`` go."""


def run_id(analysis: uq.Analysis, digest: str) -> str:
    """A name that follows from the inputs alone, and that no spreadsheet takes for a number."""
    numbers = {name: f"{value:.11e}" for name, value in sorted(analysis.parameters.items())}
    text = json.dumps([digest, motion_digest(analysis.motion), f"{analysis.scale:.9e}", numbers])
    return "r" + hashlib.sha256(text.encode()).hexdigest()[:15]


@lru_cache(maxsize=4096)
def motion_digest(motion: uq.Motion) -> str:
    """Of its accelerations and steps."""
    found = hashlib.sha256()
    for record in (*motion.components, *filter(None, [motion.vertical])):
        found.update(
            f"{record.dt:.9e} {len(record.acceleration)} {record is motion.vertical}".encode()
        )
        found.update(record.acceleration.astype("<f4").tobytes())
    return found.hexdigest()


def facts(name: str, analysis: uq.Analysis) -> dict[str, Any]:
    """All that a run is told."""
    motion = analysis.motion
    components, points = motion.acceleration.shape
    values = (name, motion.name, analysis.level, analysis.scale, motion.dt, points, components)
    return dict(zip(FACTS, values, strict=True)) | analysis.parameters


def judged(found: Mapping[str, object], demands: Sequence[str]) -> Outcome:
    """A solver's answer, which must hold each demand as a finite number of 0 or more."""
    for flag in (value for name, value in found.items() if name.lower() == COLLAPSED):
        if (said := str(flag).lower().strip(". ").removesuffix(".0")) in _YES:
            return Outcome("collapsed")
        if said not in _NO:
            return Outcome("bad_output", reason=f"{COLLAPSED} is {said[:30]!r}, not 1 or 0")
    numbers = {}
    for name in demands:
        if name not in found:
            return Outcome("bad_output", reason=f"it gives no {name}")
        value = found[name]
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < 1e300:
            reason = f"{name} is {str(value)[:30]!r}, and no finite number of 0 or more"
            return Outcome("bad_output", reason=reason)
        numbers[name] = float(value)
    return Outcome("finished", numbers)


@dataclass(eq=False)
class Ledger:
    """Every run that a study has used, by its id."""

    entries: dict[str, tuple[uq.Analysis, Outcome]] = field(default_factory=dict)

    @property
    def counts(self) -> dict[str, int]:
        """The number of runs of each status."""
        seen = Counter(outcome.status for _, outcome in self.entries.values())
        return {status: seen[status] for status in STATUSES}

    @property
    def failures(self) -> str:
        """A sentence on the failed runs, which is empty if there are none."""
        failed = [(n, one) for n, (_, one) in self.entries.items() if one.status in FAILURES]
        if not failed:
            return ""
        words = {"crashed": "crashed", "timed_out": "timed out", "bad_output": "gave bad output"}
        kinds = ", ".join(f"{self.counts[s]} {text}" for s, text in words.items() if self.counts[s])
        name, first = failed[0]
        return (
            f"{len(failed)} of {len(self.entries)} runs failed: {kinds}. The first is {name}: "
            f"{first.reason.rstrip('.')}."
        )

    def dataset(self) -> xr.Dataset:
        """One entry for each run: its inputs, status and demands."""
        rows = [
            {
                "status": outcome.status,
                "reason": outcome.reason,
                "seconds": outcome.seconds,
                "record": analysis.motion.name,
                "level": analysis.level,
                "scale": analysis.scale,
                **{f"input.{name}": value for name, value in analysis.parameters.items()},
                **{f"demand.{name}": value for name, value in outcome.demands.items()},
            }
            for analysis, outcome in self.entries.values()
        ]
        names = dict.fromkeys(name for row in rows for name in row)
        columns = {name: ("run", [row.get(name, math.nan) for row in rows]) for name in names}
        return xr.Dataset(columns, {"run": list(self.entries)})
