"""What a part of the built-in tank tells the study. The parts are listed in ``parts.py``."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
import xarray as xr

import uq
from studies.file.tank_section import Tank
from studies.file.tank_study import TankSettings
from studies.models.protocol import Details, Motions, Property, Response
from studies.notices import Notice
from uq._types import Value

NOTABLE_SHARE = 0.1
Values = Mapping[str, Value]
"""The study's numbers in SI, by dotted name."""
Stored = Mapping[str, Any]
"""The summary's ``settings``. Those of an earlier release lack the keys of later parts."""


class Shown(NamedTuple):
    """How a figure shows a demand: its ``title`` and ``unit``, and the ``factor`` from SI."""

    title: str
    unit: str
    factor: float = 1.0


@dataclass(frozen=True, eq=False)
class Tanks:
    """A study's tank at its ``nominal``, or median, inputs, and as ``drawn`` in each sample.

    ``capacity`` gives that of a limit state in each sample.
    """

    study: TankSettings
    nominal: uq.Tank
    drawn: uq.Tank
    capacity: Callable[[str], Value]

    def spread(self, rows: Callable[[uq.Tank], list[tuple[str, str, Any]]]) -> list[Property]:
        """The properties that ``rows`` gives as name, unit and value."""
        return [
            Property(name, unit, float(nominal), float(np.min(drawn)), float(np.max(drawn)))
            for (name, unit, nominal), (*_, drawn) in zip(
                rows(self.nominal), rows(self.drawn), strict=True
            )
        ]


class Part:
    """A part answers only where it has something to say. ``keys`` is the study's ``[tank]``."""

    gives_waves: ClassVar[bool] = False
    shown: ClassVar[dict[str, Shown]] = {}
    """The demands that the report draws, where the results have them."""

    def applies(self, keys: Tank) -> bool:
        """Whether the tank has this part."""
        return True

    def build(self, keys: Tank, values: Values) -> dict[str, Any]:
        """Its arguments of :class:`uq.Tank`."""
        return {}

    def require_possible(self, tanks: Tanks) -> None:
        """Refuse tanks that :meth:`build` takes, and that cannot be analysed."""

    def require_comparable(self, given: Tanks, alternative: Tanks) -> None:
        """Refuse an alternative that keeps a key which is true of the given tank alone."""

    def sway_period(self, tank: uq.Tank) -> float | None:
        """The period [s] that takes the place of the impulsive one, if there is such."""
        return None

    def is_linear(self, keys: Tank) -> bool:
        """Whether one time history can be scaled to all levels."""
        return False

    def seconds(self, tanks: Tanks, motions: Motions) -> float:
        """Its rough time in one analysis, on one core of the machine in docs/performance.md."""
        return 0.0

    def notices(self, tanks: Tanks, motions: Motions) -> list[Notice]:
        """What is doubtful before any analysis has run."""
        return []

    def response_notices(self, tanks: Tanks, response: Response) -> list[Notice]:
        """What is doubtful in the demands."""
        return []

    def outcomes(self, demands: xr.Dataset) -> dict[str, int]:
        """The numbers of analyses that ended in each of its unusual ways."""
        return {}

    def counts(self, keys: Tank) -> dict[str, int]:
        """Its whole numbers by dotted name. They are listed, and a refined model gets them."""
        return {}

    def inputs(self, study: TankSettings) -> dict[str, object]:
        """Its other keys that are no numbers with units, for the report's list."""
        return {}

    def choices(self, keys: Tank) -> dict[str, object]:
        """Its keys that a refined model is not told of. Every part is asked."""
        return {}

    def describe(self, keys: Tank) -> dict[str, Any]:
        """Its keys of the summary's ``settings``. Every part is asked, so that all are there."""
        return {}

    def properties(self, tanks: Tanks) -> list[Property]:
        """Its periods, masses and capacities."""
        return []

    def arrays(self, tank: uq.Tank) -> dict[str, xr.Dataset]:
        """Its static curves, as groups of results.nc."""
        return {}

    def details(self, tanks: Tanks, motions: Motions) -> Details:
        """What it adds to the results of a whole study."""
        return Details()

    def assumptions(self, settings: Stored, types: Collection[str]) -> dict[str, str]:
        """Sentences for the report, by heading, given the ``types`` of the limit states."""
        return {}

    def damage(self, settings: Stored) -> dict[str, tuple[str, ...]]:
        """Each kind of damage that it may suffer, with the limit states that would assess it."""
        return {}


def table_of(values: Values, place: str) -> dict[str, Any]:
    """The numbers of one table of the study, by their keys."""
    split = {name.rpartition("."): number for name, number in values.items()}
    return {key: number for (table, _, key), number in split.items() if table == place}


def percent(share: float | np.floating) -> str:
    """A share, which does not round to 0."""
    return "under 1%" if 0 < share < 0.01 else f"{share:.0%}"
