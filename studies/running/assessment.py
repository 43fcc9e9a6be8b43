"""From observations to fragility and risk, for each limit state of a case and for their unions."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

import uq
from studies.models.protocol import Observations
from studies.plan.case import Case
from studies.running.fits import effort_of, priors_of
from studies.running.procedures import procedure_of
from studies.running.ranking import Ranking, rank_inputs
from studies.running.rereading import Rereading
from studies.running.simulation import Check, Simulation
from studies.running.site import Corrected, corrected_limit_state, corrected_union, mixed_error
from studies.running.work import Work
from uq._types import Array
from uq.fragility.capacities import ABOVE
from uq.fragility.damage import FailureModes
from uq.fragility.posterior import CurveDraws
from uq.fragility.prior_widths import curves_by_width
from uq.fragility.sampled import Diagnostics, worst_of
from uq.risk.counted import CountedRate
from uq.risk.hazard import mean_hazard
from uq.risk.prior_effect import PriorEffect, prior_effect
from uq.risk.site.risk import curves_at, risk_at

# Among many cases, one whose rate is surely below this share of every target is not worth a fit.
_NEGLIGIBLE = 0.02
_MOST_CENSORED = 0.1
_UNRANKED = Ranking(reason="no curve was fitted")


@dataclass(frozen=True, eq=False, kw_only=True)
class Assessment:
    """One state of a case. ``modes`` says which of its limit states comes first in an IDA.

    Its ``status`` is ``fitted``, or says why it has no fit: it is ``not_reached``, ``unresolved``
    since it is passed at once, ``negligible``, or ``counted`` by its procedure. ``fitted_as`` names
    the state whose fit it has, which is an earlier one if their observations are the same.
    The ``fragility`` is that under the records. The risk also holds the ``model_error``, and is
    ``corrected`` for the site's spectra if those are known.
    """

    name: str
    status: str
    observed: Observations
    counted: CountedRate
    check: Check | None
    modes: FailureModes | None
    fragility: CurveDraws | None = None
    risk: uq.RiskPosterior | None = None
    ranking: Ranking = _UNRANKED
    prior_effect: PriorEffect | None = None
    fitted_as: str | None = None
    model_error: float = 0.0
    corrected: Corrected | None = None

    @property
    def curves(self) -> CurveDraws:
        """Those behind the risk of a fitted state, if the model were exact."""
        assert self.fragility is not None
        return curves_at(self.corrected.state, self.fragility) if self.corrected else self.fragility

    @property
    def diagnostics(self) -> Diagnostics | None:
        """Those of its fit under the records and of any at the site. Stripes need no sampler."""
        both = (getattr(one, "diagnostics", None) for one in (self.fragility, self.corrected))
        return worst_of(fits) if self.fragility and (fits := [one for one in both if one]) else None

    @property
    def most_counted(self) -> float:
        """The upper bound on its counted rate, under the records or at the site."""
        counts = [self.counted, *([self.corrected.state.counted] if self.corrected else [])]
        return max(one.high or math.inf for one in counts)

    def shifts(self, case: Case) -> Array | float:
        """How far one deviation of the model's error moves their log medians."""
        errors = case.whole.model_errors
        return self.corrected.state.shifts(errors) if self.corrected else self.model_error

    @property
    def capacities(self) -> uq.Capacities:
        """What an IDA has observed."""
        assert isinstance(self.observed, uq.Capacities)
        return self.observed


def assess(case: Case, simulation: Simulation, work: Work) -> dict[str, Assessment]:
    """Assess each limit state, then each damage state, and last the union of all."""
    done: dict[str, Assessment] = {}
    rereading = Rereading(case, simulation.demands, simulation.observed)
    with work.stage("Fragility and risk", len(case.states)) as advance:
        for name in case.states:
            done[name] = _assessed(case, simulation, name, done, effort_of(case, work), rereading)
            advance(1)
    return done


def _assessed(
    case: Case,
    simulation: Simulation,
    name: str,
    done: dict[str, Assessment],
    effort: uq.Effort,
    rereading: Rereading,
) -> Assessment:
    procedure, states = procedure_of(case), case.states
    members: dict[str, Any] = {m: simulation.observed.get(m) or _never(case) for m in states[name]}
    observed = procedure.union(list(members.values()))
    modes = uq.failure_modes(members) if isinstance(observed, uq.Capacities) else None
    # Where one limit state always comes first, a second fit would differ by noise alone.
    alike = [one for one in done.values() if procedure.alike(one.observed, observed)]
    same = next((one for one in alike if _shares_priors(case, name, one.name)), None)
    if same and states[name] == [same.name]:
        return replace(same, name=name, modes=modes)
    counted, check = procedure.counted_rate(case, observed), simulation.checks.get(name)
    status = "unresolved" if procedure.is_reached(observed) else "not_reached"
    rates = {m: procedure.counted_rate(case, seen).low for m, seen in members.items()}
    state = Assessment(
        name=name,
        status=status,
        observed=observed,
        counted=counted,
        check=check,
        modes=modes,
        model_error=mixed_error(case.whole.model_errors, rates, counted.low),
    )
    if procedure.counts_only:
        return replace(state, status="counted")
    if case.site and name in members:
        state = replace(
            state, corrected=corrected_limit_state(case, name, state.capacities, effort)
        )
    elif case.site:
        parts = [part for member in members if (part := done[member].corrected)]
        state = replace(state, corrected=corrected_union(case, parts))
    if procedure.skips_negligible and state.most_counted < _NEGLIGIBLE * least_target(case):
        return replace(state, status="negligible")
    seed, effect = case.seeds.fit, state.corrected.prior_effect if state.corrected else None
    if same and same.fragility:
        fit, source = same.fragility, same.fitted_as
        effect = effect if case.site else same.prior_effect
    elif own := procedure.fit(observed, priors_of(case, name), effort, seed):
        fit, source = own, name
        if not case.site and (curves := curves_by_width(own, effort, seed)) is not None:
            effect = prior_effect([curves], case.hazard)
    else:
        return state
    inside = [one for n, one in done.items() if one.risk and set(states[n]) <= set(members)]
    risk = _risk(case, state, fit)
    risk = uq.bounded_union(risk, [one.risk for one in inside if one.risk]) if inside else risk
    effect = effect and effect.at_least([one.prior_effect for one in inside if one.prior_effect])
    # Curves that end below their capacity would hide what a higher one gains.
    crosses = modes and np.mean(state.capacities.censoring == ABOVE) <= _MOST_CENSORED
    reread = (rereading, partial(_counted_by_sample, case, state)) if crosses else None
    return replace(
        state,
        status="fitted",
        counted=risk.counted,
        fragility=fit,
        risk=risk,
        ranking=rank_inputs(case, risk, reread),
        prior_effect=effect,
        fitted_as=source,
    )


def _risk(case: Case, state: Assessment, fit: CurveDraws) -> uq.RiskPosterior:
    seed, error = case.seeds.risk, state.check.error if state.check else 0.0
    if state.corrected:
        errors = case.whole.model_errors
        return risk_at(state.corrected.state, fit, errors, seed=seed, surrogate_error=error)
    return uq.risk_posterior(
        fit, case.hazard, seed=seed, surrogate_error=error, model_error=state.model_error
    )


def _counted_by_sample(case: Case, state: Assessment, seen: Mapping[str, uq.Capacities]) -> Array:
    """The upper bound on each sample's rate, which is above 0, if the IDA had these capacities."""
    if state.corrected:
        return state.corrected.state.by_sample(seen)[1]
    first = np.min([seen[name].intensity for name in case.states[state.name]], axis=0)
    return np.maximum(mean_hazard(case.hazard).rate(first).mean(axis=1), 1e-300)


def _shares_priors(case: Case, name: str, earlier: str) -> bool:
    """Whether a state can have the fit of an earlier one. A union takes on its member's priors."""
    own = case.study.fit.priors_of
    return own.get(name) == own.get(earlier) or (name not in own and earlier in case.states[name])


def least_target(case: Case) -> float:
    """The lowest target rate of a study of many cases, and otherwise 0."""
    whole = case.whole
    return min(whole.targets(name)[2] for name in whole.decided) if whole.by_cases else 0.0


def _never(case: Case) -> uq.Capacities:
    """Those of a limit state that this tank of a farm cannot reach, for want of the part."""
    levels, cells = case.study.analysis.levels, case.shape[:2]
    return uq.Capacities(
        intensity=np.full(cells, levels[-1]),
        censoring=np.full(cells, ABOVE, dtype=np.int8),
        recordings=tuple(case.recordings),
        measure=case.study.analysis.intensity_measure,
        tested=(levels[0], levels[-1]),
    )
