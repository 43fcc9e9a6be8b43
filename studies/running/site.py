"""The risk of one state of a case, with the site's own spectra and the error of the model."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

import uq
from studies.plan.case import Case
from studies.running.fits import priors_of
from uq._types import Array
from uq.fragility.posterior import CurveDraws
from uq.fragility.prior_widths import curves_by_width
from uq.fragility.sampled import Diagnostics
from uq.risk.hazard import as_branches, mean_hazard
from uq.risk.model_error import error_scores, union_deviation
from uq.risk.prior_effect import PriorEffect, prior_effect
from uq.risk.rates import log_rates
from uq.risk.site.limit_state import LimitStateAtSite
from uq.risk.site.lognormals import centres_for
from uq.risk.site.risk import fit_at
from uq.risk.site.state import StateAtSite, state_at

_DRAWS_OF_A_MEAN = 20_000
# Of a hazard curve in log-log. It only weighs the members of a union against each other.
_USUAL_SLOPE = 2.5


@dataclass(frozen=True, eq=False)
class Corrected:
    """A ``state`` at the site. A limit state has the checks of its fit in its own measure."""

    state: StateAtSite
    diagnostics: Diagnostics | None = None
    prior_effect: PriorEffect | None = None


def corrected_limit_state(
    case: Case, name: str, capacities: uq.Capacities, effort: uq.Effort
) -> Corrected:
    """Fit it in the measure that it responds to."""
    assert case.site is not None
    seed, candidates = case.seeds.fit, case.model.response_measures(name)
    own = fit_at(
        case.site, capacities, case.motions, candidates, priors_of(case, name), effort, seed
    )
    state = state_at(case.site, {name: own.state}, seed)
    if own.fit is None:
        return Corrected(state)
    curves, hazard = curves_by_width(own.fit, effort, seed), as_branches(own.state.hazard, None)
    effect = None if curves is None else prior_effect([curves], hazard)
    return Corrected(state, own.fit.diagnostics, effect)


def corrected_union(case: Case, parts: list[Corrected]) -> Corrected:
    """That of states which are corrected already."""
    assert case.site is not None
    members: dict[str, LimitStateAtSite] = {
        name: member for one in parts for name, member in one.state.members.items()
    }
    effects = [one.prior_effect for one in parts if one.prior_effect]
    effect = effects[0].at_least(effects) if effects else None
    return Corrected(state_at(case.site, members, case.seeds.fit), prior_effect=effect)


def mixed_error(errors: Mapping[str, float], rates: Mapping[str, float], union: float) -> float:
    """The model error of a union that has this rate, from its members' ``errors`` and ``rates``."""
    own, counted = np.array([errors[name] for name in rates]), np.add(list(rates.values()), 1e-200)
    if not np.ptp(own):
        return float(own[0])
    apart = np.clip((union - counted.max()) / max(counted.sum() - counted.max(), 1e-300), 0, 1)
    return float(union_deviation(counted, _USUAL_SLOPE * own, apart)) / _USUAL_SLOPE


def site_curve(case: Case, state: StateAtSite, rate: float | None = None) -> uq.FragilityCurve:
    """The one lognormal that holds all uncertainty, and gives the state's mean ``rate``."""
    centres = state.centres[:: max(state.centres.size // _DRAWS_OF_A_MEAN, 1)]
    centres = centres + state.shifts(case.whole.model_errors) * error_scores(
        len(centres), case.shape[0], 0
    )
    measure = case.study.analysis.intensity_measure
    curves = uq.PossibleCurves(
        log_medians=centres.ravel(), betas=np.full(centres.size, state.beta), measure=measure
    )
    return curve_of_the_mean(curves, case.hazard, rate)


def curve_of_the_mean(
    curves: uq.PossibleCurves, hazard: uq.HazardBranches, rate: float | None = None
) -> uq.FragilityCurve:
    """The lognormal that has the whole spread of these curves, and their mean ``rate``."""
    beta, mean = curves.mean_curve.beta, mean_hazard(hazard)
    logs: Array = np.log([rate or uq.annual_rates(curves, mean).mean])
    median = float(np.exp(centres_for(logs, beta, mean)[0]))
    return uq.FragilityCurve(median=median, beta=beta, measure=curves.measure)


def uncorrected_rate(case: Case, fit: CurveDraws) -> float:
    """The mean rate if the records' spectra were the site's, with an exact model."""
    curves = fit.curves
    return float(
        np.exp(log_rates(curves.log_medians, curves.betas, mean_hazard(case.hazard))).mean()
    )
