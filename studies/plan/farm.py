"""A farm before it runs, and the analysis of each of its tanks."""

import tomllib
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

import uq
from studies.cautions.study import failure_warnings, tank_plan_warnings
from studies.file.population_section import Farm
from studies.file.tank_section import Tank
from studies.file.tank_study import TankStudy
from studies.findings.base import outcomes
from studies.models.tank.model import TankModel
from studies.models.tank.stick import lost_warnings, uplift_warnings
from studies.plan.inventory import Entry, read_inventory
from studies.plan.nested import Nested, draw_nested, require_nestable
from studies.plan.prepare import Plan, tank_model
from studies.plan.sampling import draw_hazard
from studies.running.simulation import analyse, mended
from uq import InputError
from uq._types import Array
from uq.fragility.capacities import ABOVE
from uq.fragility.damage import FailureModes
from uq.limits import ANALYSES
from uq.tanks.limit_states import LIMIT_STATES


@dataclass(frozen=True, eq=False, kw_only=True)
class Member:
    """A tank of the farm, with a ``plan`` of its own."""

    entry: Entry
    plan: Plan
    model: TankModel
    nested: Nested

    @property
    def analyses(self) -> int:
        """The number that it takes."""
        return self.nested.response.sizes["sample"] * self.plan.shape[1] * self.plan.shape[2]


@dataclass(frozen=True, eq=False, kw_only=True)
class FarmPlan:
    """The study's own ``plan``, whose tank is the population's, with its ``members`` and sites."""

    plan: Plan
    study: TankStudy
    settings: Farm
    members: list[Member]
    hazards: dict[str, uq.HazardBranches]
    notices: list[str]

    @property
    def states(self) -> list[str]:
        """Those kept for each tank: the damage states or the limit states, and the loss."""
        return list(
            dict.fromkeys([*(self.study.damage.states or self.study.states), self.study.loss])
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysed:
    """A tank's ``capacities`` by state, its liquid's ``volume`` [m3], and the loss's ``modes``."""

    capacities: dict[str, uq.Capacities]
    volume: Array
    modes: FailureModes
    outcomes: dict[str, int]
    warnings: list[str]


def prepare_farm(plan: Plan) -> FarmPlan | None:
    """Read and check the inventory and the sites, if the study has a farm."""
    study = plan.study
    if not isinstance(study, TankStudy) or (farm := study.farm) is None:
        return None
    try:
        require_nestable(plan, "farm", farm.analysed_samples)
        common = draw_nested(plan, farm.analysed_samples, plan.seeds.population)
        sites = {name: _site_hazard(plan, name, farm) for name in farm.sites}
    except InputError as error:
        raise InputError(f"{plan.path}: {error}") from None

    def possible(tank: Tank) -> None:
        own = _study_of(study, tank)
        tank_model(own, _own_inputs(own, common.response), None, plan.motions)

    template = tomllib.loads(plan.text)["tank"]
    entries, notices = read_inventory(plan.path.parent, farm, template, possible)
    count = len(entries) * common.response.sizes["sample"] * plan.shape[1] * plan.shape[2]
    ANALYSES.require(count, f"{plan.path}: farm: with all its tanks, the study")
    hazards = {entry.site: sites.get(entry.site, plan.hazard) for entry in entries}
    if len(hazards) > 1 and not sites:
        notices.append(f"The sites {', '.join(hazards)} all have the one hazard. See farm.sites.")
    notices += [n for hazard in sites.values() for curve in hazard.curves for n in curve.notices]
    members = [_member(plan, study, entry, common, hazards[entry.site]) for entry in entries]
    return FarmPlan(
        plan=plan, study=study, settings=farm, members=members, hazards=hazards, notices=notices
    )


def analyse_farm(farm: FarmPlan, workers: int, advance: Callable[[int], None]) -> list[Analysed]:
    """Every tank, each on one thread. Its demands are dropped once its capacities are known."""

    def work(member: Member) -> Analysed:
        found = _analysed(farm, member)
        advance(1)
        return found

    pool = ThreadPoolExecutor(workers)
    try:
        return list(pool.map(work, farm.members))
    finally:
        pool.shutdown(cancel_futures=True)


def _site_hazard(plan: Plan, name: str, farm: Farm) -> uq.HazardBranches:
    pairs = [one for one in plan.study.correlations if not one.between[0].startswith("hazard.")]
    study = plan.study.model_copy(update={"hazard": farm.sites[name], "correlations": pairs})
    try:
        return draw_hazard(study, plan.path.parent, plan.seeds.hazard)
    except InputError as error:
        raise InputError(f"farm.sites.{name}{str(error).removeprefix('hazard')}") from None


def _study_of(study: TankStudy, tank: Tank) -> TankStudy:
    """With this tank, and without the limit states that its base rules out.

    With no floating roof, its own wave stands for those that a roof is compared with.
    """
    possible = {}
    for name, state in study.limit_states.items():
        demand = LIMIT_STATES[state.type].demand
        if not tank.cannot_give(demand):
            possible[name] = state
        elif demand.endswith("wave_height"):
            possible[name] = state.model_copy(update={"type": "overtopping"})
    return study.model_copy(update={"tank": tank, "limit_states": possible})


def _own_inputs(study: TankStudy, design: xr.Dataset) -> xr.Dataset:
    uncertain = {name for name, one, _ in study.numbers() if isinstance(one.value, uq.Distribution)}
    return design.drop_vars([name for name in design if name not in uncertain])


def _member(
    plan: Plan, study: TankStudy, entry: Entry, common: Nested, hazard: uq.HazardBranches
) -> Member:
    """Epistemic inputs are common to all tanks. The others are drawn by the tank's own name."""
    own = _study_of(study, entry.tank)
    seed = plan.seeds.population + 2 * (1 + zlib.crc32(entry.id.encode()))
    try:
        drawn, parts = draw_nested(plan, common.response.sizes["sample"], seed), []
        for mine, shared in ((drawn.response, common.response), (drawn.capacity, common.capacity)):
            epistemic = {n: v for n, v in shared.items() if v.attrs["kind"] == "epistemic"}
            parts.append(_own_inputs(own, mine.assign(epistemic)))
        nested = Nested(parts[0] if parts[0].data_vars else parts[0].isel(sample=[0]), parts[1])
        model = tank_model(own, nested.response, None, plan.motions)
    except InputError as error:
        raise InputError(f"{plan.path}: the tank {entry.id}: {error}") from None
    single = replace(plan, study=own, model=model, design=nested.response, hazard=hazard)
    return Member(entry=entry, plan=single, model=model, nested=nested)


def _analysed(farm: FarmPlan, member: Member) -> Analysed:
    plan, nested, study = member.plan, member.nested, farm.study
    demands, failed = mended(plan, analyse(plan, nested.response, "", 1, False))
    found, levels = nested.capacities(plan, demands), study.analysis.levels
    shape = (nested.capacity.sizes["sample"], len(plan.motions))
    never = uq.Capacities(
        intensity=np.full(shape, levels[-1]),
        censoring=np.full(shape, ABOVE, dtype=np.int8),
        recordings=tuple(motion.recording for motion in plan.motions),
        measure=study.analysis.intensity_measure,
        tested=(levels[0], levels[-1]),
    )
    members = {
        name: {one: found.get(one, never) for one in study.unions.get(name, [name])}
        for name in farm.states
    }
    states = {name: uq.union_capacities(list(some.values())) for name, some in members.items()}
    tanks, every = member.model.tanks(nested.design), nested.repeated(demands)
    if tanks.rocking:
        warnings = lost_warnings(every, {study.loss: states[study.loss]}, plan.hazard)
    else:
        warnings = uplift_warnings(member.model, nested.design, every, states[study.loss])
    return Analysed(
        capacities=states,
        volume=np.broadcast_to(np.pi * tanks.radius**2 * tanks.depth, shape),
        modes=uq.failure_modes(members[study.loss]),
        outcomes=outcomes(demands) | {"failed_runs": failed},
        warnings=[
            *tank_plan_warnings(replace(plan, design=nested.design)),
            *warnings,
            *failure_warnings(plan, failed),
        ],
    )
