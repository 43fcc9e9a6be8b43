"""A farm's curves at its sites: with their own spectra, and with the error of the model."""

from dataclasses import dataclass, replace

import numpy as np

import uq
from studies.plan.case import Case
from studies.running.cases import CaseResult
from uq._types import Array
from uq.fragility.farm_fit import FarmFit, TankFit, draw_counts, fit_tanks, shows_its_scatter
from uq.fragility.response_measure import ResponseMeasure
from uq.fragility.sampled import Diagnostics
from uq.risk.model_error import error_scores
from uq.risk.site.limit_state import fitted_at, response_at, unfitted_at
from uq.risk.site.risk import adjusted_priors
from uq.risk.site.state import StateAtSite, member_scores, state_at


@dataclass(frozen=True, eq=False)
class TankAtSite:
    """The ``state`` that is a tank's loss, and the ``diagnostics`` of its limit states' fits."""

    state: StateAtSite
    diagnostics: list[Diagnostics]


def tanks_at_sites(
    results: list[CaseResult], plain: FarmFit, effort: uq.Effort
) -> dict[str, TankAtSite]:
    """Those of the fitted tanks whose site is known, and which have a limit state to correct."""
    cases = {r.case.key.tank: r for r in results if r.case.site and r.case.key.tank in plain.fits}
    responses = {
        (tank, name): _response(result.case, name, seen)
        for tank, result in cases.items()
        for name, seen in result.simulation.observed.items()
        if shows_its_scatter(seen)
    }
    adjusted = {key: one.adjusted(one.capacities) for key, one in responses.items()}
    fits, tanks = fit_tanks(adjusted, adjusted_priors(plain.priors), effort, plain.seed), {}
    samples = len(plain.first.intensity)
    for tank, result in cases.items():
        case, members, checks = result.case, {}, []
        assert case.site is not None
        for name, seen in result.simulation.observed.items():
            if fit := fits.get((tank, name)):
                draws = (v.reshape(-1, samples) for v in (fit.curves.log_medians, fit.curves.betas))
                members[name] = fitted_at(case.site, responses[tank, name], case.motions, *draws)
                checks.append(fit.diagnostics)
            else:
                members[name] = unfitted_at(case.site, seen, draw_counts(samples)[0] // samples)
        if checks:
            tanks[tank] = TankAtSite(state_at(case.site, members, plain.seed), checks)
    return tanks


def _response(case: Case, name: str, seen: uq.Capacities) -> ResponseMeasure:
    assert case.site is not None
    candidates = case.model.response_measures(name)
    return response_at(case.site, seen, case.motions, candidates, case.seeds.fit)


def corrected_fit(plain: FarmFit, tanks: dict[str, TankAtSite]) -> FarmFit:
    """The farm with these tanks' curves at their sites.

    A tank goes with the others as do the limit states that bring about its loss there.
    """
    fits, scores = dict(plain.fits), dict(plain.scores)
    for name, tank in tanks.items():
        state = tank.state
        fits[name] = _with(
            fits[name], state.centres.ravel(), np.full(state.centres.size, state.beta)
        )
        own = member_scores(state.members.values())
        scores[name] = np.einsum("ms,msr->sr", state.shares, own).astype("f4")
    return replace(plain, fits=fits, scores=scores)


def with_errors(fit: FarmFit, shifts: dict[str, Array | float], seed: int) -> FarmFit:
    """The farm with the model's error, of which one deviation moves each tank by its ``shifts``."""
    samples = len(fit.first.intensity)
    scores, fits = error_scores(draw_counts(samples)[0] // samples, samples, seed), {}
    for name, one in fit.fits.items():
        centres = one.curves.log_medians + (shifts[name] * scores).ravel()
        fits[name] = _with(one, centres, one.curves.betas)
    return replace(fit, fits=fits)


def _with(fit: TankFit, centres: Array, betas: Array) -> TankFit:
    return replace(fit, curves=replace(fit.curves, log_medians=centres, betas=betas))
