"""A surrogate's error in the annual rate, on samples that it has not seen."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

import uq
from uq._types import Array
from uq.errors import Doubt
from uq.risk.counted import curve_rates

_POOR_ERROR = 0.3
_POOR_BIAS = 0.1


@dataclass(frozen=True, eq=False)
class SurrogateCheck:
    """The counted annual rate of each unseen sample: by ``direct`` analysis, and ``predicted``.

    ``weight`` is the number of the study's samples that each one stands for. The rates count a
    curve that is censored above at its last level. The ``reached`` ones, direct and then predicted,
    do not: they show the bias of a limit state that few curves reach.
    """

    direct: Array
    predicted: Array
    weight: Array
    reached: tuple[Array, Array] | None = None

    @property
    def _counted(self) -> tuple[Array, Array]:
        return (
            self.reached
            if self.reached and self.reached[0].any()
            else (self.direct, self.predicted)
        )

    @property
    def error(self) -> float:
        """The root mean square of the log ratio, with each sample weighted by its rate too."""
        squares, sizes = np.log(self.predicted / self.direct) ** 2, self.predicted + self.direct
        return float(np.sqrt(np.average(squares, weights=self.weight * sizes)))

    @property
    def bias(self) -> float:
        """The relative error of the mean rate."""
        direct, predicted = self._counted
        return float(self.weight @ predicted / (self.weight @ direct) - 1)

    @property
    def bias_error(self) -> float:
        """The standard error of :attr:`bias`, from the samples that stand for others."""
        drawn, (direct, predicted) = self.weight == self.weight.max(), self._counted
        gaps, weight = (predicted - (1 + self.bias) * direct)[drawn], self.weight.max()
        total = gaps.std(ddof=1) * np.sqrt(len(gaps) * weight * (weight - 1))
        return float(total / (self.weight @ direct))

    @property
    def reliable(self) -> bool:
        """Whether the error is at most 0.3, and no bias above 10% stands out from chance."""
        return self.error <= _POOR_ERROR and abs(self.bias) <= max(_POOR_BIAS, 2 * self.bias_error)

    @property
    def warnings(self) -> list[str]:
        """A warning if the surrogate is poor."""
        if self.reliable:
            return []
        text = (
            f"The surrogate is poor. On {len(self.direct)} samples that it had not seen, its rate "
            f"is typically off by a factor of {np.exp(self.error):.2f}, and its mean rate by "
            f"{self.bias:+.0%}. Raise training_samples, or use direct simulation."
        )
        return [Doubt(text, "poor_surrogate")]


def sample_rates(capacities: uq.Capacities, hazard: uq.HazardBranches) -> Array:
    """Each sample's counted rate. A censored capacity counts at the level where it is censored."""
    return hazard.rate(capacities.intensity).mean(axis=1)


def compared(
    direct: uq.Capacities,
    predicted: uq.Capacities,
    picks: list[int],
    weights: Array,
    hazard: uq.HazardBranches,
) -> SurrogateCheck:
    """The check of the ``predicted`` capacities of all samples, on those of the ``picks``."""
    true, guessed = (curve_rates(one, hazard).mean(axis=1) for one in (direct, predicted))
    rates = sample_rates(direct, hazard), sample_rates(predicted, hazard)[picks]
    return SurrogateCheck(*rates, weights, (true, guessed[picks]))


def pick_samples(
    rates: Iterable[Array], inputs: Iterable[Array], samples: int, count: int
) -> tuple[list[int], Array]:
    """``count`` samples to analyse directly, and the number of samples that each stands for.

    Up to half are those with the highest predicted ``rates`` and the extreme ``inputs``, where an
    error matters most and is likeliest. The rest follow the design's own order.
    """
    highest = np.transpose([np.argsort(-values)[: count // 2] for values in rates]).ravel().tolist()
    ends = [int(end) for values in inputs for end in (values.argmax(), values.argmin())]
    in_turn = [i for pair in itertools.zip_longest(ends, highest) for i in pair if i is not None]
    picked = list(dict.fromkeys(in_turn))[: count // 2]
    drawn = [i for i in range(count) if i not in picked][: count - len(picked)]
    share = (samples - len(picked)) / len(drawn)
    return picked + drawn, np.repeat([1.0, share], [len(picked), len(drawn)])
