"""Single time histories, for a model that is too expensive to run on a whole grid at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from uq._types import Array
from uq.fragility.ida import run_ida
from uq.motions.intensity import IntensityMeasure
from uq.motions.record import Motion


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis:
    """One time history: these ``parameters`` under ``motion`` times ``scale``.

    ``level`` is the intensity that this gives.
    """

    parameters: dict[str, float]
    motion: Motion
    scale: float
    level: float


@dataclass(frozen=True, eq=False)
class Grid:
    """The analyses that :func:`run_ida` would make. A cell counts them, levels fastest."""

    design: xr.Dataset
    motions: Sequence[Motion]
    labels: xr.Dataset

    @classmethod
    def of(
        cls,
        design: xr.Dataset,
        motions: Sequence[Motion],
        measure: IntensityMeasure,
        levels: ArrayLike,
        selected: ArrayLike | None = None,
    ) -> "Grid":
        """That of these arguments, which are checked as there."""
        labels = run_ida(
            lambda *_: {}, design, motions, measure=measure, levels=levels, selected=selected
        )
        return cls(design, motions, labels)

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of samples, records and levels."""
        return self.labels.sizes["sample"], len(self.motions), self.labels.sizes["level"]

    def analyses(self, cells: ArrayLike) -> list[Analysis]:
        """Those of some cells."""
        values = {str(n): self.by_record(v.to_numpy()) for n, v in self.design.items()}
        levels, recorded = (self.labels[n].to_numpy() for n in ("level", "unscaled_intensity"))
        return [
            Analysis(
                parameters={name: float(one[sample, record]) for name, one in values.items()},
                motion=self.motions[record],
                scale=float(levels[level] / recorded[record]),
                level=float(levels[level]),
            )
            for sample, record, level in np.transpose(
                np.unravel_index(np.asarray(cells), self.shape)
            )
        ]

    def by_record(self, values: Array) -> Array:
        """An input of the design in the shape (sample, record)."""
        return np.broadcast_to(values.reshape(self.shape[0], -1), self.shape[:2])

    def labelled(self, demands: Mapping[str, Array]) -> xr.Dataset:
        """Arrays that broadcast to the grid's shape, as :func:`run_ida` would return them."""
        dims = ("sample", "record", "level")
        return self.labels.assign(
            {name: (dims, np.broadcast_to(one, self.shape).copy()) for name, one in demands.items()}
        )
