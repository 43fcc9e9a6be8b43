"""The risk before and after a study's field evidence."""

from dataclasses import dataclass, field

import numpy as np

import uq
from studies.notices import Notice, from_library
from studies.plan.evidence import FieldEvidence
from studies.running.cases import CaseResult
from uq._types import Array
from uq.fragility.fits.mean_curve import nearest_curve

STAGES = ("simulated", "before", "after")


@dataclass(frozen=True, eq=False)
class Update:
    """Draws of the ``bias``, and of the ``rates`` of a state or of each site at each stage.

    ``curves`` holds each tank's mean curve after the evidence, and ``tank_rates`` the rates of a
    farm's tanks before and after it.
    """

    evidence: FieldEvidence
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
    update = uq.update_fragility(
        state.fragility.curves,
        evidence.evidence,
        bias_spread=settings.bias_spread,
        scatter=settings.scatter,
        seed=seed,
    )
    noise = np.random.default_rng([seed, 2]).normal(0, state.risk.surrogate_error, len(update.bias))
    rates = [
        uq.annual_rates(curves, result.case.hazard, seed=seed).annual_rate * np.exp(noise)
        for curves in (update.before, update.after)
    ]
    stages = {state.name: [state.risk.annual_rate.to_numpy().ravel(), *rates]}
    curves = {"tank": nearest_curve(update.after, state.fragility.analyses.tested)}
    return Update(evidence, update.bias, stages, curves), from_library(update.warnings)
