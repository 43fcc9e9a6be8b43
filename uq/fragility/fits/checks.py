"""Whether a model could have given the data, and how well it predicts a case left out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from uq._types import Array
from uq.fragility.fits.curves import Curves
from uq.fragility.fits.observations import EXACT, Observations, Rows

_BINS = 6
_EVEN_WEIGHTS = 1.0
_ROWS_AT_ONCE = 500


def predictive_table(curves: Curves, rng: np.random.Generator) -> pd.DataFrame:
    """By range of intensity, the share that reached each state, as seen and as replicated."""
    found = []
    for rows in _trials(curves.seen):
        replicated = sum(
            rng.binomial(part.count.astype(int), special.ndtr(curves.scores(part)[0])).sum(axis=-1)
            for part in _parts(rows)
        )
        cases = rows.count.sum()
        low, middle, high = np.quantile(replicated, [0.05, 0.5, 0.95], axis=0) / cases
        found += [
            {
                "limit_state": name,
                "im_from": np.exp(rows.x.min()),
                "im_to": np.exp(rows.x.max()),
                "cases": int(cases),
                "observed": rows.count[rows.state > index].sum() / cases,
                "q05": low[index],
                "q50": middle[index],
                "q95": high[index],
            }
            for index, name in enumerate(curves.seen.states)
        ]
    table = pd.DataFrame(found)
    return table.assign(inside=table["observed"].between(table["q05"], table["q95"]))


def left_out(curves: Curves) -> tuple[Array, Array]:
    """For one case of each row: its log density when left out of the fit, and its Pareto k."""
    from uq.fragility._backend import sampling

    rows, place = curves.seen.rows.merged()
    parts = []
    for part in _parts(rows):
        logs = curves.log_likelihood(part)
        density, pareto = sampling.left_out(logs)
        # Weights that are all but equal are safe, whatever the shape of their tail.
        even = np.ptp(logs, axis=0) < _EVEN_WEIGHTS
        plain = -special.logsumexp(-logs, axis=0, b=1 / len(logs))
        parts.append(np.where(even, [plain, 0 * plain], [density, pareto]))
    found = np.hstack(parts)
    return found[0, place], found[1, place]


def _trials(seen: Observations) -> Iterator[Rows]:
    """The data as cases that did or did not reach each state at an intensity, range by range."""
    rows = seen.rows
    if seen.kind == "capacities":
        # For this check alone, a collapse between two levels is put midway.
        exact = (rows.state == EXACT) | (rows.width > 0)
        rows = replace(rows, x=rows.x - rows.width / 2)
        pool = rows.x[exact] if exact.any() else rows.x
        for level in np.unique(np.quantile(pool, (np.arange(_BINS) + 0.5) / _BINS)):
            reached = (rows.state != 0) & (rows.x <= level)
            known = reached | exact | ((rows.state == 0) & (rows.x >= level))
            if known.any():
                yield replace(rows, x=0 * rows.x + level, state=1 * reached).take(known)
        return
    if seen.kind == "cloud":
        reached = np.where(rows.state == EXACT, rows.y >= 0, rows.state)
        rows = replace(rows, y=0 * rows.y, state=reached)
    shares = np.arange(1, _BINS) / _BINS
    edges = np.quantile(rows.x, shares, weights=rows.count, method="inverted_cdf")
    place = np.searchsorted(edges, rows.x)
    yield from (rows.take(place == index).merged()[0] for index in np.unique(place))


def _parts(rows: Rows) -> Iterator[Rows]:
    for start in range(0, len(rows.x), _ROWS_AT_ONCE):
        yield rows.take(slice(start, start + _ROWS_AT_ONCE))
