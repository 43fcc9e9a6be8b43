"""The findings of a study, from the results of its cases."""

from dataclasses import dataclass, field, replace

import numpy as np

from studies.combine.alternatives import CapacityRatio, capacity_ratio
from studies.combine.decisions import Verdict, verdict_on
from studies.combine.evidence import Update, update_tank
from studies.combine.farm import Farm, assess_farm, update_farm
from studies.combine.farm_notices import farm_notices
from studies.combine.filling import (
    Levels,
    level_notices,
    levels_of,
    over_levels_in_use,
    standings_by_fill,
)
from studies.combine.information import Information, inform
from studies.combine.surfaces import Surfaces, build_surfaces
from studies.combine.sweep import Sweep, run_sweep
from studies.models.protocol import Details
from studies.notices import CaseKey, Notice, about_state
from studies.plan.expand import Plan
from studies.running.cases import CaseResult
from studies.running.work import Work


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    """Those of one design. Each part is empty if the study does not have it.

    ``verdicts`` are by state over the levels in use, or in a farm by tank. ``levels`` is by state.
    The findings of the tank as given hold those of its ``alternatives``, and each of those holds
    its ``capacity_ratios`` to that tank.
    """

    plan: Plan
    results: list[CaseResult]
    notices: list[Notice]
    details: Details = field(default_factory=Details)
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    levels: dict[str, Levels] = field(default_factory=dict)
    information: Information | None = None
    farm: Farm | None = None
    update: Update | None = None
    surfaces: Surfaces | None = None
    sweep: Sweep | None = None
    alternatives: tuple["Findings", ...] = ()
    capacity_ratios: dict[str, CapacityRatio | None] = field(default_factory=dict)

    @property
    def single(self) -> CaseResult | None:
        """The result of a study of one tank, at one level and under one IDA."""
        return None if self.farm or self.plan.whole.study.by_cases else self.results[0]

    def with_notices(self, notices: list[Notice]) -> "Findings":
        """With more notices, which are about this design if they name no case."""
        key = self.plan.whole.key
        own = [replace(one, case=key) if one.case == CaseKey() else one for one in notices]
        return replace(self, notices=[*self.notices, *own])


def combine(plan: Plan, results: list[CaseResult], early: list[Notice], work: Work) -> Findings:
    """The findings of one design, which had these ``early`` notices before it ran."""
    notices = [_as_used(plan, one) for result in reversed(results) for one in result.notices]
    findings = Findings(plan=plan, results=results, notices=notices + early)
    if plan.inventory:
        return _of_a_farm(findings, work)
    details = Details.joined([case.model.details(case.motions) for case in plan.highest_in_use])
    findings = replace(findings, details=details).with_notices(details.notices)
    if plan.whole.study.decisions:
        findings = _decided(findings)
    means = {name: one.risk.value for name, one in findings.verdicts.items() if one.risk}
    information, notices = inform(plan, results, means)
    findings = replace(findings, information=information).with_notices(notices)
    if plan.evidence:
        (result,) = results
        update, notices = update_tank(result, plan.evidence)
        findings = replace(findings, update=update).with_notices(notices)
    if plan.surface:
        surfaces = build_surfaces(plan.whole, plan.surface, work)
        findings = replace(findings, surfaces=surfaces).with_notices(surfaces.notices)
    return replace(findings, sweep=run_sweep(plan.whole, plan.sweep) if plan.sweep else None)


def with_alternatives(given: Findings, others: list[Findings]) -> Findings:
    """The findings of the tank as given, with those of its alternatives beside them."""
    compared = []
    for other in others:
        ratios = {
            name: capacity_ratio(state.capacities, other.results[0].states[name].capacities)
            for name, state in (given.single.states if given.single else {}).items()
        }
        compared.append(replace(other, capacity_ratios=ratios))
    notices = [notice for design in (given, *others) for notice in design.notices]
    return replace(given, alternatives=tuple(compared), notices=notices)


def _decided(findings: Findings) -> Findings:
    study, usage = findings.plan.whole.study, findings.plan.usage
    by_state = standings_by_fill(study, findings.results)
    verdicts = {n: verdict_on(study, n, over_levels_in_use(s, usage)) for n, s in by_state.items()}
    levels, notices = {}, []
    # Between two levels there are no analyses to count.
    if not usage or np.isin(usage.fills, np.array(study.fills)).all():
        notices += [one for name, own in verdicts.items() for one in about_state(name, own.notices)]
    if usage:
        levels = {name: levels_of(study, name, by_fill) for name, by_fill in by_state.items()}
        notices += level_notices(study, levels, usage)
    return replace(findings, verdicts=verdicts, levels=levels).with_notices(notices)


def _of_a_farm(findings: Findings, work: Work) -> Findings:
    plan, study = findings.plan, findings.plan.whole.study
    assert plan.inventory is not None
    with work.stage("Fragility and risk", 1) as advance:
        farm = assess_farm(plan.whole, plan.inventory, findings.results, work)
        findings = replace(findings, farm=farm).with_notices(
            farm_notices(farm, plan.whole, plan.inventory)
        )
        if plan.evidence:
            update, notices = update_farm(farm, plan.whole, plan.inventory, plan.evidence)
            findings = replace(findings, update=update).with_notices(notices)
        advance(1)
    verdicts, ranks = {}, {name: i for i, name in enumerate(farm.by_risk)}
    for name in ranks if study.decisions else ():
        verdicts[name] = verdict_on(study, study.loss, farm.standing(name))
    # Of the tanks that share a doubt, the riskiest speaks for the others.
    notices = sorted(findings.notices, key=lambda one: ranks.get(one.case.tank, len(ranks)))
    return replace(findings, verdicts=verdicts, notices=notices)


def _as_used(plan: Plan, notice: Notice) -> Notice:
    """Records that match poorly at a level which is only tried do not block the answer."""
    if notice.code != "records_off_target" or not plan.usage or notice.case.fill is None:
        return notice
    low, high = plan.usage.span(plan.whole.study.fills)
    return notice if low <= notice.case.fill <= high else replace(notice, severity="caution")
