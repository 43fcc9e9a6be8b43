"""The model that pools curves over groups and classes, which docs/fitting.md sets out.

Each factor's effects are sampled as contrasts that add up to 0. The data fix only the sum of their
mean and the population's value, so the sampler moves that sum, the ``anchor``.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from uq._types import Array
from uq.fragility._backend.normal import log_normal_cdf, log_normal_mass
from uq.fragility._backend.sampling import Problem
from uq.fragility.fits.observations import EXACT, FAR, Observations

FACTORS = ("group", "class")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Numbers for each of a curve's parameters, then two for the whole model.

    The parameters have a normal prior of ``centre`` and ``spread``, and their deviation over a
    factor has the scale ``between``. That is half-Student-t with ``degrees`` of freedom for the log
    median, and half-normal for the others. ``centring`` has a table for each factor, of shape
    (parameter, level less the last). For groups, 1 suits an effect that the data pin down, and 0
    one that they do not. The deviation of a few classes may be near 0 or very large, so their table
    holds each effect's precision from the data, which suits both. A survey's group fixes its share
    of damage far better than its median or beta, so the sampler moves the median along with beta,
    by the group's ``shear``. Neither of the two changes the posterior.
    """

    centre: Array
    spread: Array
    between: Array
    degrees: int
    centring: dict[str, Array]
    shear: Array
    event_centring: float
    covariate: float
    unpooled: bool


def pooled_problem(seen: Observations, settings: Settings, *, named: bool = False) -> Problem:
    """The model for these observations. If ``named``, it gives each unit's parameters too."""
    rows = seen.rows.merged()[0]
    rows = rows.take(np.argsort(rows.state != EXACT, kind="stable"))
    by_parameter = (settings.centre, settings.spread, settings.between)
    centring = [settings.centring[name].ravel() for name in seen.factors]
    scalars = (settings.event_centring, settings.covariate, settings.unpooled)
    numbers = (rows.x, rows.y, rows.count, rows.own_sd**2, rows.shared_sd**2, *rows.covariates.T)
    # Few arrays, since nutpie takes a second to compile the access to each one.
    data = {
        "settings": np.concatenate(
            [*by_parameter, np.array(scalars, dtype=float), *centring, settings.shear]
        ),
        "numbers": np.array(numbers),
        "indices": np.array([rows.unit, rows.event, rows.state], dtype=np.int64),
        "units": np.append(seen.units.T, np.sum(rows.state == EXACT)).astype(np.int64),
    }
    if not seen.factors and seen.kind in ("stripes", "survey"):
        del data["units"]
    if rows.width.any():
        data["widths"] = rows.width
    sizes = len(seen.units), len(seen.scaling), len(seen.states), len(data)
    layout = (seen.kind, seen.events, settings.degrees, *seen.factors.items(), *sizes)
    return Problem(
        layout, partial(_model, seen, settings.degrees, data, named), data, correlated=True
    )


def _model(seen: Observations, degrees: int, arrays: dict[str, Any], named: bool) -> Any:
    count, units = len(seen.parameters), len(seen.units)
    with pm.Model() as model:
        d = {name: pm.Data(name, values) for name, values in arrays.items()}
        table = d["settings"][: 3 * count].reshape((3, count))
        event_centring, covariate, unpooled = (d["settings"][3 * count + i] for i in range(3))
        end = 3 * count + 3
        anchor = pm.Flat("anchor", shape=count)
        own, variance = table[0][:, None] + anchor[:, None] + pt.zeros((1, units)), table[1] ** 2
        for name, (levels, varied) in seen.factors.items():
            index, part = FACTORS.index(name), table[:, :varied]
            free = _deviations(name, degrees, varied) * part[2]
            spread = pt.switch(unpooled > 0, part[1], free) if name == "group" else free
            start, end = end, end + varied * (levels - 1)
            centring = d["settings"][start:end].reshape((varied, levels - 1))
            sheared = seen.kind == "survey" and name == "group"
            shear = d["settings"][-levels:] if sheared else None
            effects = _contrasts(name, spread, centring, shear, varied, levels)
            members = d["units"][index * units : (index + 1) * units]
            own = pt.inc_subtensor(own[:varied], effects[:, members])
            variance = pt.inc_subtensor(variance[:varied], spread**2 / levels)
        pm.Potential("prior", -(anchor**2 / variance + pt.log(variance)).sum() / 2)
        if named:
            model.add_coords({"parameter": seen.parameters, "unit": seen.unit_labels})
            pm.Deterministic("unit_parameter", own, dims=("parameter", "unit"))

        unit, event, state = (d["indices"][row] for row in range(3))
        x, y, cases, own_variance, shared_variance = (d["numbers"][row] for row in range(5))
        betas = pt.exp(own[1])
        margin, scatter = x - own[0][unit], (betas**2)[unit]
        if seen.kind == "cloud":
            margin -= y * pt.exp(-own[2])[unit]
        if seen.scaling:
            slopes = pm.Normal("coefficient_raw", shape=len(seen.scaling)) * covariate
            margin -= (pm.Deterministic("coefficient", slopes)[:, None] * d["numbers"][5:]).sum(0)
        if seen.events > 1:
            share = pm.Uniform("event_share", 0.0, 1.0)
            scale = (pt.exp(table[0, 1] + anchor[1]) * pt.sqrt(share)) ** event_centring
            raw = pm.Normal("event_raw", 0.0, scale, shape=seen.events)
            effect = pm.Deterministic("event_effect", raw / scale)
            margin -= effect[event] * pt.sqrt(scatter * share + shared_variance)
            scatter *= 1 - share
        noise = pt.sqrt(scatter + own_variance)

        if len(seen.states) > 1:
            terms = cases * _ordinal(margin, noise, own, betas, unit, state, units)
        elif seen.kind in ("stripes", "survey"):
            terms = cases * log_normal_cdf((2 * state - 1) * margin / noise)
        else:
            z, exact = margin / noise, d["units"][2 * units]
            stretch = pt.log(noise) + (own[2][unit] if seen.kind == "cloud" else 0.0)
            pm.Potential("exact", -(cases * (z**2 / 2 + stretch))[:exact].sum())
            high = ((2 * state - 1) * z)[exact:]
            if "widths" in d:
                widths = (d["widths"] / noise)[exact:]
                low = pt.switch(widths > 0, high - widths, -FAR)
                terms = cases[exact:] * log_normal_mass(high, low)
            else:
                terms = cases[exact:] * log_normal_cdf(high)
        pm.Potential("counted", terms.sum())
    return model


def _deviations(name: str, degrees: int, count: int) -> Any:
    """The deviation of each parameter over a factor, in units of its prior's scale."""
    median = pm.HalfStudentT(f"{name}_free_median", nu=degrees, sigma=1.0, shape=1)
    return pt.concatenate([median, pm.HalfNormal(f"{name}_free_shapes", shape=count - 1)])


def _contrasts(name: str, spread: Any, centring: Any, shear: Any, count: int, levels: int) -> Any:
    """Normal effects less their mean, shape (parameter, level)."""
    pm.Deterministic(f"{name}_sd", spread)
    scale = spread[:, None] ** centring
    if name == "class":
        scale = pt.sqrt(1 + spread[:, None] ** 2 * centring)
    raw = pm.Flat(f"{name}_raw", shape=(count, levels - 1))
    if shear is not None:
        # The shift depends on the betas alone, so its Jacobian is 1.
        shift = shear * pt.expm1(_reflected(raw[1:2] / scale[1:2], levels)[0] * spread[1])
        root = math.sqrt(levels)
        back = shift[:-1] - shift[:-1].sum() / (root + levels) - shift[-1] / root
        raw = pt.inc_subtensor(raw[0], back)
    unit = raw / scale
    pm.Potential(f"{name}_prior", -(unit**2).sum() / 2 - pt.log(scale).sum())
    return pm.Deterministic(f"{name}_contrast", _reflected(unit, levels) * spread[:, None])


def _reflected(free: Any, levels: int) -> Any:
    """Each row as one with an entry more that adds up to 0, by a Householder reflection."""
    total, root = free.sum(axis=1, keepdims=True), math.sqrt(levels)
    return pt.concatenate([free - total / (root + levels), -total / root], axis=1)


def _ordinal(
    margin: Any, noise: Any, own: Any, betas: Any, unit: Any, state: Any, units: int
) -> Any:
    """The gaps between the states' log medians are positive, so their curves cannot cross."""
    edge = pt.ones((1, units)) * FAR
    steps = pt.cumsum(pt.exp(own[2:]), axis=0) * betas
    thresholds = pt.concatenate([-edge, 0 * edge, steps, edge]).ravel()
    place = state * units + unit
    high, low = ((margin - thresholds[index]) / noise for index in (place, place + units))
    return log_normal_mass(high, low)
