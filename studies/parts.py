"""The parts that only some studies have, read and checked before the long work."""

from dataclasses import dataclass

from studies.alternatives import prepare_alternatives
from studies.decisions.cases import Cases, prepare_cases
from studies.decisions.verdicts import design_warnings
from studies.plan import Plan
from studies.population.evidence import Observed, read_evidence
from studies.population.farm import FarmPlan, prepare_farm
from studies.population.surfaces import SurfacePlan, prepare_surface
from studies.sweep import SweepPlan, prepare_sweep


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
