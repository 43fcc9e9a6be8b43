"""FORM and SORM: a plane or a paraboloid in place of the limit state, at its design point."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, special, stats

from uq._types import Array
from uq.errors import NoDesignPointError, logged
from uq.probability.inputs import Inputs
from uq.probability.propagation import Function
from uq.probability.reliability.design_points import DesignPoint, find_design_points
from uq.probability.standard_space import StandardSpace

_LEAST_CURVATURE_STEP = 0.01
_CURVATURE_ERROR = 5e-4
_LARGE_CORRECTION = 3.0
_POOR_SHAPE = 1.5
_COARSE = 0.01
_REMEDY = (
    "If the function is noisy or rounded, as a solver's printed output is, raise step, to 0.05 or "
    "more. Otherwise use subset simulation."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Approximation:
    """A ``probability`` from the shape of the limit state at its ``design_point``.

    ``index`` is the reliability index that has this probability. ``importance`` is each input's
    share of the margin's variance there. ``curvatures`` are the principal ones, for SORM: positive
    where they shrink the region of failure. The method's own error is not known.
    """

    probability: float
    index: float
    design_point: pd.Series
    importance: pd.Series
    curvatures: tuple[float, ...]
    runs: int
    warnings: tuple[str, ...]


def form(
    function: Function, inputs: Inputs, *, starts: int = 4, step: float = 1e-4
) -> Approximation:
    """The first-order reliability method. Failure is a margin below 0.

    It searches from ``starts`` points, and warns if it finds more than one design point, or a limit
    state that is far from plane. ``step`` is that of the finite differences, in standard
    deviations. It is raised as far as the function's noise or rounding calls for.

    >>> from uq import Normal
    >>> found = form(lambda x: x["u"] - 1, Inputs({"u": Normal(mean=0, std=1)}))
    >>> round(found.probability, 5), round(found.index, 5)
    (0.84134, -1.0)
    """
    space = StandardSpace(function, inputs)
    points = find_design_points(space, starts=starts, step=step)
    return _result(space, points, points[0].index, (), _shape_warnings(space, points[0], 1.0))


def sorm(
    function: Function, inputs: Inputs, *, starts: int = 4, step: float = 1e-4
) -> Approximation:
    """The second-order method, by Hohenbichler and Rackwitz's formula. Options as :func:`form`."""
    space = StandardSpace(function, inputs)
    points = find_design_points(space, starts=starts, step=step)
    nearest = points[0]
    above_noise = min(math.sqrt(nearest.noise / _CURVATURE_ERROR), 0.5)
    curvatures = _curvatures(space, nearest, max(step, _LEAST_CURVATURE_STEP, above_noise))
    correction, tail = _correction(nearest, curvatures), special.ndtr(-abs(nearest.index))
    if not nearest.is_stationary or tail * correction >= 1:
        raise NoDesignPointError(
            "SORM does not apply: at the design point, the limit state has a corner or curves too "
            f"sharply towards the origin (index {nearest.index:.3g}). {_REMEDY}"
        )
    warnings = _shape_warnings(space, nearest, correction)
    if not 1 / _LARGE_CORRECTION < correction < _LARGE_CORRECTION:
        warnings.append(
            f"The curvature changes FORM's probability by a factor of {correction:.2g}, so a "
            "paraboloid may not be enough either. Check it by sampling."
        )
    index = -math.copysign(1, nearest.index) * float(special.ndtri(tail * correction))
    return _result(space, points, index, tuple(curvatures.tolist()), warnings)


def _correction(point: DesignPoint, curvatures: Array) -> float:
    """The factor on the probability beyond the plane: of survival, if the origin fails."""
    side, distance = math.copysign(1, point.index), abs(point.index)
    factors = 1 + side * curvatures * stats.norm.pdf(distance) / stats.norm.sf(distance)
    return 1 / math.sqrt(factors.prod()) if (factors > 0).all() else math.inf


def _shape_warnings(space: StandardSpace, point: DesignPoint, correction: float) -> list[str]:
    """Looks one standard deviation to each side, since that is where the probability lies."""
    tangents = linalg.null_space(point.gradient[None]).T
    if not len(tangents) or not point.is_stationary:
        return []
    sides = space.margin(point.normal + np.vstack([tangents, -tangents])).reshape(2, -1)
    wide = _correction(point, sides.sum(axis=0) / np.linalg.norm(point.gradient))
    if 1 / _POOR_SHAPE < wide / correction < _POOR_SHAPE:
        return []
    error = "low" if (wide > correction) == (point.index > 0) else "high"
    return [
        "One standard deviation from the design point, the limit state is far from the shape that "
        f"this method assumes, so the probability is likely too {error}. Use subset simulation."
    ]


def _curvatures(space: StandardSpace, point: DesignPoint, step: float) -> Array:
    tangents = linalg.null_space(point.gradient[None]).T
    pairs = list(itertools.combinations_with_replacement(range(len(tangents)), 2))
    if not pairs:
        return np.empty(0)
    moves = step * np.array([tangents[i] + tangents[j] for i, j in pairs])
    values = space.margin(point.normal + np.vstack([moves, -moves, 0 * moves[0]]))
    # The second difference along t_i + t_j is H_ii + 2 H_ij + H_jj.
    second = (values[:-1].reshape(2, -1).sum(axis=0) - 2 * values[-1]) / step**2
    along = np.zeros((len(tangents),) * 2)
    along[tuple(np.transpose(pairs))] = second
    diagonal = along.diagonal() / 4
    hessian = (along - diagonal[:, None] - diagonal) / 2
    return np.linalg.eigvalsh(hessian, UPLO="U") / np.linalg.norm(point.gradient)


def _result(
    space: StandardSpace,
    points: list[DesignPoint],
    index: float,
    curvatures: tuple[float, ...],
    warnings: list[str],
) -> Approximation:
    nearest, inputs = points[0], space.inputs
    if len(points) > 1:
        indices = ", ".join(f"{point.index:.3g}" for point in points)
        warnings.append(
            f"There are at least {len(points)} design points (indices {indices}), and this "
            "probability is of the nearest alone. Use subset simulation or importance sampling."
        )
    if nearest.noise > _COARSE:
        warnings.append(
            f"The function is rounded or noisy by {nearest.noise:.2g} standard deviations, so the "
            "index may be off by several times that. Give it more digits, or use subset simulation."
        )
    if not nearest.is_stationary:
        warnings.append(
            "The design point is at a corner of the limit state, or the search did not converge, "
            f"so a plane is a poor stand-in there. {_REMEDY}"
        )
    # Der Kiureghian's importance vector, which does not depend on the order of the inputs.
    factor = np.linalg.cholesky(inputs.correlation.to_numpy())
    weights = np.linalg.solve(factor.T, nearest.direction) ** 2
    return Approximation(
        probability=float(special.ndtr(-index)),
        index=index,
        design_point=inputs.from_normal(nearest.normal[None]).iloc[0].rename(None),
        importance=pd.Series(weights / weights.sum(), index=list(inputs)),
        curvatures=curvatures,
        runs=space.runs,
        warnings=logged(warnings),
    )
