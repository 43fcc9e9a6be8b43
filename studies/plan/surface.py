"""The tanks from which a study's fragility surfaces are learnt, and on which they are checked."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

import surrogates
import uq
from studies.file.population_section import Surface
from studies.file.schema import of_capacity
from studies.models.designs import subset
from studies.plan.case import Case
from studies.plan.nested import Nested, draw_nested, require_nestable
from uq import InputError

# The surface runs this many standard normal deviations either side of each variable's median.
_REACH = 2.5


@dataclass(frozen=True, eq=False, kw_only=True)
class SurfacePlan:
    """The tanks by their population's variables: those to ``train`` on, those ``unseen``, and the
    ``nine`` of the five steps.
    """

    settings: Surface
    ranges: dict[str, tuple[float, float]]
    train: pd.DataFrame
    unseen: pd.DataFrame
    nine: pd.DataFrame
    analyses: int

    @property
    def tanks(self) -> int:
        """The number of them all."""
        return len(self.train) + len(self.unseen) + len(self.nine)


def prepare_surface(case: Case) -> SurfacePlan | None:
    """Draw and check the tanks, if the study asks for a surface."""
    if (settings := case.study.surface) is None:
        return None
    inputs, seed = case.inputs, case.seeds.population
    names = [name for name, one in (inputs or {}).items() if one.kind == "population"]
    if inputs is None or not names:
        raise InputError('surface: no input has kind = "population", so there is nothing to vary.')
    require_nestable(case, "surface", settings.analysed_samples)
    steps = "five_steps" in settings.methods
    for name in (*names, *(capacity_inputs(case) if steps else ())):
        if inputs[name].is_discrete:
            raise InputError(f"surface: {name} is discrete. Make a study for each of its values.")
    if steps and not case.model.five_steps:
        raise InputError("surface.methods: five_steps needs the built-in tank's capacities.")
    if settings.tanks < (least := 2 * quadratic_terms(len(names))):
        raise InputError(f"surface.tanks: {len(names)} variables need {least} or more.")
    population, ranges = subset(inputs, names), {}
    for name, one in population.items():
        ends = one.support if isinstance(one, uq.Uniform) else one.from_normal([-_REACH, _REACH])
        ranges[name] = float(ends[0]), float(ends[1])
    box = uq.Inputs({name: uq.Uniform(low=a, high=b) for name, (a, b) in ranges.items()})
    train = box.sample(settings.tanks, seed=seed, design="sobol")
    train = train if set(settings.methods) != {"five_steps"} else train[:0]
    drawn = population.sample(4 * settings.validation_tanks, seed=seed + 1)
    inside = np.all([drawn[name].between(*ends) for name, ends in ranges.items()], axis=0)
    unseen = drawn[inside][: settings.validation_tanks].reset_index(drop=True)
    nine = surrogates.sigma_design(population) if steps else train[:0]
    nested = draw_nested(case, settings.analysed_samples, seed)
    designs = [
        at_point(nested, p).response for p in pd.concat([train, unseen, nine]).to_dict("records")
    ]
    case.model.require_possible(xr.concat(designs, "sample"))
    samples = designs[0].sizes["sample"] * (len(train) + len(unseen)) + len(nine)
    return SurfacePlan(
        settings=settings,
        ranges=ranges,
        train=train,
        unseen=unseen,
        nine=nine,
        analyses=samples * case.shape[1] * case.shape[2],
    )


def quadratic_terms(variables: int) -> int:
    """The number of terms of a quadratic."""
    return (variables + 1) * (variables + 2) // 2


def at_point(nested: Nested, point: dict[str, float]) -> Nested:
    """The samples of the tank that has these population variables."""

    def fixed(design: xr.Dataset, capacity: bool) -> xr.Dataset:
        mine = {n: v for n, v in point.items() if of_capacity(n) == capacity}
        if not capacity and set(design) <= set(mine):
            design = design.isel(sample=[0])
        return design.assign(
            {n: ("sample", np.full(design.sizes["sample"], v)) for n, v in mine.items()}
        )

    return replace(
        nested, response=fixed(nested.response, False), capacity=fixed(nested.capacity, True)
    )


def capacity_inputs(case: Case) -> list[str]:
    """The inputs that the five steps of Iervolino et al. put in the capacity alone."""
    return [
        name
        for name, one in (case.inputs or {}).items()
        if one.kind == "epistemic" or (one.kind == "aleatory" and of_capacity(name))
    ]
