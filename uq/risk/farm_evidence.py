"""Updating the capacities of a whole farm with what earthquakes did to its tanks."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from uq.fragility.capacities import Capacities
from uq.fragility.evidence import Evidence, Shifts, weigh
from uq.fragility.fits.mean_curve import mean_curve


def weigh_farm(
    capacities: Mapping[str, Capacities],
    evidence: Evidence,
    tanks: Sequence[str],
    *,
    bias_spread: float,
    scatter: float,
    seed: int,
) -> tuple[Shifts, Shifts, tuple[str, ...]]:
    """Draws of the sample and the bias, before and after rows of evidence on these ``tanks``.

    The evidence moves what all tanks have in common. The rest of a tank's dispersion is split into
    the records' common effect, which an event shares, and its own.
    """
    logs = np.log([one.intensity for one in capacities.values()])
    common, shared = logs.mean(axis=(0, 2)) - logs.mean(), float(logs.mean(axis=(0, 1)).std())
    moments = {}
    for name in set(tanks):
        own, curve = np.log(capacities[name].intensity), mean_curve(capacities[name])
        centre, total = (math.log(curve.median), curve.beta) if curve else (own.mean(), own.std())
        moments[name] = centre, math.sqrt(max(total**2 - common.var() - shared**2, 0) + scatter**2)
    offsets, spreads = np.transpose([moments[name] for name in tanks])
    return weigh(
        common,
        evidence,
        offsets=offsets,
        shared=max(shared, 0.01),
        own=spreads,
        bias_spread=bias_spread,
        seed=seed,
    )
