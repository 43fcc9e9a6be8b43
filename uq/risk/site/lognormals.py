"""Lognormal curves that have given annual rates.

A state's curve at a site need not be lognormal. Its rates are found without that assumption, and
are then carried on as the nearest lognormal curves that have exactly those rates.
"""

import numpy as np
from scipy import optimize, special

from uq._types import Array
from uq.risk.hazard import HazardCurve
from uq.risk.integral import log_rate
from uq.risk.site.spectra import LOGS, cell_rates

_BETAS = (0.03, 8.0)
# A rate below this is as good as none, and needs no curve of its own.
LEAST_LOG_RATE = np.log(1e-30)


def centres_for(logs: Array, beta: float, hazard: HazardCurve) -> Array:
    """The log medians at which curves of this ``beta`` have these log rates."""
    logs, reach = np.maximum(logs, LEAST_LOG_RATE), 15 + 12 * beta
    coarse = np.linspace(-reach, reach + 10 * beta**2, 80)
    at = -log_rate(coarse, beta, hazard)
    # The highest median that has the highest rate, since a hazard may be flat at low intensities.
    first, last = np.searchsorted(
        np.maximum.accumulate(at), [max(-logs.max(), at[0] + 1e-6), -logs.min()]
    )
    low, high = coarse[np.clip(first - 1, 0, 78)], coarse[np.clip(max(last, first), 1, 79)]
    fine = np.linspace(low, high, int(np.clip((high - low) / max(0.04, beta / 15), 50, 600)))
    return np.interp(-logs, np.maximum.accumulate(-log_rate(fine, beta, hazard)), fine)


def nearest_beta(curve: Array, hazard: HazardCurve) -> float:
    """That of the lognormal which has the rate of this ``curve`` at ``LOGS``, and is nearest to it.

    An intensity counts by the root of its rate, so that a rare one counts too.
    """
    rates = cell_rates(hazard)
    wanted = np.clip(rates @ curve, np.exp(LEAST_LOG_RATE), 0.999 * rates.sum())

    def misfit(log_beta: float) -> float:
        beta = np.exp(log_beta)
        ends = LOGS[0] - 10 * beta, LOGS[-1] + 20 * beta
        centre = optimize.brentq(
            lambda at: rates @ special.ndtr((LOGS - at) / beta) - wanted, *ends
        )
        score = (LOGS - centre) / beta
        entropy = curve * special.log_ndtr(score) + (1 - curve) * special.log_ndtr(-score)
        return float(np.log(-np.sqrt(rates) @ entropy))

    best = optimize.minimize_scalar(misfit, bounds=np.log(_BETAS), options={"xatol": 2e-3})
    return float(np.exp(best.x))
