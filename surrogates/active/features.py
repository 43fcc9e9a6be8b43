"""The features of every analysis of a grid."""

import numpy as np

import uq
from surrogates.gaussian.analyses import Features
from uq._types import Array
from uq.fragility.analyses import Grid

# From a stiff wall to a long wave [s].
_PERIODS = (0.0, 0.07, 0.12, 0.2, 0.33, 0.55, 0.9, 1.5, 2.5, 4.0, 6.5, 10.0)
_LEADING = 4


def grid_features(grid: Grid) -> Features:
    """One row for each cell. A record's traits are its spectrum, velocity, energy and duration."""
    sample, record, level = np.indices(grid.shape).reshape(3, -1)
    inputs = np.empty((len(sample), len(grid.design)))
    for column, values in enumerate(grid.design.values()):
        table = grid.by_record(values.to_numpy())
        inputs[:, column] = standard(np.log(table) if table.min() > 0 else table)[sample, record]
    recorded = grid.labels["unscaled_intensity"].to_numpy()
    traits = np.array([_traits(*pair) for pair in zip(grid.motions, recorded, strict=True)])
    traits = (traits - traits.mean(axis=0)) / np.maximum(traits.std(axis=0), 0.1)
    left, sizes, _ = np.linalg.svd(traits, full_matrices=False)
    leading = (left * sizes / (sizes[0] or 1.0))[:, :_LEADING] * len(traits) ** 0.5
    trend = 2 * standard(np.log(grid.labels["level"].to_numpy()))[level, None]
    return Features(trend, inputs, traits[record], leading[record], record)


def standard(values: Array) -> Array:
    """With the mean 0, and the deviation 1 if they differ at all."""
    return (values - values.mean()) / (values.std() if np.ptp(values) else 1.0)


def _traits(motion: uq.Motion, intensity: float) -> Array:
    def of(record: uq.Record) -> Array:
        sizes = [*uq.response_spectrum(record, _PERIODS), record.pgv, record.arias_intensity**0.5]
        return np.log([*np.divide(sizes, intensity), record.significant_duration()])

    return np.mean([of(record) for record in motion.components], axis=0)
