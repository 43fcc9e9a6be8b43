"""The wall's compression by API 650, Annex E, as Eqs. 47 to 52 of Caprinozzi (2021) give it."""

from dataclasses import dataclass

import numpy as np

from uq._types import Array, Value
from uq.constants import GRAVITY
from uq.errors import InputError
from uq.tanks.samples import against
from uq.tanks.tank import Tank

LIFTING, UNSTABLE = 0.785, 1.54
# The code's Eq. for a lifting wall: load over (_A - _B J^_POWER), less the liquid's hold.
_A, _B, _POWER = 0.607, 0.18667, 2.3


@dataclass(frozen=True, eq=False, kw_only=True)
class WallCheck:
    """The ``anchorage_ratio`` J, the wall's ``compression`` [Pa] and its ``allowable`` value [Pa].

    The compression is infinite where an unanchored tank is unstable, beyond J = 1.54.
    """

    anchorage_ratio: Array
    compression: Array
    allowable: Array


def api_650_check(
    tank: Tank, moment: Value, *, vertical: Value = 0.0, pressure: Value = 0.0
) -> WallCheck:
    """The check under an overturning ``moment`` [N m] just above the base plate.

    ``vertical`` is the vertical acceleration [g], and ``pressure`` [Pa] that of the gas under a
    fixed roof. A tank with anchors or a fixed base does not lift, whatever its J. Arrays
    pair by their first axes, as those of :func:`peak_demands` do.
    """
    tank, (moment, vertical, pressure) = against(tank, moment, vertical, pressure)
    for name, value in (("moment", moment), ("vertical", vertical), ("pressure", pressure)):
        if np.any(np.asarray(value) < 0):
            raise InputError(f"{name} must be 0 or more. Give the size of its peak.")
    load, hold, resisting = _forces(tank, vertical, pressure)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.where(np.asarray(moment) == 0, 0.0, moment / resisting)
        lifted = (load + hold) / (_A - _B * ratio**_POWER) - hold
    force = np.select(
        [_held(tank) | ~(ratio > LIFTING), ratio <= UNSTABLE],
        [load + 1.273 * moment / (2 * tank.radius) ** 2, lifted],
        np.inf,
    )
    return WallCheck(
        anchorage_ratio=ratio,
        compression=force / tank.courses[0].thickness,
        allowable=allowable_stress(tank),
    )


def allowable_stress(tank: Tank) -> Array:
    """The bottom course's allowable compression [Pa]. The code's constants are for mm and MPa."""
    plate, diameter = 1e3 * tank.courses[0].thickness, 2 * tank.radius
    head = tank.liquid_density / 1e3 * tank.depth
    lightly_filled = 83 * plate / (2.5 * diameter) + 7.5 * np.sqrt(head)
    return 1e6 * np.where(
        head * diameter**2 / plate**2 >= 44,
        83 * plate / diameter,
        np.minimum(lightly_filled, 0.5e-6 * tank.yield_strength),
    )


def limiting_moment(tank: Tank, stress: Value, vertical: Value = 0.0) -> Array:
    """The least moment [N m] that gives a compression of ``stress``, or an unstable tank."""
    load, hold, resisting = _forces(tank, vertical, 0.0)
    force = stress * tank.courses[0].thickness
    seated = np.maximum(force - load, 0) * (2 * tank.radius) ** 2 / 1.273
    ratio = (np.maximum(_A - (load + hold) / (force + hold), 0) / _B) ** (1 / _POWER)
    lifted = np.clip(ratio, LIFTING, UNSTABLE) * resisting
    return np.where(_held(tank) | (seated <= LIFTING * resisting), seated, lifted)


def uplift_moment(tank: Tank) -> Array:
    """Overturning moment [N m] at which an unanchored wall lifts."""
    return LIFTING * _forces(tank, 0.0, 0.0)[2]


def _held(tank: Tank) -> bool:
    return tank.rocking.anchors is not None if tank.rocking else tank.friction is None


def _forces(tank: Tank, vertical: Value, pressure: Value) -> tuple[Value, Array, Array]:
    """The wall's load and the liquid's hold on it [N/m], and the moment at J = 1."""
    lighter = np.maximum(1 - 0.4 * np.asarray(vertical), 0)
    weight = tank.liquid_density * GRAVITY * tank.depth * lighter

    def hold(thickness: Value, width: Value) -> Array:
        """Two hinges in a plate no thicker than the wall, which lifts over this width at most."""
        plate = np.minimum(thickness, tank.courses[0].thickness)
        return np.minimum(plate * np.sqrt(strength * weight), 0.586 * weight * width)

    base, widest = tank.rocking, 0.07 * tank.radius
    own = base.plate_yield_strength if base else None
    strength = tank.yield_strength if own is None else own
    liquid = hold(tank.base_thickness, widest)
    if ring := base and base.annular_plate:
        liquid = np.maximum(liquid, hold(ring.thickness, np.minimum(ring.width, widest)))
    down = tank.shell_load * lighter + liquid - 0.4 * pressure * tank.radius / 2
    load = tank.shell_load * (1 + 0.4 * vertical)
    return load, liquid, (2 * tank.radius) ** 2 * np.maximum(down, 0)
