"""Which measurement could change the verdict on the annual rate."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import uq
from studies.notices import Notice
from studies.plan.expand import Plan
from studies.running.assessment import Assessment
from studies.running.cases import CaseResult
from studies.running.ranking import is_measurable
from uq._types import Array
from uq.probability.sensitivity.information import chance_of_change


@dataclass(frozen=True)
class Worth:
    """The ``chance`` that knowing an input changes the verdict, and its variance ``share``."""

    name: str
    chance: float
    share: float
    measurable: bool


@dataclass(frozen=True)
class Information:
    """On whether the mean rate of a ``state`` meets its ``target``.

    The ``inputs`` come by falling chance. ``chance_if_all_known`` is that of knowing them all.
    """

    state: str
    target: float
    met: bool
    inputs: list[Worth]
    chance_if_all_known: float


@dataclass(frozen=True, eq=False)
class _Parts:
    """The parts that make up one state of a study: each one's mean rate, by its filling level."""

    plan: Plan
    parts: list[tuple[float | None, float, Assessment]]

    def added(self, factor: Callable[[Assessment], Array | float]) -> Array:
        """The state's mean rate, if that of each part were so many times as high."""
        by_fill: dict[float | None, Array] = defaultdict(lambda: np.zeros(1))
        for fill, mean, state in self.parts:
            by_fill[fill] = by_fill[fill] + mean * factor(state)
        if (usage := self.plan.usage) is None:
            return by_fill[None]
        rates = np.array(np.broadcast_arrays(*by_fill.values()))
        risk = uq.FillingRisk(fills=np.array(list(by_fill)), annual_rate=rates)
        return risk.mixed(usage.in_use, usage.shares[usage.shares > 0])


def inform(
    plan: Plan, results: list[CaseResult], means: dict[str, float]
) -> tuple[Information | None, list[Notice]]:
    """That on the loss, or with no decisions on the union. ``means`` are the verdicts' rates."""
    study = plan.whole.study
    name = study.loss if study.decisions else study.decided[-1]
    target = study.targets(name)[2] if study.decisions else study.risk.target_annual_rate
    parts = _Parts(plan, [part for result in results if (part := _part(result, name))])
    if not (target and any(state.risk for *_, state in parts.parts)):
        return None, []
    if not np.isfinite(mean := means.get(name, parts.parts[0][1])):
        return None, []

    def chance(factor: Callable[[Assessment], Array | float]) -> float:
        rates = parts.added(factor)
        return chance_of_change(rates * mean / rates.mean(), target)

    inputs, total = [], float(parts.added(lambda state: 1.0)[0])
    for key in dict.fromkeys(key for *_, state in parts.parts for key in state.ranking.given):
        share = parts.added(lambda state, key=key: state.ranking.alone(key))[0] / total  # type: ignore[misc]
        own = chance(lambda state, key=key: state.ranking.given.get(key, 1.0))  # type: ignore[misc]
        inputs.append(Worth(key, round(own + 1e-9, 2), float(share), is_measurable(study, key)))
    inputs.sort(key=lambda one: (-one.chance, -one.share))
    information = Information(name, target, mean <= target, inputs, chance(_by_sample))
    return information, _count_notices(parts, information, mean / total)


def _part(result: CaseResult, name: str) -> tuple[float | None, float, Assessment] | None:
    if (own := result.case.decided_parts.get(name)) is None:
        return None
    state, standing = result.states[own], result.standings.get(name)
    mean = state.risk.mean if state.risk else float(standing.rate.mean()) if standing else 0.0
    return result.case.key.fill, mean, state


def _by_sample(state: Assessment) -> Array | float:
    if state.risk is None:
        return 1.0
    return state.risk.annual_rate.mean(("chain", "draw")).to_numpy() / state.risk.mean


def _count_notices(parts: _Parts, verdict: Information, scale: float) -> list[Notice]:
    """A caution if the rate that is counted from the analyses is on the target's other side."""

    def counted(state: Assessment) -> float:
        if (risk := state.risk) is None:
            return 1.0
        bound = risk.counted.low if verdict.met else risk.counted.high or np.inf
        return bound * risk.error_factor / risk.mean

    rate, fitted = (scale * float(parts.added(one)[0]) for one in (counted, lambda state: 1.0))
    text = (
        f"The fitted and the counted rate give different verdicts. The fitted mean is {fitted:.2e} "
        f"and the counted one {rate:.2e}, on either side of the target of {verdict.target:.2e}. "
        "Both hold any error of the model. The fit allows for other records than these, and the "
        "count does not. Use more records."
    )
    turns = (rate <= verdict.target) != verdict.met
    return [Notice("count_turns_risk_verdict", "caution", text, limit_state=verdict.state)] * turns
