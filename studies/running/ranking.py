"""Which inputs the annual rate depends on, and so which are worth measuring."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy import stats

import surrogates
import uq
from studies.file.schema import Settings, of_capacity
from studies.models.designs import subset
from studies.notices import Notice
from studies.plan.case import Case
from studies.running.rereading import Count, Rereading
from uq._types import Array
from uq.probability.sensitivity.information import given_each_value, with_known
from uq.risk.counted import curve_rates

LEAST_SAMPLES = 32

_SAMPLES_PER_INPUT = 3
_NEGLIGIBLE_SHARE = 0.005
_RESAMPLES = 60
_POOR_Q2 = 0.8
_FOLDS = 5
_MOST_FOR_A_PROCESS = 400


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
    measurable: bool = True


@dataclass(frozen=True)
class Ranking:
    """The ``effects`` of the fixed but unknown inputs, largest first, or the ``reason`` for none.

    ``explained`` is the share of the samples' variance that the surrogate behind them predicts.
    ``given`` holds, by input, the factors on the mean rate at equally likely values of it.
    """

    effects: tuple[Effect, ...] = ()
    method: str | None = None
    explained: float | None = None
    reason: str | None = None
    given: dict[str, Array] = field(default_factory=dict)

    def alone(self, name: str) -> float:
        """The share of the variance that knowing this input would remove."""
        return next((one.alone for one in self.effects if one.name == name), 0.0)

    @property
    def notices(self) -> list[Notice]:
        """A note if the ranking rests on a poor fit."""
        if self.explained is None or self.explained >= _POOR_Q2:
            return []
        text = (
            f"The ranking of the inputs is rough: they predict only {self.explained:.0%} of the "
            "differences between the samples' rates. Use more samples, or more records."
        )
        return [Notice("rough_ranking", "note", text)]


def is_measurable(study: Settings, name: str) -> bool:
    """Whether an input can be measured on site: no capacity, damping or friction, unless stated."""
    hidden = of_capacity(name) or any(word in name for word in ("damping", "friction"))
    return study.risk.measurable.get(name, not hidden)


def rank_inputs(
    case: Case, risk: uq.RiskPosterior, reread: tuple[Rereading, Count] | None = None
) -> Ranking:
    """Fit a surrogate to each sample's mean log rate, and share its variance among the inputs.

    An independent capacity needs no surrogate, if the demands can be ``reread``.
    """
    names = [str(name) for name, values in case.design.items() if values.ndim == 1]
    share, samples = risk.variance_shares["inputs"], case.shape[0]
    if case.inputs is None or not names:
        return Ranking(reason="no input is fixed but unknown")
    if samples < (least := max(LEAST_SAMPLES, _SAMPLES_PER_INPUT * len(names))):
        return Ranking(reason=f"it takes {least} or more samples")
    if share < _NEGLIGIBLE_SHARE:
        return Ranking(reason="the inputs make no difference to this rate")
    rates = risk.annual_rate.copy(data=np.log(np.maximum(risk.annual_rate.to_numpy(), 1e-300)))
    logs, inputs = rates.mean(("chain", "draw")).to_numpy(), subset(case.inputs, names)
    if mixed := [name for name in inputs.dependent if inputs[name].is_discrete]:
        return Ranking(reason=f"{mixed[0]} is both discrete and correlated")
    points, apart = case.design[names].to_dataframe(), uq.Inputs(dict(inputs))
    model, explained = best_surrogate(apart, points, logs)
    if not explained:
        return Ranking(reason="no input predicts the samples' rates", explained=0.0)
    scale, seed, function = share * explained, case.seeds.ranking, partial(model, quiet=True)
    if inputs.dependent:
        found = uq.shapley_effects(function, inputs, seed=seed)
        effects = [
            Effect(name=name, effect=scale * found.effects[name], alone=scale * found.first[name])
            for name in names
        ]
    elif isinstance(model, surrogates.PolynomialChaos):
        effects = _sobol_effects(model.sobol(resamples=_RESAMPLES, seed=seed), scale, share - scale)
    else:
        # These intervals leave out the process's own error, so their lower ends allow for it too.
        effects = [
            replace(one, low=max((one.low or 0.0) - share + scale, 0.0), alone=max(one.alone, 0.0))
            for one in _sobol_effects(
                uq.sobol_indices(function, apart, seed=seed), scale, share - scale
            )
        ]
    means, ranked, given = risk.annual_rate.mean(("chain", "draw")).to_numpy(), [], {}
    predicted = function(points)
    counted = np.log(reread[1](reread[0].observed)) if reread else np.zeros(1)
    for effect in effects:
        name, own = effect.name, predicted
        if reread and np.ptp(counted) > 1e-4 and of_capacity(name) and name not in inputs.dependent:
            own, rows = counted, given_each_value(inputs[name], partial(_counted, *reread, name))
            effect = effect if inputs.dependent else _read_effect(name, rows, share)
        else:
            rows = given_each_value(
                inputs[name], partial(_predicted, function, inputs, points, name)
            )
        ranked.append(replace(effect, measurable=is_measurable(case.study, name)))
        given[name] = _factors(rows, own, means)
    ranked.sort(key=lambda one: -one.effect)
    return Ranking(
        tuple(ranked), "shapley" if inputs.dependent else "sobol", explained, given=given
    )


def _factors(logs: Array, own: Array, means: Array) -> Array:
    """Those on the mean rate, if the samples' log rates went from their ``own`` to each row."""
    # The verdict is on the fitted rate, which may change faster or slower than a counted one.
    slope = np.polyfit(own, np.log(means + 1e-300), 1)[0] if np.ptp(own) > 1e-9 else 1.0
    rates = np.exp(slope * (logs - own)) @ means
    return rates / rates.mean()


def _predicted(
    function: Callable[[pd.DataFrame], Array],
    inputs: uq.Inputs,
    points: pd.DataFrame,
    name: str,
    value: float,
) -> Array:
    return function(with_known(inputs, points, name, value))


def _counted(rereading: Rereading, count: Count, name: str, value: float) -> Array:
    return np.log(count(rereading.given(name, value)))


def _read_effect(name: str, logs: Array, share: float) -> Effect:
    """From each sample's log rate at every value of the input, in shape (value, sample)."""
    scale, within = share / logs.var(), logs.var(axis=0)
    total, doubt = float(scale * within.mean()), float(1.96 * scale * stats.sem(within))
    alone = float(scale * logs.mean(axis=1).var())
    return Effect(
        name=name, effect=total, alone=alone, low=max(total - doubt, 0), high=total + doubt
    )


def best_surrogate(
    inputs: uq.Inputs, points: pd.DataFrame, values: Array
) -> tuple[surrogates.PolynomialChaos | surrogates.GaussianProcess, float]:
    """A chaos, or a Gaussian process if that predicts poorly and this better; and its share.

    Where the rate falls off a cliff in one input, a chaos spreads that over inputs with no effect.
    """
    chaos = surrogates.PolynomialChaos(inputs, max_degree=4).fit(points, values, quiet=True)
    explained = max(float(chaos.cross_validation.q2), 0.0) if chaos.std else 0.0
    points, values = points.iloc[:_MOST_FOR_A_PROCESS], values[:_MOST_FOR_A_PROCESS]
    if explained >= _POOR_Q2 or not values.var():
        return chaos, explained

    def process(kept: NDArray[np.bool_]) -> surrogates.GaussianProcess:
        found = surrogates.GaussianProcess(inputs, noise="constant", restarts=0)
        return found.fit(points[kept], values[kept], quiet=True)

    folds = [np.arange(len(values)) % _FOLDS == fold for fold in range(_FOLDS)]
    errors = np.concatenate([process(~out)(points[out], quiet=True) - values[out] for out in folds])
    if (better := float(1 - np.mean(errors**2) / values.var())) <= explained:
        return chaos, explained
    return process(np.full(len(values), True)), better


def _sobol_effects(indices: uq.SobolIndices, scale: float, unexplained: float) -> list[Effect]:
    """What the surrogate does not predict may belong to any input, so it raises every upper end."""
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
    rates: Array = curve_rates(capacities, hazard)
    swings: list[dict[str, str | float]] = []
    for name, labelled in design.items():
        if (values := labelled.to_numpy()).ndim == 2:
            low, high = np.quantile(values, [0.25, 0.75])
            ends = {"low": rates[values <= low].mean(), "high": rates[values >= high].mean()}
            swings.append({"name": str(name)} | {key: float(rate) for key, rate in ends.items()})
    return swings
