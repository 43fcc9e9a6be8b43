"""The summary's entries for a case and for its limit states."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

import uq
from studies.plan.case import Case
from studies.plan.records import longest_period
from studies.plan.selection import match_entry
from studies.results.overview import settings_entry
from studies.results.site_entries import or_worse_entries, site_entry
from studies.results.statistics import finite, statistics
from studies.results.stored import Summary
from studies.running.assessment import Assessment
from studies.running.cases import CaseResult
from studies.running.ranking import aleatory_swings
from uq.fragility.capacities import ABOVE, BELOW, OBSERVED
from uq.fragility.damage import crossings
from uq.fragility.sampled import Diagnostics
from uq.motions.coverage import filtered_at


def single_case_entries(result: CaseResult) -> Summary:
    """Those of a study that is one case."""
    return {
        "limit_states": [_state_entry(result, state) for state in result.states.values()],
        "damage_states": _damage_entry(result),
        "surrogate": _surrogate_entry(result),
        "active": _active_entry(result),
        "demand_models": _demand_models(result),
        "long_periods": _long_periods(result.case),
    }


def case_entry(result: CaseResult) -> Summary:
    """One of the summary's ``cases``."""
    case, measure = result.case, result.case.study.analysis.intensity_measure
    return {
        "fill": case.key.fill,
        "intensity_measure": measure.name,
        "intensity_unit": measure.unit,
        "limit_states": [_state_entry(result, state) for state in result.states.values()],
        "diagnostics": diagnostics_entry([result]),
        "surrogate": _surrogate_entry(result) if case.selected is None else None,
        "selection": [match_entry(one) for one in case.selections] or None,
        "analyses": case.analyses,
        "records": len(case.motions),
        "recordings": len(set(case.recordings)),
        "design_intensity": {name: case.design_level(name) for name in result.states},
        **{key: settings_entry(case)[key] for key in ("motions", "components")},
        **_long_periods(case),
    }


def diagnostics_entry(results: list[CaseResult], of_farm: Sequence[Diagnostics] = ()) -> Summary:
    """The worst of the cases' fits, or of those of a farm, and the counts of the outcomes."""
    fits = [state.diagnostics for result in results for state in result.states.values()]
    outcomes = Counter[str]()
    for result in results:
        outcomes.update(result.simulation.outcomes)
    return _sampler_entry([*fits, *of_farm]) | outcomes


def _sampler_entry(diagnostics: list[Diagnostics | None]) -> Summary:
    fits = [one for one in diagnostics if one]
    return {
        "r_hat_max": finite(max((one.r_hat_max for one in fits), default=np.nan)),
        "ess_min": min((one.ess_min for one in fits), default=None),
        "divergences": sum(one.divergences for one in fits),
        "reliable": all(one.reliable for one in fits) if fits else None,
    }


def _state_entry(result: CaseResult, state: Assessment) -> Summary:
    case = result.case
    study, name, fit, risk = case.study, state.name, state.fragility, state.risk
    target = study.targets(name)[2] if study.decisions else study.risk.target_annual_rate
    return {
        "name": name,
        "type": study.type_of(name),
        "meaning": study.damage.meaning(name),
        **dict.fromkeys(("follows", "demand", "criterion")),
        **(case.model.describe_state(name) if name in study.states else {}),
        "status": state.status,
        "fitted_as": state.fitted_as,
        "median": fit and fit.median,
        "beta": fit and fit.beta,
        "beta_epistemic": fit and fit.beta_epistemic,
        "annual_rate": statistics(risk.annual_rate if risk else None),
        "probability": statistics(risk.probability(years=study.risk.years) if risk else None),
        "probability_above_target": target and risk and float((risk.annual_rate > target).mean()),
        "counted_rate": asdict(state.counted),
        "prior_effect": state.prior_effect and state.prior_effect.factors,
        "sampling_error": risk and risk.sampling_error,
        "variance_shares": risk and risk.variance_shares,
        "ranking": {key: one for key, one in asdict(state.ranking).items() if key != "given"},
        "model_error": state.model_error,
        "error_factor": risk and risk.error_factor,
        "site": site_entry(result, state),
        "share_outside_table": risk and risk.share_outside_table,
        "share_outside_levels": risk and risk.share_outside_levels,
        "misfit": getattr(fit, "misfit", None),
        "diagnostics": _sampler_entry([state.diagnostics]),
        **_observed_entry(case, state),
    }


def _observed_entry(case: Case, state: Assessment) -> Summary:
    """The keys that depend on the procedure."""
    if not isinstance(seen := state.observed, uq.Capacities):
        stripes = zip(seen.levels, seen.selected.sum(axis=0), seen.shares.mean(axis=0), strict=True)
        return {
            "stripes": [
                {"level": float(x), "records": int(n), "share": float(p)} for x, n, p in stripes
            ],
            "design_effect": getattr(state.fragility, "design_effect", None),
        }
    sides = {"below": BELOW, "observed": OBSERVED, "above": ABOVE}
    checks = ("error", "bias", "bias_error", "reliable")
    return {
        "aleatory_swings": aleatory_swings(case.design, seen, case.hazard),
        "measures": _measures(case, seen) if state.fragility else [],
        "surrogate": {key: getattr(state.check, key, None) for key in checks},
        "curves": {name: int((seen.censoring == side).sum()) for name, side in sides.items()},
        "failure_modes": state.modes and asdict(state.modes)
        if state.name in case.study.unions
        else None,
    }


def _measures(case: Case, capacities: uq.Capacities) -> list[Summary]:
    """The intensity measures, the most efficient first."""
    usual = map(uq.IntensityMeasure, case.model.intensity_measures())
    candidates = [*usual, *case.study.analysis.compare_measures]
    return [
        {"measure": one.measure.name, "unit": one.measure.unit}
        | {key: getattr(one, key) for key in ("median", "beta", "p_values", "sufficient")}
        for one in uq.rank_measures(capacities, case.motions, candidates)
    ]


def _damage_entry(result: CaseResult) -> Summary | None:
    """The damage states' order, and where their central curves cross inside the levels."""
    if not (states := {name: result.states[name] for name in result.case.study.damage.states}):
        return None
    order = uq.state_order({name: one.capacities for name, one in states.items()})
    curves = {name: one.fragility.central_curve for name, one in states.items() if one.fragility}
    low, *_, high = result.case.study.analysis.levels
    return {
        "names": list(states),
        "order": list(order.order),
        "share_in_order": order.share,
        "or_worse_at_site": or_worse_entries(result.case, states),
        "crossings": [asdict(one) for one in crossings(curves) if low <= one.intensity <= high],
    }


def _surrogate_entry(result: CaseResult) -> Summary:
    settings, checks = result.case.study.analysis, result.simulation.checks.values()
    return {
        "training_samples": settings.training_samples if settings.trained else None,
        "validation_samples": settings.validation_samples if settings.trained else None,
        "share_outside": result.simulation.share_outside,
        "reliable": all(check.reliable for check in checks) if checks else None,
    }


def _active_entry(result: CaseResult) -> Summary | None:
    if (learnt := result.simulation.learnt) is None:
        return None
    rates = [
        {"name": name, "rate": one.rate, "q05": one.interval[0], "q95": one.interval[1]}
        for name, one in learnt.rates.items()
    ]
    return {"runs": len(learnt.runs), "surprise": learnt.surprise, "rates": rates}


def _demand_models(result: CaseResult) -> list[Summary] | None:
    """Power laws by least squares over all the analyses that stand, as in Lee et al. (2019).

    A demand that is ever 0 is no power of the intensity, and is left out.
    """
    model, demands, entries = result.case.model, result.simulation.demands, []
    for name in model.power_law_demands:
        values = demands[name].to_numpy()
        standing, levels = np.isfinite(values), np.broadcast_to(demands["level"], values.shape)
        try:
            fit = uq.fit_demand_model(
                levels[standing], values[standing], effort=uq.Effort(resamples=0), quiet=True
            )
        except uq.InputError:
            continue
        entries.append(
            {"demand": name, "unit": model.demand_units[name], **fit.table["estimate"].to_dict()}
            | {"left_out": int((~standing).sum()), "fits": not fit.warnings}
        )
    return entries or None


def _long_periods(case: Case) -> Summary:
    """The longest period that matters, and the records that may not be valid there."""
    period = longest_period(case.study)
    return {
        "longest_period": period,
        "left_out": list(case.left_out),
        "flagged": [one.name for one in case.motions if filtered_at(one, period)],
        "unknown": [one.name for one in case.motions if one.lowest_usable_frequency is None],
    }
