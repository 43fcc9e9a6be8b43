"""The parts that only some studies have, read and checked before the long work."""

from dataclasses import dataclass, replace
from typing import Any

from studies.alternatives import prepare_alternatives
from studies.cautions.study import gathered, plan_warnings, tank_plan_warnings
from studies.decisions import cautions
from studies.decisions.cases import Cases, prepare_cases
from studies.decisions.filling import case_sizes
from studies.decisions.verdicts import design_warnings
from studies.findings.overview import analysis_seconds, overview, work_seconds
from studies.plan import Plan
from studies.population.evidence import Observed, read_evidence
from studies.population.farm import FarmPlan, prepare_farm
from studies.population.farm_cautions import farm_warnings
from studies.population.farm_results import farm_sizes
from studies.population.surfaces import SurfacePlan, prepare_surface
from studies.sweep import SweepPlan, prepare_sweep

# Rough costs in seconds: a tank's work beside its analyses, and compiling the fits with the report.
_PER_TANK, _FITS_AND_REPORT = 1.0, 60.0


@dataclass(frozen=True, eq=False)
class Parts:
    """Each is None if the study does not have it. ``notices`` are the doubts that they raise."""

    farm: FarmPlan | None
    surface: SurfacePlan | None
    evidence: Observed | None
    cases: Cases | None
    sweep: SweepPlan | None
    notices: list[str]
    alternatives: dict[str, Plan]


def prepare_parts(plan: Plan) -> Parts:
    """Read every file that they name."""
    farm = prepare_farm(plan)
    tanks = None if farm is None else {one.entry.id: one.entry.site for one in farm.members}
    evidence, cases = read_evidence(plan, tanks), prepare_cases(plan)
    notices = [*(evidence.notices if evidence else ()), *([] if cases else design_warnings(plan))]
    surface, sweep = prepare_surface(plan), prepare_sweep(plan)
    return Parts(farm, surface, evidence, cases, sweep, notices, prepare_alternatives(plan))


def whole_overview(plan: Plan, workers: int) -> dict[str, Any]:
    """What ``tankuq check`` reports, with these parts."""
    parts, found = prepare_parts(plan), overview(plan, workers)
    found |= {
        "tanks": None,
        "cases": None,
        "surface_analyses": parts.surface and parts.surface.analyses,
    }
    if parts.surface:
        tanks = len(parts.surface.train) + len(parts.surface.unseen) + len(parts.surface.nine)
        more = parts.surface.analyses * analysis_seconds(plan) / workers + _PER_TANK * tanks
        found["estimated_seconds"] += round(more)
    if cases := parts.cases:
        work = sum(work_seconds(case.plan, workers) for case in cases.cases)
        found |= case_sizes(cases) | {
            "cases": [
                {
                    "fill": case.fill,
                    "limit_states": list(case.plan.study.states),
                    "intensity_measure": case.plan.study.analysis.intensity_measure.name,
                    "records": len(case.plan.motions),
                    "left_out": len(case.plan.left_out),
                }
                for case in cases.cases
            ],
            "estimated_seconds": round(_FITS_AND_REPORT + work),
            "warnings": cautions.before(cases),
        }
    if farm := parts.farm:
        members = farm.members
        work = sum(one.analyses * analysis_seconds(one.plan) + _PER_TANK for one in members)
        own = [
            (m.entry.id, tank_plan_warnings(replace(m.plan, design=m.nested.design)))
            for m in members
        ]
        found |= farm_sizes(farm) | {
            "nonlinear_analyses": None,
            "tank": [],
            "tanks": [
                {"id": e.id, "site": e.site, "class": e.tank_class, "fallbacks": list(e.fallbacks)}
                for e in (member.entry for member in members)
            ],
            "estimated_seconds": round(_FITS_AND_REPORT + work / workers),
            "warnings": [*gathered(own), *farm_warnings(farm)],
        }
    others = parts.alternatives
    found["alternatives"] = [{"name": n, "analyses": one.analyses} for n, one in others.items()]
    found["estimated_seconds"] += round(sum(work_seconds(one, workers) for one in others.values()))
    for name, other in others.items():
        found["warnings"] += [
            f"{name}: {t}" for t in plan_warnings(other) if t not in found["warnings"]
        ]
    models = [model for one in (plan, *others.values()) if (model := one.study.own_model)]
    found["runs_code"] = list(dict.fromkeys(model.code for model in models if model.code))
    if models and (plan.expensive or not plan.run_code):
        found["estimated_seconds"] = None
    return found | {"warnings": [*found["warnings"], *parts.notices]}
