"""The parts of a study that concern many tanks, read and checked before the long work."""

from dataclasses import dataclass, replace
from typing import Any

from studies.cautions import tank_plan_warnings
from studies.overview import analysis_seconds, overview
from studies.plan import Plan
from studies.population.evidence import Observed, read_evidence
from studies.population.farm import FarmPlan, prepare_farm
from studies.population.farm_cautions import farm_warnings, gathered
from studies.population.farm_results import farm_sizes
from studies.population.surfaces import SurfacePlan, prepare_surface

# Rough costs in seconds: a tank's work beside its analyses, and the class curves and report.
_PER_TANK, _FARM_FIT = 1.0, 60.0


@dataclass(frozen=True, eq=False)
class Parts:
    """Each is None if the study does not have it."""

    farm: FarmPlan | None
    surface: SurfacePlan | None
    evidence: Observed | None

    @property
    def notices(self) -> list[str]:
        """What was set aside while reading the evidence."""
        return self.evidence.notices if self.evidence else []


def prepare_parts(plan: Plan) -> Parts:
    """Read every file that they name."""
    farm = prepare_farm(plan)
    tanks = None if farm is None else {one.entry.id: one.entry.site for one in farm.members}
    return Parts(farm, prepare_surface(plan), read_evidence(plan, tanks))


def whole_overview(plan: Plan, workers: int) -> dict[str, Any]:
    """What ``tankuq check`` reports, with these parts."""
    parts, found = prepare_parts(plan), overview(plan, workers)
    found |= {"tanks": None, "surface_analyses": parts.surface and parts.surface.analyses}
    if parts.surface:
        tanks = len(parts.surface.train) + len(parts.surface.unseen) + len(parts.surface.nine)
        more = parts.surface.analyses * analysis_seconds(plan) / workers + _PER_TANK * tanks
        found["estimated_seconds"] += round(more)
    if farm := parts.farm:
        members = farm.members
        work = sum(one.analyses * analysis_seconds(one.plan) + _PER_TANK for one in members)
        own = {
            m.entry.id: tank_plan_warnings(replace(m.plan, design=m.nested.design)) for m in members
        }
        found |= farm_sizes(farm) | {
            "nonlinear_analyses": None,
            "tank": [],
            "tanks": [
                {"id": e.id, "site": e.site, "class": e.tank_class, "fallbacks": list(e.fallbacks)}
                for e in (member.entry for member in members)
            ],
            "estimated_seconds": round(_FARM_FIT + work / workers),
            "warnings": [*gathered(own), *farm_warnings(farm)],
        }
    return found | {"warnings": [*found["warnings"], *parts.notices]}
