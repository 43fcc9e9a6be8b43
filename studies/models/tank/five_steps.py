"""A curve as Iervolino et al. (2004) find it: a lognormal demand, and FORM at each level."""

import math
from collections.abc import Callable, Mapping
from itertools import combinations

import numpy as np
import xarray as xr
from scipy import special

import uq
from studies.models.tank.part import Tanks
from uq._types import Array
from uq.fragility.fits.mean_curve import curve_through
from uq.probability.propagation import Function
from uq.probability.reliability.design_points import find_design_points
from uq.probability.standard_space import StandardSpace
from uq.tanks.limit_states import LIMIT_STATES

_DEMAND = "log demand"
# Demands below this share of the capacity, such as no sliding, are censored there.
_FLOOR = 0.1
# Beyond this reliability index, by the slopes at the medians, the probability is 0 or 1.
_CERTAIN = 6.0


def five_step_curve(
    samples: Callable[[xr.Dataset], Tanks],
    known: uq.Inputs | None,
    name: str,
    point: Mapping[str, float],
    demands: xr.Dataset,
) -> uq.FragilityCurve | None:
    """The curve of the limit state ``name``, from the demands by (record, level) of one tank.

    The tank is at this ``point`` of its population. The ``known`` inputs go into its capacity.
    """
    levels = demands["level"].to_numpy()
    try:
        found = np.array(
            [_probability(samples, known, name, point, demands.sel(level=at)) for at in levels]
        )
    except (uq.NoDesignPointError, uq.InputError):
        return None
    if not found.min() < 0.5 < found.max():
        return None
    return curve_through(levels, found, uq.IntensityMeasure(demands["level"].attrs["measure"]))


def _probability(
    samples: Callable[[xr.Dataset], Tanks],
    known: uq.Inputs | None,
    name: str,
    point: Mapping[str, float],
    demands: xr.Dataset,
) -> float:
    middle = samples(xr.Dataset({n: ("sample", [v]) for n, v in point.items()}))
    kind, names = middle.study.states[name], list(known or ())
    key = LIMIT_STATES[kind].demand
    standing = np.asarray(demands.get("overturning", 0 * demands[key]) < 1)
    values = demands[key].to_numpy()[standing]
    if not values.any():
        return 1 - float(standing.mean())
    others = {
        str(n): np.median(v.to_numpy()[standing]) for n, v in demands.items() if n != "overturning"
    }
    strength = middle.capacity(name) * LIMIT_STATES[kind].from_tank(middle.drawn, others)
    if values.max() < (floor := _FLOOR * float(np.squeeze(strength))):
        return 1 - float(standing.mean())
    fit = uq.fit_demand(values, floor=floor or values.max() * _FLOOR)

    def margin(x: Mapping[str, Array]) -> Array:
        given = {n: np.full(len(x[_DEMAND]), v) for n, v in point.items()}
        given |= {n: np.asarray(x[n]) for n in names}
        tanks = samples(xr.Dataset({n: ("sample", v) for n, v in given.items()}))
        peaks = others | {key: np.exp(np.asarray(x[_DEMAND]))[:, None]}
        capacity = tanks.capacity(name)
        return -np.log(uq.utilisation(kind, tanks.drawn, peaks, capacity=capacity))[:, 0]

    inputs = uq.Inputs(
        {**(known or {}), _DEMAND: uq.Normal(mean=math.log(fit.median), std=max(fit.beta, 1e-3))},
        correlation={p: known.correlation.loc[p] for p in combinations(names, 2)} if known else {},
    )
    return 1 - float(standing.mean()) * (1 - _first_order(margin, inputs))


def _first_order(margin: Function, inputs: uq.Inputs) -> float:
    """FORM's probability. With a margin far from 0, a search would leave the inputs' range."""
    steps = np.vstack([np.zeros(len(inputs)), 0.5 * np.eye(len(inputs))])
    middle, *moved = np.asarray(margin(dict(inputs.from_normal(steps))))
    if abs(middle) > _CERTAIN * 2 * np.linalg.norm(moved - middle):
        return float(middle < 0)
    (point, *_) = find_design_points(StandardSpace(margin, inputs), starts=1, step=1e-4)
    return float(special.ndtr(-point.index))
