"""Subset simulation: a rare event as a chain of frequent ones."""

import math

import numpy as np

from uq._types import Array
from uq.errors import InputError, logged, require_count, require_share
from uq.probability.designs import Seed
from uq.probability.inputs import Inputs
from uq.probability.propagation import Function
from uq.probability.reliability.estimate import FailureProbability
from uq.probability.standard_space import StandardSpace

_LEVEL_PROBABILITY = 0.1
_LEAST_PROBABILITY = 1e-20
# Fewer repeats would let a small spread, by luck, end the work early.
_LEAST_REPEATS = 16
# The acceptance rate and first step of adaptive conditional sampling (Papaioannou et al. 2015).
_ACCEPTANCE, _FIRST_SCALE = 0.44, 0.6


def subset_simulation(
    function: Function,
    inputs: Inputs,
    *,
    seed: Seed,
    n: int = 2000,
    target_cov: float = 0.04,
    max_runs: int = 2_000_000,
) -> FailureProbability:
    """The probability of a margin below 0, however small, with no gradient or design point.

    One simulation has ``n`` points at each level. Independent ones are averaged until the standard
    error is ``target_cov`` of the probability, or ``max_runs`` would be passed. The error is their
    measured spread, so it includes the correlation within and between levels.
    """
    require_count("n", n, 100)
    require_count("max_runs", max_runs, 2 * n)
    require_share("target_cov", target_cov)
    space, rng = StandardSpace(function, inputs), np.random.default_rng(seed)
    estimates: list[float] = []
    spreads: dict[int, Array] = {}
    while (found := _simulate(space, n, rng, max_runs, spreads)) is not None:
        estimates.append(found)
        enough = len(estimates) >= _LEAST_REPEATS
        if enough and _std_error(estimates) <= target_cov * np.mean(estimates):
            break
        # A simulation is begun only if it is likely to end, since the short ones run high.
        if space.runs * (1 + 1.25 / len(estimates)) > max_runs:
            break
    if not estimates:
        raise InputError(
            f"max_runs ({max_runs:,}) ended before one simulation reached failure. Each factor "
            f"of ten in the probability takes about n = {n:,} runs. Raise max_runs, or lower n."
        )
    probability = float(np.mean(estimates))
    return FailureProbability(
        probability=probability,
        std_error=_std_error(estimates) if probability else math.nan,
        runs=space.runs,
        warnings=logged(_warnings(estimates, target_cov)),
    )


def _std_error(estimates: list[float]) -> float:
    return float(np.std(estimates, ddof=1)) / len(estimates) ** 0.5 if estimates[1:] else math.nan


def _warnings(estimates: list[float], target_cov: float) -> list[str]:
    count, warnings = len(estimates), []
    if stalled := estimates.count(0.0):
        warnings.append(
            f"{stalled} of {count} simulations found no failure, and count as 0: the margin "
            f"stopped falling, or the probability passed {_LEAST_PROBABILITY:g}. Check that the "
            "margin can be below 0, and that it falls gradually towards failure."
        )
    if stalled == count:
        return warnings
    if count < _LEAST_REPEATS:
        warnings.append(
            f"max_runs allowed only {count} simulation(s), so the standard error is itself "
            "uncertain. Raise max_runs, or lower n."
        )
    elif (cov := _std_error(estimates) / np.mean(estimates)) > target_cov:
        warnings.append(f"max_runs ended the work at a cov of {cov:.1%}, above the target.")
    return warnings


def _simulate(
    space: StandardSpace, n: int, rng: np.random.Generator, max_runs: int, spreads: dict[int, Array]
) -> float | None:
    """One estimate; 0 if it finds no failure, and None if the runs are used up first.

    It shapes its steps by each level's ``spreads`` from the simulation before, and leaves its own
    there. Steps shaped by the very points that take them would bias the estimate low.
    """
    normal = rng.standard_normal((n, len(space.inputs)))
    margin, probability, scale = space.margin(normal), 1.0, _FIRST_SCALE
    level, spread = 0, np.ones(len(space.inputs))
    while probability > _LEAST_PROBABILITY:
        ordered = np.sort(margin)
        threshold = max(ordered[int(_LEVEL_PROBABILITY * len(margin))], 0.0)
        if threshold == ordered[0] > 0 and ordered[-1] > threshold:
            # The lowest values are all equal, so the level is the whole of that plateau.
            threshold = ordered[ordered > threshold][0]
        kept = margin < threshold
        probability *= float(kept.mean())
        if threshold == 0 or not kept.any():
            return probability
        steps = max(math.ceil(n / kept.sum() - 0.5), 2) - 1
        if space.runs + steps * kept.sum() > max_runs:
            return None
        spread = spreads.get(level, spread)
        normal, margin, scale = _chains(
            space, normal[kept], margin[kept], threshold, steps, scale, spread, rng
        )
        # A floor keeps the chains moving where the points were copies of one another.
        spreads[level], level = np.maximum(normal.std(axis=0), 0.05), level + 1
    return 0.0


def _chains(
    space: StandardSpace,
    normal: Array,
    margin: Array,
    threshold: float,
    steps: int,
    scale: float,
    spread: Array,
    rng: np.random.Generator,
) -> tuple[Array, Array, float]:
    """Markov chains that stay below ``threshold``, one from each row, and the adapted scale."""
    normals, margins = [normal], [margin]
    for step in range(1, steps + 1):
        size = np.minimum(scale * spread, 1.0)
        proposed = np.sqrt(1 - size**2) * normal + size * rng.standard_normal(normal.shape)
        values = space.margin(proposed)
        accepted = values < threshold
        normal = np.where(accepted[:, None], proposed, normal)
        margin = np.where(accepted, values, margin)
        normals.append(normal)
        margins.append(margin)
        scale *= math.exp((accepted.mean() - _ACCEPTANCE) / math.sqrt(step))
    return np.concatenate(normals), np.concatenate(margins), scale
