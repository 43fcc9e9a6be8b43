"""Running the cases of a plan. Every kind of study goes through :func:`run_case`."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import repeat

import xarray as xr

from studies.models.protocol import Response
from studies.notices import Notice, about_case
from studies.plan.case import Case
from studies.plan.expand import Plan
from studies.running.assessment import Assessment, assess
from studies.running.doubts import state_notices
from studies.running.procedures import procedure_of
from studies.running.simulation import Simulation, failure_notices, simulate
from studies.running.standing import Standing, standing_of
from studies.running.work import Work


@dataclass(frozen=True, eq=False)
class CaseResult:
    """The ``states`` of a case by name, and its ``standings`` in the states of the whole study."""

    case: Case
    simulation: Simulation
    states: dict[str, Assessment]
    standings: dict[str, Standing]
    notices: list[Notice]


def run_case(case: Case, work: Work) -> CaseResult:
    """Analyse the case, fit its states, and hold them against any design levels."""
    simulation = simulate(case, work)
    states, demands = assess(case, simulation, work), simulation.demands
    standings = {
        name: standing_of(case, demands, states[own], case.design_level(name))
        for name, own in (case.decided_parts if case.study.decisions else {}).items()
    }
    observed, first = simulation.observed, [*states.values()][-1].observed
    if case.study.farm:
        observed = {case.whole.loss: (first := states[case.whole.loss].observed)}
        # The demands of a thousand tanks would not fit into memory.
        members = case.states[case.whole.loss] if case.site else []
        kept = {name: seen for name, seen in simulation.observed.items() if name in members}
        simulation = replace(simulation, demands=xr.Dataset(), observed=kept)
    notices = [
        *case.model.response_notices(Response(case.design, demands, case.hazard, observed, first)),
        *failure_notices(case, simulation.outcomes["failed_runs"]),
        *simulation.notices,
        *procedure_of(case).notices(case, observed),
        *state_notices(case, states),
    ]
    return CaseResult(case, simulation, states, standings, about_case(case.key, notices))


def run_cases(plan: Plan, work: Work) -> list[CaseResult]:
    """Those of one design. A farm's tanks run side by side, and other cases one after another."""
    if len(plan.cases) == 1:
        return [run_case(plan.cases[0], work)]
    inner = replace(work.quiet, workers=1) if plan.inventory else work.quiet
    pool = ThreadPoolExecutor(work.workers)
    try:
        with work.stage("Tanks" if plan.inventory else "Cases", len(plan.cases)) as advance:
            results = []
            for result in (pool.map if plan.inventory else map)(
                run_case, plan.cases, repeat(inner)
            ):
                results.append(result)
                advance(1)
            return results
    finally:
        pool.shutdown(cancel_futures=True)
