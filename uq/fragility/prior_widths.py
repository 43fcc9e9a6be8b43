"""A fit's possible curves under priors that are wider and narrower than those stated."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from uq._types import Array
from uq.errors import InputError
from uq.fragility.crossed import Crossed
from uq.fragility.fits.settings import Effort
from uq.fragility.hierarchical import light_posterior
from uq.fragility.posterior import CurveDraws, FragilityPosterior
from uq.fragility.stripe_posterior import StripePosterior, stripe_posterior

WIDTHS = {"wider": 2.0, "narrower": 0.5}
# Weights towards a wider prior have no bound, so they are trusted only where they hardly vary.
_MOST_SCATTER, _LEAST_EFFECTIVE = 0.3, 0.2
_ROUGH_R_HAT = 1.1
_PRIOR_OF = {"residual_excess": "residual_sd", "beta_excess": "beta"}


def curves_by_width(fit: CurveDraws, effort: Effort, seed: int, count: int = 8192) -> Array | None:
    """Log medians, betas and weights under the stated priors, and then under each of the widths.

    The shape is (3, 3, count). It is None if the posterior at some width could not be found.
    """
    rows = [_weighted(fit, count)]
    for width in WIDTHS.values():
        if (other := _at_width(fit, width, effort, seed)) is None:
            return None
        rows.append(_weighted(other[0], count, other[1]))
    return np.array(rows)


def _at_width(
    fit: CurveDraws, width: float, effort: Effort, seed: int
) -> tuple[CurveDraws, Array | None] | None:
    """The same draws with weights, if that is sound, and otherwise a new fit."""
    if isinstance(fit, StripePosterior):
        try:
            return stripe_posterior(fit.outcomes, fit.priors, effort, seed, width), None
        except InputError:
            return None
    assert isinstance(fit, FragilityPosterior)
    crossed = Crossed(fit.capacities, fit.priors)
    logs = (width**-2 - 1) * _log_prior(fit, crossed)
    weights = special.softmax(logs)
    effective = 1 / np.sum(weights**2) / len(weights)
    if logs.std() <= _MOST_SCATTER if width > 1 else effective >= _LEAST_EFFECTIVE:
        return fit, weights
    other = light_posterior(replace(crossed, width=width), effort, seed, like=fit)
    # A short run is rough, but it must not be much worse than the fit itself.
    sound = other.diagnostics.r_hat_max - 1 <= max(
        _ROUGH_R_HAT - 1, 4 * (fit.diagnostics.r_hat_max - 1)
    )
    return (
        (other, None)
        if sound and other.diagnostics.divergences <= 0.02 * other.draws["beta"].size
        else None
    )


def _weighted(fit: CurveDraws, count: int, weights: Array | None = None) -> Array:
    centres = fit.draws["sample_centre"].to_numpy().reshape(-1, fit.draws.sizes["sample"])
    draw = np.arange(count) * len(centres) // count
    sample = np.random.default_rng(0).permutation(count) % centres.shape[1]
    own = np.ones(count) if weights is None else weights[draw]
    return np.array(
        [centres[draw, sample], fit.draws["beta"].to_numpy().ravel()[draw], own / own.sum()]
    )


def _log_prior(fit: FragilityPosterior, crossed: Crossed) -> Array:
    """That of each draw. A median's and a beta's is the density of its logarithm."""
    draws = {str(name): one.to_numpy().ravel() for name, one in fit.draws.items() if one.ndim == 2}
    total, priors = np.zeros(len(draws["beta"])), fit.priors
    for name, values in crossed.prior_variables(draws).items():
        if (key := _PRIOR_OF.get(name, name)) in priors.distributions:
            from uq.fragility._backend.priors import log_density

            total += log_density(priors.distributions[key], values)
            total += np.log(values) if key in ("median", "beta") else 0.0
        elif key == "centre":
            total -= ((values - crossed.origin) / crossed.centre_spread) ** 2 / 2
        elif key == "beta":
            total -= ((np.log(values) - math.log(priors.beta)) / priors.beta_spread) ** 2 / 2
        elif key.endswith("_sd"):
            total -= (values / crossed.scale(key)) ** 2 / 2
    return total
