"""Active learning with 200 time histories, against the full simulation of a nonlinear tank.

The built-in model plays the expensive one. Its full simulation is made once, and the learner is
shown only the analyses that it asks for. Usage: python -m benchmarks.few_runs [CASE ...]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

import surrogates
import uq
from benchmarks.cases import plain_study
from studies.plan.case import Case as StudyCase
from studies.plan.prepare import available_cores, prepare
from studies.running.simulation import analyse
from studies.running.work import Work

BUDGET = 200
# The learner's constants were set on other seeds, of the cases sliding and uplift.
SEEDS = range(20, 40)
TOLERANCE, LEAST_COVERED = 0.15, 16


@dataclass(frozen=True)
class Case:
    """A bundled study's limit state, and the ``cheap`` model's study if there are two levels."""

    study: str
    state: str
    demand: str
    cheap: bool = False


CASES = {
    "sliding": Case("sliding", "sliding", "sliding"),
    "sliding-two-level": Case("sliding", "sliding", "sliding", cheap=True),
    "uplift": Case("example", "plastic_rotation", "plastic_rotation"),
    "lifting-and-sliding": Case("example", "sliding", "sliding"),
}


def rigid_block(plan: StudyCase) -> xr.Dataset:
    """The cheap model of sliding: a rigid block with the same friction."""

    def slide(parameters: dict, motion: uq.Motion, scales: np.ndarray) -> dict:
        none = uq.Oscillator(mass=0.0, height=0.0, period=1.0, damping=0.0)
        friction = parameters["tank.base.friction"]
        block = uq.Stick(impulsive=none, convective=none, base_mass=1.0, friction=friction)
        return {"sliding": block.peaks(motion, scales)["sliding"]}

    settings = plan.study.analysis
    return uq.run_ida(
        slide, plan.design, plan.motions, measure=settings.intensity_measure, levels=settings.levels
    )


def reached(plan: StudyCase, case: Case, demands: xr.Dataset) -> dict[str, uq.Capacities]:
    capacity = np.asarray(plan.model.capacity(case.state, plan.design))[..., None]
    return {case.state: uq.ida_capacities(demands[case.demand] / capacity)}


def learn(case: Case, full: xr.Dataset, cheap: xr.Dataset | None, seed: int) -> tuple:
    plan = prepare(plain_study(case.study))
    design = plan.design[[name for name in plan.design if name.startswith("tank.")]]
    first, settings, asked = design[next(iter(design))].to_numpy(), plan.study.analysis, []

    def look_up(analyses: list[uq.Analysis]) -> list[dict[str, float]]:
        asked.extend(analyses)
        return [{case.demand: float(full[case.demand].sel(place(one)))} for one in analyses]

    def place(one: uq.Analysis) -> dict:
        sample = np.argwhere(first == next(iter(one.parameters.values())))[0, 0]
        return {"sample": sample, "record": one.motion.name, "level": one.level}

    found = surrogates.learn_risk(
        look_up,
        partial(reached, plan, case),
        design,
        plan.motions,
        measure=settings.intensity_measure,
        levels=settings.levels,
        hazard=plan.hazard,
        budget=BUDGET,
        seed=seed,
        cheap=cheap,
        quiet=True,
    )
    return found.rates[case.state].rate, *found.rates[case.state].interval, len(asked)


def measure(name: str, seeds: range) -> bool:
    plan = prepare(plain_study((case := CASES[name]).study))
    full = analyse(plan, plan.design, Work(available_cores()))
    lost = full.get("overturning", 0) >= 1
    full = full[[case.demand]].where(~lost if np.ndim(lost) else True, np.inf)
    true = uq.counted_rate(reached(plan, case, full)[case.state], plan.hazard).low
    work = partial(learn, case, full, rigid_block(plan) if case.cheap else None)
    with ProcessPoolExecutor(available_cores()) as pool:
        rate, low, high, runs = np.array(list(pool.map(work, seeds))).T
    errors, covered = rate / true - 1, int(np.sum((low <= true) & (true <= high)))
    print(
        f"{name}: {runs.max():.0f} of {plan.analyses:,} analyses; full rate {true:.3e}; error mean "
        f"{errors.mean():+.1%}, rms {np.sqrt(np.mean(errors**2)):.1%}, worst "
        f"{np.abs(errors).max():.1%}; within 15% in {np.sum(np.abs(errors) <= TOLERANCE)}; "
        f"interval ±{np.median(high / rate - 1):.1%}, which holds it in {covered} of {len(seeds)}",
        flush=True,
    )
    return np.abs(errors).max() <= TOLERANCE and covered >= LEAST_COVERED


if __name__ == "__main__":
    met = [measure(name, SEEDS) for name in sys.argv[1:] or CASES]
    sys.exit(not all(met))
