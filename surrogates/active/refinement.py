"""Refining a surface where it is least certain."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

import uq
from surrogates.active.batches import (
    RunLog,
    farthest_batch,
    initial_runs,
    pick_batch,
    scouting_runs,
    varied,
)
from surrogates.gaussian.output_model import Noise
from surrogates.gaussian.process import GaussianProcess
from uq.errors import logged, require_share
from uq.probability.propagation import Function

_CANDIDATES = 4096
# One fit can be confident by luck. The next has seen the runs at which that one was least sure.
_CONFIRMATIONS = 2


@dataclass(frozen=True, eq=False, kw_only=True)
class Refinement:
    """A refined ``surrogate``, its ``training`` runs, and why it ``stopped``.

    ``error`` is the root mean square, over the inputs' distribution, of the standard error of the
    mean, as a share of the output's standard deviation.
    """

    surrogate: GaussianProcess
    training: uq.Runs
    error: float
    stopped: Literal["converged", "budget"]
    warnings: tuple[str, ...]

    @property
    def runs(self) -> int:
        """The number of runs of the function."""
        return len(self.training.outputs)


def refine(
    function: Function,
    inputs: uq.Inputs,
    *,
    seed: int,
    tolerance: float = 0.01,
    max_runs: int = 200,
    batch: int = 4,
    initial: int | None = None,
    noise: Noise = "auto",
) -> Refinement:
    """Add runs, ``batch`` at a time, where a Gaussian process's variance is largest.

    It stops when the error is within ``tolerance``, and has stayed so after runs in the emptiest
    places; or at ``max_runs``.
    """
    require_share("tolerance", tolerance)
    process, rng = GaussianProcess(inputs, noise=noise, seed=seed), np.random.default_rng(seed)
    log, count = RunLog(function), initial_runs(inputs, initial, batch, max_runs)
    process.fit(*log.run(varied(inputs, inputs.sample(count, seed=seed))), quiet=True)
    streak, unscouted = 0, scouting_runs(inputs)
    while True:
        candidates = inputs.sample(_CANDIDATES, seed=int(rng.integers(2**63)), design="sobol")
        found = process.predict(candidates)
        spread = np.sqrt(found.mean.var() + np.mean(found.noise**2))
        error = float(np.sqrt(np.mean(found.std**2)) / spread) if spread else 0.0
        streak = streak + 1 if error <= tolerance else 0
        converged = streak >= _CONFIRMATIONS and unscouted <= 0
        if converged or len(log) == max_runs:
            break
        size = min(batch, max_runs - len(log))
        if streak and unscouted > 0:
            picks = farthest_batch(inputs, candidates, log.runs.inputs, size)
            unscouted -= size
        else:
            picks = pick_batch(process, candidates, size, lambda _, std: std)
        process.add(*log.run(candidates.iloc[picks]))
    warnings = list(process.warnings)
    if not converged:
        warnings.append(
            f"The budget of {max_runs} runs ended with an error of {error:.2g}, before it was "
            f"confirmed to be within the tolerance of {tolerance:g}. Raise max_runs."
        )
    if not np.ptp(log.runs.outputs):
        warnings.append(f"All {len(log)} runs gave the same output, so nothing guided the search.")
    return Refinement(
        surrogate=process,
        training=log.runs,
        error=error,
        stopped="converged" if converged else "budget",
        warnings=logged(warnings),
    )
