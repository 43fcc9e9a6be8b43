"""The model of one tank's IDA capacities, which docs/statistics.md sets out."""

from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from uq.fragility._backend.normal import log_normal_cdf
from uq.fragility._backend.sampling import Problem

# Capacities are interpolated between levels, so they are never exact. Without this floor a
# response that is exactly a product of sample and record would have no proper posterior.
RESIDUAL_FLOOR = 0.02
_CENTRE_PRIOR = 2.0
_SPREAD_PRIOR = 1.0
# The data with one entry for each censored curve, whose number differs from fit to fit.
_INDICES, _LIMITS = ("rows", "columns"), ("bounds", "sides")

Data = dict[str, Any]


def crossed_problem(data: Data) -> Problem:
    """The model that suits the number of samples, with these data."""
    build = single_tank_model if len(data["exact"]) == 1 else crossed_model
    layout = ("crossed", *data["exact"].shape, len(data.get("members", ())))
    return Problem(layout, partial(build, data), _packed(data))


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


def crossed_model(data: Data) -> Any:
    """log capacity = centre + sample effect + record effect + residual, with censoring.

    The data fix only the sum of the centre and the records' common level. So the sampler moves
    that sum, and the common level follows from its exact conditional distribution.
    """
    samples, records = data["exact"].shape
    with pm.Model() as model:
        d = _shared(data)
        anchor = pm.Normal("anchor", 0.0, _CENTRE_PRIOR)
        sample_sd = pm.HalfNormal("sample_sd", _SPREAD_PRIOR)
        weight = d["sample_centring"]
        raw = pm.Normal("sample_raw", weight * anchor, sample_sd**weight, shape=samples)
        by_sample = anchor + sample_sd ** (1 - weight) * (raw - weight * anchor)
        by_record, common = _record_effects(d, records)
        _likelihood(d, by_sample, by_record)
        pm.Deterministic("centre", anchor - common)
        pm.Deterministic("sample_centre", by_sample - common)
        pm.Deterministic("record_effect", by_record + common)
    return model


def single_tank_model(data: Data) -> Any:
    """The model for one sample, where a component's own effect is part of the residual."""
    with pm.Model() as model:
        d = _shared(data)
        centre = pm.Normal("centre", 0.0, _CENTRE_PRIOR)
        if "members" not in data:
            by_record = d["no_effects"]
        else:
            recordings = len(data["members"])
            record_sd = pm.HalfNormal("record_sd", _SPREAD_PRIOR)
            weight = d["record_centring"]
            raw = pm.Normal("record_raw", weight * centre, record_sd**weight, shape=recordings)
            effects = record_sd ** (1 - weight) * (raw - weight * centre)
            by_record = pm.Deterministic("record_effect", pt.dot(effects, d["members"]))
        _likelihood(d, centre[None], by_record)
    return model


def _record_effects(d: Data, records: int) -> tuple[Any, Any]:
    """Record effects less their common level, and that level.

    The effects are normal, and equally correlated inside each recording.
    """
    spread = pm.HalfNormal("record_sd", _SPREAD_PRIOR)
    rho = pm.Uniform("component_correlation", 0.0, 1.0)
    weight = d["record_centring"]
    unit = pt.dot(d["contrasts"], pm.Flat("record_raw", shape=records - 1)) / spread**weight
    sizes, sums = d["members"].sum(axis=1), pt.dot(d["members"], unit)
    inflation = 1 + (sizes - 1) * rho
    precision, pull = (sizes / inflation).sum(), (sums / inflation).sum()
    # The normal density of the effects, with the common level integrated out.
    form = ((unit**2).sum() - rho * (sums**2 / inflation).sum()) / (1 - rho) - pull**2 / precision
    log_det = ((sizes - 1) * pt.log1p(-rho) + pt.log(inflation)).sum() + pt.log(precision)
    pm.Potential("record_prior", -(form + log_det) / 2 - (records - 1) * weight * pt.log(spread))
    common = pm.Normal("common_raw") / pt.sqrt(precision) - pull / precision
    return spread * unit, spread * common


def _likelihood(d: Data, by_sample: Any, by_record: Any) -> None:
    excess = pm.HalfNormal("residual_excess", _SPREAD_PRIOR)
    noise = pm.Deterministic("residual_sd", pt.sqrt(excess**2 + RESIDUAL_FLOOR**2))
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
