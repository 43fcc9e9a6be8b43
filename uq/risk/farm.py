"""The risk of the tanks at one site, which meet the same earthquakes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from uq._types import Array
from uq.errors import Doubt, InputError, require_count, require_type
from uq.fragility.capacities import ABOVE, OBSERVED, Capacities, kth_capacities, stacked_capacities
from uq.fragility.farm_fit import FarmFit, TankFit, draw_counts, fit_farm, recording_weights
from uq.fragility.fits.priors import Priors
from uq.fragility.fits.settings import Effort
from uq.fragility.possible import PossibleCurves
from uq.fragility.posterior import capacity_warnings, conflicting_priors
from uq.risk.counted import count_doubts, counted_rate, curve_rates
from uq.risk.hazard import HazardBranches, HazardCurve, as_branches, dealt_branches
from uq.risk.integral import extrapolation_warnings
from uq.risk.posterior import fit_doubts
from uq.risk.rates import branch_log_rates, shares_outside
from uq.risk.together import at_least_rates

_CURVES_FOR_SHARES = 300


@dataclass(frozen=True, eq=False, kw_only=True)
class FarmRisk:
    """Draws of annual rates: that of each of the ``tanks``, and of ``at_least`` k failing at once.

    ``volume`` is the expected content of the tanks that fail in a year, in the unit given. The
    dimensions are (draw, tank), (draw, k) and (draw,). ``curves`` holds the possible curves of each
    tank that has a fit, and ``warnings`` the reasons to doubt each tank's rate.
    """

    tanks: xr.DataArray
    at_least: xr.DataArray
    volume: xr.DataArray
    warnings: tuple[str, ...] = ()
    curves: dict[str, PossibleCurves] = field(default_factory=dict)


def farm_risk(
    capacities: Mapping[str, Capacities],
    hazard: HazardCurve | HazardBranches,
    *,
    volumes: Mapping[str, ArrayLike] | None = None,
    priors: Priors | None = None,
    effort: Effort | None = None,
    seed: int = 0,
) -> FarmRisk:
    """Fit the tanks of one site with their shared record effects, and give their rates.

    Each tank has the model of :func:`fit_ida`, and so the rate that it would have alone. The
    records show how the tanks go together, which gives the rates of several failures at once.

    Parameters
    ----------
    capacities
        Each tank's, by name, on the same samples and records. A tank in which under seven
        recordings, and under half, cross the limit state has its counted rate, and a warning.
    hazard
        That of the site.
    volumes
        Each tank's content, which broadcasts to (sample, record). By default each counts as 1.
    priors, effort
        As in :func:`fit_ida`, for each tank. A tank takes a third of the draws.
    seed
        Of the fits and of the draws.

    Returns
    -------
    FarmRisk
        Joint draws of the rates of the ``tanks``, of ``at_least`` k at once, and of the ``volume``.

    Examples
    --------
    >>> import uq
    >>> tank = uq.Capacities(
    ...     intensity=[[0.4, 0.5, 0.55, 0.6, 0.7, 0.9]],
    ...     censoring=[[0] * 6],
    ...     recordings=tuple("ABCDEF"),
    ...     measure=uq.IntensityMeasure("PGA"),
    ...     tested=(0.1, 2.0),
    ... )
    >>> risk = farm_risk({"T1": tank, "T2": tank}, uq.HazardCurve.from_form(k0=1e-4, k1=2))
    >>> bool(np.allclose(risk.at_least.sel(k=2), risk.tanks.sel(tank="T1")))
    True
    """
    stacked_capacities(members := _members(capacities))
    branches = as_branches(hazard, members[0].measure)
    _contents(capacities, volumes)
    farm = fit_farm(capacities, priors=priors, effort=effort, seed=seed)
    risk = fitted_risk(farm, branches, volumes, seed)
    doubts = tank_doubts(farm, branches, seed)
    return replace(
        risk, warnings=tuple(f"{n}: {text}" for n, own in doubts.items() for text in own)
    )


def fitted_risk(
    farm: FarmFit, hazard: HazardBranches, volumes: Mapping[str, ArrayLike] | None, seed: int
) -> FarmRisk:
    """The rates of a fitted farm. With one seed, a draw has one hazard branch at every site."""
    names, samples, rng = (
        list(farm.capacities),
        len(farm.first.intensity),
        np.random.default_rng(seed),
    )
    draws = draw_counts(samples)[0]
    branch, sample = dealt_branches(hazard, draws, rng), np.arange(draws) % samples
    own, counted = np.empty((draws, len(names))), {}
    curves = {name: fit.curves for name, fit in farm.fits.items()}
    own[:, [name in curves for name in names]] = _fitted_rates(farm, hazard, branch).T
    volume, contents = np.zeros(draws), _contents(farm.capacities, volumes)
    for place, (name, tank) in enumerate(farm.capacities.items()):
        if name not in curves:
            counted[place] = curve_rates(tank, hazard)
            own[:, place] = _counted_draws(tank, hazard, branch, farm.seed)
        # A tank fails more often when it is full, so each content counts by its IDA curve's rate.
        content = np.average(contents[place], axis=1, weights=hazard.rate(tank.intensity) + 1e-300)
        volume += own[:, place] * content[sample]
    together = at_least_rates(farm, own, counted, hazard, branch, rng)
    return FarmRisk(
        tanks=xr.DataArray(own, {"tank": names}, ("draw", "tank")),
        at_least=xr.DataArray(together, {"k": 1 + np.arange(len(names))}, ("draw", "k")),
        volume=xr.DataArray(volume, dims="draw"),
        curves=curves,
    )


def _fitted_rates(farm: FarmFit, hazard: HazardBranches, branch: NDArray[np.intp]) -> Array:
    """Those of the tanks that have a fit, by (tank, draw)."""
    if not (curves := [fit.curves for fit in farm.fits.values()]):
        return np.empty((0, len(branch)))
    centres = np.concatenate([one.log_medians for one in curves])
    betas = np.concatenate([one.betas for one in curves])
    logs = branch_log_rates(centres, betas, np.tile(branch, len(curves)), hazard)
    return np.exp(logs).reshape(-1, len(branch))


def _counted_draws(
    tank: Capacities, hazard: HazardBranches, branch: NDArray[np.intp], seed: int
) -> Array:
    """The rate of a tank with no fit, with its recordings weighed by the Bayesian bootstrap."""
    recording, draw = np.unique(tank.recordings, return_inverse=True)[1], np.arange(len(branch))
    weights = recording_weights(int(recording.max()) + 1, len(tank.intensity), seed)[:, recording]
    rates = np.array([one.rate(tank.intensity) for one in hazard.curves]) * (
        tank.censoring != ABOVE
    )
    own = rates[branch, draw % len(tank.intensity)]
    return np.average(own, axis=1, weights=weights[draw % len(weights)] + 1e-9)


def tank_doubts(farm: FarmFit, hazard: HazardBranches, seed: int) -> dict[str, list[str]]:
    """Every reason to doubt each tank's rate, with the seed that gave its risk."""
    rng, doubts = np.random.default_rng(seed), {}
    branch = dealt_branches(hazard, draw_counts(len(farm.first.intensity))[0], rng)
    rates = dict(zip(farm.fits, _fitted_rates(farm, hazard, branch), strict=True))
    for name, tank in farm.capacities.items():
        if fit := farm.fits.get(name):
            own = _fit_doubts(tank, fit, rates[name], branch, hazard, rng)
            doubts[name] = own + conflicting_priors(farm.priors, own)
            continue
        few = Doubt(
            "Too few recordings cross the loss inside the levels for a fit. So the rate is "
            "counted, and does not allow for stronger records than these. Add levels or records.",
            "counted_tank",
        )
        doubts[name] = count_doubts(tank, hazard) + [few] * bool((tank.censoring == OBSERVED).any())
    return doubts


def _fit_doubts(
    tank: Capacities,
    fit: TankFit,
    rates: Array,
    branch: NDArray[np.intp],
    hazard: HazardBranches,
    rng: np.random.Generator,
) -> list[str]:
    curves, logs = fit.curves, np.log(np.maximum(rates, 1e-300))
    table, levels = shares_outside(
        curves.log_medians, curves.betas, branch, hazard, logs, rng, tank.tested, _CURVES_FOR_SHARES
    )
    return [
        *fit.diagnostics.warnings,
        *capacity_warnings(tank, curves),
        *extrapolation_warnings(table),
        *fit_doubts(rates, rates.mean(), counted_rate(tank, hazard), levels),
    ]


def at_least_capacities(capacities: Mapping[str, Capacities], k: int) -> Capacities:
    """The intensities at which ``k`` or more of the tanks have failed."""
    require_count("k", k, 1)
    if k > len(capacities):
        raise InputError(f"k is {k}, but there are only {len(capacities)} tanks.")
    return kth_capacities(_members(capacities), k)


def _members(capacities: Mapping[str, Capacities]) -> list[Capacities]:
    require_type("capacities", capacities, Mapping, "Give a dict with each tank's, by name.")
    return list(capacities.values())


def _contents(
    capacities: Mapping[str, Capacities], volumes: Mapping[str, ArrayLike] | None
) -> Array:
    given = dict.fromkeys(capacities, 1.0) if volumes is None else volumes
    if set(given) != set(capacities):
        raise InputError(
            f"volumes and capacities differ in {sorted(set(given) ^ set(capacities))}."
        )
    try:
        found = np.array(
            [np.broadcast_to(given[n], one.intensity.shape) for n, one in capacities.items()], float
        )
    except ValueError:
        raise InputError("each volume must be a number, or have shape (sample, record).") from None
    if not (np.isfinite(found) & (found >= 0)).all():
        raise InputError("the volumes must be finite, and 0 or more.")
    return found
