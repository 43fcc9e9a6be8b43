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
    values, swings = np.full(grid.shape, record.pga), grid > 0
    if swings.any():
        values[swings] = _pseudo_accelerations(record, grid[swings], damping) / GRAVITY
    return values


def oscillator_steps(angles: Array, damping: Array | float) -> Array:
    """The exact steps of oscillators that turn by ``angles`` [rad] in each; shape (angle, 2, 4).

    They give the pseudo-acceleration and its rate per radian, from those two, the ground's
    acceleration and its rise over the step.
    """
    system = np.zeros((len(angles), 4, 4))
    system[:, 0, 1], system[:, 2, 3] = angles, 1.0
    system[:, 1, :3] = np.transpose([-angles, -2 * damping * angles, -angles])
    return np.ascontiguousarray(linalg.expm(system)[:, :2])


def _pseudo_accelerations(record: Record, periods: Array, damping: float) -> Array:
    wanted = np.ceil(_LOOKS_PER_CYCLE * record.dt / periods)
    substeps = np.clip(wanted, _LEAST_SUBSTEPS, _MOST_SUBSTEPS).astype(np.int64)
    angles = 2 * np.pi / periods * record.dt
    whole, part = oscillator_steps(angles, damping), oscillator_steps(angles / substeps, damping)
    # The kernel gives a substep the rise of the whole step.
    part[..., 3] /= substeps[:, None]
    ground = np.append(record.acceleration, 0.0)
    ends = [
        _march(ground, damping, *one) for one in zip(angles, whole, part, substeps, strict=True)
    ]
    return np.array([max(peak, _free_peak(value, rate, damping)) for peak, value, rate in ends])


@numba.njit(inline="always", cache=True)
def _stepped(
    step: Array, value: float, rate: float, ground: float, rise: float
) -> tuple[float, float]:
    return (
        step[0, 2] * ground + step[0, 3] * rise + step[0, 0] * value + step[0, 1] * rate,
        step[1, 2] * ground + step[1, 3] * rise + step[1, 0] * value + step[1, 1] * rate,
    )


@numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def _march(
    ground: Array, damping: float, angle: float, whole: Array, part: Array, substeps: int
) -> tuple[float, float, float]:
    """Step from sample to sample, and look in between only where a new peak could be."""
    peak = value = rate = 0.0
    per_angle = 1 / angle
    for i in range(len(ground) - 1):
        start, rise = ground[i], ground[i + 1] - ground[i]
        strongest, slope = max(abs(start), abs(ground[i + 1])), rise * per_angle
        # Two bounds. The amplitude grows no faster than the ground pushes, which is sharp at long
        # periods. And the free vibration about the static response only decays.
        room = peak - angle * strongest
        if value * value + rate * rate > room * abs(room):
            lag = 2 * damping * slope
            room = peak - strongest - abs(lag)
            if (value + start - lag) ** 2 + (rate + slope) ** 2 > room * abs(room):
                inner = (value, rate)
                for k in range(substeps):
                    inner = _stepped(part, inner[0], inner[1], start + k / substeps * rise, rise)
                    peak = max(peak, abs(inner[0]))
        value, rate = _stepped(whole, value, rate, start, rise)
    return peak, value, rate


def _free_peak(value: float, rate: float, damping: float) -> float:
    """Size of the next turning point of a free vibration; later ones are smaller."""
    root = math.sqrt(1 - damping**2)
    phase = math.atan2(rate * root, value + damping * rate) % math.pi
    swing = value * math.cos(phase) + (rate + damping * value) / root * math.sin(phase)
    return abs(swing) * math.exp(-damping * phase / root)
