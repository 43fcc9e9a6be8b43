"""IDA curves that were computed elsewhere: telling them from a cloud, and where each crosses."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from uq._types import Array
from uq.errors import InputError, first_few
from uq.fragility.capacities import ABOVE, BELOW, OBSERVED, crossing_between
from uq.fragility.fits.observations import Codes
from uq.remedies import setting

Ends = Literal["collapse", "censored"]

_LEAST_CURVES = _LEAST_LEVELS = 3
# Of the curves of an IDA, this share starts at one level, or rises at nearly every step.
_MOSTLY = 0.75
_RISING_STEPS = 0.9
_SAME_LEVEL = 2e-3


@dataclass(frozen=True, eq=False, kw_only=True)
class IdaCurve:
    """One record's ``rows`` of a table, with their rising ``levels`` and their ``demands``.

    ``later`` holds the levels that other records were taken to, beyond its last.
    """

    name: str
    rows: Codes
    levels: Array
    demands: Array
    later: Array

    @property
    def ends_early(self) -> bool:
        """Whether it stops below the others, with no mark of collapse."""
        return bool(len(self.later)) and not np.isinf(self.demands).any()

    def crossing(self, capacity: Array | float, ends: Ends) -> tuple[float, float, int]:
        """The intensities between which it reaches ``capacity``, and the censoring."""
        ratios = self.demands / capacity
        reached = np.flatnonzero(ratios >= 1)
        first = int(reached[0]) if len(reached) else len(ratios)
        if len(failed := np.flatnonzero(np.isnan(ratios[:first]))):
            raise InputError(
                f"{self.name} has no result at im {self.levels[failed[0]]:g}, but goes on above "
                "it. Write inf if it collapsed there, or remove that run."
            )
        if first == 0:
            return self.levels[0], self.levels[0], BELOW
        if first == len(ratios) and not (ends == "collapse" and self.ends_early):
            return self.levels[-1], self.levels[-1], ABOVE
        if first == len(ratios) == 1:
            raise InputError(
                f"{self.name} has just one run, at im {self.levels[0]:g}. Check its spelling. If "
                "it collapsed at its next level, write inf there."
            )
        low, high = np.append(self.levels, self.later)[first - 1 : first + 1]
        if first == len(ratios) or np.isinf(ratios[first]):
            return low, high, OBSERVED
        level = float(crossing_between(low, high, ratios[first - 1], ratios[first]))
        return level, level, OBSERVED


def is_ida(intensity: Array, demand: Array, curve: Codes) -> bool:
    """Whether rows of one ``curve`` are one record at rising scales.

    The alternative is a cloud, in which a label is an earthquake that several stations recorded.
    """
    ran = ~np.isnan(demand) & (intensity > 0)
    members = [rows[np.argsort(intensity[rows])] for rows in _members(curve, ran)]
    counts = [len(np.unique(intensity[rows])) for rows in members]
    if len(members) < 2 or np.median(counts) < _LEAST_LEVELS:
        return False
    starts = np.unique([intensity[rows[0]] for rows in members], return_counts=True)[1]
    if starts.max() >= _MOSTLY * len(members):
        return True
    if _common_factors([intensity[rows] for rows in members]) is not None:
        return True
    # Stripes that each have their own records share their levels, but not their first one.
    on_stripes = len(np.unique(intensity[ran])) <= 2 * max(counts) < ran.sum() / 2
    return not on_stripes and _rising_share(demand, members) >= _RISING_STEPS


def unlabelled_curves(intensity: Array, demand: Array) -> Codes | None:
    """Each row's curve, if the rows run through rising levels again and again, as an IDA's do."""
    curve = np.append(0, np.cumsum(np.diff(intensity) < 0))
    members = _members(curve, ~np.isnan(demand))
    distinct = all(len(np.unique(intensity[rows])) == len(rows) for rows in members)
    if len(members) < _LEAST_CURVES or not distinct or not is_ida(intensity, demand, curve):
        return None
    starts = {intensity[rows[0]] for rows in members}
    # A small cloud in no order has short runs that rise by chance.
    regular = len(starts) == 1 or min(map(len, members)) > _LEAST_LEVELS
    return curve if regular and _rising_share(demand, members) >= _MOSTLY else None


def split_curves(
    intensity: Array, demand: Array, curve: Codes, unit: Codes, names: Sequence[str]
) -> list[IdaCurve]:
    """The curves, without their empty ends. Those of one ``unit``, a tank, share their levels."""
    members = []
    for rows in _members(curve, intensity > 0):
        rows = rows[np.argsort(intensity[rows], kind="stable")]
        if len(twice := np.flatnonzero(np.diff(intensity[rows]) == 0)):
            raise InputError(
                f"{names[rows[0]]} has two runs at im {intensity[rows[twice[0]]]:g}, so its rows "
                "are not one IDA curve. Tell its components or its tanks apart, as component or "
                "group."
            )
        # A program that fills a matrix leaves zeros where it did not run.
        values = demand[rows]
        ran = np.flatnonzero(values > 0 if (values > 0).any() else values == 0)
        if not len(ran):
            raise InputError(f"{names[rows[0]]} has no result at any level. Remove it.")
        members.append(rows[: ran[-1] + 1])
    curves = []
    for tank in np.unique(unit):
        own = [rows for rows in members if unit[rows[0]] == tank]
        planned = [intensity[(curve == curve[rows[0]]) & (intensity > 0)] for rows in own]
        curves += [
            IdaCurve(
                name=names[rows[0]],
                rows=rows,
                levels=intensity[rows],
                demands=demand[rows],
                later=levels[levels > intensity[rows[-1]] * (1 + _SAME_LEVEL)],
            )
            for rows, levels in zip(own, _planned_levels(planned), strict=True)
        ]
    return curves


def require_ends(ends: object) -> None:
    """Refuse an unknown way to take the records that end early."""
    if ends not in get_args(Ends):
        raise InputError(f"{setting('ends')}: {ends!r} is unknown. Use collapse or censored.")


def ending_notices(curves: Sequence[IdaCurve], ends: Ends, what: str) -> list[str]:
    """A notice on how these records, which end early ``what``, were taken."""
    if not curves:
        return []
    taken = (
        "Each is taken to collapse before its next level. If they were stopped for another "
        f"reason, the risk is overstated: give {setting('ends', 'censored')}."
        if ends == "collapse"
        else "Each is censored at its last level. If they stopped at collapse, the risk is "
        f"understated: give {setting('ends', 'collapse')}."
    )
    names = first_few([one.name for one in curves], 6)
    return [f"{len(curves)} record(s) end early {what}: {names}. {taken}"]


def _members(curve: Codes, kept: NDArray[np.bool_]) -> list[Codes]:
    rows = np.flatnonzero(kept)
    rows = rows[np.argsort(curve[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(curve[rows])) + 1) if len(rows) else []


def _rising_share(demand: Array, members: list[Codes]) -> float:
    return float(np.mean(np.concatenate([demand[r[1:]] >= demand[r[:-1]] for r in members])))


def _common_factors(levels: list[Array]) -> Array | None:
    """The scale factors over the first, if every record was scaled by the same ones."""
    ratios = [np.sort(one) / one.min() for one in levels]
    longest = max(ratios, key=len)
    # Intensities that were typed with two or three digits give ratios that differ this much.
    alike = all(np.allclose(one, longest[: len(one)], rtol=0.05) for one in ratios)
    return longest if alike else None


def _planned_levels(levels: list[Array]) -> list[Array]:
    """For each record, the levels that it would have met if nothing had stopped it."""
    if not levels:
        return []
    if len({one.min() for one in levels}) > 1 and (factors := _common_factors(levels)) is not None:
        return [np.append(np.sort(one), one.min() * factors[len(one) :]) for one in levels]
    every = np.unique(np.concatenate(levels))
    return [every] * len(levels)
