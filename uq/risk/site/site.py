"""A site: its hazard, with what is known of the shape of its spectra."""

from dataclasses import dataclass
from functools import cached_property

from uq.errors import InputError, require_type
from uq.motions.intensity import IntensityMeasure
from uq.motions.selection.earthquakes import Earthquakes
from uq.risk.hazard import HazardBranches, HazardCurve, mean_hazard


@dataclass(frozen=True, eq=False)
class Site:
    """The ``hazard`` in the analyses' measure, and its ``earthquakes`` or ``other_hazards``."""

    hazard: HazardBranches
    earthquakes: Earthquakes | None = None
    other_hazards: tuple[HazardCurve, ...] = ()

    def __post_init__(self) -> None:
        if self.earthquakes is None and not self.other_hazards:
            raise InputError("give the site's earthquakes, or its hazard in other measures.")
        if self.earthquakes is not None:
            require_type("earthquakes", self.earthquakes, Earthquakes, "See uq.Earthquakes.")
        named = [self.mean.measure]
        for curve in self.other_hazards:
            require_type("each other hazard", curve, HazardCurve, "See uq.read_hazard.")
            if curve.measure is None or curve.measure in named:
                raise InputError("each other hazard must name a measure, and a different one.")
            named.append(curve.measure)

    @cached_property
    def mean(self) -> HazardCurve:
        """The mean of the hazard's branches."""
        return mean_hazard(self.hazard)

    @property
    def curves(self) -> dict[IntensityMeasure, HazardCurve]:
        """The mean hazard in each measure that has one."""
        return {curve.measure: curve for curve in (self.mean, *self.other_hazards) if curve.measure}
