"""The hierarchical Bayesian fit to capacities from incremental dynamic analysis."""

import numpy as np
import xarray as xr

from uq.errors import InputError
from uq.fragility._coordinates import model_data
from uq.fragility.capacities import OBSERVED, Capacities
from uq.fragility.posterior import Diagnostics, FragilityPosterior

LEAST_RECORDINGS = 3
# A shorter step is tried once if the first attempt diverges.
_TARGET_ACCEPTANCE = (0.85, 0.99)
_SINGLE_TANK_THINNING = 4
_DIMENSIONS = {"sample_centre": ("sample",), "record_effect": ("record",)}
_PARAMETERS = ("centre", "sample_sd", "record_sd", "residual_sd", "component_correlation")


def fit_ida(
    capacities: Capacities,
    *,
    seed: int,
    draws: int = 1500,
    tune: int = 500,
    chains: int = 4,
    workers: int = 1,
) -> FragilityPosterior:
    """Fit lognormal fragility with crossed effects for sample and record, and with censoring.

    The same records drive every sample, so their luck does not average out over the samples: the
    record effect keeps it in the posterior. The components of one recording are correlated.
    ``workers`` chains run at once, which does not change the result.
    """
    _check(capacities, draws, tune, chains)
    from uq.fragility._backend import crossed, sampling

    origin = float(np.log(capacities.tested).mean())
    values, censoring = np.log(capacities.intensity) - origin, capacities.censoring
    if np.ptp(values, axis=0).max() < 1e-9 and not np.ptp(censoring, axis=0).any():
        # No input affects this limit state, so the samples are copies of one observation.
        values, censoring = values[:1], censoring[:1]
    data = model_data(values, censoring, np.unique(capacities.recordings, return_inverse=True)[1])
    # With one sample the two variances are hard to tell apart, but draws cost next to nothing.
    thin = _SINGLE_TANK_THINNING if len(values) == 1 else 1
    for accept in _TARGET_ACCEPTANCE:
        raw, statistics = sampling.sample(
            crossed.crossed_problem(data),
            draws=thin * draws,
            tune=tune,
            chains=chains,
            accept=accept,
            seed=seed,
            cores=workers,
        )
        if not (divergences := int(statistics["diverging"].sum())):
            break
    raw, statistics = (
        group.thin(draw=thin).assign_coords(draw=np.arange(draws)) for group in (raw, statistics)
    )
    posterior = _labelled(raw, origin)
    diagnostics = Diagnostics(*sampling.convergence(posterior), divergences)
    if "sample_centre" not in posterior:
        copies = posterior["centre"].expand_dims(sample=len(capacities.intensity), axis=-1)
        posterior["sample_centre"] = copies
    return FragilityPosterior(posterior, statistics, diagnostics, capacities)


def _check(capacities: Capacities, draws: int, tune: int, chains: int) -> None:
    if min(draws, tune) < 10 or chains < 2:
        raise InputError("give at least 10 draws, 10 tuning steps and 2 chains.")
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


def _labelled(raw: xr.Dataset, origin: float) -> xr.Dataset:
    """The parameters that users read, with the log intensities back on their own scale."""
    posterior = xr.Dataset(coords={name: raw[name].to_numpy() for name in ("chain", "draw")})
    for name in (*_PARAMETERS, *_DIMENSIONS):
        if name in raw:
            values = raw[name].to_numpy() + (origin if name.endswith("centre") else 0.0)
            posterior[name] = (("chain", "draw", *_DIMENSIONS.get(name, ())), values)
    posterior["beta"] = (posterior["residual_sd"] ** 2 + posterior.get("record_sd", 0) ** 2) ** 0.5
    return posterior
