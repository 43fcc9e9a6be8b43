"""The compiled time-stepping of the stick model.

Time is the outer loop. The inner loop runs without branches over the lanes of a block, which are
analyses that share a motion, so that it compiles to vector instructions. All data sit in one flat
array at constant offsets, which lets the compiler see that no two rows overlap.

The scheme is leapfrog. Velocities are stored times the step, and accelerations times its square.
Friction acts on the velocity: the base stays exactly at rest while the impulse that friction can
give in one step is enough to hold it.
"""

import math

import numba
import numpy as np

from uq._types import Array
from uq.tanks._lanes import keep_peak

LANES = 128

# Rows of a block's coefficients.
(
    SCALE,
    STIFFNESS_I,
    DAMPING_I,
    STIFFNESS_C,
    DAMPING_C,
    MASS_RATIO_I,
    MASS_RATIO_C,
    GRIP,
    MOMENT_I,
    MOMENT_C,
    PRESSURE_I,
    PRESSURE_C,
    WAVE,
) = range(13)
COEFFICIENTS = 13
OUTPUTS = ("sliding", "overturning_moment", "dynamic_pressure", "wave_height")

_PEAKS = COEFFICIENTS
# Each direction's state: positions and velocities relative to the ground, and the impulsive
# damper's velocity one step ago.
_STATES = 7
_X_I, _V_I, _X_C, _V_C, _X_BASE, _V_BASE, _DAMPER_BEFORE = range(_STATES)
_FIRST = _PEAKS + len(OUTPUTS)
_SECOND = _FIRST + _STATES
_ROWS = _SECOND + _STATES

_inlined = numba.njit(inline="always", cache=True)


@_inlined
def _outputs(w: Array, j: int, state: int) -> tuple[float, float, float, float, float, float]:
    """The restoring accelerations of both masses, then the signed outputs, in one direction."""
    base, glide = w[(state + _X_BASE) * LANES + j], w[(state + _V_BASE) * LANES + j]
    slosh = w[(state + _X_C) * LANES + j] - base
    impulsive = w[STIFFNESS_I * LANES + j] * (w[(state + _X_I) * LANES + j] - base)
    # Velocities lag by half a step. Without catching up, sliding converges at first order only.
    damper = 1.5 * (w[(state + _V_I) * LANES + j] - glide)
    impulsive += w[DAMPING_I * LANES + j] * (damper - 0.5 * w[(state + _DAMPER_BEFORE) * LANES + j])
    convective = w[STIFFNESS_C * LANES + j] * slosh
    convective += w[DAMPING_C * LANES + j] * (w[(state + _V_C) * LANES + j] - glide)
    moment = w[MOMENT_I * LANES + j] * impulsive + w[MOMENT_C * LANES + j] * convective
    pressure = w[PRESSURE_I * LANES + j] * impulsive + w[PRESSURE_C * LANES + j] * convective
    return impulsive, convective, base, moment, pressure, w[WAVE * LANES + j] * slosh


@_inlined
def _move(w: Array, j: int, position: int, velocity: float) -> None:
    w[(position + 1) * LANES + j] = velocity
    w[position * LANES + j] += velocity


@_inlined
def _kick(w: Array, j: int, state: int, ground: float, impulsive: float, conv: float) -> float:
    """Move both masses, and return the velocity that the base would have without friction."""
    push = w[SCALE * LANES + j] * ground
    damper = w[(state + _V_I) * LANES + j] - w[(state + _V_BASE) * LANES + j]
    w[(state + _DAMPER_BEFORE) * LANES + j] = damper
    _move(w, j, state + _X_I, w[(state + _V_I) * LANES + j] - impulsive - push)
    _move(w, j, state + _X_C, w[(state + _V_C) * LANES + j] - conv - push)
    shear = w[MASS_RATIO_I * LANES + j] * impulsive + w[MASS_RATIO_C * LANES + j] * conv
    return w[(state + _V_BASE) * LANES + j] + shear - push


@_inlined
def _keep(w: Array, j: int, output: int, square: float) -> None:
    keep_peak(w, (_PEAKS + output) * LANES + j, square)


@_inlined
def _step_in_line(w: Array, lanes: int, ground: float) -> None:
    for j in range(lanes):
        impulsive, convective, base, moment, pressure, wave = _outputs(w, j, _FIRST)
        free = _kick(w, j, _FIRST, ground, impulsive, convective)
        grip = w[GRIP * LANES + j]
        held = free if free < grip else grip
        held = held if held > -grip else -grip
        _move(w, j, _FIRST + _X_BASE, free - held)
        _keep(w, j, 0, base * base)
        _keep(w, j, 1, moment * moment)
        _keep(w, j, 2, pressure * pressure)
        _keep(w, j, 3, wave * wave)


@_inlined
def _step_in_plane(w: Array, lanes: int, ground_x: float, ground_y: float) -> None:
    for j in range(lanes):
        x, y = _outputs(w, j, _FIRST), _outputs(w, j, _SECOND)
        free_x = _kick(w, j, _FIRST, ground_x, x[0], x[1])
        free_y = _kick(w, j, _SECOND, ground_y, y[0], y[1])
        # Friction opposes the direction of sliding, and its limit is a circle.
        left = 1.0 - w[GRIP * LANES + j] / math.sqrt(free_x * free_x + free_y * free_y)
        left = left if left > 0.0 else 0.0
        _move(w, j, _FIRST + _X_BASE, left * free_x)
        _move(w, j, _SECOND + _X_BASE, left * free_y)
        _keep(w, j, 0, x[2] * x[2] + y[2] * y[2])
        _keep(w, j, 1, x[3] * x[3] + y[3] * y[3])
        _keep(w, j, 2, x[4] * x[4] + y[4] * y[4])
        _keep(w, j, 3, x[5] * x[5] + y[5] * y[5])


@numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def march(coefficients: Array, ground: Array, substeps: int, history: Array) -> Array:
    """Peaks of :data:`OUTPUTS`, shape (output, lane), for ``ground`` of shape (direction, time).

    A lane whose base is still moving at the end gets the sign of its sliding peak reversed. Unless
    it is empty, ``history`` (direction, output, step) receives the outputs of the first lane.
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
            if history.size:
                for axis in range(len(ground)):
                    now = _outputs(w, 0, _FIRST + _STATES * axis)
                    for output in range(4):
                        history[axis, output, i * substeps + k] = now[2 + output]
            ground_x = before * ground[0, i] + after * ground[0, i + 1]
            if planar:
                _step_in_plane(w, lanes, ground_x, before * ground[1, i] + after * ground[1, i + 1])
            else:
                _step_in_line(w, lanes, ground_x)
    peaks = np.empty((4, lanes))
    for j in range(lanes):
        for output in range(4):
            peaks[output, j] = math.sqrt(w[(_PEAKS + output) * LANES + j])
        if w[(_FIRST + _V_BASE) * LANES + j] or w[(_SECOND + _V_BASE) * LANES + j]:
            peaks[0, j] *= -1.0
    return peaks
