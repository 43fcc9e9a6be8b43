"""The content of results.nc. docs/results.md describes its groups."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

import uq
from studies.findings.base import base_group
from studies.findings.damage import damage_groups
from studies.plan.prepare import Plan
from studies.results.stored import FORMAT
from studies.running.assessment import Assessment
from studies.running.simulation import Simulation
from studies.running.surrogate_check import SurrogateCheck
from uq.fragility.posterior import CurveDraws

CURVE_POINTS = 80
# Those of a pair are the geometric means of its components'.
_TRAITS: dict[str, tuple[str, Callable[[uq.Record], float]]] = {
    "a_over_v": ("g s/m", lambda record: record.a_over_v),
    "arias_intensity": ("m/s", lambda record: record.arias_intensity),
    "significant_duration": ("s", lambda record: record.significant_duration()),
}
_BAND = {"q05": 0.05, "q50": 0.5, "q95": 0.95}


def assemble(
    plan: Plan, simulation: Simulation, assessments: list[Assessment], summary: dict[str, Any]
) -> xr.DataTree:
    """Every array of a study in one tree, with the groups that ArviZ expects."""
    levels, demands = plan.study.analysis.levels, simulation.demands
    intensity = np.geomspace(levels[0], levels[-1], CURVE_POINTS)
    groups = {
        "/": root_group(plan, summary),
        "design": plan.design,
        "demands": demands,
        "records": records_group(plan),
        "capacities": stacked({one.name: _capacities(one) for one in assessments}),
        "fragility": stacked({one.name: _curves(one, intensity) for one in assessments}),
        "hazard": hazard_group(plan, intensity),
        **damage_groups(plan, demands, assessments, intensity),
        **base_group(plan),
    }
    if fits := {one.name: one.fragility for one in assessments if one.fragility}:
        risks = {one.name: one.risk for one in assessments if one.risk}
        # Seven digits are far beyond the draws' own precision, and halve the file.
        groups["posterior"] = stacked({n: fit.draws.astype("f4") for n, fit in fits.items()})
        groups["sample_stats"] = stacked({n: fit.sample_stats for n, fit in fits.items()})
        rates = {name: risk.annual_rate.astype("f4").to_dataset() for name, risk in risks.items()}
        groups["risk"] = stacked(rates).assign(
            branch=next(iter(risks.values())).branch.astype("i4")
        )
    labels = {name: demands[name].to_numpy() for name in ("sample", "record")}
    labelled = {
        name: group.assign_coords({dim: labels[dim] for dim in labels if dim in group.dims})
        for name, group in groups.items()
    }
    return xr.DataTree.from_dict(labelled | _surrogate(simulation, assessments))


def root_group(plan: Plan, summary: dict[str, Any]) -> xr.Dataset:
    """The study, its seeds and its summary, as attributes."""
    about = {
        "format": FORMAT,
        "study": plan.text,
        "seed": plan.seed,
        "stage_seeds": json.dumps(plan.seeds._asdict()),
        "versions": json.dumps(summary["versions"]),
        "summary": json.dumps(summary, allow_nan=False),
    }
    return xr.Dataset(attrs=about)


def _surrogate(simulation: Simulation, assessments: list[Assessment]) -> dict[str, xr.Dataset]:
    rates = {
        one.name: xr.Dataset(
            {key: ("sample", getattr(one.check, key)) for key in ("direct", "predicted", "weight")}
        )
        for one in assessments
        if isinstance(one.check, SurrogateCheck)
    }
    if not rates:
        return {f"active/{name}": group for name, group in simulation.runs.items()}
    picked = stacked(rates).assign_coords(sample=simulation.runs["validation"]["sample"])
    groups = simulation.runs | {"validation_rates": picked}
    return {f"surrogate/{name}": group for name, group in groups.items()}


def stacked(by_name: dict[str, xr.Dataset]) -> xr.Dataset:
    """The groups of several limit states as one."""
    whole = xr.concat(list(by_name.values()), dim="limit_state", data_vars="all", join="exact")
    whole = whole.assign_coords(limit_state=list(by_name))
    return whole.transpose("chain", "draw", "limit_state", ..., missing_dims="ignore")


def _capacities(one: Assessment) -> xr.Dataset:
    cells, found = ("sample", "record"), one.capacities
    return xr.Dataset(
        {
            "intensity": (cells, found.intensity, {"units": found.measure.unit}),
            "censoring": (cells, found.censoring, {"meaning": "-1 below, 0 observed, 1 above"}),
        }
    )


def _curves(one: Assessment, intensity: np.ndarray) -> xr.Dataset:
    empirical = one.capacities.empirical(intensity)
    return curves_group(one.fragility, intensity).assign(empirical=("intensity", empirical))


def curves_group(fit: CurveDraws | None, intensity: np.ndarray) -> xr.Dataset:
    """The mean curve and its band, which are NaN with no fit."""
    curves = dict.fromkeys(("mean", *_BAND), np.full(len(intensity), np.nan))
    if fit:
        curves["mean"] = fit.mean_probability(intensity)
        curves |= zip(_BAND, fit.band(intensity, list(_BAND.values())), strict=True)
    variables = {name: ("intensity", values) for name, values in curves.items()}
    return xr.Dataset(variables, coords={"intensity": intensity})


def hazard_group(plan: Plan, intensity: np.ndarray) -> xr.Dataset:
    """The rate of each branch."""
    rates = [curve.rate(intensity) for curve in plan.hazard.curves]
    return xr.Dataset(
        {
            "annual_rate": (("branch", "intensity"), np.array(rates)),
            "weight": ("branch", list(plan.hazard.weights)),
        },
        coords={"intensity": intensity},
    )


def records_group(plan: Plan) -> xr.Dataset:
    """The motions, as they were recorded."""
    limits = [motion.lowest_usable_frequency for motion in plan.motions]
    measure = plan.study.analysis.intensity_measure
    recorded = [measure.of(motion) for motion in plan.motions]
    traits = {
        name: (
            "record",
            np.exp([np.log([of(r) for r in m.components]).mean() for m in plan.motions]),
            {"units": unit},
        )
        for name, (unit, of) in _TRAITS.items()
    }
    origins = uq.Candidates.from_motions(plan.motions).table
    return xr.Dataset(
        {
            **traits,
            **{name: ("record", origins[name].to_numpy()) for name in ("magnitude", "distance")},
            "recording": ("record", [motion.recording for motion in plan.motions]),
            "unscaled_intensity": ("record", recorded, {"units": measure.unit}),
            "dt": ("record", [motion.dt for motion in plan.motions], {"units": "s"}),
            "lowest_usable_frequency": ("record", np.array(limits, dtype=float), {"units": "Hz"}),
            "vertical": ("record", [m.vertical.name if m.vertical else "" for m in plan.motions]),
        },
        {"record": [motion.name for motion in plan.motions]},
    )
