"""The three decision models of Caprinozzi and Dolšek (2021), each with its posterior."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from uq._types import Array
from uq.errors import InputError, require_count, require_share, require_type
from uq.fragility.curve import lognormal_probability
from uq.fragility.possible import PossibleCurves

TARGET_PROBABILITY, TARGET_RATE = 0.1, 2e-4
_DRAWS = 4000


@dataclass(frozen=True, eq=False, kw_only=True)
class Decision:
    """The ``value`` that the verdict rests on, its ``target``, and its posterior ``draws``."""

    value: float
    target: float
    draws: Array

    @property
    def met(self) -> bool:
        """The verdict: whether the value is at most the target."""
        return self.value <= self.target

    @property
    def probability_met(self) -> float:
        """The posterior probability that the true value is at most the target."""
        return float(np.mean(self.draws <= self.target))


def conventional_decision(
    ratios: ArrayLike, *, recordings: Sequence[str] | None = None, seed: int = 0
) -> Decision:
    """Demand over capacity at the design level, as the mean over the records, against 1.

    ``ratios`` has shape (sample, record) or (record,), and is infinite where a tank is lost. The
    value is the median over the samples. The draws also weigh the ``recordings`` by the Bayesian
    bootstrap.

    >>> conventional_decision([0.5, 0.7, 1.2]).met
    True
    """
    require_count("seed", seed, 0)
    table = np.atleast_2d(_checked("ratios", ratios))
    if table.ndim != 2 or (recordings is not None and len(recordings) != table.shape[1]):
        raise InputError("ratios must be (sample, record), with one recording for each record.")
    names = np.arange(table.shape[1]) if recordings is None else recordings
    cluster = np.unique(names, return_inverse=True)[1]
    rng, count = np.random.default_rng(seed), -(-_DRAWS // len(table))
    weights = rng.exponential(size=(count, len(table), cluster.max() + 1))[..., cluster]
    draws = (weights * table).sum(axis=-1) / weights.sum(axis=-1)
    return Decision(value=float(np.median(table.mean(axis=1))), target=1.0, draws=draws.ravel())


def conditional_decision(
    curves: PossibleCurves, intensity: float, *, target: float = TARGET_PROBABILITY
) -> Decision:
    """The probability of the limit state at the design ``intensity``, against a ``target``."""
    require_type("curves", curves, PossibleCurves, "Give a fitted fragility's curves.")
    if not 0 < intensity < np.inf:
        raise InputError(f"the design intensity must be finite and above 0, not {intensity:g}.")
    draws = lognormal_probability(intensity, curves.log_medians, curves.betas)
    return mean_decision(draws, target)


def risk_decision(annual_rate: ArrayLike, *, target: float = TARGET_RATE) -> Decision:
    """The mean of these posterior draws of the ``annual_rate``, against a ``target``."""
    return mean_decision(_checked("annual_rate", annual_rate), target)


def mean_decision(draws: Array, target: float) -> Decision:
    """A decision on the mean of a probability or a rate."""
    require_share("target", target)
    return Decision(value=float(draws.mean()), target=target, draws=draws.ravel())


def quantile(draws: ArrayLike, share: float) -> float:
    """The least of the draws that this ``share`` of them does not exceed. They may be infinite."""
    return float(np.quantile(np.asarray(draws), share, method="inverted_cdf"))


def _checked(name: str, values: ArrayLike) -> Array:
    array = np.asarray(values, dtype=float)
    if not array.size or not (array >= 0).all():
        raise InputError(f"{name} must hold one or more numbers, each 0 or more.")
    return array
