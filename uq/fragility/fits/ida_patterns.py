"""Telling the rows of an IDA from those of a cloud, or of stripes that have their own records."""

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from uq._types import Array
from uq.fragility.fits.observations import Codes

_LEAST_CURVES = _LEAST_LEVELS = 3
# Three or four stations of one earthquake often rise in order by chance.
_LEAST_LEVELS_OF_EVENT = 5
# Of the curves of an IDA, this share starts at one level. Of its steps, this share rises.
_MOSTLY = 0.75
_NEARLY_ALL = 0.9
# A record that is severe at one level is so at the next. From n pairs, unrelated records give a
# correlation of 0 with the standard error 1 / sqrt(n), which it must pass this many times.
_STANDARD_ERRORS = 2.5
_LEAST_CORRELATION, _AMPLE_CORRELATION = 0.4, 0.85
_LEAST_PAIRS = 6


def is_ida(intensity: Array, demand: Array, curve: Codes, *, recordings: bool = False) -> bool:
    """Whether rows of one ``curve`` are one record at rising scales.

    Unless the labels are known to be of ``recordings``, one may be an earthquake in a cloud.
    """
    members = _ordered(intensity, demand, curve)
    counts = [len(np.unique(intensity[rows])) for rows in members]
    if len(members) < 2 or np.median(counts) < _LEAST_LEVELS:
        return False
    levels = [intensity[rows] for rows in members]
    rising = 1 - falling_share(intensity, demand, curve)
    starts = np.unique([one[0] for one in levels], return_counts=True)[1]
    if starts.max() >= _MOSTLY * len(members) or common_factors(levels) is not None:
        # Two runs at one level are no stripes either, and splitting the curves names the cause.
        if sum(counts) < sum(map(len, members)):
            return True
        persists = _severity_persists(demand, members)
        return rising >= _MOSTLY if persists is None else persists
    # Stripes that each have their own records share their levels, but not their first one.
    on_stripes = len(np.unique(np.concatenate(levels))) <= 2 * max(counts) < sum(counts) / 2
    enough = recordings or np.median(counts) >= _LEAST_LEVELS_OF_EVENT
    return bool(enough and not on_stripes and rising >= _NEARLY_ALL)


def unlabelled_curves(intensity: Array, demand: Array) -> Codes | None:
    """Each row's curve, if the rows run through rising levels again and again, as an IDA's do."""
    curve = np.append(0, np.cumsum(np.diff(intensity) < 0))
    members = rows_of_curves(curve, ~np.isnan(demand))
    distinct = all(len(np.unique(intensity[rows])) == len(rows) for rows in members)
    if len(members) < _LEAST_CURVES or not distinct:
        return None
    starts = {intensity[rows[0]] for rows in members}
    # A small cloud in no order has short runs that rise by chance.
    regular = len(starts) == 1 or min(map(len, members)) > _LEAST_LEVELS
    rising = 1 - falling_share(intensity, demand, curve) >= _MOSTLY
    return curve if regular and rising and is_ida(intensity, demand, curve) else None


def falling_share(intensity: Array, demand: Array, curve: Codes) -> float:
    """The share of the steps, from one level of a curve to its next, in which the demand falls."""
    falls = [demand[rows[1:]] < demand[rows[:-1]] for rows in _ordered(intensity, demand, curve)]
    return sum(int(one.sum()) for one in falls) / max(sum(map(len, falls)), 1)


def rows_of_curves(curve: Codes, kept: NDArray[np.bool_]) -> list[Codes]:
    """The rows that are ``kept``, curve by curve."""
    rows = np.flatnonzero(kept)
    rows = rows[np.argsort(curve[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(curve[rows])) + 1) if len(rows) else []


def common_factors(levels: list[Array]) -> Array | None:
    """The scale factors over the first, if every record was scaled by the same ones."""
    ratios = [np.sort(one) / one.min() for one in levels]
    longest = max(ratios, key=len)
    # Intensities that were typed with two or three digits give ratios that differ this much.
    alike = all(np.allclose(one, longest[: len(one)], rtol=0.05) for one in ratios)
    return longest if alike else None


def _ordered(intensity: Array, demand: Array, curve: Codes) -> list[Codes]:
    """Each curve's runs by rising level, without the zeros that fill a matrix after its last."""
    members = []
    for rows in rows_of_curves(curve, ~np.isnan(demand) & (intensity > 0)):
        rows = rows[np.argsort(intensity[rows], kind="stable")]
        positive = np.flatnonzero(demand[rows] > 0)
        members.append(rows[: positive[-1] + 1] if len(positive) else rows)
    return members


def _severity_persists(demand: Array, members: list[Codes]) -> bool | None:
    """By the records' rank correlation from one level to the next. None if there are too few."""
    total, pairs = 0.0, 0
    for step in range(max(map(len, members)) - 1):
        both = np.array([demand[rows[step : step + 2]] for rows in members if len(rows) > step + 1])
        both = both[(np.isfinite(both) & (both > 0)).all(axis=1)]
        if len(both) >= _LEAST_CURVES and np.ptp(both, axis=0).all():
            total += (len(both) - 1) * np.corrcoef(stats.rankdata(both, axis=0).T)[0, 1]
            pairs += len(both) - 1
    if pairs < _LEAST_PAIRS:
        return None
    needed = np.clip(_STANDARD_ERRORS / np.sqrt(pairs), _LEAST_CORRELATION, _AMPLE_CORRELATION)
    return bool(total / pairs >= needed)
