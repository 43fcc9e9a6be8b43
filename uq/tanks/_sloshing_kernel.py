"""The compiled time-stepping of the liquid's surface, in its modes.

The linear response is exact, and is found once for all scales. What the deck's stretching adds to
it vibrates freely, also exactly, between kicks of the cubic force. So the step follows from the
roof's periods, not from the record's, and is halved whenever the stretching has stiffened the deck.
"""

import math

import numba
import numpy as np

from uq._types import Array

HALVINGS = 10
# The most that the stretching alone may turn a mode in one step [rad].
_TURN = 0.5
# The stiffening is taken to fade by this share in each step, which keeps the step from flickering.
_FADING = 0.01

_compiled = numba.njit(
    cache=True, nogil=True, error_model="numpy", fastmath={"contract", "reassoc"}
)
_inlined = numba.njit(inline="always", cache=True)


@_compiled
def linear(ground: Array, forced: Array, substeps: int, stride: int) -> Array:
    """Each mode's position and velocity, shape (time, 2, component, mode).

    ``forced`` takes a mode's position, its velocity, the ground and its rise over one of the
    ``substeps`` of the record's step. Every ``stride``-th is kept.
    """
    components, modes = len(ground), len(forced)
    kept = np.zeros(((ground.shape[1] - 1) * substeps // stride + 1, 2, components, modes))
    for c in range(components):
        x, v, step = np.zeros(modes), np.zeros(modes), 0
        for i in range(ground.shape[1] - 1):
            rise = (ground[c, i + 1] - ground[c, i]) / substeps
            for k in range(substeps):
                now = ground[c, i] + k * rise
                for m in range(modes):
                    f = forced[m]
                    x[m], v[m] = (
                        f[0, 0] * x[m] + f[0, 1] * v[m] + f[0, 2] * now + f[0, 3] * rise,
                        f[1, 0] * x[m] + f[1, 1] * v[m] + f[1, 2] * now + f[1, 3] * rise,
                    )
                step += 1
                if step % stride == 0:
                    for m in range(modes):
                        kept[step // stride, 0, c, m], kept[step // stride, 1, c, m] = x[m], v[m]
    return kept


@_inlined
def _multiply(matrix: Array, vectors: Array, products: Array, row: int) -> None:
    """Four rows at a time: a single row is too short to pay for its loop."""
    whole = matrix.shape[0] // 4
    for group in range(whole):
        i, a, b, c, d = 4 * group, 0.0, 0.0, 0.0, 0.0
        for j in range(matrix.shape[1]):
            value = vectors[row, j]
            a, b = a + matrix[i, j] * value, b + matrix[i + 1, j] * value
            c, d = c + matrix[i + 2, j] * value, d + matrix[i + 3, j] * value
        products[row, i], products[row, i + 1] = a, b
        products[row, i + 2], products[row, i + 3] = c, d
    for i in range(4 * whole, matrix.shape[0]):
        total = 0.0
        for j in range(matrix.shape[1]):
            total += matrix[i, j] * vectors[row, j]
        products[row, i] = total


@_inlined
def _stretch(membrane: Array, b: Array, s: Array, stress: Array, force: Array) -> None:
    """The gradient ``force`` of the stretching energy at the bent modes' amplitudes ``b``.

    ``membrane`` holds the matrices for no waves, for two, and their sum.
    """
    pair, k = len(b) == 2, 0
    for i in range(b.shape[1]):
        for j in range(i, b.shape[1]):
            s[0, k] = b[0, i] * b[0, j]
            if pair:
                s[1, k] = s[0, k] - b[1, i] * b[1, j]
                s[2, k] = b[0, i] * b[1, j] + b[1, i] * b[0, j]
                s[0, k] += b[1, i] * b[1, j]
            k += 1
    if pair:
        _multiply(membrane[0], s, stress, 0)
        _multiply(membrane[1], s, stress, 1)
        _multiply(membrane[1], s, stress, 2)
    else:
        _multiply(membrane[2], s, stress, 0)
    force[:], k = 0.0, 0
    for i in range(b.shape[1]):
        for j in range(i, b.shape[1]):
            even, odd, cross = stress[0, k], stress[1, k], stress[2, k]
            force[0, i] += (even + odd) * b[0, j]
            force[0, j] += (even + odd) * b[0, i]
            if pair:
                force[0, i] += cross * b[1, j]
                force[0, j] += cross * b[1, i]
                force[1, i] += (even - odd) * b[1, j] + cross * b[0, j]
                force[1, j] += (even - odd) * b[1, i] + cross * b[0, i]
            k += 1


@_compiled
def stretching_force(membrane: Array, bent: Array) -> Array:
    """That gradient alone, shape (component, bent mode)."""
    s, stress = np.zeros((2, 3, membrane.shape[1]))
    force = np.empty_like(bent)
    _stretch(membrane, bent, s, stress, force)
    return force


@_compiled
def march(
    states: Array,
    scale: float,
    refinement: float,
    step: float,
    free: Array,
    shapes: Array,
    edge: Array,
    membrane: Array,
    stiffening: Array,
    history: Array,
) -> float:
    """The peak at the ``edge``, for ``scale`` times the linear ``states`` at each ``step``.

    ``free`` takes each mode over a step that is halved 0, 1, ... times. ``shapes`` turns the modes
    into the plate's bent modes, whose squares times ``stiffening`` bound the added frequency's
    square. A ``history`` that is not empty gets the states. The peak is NaN if no step will do.
    """
    components, modes = states.shape[2:]
    x, v, q, kick = np.zeros((4, components, modes))
    b, force = np.zeros((2, components, modes - 1))
    s, stress = np.zeros((2, 3, membrane.shape[1]))
    back, level, peak, held = np.ascontiguousarray(shapes.T), 0, 0.0, 0.0
    for i in range(len(states) - 1):
        half = step / 2 ** (level + 1)
        for k in range(1 << level):
            # Hermite's cubic gives the linear response between its steps.
            t = (k + 1) / (1 << level)
            after = t * t * (3 - 2 * t)
            start, end, height = step * t * (1 - t) ** 2, step * t * t * (t - 1), 0.0
            for c in range(components):
                at_edge = 0.0
                for m in range(modes):
                    speed = v[c, m] - half * kick[c, m]
                    v[c, m] = free[level, m, 1, 0] * x[c, m] + free[level, m, 1, 1] * speed
                    x[c, m] = free[level, m, 0, 0] * x[c, m] + free[level, m, 0, 1] * speed
                    plain = (1 - after) * states[i, 0, c, m] + after * states[i + 1, 0, c, m]
                    plain += start * states[i, 1, c, m] + end * states[i + 1, 1, c, m]
                    q[c, m] = x[c, m] + scale * plain
                    at_edge += edge[m] * q[c, m]
                height += at_edge * at_edge
                _multiply(shapes, q, b, c)
            peak = max(peak, height)
            _stretch(membrane, b, s, stress, force)
            for c in range(components):
                _multiply(back, force, kick, c)
                for m in range(modes):
                    v[c, m] -= half * kick[c, m]
        if history.size:
            history[i + 1, 0], history[i + 1, 1] = q, v + scale * states[i + 1, 1]
        added = 0.0
        for c in range(components):
            for m in range(modes - 1):
                added += stiffening[m] * b[c, m] * b[c, m]
        held, level = max(added, (1 - _FADING) * held), 0
        while not held * (refinement * step / 2**level) ** 2 <= _TURN**2:
            level += 1
            if level > HALVINGS:
                return math.nan
    return math.sqrt(peak)
