"""Chains of the collapsed sampler, and their states as the crossed model's variables."""

import numpy as np
from scipy import special

from uq._types import Array
from uq.fragility import _collapsed_kernel as kernel
from uq.fragility.crossed import RESIDUAL_FLOOR, Crossed
from uq.fragility.fits.settings import Effort
from uq.fragility.sampled import Arrays


class Chain:
    """One chain for this ``crossed`` model, which makes so many ``sweeps`` for each draw."""

    def __init__(self, crossed: Crossed, sweeps: int, rng: np.random.Generator) -> None:
        values, several = np.array(crossed.logs - crossed.origin, order="C"), crossed.samples > 1
        constants = kernel.Constants(
            samples=values.shape[0],
            records=values.shape[1],
            centre_spread=float(crossed.centre_spread),
            sample_scale=float(crossed.scale("sample_sd") * several),
            record_scale=float(crossed.scale("record_sd") * crossed.has_record_effects),
            excess_scale=float(crossed.scale("residual_sd")),
            residual_floor=RESIDUAL_FLOOR,
        )
        sides = np.array(crossed.censoring, float, order="C")
        # Chains start far enough apart for R-hat to tell if they have not met.
        centres = np.full(1 + crossed.samples, values.mean() + rng.uniform(-1, 1))
        spreads = rng.uniform(-2.5, 0.5, kernel.CENTRE)
        self._state = np.concatenate([spreads, centres, np.zeros(values.shape[1])])
        self._arguments = constants, values, sides, crossed.recording, self._state, rng, sweeps

    def draw(self, count: int) -> Array:
        """The next states, one in each row."""
        kernel.run(*self._arguments, states := np.empty((count, len(self._state))))
        return states


def variables(crossed: Crossed, states: Array) -> Arrays:
    """The model's variables about the origin, from states along the last axis."""
    by_sample, by_record = np.split(states[..., kernel.EFFECTS :], [crossed.samples], axis=-1)
    named = {
        "centre": states[..., kernel.CENTRE],
        "residual_sd": np.hypot(np.exp(states[..., kernel.EXCESS]), RESIDUAL_FLOOR),
    }
    if crossed.has_record_effects:
        named |= {"record_sd": np.exp(states[..., kernel.RECORD]), "record_effect": by_record}
    if crossed.samples > 1:
        named |= {"sample_sd": np.exp(states[..., kernel.SAMPLE]), "sample_centre": by_sample}
        named["component_correlation"] = special.expit(states[..., kernel.CORRELATION])
    return named


def sample_directly(crossed: Crossed, effort: Effort, *, thinning: int, seed: int) -> Arrays:
    """The draws without ``pm.sample``, which takes a second for each fit and only one thread."""
    chains = [
        Chain(crossed, thinning, rng) for rng in np.random.default_rng(seed).spawn(effort.chains)
    ]
    states = [chain.draw(effort.tune + effort.draws)[effort.tune :] for chain in chains]
    return variables(crossed, np.array(states))
