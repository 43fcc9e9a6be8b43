"""Draws of a multivariate normal of which each entry lies on a known side of a bound."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from uq._types import Array

_CHAINS, _BURN_IN, _THINNING = 256, 100, 4
_MOST_DIRECTIONS = 30


def truncated_normal(
    mean: Array,
    covariance: Array,
    bounds: Array,
    above: NDArray[np.bool_],
    count: int,
    rng: np.random.Generator,
) -> Array:
    """So many draws, one in each row, with each entry ``above`` its bound or else below it.

    A Gibbs sampler moves each entry alone, and then all together along the main axes of the
    covariance, on which single entries would only creep.
    """
    sign = np.where(above, 1.0, -1.0)
    low, turned = sign * (bounds - mean), covariance * np.outer(sign, sign)
    precision, (variances, axes) = np.linalg.inv(turned), np.linalg.eigh(turned)
    main = list(zip(variances**0.5, axes.T, strict=True))[-_MOST_DIRECTIONS:]
    deviations, kept = np.diag(precision) ** -0.5, list[Array]()
    x = np.maximum(low, 0)[:, None] + rng.exponential(deviations[:, None], (len(low), _CHAINS))
    for sweep in range(-_BURN_IN, _THINNING * -(-count // _CHAINS)):
        for entry, deviation in enumerate(deviations):
            centre = x[entry] - deviation**2 * (precision[entry] @ x)
            x[entry] = centre + deviation * _between((low[entry] - centre) / deviation, np.inf, rng)
        for deviation, axis in main:
            now = axis @ x
            with np.errstate(all="ignore"):
                reach = np.minimum(low[:, None] - x, 0.0) / axis[:, None]
            back = reach[axis > 0].max(axis=0, initial=-np.inf)
            ahead = reach[axis < 0].min(axis=0, initial=np.inf)
            new = deviation * _between((now + back) / deviation, (now + ahead) / deviation, rng)
            x += np.outer(axis, new - now)
        if sweep >= 0 and sweep % _THINNING == 0:
            kept.append(mean + sign * x.T)
    return rng.permutation(np.concatenate(kept))[:count]


def _between(low: Array, high: Array | float, rng: np.random.Generator) -> Array:
    """Standard normals between these bounds. They are found in the lower tail, which is exact."""
    flip = low > -high
    start, end = np.where(flip, -high, low), np.where(flip, -low, high)
    top = special.log_ndtr(end)
    share = rng.random(len(start)) * np.expm1(special.log_ndtr(start) - top)
    z = np.clip(special.ndtri_exp(top + np.log1p(share)), start, end)
    return np.where(flip, -z, z)
