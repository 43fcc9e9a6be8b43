"""From capacities to fragility and risk, for each limit state of a study and for their union."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import uq
from studies.file.schema import UNION
from studies.plan import Plan
from uq.fragility.capacities import ABOVE, OBSERVED


@dataclass(frozen=True, eq=False)
class Assessment:
    """One limit state. It has no fit if no IDA curve crosses it inside the levels."""

    name: str
    capacities: uq.Capacities
    counted: uq.CountedRate
    fragility: uq.FragilityPosterior | None = None
    risk: uq.RiskPosterior | None = None

    @property
    def status(self) -> str:
        """``fitted``, ``not_reached``, or ``unresolved`` if it was passed at the lowest level."""
        if self.fragility:
            return "fitted"
        return "not_reached" if (self.capacities.censoring == ABOVE).all() else "unresolved"

    @property
    def warnings(self) -> list[str]:
        """Every reason to doubt it, each under its name."""
        (low, high), unit = self.capacities.tested, self.capacities.measure.unit
        if self.fragility and self.risk:
            found = [*self.fragility.warnings, *self.risk.warnings]
        elif self.status == "not_reached":
            found = [f"No analysis reached it up to {high:g} {unit}, so no curve was fitted."]
        else:
            found = [
                f"Where it is reached at all, it is already passed at {low:g} {unit}, so no curve "
                "was fitted. Add lower levels, and check that the tank is sound at rest."
            ]
        return [f"{self.name}: {warning}" for warning in found]


def assess(
    plan: Plan, capacities: dict[str, uq.Capacities], workers: int, advance: Callable[[int], None]
) -> list[Assessment]:
    """Assess each limit state, and then their union if there are several."""
    members = []
    for name, observed in capacities.items():
        members.append(_assess(plan, name, observed, workers))
        advance(1)
    if len(members) == 1:
        return members
    union = uq.union_capacities(list(capacities.values()))
    # Where one limit state always comes first, a second fit would differ from it by noise alone.
    same = [member for member in members if _alike(member.capacities, union)]
    whole = replace(same[0], name=UNION) if same else _assess(plan, UNION, union, workers)
    if whole.risk and (risks := [member.risk for member in members if member.risk]):
        whole = replace(whole, risk=uq.bounded_union(whole.risk, risks))
    advance(1)
    return [*members, whole]


def _alike(one: uq.Capacities, other: uq.Capacities) -> bool:
    return np.array_equal(one.intensity, other.intensity) and np.array_equal(
        one.censoring, other.censoring
    )


def _assess(plan: Plan, name: str, capacities: uq.Capacities, workers: int) -> Assessment:
    counted = uq.counted_rate(capacities, plan.hazard)
    if not (capacities.censoring == OBSERVED).any():
        return Assessment(name, capacities, counted)
    fit = plan.study.fit
    fragility = uq.fit_ida(
        capacities,
        seed=plan.seeds.fit,
        draws=fit.draws,
        tune=fit.tune,
        chains=fit.chains,
        workers=workers,
    )
    risk = uq.risk_posterior(fragility, plan.hazard, seed=plan.seeds.risk)
    return Assessment(name, capacities, counted, fragility, risk)
