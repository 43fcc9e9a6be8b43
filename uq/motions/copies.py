"""Finding one record that is in a folder twice, where it would count as two."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy import fft, signal

from uq._types import Array
from uq.errors import InputError, first_few
from uq.motions.record import Record

_STEP, _BANDS = 0.01, 4096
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
    pairs = [
        f"{records[i].name} and {records[j].name}"
        for i, j in _suspects(series)
        if records[i].recording != records[j].recording
        and np.abs(signal.correlate(series[i], series[j], method="fft")).max()
        > _ALIKE * np.linalg.norm(series[i]) * np.linalg.norm(series[j])
    ]
    return [
        f"These seem to be one record in two versions: {first_few(pairs, 3)}. It counts twice, "
        "which makes the intervals too narrow. Remove one of each pair."
    ] * bool(pairs)


def _suspects(series: list[Array]) -> Iterator[tuple[int, int]]:
    """The pairs of like size whose amplitude spectra agree: no others can correlate as well."""
    sizes = np.array([(np.abs(one).max(), np.linalg.norm(one)) for one in series])
    length = 2 * _BANDS * (max(map(len, series), default=0) // _BANDS + 1)
    spectra = np.array([_amplitudes(one, length) for one in series])
    for i, size in enumerate(sizes):
        like = np.maximum(sizes, size) < _MOST_RATIO * np.minimum(sizes, size)
        later = i + 1 + np.flatnonzero(like[i + 1 :].all(axis=1))
        yield from ((i, int(j)) for j in later[spectra[later] @ spectra[i] > _ALIKE])


def _amplitudes(values: Array, length: int) -> Array:
    """The root of each band's share of the energy."""
    energy = np.abs(fft.rfft(values, length)) ** 2
    energy[1:-1] *= 2
    bands = np.add.reduceat(energy, np.arange(_BANDS) * (len(energy) // _BANDS))
    return np.sqrt(bands / (bands.sum() or 1.0))


def _resampled(record: Record) -> Array:
    times = record.dt * np.arange(len(record.acceleration))
    return np.interp(np.arange(0, times[-1] + _STEP, _STEP), times, record.acceleration)
