"""Dynamic buckling by the criterion of Budiansky and Roth."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from uq._types import Array
from uq.errors import InputError
from uq.fragility.ida import checked_levels

JUMP = 2.0
LEAST_LEVELS = 3


@dataclass(frozen=True)
class Buckling:
    """The critical ``intensity``, and the ``displacement`` at the kink.

    If the path is ``stable`` throughout, they are those of its highest level. If it had buckled
    ``earlier`` than its lowest level, they are of that one.
    """

    status: Literal["buckled", "stable", "earlier"]
    intensity: float
    displacement: float


def budiansky_roth(levels: ArrayLike, peaks: ArrayLike, *, jump: float = JUMP) -> Buckling:
    """Find the kink in a pseudo-equilibrium path: one record's peak displacement at each level.

    The ``peaks`` are measured from rest; an infinite one is a collapse. The wall has buckled at the
    first step that is ``jump`` times as steep as the path from rest to the lowest level. The
    critical intensity is where the lines before and after meet, or if that is not inside the step,
    the geometric mean of its two levels.

    >>> found = budiansky_roth([0.1, 0.2, 0.3, 0.4, 0.5], [1, 2, 3, 8.5, 18.5])
    >>> found.status, round(found.intensity, 3), round(found.displacement, 2)
    ('buckled', 0.35, 3.5)
    """
    at, path = _checked(levels, peaks, jump)
    with np.errstate(invalid="ignore"):
        slopes = np.diff(path) / np.diff(at)
    # A path that is steepest at its very start, and never again, has its kink below the levels.
    if math.isinf(path[1]) or (slopes[1:] < slopes[0] / jump).all():
        return Buckling("earlier", float(at[1]), float(path[1]))
    if not (steep := slopes >= jump * slopes[0]).any():
        return Buckling("stable", float(at[-1]), float(path[-1]))
    last = int(steep.argmax())
    critical, before = math.sqrt(at[last] * at[last + 1]), path[last] / at[last]
    if last + 1 < len(slopes) and 0.999 * slopes[last] <= (after := slopes[last + 1]) < math.inf:
        met = (after * at[last + 1] - path[last + 1]) / (after - before)
        critical = max(met, at[last])
    return Buckling("buckled", float(critical), float(before * critical))


def _checked(levels: ArrayLike, peaks: ArrayLike, jump: float) -> tuple[Array, Array]:
    at, path = checked_levels(levels), np.asarray(peaks, dtype=float)
    if len(at) < LEAST_LEVELS or path.shape != at.shape:
        raise InputError(f"give {LEAST_LEVELS} or more levels, and one peak for each.")
    if not (path > 0).all():
        raise InputError(
            f"the peaks must be above 0, or infinite for a collapse, not {path[~(path > 0)][0]:g}."
        )
    if not 1 < jump < math.inf:
        raise InputError(f"jump must be a factor above 1, not {jump:g}.")
    return np.append(0, at), np.append(0, path)
