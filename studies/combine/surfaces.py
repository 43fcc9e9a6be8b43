"""A study's fragility surfaces: their fits, and their errors on unseen tanks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

import surrogates
import uq
from studies.models.designs import subset
from studies.models.protocol import Advance
from studies.notices import Notice
from studies.plan.case import Case
from studies.plan.nested import Nested, draw_nested, repeated
from studies.plan.surface import SurfacePlan, at_point, capacity_inputs, quadratic_terms
from studies.running.simulation import analyse, capacities_of, failure_notices, filled_in
from studies.running.work import Work
from surrogates.fragility import surfaces_text
from uq import InputError

_POOR = 0.1
_TANKS_AT_ONCE = 16
_SLICE_POINTS = 41

Curves = dict[str, list[uq.FragilityCurve | None]]


@dataclass(frozen=True)
class SurfaceCheck:
    """One surface, with its typical and worst relative errors on the tanks that it has not seen."""

    limit_state: str
    method: str
    tanks: int
    tanks_without_curve: int
    unseen_tanks: int
    unseen_outside: int
    median_error: float | None = None
    beta_error: float | None = None
    worst_error: float | None = None


@dataclass(frozen=True, eq=False)
class Surfaces:
    """The ``checks`` of a plan's surfaces, and their ``arrays``, which hold the saved file."""

    plan: SurfacePlan
    checks: list[SurfaceCheck]
    arrays: xr.Dataset
    notices: list[Notice]


def build_surfaces(case: Case, design: SurfacePlan, work: Work) -> Surfaces:
    """Every method's surface of every state."""
    seed = case.seeds.population
    with work.stage("Surface's tanks", design.tanks) as advance:
        # Common draws keep the surface smooth. Each unseen tank has its own, so the check is fair.
        same = [seed] * len(design.train)
        learnt, _, failed = _simulated(case, design, design.train, same, work, advance)
        own = [seed + 2 * (1 + index) for index in range(len(design.unseen))]
        direct, record_errors, more = _simulated(case, design, design.unseen, own, work, advance)
        by_steps = five_step_curves(case, case.study.states, design.nine, work, advance)
    units = {name: case.design[name].attrs["units"] for name in design.ranges}
    made: dict[tuple[str, str], surrogates.FragilitySurface] = {}
    checks, lacking = [], dict[str, list[str]]()
    notices = [
        Notice("surface_failed_runs", "caution", f"The surface's tanks: {one.text}")
        for one in failure_notices(case, failed + more)
    ]
    for method in dict.fromkeys(design.settings.methods):
        steps = method == "five_steps"
        for state, curves in (by_steps if steps else learnt).items():
            if len(curves) - curves.count(None) < quadratic_terms(len(design.ranges)) + 2:
                lacking.setdefault(state, []).append(method)
                continue
            try:
                made[state, method] = surrogates.FragilitySurface(
                    design.nine if steps else design.train,
                    curves,
                    method="quadratic" if steps else method,
                    ranges=None if steps else design.ranges,
                    record_error=record_errors[state],
                    labels={"limit_state": state, "method": method},
                    units=units,
                )
            except InputError as error:
                text = f"There is no {method} surface: {error}"
                notices.append(Notice("no_surface", "caution", text, method, state))
                continue
            checks.append(_validated(made[state, method], design.unseen, direct[state]))
            notices += _doubts(checks[-1])
    for state, methods in lacking.items():
        text = (
            f"There is no surface by {', '.join(methods)}: too few tanks have their median inside "
            "the levels. Widen their range."
        )
        notices.append(Notice("no_surface", "caution", text, limit_state=state))
    arrays = _group(case, design, made, direct).assign_attrs(file=surfaces_text([*made.values()]))
    return Surfaces(design, checks, arrays, notices)


def five_step_curves(
    case: Case, states: Iterable[str], points: pd.DataFrame, work: Work, advance: Advance
) -> Curves:
    """Each limit state's curve at each point. The demands are of the median epistemic inputs."""
    if points.empty or not (five_steps := case.model.five_steps):
        return {}
    drawn, names = draw_nested(case, 1, case.seeds.population).response, capacity_inputs(case)
    known = subset(case.inputs, names) if case.inputs and names else None
    aleatory = drawn[
        [name for name, values in drawn.items() if "record" in values.dims] + ["sample"]
    ]
    tanks, curves = points.to_dict("records"), Curves({name: [] for name in states})
    designs = [at_point(Nested(aleatory, drawn), point).response for point in tanks]
    for point, demands in zip(tanks, _analysed(case, designs, work), strict=True):
        for name, found in curves.items():
            found.append(five_steps(known, name, point, demands.isel(sample=0)))
        advance(1)
    return curves


def _analysed(case: Case, designs: list[xr.Dataset], work: Work) -> Iterator[xr.Dataset]:
    """The demands of each design. Several run at once, which fills the kernel's blocks."""
    for start in range(0, len(designs), _TANKS_AT_ONCE):
        batch, size = designs[start : start + _TANKS_AT_ONCE], designs[0].sizes["sample"]
        demands = analyse(case, xr.concat(batch, "sample"), work)
        yield from (demands.isel(sample=slice(i * size, (i + 1) * size)) for i in range(len(batch)))


def _simulated(
    case: Case,
    design: SurfacePlan,
    points: pd.DataFrame,
    seeds: list[int],
    work: Work,
    advance: Advance,
) -> tuple[Curves, dict[str, float], int]:
    """Each tank's mean curve by state, its median's typical error, and the failed analyses."""
    drawn = {seed: draw_nested(case, design.settings.analysed_samples, seed) for seed in set(seeds)}
    samples = [
        at_point(drawn[seed], point)
        for point, seed in zip(points.to_dict("records"), seeds, strict=True)
    ]
    curves: Curves = {name: [] for name in case.states}
    errors: dict[str, list[float]] = {name: [] for name in curves}
    every = _analysed(case, [one.response for one in samples], work)
    failures = 0
    for nested, found in zip(samples, every, strict=True):
        failures += case.model.outcomes(found)["failed_runs"]
        demands = repeated(filled_in(case, found), nested.design)
        for name, one in capacities_of(case, nested.design, demands).items():
            # A median outside the levels is no simulated one, so nothing is learnt from it.
            curve, (low, high) = uq.mean_curve(one), one.tested
            curves[name].append(curve if curve and low <= curve.median <= high else None)
            means = pd.Series(np.log(one.intensity).mean(axis=0)).groupby(case.recordings).mean()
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
) -> SurfaceCheck:
    """The errors on the unseen tanks, which also become the floor of the surface's bands."""
    found = surface.predict(points, extrapolate=True)
    true = np.array([[one.median, one.beta] if one else [np.nan] * 2 for one in direct])
    ratios = np.column_stack([found.median, found.beta]) / true
    ratios = ratios[~found.outside & ~np.isnan(true[:, 0])]
    errors = []
    if len(ratios):
        errors = [*np.median(np.abs(ratios - 1), axis=0).tolist(), np.abs(ratios[:, 0] - 1).max()]
        surface.least_errors = tuple(np.sqrt(np.mean(np.log(ratios) ** 2, axis=0)).tolist())
    counts = len(surface.curves), surface.curves.count(None), len(ratios), len(points) - len(ratios)
    return SurfaceCheck(surface.labels["limit_state"], surface.labels["method"], *counts, *errors)


def _doubts(check: SurfaceCheck) -> list[Notice]:
    if (error := check.median_error) is None:
        doubt = "could not be checked: no unseen tank inside it gave a curve."
    elif error > _POOR:
        doubt = (
            f"is poor: its medians are typically {error:.0%} from those of tanks that it has not "
            "seen. Its bands allow for that. Prefer another method, or use more tanks."
        )
    else:
        return []
    code, text = (
        "poor_surface" if error else "surface_unchecked",
        f"The {check.method} surface {doubt}",
    )
    return [Notice(code, "caution", text, check.method, check.limit_state)]


def _group(
    case: Case,
    design: SurfacePlan,
    made: dict[tuple[str, str], surrogates.FragilitySurface],
    direct: Curves,
) -> xr.Dataset:
    """Each surface along each variable, the others at their medians, and at the unseen tanks."""
    states, names = list(direct), list(design.ranges)
    methods = list[str](dict.fromkeys(design.settings.methods))
    grids = np.array([np.linspace(*ends, _SLICE_POINTS) for ends in design.ranges.values()])
    middle = {name: one.median for name, one in (case.inputs or {}).items() if name in names}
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
