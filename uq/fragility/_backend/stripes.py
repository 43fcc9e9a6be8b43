"""The model of a study's stripes in PyMC. Its posterior is computed on a grid, and not by NUTS."""

import math
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from uq.fragility._backend.normal import log_normal_cdf
from uq.fragility._backend.priors import variable
from uq.fragility._backend.sampling import without_c_compiler
from uq.fragility.bayesian import SAMPLE
from uq.fragility.stripe_grid import StripeGrid
from uq.fragility.stripes import StripeOutcomes

_DEGREE, _WALL = 12, 1e4


def stripe_model(outcomes: StripeOutcomes, grid: StripeGrid) -> Any:
    """Each sample's median and the common beta have the same posterior in it as on the grid."""
    priors, failures = grid.priors, outcomes.reached.sum(axis=1)
    labels = {SAMPLE: np.arange(len(failures)), "level": outcomes.levels}
    with without_c_compiler(), pm.Model(coords=labels) as model:
        if "beta" in priors.distributions:
            beta = variable("beta", priors.beta)
        else:
            beta = pm.LogNormal("beta", math.log(priors.beta), priors.beta_spread)
        if "median" in priors.distributions:
            medians = variable("sample_median", priors.median, dim=SAMPLE)
            centres = pm.Deterministic("sample_centre", pt.log(medians), dims=SAMPLE)
        else:
            mean = grid.typical if priors.median is None else math.log(priors.median)
            centres = pm.Normal("sample_centre", mean, priors.median_spread, dims=SAMPLE)
        z = (grid.logs - centres[:, None]) / beta
        # Through the odds, since a chance that rounds to 1 would make a survival impossible.
        odds = log_normal_cdf(z) - log_normal_cdf(-z)
        chance = pm.math.sigmoid(pt.clip(odds, -700, 36))
        pm.Binomial("failures", grid.sizes, chance, observed=failures, dims=(SAMPLE, "level"))
        likelihood = pm.logp(pm.Binomial.dist(grid.sizes, chance), failures).sum()
        pm.Potential("design_effect", (1 / grid.effects.median - 1) * likelihood)
        pm.Potential("shared_records", _on_beta(grid, pt.log(beta)))
    return model


def _on_beta(grid: StripeGrid, log_beta: Any) -> Any:
    """What the samples overstate of beta by sharing records, as a polynomial inside the grid."""
    low, high = grid.log_betas.low, grid.log_betas.high
    places = (2 * grid.log_betas.points - low - high) / (high - low)
    place, total = (2 * log_beta - low - high) / (high - low), pt.zeros(())
    inside = pt.clip(place, -1, 1)
    for coefficient in np.polyfit(places, grid.beta_correction, _DEGREE):
        total = total * inside + coefficient
    # The grid holds all of the posterior, so a steep wall keeps a sampler to it.
    return total - _WALL * (place - inside) ** 2
