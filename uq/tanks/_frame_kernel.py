"""The compiled time-stepping of an elevated tank, laid out as that of the stick is.

The columns' force has two parts, both circular in plan. One unloads along its secant to the origin,
as cracks do that the load closes. The other is that of three springs that slip, as bars yield. The
largest sway so far softens both, and sets the share of them that is left. Each broken line is a sum
of ramps, so the inner loop needs no search.
"""

import math
from typing import Any

import numba
import numpy as np

from uq._types import Array
from uq.tanks._lanes import keep_peak, larger

KNOTS, SPRINGS = 12, 3
# A lane has many rows, and this few lanes keep them all in the first-level cache.
LANES = 32

# Rows of a block's coefficients. Forces are over the slab's mass, and times the step's square.
(
    SCALE,
    STIFFNESS_I,
    DAMPING_I,
    STIFFNESS_C,
    DAMPING_C,
    MASS_RATIO_I,
    MASS_RATIO_C,
    MOMENT_I,
    MOMENT_C,
    MOMENT_RIGID,
    PRESSURE_I,
    PRESSURE_C,
    WAVE,
    DAMPING,
    LEANING,
    COLLAPSE,
    KNOT,
) = range(17)
FORCE_RAMP, LOSS_RAMP = KNOT + KNOTS, KNOT + 2 * KNOTS
SPRING = LOSS_RAMP + KNOTS
SLIP = SPRING + SPRINGS
COEFFICIENTS = SLIP + SPRINGS
OUTPUTS = ("sway", "overturning_moment", "dynamic_pressure", "wave_height", "column_force")

_PEAKS = COEFFICIENTS
# Each direction's state: positions and velocities relative to the ground, and the springs' forces.
_X_I, _V_I, _X_C, _V_C, _X, _V, _Z = range(7)
_STATES = _Z + SPRINGS
_FIRST = _PEAKS + len(OUTPUTS)
_SECOND = _FIRST + _STATES
_ROWS = _SECOND + _STATES
_TINY = 1e-12

_OPTIONS: dict[str, Any] = {"cache": True, "error_model": "numpy", "fastmath": {"contract"}}
# Without reference counts, which would keep the lanes' loop from vectorising.
_inlined = numba.njit(forceinline=True, _nrt=False, **_OPTIONS)


@_inlined
def _smaller(a: float, b: float) -> float:
    return a if a < b else b


@_inlined
def _ramp(w: Array, j: int, row: int, k: int, at: float) -> float:
    return w[(row + k) * LANES + j] * larger(at - w[(KNOT + k) * LANES + j], 0.0)


@_inlined
def _four_ramps(w: Array, j: int, row: int, k: int, at: float) -> float:
    pair = _ramp(w, j, row, k, at) + _ramp(w, j, row, k + 1, at)
    return pair + (_ramp(w, j, row, k + 2, at) + _ramp(w, j, row, k + 3, at))


@_inlined
def _line(w: Array, j: int, row: int, at: float) -> float:
    """A sum of all ramps. It is written out, as a loop inside the lanes' would not vectorise."""
    eight = _four_ramps(w, j, row, 0, at) + _four_ramps(w, j, row, 4, at)
    return eight + _four_ramps(w, j, row, 8, at)


@_inlined
def _spring(w: Array, j: int, k: int, most: float, planar: bool) -> tuple[float, float, float]:
    """Its force in both directions, and what that would be on first loading."""
    stiffness, slip = w[(SPRING + k) * LANES + j], w[(SLIP + k) * LANES + j]
    # Takeda's rule, in which the stiffness falls as the root of the ductility.
    now, limit = stiffness * math.sqrt(_smaller(slip * (1.0 / most), 1.0)), stiffness * slip
    zx, zy = w[(_FIRST + _Z + k) * LANES + j] + now * w[(_FIRST + _V) * LANES + j], 0.0
    if planar:
        zy = w[(_SECOND + _Z + k) * LANES + j] + now * w[(_SECOND + _V) * LANES + j]
        held = _smaller(limit / math.sqrt(zx * zx + zy * zy + 1e-200), 1.0)
        zx, zy = held * zx, held * zy
        w[(_SECOND + _Z + k) * LANES + j] = zy
    else:
        zx = larger(_smaller(zx, limit), -limit)
    w[(_FIRST + _Z + k) * LANES + j] = zx
    return zx, zy, _smaller(stiffness * most, limit)


@_inlined
def _columns(w: Array, j: int, planar: bool) -> tuple[float, float, float]:
    """The columns' force in both directions, and 1 while they stand or else 0."""
    x, y = w[(_FIRST + _X) * LANES + j], w[(_SECOND + _X) * LANES + j] if planar else 0.0
    sway = (math.sqrt(x * x + y * y) if planar else abs(x)) + _TINY
    most = larger(sway, w[_PEAKS * LANES + j])
    w[_PEAKS * LANES + j] = most
    a = _spring(w, j, 0, most, planar)
    b = _spring(w, j, 1, most, planar)
    c = _spring(w, j, 2, most, planar)
    secant = (_line(w, j, FORCE_RAMP, most) - a[2] - b[2] - c[2]) * (1.0 / most)
    left = 1.0 + _line(w, j, LOSS_RAMP, most)
    fx, fy = a[0] + b[0] + c[0] + secant * x, a[1] + b[1] + c[1] + secant * y
    return left * fx, left * fy, 1.0 if most < w[COLLAPSE * LANES + j] else 0.0


@_inlined
def _move(w: Array, j: int, position: int, change: float, standing: float) -> None:
    velocity = standing * (w[(position + 1) * LANES + j] - change)
    w[(position + 1) * LANES + j] = velocity
    w[position * LANES + j] += velocity


@_inlined
def _advance(
    w: Array, j: int, state: int, ground: float, columns: float, standing: float
) -> tuple[float, float, float, float, float]:
    """Step one direction, and return the signed :data:`OUTPUTS` before the step."""
    x, v = w[(state + _X) * LANES + j], w[(state + _V) * LANES + j]
    slosh = w[(state + _X_C) * LANES + j] - x
    impulsive = w[STIFFNESS_I * LANES + j] * (w[(state + _X_I) * LANES + j] - x)
    impulsive += w[DAMPING_I * LANES + j] * (w[(state + _V_I) * LANES + j] - v)
    convective = w[STIFFNESS_C * LANES + j] * slosh
    convective += w[DAMPING_C * LANES + j] * (w[(state + _V_C) * LANES + j] - v)
    force = columns - w[LEANING * LANES + j] * x
    slab = force + w[DAMPING * LANES + j] * v
    slab -= w[MASS_RATIO_I * LANES + j] * impulsive + w[MASS_RATIO_C * LANES + j] * convective
    push = w[SCALE * LANES + j] * ground
    _move(w, j, state + _X_I, impulsive + push, standing)
    _move(w, j, state + _X_C, convective + push, standing)
    _move(w, j, state + _X, slab + push, standing)
    moment = w[MOMENT_I * LANES + j] * impulsive + w[MOMENT_C * LANES + j] * convective
    moment += w[MOMENT_RIGID * LANES + j] * slab
    pressure = w[PRESSURE_I * LANES + j] * impulsive + w[PRESSURE_C * LANES + j] * convective
    return x, moment, pressure, w[WAVE * LANES + j] * slosh, force


@_inlined
def _keep(w: Array, j: int, output: int, square: float) -> None:
    keep_peak(w, (_PEAKS + output) * LANES + j, square)


@_inlined
def _step(
    w: Array, j: int, ground_x: float, ground_y: float, planar: bool
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    fx, fy, standing = _columns(w, j, planar)
    x, y = _advance(w, j, _FIRST, ground_x, fx, standing), (0.0, 0.0, 0.0, 0.0, 0.0)
    if planar:
        y = _advance(w, j, _SECOND, ground_y, fy, standing)
    _keep(w, j, 1, standing * (x[1] * x[1] + y[1] * y[1]))
    _keep(w, j, 2, standing * (x[2] * x[2] + y[2] * y[2]))
    _keep(w, j, 3, standing * (x[3] * x[3] + y[3] * y[3]))
    _keep(w, j, 4, standing * (x[4] * x[4] + y[4] * y[4]))
    return x, y


@numba.njit(nogil=True, **_OPTIONS)
def march(coefficients: Array, ground: Array, substeps: int, history: Array) -> Array:
    """Peaks of :data:`OUTPUTS`, shape (output, lane), for ``ground`` of shape (direction, time).

    A lane stops where it collapses. Unless it is empty, ``history`` (direction, output, step)
    receives the outputs of the one lane.
    """
    lanes, planar = min(coefficients.shape[1], LANES), len(ground) == 2
    w = np.zeros(_ROWS * LANES)
    for row in range(COEFFICIENTS):
        for j in range(lanes):
            w[row * LANES + j] = coefficients[row, j]
    for i in range(ground.shape[1] - 1):
        for k in range(substeps):
            # From rest, leapfrog starts with half a kick.
            after, before = k / substeps, 1.0 - k / substeps if i + k else 0.5
            ground_x = before * ground[0, i] + after * ground[0, i + 1]
            ground_y = before * ground[-1, i] + after * ground[-1, i + 1]
            if history.size:
                now = _step(w, 0, ground_x, ground_y * planar, True)
                for axis in range(len(ground)):
                    for output in range(5):
                        history[axis, output, i * substeps + k] = now[axis][output]
            elif planar:
                for j in range(lanes):
                    _step(w, j, ground_x, ground_y, True)
            else:
                for j in range(lanes):
                    _step(w, j, ground_x, 0.0, False)
    peaks = np.empty((5, lanes))
    for j in range(lanes):
        peaks[0, j] = w[_PEAKS * LANES + j]
        for output in range(1, 5):
            peaks[output, j] = math.sqrt(w[(_PEAKS + output) * LANES + j])
    return peaks
