"""A study's demands: every analysis run directly, or a surrogate checked against some that are."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import numpy as np
import xarray as xr

import surrogates
import uq
from studies.models.solvers.expensive import Expensive
from studies.models.tank.model import TankModel
from studies.models.user import UserModel
from studies.plan.prepare import Plan
from studies.plan.sampling import Training
from studies.running.gaps import interpolated
from studies.running.progress import stage
from studies.running.surrogate_check import SurrogateCheck, compared, pick_samples, sample_rates
from surrogates.active.risk import LearntRisk
from surrogates.demands import DemandSurrogate, Maker, continued
from uq.fragility.analyses import Grid
from uq.fragility.ida import run_chunks
from uq.tanks.limit_states import LOSSES

_DEGREES = (2, 4, 8)

Read = TypeVar("Read")


@dataclass(frozen=True, eq=False)
class Simulation:
    """The ``demands`` of every sample, and the ``capacities`` of each limit state.

    With a surrogate, ``runs`` holds the analyses that were really made, ``checks`` its errors by
    limit state, and ``share_outside`` the part of the design beyond its training range.
    ``learnt`` is what active learning found. ``failed_runs`` counts the analyses with no result.
    """

    demands: xr.Dataset
    capacities: dict[str, uq.Capacities]
    runs: dict[str, xr.Dataset] = field(default_factory=dict)
    checks: dict[str, SurrogateCheck] = field(default_factory=dict)
    share_outside: float | None = None
    learnt: LearntRisk | None = None
    failed_runs: int = 0


def simulate(plan: Plan, workers: int, progress: bool) -> Simulation:
    """Run the analyses that the study's method needs."""
    if plan.study.analysis.method == "active":
        return _learn(plan, workers, progress)
    if plan.training is None:
        demands, failed = mended(
            plan, analyse(plan, plan.design, "Dynamic analyses", workers, progress)
        )
        return Simulation(demands, capacities_of(plan, plan.design, demands), failed_runs=failed)
    training = analyse(plan, plan.training.design, "Training analyses", workers, progress)
    training, failed = mended(plan, training)
    with stage("Surrogate", len(plan.model.demand_units) + 1, shown=progress) as advance:
        makers = _makers(plan, plan.training)
        learnt = DemandSurrogate(makers, plan.training.points, _learnable(plan, training), advance)
        demands = _with_units(plan, learnt.predict(plan.design))
        advance(1)
    capacities = capacities_of(plan, plan.design, demands)
    guessed = with_unions(plan, capacities)
    fixed = [plan.design[name] for name in plan.training.inputs if plan.design[name].ndim == 1]
    picks, weights = pick_samples(
        [sample_rates(one, plan.hazard) for one in guessed.values()],
        [values.to_numpy() for values in fixed],
        plan.shape[0],
        plan.study.analysis.validation_samples,
    )
    unseen = plan.design.isel(sample=picks)
    validation = analyse(plan, unseen, "Validation analyses", workers, progress)
    validation, more = mended(plan, validation)
    true = with_unions(plan, capacities_of(plan, unseen, validation))
    return Simulation(
        demands,
        capacities,
        {"training": training, "training_design": plan.training.design, "validation": validation},
        {name: compared(true[name], guessed[name], picks, weights, plan.hazard) for name in true},
        learnt.share_outside(plan.design),
        failed_runs=failed + more,
    )


def _learnable(plan: Plan, training: xr.Dataset) -> xr.Dataset:
    """The demands that are read, with none held at the very value at which the tank is lost."""
    read = training[list(plan.model.demand_units)]
    losses = [name for name in LOSSES if name in read and isinstance(plan.model, TankModel)]
    return read.assign({name: continued(read[name]) for name in losses})


def _learn(plan: Plan, workers: int, progress: bool) -> Simulation:
    """Active learning, on top of the built-in tank if there is one."""
    assert plan.expensive is not None
    settings, run, cheap = plan.study.analysis, plan.expensive.run, None
    if plan.expensive.place == "refined":
        cheap = mended(plan, analyse(plan, plan.design, "Built-in analyses", workers, progress))[0]
    with stage("Expensive runs", plan.analyses, shown=progress) as advance:
        learnt = surrogates.learn_risk(
            lambda analyses: run(plan.study, analyses, workers, advance),
            lambda demands: with_unions(plan, capacities_of(plan, plan.design, demands)),
            plan.design[plan.response_inputs].assign_coords(sample=plan.design["sample"]),
            plan.motions,
            measure=settings.intensity_measure,
            levels=settings.levels,
            hazard=plan.hazard,
            budget=settings.budget,
            batch=settings.batch,
            seed=plan.seeds.surrogate,
            cheap=cheap,
            quiet=True,
        )
    demands = _with_units(plan, learnt.demands)
    runs = {} if cheap is None else {"built_in": cheap[list(plan.expensive.demands)]}
    return Simulation(demands, capacities_of(plan, plan.design, demands), runs, learnt=learnt)


def mended(plan: Plan, demands: xr.Dataset) -> tuple[xr.Dataset, int]:
    """With any failed analyses interpolated, if that is the policy; and their number.

    A solver's runs are counted in its own ledger.
    """
    failed = 0 if plan.expensive else failed_analyses(plan, demands)
    if plan.study.analysis.failed_runs == "interpolate":
        demands = demands.assign(interpolated(demands[list(plan.model.demand_units)]))
    return demands, failed


def failed_analyses(plan: Plan, demands: xr.Dataset) -> int:
    """Those that were run and lack a demand that is read. A collapse is a result."""
    failed = np.any([np.isnan(demands[name]) for name in plan.model.demand_units], axis=0)
    return int((failed & np.asarray(demands.coords.get("selected", True))).sum())


def _makers(plan: Plan, training: Training) -> list[Maker]:
    # Without the copula: a response is simplest in the inputs themselves, however they are drawn.
    inputs = uq.Inputs(dict(training.inputs))
    if plan.study.analysis.method == "chaos":
        return [partial(surrogates.PolynomialChaos, inputs, max_degree=d) for d in _DEGREES]
    seed = plan.seeds.surrogate
    return [partial(surrogates.GaussianProcess, inputs, noise="constant", restarts=0, seed=seed)]


def analyse(plan: Plan, design: xr.Dataset, title: str, workers: int, shown: bool) -> xr.Dataset:
    """The demands of ``design``, with a progress bar named ``title`` if it is ``shown``."""
    if (expensive := plan.expensive) and expensive.place == "model":
        return _with_units(plan, _run_by_run(plan, expensive, design, title, workers, shown))
    with stage(title, design.sizes["sample"] * math.prod(plan.shape[1:]), shown=shown) as advance:
        settings = plan.study.analysis
        demands = run_chunks(
            partial(plan.work.run, plan.model, workers),
            design,
            plan.motions,
            settings.intensity_measure,
            settings.levels,
            plan.selected,
            advance,
            apart=settings.added_levels,
        )
    if isinstance(plan.model, UserModel):
        plan.model.require_peaks(demands)
    return _with_units(plan, demands)


def _run_by_run(
    plan: Plan, expensive: Expensive, design: xr.Dataset, title: str, workers: int, shown: bool
) -> xr.Dataset:
    settings = plan.study.analysis
    whole, grid = (
        Grid.of(one, plan.motions, settings.intensity_measure, settings.levels, plan.selected)
        for one in (design, design.isel(sample=slice(1 if plan.one_response else None)))
    )
    cells = np.flatnonzero(np.broadcast_to(grid.labels.get("selected", True), grid.shape))
    with stage(title, len(cells), shown=shown) as advance:
        found = expensive.run(plan.study, grid.analyses(cells), workers, advance)
    arrays = {name: np.full(grid.shape, np.nan) for name in expensive.demands}
    for name, values in arrays.items():
        values.flat[cells] = [one[name] for one in found]
    return whole.labelled(arrays)


def _with_units(plan: Plan, demands: xr.Dataset) -> xr.Dataset:
    units = plan.model.demand_units
    return demands.assign({name: demands[name].assign_attrs(units=units[name]) for name in units})


def capacities_of(plan: Plan, design: xr.Dataset, demands: xr.Dataset) -> dict[str, uq.Capacities]:
    """Those of each limit state."""
    return from_utilisations(plan, design, demands, uq.ida_capacities)


def from_utilisations(
    plan: Plan, design: xr.Dataset, demands: xr.Dataset, read: Callable[..., Read]
) -> dict[str, Read]:
    """What ``read`` makes of each limit state's utilisation, under the policy on failed runs."""
    found = {}
    for name in plan.study.states:
        utilisation = plan.model.utilisation(name, design, demands)
        try:
            found[name] = read(utilisation, failed_runs=plan.study.analysis.failed_runs)
        except uq.FailedRunsError as error:
            raise uq.FailedRunsError(f"{plan.path}: limit_states.{name}: {error}") from None
    return found


def with_unions(plan: Plan, members: dict[str, uq.Capacities]) -> dict[str, uq.Capacities]:
    """The limit states' capacities, then those of the damage states and the union."""
    return members | {
        name: uq.union_capacities([members[one] for one in some])
        for name, some in plan.study.unions.items()
    }


def trial(plan: Plan) -> dict[str, Any] | None:
    """One run of an expensive model, at the middle level, if the study makes its own runs."""
    if (expensive := plan.expensive) is None or expensive.settings.results:
        return None
    settings = plan.study.analysis
    level = [settings.levels[len(settings.levels) // 2]]
    grid = Grid.of(
        plan.design, plan.motions, settings.intensity_measure, level, [[True]] * plan.shape[1]
    )
    strict = plan.study.model_copy(
        update={"analysis": settings.model_copy(update={"failed_runs": "stop"})}
    )
    expensive.run(strict, grid.analyses([0]), 1, lambda _: None)
    ((_, outcome),) = expensive.ledger.entries.values()
    return {
        "status": outcome.status,
        "demands": dict(outcome.demands),
        "seconds": expensive.summary()["seconds"],
    }
