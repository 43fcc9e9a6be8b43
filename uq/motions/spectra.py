"""Response spectra, exact for an acceleration that is linear between samples."""

import math

import numba
import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from uq._types import Array
from uq.constants import GRAVITY
from uq.errors import InputError
from uq.motions.record import Record

# Looking at a sine 100 times a cycle misses its peak by 0.05% at most.
_LOOKS_PER_CYCLE = 100
_LEAST_SUBSTEPS = 4
_MOST_SUBSTEPS = 200


def response_spectrum(record: Record, periods: ArrayLike, *, damping: float = 0.05) -> Array:
    """Pseudo-acceleration [g] at ``periods`` [s], in their shape. Period 0 gives the PGA.

    The free vibration after the record counts, since a long-period peak can come there.

    A constant acceleration, applied at once, doubles an undamped oscillator's static response:

    >>> step = Record(name="step", acceleration=np.full(1001, GRAVITY), dt=0.01)
    >>> response_spectrum(step, [0.0, 1.0], damping=0.0).round(3)
    array([1., 2.])
    """
    grid = np.asarray(periods, dtype=float)
    if not (np.isfinite(grid) & (grid >= 0)).all():
        raise InputError(f"periods must be finite and 0 s or more, not {grid.tolist()}.")
    if not 0 <= damping < 1:
        raise InputError(
            f"damping is a fraction of critical, from 0 to below 1, not {damping:g}. "
            "For 5%, give 0.05."
        )
    values = [_pseudo_acceleration(record, period, damping) for period in grid.ravel()]
    return np.reshape(values, grid.shape)


def _pseudo_acceleration(record: Record, period: float, damping: float) -> float:
    if period == 0:
        return record.pga
    wanted = math.ceil(_LOOKS_PER_CYCLE * record.dt / period)
    substeps = min(max(wanted, _LEAST_SUBSTEPS), _MOST_SUBSTEPS)
    # Time in radians of the oscillator. State: pseudo-acceleration, its rate, ground, its rise.
    angle = 2 * math.pi / period * record.dt / substeps
    system = np.array(
        [[0, angle, 0, 0], [-angle, -2 * damping * angle, -angle, 0], [0, 0, 0, 1], [0, 0, 0, 0]]
    )
    ground = np.append(record.acceleration, 0.0)
    peak, value, rate = _march(ground, linalg.expm(system), substeps)
    return max(peak, _free_peak(value, rate, damping)) / GRAVITY


@numba.njit(cache=True, nogil=True)
def _march(ground: Array, step: Array, substeps: int) -> tuple[float, float, float]:
    peak = value = rate = 0.0
    for i in range(len(ground) - 1):
        rise = (ground[i + 1] - ground[i]) / substeps
        for k in range(substeps):
            now = ground[i] + k * rise
            value, rate = (
                step[0, 0] * value + step[0, 1] * rate + step[0, 2] * now + step[0, 3] * rise,
                step[1, 0] * value + step[1, 1] * rate + step[1, 2] * now + step[1, 3] * rise,
            )
            peak = max(peak, abs(value))
    return peak, value, rate


def _free_peak(value: float, rate: float, damping: float) -> float:
    """Size of the next turning point of a free vibration; later ones are smaller."""
    root = math.sqrt(1 - damping**2)
    phase = math.atan2(rate * root, value + damping * rate) % math.pi
    swing = value * math.cos(phase) + (rate + damping * value) / root * math.sin(phase)
    return abs(swing) * math.exp(-damping * phase / root)
