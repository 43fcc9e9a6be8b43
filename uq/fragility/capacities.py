"""The intensity at which each sample, under each record, first reaches a limit state."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from uq._types import Array
from uq.errors import FailedRunsError, InputError, require_type
from uq.fragility.ida import checked_levels
from uq.motions.intensity import IntensityMeasure

BELOW, OBSERVED, ABOVE = -1, 0, 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Capacities:
    """One observation for each IDA curve: ``intensity`` and ``censoring``, shape (sample, record).

    ``censoring`` is 0 where the limit state was reached at that intensity, 1 where it was not
    reached up to it, and -1 where it was already passed there. Records with the same entry in
    ``recordings`` are one cluster. ``tested`` is the lowest and the highest level analysed.
    """

    intensity: Array
    censoring: NDArray[np.int8]
    recordings: tuple[str, ...]
    measure: IntensityMeasure
    tested: tuple[float, float]

    def __post_init__(self) -> None:
        shape = np.shape(self.intensity)
        if len(shape) != 2 or shape != np.shape(self.censoring) or shape[1] != len(self.recordings):
            raise InputError(
                f"intensity {shape} and censoring {np.shape(self.censoring)} must both be "
                f"(sample, record), with {len(self.recordings)} records as in recordings."
            )
        if not (np.isfinite(self.intensity) & (self.intensity > 0)).all():
            raise InputError("intensities must be finite and above 0. Censor the others.")
        if not np.isin(self.censoring, (BELOW, OBSERVED, ABOVE)).all():
            raise InputError("censoring must be -1 (below), 0 (observed) or 1 (above).")

    def empirical(self, intensity: ArrayLike) -> Array:
        """The share of IDA curves that have reached the limit state by ``intensity``.

        It is NaN outside the tested range, where the analyses cannot tell.
        """
        at = np.asarray(intensity, dtype=float)
        reached = np.sort(self.intensity[self.censoring != ABOVE])
        share = np.searchsorted(reached, at, side="right") / self.intensity.size
        return np.where((at >= self.tested[0]) & (at <= self.tested[1]), share, np.nan)


def ida_capacities(
    utilisation: xr.DataArray, *, failed_runs: Literal["stop", "reached"] = "stop"
) -> Capacities:
    """Where each curve of demand over capacity first passes 1, between its two nearest levels.

    ``utilisation`` has the dimensions and coordinates of :func:`run_ida`. An analysis that gave
    NaN before the crossing stops the work, unless ``failed_runs="reached"`` counts the limit state
    as reached at its level. Such an analysis, or an infinite value, does not show how early the
    curve crossed, so the crossing is put at the geometric mean of the two levels.
    """
    require_type("utilisation", utilisation, xr.DataArray, "Keep the labels that run_ida gave it.")
    values = utilisation.transpose("sample", "record", "level").to_numpy()
    levels = checked_levels(utilisation["level"])
    if "measure" not in utilisation["level"].attrs:
        raise InputError("the coordinate 'level' needs an attribute 'measure', such as 'PGA'.")
    ended = ~(values < 1)
    first = ended.argmax(axis=-1)
    before = np.maximum(first - 1, 0)
    low, high = (np.take_along_axis(values, i[..., None], -1)[..., 0] for i in (before, first))
    if failed_runs != "reached" and np.isnan(high).any():
        sample, record = np.argwhere(np.isnan(high))[0]
        raise FailedRunsError(
            f"{np.isnan(high).sum()} of {high.size} IDA curves have a failed analysis before the "
            f"limit state, first sample {sample} under {utilisation['record'].item(record)} at "
            f'{levels[first[sample, record]]:.3g}. Set failed_runs to "reached" to count them so.'
        )
    censoring = np.where(ended.any(axis=-1), np.where(first == 0, BELOW, OBSERVED), ABOVE)
    crossing = _crossing(levels[before], levels[first], low, high)
    return Capacities(
        intensity=np.choose(censoring + 1, [levels[0], crossing, levels[-1]]),
        censoring=censoring.astype(np.int8),
        recordings=tuple(map(str, utilisation["recording"].to_numpy())),
        measure=IntensityMeasure(utilisation["level"].attrs["measure"]),
        tested=(float(levels[0]), float(levels[-1])),
    )


def union_capacities(members: Sequence[Capacities]) -> Capacities:
    """The first of several limit states to be reached, counted on the same analyses."""
    first = members[0]
    settings = {(m.intensity.shape, m.recordings, m.measure, m.tested) for m in members}
    if len(settings) > 1:
        raise InputError("a union needs capacities from the same samples, records and levels.")
    return Capacities(
        intensity=np.stack([member.intensity for member in members]).min(axis=0),
        # Censoring is at the ends of one grid, so the lowest code belongs to the lowest intensity.
        censoring=np.stack([member.censoring for member in members]).min(axis=0),
        recordings=first.recordings,
        measure=first.measure,
        tested=first.tested,
    )


def _crossing(im_low: Array, im_high: Array, low: Array, high: Array) -> Array:
    """A power law through the two points, or a line where the curve starts from 0."""
    with np.errstate(all="ignore"):
        power = im_low * (im_high / im_low) ** (-np.log(low) / np.log(high / low))
        line = im_low + (im_high - im_low) * (1 - low) / (high - low)
    return np.where(np.isfinite(high), np.where(low > 0, power, line), np.sqrt(im_low * im_high))
