"""The intensity at which each sample, under each record, first reaches a limit state."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from uq._types import Array
from uq.errors import FailedRunsError, InputError, require_type
from uq.fragility.ida import checked_levels
from uq.motions.intensity import IntensityMeasure, require_measure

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
        object.__setattr__(self, "intensity", np.asarray(self.intensity, dtype=float))
        object.__setattr__(self, "recordings", tuple(self.recordings))
        object.__setattr__(self, "tested", tuple(self.tested))
        require_measure(self.measure)
        if len(self.tested) != 2 or not 0 < self.tested[0] <= self.tested[1] < np.inf:
            raise InputError("tested must be the lowest level and then the highest, above 0.")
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
        object.__setattr__(self, "censoring", np.asarray(self.censoring, dtype=np.int8))

    def empirical(self, intensity: ArrayLike) -> Array:
        """The share of IDA curves that have reached the limit state by ``intensity``.

        It is NaN outside the tested range, where the analyses cannot tell.
        """
        at = np.asarray(intensity, dtype=float)
        reached = np.sort(self.intensity[self.censoring != ABOVE])
        share = np.searchsorted(reached, at, side="right") / self.intensity.size
        return np.where((at >= self.tested[0]) & (at <= self.tested[1]), share, np.nan)


def record_labels(recordings: Sequence[str]) -> list[str]:
    """A name for each record: that of its recording, with a number if that has several."""
    sizes, seen, labels = Counter(recordings), Counter[str](), []
    for name in recordings:
        seen[name] += 1
        labels.append(f"{name} ({seen[name]})" if sizes[name] > 1 else str(name))
    return labels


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
    if "selected" in utilisation.coords and not utilisation["selected"].all():
        raise InputError(
            "these are stripes, in which not every record was run at every level, so there are no "
            "IDA curves. Use uq.stripe_outcomes."
        )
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
    crossing = crossing_between(levels[before], levels[first], low, high)
    return Capacities(
        intensity=np.choose(censoring + 1, [levels[0], crossing, levels[-1]]),
        censoring=censoring.astype(np.int8),
        recordings=tuple(map(str, utilisation["recording"].to_numpy())),
        measure=IntensityMeasure(utilisation["level"].attrs["measure"]),
        tested=(float(levels[0]), float(levels[-1])),
    )


def union_capacities(members: Sequence[Capacities]) -> Capacities:
    """The first of several limit states to be reached, counted on the same analyses."""
    return kth_capacities(members, 1)


def kth_capacities(members: Sequence[Capacities], k: int) -> Capacities:
    """The intensities at which ``k`` or more of the ``members`` have been reached."""
    intensity, censoring = stacked_capacities(members)
    # Each capacity lies in a range, and so the k-th lies between the k-th of the two ends.
    low, high = (
        np.sort(np.where(censoring == side, end, intensity), axis=0)[k - 1]
        for side, end in ((BELOW, 0.0), (ABOVE, np.inf))
    )
    known = [np.isclose(low, high, rtol=1e-6, atol=0), low == 0, high == np.inf]
    if (unclear := np.sum(known, axis=0) != 1).any():
        sample, record = np.argwhere(unclear)[0]
        raise InputError(
            f"{unclear.sum()} IDA curve(s) end at different levels for different members. For "
            f"sample {sample} under {members[0].recordings[record]}, the joint capacity is "
            f"anywhere from {low[sample, record]:g} to {high[sample, record]:g}. Run them all over "
            "the same levels."
        )
    return replace(
        members[0],
        intensity=np.where(high < np.inf, high, low),
        censoring=np.select(known, [OBSERVED, BELOW, ABOVE]).astype(np.int8),
    )


def stacked_capacities(members: Sequence[Capacities]) -> tuple[Array, NDArray[np.int8]]:
    """Their intensities and censoring, shape (member, sample, record), if they go together."""
    if not members or not all(isinstance(one, Capacities) for one in members):
        raise InputError("give one or more Capacities. See uq.ida_capacities.")
    if len({(m.intensity.shape, m.recordings, m.measure, m.tested) for m in members}) > 1:
        raise InputError("these capacities need the same samples, records, measure and levels.")
    return np.array([m.intensity for m in members]), np.array([m.censoring for m in members])


def crossing_between(im_low: Array, im_high: Array, low: Array, high: Array) -> Array:
    """A power law through the two points, or a line where the curve starts from 0."""
    with np.errstate(all="ignore"):
        power = im_low * (im_high / im_low) ** (-np.log(low) / np.log(high / low))
        line = im_low + (im_high - im_low) * (1 - low) / (high - low)
    return np.where(np.isfinite(high), np.where(low > 0, power, line), np.sqrt(im_low * im_high))
