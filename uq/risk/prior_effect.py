"""How far a rate moves under wider and narrower priors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uq._types import Array
from uq.errors import Doubt
from uq.fragility.prior_widths import WIDTHS
from uq.risk.hazard import HazardBranches, mean_hazard
from uq.risk.rates import log_rates

_NOTABLE_FACTOR = 1.3


@dataclass(frozen=True, eq=False)
class PriorEffect:
    """A rate's mean, median and 95% value, in rows for the stated priors and for each width."""

    rates: Array

    @property
    def factors(self) -> dict[str, dict[str, float]]:
        """On each, under ``wider`` priors of twice the width, and ``narrower`` ones of half."""
        rows = zip(WIDTHS, (self.rates[1:] / self.rates[0]).tolist(), strict=True)
        return {key: dict(zip(("mean", "q50", "q95"), row, strict=True)) for key, row in rows}

    def at_least(self, members: Sequence["PriorEffect"]) -> "PriorEffect":
        """That of a union, whose rate is held to at least that of each of its members."""
        return PriorEffect(np.max([self.rates, *(one.rates for one in members)], axis=0))

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning if the priors have a notable part in the median rate."""
        wide, narrow = (row["q50"] for row in self.factors.values())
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
    curve = mean_hazard(hazard)
    centres, betas, weights = np.moveaxis(np.array(tanks, float), 2, 0)
    rates = np.exp(log_rates(centres.ravel(), betas.ravel(), curve)).reshape(weights.shape)
    ends = np.quantile(rates, [0.5, 0.95], axis=-1, weights=weights, method="inverted_cdf")
    totals = np.maximum(np.array([(rates * weights).sum(axis=-1), *ends]).sum(axis=1), 1e-300)
    return PriorEffect(totals.T)
