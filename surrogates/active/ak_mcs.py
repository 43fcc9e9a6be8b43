"""AK-MCS: Monte Carlo on a Gaussian process that learns the sign of the margin (Echard 2011)."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

import uq
from surrogates.active.batches import (
    RunLog,
    farthest_batch,
    initial_runs,
    pick_batch,
    scouting_runs,
    varied,
)
from surrogates.gaussian.process import GaussianProcess
from uq._types import Array
from uq.errors import logged, require_count, require_share
from uq.probability.designs import unit_design
from uq.probability.propagation import Function
from uq.probability.standard_space import as_margin

Stop = Literal["converged", "budget", "population"]

_FIRST_POPULATION = 2**15
_BLOCK = 2**16
_CANDIDATES = 4000
# Echard's criterion: a sign is settled when the mean is two standard errors from 0.
_SETTLED = 2.0
# The first runs are spread this much wider than the inputs, to reach the tails where failure is.
_FIRST_SPREAD = 2.0


@dataclass(frozen=True, eq=False, kw_only=True)
class ActiveEstimate(uq.FailureProbability):
    """A failure probability from a ``surrogate``, its ``training`` runs, and why it ``stopped``.

    ``std_error`` is that of the Monte Carlo ``population`` alone. ``bounds`` are the probabilities
    if every point of unsettled sign is safe, and if every one fails.
    """

    bounds: tuple[float, float]
    population: int
    stopped: Stop
    surrogate: GaussianProcess
    training: uq.Runs


@dataclass(frozen=True)
class _Count:
    failing: int
    least: int
    most: int
    doubtful: pd.DataFrame


def ak_mcs(
    function: Function,
    inputs: uq.Inputs,
    *,
    seed: int,
    max_runs: int = 200,
    batch: int = 4,
    initial: int | None = None,
    tolerance: float = 0.03,
    target_cov: float = 0.025,
    max_population: int = 2**21,
) -> ActiveEstimate:
    """The probability of a margin below 0, from few runs of a function with no noise.

    Each ``batch`` runs the points whose sign is least certain. It has ``converged`` when the
    bounds have been within ``tolerance`` of the probability for two fits in a row, after runs in
    the emptiest parts of the tails, on a population large enough for ``target_cov``. Otherwise it
    stops at the ``budget`` of ``max_runs``, or with a ``population`` of ``max_population`` that is
    too small.
    """
    require_share("tolerance", tolerance)
    require_share("target_cov", target_cov)
    require_count("max_population", max_population, 1000)
    process, log = GaussianProcess(inputs, noise="none", seed=seed), RunLog(as_margin(function))
    first = unit_design(
        "latin_hypercube", initial_runs(inputs, initial, batch, max_runs), len(inputs), seed
    )
    points = inputs.from_normal(_FIRST_SPREAD * special.ndtri(first))
    process.fit(*log.run(varied(inputs, points)), quiet=True)
    population = _Population(inputs, seed)
    population.grow(min(_FIRST_POPULATION, max_population))
    settled_before, unscouted = False, scouting_runs(inputs)
    while True:
        may_end = settled_before and unscouted <= 0
        count = population.count(process, everywhere=may_end or len(log) == max_runs)
        settled = count.most - count.least <= tolerance * count.failing
        needed = (population.size - count.failing) / max(count.failing, 1) / target_cov**2
        if (settled or len(log) == max_runs) and population.size < min(needed, max_population):
            population.grow(min(math.ceil(1.1 * needed), 8 * population.size, max_population))
            continue
        settled_before = settled
        if (settled and may_end) or len(log) == max_runs:
            break
        size = min(batch, max_runs - len(log))
        if settled and unscouted > 0:
            pool = population.outermost
            picks = farthest_batch(inputs, pool, log.runs.inputs, size)
            unscouted -= size
        else:
            pool = count.doubtful
            picks = pick_batch(process, pool, size, lambda mean, std: -_certainty(mean, std))
        process.add(*log.run(pool.iloc[picks]))
    stopped: Stop = "budget"
    if settled and may_end:
        stopped = "population" if population.size < needed else "converged"
    share, total = count.failing / population.size, population.size
    bounds = (count.least / total, count.most / total)
    return ActiveEstimate(
        probability=share,
        std_error=math.sqrt(share * (1 - share) / total) if 0 < share < 1 else math.nan,
        runs=len(log),
        warnings=logged(_warnings(stopped, count, total, log.runs.outputs)),
        bounds=bounds,
        population=total,
        stopped=stopped,
        surrogate=process,
        training=log.runs,
    )


def _certainty(mean: Array, std: Array) -> Array:
    return np.abs(mean) / np.maximum(std, 1e-150)


class _Population:
    """The Monte Carlo points. Between full counts, only those of least certain sign are redone."""

    def __init__(self, inputs: uq.Inputs, seed: int) -> None:
        self._inputs, self._seed = inputs, seed
        self._points = self.outermost = pd.DataFrame()
        self._mean = self._certainty = np.empty(0)

    @property
    def size(self) -> int:
        return len(self._points)

    def grow(self, size: int) -> None:
        # With one seed, a longer Sobol' sequence starts with the shorter one.
        normal = special.ndtri(unit_design("sobol", size, len(self._inputs), self._seed))
        self._points = self._inputs.from_normal(normal)
        self.outermost = self._points.iloc[np.argsort(np.sum(normal**2, axis=1))[-_CANDIDATES:]]

    def count(self, process: GaussianProcess, *, everywhere: bool) -> _Count:
        if everywhere or len(self._mean) != self.size or self.size <= _BLOCK:
            self._mean, self._certainty = np.empty(self.size), np.empty(self.size)
            redone = np.arange(self.size)
        else:
            redone = np.argpartition(self._certainty, _FIRST_POPULATION)[:_FIRST_POPULATION]
        for rows in np.array_split(redone, len(redone) // _BLOCK + 1):
            found = process.predict(self._points.iloc[rows])
            self._mean[rows], self._certainty[rows] = found.mean, _certainty(found.mean, found.std)
        fails, unsettled = self._mean < 0, self._certainty < _SETTLED
        doubtful = redone[np.argsort(self._certainty[redone])[:_CANDIDATES]]
        return _Count(
            failing=int(fails.sum()),
            least=int((fails & ~unsettled).sum()),
            most=int((fails | unsettled).sum()),
            doubtful=self._points.iloc[doubtful],
        )


def _warnings(stopped: Stop, count: _Count, total: int, margins: Array) -> list[str]:
    warnings = []
    if stopped == "budget":
        warnings.append(
            f"The budget of {len(margins)} runs ended before the signs were confirmed: the "
            f"probability may be from {count.least / total:.2g} to {count.most / total:.2g}. "
            "Raise max_runs."
        )
    if stopped == "population" or not count.failing:
        warnings.append(
            f"Only {count.failing} of {total:,} points fail, too few for the target cov. Raise "
            "max_population, or use subset simulation."
        )
    if (margins < 0).all() or (margins >= 0).all():
        warnings.append("All runs fell on one side of the limit state, so it was never located.")
    return warnings
