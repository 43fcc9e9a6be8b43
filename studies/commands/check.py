"""What ``tankuq check`` reports."""

from dataclasses import replace
from typing import Any

from studies.cautions.study import gathered, plan_warnings, tank_plan_warnings
from studies.combine.farm import farm_sizes
from studies.combine.findings import case_sizes
from studies.plan import notices as cautions
from studies.plan.costs import (
    FITS_AND_REPORT,
    PER_TANK,
    START_AND_REPORT,
    analysis_seconds,
    work_seconds,
)
from studies.plan.expand import prepare_parts
from studies.plan.prepare import Plan
from studies.population.farm_cautions import farm_warnings
from studies.results.overview import input_rows, sizes, tank_properties


def whole_overview(plan: Plan, workers: int) -> dict[str, Any]:
    """The study's size, rough time, inputs and warnings."""
    parts, found = prepare_parts(plan), _overview(plan, workers)
    found |= {
        "tanks": None,
        "cases": None,
        "surface_analyses": parts.surface and parts.surface.analyses,
    }
    if parts.surface:
        tanks = len(parts.surface.train) + len(parts.surface.unseen) + len(parts.surface.nine)
        more = parts.surface.analyses * analysis_seconds(plan) / workers + PER_TANK * tanks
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
            "estimated_seconds": round(FITS_AND_REPORT + work),
            "warnings": cautions.before(cases),
        }
    if farm := parts.farm:
        members = farm.members
        work = sum(one.analyses * analysis_seconds(one.plan) + PER_TANK for one in members)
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
            "estimated_seconds": round(FITS_AND_REPORT + work / workers),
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


def _overview(plan: Plan, workers: int) -> dict[str, Any]:
    return {
        "title": plan.title,
        "method": plan.study.analysis.method,
        **sizes(plan),
        "estimated_seconds": round(START_AND_REPORT + work_seconds(plan, workers)),
        "tank": tank_properties(plan),
        "inputs": input_rows(plan),
        "warnings": plan_warnings(plan),
    }
