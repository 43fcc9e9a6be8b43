"""The hierarchical Bayesian fit to capacities from incremental dynamic analysis."""

from dataclasses import replace

import numpy as np
import xarray as xr

from uq.errors import InputError, require_count, require_type
from uq.fragility._coordinates import model_data
from uq.fragility.capacities import OBSERVED, Capacities
from uq.fragility.fits.settings import Effort
from uq.fragility.posterior import Diagnostics, FragilityPosterior

LEAST_RECORDINGS = 3
_TARGET_ACCEPTANCE = 0.85
_SINGLE_TANK_THINNING = 4
_DIMENSIONS = {"sample_centre": ("sample",), "record_effect": ("record",)}
_PARAMETERS = ("centre", "sample_sd", "record_sd", "residual_sd", "component_correlation")


def fit_ida(
    capacities: Capacities, *, effort: Effort | None = None, seed: int = 0
) -> FragilityPosterior:
    """Fit lognormal fragility with crossed effects for sample and record, and with censoring.

    The same records drive every sample, so their luck does not average out over the samples: the
    record effect keeps it in the posterior. The components of one recording are correlated.
    The ``effort``'s number of workers does not change the result.
    """
    _check(capacities)
    require_count("seed", seed, 0)
    effort = effort or Effort()
    from uq.fragility._backend import crossed, sampling

    origin = float(np.log(capacities.tested).mean())
    values, censoring = np.log(capacities.intensity) - origin, capacities.censoring
    if np.ptp(values, axis=0).max() < 1e-9 and not np.ptp(censoring, axis=0).any():
        # No input affects this limit state, so the samples are copies of one observation.
        values, censoring = values[:1], censoring[:1]
    data = model_data(values, censoring, np.unique(capacities.recordings, return_inverse=True)[1])
    # With one sample the two variances are hard to tell apart, but draws cost next to nothing.
    thin = _SINGLE_TANK_THINNING if len(values) == 1 else 1
    raw, statistics, divergences = sampling.sample_carefully(
        crossed.crossed_problem(data),
        replace(effort, draws=thin * effort.draws),
        accept=_TARGET_ACCEPTANCE,
        seed=seed,
    )
    raw, statistics = (
        group.thin(draw=thin).assign_coords(draw=np.arange(effort.draws))
        for group in (raw, statistics)
    )
    posterior = _labelled(raw, origin)
    diagnostics = Diagnostics(*sampling.convergence(posterior), divergences)
    if "sample_centre" not in posterior:
        copies = posterior["centre"].expand_dims(sample=len(capacities.intensity), axis=-1)
        posterior["sample_centre"] = copies
    return FragilityPosterior(posterior, statistics, diagnostics, capacities)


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


def _labelled(raw: xr.Dataset, origin: float) -> xr.Dataset:
    """The parameters that users read, with the log intensities back on their own scale."""
    posterior = xr.Dataset(coords={name: raw[name].to_numpy() for name in ("chain", "draw")})
    for name in (*_PARAMETERS, *_DIMENSIONS):
        if name in raw:
            values = raw[name].to_numpy() + (origin if name.endswith("centre") else 0.0)
            posterior[name] = (("chain", "draw", *_DIMENSIONS.get(name, ())), values)
    posterior["beta"] = (posterior["residual_sd"] ** 2 + posterior.get("record_sd", 0) ** 2) ** 0.5
    return posterior
