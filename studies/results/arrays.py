"""The groups of results.nc that belong to one case. docs/results.md describes them."""

from collections.abc import Callable

import numpy as np
import xarray as xr

import uq
from studies.plan.case import Case
from studies.plan.selection import match_arrays
from studies.running.assessment import Assessment
from studies.running.cases import CaseResult
from studies.running.simulation import Simulation
from studies.running.surrogate_check import SurrogateCheck
from uq._types import Array

Groups = dict[str, xr.Dataset]

_CURVE_POINTS = 80
# Those of a pair are the geometric means of its components'.
_TRAITS: dict[str, tuple[str, Callable[[uq.Record], float]]] = {
    "a_over_v": ("g s/m", lambda record: record.a_over_v),
    "arias_intensity": ("m/s", lambda record: record.arias_intensity),
    "significant_duration": ("s", lambda record: record.significant_duration()),
}
_BAND = {"q05": 0.05, "q50": 0.5, "q95": 0.95}


def case_groups(result: CaseResult, *, in_full: bool) -> Groups:
    """Those of a case, with the ones that ArviZ expects. Among many, the largest are left out."""
    case, states, demands = result.case, result.states, result.simulation.demands
    groups = {"design": case.design, "demands": demands, "records": records_group(case)}
    groups |= case.model.arrays() | _observed_groups(result)
    # Seven digits are far beyond the draws' own precision, and halve the file.
    draws = {
        name: one.fragility.draws.astype("f4") for name, one in states.items() if one.fragility
    }
    if draws:
        groups["posterior"] = _stacked(draws)
    if draws or "capacities" in groups:
        groups["fragility"] = _stacked({name: _curves(case, one) for name, one in states.items()})
        groups["hazard"] = _hazard_group(case)
    if in_full:
        groups |= _damage_groups(result) | _risk_groups(states)
    labels = {name: demands[name].to_numpy() for name in ("sample", "record")}
    labelled = {
        name: group.assign_coords({dim: labels[dim] for dim in labels if dim in group.dims})
        for name, group in groups.items()
    }
    return labelled | (_surrogate_groups(result.simulation) if in_full else {})


def curve_points(case: Case) -> Array:
    """The intensities at which curves are stored."""
    levels = case.study.analysis.levels
    return np.geomspace(levels[0], levels[-1], _CURVE_POINTS)


def records_group(case: Case) -> xr.Dataset:
    """The motions, as they were recorded."""
    limits = [motion.lowest_usable_frequency for motion in case.motions]
    measure = case.study.analysis.intensity_measure
    recorded = [measure.of(motion) for motion in case.motions]
    traits = {
        name: (
            "record",
            np.exp([np.log([of(r) for r in m.components]).mean() for m in case.motions]),
            {"units": unit},
        )
        for name, (unit, of) in _TRAITS.items()
    }
    origins = uq.Candidates.from_motions(case.motions).table
    return xr.Dataset(
        {
            **traits,
            **{name: ("record", origins[name].to_numpy()) for name in ("magnitude", "distance")},
            "recording": ("record", case.recordings),
            "unscaled_intensity": ("record", recorded, {"units": measure.unit}),
            "dt": ("record", [motion.dt for motion in case.motions], {"units": "s"}),
            "lowest_usable_frequency": ("record", np.array(limits, dtype=float), {"units": "Hz"}),
            "vertical": ("record", [m.vertical.name if m.vertical else "" for m in case.motions]),
        },
        {"record": [motion.name for motion in case.motions]},
    )


def _observed_groups(result: CaseResult) -> Groups:
    """The capacities of an IDA, or the outcomes of stripes with the spectra of their records."""
    cells, demands, by_state = ("sample", "record"), result.simulation.demands, {}
    for name, state in result.states.items():
        if isinstance(seen := state.observed, uq.Capacities):
            intensity = cells, seen.intensity, {"units": seen.measure.unit}
            censoring = cells, seen.censoring, {"meaning": "-1 below, 0 observed, 1 above"}
            by_state[name] = xr.Dataset({"intensity": intensity, "censoring": censoring})
        else:
            by_state[name] = xr.Dataset({"reached": ((*cells, "level"), seen.reached)})
    if result.case.selected is None:
        return {"capacities": _stacked(by_state)}
    groups = {"stripes": _stacked(by_state).assign_coords(demands.coords)}
    if sets := [match_arrays(one) for one in result.case.selections]:
        groups["selection"] = xr.concat(sets, "level").assign_coords(level=demands["level"].values)
    return groups


def _curves(case: Case, state: Assessment) -> xr.Dataset:
    """The mean curve and its band, which are NaN with no fit, and an IDA's empirical curve."""
    intensity = curve_points(case)
    curves = dict.fromkeys(("mean", *_BAND), np.full(len(intensity), np.nan))
    if fit := state.fragility:
        curves["mean"] = fit.mean_probability(intensity)
        curves |= zip(_BAND, fit.band(intensity, list(_BAND.values())), strict=True)
    if case.site:
        curves["at_site"] = state.curves.mean_probability(intensity) if fit else curves["mean"]
    if isinstance(state.observed, uq.Capacities):
        curves["empirical"] = state.observed.empirical(intensity)
    variables = {name: ("intensity", values) for name, values in curves.items()}
    return xr.Dataset(variables, coords={"intensity": intensity})


def _hazard_group(case: Case) -> xr.Dataset:
    intensity, hazard = curve_points(case), case.hazard
    rates = ("branch", "intensity"), np.array([curve.rate(intensity) for curve in hazard.curves])
    weights = "branch", list(hazard.weights)
    return xr.Dataset({"annual_rate": rates, "weight": weights}, {"intensity": intensity})


def _risk_groups(states: dict[str, Assessment]) -> Groups:
    if not (risks := {name: one.risk for name, one in states.items() if one.risk}):
        return {}
    fits = {n: fit for n in risks if isinstance(fit := states[n].fragility, uq.FragilityPosterior)}
    rates = {name: risk.annual_rate.astype("f4").to_dataset() for name, risk in risks.items()}
    return {
        "sample_stats": _stacked({name: fit.sample_stats for name, fit in fits.items()}),
        "risk": _stacked(rates).assign(branch=next(iter(risks.values())).branch.astype("i4")),
    }


def _damage_groups(result: CaseResult) -> Groups:
    """Each limit state's fragility from its demands, and the worst damage state reached."""
    case, demands, curves = result.case, result.simulation.demands, {}
    for name in case.study.states:
        logs = np.log(case.model.capacity(name, case.design))
        # A study gets this far with failed analyses only if they count as reaching the state.
        ratio = case.model.ratio(name, case.design, demands, np.exp(logs.mean())).fillna(np.inf)
        curve = uq.demand_fragility(ratio, capacity=1.0, capacity_beta=float(logs.std()))
        curves[name] = curve.to_dataset()
    groups = {"demand_fragility": _stacked(curves)}
    if states := {name: result.states[name].capacities for name in case.study.damage.states}:
        table = uq.state_probabilities(states, intensity := curve_points(case)).table
        groups["damage"] = xr.Dataset(
            {"probability": (("intensity", "state"), table.to_numpy())},
            coords={"intensity": intensity, "state": list(table.columns)},
        )
    return groups


def _surrogate_groups(simulation: Simulation) -> Groups:
    keys = ("direct", "predicted", "weight")
    rates = {
        name: xr.Dataset({key: ("sample", getattr(check, key)) for key in keys})
        for name, check in simulation.checks.items()
        if isinstance(check, SurrogateCheck)
    }
    if not rates:
        return {f"active/{name}": group for name, group in simulation.runs.items()}
    picked = _stacked(rates).assign_coords(sample=simulation.runs["validation"]["sample"])
    groups = simulation.runs | {"validation_rates": picked}
    return {f"surrogate/{name}": group for name, group in groups.items()}


def _stacked(by_name: dict[str, xr.Dataset]) -> xr.Dataset:
    """The groups of several limit states as one."""
    whole = xr.concat(list(by_name.values()), dim="limit_state", data_vars="all", join="exact")
    whole = whole.assign_coords(limit_state=list(by_name))
    return whole.transpose("chain", "draw", "limit_state", ..., missing_dims="ignore")
