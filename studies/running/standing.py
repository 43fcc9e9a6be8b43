"""How one state of a case stands against the three decision models."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

import uq
from studies.plan.case import Case
from studies.running.assessment import Assessment
from studies.running.procedures import procedure_of
from uq._types import Array
from uq.fragility.curve import lognormal_probability
from uq.fragility.posterior import CurveDraws
from uq.risk.decisions import Decision
from uq.risk.hazard import dealt_branches
from uq.risk.model_error import with_model_error


@dataclass(frozen=True, eq=False, kw_only=True)
class Standing:
    """Its ``ratio`` of demand to capacity, and draws of its ``probability`` and its ``rate``.

    ``counted`` is the share of the analyses that reached it by the design level. ``recounted``
    is that share, moved as the site's spectra and the model's error move the fitted probability.
    The draws are sorted within each sample and hazard branch, so that those of different cases can
    be added.
    """

    ratio: Decision
    probability: Array
    rate: Array
    counted: float
    recounted: float
    rate_is_upper_bound: bool


def standing_of(case: Case, demands: xr.Dataset, state: Assessment, level: float) -> Standing:
    """That of the ``state`` at this design level."""
    samples, fit = case.shape[0], case.study.fit
    draws = fit.chains * fit.draws * samples
    count = procedure_of(case).count(case, state.observed, level, draws)
    probability, rate, moved = count.probability, np.empty(0), 1.0
    if not case.study.farm:
        # The hazard branch of each draw, as the risk's posterior deals them out.
        branch = dealt_branches(case.logic_tree, draws, np.random.default_rng(case.seeds.risk))
        sample = np.arange(draws) % samples
        rate = count.rates[branch if len(count.rates) > 1 else 0, sample]
        if state.fragility and state.risk:
            curves = with_model_error(state.curves, state.shifts(case), case.seeds.risk)
            probability, rate = _probability(curves, level), state.risk.annual_rate.to_numpy()
            if curves is not state.fragility:
                moved = probability.mean() / max(
                    _probability(state.fragility, level).mean(), 1e-300
                )
        elif state.status == "negligible" and state.counted.high:
            rate = rate * (state.most_counted / state.counted.high)
        cell = branch * samples + sample
        probability, rate = (v.ravel()[np.lexsort((v.ravel(), cell))] for v in (probability, rate))
    return Standing(
        ratio=_ratio(case, demands, case.states[state.name], level),
        probability=probability,
        rate=rate,
        counted=count.share,
        recounted=min(float(count.share * moved), 1.0),
        rate_is_upper_bound=state.risk is None,
    )


def _probability(curves: CurveDraws, level: float) -> Array:
    centre = curves.draws["sample_centre"].transpose("chain", "draw", "sample").to_numpy()
    return lognormal_probability(level, centre, curves.draws["beta"].to_numpy()[..., None])


def _ratio(case: Case, demands: xr.Dataset, members: list[str], level: float) -> Decision:
    """The greatest among the limit states. It is 0 for those that a farm's tank does not have."""
    model, ratios = case.model, np.zeros(case.shape[:2])
    at_level = {"level": int(np.abs(demands["level"].to_numpy() - level).argmin())}
    for name in (name for name in members if name in case.study.states):
        ratio = model.ratio(name, case.design, demands, model.capacity(name, case.design))
        # A study gets this far with failed analyses only if they count as reaching the state.
        ratios = np.maximum(ratios, ratio.isel(at_level).fillna(np.inf).to_numpy())
    used = slice(None) if case.selected is None else case.selected[:, at_level["level"]]
    recordings = np.array(case.recordings)[used].tolist()
    return uq.conventional_decision(
        ratios[:, used], recordings=recordings, seed=case.seeds.decisions
    )
