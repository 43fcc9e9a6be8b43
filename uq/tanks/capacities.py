"""What the wall carries and what it can take.

Stresses are at the foot of the bottom course, unless another ``thickness`` [m] is given.
"""

import numpy as np

from uq._types import Array, Value
from uq.tanks.tank import Tank


def wall_compression(tank: Tank, moment: Value) -> Value:
    """Meridional stress [Pa] under an overturning ``moment`` [N m], with no uplift.

    Eq. 11 of Iervolino et al. (2004): the wall's own load, and bending of a thin tube.
    """
    return (tank.shell_load + moment / (np.pi * tank.radius**2)) / tank.courses[0].thickness


def kim_kim_stress(tank: Tank) -> Array:
    """Elastic buckling stress [Pa] of Kim and Kim, as Eq. 12 of Iervolino et al. (2004).

    That equation takes the liquid's depth as the height, so it grows without bound, though very
    slowly, as the tank empties. An empty tank takes the wall's height.
    """
    height = np.where(np.asarray(tank.depth) > 0, tank.depth, tank.wall_height)
    diameter, thickness = 2 * tank.radius, tank.courses[0].thickness
    return 1.19 * (height / diameter) ** -0.0256 * thickness / diameter * tank.elastic_modulus


def hoop_share(tank: Tank, pressure: Value, thickness: Value | None = None) -> Value:
    """Hoop stress under an internal ``pressure`` [Pa], over the yield strength."""
    return pressure * tank.radius / (_of_course(tank, thickness) * tank.yield_strength)


def elephant_foot_stress(tank: Tank, pressure: Value, thickness: Value | None = None) -> Array:
    """Meridional stress [Pa] at elephant's-foot buckling, under an internal ``pressure`` [Pa].

    Rotter's formula, as Eq. 6 of Lee et al. (2019) with its pressure term squared. The capacity is
    0 once the hoop stress reaches yield.
    """
    thickness = _of_course(tank, thickness)
    slenderness = tank.radius / thickness / 400
    classical = 0.6 * tank.elastic_modulus * thickness / tank.radius
    imperfection = 1 - 1 / (1.12 + slenderness**1.15)
    steel = (slenderness + tank.yield_strength / 250e6) / (slenderness + 1)
    hoop = hoop_share(tank, pressure, thickness)
    return classical * np.maximum(1 - hoop**2, 0) * imperfection * steel


def elastic_buckling_stress(tank: Tank, pressure: Value, thickness: Value | None = None) -> Array:
    """Meridional stress [Pa] at elastic buckling, which an internal ``pressure`` [Pa] raises.

    EN 1998-4, Annex A, as recalled. The wall's imperfections follow from its construction quality.
    """
    thickness = _of_course(tank, thickness)
    classical = 0.6 * tank.elastic_modulus * thickness / tank.radius
    dent = 1.24 * 0.06 / tank.construction_quality * np.sqrt(tank.radius / thickness)
    imperfect = classical * (1 - dent * (np.sqrt(1 + 2 / dent) - 1))
    slenderness = tank.yield_strength / imperfect
    empty = np.where(slenderness <= 2, tank.yield_strength * (1 - slenderness / 4), imperfect)
    relief = np.maximum(1 - pressure * tank.radius / (thickness * classical) / 5, 0)
    return classical * (0.19 + 0.81 * np.sqrt(1 - (relief * (1 - empty / classical)) ** 2))


def _of_course(tank: Tank, thickness: Value | None) -> Value:
    return tank.courses[0].thickness if thickness is None else thickness
