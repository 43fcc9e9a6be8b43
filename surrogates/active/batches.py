"""What the active methods share: their first runs, and picking a batch without repeats."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.spatial import distance

import uq
from surrogates.gaussian.process import GaussianProcess
from surrogates.points import as_rows, spreads
from uq import InputError
from uq._types import Array
from uq.errors import require_count
from uq.probability.propagation import Function, evaluate, require_no_failures


def initial_runs(inputs: uq.Inputs, initial: int | None, batch: int, max_runs: int) -> int:
    """The number of runs before learning starts, once the settings are checked."""
    require_count("batch", batch, 1)
    require_count("max_runs", max_runs, 4)
    count = min(max(12, 3 * len(inputs)), max_runs) if initial is None else initial
    require_count("initial", count, 4)
    if count > max_runs:
        raise InputError(f"initial ({count}) is above max_runs ({max_runs}). Lower it.")
    return count


def varied(inputs: uq.Inputs, points: pd.DataFrame) -> pd.DataFrame:
    """First points, with another value in one row for a discrete input that had only one."""
    points = points.copy()
    for row, (name, variable) in enumerate(inputs.items()):
        if variable.is_discrete and not np.ptp(points[name]):
            others = {v: mass for v, mass in variable.atoms.items() if v != points[name].iloc[0]}
            if others:
                points.loc[points.index[row % len(points)], name] = max(
                    others, key=others.__getitem__
                )
    return points


class RunLog:
    """Runs a function of one output, and keeps every run."""

    def __init__(self, function: Function) -> None:
        self._function = function
        self._points: list[pd.DataFrame] = []
        self._outputs: list[Array] = []

    def __len__(self) -> int:
        return sum(map(len, self._outputs))

    @property
    def runs(self) -> uq.Runs:
        """All the runs so far, in order."""
        return uq.Runs(pd.concat(self._points, ignore_index=True), np.concatenate(self._outputs))

    def run(self, points: pd.DataFrame) -> tuple[pd.DataFrame, Array]:
        """The points with their outputs. If one fails, the error's ``runs`` holds all so far."""
        outputs = evaluate(self._function, points)
        if outputs.size != len(points):
            raise InputError(
                f"the function returned {outputs.shape[1]} outputs for each run. Return one."
            )
        self._points.append(points)
        self._outputs.append(outputs.ravel())
        try:
            return points, require_no_failures(points, outputs.ravel())
        except uq.FailedRunsError as error:
            raise uq.FailedRunsError(
                f"{error} The runs so far are in `.runs`.", self.runs
            ) from None


def scouting_runs(inputs: uq.Inputs) -> int:
    """How many runs :func:`farthest_batch` must place before a process's confidence is believed."""
    return max(8, 4 * len(inputs))


def farthest_batch(
    inputs: uq.Inputs, candidates: pd.DataFrame, known: pd.DataFrame, size: int
) -> list[int]:
    """The rows farthest from the ``known`` runs and from one another.

    A process that has seen no effect of an input is sure that there is none, so its own variance
    would never send a run to look.
    """
    points, seen = (as_rows(inputs, table) / spreads(inputs) for table in (candidates, known))
    gaps, picks = distance.cdist(points, seen).min(axis=1), []
    for _ in range(size):
        picks.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(points - points[picks[-1]], axis=1))
    return picks


def pick_batch(
    process: GaussianProcess,
    candidates: pd.DataFrame,
    size: int,
    merit: Callable[[Array, Array], Array],
) -> list[int]:
    """The rows with the most ``merit`` of mean and standard error, one after another.

    After each pick, the errors are those that its run would leave, which keeps the batch apart.
    """
    found = process.predict(candidates)
    variance, picks = found.std**2, []
    updates: list[Array] = []
    open_rows = ~candidates.duplicated().to_numpy()
    for _ in range(min(size, open_rows.sum())):
        errors = np.sqrt(np.maximum(variance, 1e-12 * found.std**2))
        pick = int(np.where(open_rows, merit(found.mean, errors), -np.inf).argmax())
        shared = process.covariance(candidates, candidates.iloc[[pick]])[:, 0]
        shared -= sum(update * update[pick] for update in updates)
        updates.append(shared / (np.hypot(errors[pick], found.noise[pick]) or np.inf))
        variance = variance - updates[-1] ** 2
        open_rows[pick] = False
        picks.append(pick)
    return picks
