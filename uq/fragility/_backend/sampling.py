"""Compiling and sampling a model, and judging its draws."""

import inspect
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import arviz as az
import numpy as np
import nutpie
import pytensor
import xarray as xr

from uq._types import Array
from uq.fragility.fits.settings import Effort

_CAREFUL_ACCEPTANCE = 0.99
# Halves of a chain show what R-hat does, and short stretches what the ESS does.
_STRETCHES, _SLOWEST = (2, 30), 5
_OLD_ARVIZ = az.__version__.startswith("0.")


@dataclass(frozen=True)
class Problem:
    """A model and its ``data``. Problems of one ``layout`` share a compiled model."""

    layout: Hashable
    build: Callable[[], Any] = field(compare=False)
    data: dict[str, Any] = field(compare=False)
    correlated: bool = False


def sample(
    problem: Problem, *, draws: int, tune: int, chains: int, accept: float, seed: int, cores: int
) -> tuple[xr.Dataset, xr.Dataset]:
    """The posterior draws by NUTS, and the sampler's statistics."""
    # nutpie renamed the switch within its version 0.16.
    renamed = "adaptation" in inspect.signature(nutpie.sample).parameters
    switch = {"adaptation": "low_rank"} if renamed else {"low_rank_modified_mass_matrix": True}
    low_rank = switch | {"mass_matrix_eigval_cutoff": 3.0}
    with without_c_compiler():
        sampler = nutpie.sample(
            _compiled(problem).with_data(**problem.data),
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
            **low_rank if problem.correlated else {},
        )
    try:
        trace = sampler.wait()
    except KeyboardInterrupt:
        sampler.cancel()
        raise
    statistics = _dataset(trace["sample_stats"])[["diverging", "energy", "n_steps", "step_size"]]
    return _dataset(trace["posterior"]), statistics.drop_attrs()


def sample_carefully(
    problem: Problem, effort: Effort, *, accept: float, seed: int, thinning: int = 1
) -> tuple[xr.Dataset, xr.Dataset, int]:
    """As :func:`sample`, with the number of divergences. If any, a shorter step is tried once.

    It makes ``thinning`` draws for each that it keeps.
    """
    for target in (accept, _CAREFUL_ACCEPTANCE):
        draws, statistics = sample(
            problem,
            draws=thinning * effort.draws,
            tune=effort.tune,
            chains=effort.chains,
            accept=target,
            seed=seed,
            cores=effort.workers,
        )
        if not (divergences := int(statistics["diverging"].sum())):
            break
    kept = (one.thin(draw=thinning) for one in (draws, statistics))
    draws, statistics = (one.assign_coords(draw=range(effort.draws)) for one in kept)
    return draws, statistics, divergences


def built(problem: Problem) -> Any:
    """Its ``pm.Model``, for a user."""
    with without_c_compiler():
        return problem.build()


@lru_cache(maxsize=8)
def _compiled(problem: Problem) -> Any:
    return nutpie.compile_pymc_model(problem.build())


def left_out(log_likelihood: Array) -> tuple[Array, Array]:
    """Each column's leave-one-out log density by PSIS, and its Pareto k. Rows are draws."""
    values = xr.Dataset({"cases": (("chain", "draw", "case"), log_likelihood[None])})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        tree = inference_data({"log_likelihood": values, "posterior": values})
        found = az.loo(tree, pointwise=True, reff=1.0)
    return np.asarray(found.loo_i if _OLD_ARVIZ else found.elpd_i), np.asarray(found.pareto_k)


def convergence(draws: Mapping[Any, Any]) -> tuple[float, float]:
    """The largest rank-normalised R-hat, and the least bulk or tail ESS, of all variables.

    Each has the shape (chain, draw, ...). ArviZ takes milliseconds for each number, so of one with
    many entries it gets only those that mix the worst.
    """
    columns = [np.asarray(v).reshape((*np.shape(v)[:2], -1)) for v in draws.values()]
    judged = np.concatenate([_slowest(values) for values in columns], axis=2)
    posterior = xr.Dataset({"all": (("chain", "draw", "entry"), judged)})
    r_hat = _flat(az.rhat(posterior))
    sizes = [_flat(az.ess(posterior, method=method)) for method in ("bulk", "tail")]
    # A chain that never moved gives NaN, which must not pass for converged.
    return float(np.nan_to_num(r_hat, nan=np.inf).max()), float(np.nan_to_num(sizes).min())


def _slowest(values: Array) -> Array:
    """The entries whose level or spread differs the most between stretches of the chains."""
    chains, length, entries = values.shape
    if entries <= 2 * _SLOWEST * len(_STRETCHES):
        return values
    picked, distances = set[int](), np.abs(values - values.mean(axis=(0, 1)))
    for series in (values, distances):
        whole = np.maximum(series.var(axis=(0, 1)), 1e-300)
        for count in (min(count, length) for count in _STRETCHES):
            parts = series[:, : length // count * count].reshape(chains * count, -1, entries)
            picked.update(np.argsort(parts.mean(axis=1).var(axis=0) / whole)[-_SLOWEST:].tolist())
    return values[..., sorted(picked)]


def inference_data(groups: Mapping[str, xr.Dataset]) -> Any:
    """The groups as the installed ArviZ wants them: its InferenceData, or from 1.0 a DataTree."""
    return az.InferenceData(**groups) if _OLD_ARVIZ else xr.DataTree.from_dict(groups)


def _flat(result: Any) -> Any:
    return np.concatenate([values.to_numpy().ravel() for values in _dataset(result).values()])


def _dataset(group: Any) -> xr.Dataset:
    return group.to_dataset() if isinstance(group, xr.DataTree) else group


@contextmanager
def without_c_compiler() -> Iterator[None]:
    """The model runs in numba. PyTensor would spend a minute on C code for its start values."""
    with pytensor.config.change_flags(cxx="", mode="FAST_COMPILE"), warnings.catch_warnings():
        # Remarks on speed that a user can do nothing about.
        for remark in ("PyTensor could not link", "Loop fusion failed", r".*np.dot\(\) is faster"):
            warnings.filterwarnings("ignore", message=remark)
        yield
