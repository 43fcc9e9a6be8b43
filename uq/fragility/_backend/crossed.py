"""The model of one tank's IDA capacities, which docs/statistics.md sets out."""

import math
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from uq.fragility._backend.priors import variable
from uq.fragility._backend.sampling import without_c_compiler
from uq.fragility.bayesian import SAMPLE
from uq.fragility.capacities import record_labels
from uq.fragility.crossed import RESIDUAL_FLOOR, Crossed


def crossed_model(crossed: Crossed) -> Any:
    """log capacity = centre + sample effect + record effect + residual, with censoring."""
    logs, recordings = crossed.logs, crossed.capacities.recordings
    labels = {
        SAMPLE: np.arange(crossed.samples),
        "record": record_labels(recordings),
        "recording": np.unique(recordings).tolist(),
    }
    with without_c_compiler(), pm.Model(coords=labels) as model:
        centre, spreads = centre_of(crossed, crossed.origin), spreads_of(crossed)
        if crossed.samples > 1:
            by_sample = pm.Normal("sample_centre", centre, spreads["sample_sd"], dims=SAMPLE)
            rho, same = (
                spreads["component_correlation"],
                crossed.recording[:, None] == crossed.recording,
            )
            covariance = spreads["record_sd"] ** 2 * (rho * same + (1 - rho) * np.eye(len(same)))
            by_record = pm.MvNormal("record_effect", 0.0, covariance, dims="record")
        else:
            by_sample = pm.Deterministic("sample_centre", centre[None], dims=SAMPLE)
            by_record = pt.zeros(len(recordings))
            if crossed.has_record_effects:
                # A component's own effect is part of the residual.
                effects = pm.Normal("recording_effect", 0.0, spreads["record_sd"], dims="recording")
                by_record = pm.Deterministic(
                    "record_effect", effects[crossed.recording], dims="record"
                )
        lower, upper = crossed.bounds
        pm.Censored(
            "log_capacity",
            pm.Normal.dist(by_sample[:, None] + by_record, spreads["residual_sd"]),
            lower=lower,
            upper=upper,
            observed=logs,
            dims=(SAMPLE, "record"),
        )
    return model


def centre_of(crossed: Crossed, mean: float) -> Any:
    """The mean log median under its prior. A normal one is about this ``mean``."""
    if (prior := crossed.priors.distributions.get("median")) is None:
        return pm.Normal("centre", mean, crossed.centre_spread)
    median = variable("median", prior, width=crossed.width, of_logarithm=True)
    return pm.Deterministic("centre", pt.log(median) + (mean - crossed.origin))


def spreads_of(crossed: Crossed) -> dict[str, Any]:
    """The model's deviations, and the components' correlation, under their priors."""
    given, spreads = crossed.priors.distributions, {}

    def deviation(name: str, key: str) -> Any:
        if key in given:
            return variable(name, given[key], width=crossed.width)
        return pm.HalfNormal(name, crossed.scale(key))

    if crossed.samples > 1:
        spreads["sample_sd"], name = deviation("sample_sd", "sample_sd"), "component_correlation"
        spreads[name] = deviation(name, name) if name in given else pm.Uniform(name, 0.0, 1.0)
    if crossed.priors.states_beta:
        excess = _beta(crossed)
        if crossed.has_record_effects:
            # This is the share that two equal half-normal priors give.
            share = pm.Beta("record_share", 0.5, 0.5)
            spreads["record_sd"] = pm.Deterministic("record_sd", excess * pt.sqrt(share))
            excess = excess * pt.sqrt(1 - share)
    else:
        if crossed.has_record_effects:
            spreads["record_sd"] = deviation("record_sd", "record_sd")
        excess = deviation("residual_excess", "residual_sd")
    residual = pm.Deterministic("residual_sd", pt.sqrt(excess**2 + RESIDUAL_FLOOR**2))
    pm.Deterministic("beta", pt.sqrt(residual**2 + spreads.get("record_sd", 0.0) ** 2))
    return spreads | {"residual_sd": residual}


def _beta(crossed: Crossed) -> Any:
    """The whole dispersion, short of the residual's floor."""
    priors = crossed.priors
    if "beta" in priors.distributions:
        return variable("beta_excess", priors.beta, width=crossed.width, of_logarithm=True)
    return pm.LogNormal("beta_excess", math.log(priors.beta), crossed.width * priors.beta_spread)
