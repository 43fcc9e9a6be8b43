"""Other designs of the same tank, which meet the same records and are compared with it."""

import tomllib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from studies.file.base_section import MomentRotation
from studies.file.reader import study_from
from studies.file.schema import Study
from studies.file.tank_study import TankStudy
from studies.models.tank.model import TankModel
from studies.plan.prepare import Plan, plan_for
from studies.results.stored import Results, extended
from uq import InputError
from uq.errors import logged
from uq.fragility.capacities import ABOVE, BELOW

_LEAST_RECORDINGS = 3
_NOTABLE_SHARE = 0.05
_KEPT = (
    "limit_states",
    "diagnostics",
    "analyses",
    "solver",
    "active",
    "wall",
    "demand_models",
    "decisions",
)


def prepare_alternatives(plan: Plan) -> dict[str, Plan]:
    """The plan of each, by its name."""
    base, plans = tomllib.loads(plan.text), {}
    for name, changes in plan.study.alternatives.items():
        try:
            study = study_from(_merged(base, changes) | {"alternatives": {}})
            if study.states != plan.study.states:
                raise InputError("limit_states: only their capacities may differ from the study's.")
            other = plan_for(study, plan.path, plan.text, plan.seed, run_code=plan.run_code)
            _require_own_curve(plan, other)
            _require_told(plan.study, study)
            if [one.name for one in other.motions] != [one.name for one in plan.motions]:
                raise InputError('other records would be left out. Set motions.filtered to "flag".')
        except InputError as error:
            raise InputError(f"{plan.path}: alternatives.{name}.{error}") from None
        plans[name] = replace(other, motions=plan.motions, work=plan.work)
    return plans


def _require_own_curve(plan: Plan, other: Plan) -> None:
    if not (isinstance(plan.model, TankModel) and isinstance(other.model, TankModel)):
        return
    curve, theirs = (one.study.tank.base.moment_rotation for one in (plan.model, other.model))
    ours, tank = (one.tank({}) for one in (plan.model, other.model))
    sizes = ("radius", "static_pressure", "base_thickness")
    alike = all(np.isclose(getattr(ours, name), getattr(tank, name)) for name in sizes)
    if curve and theirs and _points(curve) == _points(theirs) and not alike:
        raise InputError(
            "tank: the moment-rotation curve is of the radius, liquid and plate as given. Give "
            "this alternative its own tank.base.moment_rotation."
        )


def _points(curve: MomentRotation) -> tuple[object, ...]:
    return curve.rotation, curve.moment, curve.factor.nominal


def _require_told(given: Study, other: Study) -> None:
    """A refined model gets the tank's numbers alone, so it would miss any other change."""
    if not (isinstance(given, TankStudy) and isinstance(other, TankStudy) and given.refined):
        return

    def words(study: TankStudy) -> dict[str, object]:
        tank, curve = study.tank, study.tank.base.moment_rotation
        roof, frame = tank.floating_roof, tank.frame
        return {
            "base.support": tank.base.support,
            "base.moment_rotation": curve and (curve.rotation, curve.moment),
            "floating_roof.large_deflection": roof and roof.large_deflection,
            "frame.failure": frame and frame.failure,
            "frame.shear": frame and frame.model_dump(include={"shear"}),
            "shell.top": tank.shell and tank.shell.top,
            "shell.foot": tank.shell and tank.shell.foot,
        }

    for key, value in words(other).items():
        if value != words(given)[key] and given.refined == other.refined:
            raise InputError(
                f"tank.{key}: the refined model is not told of this change. Give the alternative "
                "its own refined.parameters or templates."
            )


def compared(base: Results, others: Mapping[str, Results]) -> Results:
    """The study's results, with those of its alternatives."""
    own, entries, warnings, groups = base.summary, [], [], {}
    for name, results in others.items():
        summary = results.summary
        for state, ours in zip(summary["limit_states"], own["limit_states"], strict=True):
            mean, first = (one["annual_rate"]["mean"] for one in (state, ours))
            state["rate_ratio"] = mean / first if mean and first else None
            state["capacity_ratio"] = _paired(base.data, results.data, state["name"])
        changes = [row for row in summary["inputs"] if row not in own["inputs"]]
        entries.append({"name": name, "changes": changes, **{key: summary[key] for key in _KEPT}})
        warnings += [f"{name}: {t}" for t in summary["warnings"] if t not in own["warnings"]]
        for node in results.data.descendants:
            groups[f"alternatives/{name}{node.path}"] = node.to_dataset(inherit=False)
    return extended(base, {"alternatives": entries}, groups, later=logged(warnings))


def _paired(base: xr.DataTree, other: xr.DataTree, name: str) -> dict[str, Any] | None:
    """The factor on the intensity that causes a limit state, record by record.

    A curve that is censored in one design counts at its limit, which understates the change. One
    that is censored alike in both says nothing.
    """
    one, two = (tree["capacities"].to_dataset().sel(limit_state=name) for tree in (base, other))
    # One sample stands for all of the other design's.
    sizes = one.sizes["sample"], two.sizes["sample"]
    count = None if 1 in sizes else min(sizes)
    first, second = (part["censoring"].to_numpy()[:count] for part in (one, two))
    blind = (first == second) & np.isin(first, (BELOW, ABOVE))
    logs = np.log(two["intensity"].to_numpy()[:count] / one["intensity"].to_numpy()[:count])
    by_record = pd.DataFrame(np.where(blind, np.nan, logs)).mean()
    means = by_record.groupby(base["records"]["recording"].to_numpy()).mean().dropna()
    if len(means) < _LEAST_RECORDINGS:
        return None
    half = stats.t.ppf(0.95, len(means) - 1) * means.sem()
    ends = np.exp(means.mean() + np.array([0, -half, half])).tolist()
    found = dict(zip(("factor", "q05", "q95"), ends, strict=True))
    # Where censoring hides how far the factor goes, its interval has no end on that side.
    for end, hidden in (("q95", second > first), ("q05", second < first)):
        found[end] = None if hidden[~blind].mean() > _NOTABLE_SHARE else found[end]
    return found | {"censored": float(np.mean((first != 0) | (second != 0)))}


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Tables are merged key by key. A list or a distribution is replaced whole."""

    def table(value: object) -> bool:
        return isinstance(value, dict) and "distribution" not in value

    return dict(base) | {
        key: _merged(base[key], value) if table(value) and table(base.get(key)) else value
        for key, value in changes.items()
    }
