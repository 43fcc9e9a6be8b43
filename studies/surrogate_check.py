"""A surrogate's error in the annual rate, on samples that it has not seen."""

from dataclasses import dataclass

import numpy as np

import uq

_POOR_ERROR = 0.3
_POOR_BIAS = 0.1


@dataclass(frozen=True, eq=False)
class SurrogateCheck:
    """The counted annual rate of each unseen sample: by ``direct`` analysis, and ``predicted``."""

    direct: np.ndarray
    predicted: np.ndarray

    @property
    def error(self) -> float:
        """The root mean square of the log ratio, with each sample weighted by its rate."""
        squares = np.log(self.predicted / self.direct) ** 2
        return float(np.sqrt(np.average(squares, weights=self.predicted + self.direct)))

    @property
    def bias(self) -> float:
        """The relative error of the mean rate."""
        return float(self.predicted.mean() / self.direct.mean() - 1)

    @property
    def bias_error(self) -> float:
        """The standard error of :attr:`bias`."""
        gaps = self.predicted - (1 + self.bias) * self.direct
        return float(gaps.std(ddof=1) / self.direct.mean() / np.sqrt(len(gaps)))

    @property
    def reliable(self) -> bool:
        """Whether the error is at most 0.3, and no bias above 10% stands out from chance."""
        return self.error <= _POOR_ERROR and abs(self.bias) <= max(_POOR_BIAS, 2 * self.bias_error)

    @property
    def warnings(self) -> list[str]:
        """A warning if the surrogate is poor."""
        if self.reliable:
            return []
        return [
            f"The surrogate is poor. On {len(self.direct)} samples that it had not seen, its rate "
            f"is typically off by a factor of {np.exp(self.error):.2f}, and its mean rate by "
            f"{self.bias:+.0%}. Raise training_samples, or use direct simulation."
        ]


def check_surrogate(
    direct: uq.Capacities, predicted: uq.Capacities, hazard: uq.HazardBranches
) -> SurrogateCheck:
    """Compare two sets of capacities. A censored one counts at the level where it is censored."""
    return SurrogateCheck(*(hazard.rate(one.intensity).mean(axis=1) for one in (direct, predicted)))
