"""The curves of a results folder, as other programs need them."""

import math
from collections.abc import Sequence
from typing import Any

import xarray as xr

import uq
from studies.results.stored import AS_GIVEN, Stored, Summary, designs
from uq import InputError
from uq.fragility.capacities import ABOVE
from uq.fragility.fits.mean_curve import curve_through

_NOTABLE_FACTOR = 1.25

Curves = dict[str, dict[str, uq.FragilityCurve | None]]


def exported_curves(results: Stored) -> Curves:
    """By tank, the mean curve of each damage state or worse.

    With no damage states, each limit state is an item of its own, with the one state ``failure``.
    """
    if (summary := results.summary)["cases"]:
        return _of_cases(results)
    cells = results.data["capacities"].to_dataset()
    if "tank" in cells.dims:
        tanks = {str(name): cells.sel(tank=name) for name in cells["tank"].to_numpy()}
        tested, fits = cells.attrs["tested"], {}
    else:
        tanks, tested = {"tank": cells}, results.data["demands"]["level"].to_numpy()[[0, -1]]
        fits = _fitted(summary, results.data)

    def curve(tank: str, states: Sequence[str]) -> uq.FragilityCurve | None:
        cases = [tanks[tank].sel(limit_state=state) for state in states]
        members = [_capacities(results.data, summary, one, tested) for one in cases]
        return _curve(f"{tank}, {states[0]}", uq.union_capacities(members))

    if summary["damage_states"]:
        names = summary["damage_states"]["names"]
        return {tank: {s: curve(tank, names[i:]) for i, s in enumerate(names)} for tank in tanks}
    return {
        f"{tank}.{state}": {"failure": fits.get(state) or curve(tank, [state])}
        for tank in tanks
        for state in cells["limit_state"].to_numpy().tolist()
    }


def blocker_warnings(summary: Summary) -> list[str]:
    """The blockers of the tank as given, whose curves are the ones exported."""
    blockers = [
        one for one in designs(summary)[AS_GIVEN]["notices"] if one["severity"] == "blocker"
    ]
    return [f"Do not rely on these curves. {one['text']}" for one in blockers]


def export_warnings(summary: Summary) -> list[str]:
    """What the file leaves out."""
    doubts, cases = len(summary["warnings"]), summary["cases"] or []
    found = [f"The study has {doubts} warning(s), which the file cannot carry."] * bool(doubts)
    if summary["evidence"]:
        found.append("These are the simulated curves, without the field evidence.")
    if summary["damage_states"] and not cases:
        found.append(
            "These curves leave out the error from the finite set of records, so they give lower "
            "mean rates than the report."
        )
        if loose := _in_no_damage_state(summary["limit_states"]):
            found.append(f"These are in no damage state, and not in the file: {', '.join(loose)}.")
    if names := [one["name"] for one in summary["alternatives"] or ()]:
        found.append(f"This is the tank as given, without the alternatives {', '.join(names)}.")
    if cases:
        found.append(
            "Each item is one state of the same tank, so they are not independent components. Only "
            "the fitted limit states are in the file, and the loss where one case holds all of it."
        )
    return found


def _in_no_damage_state(states: list[Summary]) -> list[str]:
    unions = [one for one in states if one["type"] == "damage_state"]
    members = {name for one in unions for name in one["failure_modes"]["shares"]}
    single = [one for one in states if one["type"] not in ("union", "damage_state", "any_loss")]
    return [one["name"] for one in single if one["name"] not in members]


def tail_warnings(results: Stored) -> list[str]:
    """A warning on each fitted curve whose export gives another rate than the report's."""
    summary, found = results.summary, dict[str, float]()
    fitted = summary["cases"] or not (summary["farm"] or summary["damage_states"])
    for entry, data in _parts(results) if fitted else ():
        means = {one["name"]: one["annual_rate"]["mean"] for one in entry["limit_states"]}
        for name, curve in _fitted(entry, data).items():
            # The results hold the hazard over the levels analysed, and it is continued from there.
            hazard = data["hazard"]
            rates = hazard["weight"].values @ hazard["annual_rate"].values
            known = uq.HazardCurve.from_rates(hazard["intensity"].values, rates)
            ratio = uq.annual_risk(curve, known).annual_rate / means[name]
            if not 1 / _NOTABLE_FACTOR < ratio < _NOTABLE_FACTOR:
                found[name] = ratio
    return [
        f"{name}: One lognormal cannot carry this fit. The exported curve gives about "
        f"{ratio:.2g} times the report's mean rate."
        for name, ratio in found.items()
    ]


def _parts(results: Stored) -> list[tuple[Summary, Any]]:
    """The summary of each case, or of the whole study, with its arrays."""
    cases = enumerate(results.summary["cases"] or ())
    return [(one, results.data[f"cases/{n}"]) for n, one in cases] or [
        (results.summary, results.data)
    ]


def _fitted(entry: Summary, data: Any) -> dict[str, uq.FragilityCurve]:
    """The lognormals nearest to the posterior's mean curves, over the levels analysed."""
    measure, curves = uq.IntensityMeasure(entry["intensity_measure"]), {}
    for one in entry["limit_states"]:
        if one["status"] == "fitted":
            mean = data["fragility"]["mean"].sel(limit_state=one["name"])
            beta = math.hypot(one["beta"], one["beta_epistemic"])
            nearest = curve_through(mean["intensity"].values, mean.values, measure)
            # A curve that hardly rises inside the levels has no nearest one.
            curves[one["name"]] = nearest or uq.FragilityCurve(
                median=one["median"], beta=beta, measure=measure
            )
    return curves


def _item(case: Summary, state: Summary) -> str:
    level = "" if case["fill"] is None else f".{100 * case['fill']:g}".replace(".", "_")
    return f"tank{level}.{state['name']}"


def _of_cases(results: Stored) -> Curves:
    """Each fitted limit state at each level is an item, and the loss if it is in one case."""
    curves: Curves = {}
    decisions = results.summary["decisions"]
    for case, data in _parts(results):
        whole = set(decisions["members"]) <= set(case["design_intensity"])
        fits = _fitted(case, data)
        for state in case["limit_states"]:
            single = state["type"] not in ("union", "damage_state")
            if state["name"] in fits and (single or (whole and state["name"] == decisions["loss"])):
                curves[_item(case, state)] = {"failure": fits[state["name"]]}
    if not curves:
        raise InputError("this study fitted no curve, so there is none to export.")
    return curves


def _curve(name: str, capacities: uq.Capacities) -> uq.FragilityCurve | None:
    if (found := uq.mean_curve(capacities)) is None and (capacities.censoring != ABOVE).any():
        raise InputError(
            f"{name}: too few IDA curves cross it inside the levels to give a curve. Widen the "
            "range of levels."
        )
    return found


def _capacities(data: Any, summary: Summary, cells: xr.Dataset, tested: Any) -> uq.Capacities:
    return uq.Capacities(
        intensity=cells["intensity"].to_numpy().astype(float),
        censoring=cells["censoring"].to_numpy(),
        recordings=tuple(data["records"]["recording"].to_numpy().tolist()),
        measure=uq.IntensityMeasure(summary["intensity_measure"]),
        tested=(float(tested[0]), float(tested[1])),
    )
