"""The parts that only some studies have, read and checked before the long work."""

from dataclasses import dataclass

from studies.combine.alternatives import prepare_alternatives
from studies.combine.decisions import design_warnings
from studies.combine.evidence import Observed, read_evidence
from studies.combine.surfaces import SurfacePlan, prepare_surface
from studies.combine.sweep import SweepPlan, prepare_sweep
from studies.plan.farm import FarmPlan, prepare_farm
from studies.plan.filling import Cases, prepare_cases
from studies.plan.prepare import Plan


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
