"""The risk before and after a study's field evidence."""

from dataclasses import dataclass, field, replace

import numpy as np

import uq
from studies.notices import Notice, from_library
from studies.plan.evidence import FieldEvidence
from studies.running.cases import CaseResult
from studies.running.site import curve_of_the_mean
from uq._types import Array
from uq.fragility.fits.mean_curve import nearest_curve

STAGES = ("simulated", "before", "after")


@dataclass(frozen=True, eq=False)
class Update:
    """Draws of the ``bias``, and of the ``rates`` of a state or of each site at each stage.

    ``curves`` holds each tank's mean curve after the evidence, and ``tank_rates`` the rates of a
    farm's tanks before and after it. ``bias_spread`` is the prior deviation of the log bias.
    """

    evidence: FieldEvidence
    bias_spread: float
    bias: Array
    rates: dict[str, list[Array]]
    curves: dict[str, uq.FragilityCurve]
    tank_rates: dict[str, list[Array]] = field(default_factory=dict)


def update_tank(result: CaseResult, evidence: FieldEvidence) -> tuple[Update | None, list[Notice]]:
    """The update of one tank's state, if it has a curve."""
    settings, seed = evidence.settings, result.case.seeds.evidence
    state = result.states[settings.limit_state]
    if not (state.fragility and state.risk):
        text = f"The evidence was not used, since {state.name} has no fitted curve to update."
        return None, [Notice("no_update", "caution", text)]
    case, spread, stretch = result.case, state.model_error or settings.bias_spread, 1.0
    if state.corrected:
        weights = state.risk.annual_rate.mean(("chain", "draw")).to_numpy()
        stretch = float(np.average(state.corrected.state.shifts(), weights=weights))
        spread = float(np.average(state.shifts(case), weights=weights)) / stretch or spread
    # The bias is on the capacities. The curves at a site move ``stretch`` times as far as those.
    rows, exact = evidence.evidence, state.curves.curves
    rows = replace(
        rows,
        intensity=np.power(rows.intensity, 1 / stretch),
        intensity_sd=np.divide(rows.intensity_sd, stretch),
    )
    update = uq.update_fragility(
        _stretched(exact, 1 / stretch),
        rows,
        bias_spread=spread,
        scatter=settings.scatter,
        seed=seed,
    )
    before, after = (_stretched(one, stretch) for one in (update.before, update.after))

    def rates(curves: uq.PossibleCurves, error: float = state.risk.surrogate_error) -> Array:
        own = uq.annual_rates(curves, case.hazard, seed=seed).annual_rate
        return own * np.exp(np.random.default_rng([seed, 2]).normal(0, error, len(own)))

    # The model's error is the bias, so a limit state's own rate is that before the evidence. A
    # union's is also held to its members', which the rate after the evidence cannot be.
    own = state.risk.annual_rate.to_numpy().ravel()
    stages = [rates(exact) if state.model_error else own]
    stages.append(own if state.model_error and state.name in case.study.states else rates(before))
    curve = nearest_curve(after, state.fragility.analyses.tested)
    curves = {"tank": curve_of_the_mean(after, case.hazard) if state.corrected else curve}
    by_stage = {state.name: [*stages, rates(after)]}
    return Update(evidence, spread, update.bias, by_stage, curves), from_library(update.warnings)


def _stretched(curves: uq.PossibleCurves, factor: float) -> uq.PossibleCurves:
    return replace(curves, log_medians=factor * curves.log_medians, betas=factor * curves.betas)
