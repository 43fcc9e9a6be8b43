"""Which candidates may be selected."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from uq._types import Array
from uq.errors import InputError, require_count

_RANGES = ("magnitude", "distance", "vs30", "scale")


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Ranges (least, most) of ``magnitude``, ``distance`` [km], ``vs30`` [m/s] and ``scale``.

    A record whose value is not known is outside any range. It must be usable down to the
    ``lowest_usable_frequency`` [Hz], and never be known to be filtered inside the target's periods.
    ``per_event`` is the most to take from one earthquake.
    """

    magnitude: tuple[float, float] | None = None
    distance: tuple[float, float] | None = None
    vs30: tuple[float, float] | None = None
    scale: tuple[float, float] | None = None
    lowest_usable_frequency: float | None = None
    per_event: int | None = None

    def __post_init__(self) -> None:
        for name in _RANGES:
            ends = getattr(self, name)
            if ends is not None and (np.shape(ends) != (2,) or not 0 <= ends[0] <= ends[1]):
                raise InputError(f"{name}: give the least and then the most, each 0 or more.")
        if self.lowest_usable_frequency is not None and not self.lowest_usable_frequency > 0:
            raise InputError("lowest_usable_frequency: it must be above 0 Hz.")
        if self.per_event is not None:
            require_count("per_event", self.per_event, 1)

    def scale_range(self) -> tuple[float, float]:
        """That of ``scale``, which may be unbounded."""
        return self.scale or (0.0, math.inf)


def within(
    limits: Limits, table: pd.DataFrame, scales: Array, longest: float
) -> tuple[NDArray[np.intp], dict[str, int]]:
    """The rows that pass at these ``scales``, and how many are left after each test."""
    frequency = table["lowest_usable_frequency"].to_numpy()
    tests = {"with a whole spectrum": np.isfinite(scales)}
    for name in _RANGES:
        if ends := getattr(limits, name):
            values = scales if name == "scale" else table[name].to_numpy()
            tests[f"with {name} from {ends[0]:g} to {ends[1]:g}"] = (values >= ends[0]) & (
                values <= ends[1]
            )
    tests[f"not filtered at {longest:g} s"] = ~(frequency * longest > 1 + 1e-9)
    if lowest := limits.lowest_usable_frequency:
        tests[f"usable down to {lowest:g} Hz"] = frequency <= lowest
    if limits.per_event:
        tests["of a known event"] = (table["event"].fillna("") != "").to_numpy()
    left = np.logical_and.accumulate(list(tests.values()))
    counts = {"in all": len(table)} | dict(zip(tests, left.sum(axis=1).tolist(), strict=True))
    if limits.per_event:
        sizes = table["event"][left[-1]].value_counts().clip(upper=limits.per_event)
        counts[f"at {limits.per_event} for each event"] = int(sizes.sum())
    return np.flatnonzero(left[-1]), counts
