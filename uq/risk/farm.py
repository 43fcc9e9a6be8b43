"""The risk of the tanks at one site, which meet the same earthquakes.

The tanks' capacities are compared sample by sample and record by record. At least k fail once the
intensity passes the k-th lowest, so no assumption on their dependence is needed.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from uq._types import Array
from uq.errors import InputError, require_count, require_type
from uq.fragility.capacities import (
    ABOVE,
    Capacities,
    kth_capacities,
    stacked_capacities,
)
from uq.fragility.evidence import DRAWS, Shifts
from uq.risk.counted import count_doubts
from uq.risk.hazard import HazardBranches, HazardCurve, as_branches, dealt_branches


@dataclass(frozen=True, eq=False, kw_only=True)
class FarmRisk:
    """Draws of annual rates: that of each of the ``tanks``, and of ``at_least`` k failing at once.

    ``volume`` is the expected content of the tanks that fail in a year, in the unit given. The
    dimensions are (draw, tank), (draw, k) and (draw,). ``warnings`` says where the levels or the
    hazard table hide part of a tank's rate.
    """

    tanks: xr.DataArray
    at_least: xr.DataArray
    volume: xr.DataArray
    warnings: tuple[str, ...] = ()


def farm_risk(
    capacities: Mapping[str, Capacities],
    hazard: HazardCurve | HazardBranches,
    *,
    volumes: Mapping[str, ArrayLike] | None = None,
    seed: int = 0,
) -> FarmRisk:
    """Count the rates from each tank's ``capacities``, on the same samples and records.

    A draw takes one sample, one hazard branch, and weights for the recordings by the Bayesian
    bootstrap. A curve that never reached the limit state adds nothing. ``volumes`` broadcast to
    (sample, record); with none, ``volume`` is the number of failed tanks.
    """
    samples = stacked_capacities(members := _members(capacities))[0].shape[1]
    draws, branches = samples * -(-DRAWS // samples), as_branches(hazard, members[0].measure)
    shifts = Shifts(np.arange(draws) % samples, np.zeros(draws))
    doubts = [
        f"{n}: {text}" for n, one in capacities.items() for text in count_doubts(one, branches)
    ]
    return replace(shifted_risk(capacities, hazard, volumes, shifts, seed), warnings=tuple(doubts))


def shifted_risk(
    capacities: Mapping[str, Capacities],
    hazard: HazardCurve | HazardBranches,
    volumes: Mapping[str, ArrayLike] | None,
    shifts: Shifts,
    seed: int,
) -> FarmRisk:
    """As :func:`farm_risk`, for these draws of the sample and of a bias on every capacity."""
    intensity, censoring = stacked_capacities(members := _members(capacities))
    first, content = members[0], _contents(capacities, volumes)
    branches = as_branches(hazard, first.measure)
    rng, draws = np.random.default_rng(seed), len(shifts.source)
    recording = np.unique(first.recordings, return_inverse=True)[1]
    weights = rng.exponential(size=(draws, recording.max() + 1))[:, recording]
    weights /= weights.sum(axis=1, keepdims=True)
    branch = dealt_branches(branches, draws, rng)
    own, together, volume = np.empty((3, draws, len(capacities)))
    for draw, (sample, bias) in enumerate(zip(shifts.source, shifts.bias, strict=True)):
        rates = branches.curves[branch[draw]].rate(intensity[:, sample] * np.exp(bias))
        rates *= (censoring[:, sample] != ABOVE) * weights[draw]
        own[draw], together[draw] = rates.sum(axis=1), np.sort(rates, axis=0)[::-1].sum(axis=1)
        volume[draw] = (rates * content[:, sample]).sum(axis=1)
    return FarmRisk(
        tanks=xr.DataArray(own, {"tank": list(capacities)}, ("draw", "tank")),
        at_least=xr.DataArray(together, {"k": 1 + np.arange(len(capacities))}, ("draw", "k")),
        volume=xr.DataArray(volume.sum(axis=1), dims="draw"),
    )


def at_least_capacities(capacities: Mapping[str, Capacities], k: int) -> Capacities:
    """The intensities at which ``k`` or more of the tanks have failed."""
    require_count("k", k, 1)
    if k > len(capacities):
        raise InputError(f"k is {k}, but there are only {len(capacities)} tanks.")
    return kth_capacities(_members(capacities), k)


def _members(capacities: Mapping[str, Capacities]) -> list[Capacities]:
    require_type("capacities", capacities, Mapping, "Give a dict with each tank's, by name.")
    return list(capacities.values())


def _contents(
    capacities: Mapping[str, Capacities], volumes: Mapping[str, ArrayLike] | None
) -> Array:
    given = dict.fromkeys(capacities, 1.0) if volumes is None else volumes
    if set(given) != set(capacities):
        raise InputError(
            f"volumes and capacities differ in {sorted(set(given) ^ set(capacities))}."
        )
    try:
        found = np.array(
            [np.broadcast_to(given[n], one.intensity.shape) for n, one in capacities.items()], float
        )
    except ValueError:
        raise InputError("each volume must be a number, or have shape (sample, record).") from None
    if not (np.isfinite(found) & (found >= 0)).all():
        raise InputError("the volumes must be finite, and 0 or more.")
    return found
