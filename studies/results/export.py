"""The curves of a results folder, as other programs need them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import uq
from studies.file.fit_section import Fit
from studies.results.fits import fit_settings, stored_capacities
from studies.results.stored import AS_GIVEN, Stored, Summary, designs, is_corrected
from studies.running.procedures import Ida
from uq import InputError
from uq.errors import first_few, logged
from uq.fragility.capacities import ABOVE
from uq.fragility.crossed import Crossed
from uq.fragility.fits.mean_curve import curve_through, nearest_curve
from uq.fragility.hierarchical import can_be_fitted, light_posterior

_NOTABLE_FACTOR = 1.25

Curves = dict[str, dict[str, uq.FragilityCurve | None]]


def exported_curves(results: Stored) -> Curves:
    """By tank, the mean curve of each damage state or worse.

    With no damage states, each limit state is an item of its own, with the one state ``failure``.
    """
    if (summary := results.summary)["cases"]:
        return _of_cases(results)
    if at_site := _at_the_site(summary):
        return at_site
    data, farm, settings = results.data, summary["farm"], fit_settings(summary)
    tanks = data["capacities"]["tank"].to_numpy().tolist() if farm else [None]
    known: dict[tuple[str | None, str], uq.FragilityCurve] = {
        (None, state): curve for state, curve in ({} if farm else _fitted(summary, data)).items()
    }
    for one in (one for one in (farm["tanks"] if farm else ()) if one.get("fitted_curve")):
        known[one["id"], farm["loss"]] = _curve_of(one["fitted_curve"], summary)

    def curve(tank: str | None, states: Sequence[str]) -> uq.FragilityCurve | None:
        members = [stored_capacities(data, summary, state, tank) for state in states]
        union = uq.union_capacities(members)
        if _is_of_the_first_release(summary) and (farm or summary["damage_states"]):
            return _most_likely(f"{tank or 'tank'}, {states[0]}", union)
        if (tank, states[0]) in known and Ida().alike(union, members[0]):
            return known[tank, states[0]]
        own = _fitted_now(f"{tank or 'tank'}, {states[0]}", union, states[0], settings)
        errors = summary.get("uncertainty", {}).get("model_errors", {})
        return own and _widened(own, max(errors.get(state, 0.0) for state in states))

    if summary["damage_states"]:
        names = summary["damage_states"]["names"]
        return {t or "tank": {s: curve(t, names[i:]) for i, s in enumerate(names)} for t in tanks}
    return {
        f"{tank or 'tank'}.{state}": {"failure": curve(tank, [state])}
        for tank in tanks
        for state in data["capacities"]["limit_state"].to_numpy().tolist()
    }


def _at_the_site(summary: Summary) -> Curves:
    """Those that hold the site's spectra, if the study has such. A farm has them for its loss."""
    if (farm := summary["farm"]) and any(one.get("site_factor") for one in farm["tanks"]):
        curves = {
            one["id"]: own
            if (own := one["fitted_curve"] or one["curves"][farm["loss"]])["median"]
            else None
            for one in farm["tanks"]
        }
        named = {tank: own and _curve_of(own, summary) for tank, own in curves.items()}
        if summary["damage_states"]:
            return {tank: {farm["loss"]: curve} for tank, curve in named.items()}
        return {f"{tank}.{farm['loss']}": {"failure": curve} for tank, curve in named.items()}
    states = (summary["damage_states"] or {}).get("or_worse_at_site") or {}
    own = {name: entry and _curve_of(entry, summary) for name, entry in states.items()}
    return {"tank": own} if own else {}


def _widened(curve: uq.FragilityCurve, model_error: float) -> uq.FragilityCurve:
    return replace(curve, beta=math.hypot(curve.beta, model_error))


def updated_curves(summary: Summary) -> Curves:
    """By tank, the mean curve of the state that the evidence is about, after the evidence."""
    if not (evidence := summary["evidence"]):
        raise InputError("--updated: this study used no field evidence. Leave that option out.")
    if not evidence.get("curves"):
        raise InputError("--updated: these results hold no updated curves. Run the study again.")
    state = evidence["limit_state"]
    curves = {one["name"]: _curve_of(one, summary) for one in evidence["curves"]}
    if summary["damage_states"]:
        return {tank: {state: curve} for tank, curve in curves.items()}
    return {f"{tank}.{state}": {"failure": curve} for tank, curve in curves.items()}


def blocker_warnings(summary: Summary) -> list[str]:
    """The blockers of the tank as given, whose curves are the ones exported."""
    blockers = [
        one for one in designs(summary)[AS_GIVEN]["notices"] if one["severity"] == "blocker"
    ]
    return [f"Do not rely on these curves. {one['text']}" for one in blockers]


def export_warnings(summary: Summary, *, updated: bool = False) -> list[str]:
    """What the file leaves out. It holds the ``updated`` curves, or else the simulated ones."""
    doubts, cases = len(summary["warnings"]), summary["cases"] or []
    found = [f"The study has {doubts} warning(s), which the file cannot carry."] * bool(doubts)
    if updated:
        evidence, tanks = summary["evidence"], (summary["farm"] or {}).get("tanks", ())
        found.append(
            f"The evidence is about {evidence['limit_state']}, so the file has that alone."
        )
        written = {one["name"] for one in evidence["curves"]}
        if absent := [one["id"] for one in tanks if one["id"] not in written]:
            found.append(
                f"These have no fitted curve, and are not in the file: {first_few(absent, 10)}."
            )
    elif summary["evidence"]:
        found.append(
            "These are the simulated curves, without the field evidence. For those after it, give "
            "--updated."
        )
    if (
        _is_of_the_first_release(summary)
        and (summary["farm"] or summary["damage_states"])
        and not cases
    ):
        found.append(
            "These curves leave out the error from the finite set of records, so they understate "
            "the mean rates. Run the study again to include it."
        )
    loose = (
        _in_no_damage_state(summary["limit_states"])
        if summary["damage_states"] and not cases
        else []
    )
    if loose and not updated:
        found.append(f"These are in no damage state, and not in the file: {', '.join(loose)}.")
    if is_corrected(summary):
        found.append(
            "These curves hold the spectra of this site, and suit no other. Integrate them over "
            "the whole hazard curve, down to its lowest intensities."
            + f" A farm has them for its loss alone, {(summary['farm'] or {}).get('loss')}."
            * bool(summary["farm"])
        )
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
        # A curve at the site is made to have the report's rate.
        plain = not any(one.get("site") for one in entry["limit_states"])
        for name, curve in _fitted(entry, data).items() if plain else ():
            # The results hold the hazard over the levels analysed, and it is continued from there.
            hazard = data["hazard"]
            rates = hazard["weight"].values @ hazard["annual_rate"].values
            known = uq.HazardCurve.from_rates(hazard["intensity"].values, rates)
            ratio = uq.annual_risk(curve, known).annual_rate / means[name]
            if not 1 / _NOTABLE_FACTOR < ratio < _NOTABLE_FACTOR:
                found[name] = ratio
    for one in (summary["farm"] or {}).get("tanks", ()):
        ratio = (one.get("fitted_curve") or {}).get("rate_ratio", 1.0)
        if not 1 / _NOTABLE_FACTOR < ratio < _NOTABLE_FACTOR:
            found[one["id"]] = ratio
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
        if one.get("site"):
            curves[one["name"]] = _curve_of(one["site"]["curve"], entry)
        elif one["status"] == "fitted":
            mean = data["fragility"]["mean"].sel(limit_state=one["name"])
            beta = math.hypot(one["beta"], one["beta_epistemic"])
            nearest = curve_through(mean["intensity"].values, mean.values, measure)
            # A curve that hardly rises inside the levels has no nearest one.
            nearest = nearest or uq.FragilityCurve(median=one["median"], beta=beta, measure=measure)
            curves[one["name"]] = _widened(nearest, one.get("model_error", 0.0))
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


def _curve_of(entry: Summary, summary: Summary) -> uq.FragilityCurve:
    measure = uq.IntensityMeasure(summary["intensity_measure"])
    return uq.FragilityCurve(median=entry["median"], beta=entry["beta"], measure=measure)


def _is_of_the_first_release(summary: Summary) -> bool:
    """Its farms and damage states keep the curves that it exported, which go with its reports."""
    return "sampler" not in summary["settings"]


def _most_likely(name: str, capacities: uq.Capacities) -> uq.FragilityCurve | None:
    if (found := uq.mean_curve(capacities)) is None and (capacities.censoring != ABOVE).any():
        raise InputError(
            f"{name}: too few IDA curves cross it inside the levels to give a curve. Widen the "
            "range of levels."
        )
    return found


def _fitted_now(
    name: str, capacities: uq.Capacities, state: str, settings: Fit
) -> uq.FragilityCurve | None:
    """The mean curve of a state that the study did not fit, by the model that it would have had."""
    if not can_be_fitted(capacities):
        return _most_likely(name, capacities)
    crossed = Crossed(capacities, settings.priors_for(state, capacities.measure.unit))
    fit = light_posterior(crossed, uq.Effort(**settings.effort), seed=0)
    logged(f"{name}: {text}" for text in fit.diagnostics.warnings)
    return nearest_curve(fit.curves, capacities.tested)
