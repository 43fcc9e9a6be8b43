"""The pressure on the wall from vertical shaking."""

import numpy as np
from scipy import special

from uq._types import Array
from uq.constants import GRAVITY
from uq.motions.record import Record
from uq.motions.spectra import response_spectrum
from uq.tanks.tank import POISSON, Tank

# The first term of the pressure's cosine series, at the base. It moves with the breathing mode.
_BREATHING_SHARE = 8 / np.pi**2


def breathing_period(tank: Tank) -> Array:
    """Period [s] at which the wall widens and narrows under the liquid (EN 1998-4, Annex A)."""
    depth = np.maximum(tank.depth, 1e-9 * tank.wall_height)
    argument = np.pi * tank.radius / (2 * depth)
    ring = tank.elastic_modulus * tank.equivalent_thickness / ((1 - POISSON**2) * tank.radius**3)
    ratio = special.i1e(argument) / special.i0e(argument)
    return 2 * np.pi / np.sqrt(ring * argument * ratio / tank.liquid_density)


def vertical_pressure(tank: Tank, record: Record) -> Array:
    """Peak pressure [Pa] at the wall's foot: the rigid part's and the breathing mode's, added."""
    periods, dampings = np.broadcast_arrays(breathing_period(tank), tank.impulsive_damping)
    spectral = [
        response_spectrum(record, period, damping=damping)
        for period, damping in zip(periods.flat, dampings.flat, strict=True)
    ]
    share = _BREATHING_SHARE
    peak = (1 - share) * record.pga + share * np.reshape(spectral, periods.shape)
    return np.broadcast_to(tank.liquid_density * tank.depth * GRAVITY * peak, tank.shape)
