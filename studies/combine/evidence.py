"""A study's field evidence: its table, and the risk before and after it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

import uq
from studies.file.population_section import Evidence
from studies.plan import observations
from studies.plan.prepare import Plan
from studies.results.statistics import statistics
from studies.running.assessment import Assessment
from uq import InputError
from uq._types import Array
from uq.errors import suggestion
from uq.remedies import as_keys
from uq.tables.columns import Role
from uq.tables.table import Table

STAGES = ("simulated", "before", "after")
_TANK = {"tank": Role(usual=("id", "tank_id"), label=True)}


@dataclass(frozen=True, eq=False)
class Observed:
    """The rows of the ``evidence``; in a farm, each on one of its ``tanks``."""

    settings: Evidence
    evidence: uq.Evidence
    tanks: list[str]
    notices: list[str]


def read_evidence(plan: Plan, tanks: Mapping[str, str] | None = None) -> Observed | None:
    """The study's evidence, if it has any. ``tanks`` holds the site of each of a farm's."""
    if (settings := plan.study.evidence) is None:
        return None
    if tanks is None and any(one.kind == "population" for one in (plan.inputs or {}).values()):
        raise InputError(
            f"{plan.path}: evidence: one tank's fate says nothing of another's population inputs. "
            "List the tanks in a [farm], or study one tank."
        )
    with as_keys("evidence"):
        return _read(plan, settings, tanks)


def _read(plan: Plan, settings: Evidence, tanks: Mapping[str, str] | None) -> Observed:
    columns = observations.read_observations(
        plan.path.parent / settings.table, settings.sheet, settings.columns, _TANK
    )
    table = columns.table
    intensity = observations.intensities(columns, plan.study.analysis.intensity_measure).values
    names = [] if tanks is None else columns.texts("tank", required=True) or []
    runs, failures = observations.trials(columns, optional_n=True)
    event = observations.events(columns, required=len(table.rows) > 1)
    doubt = observations.intensity_doubt(columns)
    if tanks is not None:
        _check_tanks(table, names, runs, event or [""] * len(names), tanks)
    notices = columns.finish()
    try:
        rows = uq.Evidence(
            intensity=intensity, n=runs, failures=failures, event=event, intensity_sd=doubt
        )
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
    return Observed(settings, rows, names, notices)


def _check_tanks(
    table: Table, names: list[str], runs: Array, events: list[str], sites: Mapping[str, str]
) -> None:
    rows, places = dict[tuple[str, str], int](), dict[str, str]()
    for (line, _), name, count, event in zip(table.rows, names, runs, events, strict=True):
        if name not in sites:
            table.fault(
                line, None, f"{name} is not in the inventory. {suggestion(name, sites)}"[:200]
            )
        elif rows.setdefault((event, name), line) != line:
            table.fault(line, None, f"{name} is in row {rows[event, name]} for this event too.")
        elif places.setdefault(event, sites[name]) != sites[name]:
            table.fault(line, None, "this event is at another site above. Give each site its own.")
        if count > 1:
            table.fault(line, None, "a row of a farm is one tank, so n must be 1.")


@dataclass(frozen=True, eq=False)
class Updated:
    """The summary's entry ``evidence``, the group of that name, and the warnings."""

    summary: dict[str, Any]
    group: xr.Dataset
    warnings: tuple[str, ...]


def describe(
    seen: Observed, rates: dict[str, list[Array]], bias: Array, warnings: tuple[str, ...]
) -> Updated:
    """``rates`` holds, for each quantity, its draws at each of the stages."""
    table, count = seen.evidence.frame(), len(bias)
    summary = {
        **seen.settings.model_dump(exclude={"sheet", "columns"}),
        "tanks": int(table["n"].sum()),
        "failures": int(table["failed"].sum()),
        "events": int(table["event"].nunique()),
        "bias": statistics(bias),
        "rates": [
            {"name": name} | dict(zip(STAGES, map(statistics, draws), strict=True))
            for name, draws in rates.items()
        ],
    }
    levels = (np.arange(count) + 0.5) / count
    even = [[np.quantile(stage, levels) for stage in draws] for draws in rates.values()]
    group = xr.Dataset(
        {"annual_rate": (("name", "stage", "quantile"), np.array(even)), "bias": ("draw", bias)},
        {"name": list(rates), "stage": list(STAGES), "quantile": levels},
    )
    return Updated(summary, group, warnings)


def update_tank(plan: Plan, seen: Observed, assessments: list[Assessment]) -> Updated | str:
    """The update of one tank's state, or why there is none."""
    settings, seed = seen.settings, plan.seeds.evidence
    one = next(one for one in assessments if one.name == settings.limit_state)
    if not (one.fragility and one.risk):
        return f"The evidence was not used, since {one.name} has no fitted curve to update."
    found = uq.update_fragility(
        one.fragility.curves,
        seen.evidence,
        bias_spread=settings.bias_spread,
        scatter=settings.scatter,
        seed=seed,
    )
    noise = np.random.default_rng([seed, 2]).normal(0.0, one.risk.surrogate_error, len(found.bias))
    rates = [
        uq.annual_rates(curves, plan.hazard, seed=seed).annual_rate * np.exp(noise)
        for curves in (found.before, found.after)
    ]
    draws = {one.name: [one.risk.annual_rate.to_numpy().ravel(), *rates]}
    return describe(seen, draws, found.bias, found.warnings)
