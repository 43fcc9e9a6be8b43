"""The named demands on a tank, by the model that its base calls for."""

import numpy as np
from numpy.typing import ArrayLike

from uq._types import Array
from uq.motions.record import Motion
from uq.tanks import capacities
from uq.tanks.elevated import Elevated
from uq.tanks.rocker import Rocker
from uq.tanks.samples import aligned
from uq.tanks.shell import wall
from uq.tanks.shell.many import shell_demands
from uq.tanks.sloshing import Sloshing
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
_OF_A_FRAME = {"chord_rotation": "rad", "column_force": "N", "near_collapse": "1", "collapse": "1"}
_OF_ANCHORS = {"anchor_elongation": "m", "anchors_fractured": "1"}


def demand_units(tank: Tank, *, vertical: bool) -> dict[str, str]:
    """The names and units of this tank's demands, with or without ``vertical`` shaking."""
    units = _OF_EVERY_TANK | ({"vertical_pressure": "Pa"} if vertical else {})
    units |= dict.fromkeys(wave_models(tank), "m")
    units |= wall.UNITS if tank.shell else {}
    if tank.frame:
        units |= _OF_A_FRAME
        del units["sliding"]
    if base := tank.rocking:
        units |= _OF_ROCKING | (_OF_ANCHORS if base.anchors else {})
        if base.moment_rotation and base.moment_rotation.compression is None:
            del units["wall_compression"]
    return units


def wave_models(tank: Tank) -> dict[str, int | None]:
    """The waves that do not come from the stick, with their free modes; None is the tank's own."""
    if roof := tank.floating_roof:
        return {"wave_height": None, "code_wave_height": 1, "free_wave_height": roof.modes}
    return {"wave_height": None, "code_wave_height": 1} if tank.sloshing_modes > 1 else {}


def peak_demands(tank: Tank, motion: Motion, scales: ArrayLike = 1.0) -> dict[str, Array]:
    """Peak demands under ``motion`` times each of ``scales``; shape (*tanks, *scales).

    A tank with a rocking base is a :class:`Rocker`, one on a frame is :class:`Elevated`, and any
    other a :class:`Stick`. A motion with a vertical component adds ``vertical_pressure``. With a
    floating roof or several sloshing modes, ``wave_height`` is that of :class:`Sloshing`, and the
    simpler models' waves stand beside it. A ``shell`` adds the demands of :class:`Wall`.
    """
    return base_demands(tank, motion, scales) | wave_demands(tank, motion, scales)


def wave_demands(tank: Tank, motion: Motion, scales: ArrayLike) -> dict[str, Array]:
    """Those of :func:`wave_models` alone."""
    return {
        name: (
            Sloshing.free_surface(tank, modes=modes) if modes else Sloshing.from_tank(tank)
        ).peaks(motion, scales)
        for name, modes in wave_models(tank).items()
    }


def base_demands(tank: Tank, motion: Motion, scales: ArrayLike) -> dict[str, Array]:
    """All the others."""
    if tank.rocking:
        peaks = Rocker.from_tank(tank).peaks(motion, scales)
    else:
        peaks = (Elevated if tank.frame else Stick).from_tank(tank).peaks(motion, scales)
        moment = peaks["overturning_moment"]
        stress = capacities.wall_compression(aligned(tank, moment.ndim), moment)
        peaks["wall_compression"] = np.asarray(stress)
    if tank.shell:
        peaks |= shell_demands(tank, motion, scales)
    if motion.vertical:
        unit = vertical_pressure(tank, motion.vertical)
        peaks["vertical_pressure"] = np.multiply.outer(unit, np.abs(np.asarray(scales, float)))
    return {name: values for name, values in peaks.items() if name not in wave_models(tank)}
