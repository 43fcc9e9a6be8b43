"""A fit's possible curves under priors that are wider and narrower than those stated."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from uq._types import Array
from uq.fragility.crossed import Crossed
from uq.fragility.fits.settings import Effort
from uq.fragility.hierarchical import light_posterior
from uq.fragility.posterior import CurveDraws, FragilityPosterior
from uq.fragility.stripe_posterior import StripePosterior, stripe_posterior

WIDTHS = {"wider": 2.0, "narrower": 0.5}
# Weights towards a wider prior have no bound, so they are trusted only where they hardly vary.
_MOST_SCATTER, _LEAST_EFFECTIVE = 0.3, 0.2
_PRIOR_OF = {"residual_excess": "residual_sd", "beta_excess": "beta"}


def curves_by_width(fit: CurveDraws, effort: Effort, seed: int, count: int = 8192) -> Array:
    """Log medians, betas and weights under the stated priors, and then under each of the widths.

    The shape is (3, 3, count). The draws are weighted anew if that is sound, and else made anew.
    """
    rows = [_weighted(fit, count)]
    if isinstance(fit, StripePosterior):
        others = (
            stripe_posterior(fit.outcomes, fit.priors, effort, seed, w) for w in WIDTHS.values()
        )
        return np.array([*rows, *(_weighted(one, count) for one in others)])
    assert isinstance(fit, FragilityPosterior)
    for width in WIDTHS.values():
        crossed = Crossed(fit.capacities, fit.priors)
        logs = (width**-2 - 1) * _log_prior(fit, crossed)
        weights = special.softmax(logs)
        effective = 1 / np.sum(weights**2) / len(weights)
        if logs.std() <= _MOST_SCATTER if width > 1 else effective >= _LEAST_EFFECTIVE:
            rows.append(_weighted(fit, count, weights))
        else:
            rows.append(
                _weighted(
                    light_posterior(replace(crossed, width=width), effort, seed, like=fit), count
                )
            )
    return np.array(rows)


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
