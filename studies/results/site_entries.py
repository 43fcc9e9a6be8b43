"""The summary's entries on what an interval holds, and on the correction for spectral shape."""

import numpy as np

import uq
from studies.file.earthquake_section import Earthquakes
from studies.file.hazard_section import Hazard
from studies.plan.case import Case
from studies.plan.expand import Plan
from studies.results.stored import Summary
from studies.running.assessment import Assessment
from studies.running.cases import CaseResult
from studies.running.site import corrected_union, site_curve, uncorrected_rate
from uq.fragility.response_measure import ResponseMeasure


def uncertainty_entry(plan: Plan) -> Summary:
    """The summary's ``uncertainty``. A union has the greatest model error of its members."""
    study = plan.whole.study
    errors = study.model_errors
    assumed = study.stated_model_error is None and None in study.own_model_errors.values()
    return {
        "study_format": study.format,
        "model_errors": errors
        | {n: max(errors[m] for m in own) for n, own in study.unions.items()},
        "model_error_is_default": assumed,
        "hazards": [_hazard_entry(place, keys) for place, keys in study.hazards.items()],
    }


def _hazard_entry(place: str, keys: Hazard) -> Summary:
    drawn = any(isinstance(number.value, uq.Distribution) for _, number, _ in keys.numbers())
    return {
        "place": place,
        "uncertain": bool(keys.dispersion or keys.quantiles or keys.branches[1:] or drawn),
        "dispersion": keys.dispersion,
        "quantiles": [one.probability for one in keys.quantiles],
        "earthquakes": keys.earthquakes and _earthquakes_entry(keys.earthquakes),
        "other_measures": [one.intensity_measure.name for one in keys.other_measures],
    }


def _earthquakes_entry(keys: Earthquakes) -> Summary:
    return keys.model_dump(exclude={"sheet", "columns"})


def site_entry(result: CaseResult, state: Assessment) -> Summary | None:
    """How the site's spectra change a fitted state."""
    if not (state.corrected and state.fragility and state.risk):
        return None
    case = result.case
    own, curve = state.corrected.state, site_curve(case, state.corrected.state, state.risk.mean)
    member = own.members.get(state.name) if len(own.members) == 1 else None
    response = member and member.response
    assert case.site is not None
    direct = response and len(response.measures) == 1 and response.measures[0] in case.site.curves
    exact = state.risk.mean / state.risk.error_factor
    # Under the records too, a union's rate is held to at least that of each member.
    fits = [result.states[name].fragility for name in {state.name, *own.members}]
    plain = max(uncorrected_rate(case, fit) for fit in fits if fit)
    return {
        "factor": exact / max(plain, 1e-300),
        "by": response and ("hazard curve" if direct else "conditional spectrum"),
        "measures": _weights(response) if response else [],
        "scatter": response and response.scatter,
        "curve": {"median": curve.median, "beta": curve.beta},
    }


def or_worse_entries(case: Case, states: dict[str, Assessment]) -> Summary | None:
    """The curve at the site of each damage state or a worse one, if any analysis crosses it."""
    if case.site is None:
        return None
    parts, entries = [one.corrected for one in states.values() if one.corrected], {}
    for first, name in enumerate(states):
        union = corrected_union(case, parts[first:]).state
        curve = (
            site_curve(case, union) if any(one.response for one in union.members.values()) else None
        )
        entries[name] = curve and {"median": curve.median, "beta": curve.beta}
    return entries


def _weights(response: ResponseMeasure) -> list[Summary]:
    ends = np.quantile(response.weights, [0.05, 0.95], axis=0).T.tolist()
    return [
        {"measure": measure.name, "weight": weight, "q05": low, "q95": high}
        for measure, weight, (low, high) in zip(
            response.measures, response.mix.tolist(), ends, strict=True
        )
    ]
