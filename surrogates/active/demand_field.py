"""One demand over a whole grid of analyses, as learnt from a few of them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from surrogates.gaussian.analyses import AnalysisProcess, Features
from uq._types import Array

# The log is taken of the demand plus this share of its size at the limit states, since it may be 0.
_OFFSET = 0.2
# A run whose log demand is outside the band that matters is blurred by this share of its distance.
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
            band = np.quantile(seen, [0, 0.5, 1]) if len(seen) else np.ones(3)
        offset = _OFFSET * float(band[1])
        if cheap is not None:
            cheap = np.where(np.isfinite(cheap), cheap, np.exp(_COLLAPSE) * band[2])
            logs = np.log((np.maximum(cheap, 0) + offset) / (band[1] + offset))
            features = replace(features, trend=np.column_stack([features.trend, 2 * logs]))
        outputs, blur = _observed(values, offset, band)
        process = AnalysisProcess.fit(
            features[cells], outputs, blur, earlier.process.logs if earlier else None
        )
        mean, variance = process.moments(features)
        return cls(features, process, offset, band, mean, variance + process.noise)

    def demands(self, normals: Array, shift: float = 0.0) -> Array:
        """In every cell, so many deviations from the mean, and by a ``shift`` of the log."""
        logs = self.mean + normals * np.sqrt(self.variance) + shift
        return np.maximum(np.exp(np.minimum(logs, 700)) - self.offset, 0)

    def surprises(self, cells: Cells, values: Array) -> Array:
        """How far new ``values`` are from what was predicted, in deviations."""
        cells, values = cells[~np.isnan(values)], values[~np.isnan(values)]
        outputs, blur = _observed(values, self.offset, self.band)
        return (outputs - self.mean[cells]) / np.sqrt(self.variance[cells] + blur)


def _observed(values: Array, offset: float, band: Array) -> tuple[Array, Array]:
    low, _, high = np.log(band + offset)
    outputs = np.where(np.isinf(values), high + _COLLAPSE, np.log(values + offset))
    return outputs, (_BLUR * (outputs - np.clip(outputs, low, high))) ** 2
