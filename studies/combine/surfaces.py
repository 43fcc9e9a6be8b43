"""A study's fragility surfaces: their tanks, their fits, and their errors on unseen tanks."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import surrogates
import uq
from studies.cautions.study import failure_warnings
from studies.file.population_section import Surface
from studies.file.schema import of_capacity
from studies.models.tank.five_steps import capacity_inputs, five_step_curve
from studies.models.tank.model import TankModel
from studies.plan.nested import Nested, draw_nested, require_nestable
from studies.plan.prepare import Plan, tank_model
from studies.plan.sampling import subset
from studies.running.progress import stage
from studies.running.simulation import analyse, mended, with_unions
from surrogates.fragility import surfaces_text
from uq import InputError

# The surface runs this many standard normal deviations either side of each variable's median.
_REACH = 2.5
_POOR = 0.1
_TANKS_AT_ONCE = 16
_SLICE_POINTS = 41

Curves = dict[str, list[uq.FragilityCurve | None]]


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


@dataclass(frozen=True, eq=False)
class Surfaces:
    """The summary's entry ``surface``, the group of that name, and the warnings."""

    summary: dict[str, Any]
    group: xr.Dataset
    warnings: list[str]


def prepare_surface(plan: Plan) -> SurfacePlan | None:
    """Draw and check the tanks, if the study asks for a surface."""
    if (settings := plan.study.surface) is None:
        return None
    try:
        return _prepared(plan, settings)
    except InputError as error:
        raise InputError(f"{plan.path}: {error}") from None


def build_surfaces(plan: Plan, design: SurfacePlan, workers: int, progress: bool) -> Surfaces:
    """Every method's surface of every state."""
    total, seed = len(design.train) + len(design.unseen) + len(design.nine), plan.seeds.population
    with stage("Surface's tanks", total, shown=progress) as advance:
        # Common draws keep the surface smooth. Each unseen tank has its own, so the check is fair.
        same = [seed] * len(design.train)
        learnt, _, failed = _simulated(plan, design, design.train, same, workers, advance)
        own = [seed + 2 * (1 + index) for index in range(len(design.unseen))]
        direct, record_errors, more = _simulated(plan, design, design.unseen, own, workers, advance)
        by_steps = five_step_curves(plan, plan.study.states, design.nine, workers, advance)
    units = {name: plan.design[name].attrs["units"] for name in design.ranges}
    made, rows, lacking = {}, [], dict[str, list[str]]()
    warnings = [f"The surface's tanks: {text}" for text in failure_warnings(plan, failed + more)]
    for method in _methods(design):
        steps = method == "five_steps"
        for state, curves in (by_steps if steps else learnt).items():
            if len(curves) - curves.count(None) < _terms(len(design.ranges)) + 2:
                lacking.setdefault(state, []).append(method)
                continue
            try:
                surface = surrogates.FragilitySurface(
                    design.nine if steps else design.train,
                    curves,
                    method="quadratic" if steps else method,
                    ranges=None if steps else design.ranges,
                    record_error=record_errors[state],
                    labels={"limit_state": state, "method": method},
                    units=units,
                )
            except InputError as error:
                warnings.append(f"{state}: There is no {method} surface: {error}")
                continue
            made[state, method] = surface
            rows.append(_validated(surface, design.unseen, direct[state]))
            warnings += _doubts(rows[-1])
    warnings += [
        f"{state}: There is no surface by {', '.join(methods)}: too few tanks have their median "
        "inside the levels. Widen their range."
        for state, methods in lacking.items()
    ]
    summary = {
        "variables": [
            {"name": n, "unit": units[n], "low": a, "high": b}
            for n, (a, b) in design.ranges.items()
        ],
        "surfaces": rows,
        "analyses": design.analyses,
    }
    group = _group(plan, design, made, direct).assign_attrs(file=surfaces_text(list(made.values())))
    return Surfaces(summary, group, warnings)


def five_step_curves(
    plan: Plan,
    states: Iterable[str],
    points: pd.DataFrame,
    workers: int,
    advance: Callable[[int], None],
) -> Curves:
    """Each limit state's curve at each point. The demands are of the median epistemic inputs."""
    if points.empty or not isinstance(plan.model, TankModel):
        return {}
    drawn = draw_nested(plan, 1, plan.seeds.population).response
    aleatory = Nested(
        drawn[[n for n, v in drawn.items() if "record" in v.dims] + ["sample"]], drawn
    )
    designs = [_at(plan, aleatory, point).response for point in points.to_dict("records")]
    curves: Curves = {name: [] for name in states}
    for point, demands in zip(
        points.to_dict("records"), _analysed(plan, designs, workers), strict=True
    ):
        for name, found in curves.items():
            found.append(five_step_curve(plan, plan.model, name, point, demands.isel(sample=0)))
        advance(1)
    return curves


def _prepared(plan: Plan, settings: Surface) -> SurfacePlan:
    inputs, seed = plan.inputs, plan.seeds.population
    names = [name for name, one in (inputs or {}).items() if one.kind == "population"]
    if inputs is None or not names:
        raise InputError('surface: no input has kind = "population", so there is nothing to vary.')
    require_nestable(plan, "surface", settings.analysed_samples)
    steps = "five_steps" in settings.methods
    for name in (*names, *(capacity_inputs(plan) if steps else ())):
        if inputs[name].is_discrete:
            raise InputError(f"surface: {name} is discrete. Make a study for each of its values.")
    if steps and not isinstance(plan.model, TankModel):
        raise InputError("surface.methods: five_steps needs the built-in tank's capacities.")
    if settings.tanks < (least := 2 * _terms(len(names))):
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
    nested = draw_nested(plan, settings.analysed_samples, seed)
    designs = [
        _at(plan, nested, p).response for p in pd.concat([train, unseen, nine]).to_dict("records")
    ]
    if isinstance(plan.model, TankModel):
        tank_model(plan.model.study, xr.concat(designs, "sample"), None, plan.motions)
    samples = designs[0].sizes["sample"] * (len(train) + len(unseen)) + len(nine)
    return SurfacePlan(
        settings=settings,
        ranges=ranges,
        train=train,
        unseen=unseen,
        nine=nine,
        analyses=samples * plan.shape[1] * plan.shape[2],
    )


def _terms(variables: int) -> int:
    """The number of terms of a quadratic."""
    return (variables + 1) * (variables + 2) // 2


def _methods(design: SurfacePlan) -> list[str]:
    return list(dict.fromkeys(design.settings.methods))


def _at(plan: Plan, nested: Nested, point: dict[str, float]) -> Nested:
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


def _analysed(plan: Plan, designs: list[xr.Dataset], workers: int) -> Iterator[xr.Dataset]:
    """The demands of each design. Several run at once, which fills the kernel's blocks."""
    for start in range(0, len(designs), _TANKS_AT_ONCE):
        batch, size = designs[start : start + _TANKS_AT_ONCE], designs[0].sizes["sample"]
        demands = analyse(plan, xr.concat(batch, "sample"), "", workers, False)
        yield from (demands.isel(sample=slice(i * size, (i + 1) * size)) for i in range(len(batch)))


def _simulated(
    plan: Plan,
    design: SurfacePlan,
    points: pd.DataFrame,
    seeds: list[int],
    workers: int,
    advance: Callable[[int], None],
) -> tuple[Curves, dict[str, float], int]:
    """Each tank's mean curve by state, its median's typical error, and the failed analyses."""
    drawn = {seed: draw_nested(plan, design.settings.analysed_samples, seed) for seed in set(seeds)}
    samples = [
        _at(plan, drawn[seed], point)
        for point, seed in zip(points.to_dict("records"), seeds, strict=True)
    ]
    curves: Curves = {name: [] for name in (*plan.study.states, *plan.study.unions)}
    errors: dict[str, list[float]] = {name: [] for name in curves}
    recordings = [motion.recording for motion in plan.motions]
    every = _analysed(plan, [one.response for one in samples], workers)
    failures = 0
    for nested, found in zip(samples, every, strict=True):
        demands, failed = mended(plan, found)
        failures += failed
        for name, one in with_unions(plan, nested.capacities(plan, demands)).items():
            # A median outside the levels is no simulated one, so nothing is learnt from it.
            curve, (low, high) = uq.mean_curve(one), one.tested
            curves[name].append(curve if curve and low <= curve.median <= high else None)
            means = pd.Series(np.log(one.intensity).mean(axis=0)).groupby(recordings).mean()
            errors[name].append(means.sem())
        advance(1)
    return (
        curves,
        {name: float(np.quantile(v or [0.0], 0.75)) for name, v in errors.items()},
        failures,
    )


def _validated(
    surface: surrogates.FragilitySurface,
    points: pd.DataFrame,
    direct: list[uq.FragilityCurve | None],
) -> dict[str, Any]:
    """The errors on the unseen tanks, which also become the floor of the surface's bands."""
    found = surface.predict(points, extrapolate=True)
    true = np.array([[one.median, one.beta] if one else [np.nan] * 2 for one in direct])
    ratios = np.column_stack([found.median, found.beta]) / true
    ratios = ratios[~found.outside & ~np.isnan(true[:, 0])]
    errors: list[Any] = [None] * 3
    if len(ratios):
        errors = [*np.median(np.abs(ratios - 1), axis=0).tolist(), np.abs(ratios[:, 0] - 1).max()]
        surface.least_errors = tuple(np.sqrt(np.mean(np.log(ratios) ** 2, axis=0)).tolist())
    return {
        **surface.labels,
        "tanks": len(surface.curves),
        "tanks_without_curve": surface.curves.count(None),
        "unseen_tanks": len(ratios),
        "unseen_outside": len(points) - len(ratios),
        **dict(zip(("median_error", "beta_error", "worst_error"), errors, strict=True)),
    }


def _doubts(row: dict[str, Any]) -> list[str]:
    subject, error = f"{row['limit_state']}: The {row['method']} surface", row["median_error"]
    if error is None:
        return [f"{subject} could not be checked: no unseen tank inside it gave a curve."]
    if error > _POOR:
        return [
            f"{subject} is poor: its medians are typically {error:.0%} from those of tanks that "
            "it has not seen. Its bands allow for that. Prefer another method, or use more tanks."
        ]
    return []


def _group(
    plan: Plan,
    design: SurfacePlan,
    made: dict[tuple[str, str], surrogates.FragilitySurface],
    direct: Curves,
) -> xr.Dataset:
    """Each surface along each variable, the others at their medians, and at the unseen tanks."""
    states, methods, names = (
        list(direct),
        _methods(design),
        list(design.ranges),
    )
    grids = np.array([np.linspace(*ends, _SLICE_POINTS) for ends in design.ranges.values()])
    middle = {name: one.median for name, one in (plan.inputs or {}).items() if name in names}
    along = np.full((3, len(states), len(methods), *grids.shape), np.nan)
    predicted = np.full((len(states), len(methods), len(design.unseen)), np.nan)
    for (state, method), surface in made.items():
        place = states.index(state), methods.index(method)
        for index, name in enumerate(names):
            found = surface.predict(middle | {name: grids[index]}, extrapolate=True)
            values = (found.median, found.beta, found.log_median_sd)
            along[:, *place, index] = np.where(found.outside, np.nan, values)
        found = surface.predict(design.unseen, extrapolate=True)
        predicted[place] = np.where(found.outside, np.nan, found.median)
    both, line = ("limit_state", "fitted_by"), ("variable", "point")
    true = [[one.median if one else np.nan for one in curves] for curves in direct.values()]
    return xr.Dataset(
        {
            "value": (line, grids),
            **{
                n: (both + line, v)
                for n, v in zip(("median", "beta", "log_median_sd"), along, strict=True)
            },
            "unseen": (("tank", "variable"), design.unseen.to_numpy()),
            "unseen_median": (("limit_state", "tank"), np.array(true)),
            "predicted_median": ((*both, "tank"), predicted),
        },
        {"limit_state": states, "fitted_by": methods, "variable": names},
    )
