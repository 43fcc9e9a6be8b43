"""The hierarchical Bayesian fit to capacities from incremental dynamic analysis."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from uq.errors import InputError, require_count, require_type
from uq.fragility.capacities import OBSERVED, Capacities
from uq.fragility.crossed import Crossed
from uq.fragility.fits.priors import OF_POOLING_ALONE, Priors, require_usable
from uq.fragility.fits.settings import Effort
from uq.fragility.posterior import FragilityPosterior
from uq.fragility.sampled import (
    COLLAPSED_RUNS,
    NUTS_RUNS,
    Arrays,
    diagnostics_of,
    remembered,
    until_converged,
)

LEAST_RECORDINGS = 3
_PARAMETERS = ("centre", "sample_sd", "record_sd", "residual_sd", "component_correlation")
_OF_A_CURVE = ("centre", "beta", "sample_sd")
_EFFECTS = {"sample_centre": ("sample",), "record_effect": ("record",)}
# A Gibbs sampler cannot diverge, and has no energy or step size.
_STATISTICS = {"diverging": False, "energy": np.nan, "n_steps": 1, "step_size": np.nan}


def fit_ida(
    capacities: Capacities,
    *,
    priors: Priors | None = None,
    effort: Effort | None = None,
    seed: int = 0,
) -> FragilityPosterior:
    """Fit lognormal fragility with crossed effects for sample and record, and with censoring.

    The same records drive every sample, so their luck does not average out over the samples: the
    record effect keeps it in the posterior. The components of one recording are correlated.

    Parameters
    ----------
    capacities
        Those of three or more recordings, as :func:`ida_capacities` gives them.
    priors
        By default weak ones. A prior on beta, or any PyMC distribution, is sampled by NUTS.
    effort
        The draws and the sampler. Until it has converged, a fit of 1,200 draws or more runs again,
        four times as long, and thins its draws to the number asked for. The collapsed sampler
        stops at 64 times the effort, and NUTS at 4 times.
    seed
        Of the sampler.

    Returns
    -------
    FragilityPosterior
        The draws with their diagnostics, the PyMC ``model``, and ``to_inference_data``.

    Raises
    ------
    InputError
        If there are too few recordings, or no IDA curve crosses the limit state.

    Examples
    --------
    >>> import uq
    >>> capacities = uq.Capacities(
    ...     intensity=[[0.4, 0.5, 0.55, 0.6, 0.7, 0.9]],
    ...     censoring=[[0] * 6],
    ...     recordings=tuple("ABCDEF"),
    ...     measure=uq.IntensityMeasure("PGA"),
    ...     tested=(0.1, 2.0),
    ... )
    >>> round(fit_ida(capacities, priors=uq.Priors(median=0.6, median_spread=0.3)).median, 1)
    0.6
    """
    _check(capacities)
    require_count("seed", seed, 0)
    require_type("effort", effort := effort or Effort(), Effort, "Give uq.Effort(...).")
    return _posterior(Crossed(capacities, ida_priors(priors)), effort, seed, light=False)


def light_posterior(
    crossed: Crossed, effort: Effort, seed: int, *, like: FragilityPosterior | None = None
) -> FragilityPosterior:
    """One of very many fits, such as those of a farm's tanks, with a third of the effort's draws.

    The collapsed sampler runs without PyMC, and only what a curve needs is kept and diagnosed. If
    it is ``like`` a fit that has been made, it runs once, with as many sweeps for a draw as that.
    """
    less = replace(effort, draws=max(effort.draws // 3, 10))
    if is_collapsed(crossed, effort):
        less = replace(less, tune=max(effort.tune // 3, 10))
    once = like and is_collapsed(crossed, effort) and (int(like.sample_stats["n_steps"].max()),)
    return _posterior(crossed, less, seed, light=True, runs=once or ())


def can_be_fitted(capacities: Capacities) -> bool:
    """Whether there are enough recordings, and some IDA curve crosses inside the levels."""
    enough = len(set(capacities.recordings)) >= LEAST_RECORDINGS
    return enough and bool((capacities.censoring == OBSERVED).any())


def ida_priors(priors: Priors | None) -> Priors:
    """The priors or their defaults, if the crossed model has a use for all that are stated."""
    return require_usable(priors, "the fit of an IDA", unused=OF_POOLING_ALONE)


def _check(capacities: Capacities) -> None:
    require_type("capacities", capacities, Capacities, "See uq.ida_capacities.")
    if (count := len(set(capacities.recordings))) < LEAST_RECORDINGS:
        raise InputError(
            f"{count} recording(s) cannot show the scatter between records. "
            f"Use at least {LEAST_RECORDINGS}, and better 20 or more."
        )
    if not (capacities.censoring == OBSERVED).any():
        low, high = capacities.tested
        raise InputError(
            f"no IDA curve crosses the limit state between {low:g} and {high:g} "
            f"{capacities.measure.unit}, so the prior alone would decide the fragility. "
            "Widen the range of levels."
        )


def _posterior(
    crossed: Crossed, effort: Effort, seed: int, *, light: bool, runs: tuple[int, ...] = ()
) -> FragilityPosterior:
    """Sample the model, or read its draws from the effort's store."""
    runs = runs or (COLLAPSED_RUNS if is_collapsed(crossed, effort) else NUTS_RUNS)

    def make() -> Arrays:
        judged = _OF_A_CURVE if light else (*_PARAMETERS, "beta", *_EFFECTS)
        arrays = until_converged(_attempts(crossed, effort, seed, light, runs), judged)
        kept = (*_PARAMETERS, *(["sample_centre"] if light else _EFFECTS))
        # Seven digits are far beyond the draws' own precision, and halve what is stored.
        draws = {name: arrays[name].astype("f4") for name in kept if name in arrays}
        return draws | {name: arrays[name] for name in (*_STATISTICS, "convergence", "divergences")}

    arrays = remembered(effort, ("crossed", *crossed.ingredients, seed, light, runs), make)
    labels = {"chain": np.arange(effort.chains), "draw": np.arange(effort.draws)}
    statistics = xr.Dataset({name: (tuple(labels), arrays[name]) for name in _STATISTICS}, labels)
    draws = _labelled(crossed, arrays).assign_coords(labels)
    return FragilityPosterior(
        draws, statistics, diagnostics_of(arrays), crossed.capacities, crossed.priors
    )


def is_collapsed(crossed: Crossed, effort: Effort) -> bool:
    """Whether the collapsed sampler makes this fit."""
    return effort.sampler == "auto" and crossed.is_conjugate


def _attempts(
    crossed: Crossed, effort: Effort, seed: int, directly: bool, runs: tuple[int, ...]
) -> Iterator[Arrays]:
    """Runs that are so many times as long as the effort, each with the same number of draws."""
    sample: Callable[..., Arrays]
    if not is_collapsed(crossed, effort):
        from uq.fragility._backend.crossed_nuts import sample
    elif directly:
        from uq.fragility._collapsed import sample_directly as sample
    else:
        from uq.fragility._backend.collapsed import sample
    for thinning in runs:
        arrays = sample(crossed, effort, thinning=thinning, seed=seed)
        arrays["beta"] = np.hypot(arrays["residual_sd"], arrays.get("record_sd", 0.0))
        statistics = _STATISTICS | {"n_steps": thinning}
        filled = {name: np.full(arrays["beta"].shape, value) for name, value in statistics.items()}
        yield filled | {"divergences": np.array(0)} | arrays


def _labelled(crossed: Crossed, arrays: Arrays) -> xr.Dataset:
    """The parameters that users read, with the log intensities back on their own scale."""
    draws = xr.Dataset()
    for name in (*_PARAMETERS, *_EFFECTS):
        if name in arrays:
            values = arrays[name].astype(float) + (crossed.origin if name.endswith("centre") else 0)
            draws[name] = (("chain", "draw", *_EFFECTS.get(name, ())), values)
    draws["beta"] = np.hypot(draws["residual_sd"], draws.get("record_sd", 0.0))
    if "sample_centre" not in draws:
        copies = len(crossed.capacities.intensity)
        draws["sample_centre"] = draws["centre"].expand_dims(sample=copies, axis=-1)
    return draws
