"""Maximum likelihood for one unit's curves, and its bootstrap.

In the coefficients of z, which is linear in them, the log likelihood is concave. So Newton's method
finds the one maximum if there is one, and it does so for all the resamples at once.
"""

from dataclasses import dataclass

import numpy as np

from uq._types import Array
from uq.errors import InputError
from uq.fragility.curve import log_between
from uq.fragility.fits.observations import EXACT, FAR, Kind, Rows

_ITERATIONS = 60
_FLAT = 1e-8
_CELLS = 2_000_000
# A beta beyond these is a step, or a flat line: the likelihood was still rising.
_BETAS = (2e-3, 50.0)
_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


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
        self._exact, self._density = rows.state == EXACT, -1 if cloud else 0
        thresholds = np.vstack([np.zeros(states), -np.eye(states), np.zeros(states)])
        worst = np.where(self._exact, 1, rows.state)
        self._high, self._low = (
            np.column_stack([rows.x - self._origin, thresholds[index], *[-rows.y] * cloud])
            for index in (worst, worst + 1)
        )
        self._top, self._bottom = FAR * (worst == 0), -FAR * (worst == states)
        bounded = rows.width > 0
        self._low[bounded], self._bottom[bounded] = self._high[bounded], 0.0
        self._low[:, 0] -= rows.width
        self.start = np.array([1.0, *np.arange(states) / 2, *[1.0] * cloud])

    def curves(self, unknowns: Array) -> Array:
        """Log medians and beta, or NaN where there was no maximum."""
        slope = unknowns[:, :1]
        slope = np.where((slope > 1 / _BETAS[1]) & (slope < 1 / _BETAS[0]), slope, np.nan)
        return np.hstack([self._origin + unknowns[:, 1 : 1 + self._states] / slope, 1 / slope])

    def solve(self, weights: Array, start: Array) -> Array:
        """The unknowns for each row of ``weights``; NaN where the steps do not die out."""
        found, active = np.tile(start, (len(weights), 1)), np.arange(len(weights))
        for _ in range(_ITERATIONS):
            now, counts = found[active], weights[active]
            # A resample with no maximum overflows on its way, and is known by its NaN.
            with np.errstate(all="ignore"):
                value, step = self._newton(now, counts)
            for _ in range(30):
                with np.errstate(all="ignore"):
                    trial = np.sum(self._terms(now + step)[0] * counts, axis=1, where=counts > 0)
                worse = ~(trial >= value - 1e-9 * np.abs(value))
                if not (worse & np.isfinite(step[:, 0])).any():
                    break
                step[worse] /= 2
            found[active] = np.where(worse[:, None], np.nan, now + step)
            if not len(active := active[~worse & (np.abs(step).max(axis=1) > 1e-7)]):
                break
        found[active] = np.nan
        return found

    def _terms(self, unknowns: Array) -> tuple[Array, Array, Array]:
        high, low = unknowns @ self._high.T + self._top, unknowns @ self._low.T + self._bottom
        terms, exact = np.empty_like(high), self._exact
        terms[:, ~exact] = log_between(high[:, ~exact], low[:, ~exact])
        if exact.any():
            terms[:, exact] = np.log(unknowns[:, [self._density]]) - high[:, exact] ** 2 / 2
        return terms, high, low

    def _newton(self, unknowns: Array, weights: Array) -> tuple[Array, Array]:
        (terms, high, low), exact = self._terms(unknowns), self._exact
        scale = np.where(exact | (weights == 0), np.inf, terms) + _LOG_ROOT_TWO_PI
        up, down = np.exp(-(high**2) / 2 - scale), -np.exp(-(low**2) / 2 - scale)
        gradient = (weights * (up - exact * high)) @ self._high + (weights * down) @ self._low

        def form(factors: Array, left: Array, right: Array) -> Array:
            products = (left[:, :, None] * right[:, None]).reshape(len(left), -1)
            return ((weights * factors) @ products).reshape(-1, *2 * left.shape[1:])

        cross = form(up * down, self._high, self._low)
        curvature = (
            form(up * (up + high) + exact, self._high, self._high)
            + form(down * (down + low), self._low, self._low)
            + cross
            + cross.swapaxes(1, 2)
        )
        if exact.any():
            count, index = weights @ exact, self._density
            gradient[:, index] += count / unknowns[:, index]
            curvature[:, index, index] += count / unknowns[:, index] ** 2
        # A likelihood that rises for ever flattens out, which must not pass for a maximum.
        flat = ~(np.linalg.eigvalsh(np.nan_to_num(curvature))[:, 0] > _FLAT)
        curvature[flat], gradient[flat] = np.eye(len(self.start)), np.nan
        step = np.linalg.solve(curvature, gradient[..., None])[..., 0]
        return np.sum(terms * weights, axis=1, where=weights > 0), step
