"""The liquid in a rigid upright cylinder, by potential flow (Veletsos; EN 1998-4, Annex A)."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from uq._types import Array, Value
from uq.constants import GRAVITY
from uq.errors import InputError

_TERMS = 128
_NU = (np.arange(_TERMS) + 0.5) * np.pi
_SIGN = (-1.0) ** np.arange(_TERMS)
# Below this H/R every ratio of the series has reached its shallow limit, to one part in a million.
_SHALLOW = 1e-6

TABULATED_SLENDERNESS = (0.3, 0.5, 0.7, 1.0, 1.5, 2.0, 2.5, 3.0)
_PERIOD_COEFFICIENTS = (9.28, 7.74, 6.97, 6.36, 6.06, 6.21, 6.56, 7.03)
# A thin tube full of liquid, bending as a cantilever, has Ci = (2 pi / 1.875^2) H/R.
_CANTILEVER = 2 * np.pi / 1.875104**2


@dataclass(frozen=True, eq=False)
class LiquidPart:
    """The part of the liquid that moves with the wall, or the part that sloshes.

    ``mass`` [kg] acts at ``height`` [m] for the moment just above the base plate, and at
    ``height_with_base`` [m] for the moment below it. ``base_pressure`` [Pa per m/s2] is the
    pressure at the foot of the wall for a unit acceleration of this part.
    """

    mass: Array
    height: Array
    height_with_base: Array
    base_pressure: Array


@dataclass(frozen=True, eq=False)
class LiquidParts:
    """The ``impulsive`` liquid, and the ``convective`` liquid of all sloshing modes together."""

    impulsive: LiquidPart
    convective: LiquidPart


def liquid_parts(*, radius: Value, depth: Value, density: Value) -> LiquidParts:
    """Impulsive and convective masses and heights, at any H/R down to an empty tank.

    >>> parts = liquid_parts(radius=10.0, depth=10.0, density=1000.0)
    >>> round(float(parts.impulsive.mass / (parts.impulsive.mass + parts.convective.mass)), 3)
    0.548
    """
    slenderness = _slenderness(radius, depth)
    share, height, height_with_base, pressure = _impulsive_series(slenderness)
    mass = density * np.pi * radius**2 * np.asarray(depth)
    # Both parts together move as a solid, which fixes the convective part without a second series.
    solid_with_base = 0.5 + 0.25 / slenderness**2
    return LiquidParts(
        impulsive=LiquidPart(
            mass=share * mass,
            height=height * depth,
            height_with_base=height_with_base * depth,
            base_pressure=density * pressure * depth,
        ),
        convective=LiquidPart(
            mass=(1 - share) * mass,
            height=(0.5 - share * height) / (1 - share) * depth,
            height_with_base=(solid_with_base - share * height_with_base) / (1 - share) * depth,
            base_pressure=density * (radius - pressure * depth) * (np.asarray(depth) > 0),
        ),
    )


def sloshing_period(radius: Value, depth: Value, mode: int = 1) -> Array:
    """Period [s] of a sloshing mode. It is infinite for an empty tank.

    >>> round(float(sloshing_period(radius=43.0, depth=19.8)), 1)
    11.7
    """
    root = _slope_root(mode)
    stiffness = GRAVITY * root / radius * np.tanh(root * _slenderness(radius, depth))
    return np.where(np.asarray(depth) > 0, 2 * np.pi / np.sqrt(stiffness), np.inf)


def sloshing_mass(*, radius: Value, depth: Value, density: Value, mode: int = 1) -> Array:
    """Mass [kg] of one sloshing mode."""
    root, slenderness = _slope_root(mode), _slenderness(radius, depth)
    share = 2 * np.tanh(root * slenderness) / (slenderness * root * (root**2 - 1))
    return share * density * np.pi * radius**2 * depth


def sloshing_height(radius: Value, depth: Value, mode: int = 1) -> Array:
    """Height [m] at which one sloshing mode's pressure on the wall acts."""
    argument = _slope_root(mode) * _slenderness(radius, depth)
    return depth * (1 - np.tanh(argument / 2) / argument)


def wave_per_acceleration(radius: Value) -> Value:
    """First-mode wave height [m] at the wall for 1 m/s2 of pseudo-acceleration: 0.837 R / g."""
    return 2 / (_slope_root(1) ** 2 - 1) * radius / GRAVITY


def impulsive_period(
    *, radius: Value, depth: Value, density: Value, thickness: Value, elastic_modulus: Value
) -> Array:
    """Period [s] of the liquid on a flexible wall: Ci H sqrt(rho R / (s E)).

    Ci is tabulated for H/R from 0.3 to 3 (Malhotra's procedure, as in EN 1998-4). Outside that
    range it follows the limiting mechanisms: the wall stretching as a ring, Ci ~ (H/R)^-1/2, for
    shallow liquid, and bending as a cantilever for a tall tank.
    """
    slenderness = _slenderness(radius, depth)
    first, last = TABULATED_SLENDERNESS[0], TABULATED_SLENDERNESS[-1]
    tabulated = np.exp(
        np.interp(np.log(slenderness), np.log(TABULATED_SLENDERNESS), np.log(_PERIOD_COEFFICIENTS))
    )
    squared = tabulated**2 * np.maximum(first / slenderness, 1)
    squared += _CANTILEVER**2 * np.maximum(slenderness**2 - last**2, 0)
    return depth * np.sqrt(squared * density * radius / (thickness * elastic_modulus))


def _slope_root(mode: int) -> float:
    if mode < 1:
        raise InputError(f"sloshing modes count from 1, not {mode}.")
    return float(special.jnp_zeros(1, mode)[-1])


def _slenderness(radius: Value, depth: Value) -> Array:
    if not (np.all(np.asarray(radius) > 0) and np.all(np.asarray(depth) >= 0)):
        raise InputError("the radius must be above 0 m and the liquid's depth 0 m or more.")
    return np.maximum(np.divide(depth, radius), _SHALLOW)


def _impulsive_series(slenderness: Array) -> Array:
    """Rows of mi/m, hi/H, hi'/H and the pressure at the wall's foot over rho H a."""
    distinct, position = np.unique(slenderness, return_inverse=True)
    argument = _NU / distinct[:, None]
    # I1 / I1', from exponentially scaled functions that cannot overflow.
    ratio = 1 / (special.i0e(argument) / special.i1e(argument) - 1 / argument)
    # The terms left out, as an integral, with I1 / I1' = 1 + 1 / (2 argument).
    end = _TERMS * np.pi
    remainder = (1 + distinct / (3 * end)) / (2 * np.pi * end**2)
    cubic = (ratio / _NU**3).sum(axis=1) + remainder
    quartic = (_SIGN * ratio / _NU**4).sum(axis=1)
    share = 2 * distinct * cubic
    rows = np.array(
        [
            share,
            1 - quartic / cubic,
            (0.5 + 2 * distinct * (cubic - 2 * quartic)) / share,
            2 * (_SIGN * ratio / _NU**2).sum(axis=1),
        ]
    )
    return rows[:, position.reshape(np.shape(slenderness))]
