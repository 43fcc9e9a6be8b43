"""Fragility from the demands at each intensity: Eq. 7 of Bakalis et al."""

import math
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import special

from uq._types import Array
from uq.errors import FailedRunsError, InputError, require_type
from uq.fragility.capacities import BELOW, OBSERVED
from uq.fragility.censored import censored_regression

# Demands below this share of the capacity say little about reaching it, and many are 0.
_FLOOR = 0.1
# It is lower for a capacity that could lie near it, within this many deviations.
_DEVIATIONS = 4


@dataclass(frozen=True)
class DemandFit:
    """A lognormal demand: its ``median`` and ``beta``."""

    median: float
    beta: float


def fit_demand(values: ArrayLike, *, floor: float) -> DemandFit:
    """Maximum likelihood, in which a value below ``floor``, such as no uplift, is censored there.

    >>> found = fit_demand([0, 0, 0.012, 0.02, 0.035, 0.06], floor=0.01)
    >>> round(found.median, 4), round(found.beta, 3)
    (0.0157, 0.939)
    """
    demands = np.ravel(np.asarray(values, dtype=float))
    if not (0 < floor < math.inf and np.isfinite(demands).all()):
        raise InputError("the demands must be finite, and the floor a finite number above 0.")
    logs = np.log(demands[demands >= floor])
    if not len(logs):
        raise InputError(f"no demand reaches the floor of {floor:g}, so none can be fitted.")
    mean, deviation, hidden = float(logs.mean()), float(logs.std()), len(demands) - len(logs)
    if not hidden or logs.max() <= np.log(floor):
        return DemandFit(math.exp(mean), deviation)
    # Two values with the same mean and deviation have the likelihood of all those above the floor.
    fit = censored_regression(
        np.array([mean - deviation, mean + deviation, math.log(floor)]),
        np.array([OBSERVED, OBSERVED, BELOW]),
        np.ones((3, 1)),
        np.array([len(logs) / 2, len(logs) / 2, hidden]),
    )
    return DemandFit(math.exp(fit.coefficients[0]), fit.deviation)


def demand_fragility(
    demands: xr.DataArray, *, capacity: float, capacity_beta: float = 0.0
) -> xr.DataArray:
    """At each level, Phi(ln(median demand / ``capacity``) / sqrt(beta^2 + ``capacity_beta``^2)).

    ``demands`` has the dimension ``level``, as from :func:`run_ida`. Those below a tenth of the
    capacity, or less where that is very uncertain, are censored there. An infinite demand is a
    collapse, and counts as a failure. Of stripes, the analyses that were ``selected`` count.
    """
    require_type("demands", demands, xr.DataArray, "Keep the labels that run_ida gave them.")
    if not (0 < capacity < math.inf and 0 <= capacity_beta < math.inf):
        raise InputError("the capacity must be finite and above 0, and its beta 0 or more.")
    if "level" not in demands.dims:
        raise InputError(f"the demands need a dimension 'level', but have {demands.dims}.")
    run = xr.broadcast(demands.coords.get("selected", xr.DataArray(True)), demands)[0]
    values, made = (one.transpose("level", ...) for one in (demands, run.transpose(*demands.dims)))
    rows = [row[kept] / capacity for row, kept in zip(values.values, made.values, strict=True)]
    if not all(map(len, rows)):
        raise InputError("every level needs a demand.")
    ratios = np.concatenate(rows)
    if failed := int(np.isnan(ratios).sum()):
        raise FailedRunsError(f"{failed} demands are NaN. Make them infinite to count as failures.")
    if (ratios < 0).any():
        raise InputError("some demands are below 0. Give the peaks of their absolute values.")
    found = [_probability(row, capacity_beta) for row in rows]
    return xr.DataArray(found, {"level": demands["level"]}, name="probability")


def _probability(ratios: Array, capacity_beta: float) -> float:
    standing, chance = ratios[ratios < np.inf], 0.0
    floor = min(_FLOOR, math.exp(-_DEVIATIONS * capacity_beta))
    if (standing >= floor).any():
        fit = fit_demand(standing, floor=floor)
        spread = math.hypot(fit.beta, capacity_beta)
        chance = special.ndtr(math.log(fit.median) / spread) if spread else fit.median >= 1
    return float(1 - len(standing) / len(ratios) * (1 - chance))
