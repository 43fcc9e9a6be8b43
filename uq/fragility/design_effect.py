"""By how much analyses that share a recording overstate what they know of a fragility curve.

A parameter's estimate has the variance of its score, over the square of the information. So the
design effect is the variance of the score summed by recording, over that of independent analyses.

The squares of the fitted scores understate both. If recording c holds the share h of the
information, the fit takes h times the total score from its score U, and leaves the variance
(1 - 2 h) Var U + h^2 Var(total) = (1 - h) Var U. Each square is therefore divided by 1 - h.

The sum of the squares is then about chi-squared, with 1 / sum(h^2) - 1 degrees of freedom by
Satterthwaite's rule, which is one less than the number of recordings if they weigh the same. The
estimate over its error follows Student's t, so the effect is multiplied by (t / z)^2, at the ends
of a 90% interval.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from uq._types import Array
from uq.fragility.stripes import StripeOutcomes

_UPPER_END = 0.95
_TINY = 1e-300


class DesignEffects(NamedTuple):
    """What one sample's log-likelihood is divided by, for the ``median`` and for ``beta``.

    The samples have one beta, and together tell as much of it as this many independent ``samples``.
    That is 1 if they are alike, and more if they reach the limit state in different stripes.
    """

    median: float = 1.0
    beta: float = 1.0
    samples: float = 1.0


def design_effects(outcomes: StripeOutcomes, z: Array) -> DesignEffects:
    """The effects about the curves that have these standard scores, in shape (sample, level)."""
    record, level = np.nonzero(outcomes.selected)
    recording = np.unique(np.asarray(outcomes.recordings)[record], return_inverse=True)[1]
    log_density = -(z**2 + math.log(2 * math.pi)) / 2
    failing, standing = (np.exp(log_density - special.log_ndtr(one))[:, level] for one in (z, -z))
    scores = np.where(outcomes.reached[:, record, level], failing, -standing)
    information, z = failing * standing, z[:, level]
    # Beta's score is the median's times z. The part of it that the median takes up is removed.
    middle = (information * z).sum(axis=1) / np.maximum(information.sum(axis=1), _TINY)
    lever = z - middle[:, None]
    own = scores * lever
    common = own.mean(axis=0, keepdims=True)
    samples = (own**2).mean(axis=0).sum() / max((common**2).sum(), _TINY)
    return DesignEffects(
        median=_effect(scores, information, recording),
        beta=_effect(common, (information * lever**2).mean(axis=0, keepdims=True), recording),
        samples=float(np.clip(samples, 1, len(z))),
    )


def _effect(scores: Array, information: Array, recording: NDArray[np.intp]) -> float:
    """From each analysis's score and information, in shape (sample, analysis)."""

    def by_recording(values: Array) -> Array:
        return np.array([np.bincount(recording, row) for row in values])

    if not (total := information.sum()) > _TINY:
        return 1.0
    # No effect exceeds that of a recording whose analyses all say the same.
    most = float((by_recording(np.sqrt(information)) ** 2).sum() / total)
    leverage = information.sum(axis=0) / total
    shares = np.bincount(recording, leverage)
    if (degrees := 1 / (shares**2).sum() - 1) < 0.5:
        return max(most, 1.0)
    together = (by_recording(scores) ** 2 / (1 - shares)).sum()
    apart = max((scores**2 / (1 - leverage)).sum(), _TINY)
    widening = (special.stdtrit(degrees, _UPPER_END) / special.ndtri(_UPPER_END)) ** 2
    return max(min(float(together / apart * widening), most), 1.0)
