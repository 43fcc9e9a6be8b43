"""IDA curves that were computed elsewhere: where each ends, and where it crosses a capacity."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from uq._types import Array
from uq.errors import Doubt, InputError, first_few
from uq.fragility.capacities import ABOVE, BELOW, OBSERVED, crossing_between
from uq.fragility.fits.ida_patterns import common_factors, rows_of_curves
from uq.fragility.fits.observations import Codes
from uq.remedies import setting

Ends = Literal["collapse", "censored"]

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
        # Sliding or uplift may start anywhere above a level at which there was none.
        if first == len(ratios) or np.isinf(ratios[first]) or ratios[first - 1] == 0:
            return low, high, OBSERVED
        level = float(crossing_between(low, high, ratios[first - 1], ratios[first]))
        return level, level, OBSERVED


def split_curves(
    intensity: Array, demand: Array, curve: Codes, unit: Codes, names: Sequence[str]
) -> list[IdaCurve]:
    """The curves, without their empty ends. Those of one ``unit``, a tank, share their levels."""
    members = []
    for rows in rows_of_curves(curve, intensity > 0):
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
    text = f"{len(curves)} record(s) end early {what}: {names}. {taken}"
    return [Doubt(text, "records_end_early")]


def _planned_levels(levels: list[Array]) -> list[Array]:
    """For each record, the levels that it would have met if nothing had stopped it."""
    if not levels:
        return []
    if len({one.min() for one in levels}) > 1 and (factors := common_factors(levels)) is not None:
        return [np.append(np.sort(one), one.min() * factors[len(one) :]) for one in levels]
    every = np.unique(np.concatenate(levels))
    return [every] * len(levels)
