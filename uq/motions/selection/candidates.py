"""The records to select from, by their spectra and what is known of their origin."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from uq._types import Array
from uq.errors import InputError, require_type
from uq.motions.intensity import IntensityMeasure
from uq.motions.record import Motion, Origin, Record
from uq.motions.spectra import response_spectrum

COLUMNS = ("name", "event", "magnitude", "distance", "vs30", "lowest_usable_frequency", "files")
# An oscillator this stiff moves with the ground, and stands for the PGA [s].
RIGID = 0.0101


@dataclass(frozen=True, eq=False, kw_only=True)
class Candidates:
    """A ``table`` with a row for each: its name, event, magnitude, distance [km], vs30 [m/s],
    lowest_usable_frequency [Hz] and files. What is not known is NaN.

    Those of a flatfile have ``spectra`` [g] at 5% damping, with a column for each of ``periods``
    [s]. Those of :meth:`from_motions` have their ``motions`` instead.
    """

    table: pd.DataFrame
    periods: Array | None = None
    spectra: Array | None = None
    motions: tuple[Motion, ...] = ()
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if missing := [name for name in COLUMNS if name not in self.table]:
            raise InputError(f"the candidates' table lacks the columns {', '.join(missing)}.")
        wanted = len(self.table), 0 if self.periods is None else len(self.periods)
        if len(self.motions) != len(self.table) and getattr(self.spectra, "shape", ()) != wanted:
            raise InputError(f"the spectra must have the shape (candidate, period), {wanted}.")
        if self.periods is not None and not (np.diff(self.periods) > 0).all():
            raise InputError("each of the candidates' periods must be above the one before.")

    @classmethod
    def from_motions(cls, motions: Sequence[Motion]) -> "Candidates":
        """The spectrum of a pair is the geometric mean of its components'."""
        rows = []
        for one in motions:
            require_type("each motion", one, Motion, "See uq.single_motions and uq.paired_motions.")
            origin = one.origin or Origin(event="")
            about = origin.event, origin.magnitude, origin.distance, origin.vs30
            files = " ".join(record.name for record in one.components)
            rows.append((one.name, *about, one.lowest_usable_frequency, files))
        table = pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(COLUMNS[2:-1], float))
        return cls(table=table, motions=tuple(motions))

    def __len__(self) -> int:
        return len(self.table)

    def log_spectra(self, periods: ArrayLike) -> Array:
        """Shape (candidate, period). It is NaN where a flatfile has no value."""
        grid = np.asarray(periods, dtype=float)
        with np.errstate(divide="ignore"):
            if self.periods is not None and self.spectra is not None:
                return at_periods(self.periods, np.log(self.spectra), grid, "the flatfile")
            key = tuple(grid.tolist())
            found = [[spectrum_of(one, key) for one in m.components] for m in self.motions]
            return np.array([np.log(one).mean(axis=0) for one in found])

    def intensities(self, measure: IntensityMeasure) -> Array:
        """Each one's, as recorded."""
        if self.motions and measure.spectral_periods is None:
            return np.array([measure.of(motion) for motion in self.motions])
        return np.exp(self.log_spectra(spectral_periods(measure)).mean(axis=1))


def spectral_periods(measure: IntensityMeasure) -> Array:
    """Those over which a measure averages the 5% spectrum, if it is of that kind."""
    if measure.spectral_periods is None:
        raise InputError(
            f"{measure} is no part of the spectrum at 5% damping. Use PGA, or Sa or AvgSa at 5%, "
            "of the geometric mean."
        )
    return np.array(measure.spectral_periods)


def at_periods(known: Array, values: Array, wanted: Array, source: str) -> Array:
    """Interpolate along the last axis, in the logarithm of the period. Period 0 is the PGA."""
    grid, at = np.log(np.maximum(known, 1e-3)), np.log(np.maximum(wanted, 1e-3))
    if known[0] <= RIGID:
        at = np.maximum(at, grid[0])
    if (outside := (at < grid[0] - 1e-9) | (at > grid[-1] + 1e-9)).any():
        raise InputError(
            f"{source} has periods from {known[0]:g} to {known[-1]:g} s, but "
            f"{wanted[outside][0]:g} s is needed."
        )
    place = np.interp(at, grid, np.arange(len(grid))).round(9)
    below, above = values[..., place.astype(int)], values[..., np.ceil(place).astype(int)]
    with np.errstate(invalid="ignore"):
        return below + place % 1 * (above - below)


@lru_cache(maxsize=4096)
def spectrum_of(record: Record, periods: tuple[float, ...]) -> Array:
    """The record's spectrum [g] at 5% damping."""
    return response_spectrum(record, periods)
