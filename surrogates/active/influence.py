"""How a mean annual rate depends on the log demand in each cell, and so what a run would tell.

To first order the rate is a weighted sum of the log demands at the IDA curves' crossings. Under a
Gaussian process such a sum has a variance in closed form, before and after any further run.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from surrogates.active.demand_field import Cells, DemandField
from uq._types import Array

_SHIFT = 0.15
_CANDIDATES, _CELLS_IN_THE_ERROR = 900, 2500
# A limit state this much rarer than the commonest does not get the runs that its own error asks.
_MINOR = 0.05
# Errors are not normal, so their centre is off by about this share of their deviation, in every
# cell alike. It is the bias that was measured on a tank that slides and on one that lifts.
_COMMON_BIAS = 0.1
# In the log demand. A response with no scatter at all was still learnt with about half of this.
_LEAST_BIAS = 0.003


@dataclass(frozen=True, eq=False)
class Influence:
    """A mean ``rate``, and for each demand its derivative by the log demand in these ``cells``."""

    rate: float
    cells: Cells
    weights: dict[str, Array]

    @staticmethod
    def band(found: Iterable["Influence"], name: str, demands: Array) -> Array | None:
        """The low, middle and high of these ``demands`` at the crossings that matter, if any."""
        pairs = [(one.cells, np.abs(one.weights[name]) / one.rate) for one in found if one.rate]
        if not pairs:
            return None
        cells, weights = map(np.concatenate, zip(*pairs, strict=True))
        values = demands[cells]
        if not (useful := (weights > 0) & (values > 0) & np.isfinite(values)).any():
            return None
        shares = [0.05, 0.5, 0.98]
        return np.quantile(values[useful], shares, weights=weights[useful], method="inverted_cdf")

    def thinned(self, count: int, rng: np.random.Generator) -> "Influence":
        """On at most ``count`` distinct cells, drawn in proportion to their weights."""
        sizes = np.sum(np.abs(list(self.weights.values())), axis=0)
        factor = 1.0 * (sizes > 0)
        if factor.sum() > count:
            marks = (np.arange(count) + rng.random()) / count * sizes.sum()
            drawn = np.bincount(np.searchsorted(np.cumsum(sizes), marks), minlength=len(sizes))
            factor = drawn[: len(sizes)] * sizes.sum() / count / np.where(sizes > 0, sizes, 1)
        cells, place = np.unique(self.cells[factor > 0], return_inverse=True)
        weights = {n: np.bincount(place, (w * factor)[factor > 0]) for n, w in self.weights.items()}
        return Influence(self.rate, cells, weights)


def influences(
    rates: Callable[..., Mapping[str, tuple[Array, Cells]]], names: Sequence[str]
) -> dict[str, Influence]:
    """By differences. ``rates`` takes a shift of a log demand, by its name."""
    ends = {name: [rates(**{name: shift}) for shift in (_SHIFT, -_SHIFT)] for name in names}
    return {
        state: Influence(
            float(own.mean()),
            cells,
            {
                n: (up[state][0] - down[state][0]) / (2 * _SHIFT * len(own))
                for n, (up, down) in ends.items()
            },
        )
        for state, (own, cells) in rates().items()
    }


def rate_error(
    one: Influence, fields: Mapping[str, DemandField], rng: np.random.Generator
) -> float:
    """The rate's deviation. The demands' errors may go together, so theirs are added."""
    few, whole, total = one.thinned(_CELLS_IN_THE_ERROR, rng), one.thinned(len(one.cells), rng), 0.0
    for name, field in fields.items():
        if (weights := few.weights[name]).any():
            shared = float(weights @ field.process.covariance(field.features[few.cells]) @ weights)
            own = field.process.noise * np.sum(whole.weights[name] ** 2)
            offsets = np.maximum(_COMMON_BIAS * np.sqrt(field.variance[whole.cells]), _LEAST_BIAS)
            bias = whole.weights[name] @ offsets
            total += float(np.sqrt(max(shared, 0) + own + bias**2))
    return total


def best_cells(
    found: Sequence[Influence],
    fields: Mapping[str, DemandField],
    done: Cells,
    count: int,
    rng: np.random.Generator,
) -> Cells:
    """Up to ``count`` cells, each of which takes most off the rates' relative variances."""
    least = _MINOR * max(one.rate for one in found)
    few = [one.thinned(_CANDIDATES // len(found), rng) for one in found]
    if not len(pool := np.unique(np.concatenate([one.cells for one in few]))):
        return pool
    parts = []
    for name, field in fields.items():
        weights = np.zeros((len(pool), len(few)))
        for column, one in enumerate(few):
            scale = max(one.rate, least) or 1.0
            weights[np.searchsorted(pool, one.cells), column] = one.weights[name] / scale
        parts.append((field.process.covariance(field.features[pool]), weights, field.process.noise))
    picked, free = list[int](), ~np.isin(pool, done)
    while len(picked) < count and free.any():
        gains = sum(np.sum((c @ w) ** 2, axis=1) / (np.diag(c) + noise) for c, w, noise in parts)
        picked.append(best := int(np.argmax(np.where(free, gains, -1))))
        free[best] = False
        for matrix, _, noise in parts:
            matrix -= np.outer(matrix[best], matrix[best] / (matrix[best, best] + noise))
    return pool[picked]
