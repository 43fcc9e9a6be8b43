"""How rough a function is at a small scale, as when it is read back from a solver's printout."""

import numpy as np

from uq.probability.standard_space import StandardSpace

# Uneven, so that the points do not fall in step with the rounding.
_POINTS = np.array([-1.0, -0.83, -0.52, -0.31, 0.0, 0.23, 0.47, 0.71, 1.0])
_SPANS = (0.01, 0.1, 0.5)
_ROUNDING = 1e-8


def noise_level(space: StandardSpace) -> float:
    """The margin's scatter about a smooth curve, as a distance in standard deviations.

    It is 0 for a smooth function. It is measured along a short line, away from the origin, where
    a symmetric function may have a corner.
    """
    direction = np.random.default_rng(0).standard_normal(len(space.inputs))
    direction /= np.linalg.norm(direction)
    for span in _SPANS:
        values = space.probe((0.618 + span * _POINTS)[:, None] * direction)
        if not np.isfinite(values).all():
            return 0.0
        if len(np.unique(values)) > len(_POINTS) // 2:
            cubic = np.polynomial.Polynomial.fit(_POINTS, values - values.mean(), 3)
            scatter = np.std(values - values.mean() - cubic(_POINTS), ddof=4)
            level = float(scatter * 2 * span / np.ptp(values))
            return level if level > _ROUNDING else 0.0
    return 0.0
