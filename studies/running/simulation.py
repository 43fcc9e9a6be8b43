"""A case's demands: every analysis run directly, or a surrogate checked against some that are."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

import surrogates
import uq
from studies.notices import Notice, from_library
from studies.plan.case import Case
from studies.plan.nested import repeated
from studies.plan.sampling import Training
from studies.running.gaps import interpolated
from studies.running.procedures import procedure_of
from studies.running.surrogate_check import SurrogateCheck, compared, pick_samples, sample_rates
from studies.running.work import Work
from surrogates.active.risk import LearntRate, LearntRisk
from surrogates.demands import DemandSurrogate, Maker, continued

Check = SurrogateCheck | LearntRate
_DEGREES = (2, 4, 8)
_FAR_OFF = 5.0


@dataclass(frozen=True, eq=False)
class Simulation:
    """The ``demands`` of every sample, and what is ``observed`` of each limit state.

    ``outcomes`` counts the analyses that failed, or that ended in another unusual way. With a
    surrogate, ``runs`` holds the analyses that were really made, ``checks`` its errors by state,
    and ``share_outside`` the part of the design beyond its training range. ``learnt`` is what
    active learning found.
    """

    demands: xr.Dataset
    observed: dict[str, Any]
    outcomes: dict[str, int]
    runs: dict[str, xr.Dataset] = field(default_factory=dict)
    checks: Mapping[str, Check] = field(default_factory=dict)
    share_outside: float | None = None
    learnt: LearntRisk | None = None
    notices: list[Notice] = field(default_factory=list)


def simulate(case: Case, work: Work) -> Simulation:
    """Run the analyses that the study's method needs."""
    if case.study.analysis.method == "active":
        return _learn(case, work)
    if case.training:
        return _by_surrogate(case, case.training, work)
    design = case.design if case.analysed is None else case.analysed
    demands = analyse(case, design, work, "Dynamic analyses")
    outcomes, demands = _outcomes(case, demands), filled_in(case, demands)
    demands = demands if case.analysed is None else repeated(demands, case.design)
    return Simulation(demands, observe(case, case.design, demands), outcomes)


def analyse(case: Case, design: xr.Dataset, work: Work, title: str = "") -> xr.Dataset:
    """The demands of ``design``, with a progress bar of this ``title`` if there is one."""
    runner = work if title else work.quiet
    return _with_units(case, case.model.analyse(design, case.motions, case.selected, runner, title))


def filled_in(case: Case, demands: xr.Dataset) -> xr.Dataset:
    """With any failed analyses interpolated, if that is the study's policy."""
    if case.study.analysis.failed_runs != "interpolate":
        return demands
    return demands.assign(interpolated(demands[list(case.model.demand_units)]))


def observe(case: Case, design: xr.Dataset, demands: xr.Dataset) -> dict[str, Any]:
    """What the case's procedure makes of each limit state's utilisation."""
    observed, procedure, policy = {}, procedure_of(case), case.study.analysis.failed_runs
    for name in case.study.states:
        try:
            observed[name] = procedure.observe(
                case.model.utilisation(name, design, demands), policy
            )
        except uq.FailedRunsError as error:
            raise uq.FailedRunsError(f"{case.source.name}: limit_states.{name}: {error}") from None
    return observed


def capacities_of(case: Case, design: xr.Dataset, demands: xr.Dataset) -> dict[str, uq.Capacities]:
    """Those of an IDA: of the limit states, and then of the damage states and the union."""
    members = observe(case, design, demands)
    return members | {
        name: uq.union_capacities([members[one] for one in some])
        for name, some in case.study.unions.items()
    }


def failure_notices(case: Case, failed: int) -> list[Notice]:
    """What became of this many failed analyses."""
    policy = "Those below a limit state count as reaching it."
    if case.study.analysis.failed_runs == "interpolate":
        policy = "They are interpolated, which understates the risk if they were collapses."
    text = f"{failed} analyses gave no finite result. {policy}"
    return [Notice("failed_runs", "caution", text)] * bool(failed)


def _outcomes(case: Case, demands: xr.Dataset) -> dict[str, int]:
    """Samples that share one response count once."""
    shared = case.model.has_one_response(case.design)
    return case.model.outcomes(demands.isel(sample=slice(1 if shared else None)))


def _by_surrogate(case: Case, training: Training, work: Work) -> Simulation:
    trained = analyse(case, training.design, work, "Training analyses")
    outcomes, trained = Counter(case.model.outcomes(trained)), filled_in(case, trained)
    # No demand is held at the very value at which the tank is lost.
    read = trained[list(case.model.demand_units)]
    read = read.assign({name: continued(read[name]) for name in case.model.loss_demands})
    with work.stage("Surrogate", len(read) + 1) as advance:
        surrogate = DemandSurrogate(_makers(case, training), training.points, read, advance)
        demands = _with_units(case, surrogate.predict(case.design))
        advance(1)
    guessed = capacities_of(case, case.design, demands)
    picks, weights = pick_samples(
        [sample_rates(one, case.hazard) for one in guessed.values()],
        [case.design[name].to_numpy() for name in training.inputs if case.design[name].ndim == 1],
        case.shape[0],
        case.study.analysis.validation_samples,
    )
    unseen = case.design.isel(sample=picks)
    validation = analyse(case, unseen, work, "Validation analyses")
    outcomes.update(case.model.outcomes(validation))
    true = capacities_of(case, unseen, validation := filled_in(case, validation))
    return Simulation(
        demands,
        {name: guessed[name] for name in case.study.states},
        dict(outcomes),
        {"training": trained, "training_design": training.design, "validation": validation},
        {name: compared(true[name], guessed[name], picks, weights, case.hazard) for name in true},
        surrogate.share_outside(case.design),
    )


def _makers(case: Case, training: Training) -> list[Maker]:
    # Without the copula: a response is simplest in the inputs themselves, however they are drawn.
    inputs = uq.Inputs(dict(training.inputs))
    if case.study.analysis.method == "chaos":
        return [partial(surrogates.PolynomialChaos, inputs, max_degree=d) for d in _DEGREES]
    seed = case.seeds.surrogate
    return [partial(surrogates.GaussianProcess, inputs, noise="constant", restarts=0, seed=seed)]


def _learn(case: Case, work: Work) -> Simulation:
    """Active learning, on top of the model's own cheap analyses if it has those."""
    settings, refined, cheap = case.study.analysis, list(case.model.refined_demands), None
    if refined:
        cheap = filled_in(case, analyse(case, case.design, work, "Built-in analyses"))
    with work.stage("Expensive runs", case.analyses) as advance:
        learnt = surrogates.learn_risk(
            lambda analyses: case.model.run_singly(analyses, work.workers, advance),
            partial(capacities_of, case, case.design),
            case.design[case.response_inputs].assign_coords(sample=case.design["sample"]),
            case.motions,
            measure=settings.intensity_measure,
            levels=settings.levels,
            hazard=case.hazard,
            budget=settings.budget,
            batch=settings.batch,
            seed=case.seeds.surrogate,
            cheap=cheap,
            quiet=True,
        )
    demands, notices = _with_units(case, learnt.demands), from_library(learnt.warnings)
    return Simulation(
        demands,
        observe(case, case.design, demands),
        _outcomes(case, demands),
        {} if cheap is None else {"built_in": cheap[refined]},
        learnt.rates,
        learnt=learnt,
        notices=notices if cheap is None else notices + _unit_slips(learnt, cheap[refined]),
    )


def _unit_slips(learnt: LearntRisk, cheap: xr.Dataset) -> list[Notice]:
    """A blocker on each refined demand that is too far from the built-in one to be the same."""
    cells = {
        name: xr.DataArray(learnt.runs[name].tolist()) for name in ("sample", "record", "level")
    }
    notices = []
    for name, built_in in cheap.items():
        pairs = np.array([learnt.runs[name], built_in.sel(cells)])
        pairs = pairs[:, (np.isfinite(pairs) & (pairs > 0)).all(axis=0)]
        if pairs.size and abs(np.log(ratio := np.median(pairs[0] / pairs[1]))) > np.log(_FAR_OFF):
            text = (
                f"The refined {name} is typically {ratio:.3g} times the built-in one. Check that "
                "it is in SI, and the same quantity."
            )
            notices.append(Notice("refined_far_off", "blocker", text, str(name)))
    return notices


def _with_units(case: Case, demands: xr.Dataset) -> xr.Dataset:
    units = case.model.demand_units
    return demands.assign({name: demands[name].assign_attrs(units=units[name]) for name in units})
