"""Sampling the pooled model, from its priors or its posterior."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from uq._types import Array
from uq.fragility.fits.observations import Observations
from uq.fragility.fits.priors import Priors, fingerprint
from uq.fragility.fits.settings import Effort
from uq.fragility.sampled import (
    NUTS_RUNS,
    Arrays,
    Diagnostics,
    diagnostics_of,
    remembered,
    until_converged,
)

if TYPE_CHECKING:
    from uq.fragility._backend.pooled import Settings

# Priors of the other parameters, as the mean and deviation of their logarithms: a cloud's slope,
# and the gap between two states in units of beta.
_SLOPE, _GAP = (0.0, 0.7), (math.log(0.7), 1.0)
# Of the half-Student-t prior on the log median's deviation over groups and classes. The other
# parameters keep a half-normal one: a heavy tail would give an unseen group's beta no finite mean.
_DEGREES = 3
# A survey's group with no damage puts a steep wall in the posterior, which takes shorter steps.
_TARGET_ACCEPTANCE, _SURVEY_ACCEPTANCE = 0.9, 0.95
_PILOT = 150
_FIRST_CENTRING = {"group": 0.5, "class": 100.0}
_VARIABLES = (
    "population",
    "coefficient",
    "event_share",
    "event_effect",
    "group_sd",
    "class_sd",
    "group_effect",
    "class_effect",
)
_DRAW = ("chain", "draw")


def sample_posterior(
    seen: Observations, priors: Priors, unpooled: bool, effort: Effort, seed: int
) -> tuple[xr.Dataset, Diagnostics]:
    """The draws that :class:`Curves` reads, and their diagnostics."""
    judged = [name for name in _VARIABLES if not (unpooled and name == "group_sd")]
    data = (
        seen.kind,
        seen.events,
        seen.factors,
        len(seen.states),
        seen.units,
        *vars(seen.rows).values(),
    )
    arrays = remembered(
        effort,
        ("pooled", *data, fingerprint(priors), unpooled, seed),
        lambda: until_converged(_attempts(seen, priors, unpooled, effort, seed), judged),
    )
    draws = {name: values for name, values in arrays.items() if name in _VARIABLES}
    return _dataset(seen, draws), diagnostics_of(arrays)


def pooled_model(seen: Observations, priors: Priors, unpooled: bool) -> Any:
    """The ``pm.Model``, with its effects half centred."""
    from uq.fragility._backend import pooled, sampling

    return sampling.built(
        pooled.pooled_problem(seen, _settings(seen, priors, unpooled), named=True)
    )


def _settings(seen: Observations, priors: Priors, unpooled: bool) -> "Settings":
    from uq.fragility._backend import pooled

    centre, spread, between = _prior_table(seen, priors)
    return pooled.Settings(
        centre=centre,
        spread=spread,
        between=between,
        degrees=_DEGREES,
        centring={
            name: np.full((varied, levels - 1), _FIRST_CENTRING[name])
            for name, (levels, varied) in seen.factors.items()
        },
        shear=np.zeros(len(seen.groups) if seen.kind == "survey" else 0),
        event_centring=0.5,
        covariate=priors.covariate,
        unpooled=unpooled,
    )


def _attempts(
    seen: Observations, priors: Priors, unpooled: bool, effort: Effort, seed: int
) -> Iterator[Arrays]:
    """Ever longer runs, after a pilot that chooses the coordinates."""
    from uq.fragility._backend import pooled, sampling

    settings = _settings(seen, priors, unpooled)
    if len(seen.units) > 1 or seen.events > 1:
        pilot, _ = sampling.sample(
            pooled.pooled_problem(seen, settings),
            draws=_PILOT,
            tune=min(2 * _PILOT, effort.tune),
            chains=2,
            accept=0.8,
            seed=seed,
            cores=effort.workers,
        )
        settings = _recentred(settings, pilot)
    accept = _SURVEY_ACCEPTANCE if len(settings.shear) > 1 else _TARGET_ACCEPTANCE
    for thinning in NUTS_RUNS:
        raw, _, divergences = sampling.sample_carefully(
            pooled.pooled_problem(seen, settings),
            effort,
            accept=accept,
            seed=seed,
            thinning=thinning,
        )
        draws = _split(seen, raw, settings.centre, settings.spread, np.random.default_rng(seed))
        yield draws | {"divergences": np.array(divergences)}


def sample_prior(
    seen: Observations, priors: Priors, unpooled: bool, count: int, rng: np.random.Generator
) -> xr.Dataset:
    """Draws of the same form, before the data."""
    centre, spread, between = _prior_table(seen, priors)
    shape = (1, count, len(centre))
    found = {"population": rng.normal(centre, spread, shape)}
    for name, (levels, varied) in seen.factors.items():
        deviation = abs(rng.normal(0, between, shape))
        deviation[..., 0] = between[0] * abs(rng.standard_t(_DEGREES, count))
        if unpooled and name == "group":
            deviation = np.broadcast_to(spread, shape)
        found[f"{name}_sd"] = deviation = deviation[..., :varied]
        found[f"{name}_effect"] = rng.normal(0, deviation[..., None], (*deviation.shape, levels))
    if seen.scaling:
        found["coefficient"] = rng.normal(0, priors.covariate, (1, count, len(seen.scaling)))
    if seen.events > 1:
        found["event_share"] = rng.uniform(size=(1, count))
        found["event_effect"] = rng.normal(size=(1, count, seen.events))
    return _dataset(seen, found)


def _prior_table(seen: Observations, priors: Priors) -> tuple[Array, Array, Array]:
    typical = np.average(seen.rows.x, weights=seen.rows.count)
    rows = [
        (typical if priors.median is None else math.log(priors.median), priors.median_spread),
        (math.log(priors.beta), priors.beta_spread),
        *([_SLOPE] if seen.kind == "cloud" else [_GAP] * (len(seen.states) - 1)),
    ]
    centre, spread = np.transpose(rows)
    return centre, spread, np.array([priors.between, *[priors.between_shapes] * (len(rows) - 1)])


def _recentred(settings: "Settings", pilot: xr.Dataset) -> "Settings":
    """Centre each effect by the share of its prior variance that the data removed in a pilot."""
    centring, shear, event = {}, settings.shear, settings.event_centring
    for name in settings.centring:
        # Level by level, since one town may have thousands of cases and the next a handful.
        effects, spread = (
            np.concatenate(pilot[f"{name}_{key}"].to_numpy()) for key in ("contrast", "sd")
        )
        if name == "class":
            # Where the classes' deviation is large, the data alone limit their effects.
            wide = (spread >= np.median(spread, axis=0))[..., None]
            centring[name] = 1 / np.maximum(effects.var(axis=0, where=wide), 1e-6)[:, :-1]
            continue
        prior = np.quantile(spread, 0.2, axis=0)[:, None] ** 2
        shares = np.clip(1 - effects.var(axis=0) / prior, 0, 1)
        centring[name] = shares[:, :-1]
        if len(shear):
            shear = _slopes(np.exp(effects[:, 1]), effects[:, 0] * spread[:, :1] ** (shares[0] - 1))
    if "event_effect" in pilot:
        effects = pilot["event_effect"].to_numpy()
        left = (effects - effects.mean(axis=-1, keepdims=True)).var(axis=(0, 1))
        event = float(np.clip(1 - np.median(left), 0, 1))
    return replace(settings, centring=centring, shear=shear, event_centring=event)


def _slopes(x: Array, y: Array) -> Array:
    """Of the least-squares line of each column, or 0 where a stuck chain left x the same."""
    x = x - x.mean(axis=0)
    return (x * y).sum(axis=0) / np.maximum((x**2).sum(axis=0), 1e-6)


def _split(
    seen: Observations, raw: xr.Dataset, centre: Array, spread: Array, rng: np.random.Generator
) -> Arrays:
    """The anchor is split into the population's value and each factor's mean, by Bayes' rule."""
    kept = ("coefficient", "event_share", "event_effect", "group_sd", "class_sd")
    found = {name: raw[name].to_numpy() for name in kept if name in raw}
    rest = raw["anchor"].to_numpy().copy()
    variances, total = {}, spread**2 + 0 * rest
    for name, (levels, varied) in seen.factors.items():
        variances[name] = found[f"{name}_sd"] ** 2 / levels
        total[..., :varied] += variances[name]
    for name, variance in variances.items():
        own, whole = (values[..., : variance.shape[-1]] for values in (rest, total))
        mean = rng.normal(own * variance / whole, np.sqrt(variance * (1 - variance / whole)))
        found[f"{name}_effect"] = raw[f"{name}_contrast"].to_numpy() + mean[..., None]
        own -= mean
        whole -= variance
    return found | {"population": centre + rest}


def _dataset(seen: Observations, found: dict[str, Array]) -> xr.Dataset:
    dimensions = {
        "group_sd": ("group_parameter",),
        "group_effect": ("group_parameter", "group"),
        "class_effect": ("parameter", "tank_class"),
        "coefficient": ("covariate",),
        "event_share": (),
        "event_effect": ("event",),
    }
    draws = xr.Dataset(
        {name: ((*_DRAW, *dimensions.get(name, ("parameter",))), v) for name, v in found.items()}
    )
    labels = {
        "parameter": seen.parameters,
        "group_parameter": seen.parameters[: draws.sizes.get("group_parameter")],
        "group": seen.groups,
        "tank_class": seen.classes,
        "covariate": seen.scaling,
    }
    return draws.assign_coords({dim: list(v) for dim, v in labels.items() if dim in draws.dims})
