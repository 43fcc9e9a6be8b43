"""The fragility models in PyMC, their sampling and their diagnostics.

This is the only module that imports PyMC, nutpie or ArviZ. It works with PyMC 5 and 6.
The models are set out in docs/statistics.md.
"""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", message=r"\s*ArviZ is undergoing")
    import arviz as az
    import nutpie
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt

# Capacities are interpolated between levels, so they are never exact. Without this floor a
# response that is exactly a product of sample and record would have no proper posterior.
RESIDUAL_FLOOR = 0.02
_CENTRE_PRIOR = 2.0
_SPREAD_PRIOR = 1.0
# The data with one entry for each censored curve, whose number differs from fit to fit.
_INDICES, _LIMITS = ("rows", "columns"), ("bounds", "sides")

Data = dict[str, Any]


def log_normal_cdf(z: Any) -> Any:
    """ln Phi(z) as a tensor, with a finite value and gradient however far out z is."""
    # PyMC's own needs erfcx, which is slower and stops PyTensor from caching the compiled model.
    # erfc underflows far out, where the asymptotic series takes over.
    edge = -30.0
    near, far = pt.clip(z, edge, 8.0), pt.switch(z < edge, z, edge)
    beyond = (edge**2 - far**2) / 2 - pt.log(far / edge) + 1 / edge**2 - 1 / far**2
    return pt.log(pt.erfc(-near / math.sqrt(2)) / 2) + beyond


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


def sample(
    data: Data, *, draws: int, tune: int, chains: int, accept: float, seed: int, cores: int
) -> tuple[xr.Dataset, xr.Dataset]:
    """The posterior draws by NUTS, and the sampler's statistics."""
    with _without_c_compiler():
        sampler = nutpie.sample(
            _compiled(_Layout(data)).with_data(**_packed(data)),
            draws=draws,
            tune=tune,
            chains=chains,
            cores=cores,
            seed=seed,
            target_accept=accept,
            save_warmup=False,
            progress_bar=False,
            # When it blocks, nutpie takes Ctrl-C as a request for the draws so far.
            blocking=False,
        )
    try:
        trace = sampler.wait()
    except KeyboardInterrupt:
        sampler.cancel()
        raise
    statistics = _dataset(trace["sample_stats"])[["diverging", "energy", "n_steps", "step_size"]]
    return _dataset(trace["posterior"]), statistics.drop_attrs()


class _Layout:
    """Data that compare equal when one compiled model can serve both."""

    def __init__(self, data: Data) -> None:
        self.data = data
        self._sizes = (*data["exact"].shape, len(data.get("members", ())))

    def __hash__(self) -> int:
        return hash(self._sizes)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Layout) and self._sizes == other._sizes


@lru_cache(maxsize=8)
def _compiled(layout: _Layout) -> Any:
    build = single_tank_model if len(layout.data["exact"]) == 1 else crossed_model
    return nutpie.compile_pymc_model(build(layout.data))


def convergence(posterior: xr.Dataset) -> tuple[float, float]:
    """The largest rank-normalised R-hat, and the least bulk or tail ESS, of all variables."""
    r_hat = _flat(az.rhat(posterior))
    sizes = [_flat(az.ess(posterior, method=method)) for method in ("bulk", "tail")]
    # A chain that never moved gives NaN, which must not pass for converged.
    return float(np.nan_to_num(r_hat, nan=np.inf).max()), float(np.nan_to_num(sizes).min())


def _flat(result: Any) -> Any:
    return np.concatenate([values.to_numpy().ravel() for values in _dataset(result).values()])


def _dataset(group: Any) -> xr.Dataset:
    return group.to_dataset() if isinstance(group, xr.DataTree) else group


@contextmanager
def _without_c_compiler() -> Iterator[None]:
    """The model runs in numba. PyTensor would spend a minute on C code for its start values."""
    with pytensor.config.change_flags(cxx="", mode="FAST_COMPILE"), warnings.catch_warnings():
        # Remarks on speed that a user can do nothing about.
        for remark in ("PyTensor could not link", "Loop fusion failed", r".*np.dot\(\) is faster"):
            warnings.filterwarnings("ignore", message=remark)
        yield
