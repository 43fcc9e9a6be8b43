"""Maximum likelihood for one unit's curves, and its bootstrap."""

from dataclasses import dataclass

import numpy as np

from uq._types import Array
from uq.errors import InputError
from uq.fragility.censored import CensoredNormal
from uq.fragility.fits.observations import EXACT, Kind, Rows

_CELLS = 2_000_000
# A beta beyond these is a step, or a flat line: the likelihood was still rising.
_BETAS = (2e-3, 50.0)


@dataclass(frozen=True, eq=False)
class Estimate:
    """The log median of each state and then beta: the ``best``, and in each of the ``resamples``.

    ``lost`` is the share of the resamples that had no maximum, and are not among them.
    """

    best: Array
    resamples: Array
    lost: float


def maximise(
    rows: Rows, kind: Kind, states: tuple[str, ...], resamples: int, rng: np.random.Generator
) -> Estimate:
    """Raises :class:`InputError`, with the reason, if the likelihood has no maximum."""
    rows = rows.merged()[0]
    _require_overlap(rows, kind, states)
    problem = _Problem(rows, len(states), kind == "cloud")
    best = problem.solve(rows.count[None], problem.start)
    if np.isnan(found := problem.curves(best)[0]).any():
        raise InputError("the damage does not rise with the intensity, or has no scatter about it")
    again, size = [np.empty((0, len(found)))], max(_CELLS // len(rows.x), 1)
    for start in range(0, resamples, size):
        weights = _resampled(rows, kind, min(size, resamples - start), rng)
        again.append(problem.curves(problem.solve(weights, best[0])))
    drawn = np.vstack(again)
    kept = ~np.isnan(drawn).any(axis=1)
    return Estimate(found, drawn[kept], 1 - kept.sum() / resamples if resamples else 0.0)


def _require_overlap(rows: Rows, kind: Kind, states: tuple[str, ...]) -> None:
    if kind in ("capacities", "cloud"):
        least, exact = 3 if kind == "cloud" else 2, (rows.state == EXACT) | (rows.width > 0)
        if len(np.unique(rows.x[exact])) < 2 or exact.sum() < least:
            raise InputError(f"it takes {least} or more different values that are not censored")
        return
    if not rows.state.any():
        raise InputError("nothing failed, so the median can be any intensity above those seen")
    if rows.state.all():
        raise InputError(
            "everything failed (no damage is state 0), so the median can be any lower intensity"
        )
    for index, name in enumerate(states, 1):
        if index not in rows.state:
            raise InputError(f"no case has {name} as its worst state")
    if not np.ptp(rows.x):
        raise InputError("all cases have the same intensity")
    if all(
        rows.x[rows.state < index].max() <= rows.x[rows.state >= index].min()
        for index in range(1, len(states) + 1)
    ):
        raise InputError("an intensity separates failures from survivals, so beta would be 0")


def _resampled(rows: Rows, kind: Kind, count: int, rng: np.random.Generator) -> Array:
    """Weights of shape (resample, row). Events stay whole, and stripes keep their sizes."""
    events, event = np.unique(rows.event, return_inverse=True)
    if (size := len(events)) > 1:
        return rng.multinomial(size, np.full(size, 1 / size), count)[:, event] * rows.count
    strata = np.unique(rows.x, return_inverse=True)[1] if kind == "stripes" else 0 * event
    # A stripe of one or two cases would come back as it is, so those share a stratum.
    strata = np.where(np.bincount(strata, rows.count)[strata] < 5, -1, strata)
    weights = np.empty((count, len(rows.x)))
    for stratum in np.unique(strata):
        cases = rows.count[strata == stratum]
        weights[:, strata == stratum] = rng.multinomial(
            int(cases.sum()), cases / cases.sum(), count
        )
    return weights


class _Problem:
    """z = a x - c y - threshold[k]. The unknowns are a, each threshold, and for a cloud c."""

    def __init__(self, rows: Rows, states: int, cloud: bool) -> None:
        self._origin, self._states = float(np.average(rows.x, weights=rows.count)), states
        exact, bounded = rows.state == EXACT, rows.width > 0
        thresholds = np.vstack([np.zeros(states), -np.eye(states), np.zeros(states)])
        worst = np.where(exact, 1, rows.state)
        high, low = (
            np.column_stack([rows.x - self._origin, thresholds[index], *[-rows.y] * cloud])
            for index in (worst, worst + 1)
        )
        low[bounded] = high[bounded]
        low[:, 0] -= rows.width
        self._likelihood = CensoredNormal(
            high,
            low,
            no_high=worst == 0,
            no_low=(worst == states) & ~bounded,
            exact=exact,
            precision=-1 if cloud else 0,
        )
        self.start = np.array([1.0, *np.arange(states) / 2, *[1.0] * cloud])

    def curves(self, unknowns: Array) -> Array:
        """Log medians and beta, or NaN where there was no maximum."""
        slope = unknowns[:, :1]
        slope = np.where((slope > 1 / _BETAS[1]) & (slope < 1 / _BETAS[0]), slope, np.nan)
        return np.hstack([self._origin + unknowns[:, 1 : 1 + self._states] / slope, 1 / slope])

    def solve(self, weights: Array, start: Array) -> Array:
        """The unknowns for each row of ``weights``; NaN where the steps do not die out."""
        found, settled = self._likelihood.solve(weights, start)
        return np.where(settled[:, None], found, np.nan)
