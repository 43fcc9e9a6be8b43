"""What every sampling method for a failure probability returns."""

import math
from dataclasses import dataclass

from scipy import special


@dataclass(frozen=True, kw_only=True)
class FailureProbability:
    """An estimated ``probability`` with its standard error, from ``runs`` of the function.

    ``std_error`` is NaN where the runs cannot tell it, as when none of them failed.
    """

    probability: float
    std_error: float
    runs: int
    warnings: tuple[str, ...] = ()

    @property
    def cov(self) -> float:
        """The standard error over the probability."""
        return self.std_error / self.probability if self.probability else math.nan

    @property
    def index(self) -> float:
        """The reliability index that has this probability. It is negative above one half."""
        return -float(special.ndtri(self.probability))
