"""The posterior of one tank's risk at a site, whatever measure its records were scaled by."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from uq.errors import InputError, require_count, require_type
from uq.fragility.capacities import Capacities, stacked_capacities, union_capacities
from uq.fragility.crossed import Crossed
from uq.fragility.farm_fit import in_step
from uq.fragility.fits.priors import Priors
from uq.fragility.fits.settings import Effort
from uq.fragility.hierarchical import can_be_fitted, fit_ida, light_posterior
from uq.fragility.posterior import CurveDraws, FragilityPosterior
from uq.fragility.sampled import FEW_DRAWS
from uq.motions.intensity import IntensityMeasure
from uq.motions.record import Motion
from uq.motions.selection.earthquakes import Earthquakes
from uq.risk.hazard import HazardBranches, HazardCurve, as_branches
from uq.risk.model_error import derived_curves
from uq.risk.posterior import RiskPosterior, bounded_union, risk_posterior
from uq.risk.site.limit_state import LimitStateAtSite, fitted_at, response_at, unfitted_at
from uq.risk.site.site import Site
from uq.risk.site.state import StateAtSite, state_at

USUAL_MEASURES = (
    IntensityMeasure("PGA"),
    *(IntensityMeasure(f"Sa({t} s)") for t in (0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5)),
)
"""The candidates for a model whose periods are not known."""
# The others are about the scatter between the records, much of which the adjustment removes.
_STILL_TRUE = ("median", "median_spread", "sample_sd", "residual_sd")


@dataclass(frozen=True, eq=False)
class SiteFit:
    """A limit ``state`` at a site, and the ``fit`` to its adjusted capacities if it has one."""

    state: LimitStateAtSite
    fit: FragilityPosterior | None


def site_risk(
    capacities: Mapping[str, Capacities],
    motions: Sequence[Motion],
    hazard: HazardCurve | HazardBranches,
    *,
    earthquakes: Earthquakes | None = None,
    other_hazards: Sequence[HazardCurve] = (),
    measures: Sequence[IntensityMeasure] | None = None,
    model_error: float = 0.0,
    effort: Effort | None = None,
    seed: int = 0,
) -> dict[str, RiskPosterior]:
    """The annual rates of a tank's limit states under the site's own spectra.

    :func:`risk_posterior` takes the records' spectral shape as the site's. This corrects for the
    difference, with no new analysis, so that the rates hardly depend on the measure of the IDA.

    Parameters
    ----------
    capacities
        Each limit state's by name, on the same samples and records.
    motions
        The records of the IDA, in its order.
    hazard
        In the measure of the capacities.
    earthquakes
        What shakes the site. Each limit state is then integrated over the conditional spectrum.
    other_hazards
        Mean curves of the same site in other measures. A limit state uses the one in which its
        capacities differ least between the records. Give these, the earthquakes, or both.
    measures
        The candidates for what the limit states respond to. By default they are the capacities'
        own, PGA, and Sa at eleven periods from 0.1 to 5 s. Name the model's own periods if you can.
    model_error
        As in :func:`risk_posterior`.
    effort, seed
        Of the fits and of the draws.

    Returns
    -------
    dict
        The posterior of each limit state that some analysis crosses, and of their ``union`` if
        there are several.

    Examples
    --------
    >>> import uq
    >>> motions = uq.paired_motions(uq.p695_records("far-field"))
    >>> pga, sway = uq.IntensityMeasure("PGA"), uq.IntensityMeasure("Sa(3 s)")
    >>> wave = uq.Capacities(
    ...     intensity=[[0.2 * pga.of(one) / sway.of(one) for one in motions]],
    ...     censoring=[[0] * 22],
    ...     recordings=[one.recording for one in motions],
    ...     measure=pga,
    ...     tested=(0.1, 10.0),
    ... )
    >>> hazard = uq.HazardCurve.from_form(k0=1e-4, k1=2.5, k2=0.2)
    >>> def rate(magnitude):
    ...     spectrum = uq.scenario_spectrum(magnitude=magnitude, distance=15, vs30=400)
    ...     quakes = uq.Earthquakes.from_scenario(spectrum)
    ...     return site_risk({"wave": wave}, motions, hazard, earthquakes=quakes)["wave"].mean
    >>> rate(7.5) > 10 * rate(5.5)
    True
    """
    require_type("capacities", capacities, Mapping, "Give a dict with each limit state's, by name.")
    require_count("seed", seed, 0)
    require_type("effort", effort := effort or Effort(), Effort, "Give uq.Effort(...).")
    stacked_capacities(seen := list(capacities.values()))
    if "union" in capacities:
        raise InputError("the name union is taken by the result. Give its limit states alone.")
    site = Site(as_branches(hazard, seen[0].measure), earthquakes, tuple(other_hazards))
    candidates = measures or (seen[0].measure, *USUAL_MEASURES)
    like = fit_ida(union_capacities(seen), effort=effort, seed=seed)
    members = {
        name: fit_at(site, one, motions, candidates, Priors(), effort, seed).state
        for name, one in capacities.items()
    }
    states = {name: {name: one} for name, one in members.items() if one.response}
    risks: dict[str, RiskPosterior] = {}
    for name, own in (states | ({"union": members} if len(members) > 1 else {})).items():
        state = state_at(site, own, seed)
        risk = risk_at(state, like, dict.fromkeys(own, model_error), seed=seed)
        risks[name] = bounded_union(risk, list(risks.values())) if len(own) > 1 else risk
    return risks


def adjusted_priors(priors: Priors) -> Priors:
    """Those of the stated priors that hold for the adjusted capacities too."""
    return Priors(**{key: value for key, value in priors.stated.items() if key in _STILL_TRUE})


def fit_at(
    site: Site,
    capacities: Capacities,
    motions: Sequence[Motion],
    candidates: Sequence[IntensityMeasure],
    priors: Priors,
    effort: Effort,
    seed: int,
) -> SiteFit:
    """Fit one limit state. With one seed, the errors of several go together as they should."""
    draws = effort.chains * effort.draws
    if not can_be_fitted(capacities):
        return SiteFit(unfitted_at(site, capacities, draws), None)
    response = response_at(site, capacities, motions, candidates, seed)
    crossed = Crossed(response.adjusted(capacities), adjusted_priors(priors))
    # A third of the draws is enough, but not so few that a fit in earnest is taken for a trial.
    least = 3 * math.ceil(FEW_DRAWS / effort.chains) if draws >= FEW_DRAWS else 0
    fit = light_posterior(crossed, replace(effort, draws=max(effort.draws, least)), seed)
    picks = in_step(fit, seed, draws)
    centres = fit.draws["sample_centre"].to_numpy().reshape(-1, fit.draws.sizes["sample"])[picks]
    betas = fit.draws["beta"].to_numpy().ravel()[picks, None]
    return SiteFit(fitted_at(site, response, motions, centres, betas), fit)


def curves_at(state: StateAtSite, like: CurveDraws) -> CurveDraws:
    """The state's curves, with the chains and draws of a fit that is ``like`` it."""
    return derived_curves(like, state.centres, state.beta)


def risk_at(
    state: StateAtSite,
    like: CurveDraws,
    errors: Mapping[str, float],
    *,
    seed: int,
    surrogate_error: float = 0.0,
) -> RiskPosterior:
    """Its posterior over the hazard's branches, with each member's model error."""
    if not all(0 <= error < np.inf for error in errors.values()):
        raise InputError("model_error must be a log deviation of 0 or more.")
    risk = risk_posterior(
        curves_at(state, like),
        state.site.hazard,
        seed=seed,
        surrogate_error=surrogate_error,
        model_error=state.shifts(errors),
    )
    table, levels = state.outside.tolist()
    # A state that uses another measure's curve owes nothing to the ends of the study's own.
    direct = all(one.response and one.hazard.tabulated for one in state.members.values())
    single = [text for one in state.members.values() for text in one.warnings]
    return replace(
        risk,
        counted=state.counted,
        share_outside_table=table if direct else max(table, risk.share_outside_table),
        share_outside_levels=levels,
        site_doubts=(*state.warnings, *single * (len(state.members) == 1)),
    )
