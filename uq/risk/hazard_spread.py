"""Branches that stand for the uncertainty of a mean hazard curve."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special, stats

from uq._types import Array
from uq.errors import Doubt, InputError
from uq.risk.hazard import HazardBranches, HazardCurve, as_branches

# Narrow slices in the tails, where the ends of an interval and much of a mean come from.
_EDGES = special.ndtr(np.concatenate([[-np.inf], np.linspace(-2.75, 2.75, 23), [np.inf]]))
_WEIGHTS = np.diff(_EDGES)
_MEANS = -np.diff(stats.norm.pdf(special.ndtri(_EDGES))) / _WEIGHTS
_SCORES = _MEANS / np.sqrt(_WEIGHTS @ _MEANS**2)
_MOST_DISPERSION, _NOTABLE_FACTOR = 2.0, 1.5
# The annual rates between which the quantiles are held against the mean curve.
_OF_INTEREST = (1e-5, 1e-2)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Multiple(HazardCurve):
    """A ``factor`` times another curve, whose integrals serve for both."""

    base: HazardCurve
    factor: float


def base_and_factor(curve: HazardCurve) -> tuple[HazardCurve, float]:
    """The curve of which this one is a multiple, which may be itself, and the factor."""
    return (curve.base, curve.factor) if isinstance(curve, _Multiple) else (curve, 1.0)


def uncertain_hazard(
    mean: HazardCurve | HazardBranches,
    *,
    dispersion: float | None = None,
    quantiles: Mapping[float, HazardCurve] | None = None,
) -> HazardBranches:
    """Branches about a mean hazard, which keep that mean.

    Parameters
    ----------
    mean
        The mean curve. With a ``dispersion`` it may have branches, and each is spread.
    dispersion
        The standard deviation of the logarithm of the annual rate, the same at all intensities.
    quantiles
        In its place, two or more curves by their probabilities, such as 0.16 and 0.84. The log
        rate is taken as straight in the normal score between them and beyond. At each intensity
        the branches are then scaled to the mean, with a notice if that takes a factor above 1.5.

    Returns
    -------
    HazardBranches
        24 for each curve, in rising order.

    Examples
    --------
    >>> hazard = uncertain_hazard(HazardCurve.from_form(k0=1e-4, k1=2), dispersion=0.5)
    >>> f"{float(hazard.rate(1.0)):.3e}"
    '1.000e-04'
    """
    branches = as_branches(mean, None)
    if (dispersion is None) == (quantiles is None):
        raise InputError("give either a dispersion or quantiles.")
    if dispersion is not None:
        return _dispersed(branches, dispersion)
    if len(branches.curves) > 1:
        raise InputError("the quantiles and the branches both give the hazard's spread. Keep one.")
    return _through(branches.curves[0], dict(sorted((quantiles or {}).items())))


def _dispersed(hazard: HazardBranches, dispersion: float) -> HazardBranches:
    if not 0 < dispersion <= _MOST_DISPERSION:
        raise InputError(
            f"the dispersion must be above 0 and at most {_MOST_DISPERSION:g}, not {dispersion:g}. "
            "It is the deviation of the natural logarithm of the rate, such as 0.5."
        )
    factors = np.exp(dispersion * _SCORES) / (_WEIGHTS @ np.exp(dispersion * _SCORES))
    curves = [
        _Multiple(
            intensity=curve.intensity,
            annual_rate=factor * curve.annual_rate,
            measure=curve.measure,
            tabulated=curve.tabulated,
            notices=curve.notices,
            base=curve,
            factor=factor,
        )
        for curve in hazard.curves
        for factor in factors.tolist()
    ]
    return HazardBranches(curves, np.outer(hazard.weights, _WEIGHTS).ravel().tolist())


def _through(mean: HazardCurve, quantiles: dict[float, HazardCurve]) -> HazardBranches:
    if len(quantiles) < 2 or not all(0 < share < 1 for share in quantiles):
        raise InputError("give two or more quantiles, each between 0 and 1, such as 0.16 and 0.84.")
    for curve in quantiles.values():
        as_branches(curve, mean.measure)
    at = mean.intensity if mean.tabulated else next(iter(quantiles.values())).intensity
    wanted, logs = mean.rate(at), np.log([curve.rate(at) for curve in quantiles.values()])
    watched = (wanted >= _OF_INTEREST[0]) & (wanted <= _OF_INTEREST[1])
    for row, column in np.argwhere((np.diff(logs, axis=0) < -0.01) & watched):
        low, high = list(quantiles)[row : row + 2]
        raise InputError(
            f"at im {at[column]:g}, the quantile {low:g} is above the quantile {high:g}. Check "
            "which file is which."
        )
    rates = np.exp(
        _at_scores(special.ndtri(list(quantiles)), np.sort(logs, axis=0)) - np.log(wanted)
    )
    factors = _WEIGHTS @ rates
    # A branch that is carried beyond the quantiles could rise with the intensity.
    rates = np.minimum.accumulate(wanted * rates / factors, axis=1)
    rates[:, -1] = np.minimum(rates[:, -1], rates[:, -2] * np.sqrt(wanted[-1] / wanted[-2]))
    worst = float(np.exp(np.abs(np.log(factors[watched])).max(initial=0.0)))
    doubt = Doubt(
        f"The mean that the quantile curves imply is up to a factor of {worst:.2g} from the mean "
        "curve. That curve is kept, and the quantiles give only the spread about it. Check that "
        "all are of one site and one analysis.",
        "quantiles_off_mean",
    )
    notices = (*mean.notices, *[doubt] * (worst > _NOTABLE_FACTOR))
    curves = [replace(mean, intensity=at, annual_rate=row, notices=notices) for row in rates]
    return HazardBranches(curves, _WEIGHTS.tolist())


def _at_scores(known: Array, logs: Array) -> Array:
    """Rows at the branches' scores, straight between the ``known`` ones and beyond them."""
    low = np.searchsorted(known[1:-1], _SCORES)
    # Far out, where a low quantile has no rate left, its slope says nothing.
    slopes = np.minimum(np.diff(logs, axis=0) / np.diff(known)[:, None], 2 * _MOST_DISPERSION)
    return logs[low + 1] + (_SCORES - known[low + 1])[:, None] * slopes[low]
