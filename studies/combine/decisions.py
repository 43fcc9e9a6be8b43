"""The three decision models for one state of a study, and their entries in the summary."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import uq
from studies.file.schema import Study
from studies.plan.prepare import Plan, design_intensity
from studies.results.statistics import finite
from studies.running.assessment import Assessment
from uq._types import Array
from uq.fragility.capacities import ABOVE, BELOW
from uq.fragility.curve import lognormal_probability
from uq.fragility.posterior import CurveDraws
from uq.risk.decisions import Decision, mean_decision, quantile
from uq.risk.hazard import dealt_branches

MODELS = ("conventional", "conditional", "risk")


@dataclass(frozen=True, eq=False, kw_only=True)
class Standing:
    """How a state stands: by its ``ratio``, and by draws of its ``probability`` and its ``rate``.

    ``counted`` is the share of the analyses that reached it by the design level. The draws are
    sorted within each sample and hazard branch, so that those of different cases can be added.
    If it is not ``fitted``, its rate is an upper bound.
    """

    ratio: Decision
    probability: Array
    rate: Array
    counted: float
    fitted: bool


def branches_of(plan: Plan, hazard: uq.HazardBranches) -> NDArray[np.intp]:
    """The hazard branch of each draw, as the risk's posterior deals them out."""
    count = plan.study.fit.chains * plan.study.fit.draws * plan.shape[0]
    return dealt_branches(hazard, count, np.random.default_rng(plan.seeds.risk))


def standing(
    plan: Plan, demands: xr.Dataset, one: Assessment, name: str, branch: NDArray[np.intp]
) -> Standing:
    """That of ``one``, at the design level of the state ``name``, which it is or is a part of."""
    level, found = design_intensity(plan.study, plan.hazard, name), one.capacities
    reached = (found.intensity <= level * (1 + 1e-9)) & (found.censoring != ABOVE)
    bounds = np.array([curve.rate(found.intensity).mean(axis=1) for curve in plan.hazard.curves])
    bounds[:, (found.censoring == BELOW).any(axis=1)] = np.inf
    unfitted = np.resize(reached.mean(axis=1), len(branch)), bounds
    return standing_of(
        plan,
        demands,
        one.name,
        level,
        branch,
        one.fragility,
        one.risk,
        unfitted,
        float(reached.mean()),
    )


def standing_of(
    plan: Plan,
    demands: xr.Dataset,
    name: str,
    level: float,
    branch: NDArray[np.intp],
    fit: CurveDraws | None,
    risk: uq.RiskPosterior | None,
    unfitted: tuple[Array, Array],
    counted: float,
) -> Standing:
    """That of the state ``name`` at this design ``level``, by any procedure.

    With no fit, it takes the ``unfitted`` draws of the probability, and bounds on the rate in shape
    (branch, sample). Those are NaN if the procedure gives no rate.
    """
    ratios = [
        plan.model.ratio(member, plan.design, demands, plan.model.capacity(member, plan.design))
        .sel(level=level, method="nearest", tolerance=1e-6 * level)
        # A study gets this far with failed analyses only if they count as reaching the state.
        .fillna(np.inf)
        .clip(min=0)
        for member in plan.study.unions.get(name, [name])
    ]
    if "selected" in demands.coords:
        ratios = [one.isel(record=one["selected"].to_numpy()) for one in ratios]
    sample, (probability, bounds) = np.arange(len(branch)) % plan.shape[0], unfitted
    rate = bounds[branch if len(bounds) > 1 else 0, sample]
    if fit and risk:
        centre = fit.draws["sample_centre"].transpose("chain", "draw", "sample").to_numpy()
        probability = lognormal_probability(level, centre, fit.draws["beta"].to_numpy()[..., None])
        rate = risk.annual_rate.to_numpy()
    cell = branch * plan.shape[0] + sample
    probability, rate = (v.ravel()[np.lexsort((v.ravel(), cell))] for v in (probability, rate))
    ratio = uq.conventional_decision(
        np.max(ratios, axis=0),
        recordings=ratios[0]["recording"].to_numpy().tolist(),
        seed=plan.seeds.decisions,
    )
    return Standing(
        ratio=ratio, probability=probability, rate=rate, counted=counted, fitted=bool(risk)
    )


def bounded(standings: dict[str, Standing], study: Study) -> dict[str, Standing]:
    """With no union less probable than one of its members, which have fits of their own.

    A member with a higher design level says nothing of the union's.
    """

    def least(name: str, members: list[str]) -> Array:
        known = [one for one in members if study.targets(one)[0] <= study.targets(name)[0]]
        return np.array([standings[one].probability for one in (name, *known)], float).max(axis=0)

    return standings | {
        name: replace(standings[name], probability=least(name, members))
        for name, members in study.unions.items()
    }


def joined(parts: list[Standing]) -> Standing:
    """Any of parts that have different shaking. The sums are upper bounds."""
    return Standing(
        ratio=worst([part.ratio for part in parts]),
        probability=np.minimum(np.sum([part.probability for part in parts], axis=0), 1),
        rate=np.sum([part.rate for part in parts], axis=0),
        counted=min(sum(part.counted for part in parts), 1.0),
        fitted=any(part.fitted for part in parts),
    )


def worst(ratios: list[Decision]) -> Decision:
    """The greatest of several ratios of demand to capacity, draw by draw."""
    draws = np.array([one.draws for one in ratios], dtype=float).max(axis=0)
    return Decision(value=max(one.value for one in ratios), target=1.0, draws=draws)


def verdicts(study: Study, name: str, found: Standing) -> dict[str, Any]:
    """The summary's entry for the state ``name``."""
    period, probability, rate = study.targets(name)
    decisions = (
        found.ratio,
        mean_decision(found.probability, probability),
        mean_decision(found.rate, rate),
    )
    entries: dict[str, Any] = {m: _entry(one) for m, one in zip(MODELS, decisions, strict=True)}
    entries["conditional"]["counted"] = found.counted
    entries["risk"] = (
        None if study.single_stripe else entries["risk"] | {"upper_bound": not found.fitted}
    )
    agree = len({one["met"] for one in entries.values() if one}) == 1
    return {"name": name, "return_period": period, **entries, "agree": agree}


def decisions_entry(study: Study, standings: dict[str, Standing]) -> dict[str, Any]:
    """The summary's ``decisions``."""
    members = study.unions.get(study.loss, [study.loss])
    basis = "probability" if study.single_stripe else "rate"
    # The ratio tells apart those that no analysis reached, or all did.
    order = {n: (getattr(standings[n], basis).mean(), standings[n].ratio.value) for n in members}
    governing = max(members, key=lambda name: (float(f"{order[name][0]:.9g}"), order[name][1]))
    return {
        "loss": study.loss,
        "members": members,
        "governing": governing,
        "states": [verdicts(study, name, one) for name, one in standings.items()],
    }


def count_warnings(entry: dict[str, Any]) -> list[str]:
    """Warnings on verdicts of the second model that counting the analyses would turn."""
    return [
        f"{state['name']}: At the design level the fitted probability is {found['value']:.3g}, but "
        f"{found['counted']:.3g} of the analyses reached it, on the other side of the target of "
        f"{found['target']:g}. Use more records."
        for state in entry["states"]
        if (found := state["conditional"])["met"] != (found["counted"] <= found["target"])
    ]


def design_warnings(plan: Plan) -> list[str]:
    """Warnings on design levels that the hazard table does not hold."""
    study = plan.study
    if study.decisions is None:
        return []
    low, high = np.transpose([curve.known_range for curve in plan.hazard.curves])
    levels = {design_intensity(study, plan.hazard, name) for name in study.decided}
    return [
        f"The design level, {level:.3g} {study.analysis.intensity_measure.unit}, is extrapolated "
        "from the hazard table. Extend the table."
        for level in sorted(levels)
        if not low.max() <= level <= high.min()
    ]


def _entry(one: Decision) -> dict[str, Any]:
    return {
        "value": finite(one.value),
        "q05": finite(quantile(one.draws, 0.05)),
        "q95": finite(quantile(one.draws, 0.95)),
        "target": one.target,
        "met": one.met,
        "probability_met": one.probability_met,
    }
