"""From the levels analysed to those in use, which a log may put between them."""

from collections.abc import Callable

import numpy as np
from scipy import special

import uq
from studies.combine.decisions import MODELS, Standing, verdicts, worst
from studies.file.schema import Study
from studies.plan.operating_log import Usage
from uq._types import Array, Value
from uq.risk.decisions import Decision

ByFill = dict[float | None, Standing]
Scale = tuple[Callable[[Value], Array], Callable[[Array], Array]]

_LOGARITHM: Scale = np.log, np.exp
_PROBIT: Scale = special.ndtri, special.ndtr


def rate_curve(by_fill: ByFill) -> uq.FillingRisk:
    """The rate against the level."""
    rates = np.array([one.rate for one in by_fill.values()])
    return uq.FillingRisk(fills=np.array(list(by_fill)), annual_rate=rates)


def in_use_of(by_fill: ByFill, usage: Usage | None) -> Standing:
    """Probabilities and rates are summed over the time. The ratio is the worst of the levels."""
    if usage is None:
        return by_fill[None]
    return _summed(by_fill, _places(by_fill, usage), usage.shares[usage.shares > 0])


def interpolation_warnings(
    study: Study, levels: dict[str, ByFill], usage: Usage | None
) -> list[str]:
    """Warnings on verdicts that would turn if the readings were at the next level up, or down."""
    warnings = []
    for name, by_fill in levels.items() if usage else ():
        assert usage is not None
        places, shares = _places(by_fill, usage), usage.shares[usage.shares > 0]
        low, high = (
            verdicts(study, name, _summed(by_fill, snap(places), shares))
            for snap in (np.floor, np.ceil)
        )
        if any(low[model] and low[model]["met"] != high[model]["met"] for model in MODELS):
            between = usage.fills[usage.shares > 0][places % 1 > 0]
            warnings.append(
                f"{name}: A verdict rests on interpolation between the levels analysed, and may "
                f"be wrong. Add levels where the log lies, around {np.median(between):.3g}."
            )
    return warnings


def _places(by_fill: ByFill, usage: Usage) -> Array:
    """Where each level in use lies, counted in the levels analysed."""
    return np.interp(usage.fills[usage.shares > 0], np.array(list(by_fill)), range(len(by_fill)))


def _summed(by_fill: ByFill, places: Array, shares: Array) -> Standing:
    levels, ratios, fitted = list(by_fill.values()), [], False
    probability, rate, counted = 0 * levels[0].probability, np.zeros(len(levels[0].rate)), 0.0
    places, group = np.unique(places, return_inverse=True)
    for place, share in zip(places, np.bincount(group, shares), strict=True):
        low, high, part = levels[int(place)], levels[int(np.ceil(place))], place % 1
        value = float(_between(low.ratio.value, high.ratio.value, part, _LOGARITHM))
        draws = _between(low.ratio.draws, high.ratio.draws, part, _LOGARITHM)
        ratios.append(Decision(value=value, target=1.0, draws=draws))
        probability += share * _between(low.probability, high.probability, part, _PROBIT)
        rate += share * _between(low.rate, high.rate, part, _LOGARITHM)
        counted += share * float(_between(low.counted, high.counted, part, _PROBIT))
        fitted |= low.fitted or high.fitted
    return Standing(
        ratio=worst(ratios), probability=probability, rate=rate, counted=counted, fitted=fitted
    )


def _between(low: Value, high: Value, share: float, scale: Scale) -> Array:
    """Straight on that scale, or plainly where one of the two is at its end."""
    if not share:
        return np.asarray(low)
    with np.errstate(divide="ignore", invalid="ignore"):
        curved = (1 - share) * scale[0](low) + share * scale[0](high)
    return np.where(np.isfinite(curved), scale[1](curved), (1 - share) * low + share * high)
