"""Running a kernel over many samples and scales, in blocks of analyses that share a time step."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uq._types import Array
from uq.errors import InputError, require_type
from uq.motions.record import Motion
from uq.tanks._stick_kernel import LANES, SCALE

# Only a film of liquid, millimetres deep, takes longer than this to reach its next crest [s].
LONGEST_TAIL = 300.0
LEAST_TAIL = 2.0
_NO_HISTORY = np.empty((0, 0, 0))
_ONE_RECORD = "For one record, give uq.Motion((record,))."

March = Callable[[Array, Array, int, Array], Array]
"""Coefficients, ground, substeps and history in; peaks out, with sliding first."""


def checked_scales(motion: Motion, scales: ArrayLike) -> Array:
    """The motion's scale factors as an array, if they are finite."""
    require_type("motion", motion, Motion, _ONE_RECORD)
    factors = np.asarray(scales, dtype=float)
    if not np.isfinite(factors).all():
        raise InputError(f"scales must be finite, not {factors.tolist()}.")
    return factors


def require_refinement(refinement: float) -> None:
    """Refuse a divisor of the time step that is not finite and above 0."""
    if not 0 < refinement < math.inf:
        raise InputError(f"the refinement must be above 0, not {refinement:g}.")


def run_blocks(
    march: March,
    coefficients: Array,
    substeps: NDArray[np.int64],
    tails: Array,
    motion: Motion,
    factors: Array,
    width: int = LANES,
) -> Array:
    """Peaks of shape (output, sample, scale). A sample's step depends on itself alone.

    ``width`` is the most lanes that the kernel takes at once.
    """
    lanes = np.repeat(coefficients, len(factors), axis=1)
    lanes[SCALE] *= np.tile(factors, substeps.size)
    counts, tails = np.repeat(substeps, len(factors)), np.repeat(tails, len(factors))
    order, found = np.argsort(counts, kind="stable"), []
    for members in np.split(order, np.flatnonzero(np.diff(counts[order])) + 1):
        for start in range(0, len(members), width):
            block = members[start : start + width]
            count, tail = int(counts[block[0]]), float(tails[block].max())
            found.append(_run_to_rest(march, lanes[:, block], motion, count, tail))
    peaks = np.hstack(found)[:, np.argsort(order)]
    return peaks.reshape(len(peaks), substeps.size, len(factors))


def run_history(
    march: March, coefficients: Array, substeps: int, tail: float, motion: Motion, outputs: int
) -> tuple[Array, dict[str, ArrayLike]]:
    """One analysis in shape (output, component, time), and the coordinates of the last two."""
    ground = with_tail(motion, tail)
    values = np.empty((len(ground), outputs, (ground.shape[1] - 1) * substeps))
    march(coefficients, ground, substeps, values)
    return values.swapaxes(0, 1), {
        "component": [record.name for record in motion.components],
        "time": motion.dt / substeps * np.arange(values.shape[-1]),
    }


def require_one(shape: tuple[int, ...], motion: Motion) -> None:
    """Refuse a history of several tanks, or under anything but one motion."""
    require_type("motion", motion, Motion, _ONE_RECORD)
    if math.prod(shape) != 1:
        raise InputError(f"a history is of one tank, but there are {math.prod(shape)}.")


def with_tail(motion: Motion, tail: float) -> Array:
    """The acceleration, followed by ``tail`` seconds of rest."""
    return np.pad(motion.acceleration, ((0, 0), (0, math.ceil(tail / motion.dt))))


def _run_to_rest(march: March, lanes: Array, motion: Motion, substeps: int, tail: float) -> Array:
    """Run a block. Lanes that are still sliding at its end run again, with a longer tail."""
    peaks = march(np.ascontiguousarray(lanes), with_tail(motion, tail), substeps, _NO_HISTORY)
    moving = peaks[0] < 0
    if moving.any() and tail < LONGEST_TAIL:
        peaks[:, moving] = _run_to_rest(march, lanes[:, moving], motion, substeps, 3 * tail)
    else:
        peaks[0, moving] = np.nan
    return peaks
