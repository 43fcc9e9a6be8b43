"""Morris screening: which inputs can be fixed, from few runs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from uq.errors import InputError, require_count
from uq.probability.designs import Seed, unit_design
from uq.probability.inputs import Inputs
from uq.probability.propagation import Function
from uq.probability.sensitivity.shares import (
    ByInput,
    Interval,
    by_input,
    is_constant,
    percentile_interval,
    reported_constant,
)
from uq.probability.standard_space import StandardSpace

_RESAMPLES = 1000


@dataclass(frozen=True, eq=False, kw_only=True)
class MorrisEffects:
    """Statistics of the elementary effects, in the output's unit for each unit of probability.

    ``mean_absolute`` (mu*) ranks the inputs, and ``mean`` gives the direction. A large ``std``
    marks interaction or curvature. An output that is ``constant`` has NaN for all of them.
    """

    mean_absolute: ByInput
    mean_absolute_interval: Interval
    mean: ByInput
    std: ByInput
    constant: bool | NDArray[np.bool_]
    runs: int


def morris_screening(
    function: Function, inputs: Inputs, *, seed: Seed, trajectories: int = 20
) -> MorrisEffects:
    """Elementary effects along random one-at-a-time paths, from trajectories (inputs + 1) runs.

    A step moves an input across a random quarter to three quarters of its probability, so it need
    not be bounded. Morris's one fixed step would miss an effect that has the step as its period.
    """
    require_count("trajectories", trajectories, 2)
    space, rng = StandardSpace(function, inputs), np.random.default_rng(seed)
    if inputs.dependent:
        raise InputError(
            f"{', '.join(inputs.dependent)} are correlated, and Morris screening moves one input "
            "at a time. Use uq.shapley_effects."
        )
    names, count = list(inputs), len(inputs)
    start = unit_design("latin_hypercube", trajectories, count, int(rng.integers(2**63)))[:, None]
    move = (start + rng.uniform(0.25, 0.75, start.shape)) % 1 - start
    turn = rng.permuted(np.tile(np.arange(count), (trajectories, 1)), axis=1)
    paths = start + move * (turn[:, None] < np.arange(count + 1)[:, None])
    outputs = space.outputs(special.ndtri(paths.reshape(-1, count)))
    constant, extra = is_constant(outputs), outputs.shape[1:]
    changes = np.diff(outputs.reshape(trajectories, count + 1, -1), axis=1)
    effects = np.take_along_axis(changes, turn[..., None], axis=1) / move.transpose(0, 2, 1)
    effects = np.where(constant, np.nan, effects.reshape(trajectories, count, *extra))
    picks = rng.multinomial(trajectories, np.full(trajectories, 1 / trajectories), _RESAMPLES)
    resampled = np.tensordot(picks / trajectories, np.abs(effects), axes=1)
    return MorrisEffects(
        mean_absolute=by_input(np.abs(effects).mean(axis=0), names),
        mean_absolute_interval=percentile_interval(resampled, names),
        mean=by_input(effects.mean(axis=0), names),
        std=by_input(effects.std(axis=0, ddof=1), names),
        constant=reported_constant(constant),
        runs=space.runs,
    )
