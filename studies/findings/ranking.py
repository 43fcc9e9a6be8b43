"""Which inputs the annual rate depends on, and so which are worth measuring."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

import surrogates
import uq
from studies.plan import Plan
from studies.sampling import subset
from uq._types import Array

LEAST_SAMPLES = 32

_SAMPLES_PER_INPUT = 3
_NEGLIGIBLE_SHARE = 0.005
_RESAMPLES = 60
_POOR_Q2 = 0.8


@dataclass(frozen=True, kw_only=True)
class Effect:
    """An input's shares of the variance of the log rate.

    ``effect`` is the total Sobol' index with its 95% interval, or among correlated inputs the
    Shapley effect with none. ``alone`` is the share that learning this one input would remove.
    """

    name: str
    effect: float
    alone: float
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Ranking:
    """The ``effects`` of the fixed but unknown inputs, largest first, or the ``reason`` for none.

    ``explained`` is the share of the samples' variance that the chaos behind them predicts.
    """

    effects: tuple[Effect, ...] = ()
    method: str | None = None
    explained: float | None = None
    reason: str | None = None

    @property
    def warnings(self) -> list[str]:
        """A warning if the ranking rests on a poor fit."""
        if self.explained is None or self.explained >= _POOR_Q2:
            return []
        return [
            f"The ranking of the inputs is rough: they predict only {self.explained:.0%} of the "
            "differences between the samples' rates. Use more samples, or more records."
        ]


def rank_inputs(plan: Plan, risk: uq.RiskPosterior) -> Ranking:
    """Fit a chaos to each sample's mean log rate, and share its variance among the inputs."""
    names = [str(name) for name, values in plan.design.items() if values.ndim == 1]
    share, samples = risk.variance_shares["inputs"], plan.shape[0]
    if plan.inputs is None or not names:
        return Ranking(reason="no input is fixed but unknown")
    if samples < (least := max(LEAST_SAMPLES, _SAMPLES_PER_INPUT * len(names))):
        return Ranking(reason=f"it takes {least} or more samples")
    if share < _NEGLIGIBLE_SHARE:
        return Ranking(reason="the inputs make no difference to this rate")
    rates = risk.annual_rate.copy(data=np.log(np.maximum(risk.annual_rate.to_numpy(), 1e-300)))
    logs, inputs = rates.mean(("chain", "draw")).to_numpy(), subset(plan.inputs, names)
    chaos = surrogates.PolynomialChaos(uq.Inputs(dict(inputs)), max_degree=4)
    chaos.fit(plan.design[names].to_dataframe(), logs, quiet=True)
    explained = max(float(chaos.cross_validation.q2), 0.0)
    if not chaos.std:
        return Ranking(reason="no input predicts the samples' rates", explained=0.0)
    scale, seed = share * explained, plan.seeds.ranking
    if inputs.dependent:
        found = uq.shapley_effects(lambda x: chaos(x, quiet=True), inputs, seed=seed)
        effects = [
            Effect(name=name, effect=scale * found.effects[name], alone=scale * found.first[name])
            for name in names
        ]
    else:
        effects = _sobol_effects(chaos.sobol(resamples=_RESAMPLES, seed=seed), scale, share - scale)
    effects.sort(key=lambda one: -one.effect)
    return Ranking(tuple(effects), "shapley" if inputs.dependent else "sobol", explained)


def _sobol_effects(indices: uq.SobolIndices, scale: float, unexplained: float) -> list[Effect]:
    """What the chaos does not predict may belong to any input, so it raises every upper end."""
    low, high = indices.total_interval
    return [
        Effect(
            name=name,
            effect=scale * total,
            low=scale * low[name],
            high=scale * high[name] + unexplained,
            alone=scale * indices.first[name],
        )
        for name, total in indices.total.items()
    ]


def aleatory_swings(
    design: xr.Dataset, capacities: uq.Capacities, hazard: uq.HazardBranches
) -> list[dict[str, str | float]]:
    """For each aleatory input, the counted rate over its lowest and its highest quarter."""
    rates: Array = hazard.rate(capacities.intensity) * (capacities.censoring < 1)
    swings: list[dict[str, str | float]] = []
    for name, labelled in design.items():
        if (values := labelled.to_numpy()).ndim == 2:
            low, high = np.quantile(values, [0.25, 0.75])
            ends = {"low": rates[values <= low].mean(), "high": rates[values >= high].mean()}
            swings.append({"name": str(name)} | {key: float(rate) for key, rate in ends.items()})
    return swings
