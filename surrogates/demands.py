"""A surrogate of a whole incremental dynamic analysis: every demand, record and level."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from surrogates.surrogate import Surrogate
from uq import FailedRunsError, InputError
from uq._types import Array

_CELLS = ("sample", "record", "level")
_MOST_COMPONENTS = 10
_KEPT_VARIANCE = 0.9999
_FOLDS = 6
_CLEAR_GAIN = 0.7
_POWERS = (1.0, 3.0)

Maker = Callable[[], Surrogate[Any]]


@dataclass(frozen=True)
class _Scale:
    """The logarithm for a positive demand, and the square root for one that starts from 0."""

    least: float

    def forward(self, values: Array) -> Array:
        return np.log(values) if self.least > 0 else np.sqrt(values) if self.least == 0 else values

    def back(self, values: Array) -> Array:
        if self.least == 0:
            # A root below 0 stands for a response, such as sliding, that has not started.
            return np.maximum(values, 0.0) ** 2
        return np.exp(values) if self.least > 0 else values


@dataclass(frozen=True, eq=False)
class _Field:
    """One demand: a ``mean``, ``shapes`` times the ``surrogate``'s outputs, and ``residuals``.

    ``neighbours`` holds the surrogate's outputs at the training samples.
    """

    scale: _Scale
    mean: Array
    shapes: Array
    surrogate: Surrogate[Any]
    residuals: Array
    neighbours: KDTree

    def predict(self, points: pd.DataFrame) -> Array:
        """Shape (sample, record, level), for one point in each cell of (sample, record)."""
        records = np.arange(len(self.mean))
        scores = self.surrogate(points, quiet=True).reshape(-1, len(records), len(self.shapes))
        smooth = self.mean + np.einsum("src,crl->srl", scores, self.shapes)
        return self.scale.back(smooth + self.residuals[self.neighbours.query(scores)[1], records])


class DemandSurrogate:
    """Learns ``demands`` from :func:`uq.run_ida` at ``points``, one row for each of its samples.

    Each demand's curves are reduced to principal components, whose scores are the outputs of a
    surrogate from one of ``makers``, which are listed simplest first. A response is rough in the
    inputs, record by record, and no smooth surrogate follows that. Leaving it out would narrow the
    fragility, so each predicted curve gets the leave-one-out residual, under the same record, of
    the training sample most like it.
    """

    def __init__(
        self,
        makers: Sequence[Maker],
        points: pd.DataFrame,
        demands: xr.Dataset,
        progress: Callable[[int], None] = lambda count: None,
    ) -> None:
        self._points, self._coords = points, demands.drop_vars("sample").coords
        self._fields: dict[str, _Field] = {}
        for name, labelled in demands.items():
            values = labelled.transpose(*_CELLS).to_numpy()
            if failed := int(np.sum(~np.isfinite(values))):
                raise FailedRunsError(
                    f"{failed} training analyses gave no finite {name}, and a surrogate cannot "
                    "learn from those. Use direct simulation, or give them a number."
                )
            self._fields[str(name)] = _learn(makers, points, values)
            progress(1)

    def predict(self, design: xr.Dataset) -> xr.Dataset:
        """Demands for a ``design`` from :meth:`Inputs.sample_nested`, as run_ida would give."""
        points = self._cells(design)
        demands = {name: (_CELLS, field.predict(points)) for name, field in self._fields.items()}
        return xr.Dataset(demands, self._coords).assign_coords(sample=design["sample"].to_numpy())

    def share_outside(self, design: xr.Dataset) -> float:
        """The share of the design with an input beyond its range in training."""
        points = self._cells(design)
        beyond = (points < self._points.min()) | (points > self._points.max())
        return float(beyond.any(axis=1).mean())

    def _cells(self, design: xr.Dataset) -> pd.DataFrame:
        shape = design.sizes["sample"], self._coords.sizes["record"]
        columns = {
            name: np.broadcast_to(design[name].to_numpy().reshape(shape[0], -1), shape).ravel()
            for name in self._points
        }
        return pd.DataFrame(columns)


def continued(ratio: xr.DataArray) -> xr.DataArray:
    """A ratio at whose value of 1 an analysis stops, carried on from there as a power of the level.

    Left at 1, half of those analyses would be smoothed to just below it. The power passes through
    the last level that stood, and through 1 midway to the next.
    """
    values, logs = ratio.transpose(*_CELLS).to_numpy().copy(), np.log(ratio["level"].to_numpy())
    stopped, half = values >= 1, np.diff(logs, prepend=2 * logs[0] - logs[1]) / 2
    start, power = np.full(values.shape[:2], logs[0] - half[0]), np.ones(values.shape[:2])
    for level, here in enumerate(logs):
        if level:
            new = stopped[..., level] & ~stopped[..., level - 1]
            steep = -np.log(np.maximum(values[new, level - 1], 1e-9)) / half[level]
            start[new], power[new] = here - half[level], np.clip(steep, *_POWERS)
        lost = stopped[..., level]
        values[lost, level] = np.exp(power * (here - start))[lost]
    return ratio.transpose(*_CELLS).copy(data=values)


def _learn(makers: Sequence[Maker], points: pd.DataFrame, values: Array) -> _Field:
    scale = _Scale(float(values.min()))
    curves = scale.forward(values)
    mean = curves.mean(axis=0)
    centred = (curves - mean).reshape(len(curves), -1)
    # Each level counts alike, however large its demands are.
    spread = np.sqrt(np.mean((curves - mean) ** 2, axis=(0, 1)))
    weights = np.tile(np.maximum(spread, 0.05 * spread.max() or 1.0), curves.shape[1])
    left, sizes, right = np.linalg.svd(centred / weights, full_matrices=False)
    needed = np.searchsorted(np.cumsum(sizes**2), _KEPT_VARIANCE * np.sum(sizes**2)) + 1
    count = min(int(needed), _MOST_COMPONENTS)
    scores, shapes = left[:, :count] * sizes[:count], right[:count] * weights
    surrogate = _simplest_good(makers, points, scores)().fit(points, scores, quiet=True)
    left_out = scores - surrogate.leave_one_out.residuals
    residuals = centred - left_out @ shapes
    residuals = (residuals - residuals.mean(axis=0)).reshape(curves.shape)
    neighbours = KDTree(surrogate(points))
    return _Field(scale, mean, shapes.reshape(count, *mean.shape), surrogate, residuals, neighbours)


def _simplest_good(makers: Sequence[Maker], points: pd.DataFrame, scores: Array) -> Maker:
    """A later maker must be clearly better in a cross-validation that repeats the whole fit.

    On a rough response, a flexible surrogate finds chance terms that its own leave-one-out error
    does not show, and that grow in the tails of the inputs, where the risk is.
    """
    if len(makers) == 1:
        return makers[0]
    best, least, folds = makers[0], np.inf, np.arange(len(points)) % _FOLDS
    for make in makers:
        error = 0.0
        for held in (folds == fold for fold in range(_FOLDS)):
            try:
                part = make().fit(points[~held], scores[~held], quiet=True)
            except InputError:
                # A rare discrete value may be in this fold alone. It then tells nothing apart.
                continue
            error += np.sum((part(points[held], quiet=True) - scores[held]) ** 2)
        if error < _CLEAR_GAIN * least:
            best, least = make, error
    return best
