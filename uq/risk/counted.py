"""Annual rates straight from the analyses, with no fitted curve."""

from dataclasses import dataclass

import numpy as np

from uq._types import Array
from uq.errors import Doubt
from uq.fragility.capacities import ABOVE, BELOW, Capacities
from uq.fragility.stripes import StripeOutcomes
from uq.risk.hazard import HazardBranches, HazardCurve, as_branches
from uq.risk.integral import NOTABLE_SHARE, extrapolation_warnings

_NOTABLE_BELOW = 0.01


@dataclass(frozen=True)
class CountedRate:
    """Bounds on the mean annual rate straight from the analyses, with no fitted curve.

    They differ by what censoring hides, or by what lies between stripes. ``high`` is None if some
    analyses are past the limit state at the lowest level, since those could fail at any intensity.
    """

    low: float
    high: float | None


def counted_rate(
    capacities: Capacities | StripeOutcomes, hazard: HazardCurve | HazardBranches
) -> CountedRate:
    """The mean rate at which the capacities themselves are exceeded, or that stripes give."""
    hazard = as_branches(hazard, capacities.measure)
    if isinstance(capacities, StripeOutcomes):
        low, high = (float(one.mean()) for one in capacities.rates(hazard.rate(capacities.levels)))
        return CountedRate(low=low, high=high if high < np.inf else None)
    bounded = not (capacities.censoring == BELOW).any()
    return CountedRate(
        low=float(curve_rates(capacities, hazard).mean()),
        high=float(hazard.rate(capacities.intensity).mean()) if bounded else None,
    )


def curve_rates(capacities: Capacities, hazard: HazardCurve | HazardBranches) -> Array:
    """That of each IDA curve: 0 for one that never reached the limit state."""
    rates = as_branches(hazard, capacities.measure).rate(capacities.intensity)
    return rates * (capacities.censoring != ABOVE)


def count_doubts(loss: Capacities, hazard: HazardBranches) -> list[str]:
    """What the levels and the hazard table hide of a tank's counted rate of loss."""
    (low, high), unit = loss.tested, loss.measure.unit
    rates, warnings = curve_rates(loss, hazard), []
    if (below := np.mean(loss.censoring == BELOW)) > _NOTABLE_BELOW:
        warnings.append(
            Doubt(
                f"{below:.0%} of the IDA curves are past the loss at the lowest level, {low:g} "
                f"{unit}, so the rate is too low. Add lower levels, and check that the tank is "
                "sound at rest.",
                "rate_too_low",
            )
        )
    counted = rates.mean()
    if (hidden := hazard.rate(loss.intensity).mean() - counted) > NOTABLE_SHARE * counted:
        warnings.append(
            Doubt(
                f"Many IDA curves reach no loss up to {high:g} {unit}, and add nothing to the "
                f"rate. It could be higher by up to {hidden:.1e} a year. Add higher levels.",
                "levels_end_early",
                1 + hidden / max(counted, 1e-300),
            )
        )
    ends = np.transpose([one.known_range for one in hazard.curves])
    beyond = (loss.intensity < ends[0].max()) | (loss.intensity > ends[1].min())
    return warnings + extrapolation_warnings(np.mean(rates * beyond) / counted if counted else 0.0)
