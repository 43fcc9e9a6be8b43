"""How rough a function is at a small scale, as when it is read back from a solver's printout."""

import numpy as np

from uq._types import Array
from uq.probability.standard_space import StandardSpace

# Uneven, so that the points do not fall in step with the rounding.
_POINTS = np.array([-1.0, -0.83, -0.52, -0.31, 0.0, 0.23, 0.47, 0.71, 1.0])
_SPANS = (0.01, 0.1, 0.5, 2.0)
# Away from the origin, where a symmetric function may have a corner.
_OFFSET = 0.618
_ROUNDING = 1e-8
_NUDGE = 1e-7


def noise_level(space: StandardSpace) -> float:
    """The margin's scatter about a smooth curve, as a distance in standard deviations.

    It is 0 for a smooth function. It is measured along a short line through all inputs, and along
    another through those that act only on a rounded part of the margin.
    """
    direction = np.random.default_rng(0).standard_normal(len(space.inputs))
    direction /= np.linalg.norm(direction)
    centre = _OFFSET * direction
    scatter, slope, _ = _along(space, centre, direction, _SPANS[:-1])
    level = max(scatter / slope if slope else 0.0, _hidden_rounding(space, centre))
    return level if level > _ROUNDING else 0.0


def _hidden_rounding(space: StandardSpace, centre: Array) -> float:
    """In an exact capacity less a rounded demand, a short line shows just the smooth capacity."""
    nudges = _NUDGE * np.eye(len(centre))
    middle, *nudged = space.probe(np.vstack([centre, centre + nudges]))
    gradient = (np.array(nudged) - middle) / _NUDGE
    if not np.isfinite(gradient).all() or not (flat := gradient == 0).any():
        return 0.0
    # Along one input at a time, since the effects of several could cancel on a line.
    for axis in np.eye(len(centre))[flat]:
        scatter, slope, points = _along(space, centre, axis, _SPANS)
        # An input of a mode that does not govern here is flat too, but not where it has an effect.
        ends = points[[0, -1]]
        if slope and np.array_equal(space.probe(ends), space.probe(ends + _NUDGE * axis)):
            return scatter / float(np.hypot(slope, np.linalg.norm(gradient)))
    return 0.0


def _along(
    space: StandardSpace, centre: Array, direction: Array, spans: tuple[float, ...]
) -> tuple[float, float, Array]:
    """The scatter and the slope on the shortest line that shows them, and its points."""
    for span in spans:
        points = centre + span * _POINTS[:, None] * direction
        if not np.isfinite(values := space.probe(points)).all():
            break
        if len(np.unique(values)) > (2 if span == _SPANS[-1] else len(_POINTS) // 2):
            cubic = np.polynomial.Polynomial.fit(_POINTS, values - values.mean(), 3)
            scatter = np.std(values - values.mean() - cubic(_POINTS), ddof=4)
            return float(scatter), float(np.ptp(values) / (2 * span)), points
    return 0.0, 0.0, points
