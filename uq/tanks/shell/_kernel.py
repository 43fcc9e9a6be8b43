"""Modal time histories, and the peaks of what they cause round the wall."""

import math

import numba
import numpy as np
from numpy.typing import NDArray

from uq._types import Array

MERIDIONAL, HOOP, SHEAR, MERIDIONAL_BENDING, HOOP_BENDING, PRESSURE, RADIAL = range(7)
VON_MISES, SURFACE, FOOT = range(3)
_CHUNK = 32
# A peak between two of these directions is missed by 0.2% at most.
_ANGLES = 48


@numba.njit(cache=True, nogil=True)
def oscillate(ground: Array, steps: Array) -> Array:
    """Minus the ``ground``, then each mode's pseudo-acceleration: shape (1 + mode, time).

    ``steps`` holds each mode's exact step, as the first two rows of its 4 x 4 matrix.
    """
    found = np.zeros((1 + len(steps), len(ground)))
    found[0] = -ground
    value, rate = np.zeros(len(steps)), np.zeros(len(steps))
    for i in range(len(ground) - 1):
        now, rise = ground[i], ground[i + 1] - ground[i]
        for j in range(len(steps)):
            one, other, s = value[j], rate[j], steps[j]
            value[j] = s[0, 0] * one + s[0, 1] * other + s[0, 2] * now + s[0, 3] * rise
            rate[j] = s[1, 0] * one + s[1, 1] * other + s[1, 2] * now + s[1, 3] * rise
            found[j + 1, i + 1] = value[j]
    return found


@numba.njit(cache=True, nogil=True, fastmath=True)
def row_peaks(
    swaying: Array, breathing: Array, x: Array, y: Array, z: Array
) -> tuple[Array, NDArray[np.intp]]:
    """Each row's greatest value over time and round the wall, and its instant.

    A row weighs the modes of the two horizontal components ``x`` and ``y`` by ``swaying``, and
    those of the vertical ``z`` by ``breathing``. Stretches of time that cannot hold the peak are
    passed over.
    """
    length = x.shape[1]
    count = (length + _CHUNK - 1) // _CHUNK
    across, upward = np.zeros((count, len(x))), np.zeros((count, len(z)))
    for j in range(len(x)):
        for i in range(length):
            across[i // _CHUNK, j] = max(across[i // _CHUNK, j], x[j, i] ** 2 + y[j, i] ** 2)
    for j in range(len(z)):
        for i in range(length):
            upward[i // _CHUNK, j] = max(upward[i // _CHUNK, j], abs(z[j, i]))
    bounds = np.abs(swaying) @ np.sqrt(across).T
    if len(z):
        bounds += np.abs(breathing) @ upward.T
    peaks, instants = np.zeros(len(swaying)), np.zeros(len(swaying), np.intp)
    a, b, c = np.empty(_CHUNK), np.empty(_CHUNK), np.empty(_CHUNK)
    for row in range(len(swaying)):
        likeliest = np.argmax(bounds[row])
        peak = 0.0
        for turn in range(count):
            chunk = (likeliest + turn) % count
            if bounds[row, chunk] <= peak:
                continue
            start = chunk * _CHUNK
            size = min(_CHUNK, length - start)
            a[:], b[:], c[:] = 0.0, 0.0, 0.0
            for j in range(len(x)):
                weight, first, second = swaying[row, j], x[j, start:], y[j, start:]
                for i in range(size):
                    a[i] += weight * first[i]
                    b[i] += weight * second[i]
            for j in range(len(z)):
                weight, first = breathing[row, j], z[j, start:]
                for i in range(size):
                    c[i] += weight * first[i]
            for i in range(size):
                value = c[i] + math.sqrt(a[i] ** 2 + b[i] ** 2)
                if value > peak:
                    peak = value
                    instants[row] = start + i
        peaks[row] = peak
    return peaks, instants


@numba.njit(cache=True, nogil=True, fastmath=True)
def combined_peaks(rest: Array, states: Array, strengths: Array, scales: Array) -> Array:
    """The two von Mises stresses and the sum for elephant's foot: shape (3, station, scale).

    ``rest`` is (station, quantity), and ``states`` (station, instant, component, quantity).
    ``strengths`` holds each station's buckling stress without pressure, and its yield pressure.
    """
    found = np.zeros((3, len(rest), len(scales)))
    angles = 2 * np.pi * np.arange(_ANGLES) / _ANGLES
    cosines, sines, now = np.cos(angles), np.sin(angles), np.empty(rest.shape[1])
    for station in range(len(rest)):
        m0, h0, _, b0, g0, p0 = rest[station, :RADIAL]
        buckling, bursting = 1 / strengths[station]
        membrane, surface, foot = (
            found[VON_MISES, station],
            found[SURFACE, station],
            found[FOOT, station],
        )
        for state in states[station]:
            for angle in range(_ANGLES):
                cosine, sine = cosines[angle], sines[angle]
                for k in range(RADIAL):
                    now[k] = state[0, k] * cosine + state[1, k] * sine + state[2, k]
                shear = state[0, SHEAR] * sine - state[1, SHEAR] * cosine
                dm, dh, db, dg, dp = now[0], now[1], now[3], now[4], now[5]
                for i in range(len(scales)):
                    s = scales[i]
                    m, h, b, g = m0 + s * dm, h0 + s * dh, b0 + s * db, g0 + s * dg
                    middle = m * m + h * h - m * h + 3 * (s * shear) ** 2
                    bending = b * b + g * g - b * g + abs(2 * (m * b + h * g) - m * g - h * b)
                    membrane[i] = max(membrane[i], middle)
                    surface[i] = max(surface[i], middle + bending)
                    hoop = max(p0 + s * dp, 0.0) * bursting
                    foot[i] = max(foot[i], max(-m, 0.0) * buckling + hoop * hoop)
    found[:FOOT] = np.sqrt(found[:FOOT])
    return found
