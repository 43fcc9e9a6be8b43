"""Running a case by stripes, each with its own records, in place of an IDA."""

from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import uq
from studies.combine.decisions import Standing, standing_of
from studies.file.schema import Study
from studies.findings.base import base_group, outcomes
from studies.models.tank.model import TankModel
from studies.models.tank.rocking import NOTABLE_SHARE
from studies.models.tank.stick import OF_THE_FRAME, by_collapse, stripe_warnings
from studies.plan.filling import Case, Found, case_entry
from studies.plan.prepare import Plan, design_intensity
from studies.plan.selection import match_arrays, match_entry
from studies.results.arrays import CURVE_POINTS, curves_group, hazard_group, records_group, stacked
from studies.results.writer import diagnostics_entry, fitted_entry
from studies.running.ranking import Ranking, rank_inputs
from studies.running.simulation import analyse, failed_analyses, from_utilisations
from uq._types import Array
from uq.fragility.stripe_posterior import StripePosterior, can_be_fitted
from uq.fragility.stripes import StripeOutcomes
from uq.risk.counted import CountedRate


@dataclass(frozen=True, eq=False)
class _State:
    outcomes: StripeOutcomes
    fit: StripePosterior | None = None
    risk: uq.RiskPosterior | None = None


def run_stripes(study: Study, case: Case, branch: NDArray[np.intp], workers: int) -> Found:
    """Analyse the case's stripes and, unless there is a single one, fit them."""
    plan = case.plan
    assert plan.selected is not None
    demands = analyse(plan, plan.design, "", workers, False)
    states = _states(plan, from_utilisations(plan, plan.design, demands, uq.stripe_outcomes))
    standings = {
        name: _standing(plan, demands, mine, states[mine], name, branch)
        for name, mine in case.parts_of(study).items()
    }
    failed = failed_analyses(plan, demands)
    warnings = (
        stripe_warnings(plan.model, plan.design, demands)
        if isinstance(plan.model, TankModel)
        else []
    )
    warnings += [
        f"{failed} analyses gave no finite result, and count as reaching the limit state."
    ] * bool(failed)
    warnings += _collapses(plan, demands, states)
    entries = [_entry(plan, name, one, warnings) for name, one in states.items()]
    counts = outcomes(demands.isel(sample=slice(1 if plan.one_response else None)))
    entry = case_entry(case, entries, diagnostics_entry(None) | {"failed_runs": failed} | counts)
    entry["selection"] = [match_entry(one) for one in plan.selections] or None
    return Found(standings, entry, _groups(plan, demands, states), warnings)


def _states(plan: Plan, members: dict[str, StripeOutcomes]) -> dict[str, _State]:
    states: dict[str, _State] = {}
    draws, single = plan.study.fit.chains * plan.study.fit.draws, plan.study.single_stripe
    for name, parts in ({name: [name] for name in members} | plan.study.unions).items():
        found = reduce(or_, (members[part] for part in parts))
        if single or not can_be_fitted(found):
            states[name] = _State(found)
            continue
        fit = uq.fit_stripe_outcomes(found, seed=plan.seeds.fit, draws=draws)
        risk = uq.risk_posterior(fit, plan.hazard, seed=plan.seeds.risk)
        if inside := [one.risk for part in parts if (one := states.get(part)) and one.risk]:
            risk = uq.bounded_union(risk, inside)
        states[name] = _State(found, fit, risk)
    return states


def _collapses(plan: Plan, demands: xr.Dataset, states: dict[str, _State]) -> list[str]:
    """A warning on the tank's own limit states that are reached mostly through the frame's fall."""
    if not (isinstance(plan.model, TankModel) and "collapse" in demands):
        return []
    fallen, decided = (demands["collapse"] >= 1).to_numpy(), []
    rates = -np.diff(plan.hazard.rate(demands["level"].to_numpy()), append=0)
    for name, kind in plan.study.states.items():
        reached = (states[name].outcomes.reached * rates).sum()
        if (
            kind not in OF_THE_FRAME
            and (by_fall := (fallen * rates).sum()) > NOTABLE_SHARE * reached
        ):
            decided.append(f"{name} ({by_fall / reached:.0%})")
    return by_collapse(decided)


def _standing(
    plan: Plan, demands: xr.Dataset, own: str, one: _State, name: str, branch: NDArray[np.intp]
) -> Standing:
    level, found = design_intensity(plan.study, plan.hazard, name), one.outcomes
    index, rng = int(np.abs(found.levels - level).argmin()), np.random.default_rng(plan.seeds.fit)
    bounds = np.array([found.rates(curve.rate(found.levels))[1] for curve in plan.hazard.curves])
    chances = np.resize(found.shares[:, index], len(branch))
    if plan.study.single_stripe:
        chances = found.share_draws(index, len(branch) // plan.shape[0], rng).ravel()
    unfitted: tuple[Array, Array] = chances, bounds * (np.nan if plan.study.single_stripe else 1.0)
    counted = float(found.shares[:, index].mean())
    return standing_of(plan, demands, own, level, branch, one.fit, one.risk, unfitted, counted)


def _entry(plan: Plan, name: str, one: _State, warnings: list[str]) -> dict[str, Any]:
    """The state's entry in the summary. Its doubts are added to ``warnings``."""
    found, single = one.outcomes, plan.study.single_stripe
    ranking = rank_inputs(plan, one.risk) if one.risk else Ranking(reason="no curve was fitted")
    status = (
        "fitted"
        if one.fit
        else "counted"
        if single
        else "unresolved"
        if found.reached.any()
        else "not_reached"
    )
    doubts = [*one.fit.warnings, *one.risk.warnings] if one.fit and one.risk else []
    if status == "unresolved":
        doubts = ["Every analysis reached it, so no curve was fitted. Add lower levels."]
    elif status == "not_reached":
        doubts = [
            "No analysis reached it, so its rate is taken as that of the highest level, which "
            "overstates it."
        ]
    if plan.study.unions.get(name, [0, 0])[1:]:
        warnings += [f"{name}: {text}" for text in doubts]
    counted = CountedRate(0.0, None) if single else uq.counted_rate(found, plan.hazard)
    stripes = zip(found.levels, found.selected.sum(axis=0), found.shares.mean(axis=0), strict=True)
    return fitted_entry(plan, name, status, one.fit, one.risk, counted, ranking) | {
        "stripes": [
            {"level": float(x), "records": int(n), "share": float(p)} for x, n, p in stripes
        ],
        "design_effect": one.fit and one.fit.design_effect,
        "misfit": one.fit and one.fit.misfit,
        "diagnostics": diagnostics_entry(None),
    }


def _groups(plan: Plan, demands: xr.Dataset, states: dict[str, _State]) -> dict[str, xr.Dataset]:
    levels = demands["level"].to_numpy()
    intensity, cells = (
        np.geomspace(levels[0], levels[-1], CURVE_POINTS),
        ("sample", "record", "level"),
    )
    reached = {
        n: xr.Dataset({"reached": (cells, one.outcomes.reached)}) for n, one in states.items()
    }
    groups = {
        "design": plan.design,
        "demands": demands,
        "records": records_group(plan),
        "stripes": stacked(reached).assign_coords(demands.coords),
        **base_group(plan),
    }
    if fits := {name: one.fit for name, one in states.items() if one.fit}:
        groups["fragility"] = stacked({n: curves_group(fit, intensity) for n, fit in fits.items()})
        groups["posterior"] = stacked({name: fit.draws.astype("f4") for name, fit in fits.items()})
        groups["hazard"] = hazard_group(plan, intensity)
    if sets := [match_arrays(one) for one in plan.selections]:
        groups["selection"] = xr.concat(sets, "level").assign_coords(level=levels)
    return groups
