"""The named demands on a tank, by the model that its base calls for."""

import numpy as np
from numpy.typing import ArrayLike

from uq._types import Array
from uq.motions.record import Motion
from uq.tanks import capacities
from uq.tanks.rocker import Rocker
from uq.tanks.samples import aligned
from uq.tanks.stick import Stick
from uq.tanks.tank import Tank
from uq.tanks.vertical import vertical_pressure

_OF_EVERY_TANK = {
    "sliding": "m",
    "overturning_moment": "N m",
    "dynamic_pressure": "Pa",
    "wave_height": "m",
    "wall_compression": "Pa",
}
_OF_ROCKING = {
    "base_rotation": "rad",
    "uplift": "m",
    "plastic_rotation": "rad",
    "overturning": "1",
    "strip_failed": "1",
}
_OF_ANCHORS = {"anchor_elongation": "m", "anchors_fractured": "1"}


def demand_units(tank: Tank, *, vertical: bool) -> dict[str, str]:
    """The names and units of this tank's demands, with or without ``vertical`` shaking."""
    units = _OF_EVERY_TANK | ({"vertical_pressure": "Pa"} if vertical else {})
    if base := tank.rocking:
        units |= _OF_ROCKING | (_OF_ANCHORS if base.anchors else {})
        if base.moment_rotation and base.moment_rotation.compression is None:
            del units["wall_compression"]
    return units


def peak_demands(tank: Tank, motion: Motion, scales: ArrayLike = 1.0) -> dict[str, Array]:
    """Peak demands under ``motion`` times each of ``scales``; shape (*tanks, *scales).

    A tank with a rocking base is a :class:`Rocker`, and any other a :class:`Stick`. A motion with
    a vertical component adds ``vertical_pressure``.
    """
    if tank.rocking:
        peaks = Rocker.from_tank(tank).peaks(motion, scales)
    else:
        peaks = Stick.from_tank(tank).peaks(motion, scales)
        moment = peaks["overturning_moment"]
        stress = capacities.wall_compression(aligned(tank, moment.ndim), moment)
        peaks["wall_compression"] = np.asarray(stress)
    if motion.vertical:
        unit = vertical_pressure(tank, motion.vertical)
        peaks["vertical_pressure"] = np.multiply.outer(unit, np.abs(np.asarray(scales, float)))
    return peaks
