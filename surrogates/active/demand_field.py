"""One demand over a whole grid of analyses, as learnt from a few of them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from surrogates.gaussian.analyses import AnalysisProcess, Features
from uq._types import Array

# The log is taken of the demand plus this share of its least size at a limit state, since it may be
# 0. A demand below the next share is censored: a plateau of them would seem near the limit state.
_OFFSET, _FLOOR = 0.1, 0.25
# A run whose log demand is above the band that matters is blurred by this share of its distance.
_BLUR = 0.3
# A collapse stands this far above the band, in the log.
_COLLAPSE = 1.0

Cells = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class DemandField:
    """The ``mean`` of ln(demand + ``offset``) in every cell, and its whole ``variance``."""

    features: Features
    process: AnalysisProcess
    offset: float
    band: Array
    mean: Array
    variance: Array

    @classmethod
    def learn(
        cls,
        features: Features,
        cheap: Array | None,
        cells: Cells,
        values: Array,
        band: Array | None,
        earlier: "DemandField | None",
    ) -> "DemandField":
        """From the ``values`` in some ``cells``, of which NaN says nothing.

        ``band`` holds a low, a middle and a high demand at which limit states are reached. With a
        ``cheap`` model's demand in every cell, this is the second of two levels: a multiple of that
        model's log demand, and a correction.
        """
        cells, values = cells[~np.isnan(values)], values[~np.isnan(values)]
        if band is None:
            seen = values[np.isfinite(values) & (values > 0)]
            band = np.quantile(seen, [0.3, 0.5, 1]) if len(seen) else np.ones(3)
        offset = _OFFSET * float(band[0])
        if cheap is not None:
            cheap = np.where(np.isfinite(cheap), cheap, np.exp(_COLLAPSE) * band[2])
            logs = np.log((np.maximum(cheap, 0) + offset) / (band[1] + offset))
            features = replace(features, trend=np.column_stack([features.trend, 2 * logs]))
        start = earlier.process.logs if earlier else None
        process = AnalysisProcess.fit(features[cells], *_observed(values, offset, band), start)
        mean, variance = process.moments(features)
        return cls(features, process, offset, band, mean, variance + process.noise)

    def demands(self, normals: Array, shift: float = 0.0) -> Array:
        """In every cell, with each IDA curve so many deviations from its mean, and a ``shift``."""
        levels = len(self.mean) // len(normals)
        mean, deviation = self.mean.reshape(-1, levels), np.sqrt(self.variance).reshape(-1, levels)
        logs = mean + normals[:, None] * deviation + shift
        # Below the level at which a curve is best known, weaker shaking does no more harm.
        lower = np.arange(levels) <= deviation.argmin(axis=1)[:, None]
        falling = np.minimum.accumulate(np.where(lower, logs, np.inf)[:, ::-1], axis=1)[:, ::-1]
        logs = np.where(lower, falling, logs).ravel()
        return np.maximum(np.exp(np.minimum(logs, 700)) - self.offset, 0)

    def surprises(self, cells: Cells, values: Array) -> Array:
        """How far new ``values`` are from what was predicted, in deviations."""
        cells, values = cells[~np.isnan(values)], values[~np.isnan(values)]
        outputs, blur, below = _observed(values, self.offset, self.band)
        gaps = (outputs - self.mean[cells]) / np.sqrt(self.variance[cells] + blur)
        return gaps[~below | (gaps < 0)]


def _observed(values: Array, offset: float, band: Array) -> tuple[Array, Array, NDArray[np.bool_]]:
    high, floor = np.log(band[2] + offset), _FLOOR * band[0]
    logs = np.where(np.isinf(values), high + _COLLAPSE, np.log(np.maximum(values, floor) + offset))
    return logs, (_BLUR * np.maximum(logs - high, 0)) ** 2, values < floor
