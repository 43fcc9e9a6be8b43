"""Finding one record that is in a folder twice, where it would count as two."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy import signal

from uq._types import Array
from uq.errors import InputError, first_few
from uq.motions.record import Record

_STEP = 0.01
# Two processings of one record correlate above this, and differ little in peak and in energy.
_ALIKE, _MOST_RATIO = 0.85, 1.25


def refuse_copies(folder: Path, records: Sequence[Record]) -> None:
    """Those with the same name, or the same values."""
    seen: dict[bytes, Record] = {}
    for name, count in Counter(record.name for record in records).items():
        if count > 1:
            raise InputError(f"{folder}: {count} components are named {name}. Rename their files.")
    for record in records:
        original = seen.setdefault(record.acceleration.tobytes(), record)
        if original is not record:
            raise InputError(
                f"{folder}: {original.name} and {record.name} hold the same accelerations, and "
                "would count twice. Remove one."
            )


def near_copies(records: Sequence[Record]) -> list[str]:
    """A notice, if records of different recordings are nearly the same at some shift in time."""
    series = [_resampled(record) for record in records]
    sizes = [(float(np.abs(one).max()), float(np.linalg.norm(one))) for one in series]
    pairs = [
        f"{records[i].name} and {records[j].name}"
        for i, j in combinations(range(len(records)), 2)
        if records[i].recording != records[j].recording
        and all(
            max(both) < _MOST_RATIO * min(both) for both in zip(sizes[i], sizes[j], strict=True)
        )
        and np.abs(signal.correlate(series[i], series[j], method="fft")).max()
        > _ALIKE * sizes[i][1] * sizes[j][1]
    ]
    return [
        f"These seem to be one record in two versions: {first_few(pairs, 3)}. It counts twice, "
        "which makes the intervals too narrow. Remove one of each pair."
    ] * bool(pairs)


def _resampled(record: Record) -> Array:
    times = record.dt * np.arange(len(record.acceleration))
    return np.interp(np.arange(0, times[-1] + _STEP, _STEP), times, record.acceleration)
