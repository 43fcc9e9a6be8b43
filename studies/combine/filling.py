"""Adding the cases up: over the shakings at each filling level, and over the levels in use."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

import uq
from studies.combine.decisions import Verdict, bounded, joined, verdict_on, worst
from studies.file.schema import Settings
from studies.notices import Notice
from studies.plan.operating_log import Usage
from studies.running.cases import CaseResult
from studies.running.standing import Standing
from uq._types import Array, Value
from uq.risk.decisions import Decision, quantile
from uq.risk.filling import TolerableLevels

ByFill = dict[float | None, Standing]
Scale = tuple[Callable[[Value], Array], Callable[[Array], Array]]

_LOGARITHM: Scale = np.log, np.exp
_PROBIT: Scale = special.ndtri, special.ndtr
# Interpolation is rough between two levels whose rates differ by more than this factor.
_STEEP = 5


@dataclass(frozen=True, eq=False)
class Levels:
    """A state's ``verdicts`` at each filling level, and the levels that are ``tolerable``."""

    verdicts: dict[float | None, Verdict]
    tolerable: TolerableLevels | None


def standings_by_fill(study: Settings, results: list[CaseResult]) -> dict[str, ByFill]:
    """Those of each state of the study. With no [filling], the one level is None."""
    parts: dict[str, dict[float | None, list[Standing]]] = defaultdict(lambda: defaultdict(list))
    for result in results:
        for name, part in bounded(result.standings, result.case.study).items():
            parts[name][result.case.key.fill].append(part)
    return {n: {fill: joined(some) for fill, some in parts[n].items()} for n in study.decided}


def over_levels_in_use(by_fill: ByFill, usage: Usage | None) -> Standing:
    """Probabilities and rates are summed over the time. The ratio is the worst of the levels."""
    return by_fill[None] if usage is None else _summed(by_fill, usage, _places(by_fill, usage))


def levels_of(study: Settings, name: str, by_fill: ByFill) -> Levels:
    """Those of the state ``name``. A single stripe gives no tolerable level."""
    assert study.decisions is not None
    verdicts = {fill: verdict_on(study, name, one) for fill, one in by_fill.items()}
    if study.single_stripe:
        return Levels(verdicts, None)
    rates = np.array([one.rate for one in by_fill.values()])
    risk, target = (
        uq.FillingRisk(fills=np.array(list(by_fill)), annual_rate=rates),
        study.targets(name)[2],
    )
    return Levels(verdicts, risk.tolerable(target=target, confidence=study.decisions.confidence))


def level_notices(study: Settings, levels: dict[str, Levels], usage: Usage) -> Iterator[Notice]:
    """Where the tolerable level or a verdict rests on interpolation between the levels."""
    assert study.decisions is not None
    loss, confidence = levels[study.loss], study.decisions.confidence
    if loss.tolerable and (ends := loss.tolerable.between):
        low, high = (quantile(loss.verdicts[fill].standing.rate, confidence) for fill in ends)
        text = (
            f"The tolerable level is rough: the rate rises more than {_STEEP} times between the "
            f"fills {ends[0]:g} and {ends[1]:g}. Add levels between them, with a share of 0."
        )
        if high > _STEEP * low:
            yield Notice("tolerable_level_rough", "caution", text)
    for name, own in levels.items():
        by_fill = {fill: verdict.standing for fill, verdict in own.verdicts.items()}
        places = _places(by_fill, usage)
        below, above = (_summed(by_fill, usage, snap(places)) for snap in (np.floor, np.ceil))
        if verdict_on(study, name, below).met != verdict_on(study, name, above).met:
            text = (
                "A verdict rests on interpolation between the levels analysed, and may be wrong. "
                "Add levels where the log lies, around "
                f"{np.median(usage.in_use[places % 1 > 0]):.3g}."
            )
            yield Notice("verdict_interpolated", "caution", text, limit_state=name)


def _places(by_fill: ByFill, usage: Usage) -> Array:
    """Where each level in use lies, counted in the levels analysed."""
    return np.interp(usage.in_use, np.array(list(by_fill)), range(len(by_fill)))


def _summed(by_fill: ByFill, usage: Usage, places: Array) -> Standing:
    levels, ratios, upper_bound = list(by_fill.values()), [], True
    probability, rate, counted = (
        0 * levels[0].probability,
        np.zeros(len(levels[0].rate)),
        np.zeros(2),
    )
    places, group = np.unique(places, return_inverse=True)
    for place, share in zip(
        places, np.bincount(group, usage.shares[usage.shares > 0]), strict=True
    ):
        low, high, part = levels[int(place)], levels[int(np.ceil(place))], place % 1
        value = float(_between(low.ratio.value, high.ratio.value, part, _LOGARITHM))
        draws = _between(low.ratio.draws, high.ratio.draws, part, _LOGARITHM)
        ratios.append(Decision(value=value, target=1.0, draws=draws))
        probability += share * _between(low.probability, high.probability, part, _PROBIT)
        rate += share * _between(low.rate, high.rate, part, _LOGARITHM)
        ends = np.array([[one.counted, one.recounted] for one in (low, high)])
        counted += share * _between(ends[0], ends[1], part, _PROBIT)
        upper_bound &= low.rate_is_upper_bound and high.rate_is_upper_bound
    return Standing(
        ratio=worst(ratios),
        probability=probability,
        rate=rate,
        counted=float(counted[0]),
        recounted=float(counted[1]),
        rate_is_upper_bound=upper_bound,
    )


def _between(low: Value, high: Value, share: float, scale: Scale) -> Array:
    """Straight on that scale, or plainly where one of the two is at its end."""
    if not share:
        return np.asarray(low)
    with np.errstate(divide="ignore", invalid="ignore"):
        curved = (1 - share) * scale[0](low) + share * scale[0](high)
    return np.where(np.isfinite(curved), scale[1](curved), (1 - share) * low + share * high)
