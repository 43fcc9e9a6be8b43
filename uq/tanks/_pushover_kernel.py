"""The compiled pushover of the spoke model.

The heel is raised step by step. At each uplift, bisection finds the tilt at which the vertical
forces balance. The tilt is the rotation times the radius, so a point of the edge at the cosine c
from the heel is raised by uplift - tilt (1 - c).
"""

import numba
import numpy as np

from uq._types import Array

# The columns of a base's parameters. Forces are those on the whole circumference, or of one anchor.
CONTACT, WEIGHT, ANCHOR_STIFFNESS, ANCHOR_YIELD, ANCHOR_FRACTURE = range(5)

_compiled = numba.njit(cache=True, nogil=True, error_model="numpy")


@_compiled
def _spring(p: Array, knots: Array, forces: Array, height: float) -> float:
    if height <= 0:
        return forces[0] + p[CONTACT] * height
    k = min(max(int(np.searchsorted(knots, height)), 1), len(knots) - 1)
    share = min((height - knots[k - 1]) / (knots[k] - knots[k - 1]), 1.0)
    return forces[k - 1] + share * (forces[k] - forces[k - 1])


@_compiled
def _forces(
    p: Array, knots: Array, forces: Array, spokes: Array, anchors: Array, uplift: float, tilt: float
) -> tuple[float, float]:
    """The net downward force, and the moment over the radius. ``anchors[1]`` holds their gaps."""
    down, turning, rest = p[WEIGHT], 0.0, -(p[WEIGHT] + forces[0]) / p[CONTACT]
    for i in range(spokes.shape[1]):
        force = spokes[2, i] * _spring(p, knots, forces, uplift - tilt * (1 - spokes[0, i]))
        down, turning = down + force, turning + force * spokes[0, i]
    for i in range(anchors.shape[1]):
        stretch = uplift - tilt * (1 - anchors[0, i]) - rest - anchors[1, i]
        force = anchors[2, i] * p[ANCHOR_STIFFNESS] * min(max(stretch, 0.0), p[ANCHOR_YIELD])
        down, turning = down + force, turning + force * anchors[0, i]
    return down, turning


@_compiled
def _balance(
    p: Array, knots: Array, forces: Array, spokes: Array, anchors: Array, uplift: float, high: float
) -> tuple[float, float]:
    """The tilt and the moment over the radius. The search starts below the tilt ``high``."""
    low = 0.0
    while _forces(p, knots, forces, spokes, anchors, uplift, high)[0] > 0:
        low, high = high, 2 * high
    for _ in range(10):
        middle = (low + high) / 2
        if _forces(p, knots, forces, spokes, anchors, uplift, middle)[0] > 0:
            low = middle
        else:
            high = middle
    # The forces are straight between their kinks, so this ends the search all but exactly.
    above, first = _forces(p, knots, forces, spokes, anchors, uplift, low)
    below, second = _forces(p, knots, forces, spokes, anchors, uplift, high)
    share = above / (above - below)
    return low + share * (high - low), first + share * (second - first)


@_compiled
def push_all(
    parameters: Array, knots: Array, forces: Array, spokes: Array, anchors: Array, uplifts: Array
) -> Array:
    """Tilt, moment over the radius, and broken anchors; shape (3, base, uplift).

    ``spokes`` and ``anchors`` have the rows cosine, sine and weight.
    """
    found = np.empty((3, *uplifts.shape))
    for n, p in enumerate(parameters):
        state, rest = anchors.copy(), -(p[WEIGHT] + forces[n, 0]) / p[CONTACT]
        state[1] = broken = 0.0
        for k, uplift in enumerate(uplifts[n]):
            before = -1.0
            while broken > before:
                before = broken
                tilt, turning = _balance(
                    p, knots[n], forces[n], spokes, state, uplift, uplift - rest
                )
                for i in range(state.shape[1]):
                    stretch = uplift - tilt * (1 - state[0, i]) - rest
                    state[1, i] = max(state[1, i], stretch - p[ANCHOR_YIELD])
                    if stretch > p[ANCHOR_FRACTURE]:
                        broken, state[2, i] = broken + state[2, i], 0.0
            found[0, n, k], found[1, n, k], found[2, n, k] = tilt, turning, broken
    return found
