"""The slab and the reinforced-concrete columns under an elevated tank.

The formulas here are recalled from the literature that docs/elevated-tanks.md names.
"""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from uq._types import Array, Value
from uq.errors import InputError, require_count, require_type
from uq.tanks.samples import SHARED, require_positive

FAILURES = ("brittle", "ductile")
_LEAST_CONCRETE = 8e6
_CRACK = math.tan(math.radians(65))


@dataclass(frozen=True, eq=False, kw_only=True)
class ShearSpring:
    """One column's shear force [N] against its shear strain: at cracking, its peak and its end."""

    cracking_strain: Value
    cracking_force: Value
    peak_strain: Value
    peak_force: Value
    final_strain: Value
    final_force: Value

    def __post_init__(self) -> None:
        require_positive(self, may_be_zero=("final_force",))
        _require_below("cracking_strain", self.cracking_strain, "peak_strain", self.peak_strain)
        _require_below("peak_strain", self.peak_strain, "final_strain", self.final_strain)
        _require_below("cracking_force", self.cracking_force, "peak_force", self.peak_force)
        _require_below("final_force", self.final_force, "peak_force", self.peak_force)
        _require_below("final_strain", self.final_strain, "1, or 100%", 1.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Column:
    """A circular column of a clear ``height``, fixed at both ends, in SI. Numbers may be arrays.

    Its ``bars`` are evenly spaced inside hoops, which lie under the ``cover``. A bar breaks at the
    ``rupture_strain``, and its ``hardening`` is the share of its modulus that is left after yield.
    The numbers that are None are estimated; the hoops then have the bars' strength.
    """

    diameter: Value
    height: Value
    cover: Value
    bars: int = field(metadata=SHARED)
    bar_diameter: Value
    hoop_diameter: Value
    hoop_spacing: Value
    concrete_strength: Value
    yield_strength: Value
    confined_strength: Value | None = None
    concrete_modulus: Value | None = None
    hoop_yield_strength: Value | None = None
    steel_modulus: Value = 210e9
    hardening: Value = 0.01
    rupture_strain: Value = 0.075
    hinge_length: Value | None = None
    shear: ShearSpring | None = None

    def __post_init__(self) -> None:
        require_count("bars", self.bars, 4)
        if self.shear is not None:
            require_type("shear", self.shear, ShearSpring, "Give uq.ShearSpring(...), or None.")
        require_positive(self, may_be_zero=("hardening",))
        if (weakest := np.min(self.concrete_strength)) < _LEAST_CONCRETE:
            raise InputError(
                f"concrete_strength: {weakest / 1e6:.3g} MPa is below the 8 MPa that the "
                "concrete's law needs. Check its unit."
            )
        _require_below("cover", self.cover, "a quarter of the diameter", self.diameter / 4)
        _require_below("hoop_diameter", self.hoop_diameter, "hoop_spacing", self.hoop_spacing)
        room = 2 * np.pi * self.bar_radius / self.bars
        _require_below("bar_diameter", self.bar_diameter, "the room for one bar", room)
        _require_below("diameter", self.diameter, "the height", self.height)
        _require_below("hardening", self.hardening, "0.2", 0.2)
        _require_below("rupture_strain", self.rupture_strain, "0.5, or 50%", 0.5)
        yielding = self.yield_strength / self.steel_modulus
        _require_below("yield_strength", 2 * yielding, "the rupture strain", self.rupture_strain)
        _require_below("hinge_length", self.hinge, "half the height", self.height / 2)

    @property
    def area(self) -> Value:
        """Of the whole section [m2]."""
        return np.pi / 4 * self.diameter**2

    @property
    def core_diameter(self) -> Value:
        """To the middle of the hoops [m]."""
        return self.diameter - 2 * self.cover - self.hoop_diameter

    @property
    def bar_radius(self) -> Value:
        """Of the circle through the bars [m]."""
        return (self.core_diameter - self.hoop_diameter - self.bar_diameter) / 2

    @property
    def modulus(self) -> Value:
        """The concrete's [Pa]: as given, or that of EN 1992-1-1 for its mean strength."""
        if self.concrete_modulus is not None:
            return self.concrete_modulus
        return 22e9 * (self.concrete_strength / 10e6) ** 0.3

    @property
    def core_strength(self) -> Value:
        """The confined concrete's [Pa]: as given, or that of Scott, Park and Priestley (1982)."""
        if self.confined_strength is not None:
            return self.confined_strength
        return self.concrete_strength + self._hoop_ratio * self._hoop_strength

    @property
    def softening(self) -> tuple[Value, Value]:
        """The share of its strength that the cover, then the core, loses for each unit of strain.

        These are Kent and Park's (1971).
        """
        strength = self.concrete_strength / 1e6
        plain = (3 + 0.29 * strength) / (145 * strength - 1000) - 0.002
        hooped = 0.75 * self._hoop_ratio * np.sqrt(self.core_diameter / self.hoop_spacing)
        return 0.5 / plain, 0.5 / (plain + hooped)

    @property
    def hinge(self) -> Value:
        """The plastic hinge's length [m]: as given, or that of Paulay and Priestley (1992)."""
        if self.hinge_length is not None:
            return self.hinge_length
        return 0.08 * self.height / 2 + 0.022e-6 * self.bar_diameter * self.yield_strength

    def shear_spring(self, load: Value) -> ShearSpring:
        """As given, or an estimate under the axial ``load`` [N].

        The strength is that of Sezen and Moehle (2004). The concrete's share is elastic, and the
        hoops' follows a truss at 45 degrees. A fifth is left at the drift at which Elwood and
        Moehle (2005) find that the column drops its load.
        """
        if self.shear is not None:
            return self.shear
        depth, tension = 0.8 * self.diameter, 0.5e3 * np.sqrt(self.concrete_strength)
        span = np.clip(self.height / 2 / depth, 2, 4)
        concrete = tension / span * np.sqrt(1 + load / (tension * self.area)) * 0.8 * self.area
        legs = np.pi / 2 * self.hoop_diameter**2 / self.hoop_spacing
        hoops = legs * self._hoop_strength * depth
        strut = 4 * self.steel_modulus / self.modulus * legs / self.diameter
        cracking = concrete / (self.modulus / 2.4 * 0.9 * self.area)
        peak = cracking + self._hoop_strength / self.steel_modulus * (1 + strut)
        held = legs * self._hoop_strength * self.core_diameter * _CRACK
        return ShearSpring(
            cracking_strain=cracking,
            cracking_force=concrete,
            peak_strain=peak,
            peak_force=concrete + hoops,
            final_strain=peak + 0.04 * (1 + _CRACK**2) / (_CRACK + load / held),
            final_force=0.2 * (concrete + hoops),
        )

    @property
    def _hoop_ratio(self) -> Value:
        return np.pi * self.hoop_diameter**2 / (self.core_diameter * self.hoop_spacing)

    @property
    def _hoop_strength(self) -> Value:
        return self.yield_strength if self.hoop_yield_strength is None else self.hoop_yield_strength


@dataclass(frozen=True, eq=False, kw_only=True)
class Frame:
    """A rigid slab of ``slab_mass`` [kg] on a number of ``columns`` like this ``column``.

    Their ``failure`` says where near collapse is: for ``brittle`` columns at the pushover's first
    peak, and for ``ductile`` ones where 85% of it is left. ``damping`` is the sway's.
    """

    column: Column
    columns: int = field(metadata=SHARED)
    slab_mass: Value
    failure: Literal["brittle", "ductile"] = field(metadata=SHARED)
    damping: Value = 0.02

    def __post_init__(self) -> None:
        require_type("column", self.column, Column, "Give uq.Column(...).")
        require_count("columns", self.columns, 3)
        if self.failure not in FAILURES:
            raise InputError(f"failure: {self.failure!r} is unknown. Use {' or '.join(FAILURES)}.")
        require_positive(self, may_be_zero=("damping", "hardening", "final_force"))


def _require_below(name: str, value: Value, other: str, limit: Value) -> None:
    low, high = np.broadcast_arrays(np.asarray(value, float), np.asarray(limit, float))
    if (wrong := low >= high).any():
        first: Array = low[wrong][0]
        raise InputError(
            f"{name}: this gives {first:.3g}, which must be below {other} ({high[wrong][0]:.3g}). "
            "Check the units."
        )
