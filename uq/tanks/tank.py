"""A ground-supported steel tank and the properties that follow from its description."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from uq._types import Array, Value
from uq.constants import GRAVITY
from uq.errors import InputError, require_type
from uq.tanks import liquid
from uq.tanks.base import Rocking
from uq.tanks.frame import Frame
from uq.tanks.roof import FloatingRoof, require_modes
from uq.tanks.samples import SHARED, numbers, require_positive, shape_of
from uq.tanks.shell.description import Shell, require_rings_on

POISSON = 0.3

# The stick model and the buckling formulas are those of a thin shell.
_LEAST_RADIUS_OVER_THICKNESS = 20
# Below any structural material, and above what a value in MPa or ksi would be.
_LEAST_MODULUS, _LEAST_STRESS = 1e8, 1e6
_MAY_BE_SOFT = ("foundation_modulus", "roof.elastic_modulus", "pontoon.elastic_modulus")
_MAY_BE_ZERO = (
    "fill",
    "roof_mass",
    "roof_rise",
    "impulsive_damping",
    "convective_damping",
    "damping",
    "rim",
    "poisson",
    "density",
    "hardening",
    "final_force",
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Course:
    """One ring of the wall: ``height`` [m] and ``thickness`` [m]."""

    height: Value
    thickness: Value


@dataclass(frozen=True, eq=False, kw_only=True)
class Tank:
    """An upright cylindrical tank, in SI. Any number may be an array, for many tanks at once.

    ``courses`` run from the bottom up. ``fill`` is the liquid's depth over the wall's height.
    ``friction`` is the coefficient under the base, or None if it cannot slide. The wall can lift
    only if ``rocking`` is given. The roof's mass acts ``roof_rise`` above the top of the wall.
    ``construction_quality`` is EN 1998-4's: 1 for normal, 1.5 for good and 2.5 for very good.
    The wave is that of the ``floating_roof``, or with none that of ``sloshing_modes`` free modes.
    An elevated tank is fixed to the slab of its ``frame``. With a ``shell``, the wall of a tank on
    a fixed base is analysed along its whole height.

    >>> tank = Tank(
    ...     radius=10.0, courses=(Course(height=8.0, thickness=0.008),), fill=0.875,
    ...     liquid_density=1000.0, elastic_modulus=210e9, yield_strength=275e6,
    ...     base_thickness=0.008, friction=0.5,
    ... )
    >>> round(float(tank.sloshing_period), 2), round(float(tank.impulsive_period), 3)
    (5.05, 0.12)
    """

    radius: Value
    courses: tuple[Course, ...]
    fill: Value
    liquid_density: Value
    elastic_modulus: Value
    yield_strength: Value
    base_thickness: Value
    friction: Value | None
    steel_density: Value = 7850.0
    roof_mass: Value = 0.0
    roof_rise: Value = 0.0
    impulsive_damping: Value = 0.02
    convective_damping: Value = 0.005
    construction_quality: Value = 1.0
    rocking: Rocking | None = None
    floating_roof: FloatingRoof | None = None
    frame: Frame | None = None
    shell: Shell | None = None
    sloshing_modes: int = field(default=1, metadata=SHARED)

    def __post_init__(self) -> None:
        if not self.courses:
            raise InputError("courses: a tank needs at least one.")
        if self.rocking is not None:
            require_type("rocking", self.rocking, Rocking, "Give uq.Rocking(), or None.")
        require_modes("sloshing_modes", self.sloshing_modes)
        if (roof := self.floating_roof) is not None:
            require_type("floating_roof", roof, FloatingRoof, "Give uq.FloatingRoof(...), or None.")
            if self.sloshing_modes != 1:
                raise InputError("sloshing_modes: a floating roof has its own modes. Set those.")
        if self.frame is not None:
            require_type("frame", self.frame, Frame, "Give uq.Frame(...), or None.")
            if self.rocking or self.friction is not None or roof or self.sloshing_modes > 1:
                raise InputError(
                    "frame: an elevated tank is fixed to its slab, and sloshes in one mode. Leave "
                    "out friction, rocking, a floating roof and sloshing_modes."
                )
        require_positive(self, may_be_zero=_MAY_BE_ZERO)
        shape_of(self)
        if self.shell is not None:
            require_type("shell", self.shell, Shell, "Give uq.Shell(...), or None.")
            if self.rocking or self.friction is not None or self.frame:
                raise InputError(
                    "shell: the shell model is of a wall that is fixed to the ground. Leave out "
                    "friction, rocking and a frame."
                )
            require_rings_on(self.shell, self.wall_height)
        for name, value in numbers(self).items():
            if name == "fill" and value.max() > 1:
                remedy = "a fraction of the wall height, from 0 to 1"
            elif name.endswith("damping") and value.max() >= 1:
                remedy = "a fraction of critical, from 0 to below 1"
            elif value.min() < _least(name):
                raise InputError(
                    f"{name}: {value.min():g} Pa is too low for a structure. Check its unit."
                )
            else:
                continue
            raise InputError(f"{name}: {value.max():g} is impossible. It must be {remedy}.")
        for number, course in enumerate(self.courses, 1):
            if (ratio := np.min(self.radius / course.thickness)) < _LEAST_RADIUS_OVER_THICKNESS:
                raise InputError(
                    f"courses.{number}.thickness: the radius is only {ratio:.3g} times this, but "
                    f"the model is of a thin wall ({_LEAST_RADIUS_OVER_THICKNESS} times or more). "
                    "Check the units of both."
                )
        if roof:
            roof.uniform_plate(self.radius)
        ring = self.rocking and self.rocking.annular_plate
        if ring and np.any(np.asarray(ring.width) >= self.radius):
            raise InputError(
                f"annular_plate.width: {np.max(ring.width):g} m reaches the tank's centre. Give "
                "the ring's width from the wall inwards."
            )

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the set of tanks: () for one."""
        return shape_of(self)

    @property
    def wall_height(self) -> Value:
        """Height of the wall [m]."""
        return sum(course.height for course in self.courses)

    @property
    def depth(self) -> Value:
        """Depth of the liquid [m]."""
        return self.fill * self.wall_height

    @property
    def freeboard(self) -> Value:
        """Height of the wall [m] above the liquid at rest, or above a floating roof's rim."""
        return self.wall_height - self.depth - (self.floating_roof.rim if self.floating_roof else 0)

    @property
    def static_pressure(self) -> Value:
        """Pressure of the liquid at rest on the base [Pa]."""
        return self.liquid_density * GRAVITY * self.depth

    @cached_property
    def liquid(self) -> liquid.LiquidParts:
        """The impulsive and convective parts of the liquid."""
        return liquid.liquid_parts(
            radius=self.radius, depth=self.depth, density=self.liquid_density
        )

    @property
    def shell_mass(self) -> Value:
        """Mass of the wall and the roof [kg]."""
        section = sum(course.height * course.thickness for course in self.courses)
        return 2 * np.pi * self.radius * self.steel_density * section + self.roof_mass

    @property
    def shell_moment(self) -> Value:
        """Mass of the wall and the roof times its height above the base [kg m]."""
        section = sum((top**2 - foot**2) / 2 * t for foot, top, t in self._rings())
        roof = self.roof_mass * (self.wall_height + self.roof_rise)
        return 2 * np.pi * self.radius * self.steel_density * section + roof

    @property
    def base_mass(self) -> Value:
        """Mass of the base plate [kg]."""
        return np.pi * self.radius**2 * self.base_thickness * self.steel_density

    @property
    def shell_load(self) -> Value:
        """Weight of the wall and the roof on each metre of circumference [N/m]."""
        return self.shell_mass * GRAVITY / (2 * np.pi * self.radius)

    @property
    def equivalent_thickness(self) -> Array:
        """Mean thickness [m] of the wetted wall, each strip weighted by its depth of liquid."""
        # An empty tank takes the limit of a thin film, which wets the bottom course alone.
        depth = np.maximum(self.depth, 1e-9 * self.wall_height)
        weighted = sum(
            t * (np.maximum(depth - foot, 0) ** 2 - np.maximum(depth - top, 0) ** 2)
            for foot, top, t in self._rings()
        )
        return weighted / depth**2

    @property
    def sloshing_period(self) -> Array:
        """Period of the first sloshing mode [s]."""
        return liquid.sloshing_period(self.radius, self.depth)

    @property
    def impulsive_period(self) -> Array:
        """Period [s] of the wall with its roof and the impulsive liquid.

        The liquid's period and the empty shell's add in squares (Dunkerley), so that the period
        stays finite as the tank empties.
        """
        wet = liquid.impulsive_period(
            radius=self.radius,
            depth=self.depth,
            density=self.liquid_density,
            thickness=self.equivalent_thickness,
            elastic_modulus=self.elastic_modulus,
        )
        return np.hypot(wet, self._empty_period())

    def _rings(self) -> list[tuple[Value, Value, Value]]:
        """The foot, top and thickness of each course."""
        rings: list[tuple[Value, Value, Value]] = []
        for course in self.courses:
            foot = rings[-1][1] if rings else 0.0
            rings.append((foot, foot + course.height, course.thickness))
        return rings

    def _empty_period(self) -> Array:
        """A tube cantilever in shear and in bending, with the roof at its tip."""
        height, wall = self.wall_height, self.shell_mass - self.roof_mass
        area = wall / (self.steel_density * height)
        shear = height * 4 * (1 + POISSON) / (self.elastic_modulus * area)
        bending = 2 * height**3 / (3 * self.elastic_modulus * area * self.radius**2)
        # The shares of a uniform cantilever's mass that, at its tip, give the same period.
        inertia = shear * (self.roof_mass + 0.405 * wall) + bending * (
            self.roof_mass + 0.243 * wall
        )
        return 2 * np.pi * np.sqrt(inertia)


def _least(name: str) -> float:
    """The lowest plausible value of a stress or a modulus of this name; 0 for other numbers."""
    if name.endswith(_MAY_BE_SOFT) or not name.endswith(("modulus", "strength")):
        return 0.0
    return _LEAST_MODULUS if name.endswith("modulus") else _LEAST_STRESS
