"""From capacities to fragility and risk, for each limit state of a study and for their unions."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import uq
from studies.plan.prepare import Plan
from studies.running.ranking import Ranking, rank_inputs
from studies.running.simulation import Simulation
from studies.running.surrogate_check import SurrogateCheck
from surrogates.active.risk import LearntRate
from uq.fragility.capacities import ABOVE, OBSERVED
from uq.risk.counted import CountedRate

Check = SurrogateCheck | LearntRate
_UNRANKED = Ranking(reason="no curve was fitted")


@dataclass(frozen=True, eq=False)
class Assessment:
    """One limit state. It has no fit if no IDA curve crosses it inside the levels, or if
    its rate is ``negligible``.
    """

    name: str
    capacities: uq.Capacities
    counted: CountedRate
    check: Check | None
    fragility: uq.FragilityPosterior | None = None
    risk: uq.RiskPosterior | None = None
    ranking: Ranking = _UNRANKED
    negligible: bool = False

    @property
    def status(self) -> str:
        """``fitted``, ``negligible``, ``not_reached``, or ``unresolved`` if passed at once."""
        if self.fragility or self.negligible:
            return "fitted" if self.fragility else "negligible"
        return "not_reached" if (self.capacities.censoring == ABOVE).all() else "unresolved"

    @property
    def warnings(self) -> list[str]:
        """Every reason to doubt it, each under its name."""
        (low, high), unit = self.capacities.tested, self.capacities.measure.unit
        if self.fragility and self.risk:
            found = [*self.fragility.warnings, *self.risk.warnings, *self.ranking.warnings]
        elif self.negligible:
            found = []
        elif self.status == "not_reached":
            found = [f"No analysis reached it up to {high:g} {unit}, so no curve was fitted."]
        else:
            found = [
                f"Where it is reached at all, it is already passed at {low:g} {unit}, so no curve "
                "was fitted. Add lower levels, and check that the tank is sound at rest."
            ]
        poor = self.check.warnings if self.check else []
        return [f"{self.name}: {warning}" for warning in (*poor, *found)]


def assess(
    plan: Plan,
    simulation: Simulation,
    workers: int,
    advance: Callable[[int], None],
    *,
    negligible: float = 0.0,
) -> list[Assessment]:
    """Assess each limit state, then each damage state, and last the union of all.

    A state whose counted rate is below ``negligible``, even at its upper bound, is not fitted.
    """
    done: dict[str, Assessment] = {}
    unions, members = plan.study.unions, simulation.capacities
    checks = simulation.learnt.rates if simulation.learnt else simulation.checks
    for name in (*members, *unions):
        parts, check = unions.get(name, []), checks.get(name)
        capacities = uq.union_capacities([members[one] for one in parts or [name]])
        # Where one limit state always comes first, a second fit would differ by noise alone.
        same = next((one for one in done.values() if _alike(one.capacities, capacities)), None)
        if same and parts == [same.name]:
            done[name] = replace(same, name=name)
        elif ((counted := uq.counted_rate(capacities, plan.hazard)).high or np.inf) < negligible:
            done[name] = Assessment(name, capacities, counted, check, negligible=True)
        else:
            found = _assess(
                plan, name, capacities, check, workers, same.fragility if same else None
            )
            inside = [one for n, one in done.items() if set(unions.get(n, [n])) <= set(parts)]
            if found.risk and (risks := [one.risk for one in inside if one.risk]):
                found = replace(found, risk=uq.bounded_union(found.risk, risks))
            done[name] = _ranked(plan, found)
        advance(1)
    return list(done.values())


def _ranked(plan: Plan, one: Assessment) -> Assessment:
    return replace(one, ranking=rank_inputs(plan, one.risk)) if one.risk else one


def _alike(one: uq.Capacities, other: uq.Capacities) -> bool:
    return np.array_equal(one.intensity, other.intensity) and np.array_equal(
        one.censoring, other.censoring
    )


def _assess(
    plan: Plan,
    name: str,
    capacities: uq.Capacities,
    check: Check | None,
    workers: int,
    fragility: uq.FragilityPosterior | None = None,
) -> Assessment:
    counted = uq.counted_rate(capacities, plan.hazard)
    if not (capacities.censoring == OBSERVED).any():
        return Assessment(name, capacities, counted, check)
    effort = uq.Effort(**plan.study.fit.model_dump(), workers=workers)
    fragility = fragility or uq.fit_ida(capacities, effort=effort, seed=plan.seeds.fit)
    error = check.error if check else 0.0
    risk = uq.risk_posterior(fragility, plan.hazard, seed=plan.seeds.risk, surrogate_error=error)
    return Assessment(name, capacities, counted, check, fragility, risk)
