"""The risk integral of a lognormal fragility, exact for a hazard that is straight in log-log."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from uq._types import Array
from uq.errors import Doubt, InputError
from uq.fragility.curve import FragilityCurve, log_between, lognormal_probability
from uq.risk.hazard import HazardBranches, HazardCurve, as_branches

NOTABLE_SHARE = 0.10
# A fitted and a counted rate that differ by more than this factor are reported.
DISAGREEMENT = 1.5


@dataclass(frozen=True)
class Risk:
    """The ``annual_rate`` of a limit state, and the share of it from outside the hazard table."""

    annual_rate: float
    share_outside_table: float

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning if much of the rate is extrapolated."""
        return tuple(extrapolation_warnings(self.share_outside_table))


def annual_risk(fragility: FragilityCurve, hazard: HazardCurve | HazardBranches) -> Risk:
    """The integral of the fragility over the hazard's rate of occurrence, or its branches' mean.

    For a power law k0 im^-k the answer is k0 median^-k exp(k^2 beta^2 / 2):

    >>> hazard = HazardCurve.from_form(k0=1e-4, k1=2.5)
    >>> f"{annual_risk(FragilityCurve(median=1.0, beta=0.4), hazard).annual_rate:.4e}"
    '1.6487e-04'
    """
    branches = as_branches(hazard, fragility.measure)
    centre, total, inside = math.log(fragility.median), 0.0, 0.0
    for curve, weight in zip(branches.curves, branches.weights, strict=True):
        if (log_total := float(log_rate(centre, fragility.beta, curve))) > 700:
            raise InputError(f"the rate has no finite value for beta {fragility.beta:g}. Check it.")
        total += weight * math.exp(log_total)
        inside += weight * float(rate_between(centre, fragility.beta, curve, *curve.known_range))
    return Risk(total, float(np.clip(1 - inside / total, 0, 1)) if total else 0.0)


def extrapolation_warnings(share: float) -> list[str]:
    """A warning if ``share`` of a rate, which lies outside the hazard table, is notable."""
    if share <= NOTABLE_SHARE:
        return []
    return [
        Doubt(
            f"{'Most' if share > 0.5 else 'Part'} of the rate ({share:.0%}) is extrapolated: it "
            "comes from intensities outside the hazard table. Extend the table.",
            "outside_hazard_table",
            1 / max(1 - share, 1e-9),
        )
    ]


def log_rate(centre: ArrayLike, beta: ArrayLike, hazard: HazardCurve, start: float = 0.0) -> Array:
    """ln of the integral of hazard times the capacity's density, over capacities above ``start``.

    ``centre`` is the log median. From 0 this is the whole annual rate, by parts.
    """
    mean, spread = np.asarray(centre)[..., None], np.asarray(beta)[..., None]
    nodes, slope = np.log(hazard.intensity), hazard.slopes
    edges = np.concatenate([[-np.inf], nodes[1:-1], [np.inf]])
    edges = np.maximum(edges, math.log(start) if start else -np.inf)
    low, high = ((edge - mean) / spread + slope * spread for edge in (edges[:-1], edges[1:]))
    power = (
        np.log(hazard.annual_rate[:-1]) - slope * (mean - nodes[:-1]) + (slope * spread) ** 2 / 2
    )
    return special.logsumexp(power + log_between(high, low), axis=-1)


def rate_between(
    centre: ArrayLike, beta: ArrayLike, hazard: HazardCurve, low: float, high: float
) -> Array:
    """The part of the annual rate that comes from intensities between ``low`` and ``high``."""

    def above(start: float) -> Array:
        if start == math.inf:
            return np.zeros(np.shape(centre))
        weaker = lognormal_probability(start, centre, beta) * hazard.rate(start) if start else 0.0
        return weaker + np.exp(log_rate(centre, beta, hazard, start))

    return above(low) - above(high)
