"""How far a rate moves under wider and narrower priors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uq._types import Array
from uq.errors import Doubt
from uq.fragility.prior_widths import WIDTHS
from uq.risk.hazard import HazardBranches, HazardCurve
from uq.risk.rates import log_rates

_NOTABLE_FACTOR = 1.3
_INTENSITIES = np.geomspace(1e-4, 1e2, 140)


@dataclass(frozen=True)
class PriorEffect:
    """The factors on a rate's ``mean``, ``q50`` and ``q95``, under priors of two other widths.

    The ``wider`` ones are twice as wide as those stated, and the ``narrower`` half as wide.
    """

    wider: dict[str, float]
    narrower: dict[str, float]

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning if the priors have a notable part in the median rate."""
        wide, narrow = self.wider["q50"], self.narrower["q50"]
        if (factor := max(wide, 1 / wide, narrow, 1 / narrow)) <= _NOTABLE_FACTOR:
            return ()
        return (
            Doubt(
                f"The priors matter: twice as wide, they multiply the median rate by {wide:.2g}, "
                f"and half as wide by {narrow:.2g}. Add records or levels, or state priors that "
                "you can defend.",
                "priors_matter",
                factor,
            ),
        )


def prior_effect(tanks: Sequence[Array], hazard: HazardBranches) -> PriorEffect:
    """That on the sum over the ``tanks``, under the mean hazard. Each is a ``curves_by_width``."""
    curve = hazard.curves[0]
    if len(hazard.curves) > 1:
        rates = hazard.rate(_INTENSITIES)
        curve = HazardCurve(intensity=_INTENSITIES[rates > 0], annual_rate=rates[rates > 0])
    centres, betas, weights = np.moveaxis(np.array(tanks, float), 2, 0)
    rates = np.exp(log_rates(centres.ravel(), betas.ravel(), curve)).reshape(weights.shape)
    ends = np.quantile(rates, [0.5, 0.95], axis=-1, weights=weights, method="inverted_cdf")
    totals = np.maximum(np.array([(rates * weights).sum(axis=-1), *ends]).sum(axis=1), 1e-300)
    factors = (totals[:, 1:] / totals[:, :1]).T.tolist()
    names = ("mean", "q50", "q95")
    return PriorEffect(
        **{
            key: dict(zip(names, row, strict=True))
            for key, row in zip(WIDTHS, factors, strict=True)
        }
    )
