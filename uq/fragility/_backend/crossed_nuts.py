"""The crossed model in coordinates that suit NUTS. Its posterior is that of :mod:`.crossed`."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from uq.fragility._backend import sampling
from uq.fragility._backend.crossed import centre_of, spreads_of
from uq.fragility._backend.normal import log_normal_cdf
from uq.fragility._coordinates import model_data
from uq.fragility.crossed import Crossed
from uq.fragility.fits.priors import fingerprint
from uq.fragility.fits.settings import Effort
from uq.fragility.sampled import Arrays

_TARGET_ACCEPTANCE = 0.85
_SINGLE_TANK_THINNING = 4
# The data with one entry for each censored curve, whose number differs from fit to fit.
_INDICES, _LIMITS = ("rows", "columns"), ("bounds", "sides")

Data = dict[str, Any]


def sample(crossed: Crossed, effort: Effort, *, thinning: int, seed: int) -> Arrays:
    """The draws about the origin and the sampler's statistics, from a run so many times as long."""
    # With one sample the two variances are hard to tell apart, but draws cost next to nothing.
    thinning *= _SINGLE_TANK_THINNING if crossed.samples == 1 else 1
    *groups, divergences = sampling.sample_carefully(
        crossed_problem(crossed),
        effort,
        accept=_TARGET_ACCEPTANCE,
        seed=seed,
        thinning=thinning,
    )
    arrays = {str(name): one.to_numpy() for group in groups for name, one in group.items()}
    return arrays | {"divergences": np.array(divergences)}


def crossed_problem(crossed: Crossed) -> sampling.Problem:
    """The model that suits the number of samples, with its data."""
    data, priors = model_data(crossed), crossed.priors
    build = single_tank_model if crossed.samples == 1 else many_samples_model
    # A median that is a number is in the origin, so all such fits share a compiled model.
    own = "median" in priors.distributions
    settings = fingerprint(priors if own else replace(priors, median=None)), own and crossed.origin
    sizes = *data["exact"].shape, len(data.get("members", ()))
    layout = ("crossed", *sizes, *settings, crossed.width)
    return sampling.Problem(layout, partial(build, crossed, data), _packed(data))


def _packed(data: Data) -> Data:
    """The data in three arrays. nutpie takes a second to compile the access to each one."""
    sized = [value.ravel() for name, value in data.items() if name not in _INDICES + _LIMITS]
    return {
        "sized": np.concatenate(sized),
        "indices": np.stack([data[name] for name in _INDICES]),
        "limits": np.stack([data[name] for name in _LIMITS]),
    }


def _shared(data: Data) -> Data:
    """The data as tensors of the current model, by their own names."""
    packed = {name: pm.Data(name, value) for name, value in _packed(data).items()}
    tensors = {name: packed["indices"][row] for row, name in enumerate(_INDICES)}
    tensors |= {name: packed["limits"][row] for row, name in enumerate(_LIMITS)}
    start = 0
    for name, value in data.items():
        if name not in tensors:
            tensors[name] = packed["sized"][start : start + value.size].reshape(value.shape)
            start += value.size
    return tensors


def many_samples_model(crossed: Crossed, data: Data) -> Any:
    """The data fix only the sum of the centre and the records' common level: the ``anchor``.

    So the sampler moves that sum, and the common level about its exact conditional distribution.
    """
    samples, records = data["exact"].shape
    with pm.Model() as model:
        d, spreads, anchor = _shared(data), spreads_of(crossed), pm.Flat("anchor")
        weight, sample_sd = d["sample_centring"], spreads["sample_sd"]
        raw = pm.Normal("sample_raw", weight * anchor, sample_sd**weight, shape=samples)
        by_sample = anchor + sample_sd ** (1 - weight) * (raw - weight * anchor)
        by_record, mean, deviation = _record_effects(d, spreads, records)
        if "median" in crossed.priors.distributions:
            # Such a prior may have bounds, so the centre needs a coordinate of its own.
            common = anchor - centre_of(crossed, 0.0)
            pm.Potential("common_prior", pm.logp(pm.Normal.dist(mean, deviation), common))
        else:
            common = mean + deviation * pm.Normal("common_raw")
            centre = pm.Deterministic("centre", anchor - common)
            pm.Potential("centre_prior", -((centre / crossed.centre_spread) ** 2) / 2)
        _likelihood(d, by_sample, by_record, spreads["residual_sd"])
        pm.Deterministic("sample_centre", by_sample - common)
        pm.Deterministic("record_effect", by_record + common)
    return model


def single_tank_model(crossed: Crossed, data: Data) -> Any:
    """The model for one sample, where a component's own effect is part of the residual."""
    with pm.Model() as model:
        d, spreads, centre = _shared(data), spreads_of(crossed), centre_of(crossed, 0.0)
        if "members" not in data:
            by_record = d["no_effects"]
        else:
            recordings, record_sd = len(data["members"]), spreads["record_sd"]
            weight = d["record_centring"]
            raw = pm.Normal("record_raw", weight * centre, record_sd**weight, shape=recordings)
            effects = record_sd ** (1 - weight) * (raw - weight * centre)
            by_record = pm.Deterministic("record_effect", pt.dot(effects, d["members"]))
        _likelihood(d, centre[None], by_record, spreads["residual_sd"])
    return model


def _record_effects(d: Data, spreads: dict[str, Any], records: int) -> tuple[Any, Any, Any]:
    """Record effects less their common level, and that level's mean and deviation given them.

    The effects are normal, and equally correlated inside each recording.
    """
    spread, rho = spreads["record_sd"], spreads["component_correlation"]
    weight = d["record_centring"]
    unit = pt.dot(d["contrasts"], pm.Flat("record_raw", shape=records - 1)) / spread**weight
    sizes, sums = d["members"].sum(axis=1), pt.dot(d["members"], unit)
    inflation = 1 + (sizes - 1) * rho
    precision, pull = (sizes / inflation).sum(), (sums / inflation).sum()
    # The normal density of the effects, with the common level integrated out.
    form = ((unit**2).sum() - rho * (sums**2 / inflation).sum()) / (1 - rho) - pull**2 / precision
    log_det = ((sizes - 1) * pt.log1p(-rho) + pt.log(inflation)).sum() + pt.log(precision)
    pm.Potential("record_prior", -(form + log_det) / 2 - (records - 1) * weight * pt.log(spread))
    return spread * unit, -spread * pull / precision, spread / pt.sqrt(precision)


def _likelihood(d: Data, by_sample: Any, by_record: Any, noise: Any) -> None:
    # The exact observations enter through their sums, which is the same and far quicker.
    cross = pt.dot(d["exact"], by_record)
    squares = (
        d["square_sum"]
        + (by_sample * (d["row_count"] * by_sample + 2 * (cross - d["row_sum"]))).sum()
        + (by_record * (d["column_count"] * by_record - 2 * d["column_sum"])).sum()
    )
    pm.Potential("observed", -squares / (2 * noise**2) - d["row_count"].sum() * pt.log(noise))
    beyond = d["sides"] * (by_sample[d["rows"]] + by_record[d["columns"]] - d["bounds"])
    pm.Potential("censored", log_normal_cdf(beyond / noise).sum())
