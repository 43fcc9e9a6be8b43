"""Repairing the small faults of computed hazard curves, where they cannot matter to a risk."""

import numpy as np
from scipy import optimize

from uq._types import Array
from uq.errors import first_few

# Whatever a tail does below this rate, it adds no more than that to any risk.
NEGLIGIBLE_RATE = 2.5e-6
# A seam between two calculations may rise by this factor. No point then moves by over 5%.
_LARGEST_SEAM = 1.1
# Below this rate, single precision leaves nothing but noise.
_NOISE = 1e-8


def repaired(levels: Array, rates: Array) -> tuple[Array, Array, list[str]]:
    """The points, in order of intensity, without seams or a flat tail; and notices on those.

    What is too large to repair is left as it is, for the curve to refuse.
    """
    notices, end = [], _end_of_signal(rates)
    kept_levels, kept_rates, seams = _without_seams(levels[:end], rates[:end])
    if len(seams):
        notices.append(
            f"The hazard does not fall at im {_listed(seams)}, as at a seam between two "
            "calculations. It was smoothed there, which moves no rate by more than 5%."
        )
    known = np.flatnonzero(np.isfinite(kept_rates) & (kept_rates > 0))
    if len(known) > 2 and (last := kept_rates[known[-1]]) <= NEGLIGIBLE_RATE:
        first = int(np.argmax(kept_rates == last))
        if known[0] < first < known[-1] and (kept_rates[first : known[-1]] == last).all():
            kept_levels, kept_rates = kept_levels[: first + 1], kept_rates[: first + 1]
    if len(tail := levels[levels > kept_levels[-1]]):
        notices.append(
            f"The hazard at im {_listed(tail)} was set aside: it has stopped falling there, at a "
            f"negligible {rates[-len(tail) :].max():.2g} a year or less."
        )
    return kept_levels, kept_rates, notices


def _end_of_signal(rates: Array) -> int:
    """The number of points before a tail of noise first rises."""
    highest_later = np.maximum.accumulate(rates[::-1])[::-1]
    noisy = np.flatnonzero((rates[1:] > rates[:-1]) & (highest_later[1:] <= _NOISE))
    return int(noisy[0]) + 1 if len(noisy) else len(rates)


def _without_seams(levels: Array, rates: Array) -> tuple[Array, Array, Array]:
    """The nearest falling curve in logarithms, and the intensities at which it differs."""
    known = np.isfinite(rates) & (rates > 0)
    distinct, place = np.unique(levels[known], return_inverse=True)
    logs = np.log(rates[known])
    rising = (np.diff(logs) > 0).any() or len(distinct) < len(logs)
    if not rising:
        return levels, rates, np.empty(0)
    counts = np.bincount(place)
    means = np.bincount(place, logs) / counts
    smooth = optimize.isotonic_regression(means, weights=counts, increasing=False).x
    moves = np.abs(smooth[place] - logs)
    # Many repeated intensities are two curves, and no seam.
    if moves.max() > np.log(_LARGEST_SEAM) / 2 or (counts > 1).sum() > max(len(distinct) // 5, 1):
        return levels, rates, np.empty(0)
    seams = np.unique(levels[known][(moves > 1e-12) | (counts[place] > 1)])
    all_levels = np.append(distinct, levels[~known])
    order = np.argsort(all_levels, kind="stable")
    return all_levels[order], np.append(np.exp(smooth), rates[~known])[order], seams


def _listed(levels: Array) -> str:
    return first_few([f"{level:g}" for level in levels], 8)
