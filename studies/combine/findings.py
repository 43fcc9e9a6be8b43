"""Running a study's cases, and adding them up over limit states and filling levels."""

from collections import defaultdict
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import uq
from studies.cautions.study import response_warnings
from studies.combine.decisions import (
    Standing,
    bounded,
    branches_of,
    count_warnings,
    decisions_entry,
    joined,
    standing,
    verdicts,
)
from studies.combine.filling import ByFill, in_use_of, interpolation_warnings, rate_curve
from studies.file.schema import Study
from studies.plan import notices as cautions
from studies.plan.filling import Case, Cases, Found, case_entry
from studies.plan.operating_log import Usage
from studies.results.arrays import assemble, records_group, root_group
from studies.results.overview import input_rows, sizes, tank_properties
from studies.results.statistics import finite, statistics
from studies.results.stored import Results
from studies.results.writer import heading, provenance, settings_entry, summarise
from studies.running.assessment import assess
from studies.running.procedures import run_stripes
from studies.running.progress import stage
from studies.running.simulation import simulate
from uq._types import Array
from uq.errors import logged
from uq.risk.decisions import quantile

# A case whose rate is surely below this share of every target is not worth a fit.
NEGLIGIBLE = 0.02
_KEPT = ("design", "demands", "records", "capacities", "fragility", "hazard", "posterior", "frame")


def run_cases(cases: Cases, workers: int, progress: bool) -> Results:
    """Analyse and fit each case, then decide on the whole."""
    plan, study, early = cases.plan, cases.plan.study, logged(cautions.before(cases))
    tree = max((case.plan.hazard for case in cases.cases), key=lambda one: len(one.curves))
    branch, found = branches_of(plan, tree), []
    with stage("Cases", len(cases.cases), shown=progress) as advance:
        for case in cases.cases:
            found.append(
                (_run if case.plan.selected is None else run_stripes)(study, case, branch, workers)
            )
            advance(1)
    parts: dict[str, dict[float | None, list[Standing]]] = defaultdict(lambda: defaultdict(list))
    for case, one in zip(cases.cases, found, strict=True):
        for name, part in bounded(one.standings, case.plan.study).items():
            parts[name][case.fill].append(part)
    levels = {n: {fill: joined(some) for fill, some in parts[n].items()} for n in study.decided}
    in_use = {name: in_use_of(by_fill, cases.usage) for name, by_fill in levels.items()}
    decisions, entries = decisions_entry(study, in_use), [one.entry for one in found]
    filling = _filling(study, levels, cases.usage) if cases.usage else None
    # Between two levels there are no analyses to count.
    counted = not cases.usage or np.isin(cases.usage.fills, np.array(cases.fills)).all()
    late = [*(count_warnings(decisions) if counted else ()), *cautions.after(study, filling)]
    late += interpolation_warnings(study, levels, cases.usage)
    own = cases.gathered([one.warnings for one in found])
    summary = {
        **heading(plan),
        "limit_states": [_state(study, name, one.rate, entries) for name, one in in_use.items()],
        "decisions": decisions,
        "filling": filling,
        "cases": entries,
        "damage_states": {"names": list(study.damage.states)} if study.damage.states else None,
        "warnings": [*logged(late), *early, *logged(own)],
        "diagnostics": _diagnostics([entry["diagnostics"] for entry in entries]),
        **case_sizes(cases),
        "settings": settings_entry(plan),
        "inputs": input_rows(plan),
        "tank": tank_properties(plan),
        **provenance(plan),
    }
    groups = {"/": root_group(plan, summary), "records": records_group(plan)}
    for number, one in enumerate(found):
        groups |= {f"cases/{number}/{name}": group for name, group in one.groups.items()}
    return Results(xr.DataTree.from_dict(groups | {"risk": _risk_group(levels, in_use)}))


def case_sizes(cases: Cases) -> dict[str, int]:
    """The counts of the study, with the analyses of all its cases."""
    each = [sizes(case.plan) for case in cases.cases]
    totals = {key: sum(one[key] for one in each) for key in ("analyses", "nonlinear_analyses")}
    return sizes(cases.plan) | totals


def _run(study: Study, case: Case, branch: NDArray[np.intp], workers: int) -> Found:
    plan = case.plan
    simulation = simulate(plan, workers, False)
    least = NEGLIGIBLE * min(study.targets(name)[2] for name in study.decided)
    assessments = assess(plan, simulation, workers, lambda _: None, negligible=least)
    own = {one.name: one for one in assessments}
    standings = {
        name: standing(plan, simulation.demands, own[mine], name, branch)
        for name, mine in case.parts_of(study).items()
    }
    warnings = response_warnings(plan, simulation, assessments)
    warnings += cautions.of_states(assessments, least / NEGLIGIBLE)
    summary = summarise(plan, simulation, assessments, warnings)
    entry = case_entry(case, summary["limit_states"], summary["diagnostics"])
    entry["surrogate"] = summary["surrogate"]
    data = assemble(plan, simulation, assessments, summary)
    groups = {name: data[name].to_dataset() for name in _KEPT if name in data}
    if "posterior" in groups:
        groups["posterior"] = groups["posterior"].drop_vars("record_effect", errors="ignore")
    return Found(standings, entry, groups, warnings)


def _filling(study: Study, levels: dict[str, ByFill], usage: Usage) -> dict[str, Any]:
    assert study.decisions is not None
    confidence, states = study.decisions.confidence, []
    for name, by_fill in levels.items():
        found = dict.fromkeys(("highest", "ranges", "between"))
        if not study.single_stripe:
            tolerable = rate_curve(by_fill).tolerable(
                target=study.targets(name)[2], confidence=confidence
            )
            found = {"highest": tolerable.highest, **asdict(tolerable)}
        rows = [
            {"fill": fill, "rate_at_confidence": finite(quantile(one.rate, confidence))}
            | verdicts(study, name, one)
            for fill, one in by_fill.items()
        ]
        states.append({"name": name, **found, "by_level": rows})
    order = np.argsort(usage.fills)
    in_use = {"fills": usage.fills[order].tolist(), "shares": usage.shares[order].tolist()}
    return {"confidence": confidence, "levels": study.fills, "in_use": in_use, "states": states}


def _state(study: Study, name: str, rate: Array, entries: list[dict[str, Any]]) -> dict[str, Any]:
    """A state has one fragility curve only if it has one case."""
    own = [one for entry in entries for one in entry["limit_states"] if one["name"] == name]
    alone = own[0] if len(own) == 1 and len(study.fills) == 1 and name in study.states else {}
    chance = uq.probability_from(rate, years=study.risk.years)
    return {
        "name": name,
        "type": study.type_of(name),
        "median": alone.get("median"),
        "beta": alone.get("beta"),
        "annual_rate": statistics(rate),
        "probability": statistics(chance),
        "probability_above_target": None
        if study.single_stripe
        else float(np.mean(rate > study.targets(name)[2])),
    }


def _diagnostics(each: list[dict[str, Any]]) -> dict[str, Any]:
    worst_of: dict[str, Any] = {"r_hat_max": max, "ess_min": min, "reliable": all}
    known = {key: [one[key] for one in each if one[key] is not None] for key in each[0]}
    return {
        key: worst_of.get(key, sum)(values) if values else None for key, values in known.items()
    }


def _risk_group(levels: dict[str, ByFill], in_use: dict[str, Standing]) -> xr.Dataset:
    rates = np.array([one.rate for one in in_use.values()], dtype="f4")
    group = xr.Dataset(
        {"annual_rate": (("limit_state", "draw"), rates)}, {"limit_state": list(in_use)}
    )
    if None in (fills := list(next(iter(levels.values())))):
        return group
    each = np.array([[one.rate for one in by_fill.values()] for by_fill in levels.values()], "f4")
    return group.assign(at_fill=(("limit_state", "fill", "draw"), each)).assign_coords(fill=fills)
