"""The one solver for maximum likelihood with normal values that are exact, or known by bounds.

Each standardised value z is linear in the unknowns, of which one is the inverse of the deviation.
In those the log likelihood is concave. So Newton's method finds the one maximum if
there is one, and it does so for many sets of weights at once.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uq._types import Array
from uq.errors import InputError
from uq.fragility.curve import log_between

# A regression with less scatter than this has none, and its likelihood would rise for ever.
LEAST_DEVIATION = 1e-6
_ITERATIONS, _HALVINGS = 60, 30
_FLAT, _LAST_STEP = 1e-8, 1e-7
# Stands for infinity, which would give NaN when it is multiplied by a density of 0.
_OPEN = 1e100
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2

Mask = NDArray[np.bool_]


class CensoredNormal:
    """Standard normal values, each between ``low @ unknowns`` and ``high @ unknowns``.

    Both have the shape (row, unknown). A row in ``no_high`` or ``no_low`` lacks that bound. One in
    ``exact`` is at its ``high``, and its density has the factor ``unknowns[precision]``.
    """

    def __init__(
        self, high: Array, low: Array, *, no_high: Mask, no_low: Mask, exact: Mask, precision: int
    ) -> None:
        self._high, self._low, self._exact, self._precision = high, low, exact, precision
        self._top, self._bottom = _OPEN * no_high, -_OPEN * no_low

    def log_likelihood(self, unknowns: Array, weights: Array) -> Array:
        """For each row of ``unknowns`` and of ``weights``, less a constant."""
        return _total(self._terms(unknowns)[0], weights)

    # A problem with no maximum overflows on its way, and is known by its NaN.
    @np.errstate(all="ignore")
    def solve(self, weights: Array, start: Array) -> tuple[Array, Mask]:
        """For each row of ``weights``: the best unknowns found, and whether they are a maximum."""
        found, active = np.tile(start, (len(weights), 1)), np.arange(len(weights))
        settled, terms = np.zeros(len(weights), dtype=bool), self._terms(found)
        for _ in range(_ITERATIONS):
            now, counts = found[active], weights[active]
            value, step = _total(terms[0], counts), self._step(now, counts, terms)
            for _ in range(_HALVINGS):
                terms = self._terms(now + step)
                worse = ~(_total(terms[0], counts) >= value - 1e-9 * np.abs(value))
                if not (worse & np.isfinite(step[:, 0])).any():
                    break
                step[worse] /= 2
            found[active] = np.where(worse[:, None], now, now + step)
            moving = ~worse & (np.abs(step).max(axis=1) > _LAST_STEP)
            settled[active] = ~worse & ~moving
            if not len(active := active[moving]):
                break
            terms = terms[0][moving], terms[1][moving], terms[2][moving]
        return found, settled

    def _terms(self, unknowns: Array) -> tuple[Array, Array, Array]:
        """Each row's log likelihood, and its two bounds."""
        high, low = unknowns @ self._high.T + self._top, unknowns @ self._low.T + self._bottom
        terms, exact = np.empty_like(high), self._exact
        terms[:, ~exact] = log_between(high[:, ~exact], low[:, ~exact])
        if exact.any():
            terms[:, exact] = np.log(unknowns[:, [self._precision]]) - high[:, exact] ** 2 / 2
        return terms, high, low

    def _step(self, unknowns: Array, weights: Array, at: tuple[Array, Array, Array]) -> Array:
        """Newton's step, or NaN where the likelihood is flat."""
        (terms, high, low), exact = at, self._exact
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
            count, index = weights @ exact, self._precision
            gradient[:, index] += count / unknowns[:, index]
            curvature[:, index, index] += count / unknowns[:, index] ** 2
        # A likelihood that rises for ever flattens out, which must not pass for a maximum.
        curvature[~np.isfinite(curvature)] = 0.0
        flat = ~(np.linalg.eigvalsh(curvature)[:, 0] > _FLAT)
        curvature[flat], gradient[flat] = np.eye(unknowns.shape[1]), np.nan
        return np.linalg.solve(curvature, gradient[..., None])[..., 0]


def _total(terms: Array, weights: Array) -> Array:
    return (terms * weights).sum(axis=1, where=weights > 0)


@dataclass(frozen=True, eq=False)
class Regression:
    """The most likely ``coefficients`` and ``deviation``. ``log_likelihood`` lacks a constant."""

    coefficients: Array
    deviation: float
    log_likelihood: float


def censored_regression(
    y: Array, side: Array | NDArray[np.int8], design: Array, counts: Array | None = None
) -> Regression:
    """Fit a normal value whose mean is linear in the columns of ``design``.

    The value is ``y`` where ``side`` is 0, above it where that is 1, and below it where -1. Each
    row stands for ``counts`` cases. A slope that only censored rows inform may have no best value;
    the likelihood is then its upper limit.
    """
    counts, exact = np.ones(len(y)) if counts is None else counts, side == 0
    if not exact.any():
        raise InputError("every value is censored, so the likelihood has no maximum.")
    # The solver works about the line through the exact values, in units of the scatter that this
    # line leaves. Its tolerances then suit data of any scale.
    root = np.sqrt(counts[exact])
    line = np.linalg.lstsq(design[exact] * root[:, None], y[exact] * root)[0]
    residuals, cases = y - design @ line, counts @ exact
    scatter = math.sqrt(counts @ (residuals * (side * residuals >= 0)) ** 2 / cases)
    unit = max(scatter, LEAST_DEVIATION)
    z = np.column_stack([-design, residuals / unit])
    problem = CensoredNormal(z, z, no_high=side > 0, no_low=side < 0, exact=exact, precision=-1)
    best = np.append(0 * line, 1.0)[None]
    if scatter > LEAST_DEVIATION and not exact.all():
        best = problem.solve(counts[None], best[0])[0]
    deviation = float(unit / best[0, -1])
    value = problem.log_likelihood(best, counts[None])[0] - cases * math.log(unit)
    return Regression(line + best[0, :-1] * deviation, deviation, float(value))
