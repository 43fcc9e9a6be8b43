"""The pushover of a frame's columns, and the chord rotations that it marks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from uq._types import Array, Value
from uq.errors import InputError
from uq.tanks import _column_kernel as kernel
from uq.tanks.frame import Frame
from uq.tanks.samples import numbers, rows_of, shape_of, stacked

# The shares of the pushover's peak that are left at a ductile column's near collapse, and at
# collapse; and the chord rotation beyond which the model does not go.
NEAR_COLLAPSE, COLLAPSE, LARGEST_ROTATION = 0.85, 0.2, 0.1


@dataclass(frozen=True, eq=False, kw_only=True)
class ColumnPushover:
    """One column under its axial ``load`` [N]. The curves have shape (*samples, point).

    The section has a ``moment`` [N m] at each ``curvature`` [1/m]. The column has a ``shear`` [N]
    at each chord ``rotation``, of which the bars' part is ``dissipating``. A curve that ends early
    repeats its last point.
    """

    load: Array
    curvature: Array
    moment: Array
    rotation: Array
    shear: Array
    dissipating: Array
    yield_rotation: Array
    brittle: bool

    @classmethod
    def of(cls, frame: Frame, weight: Value) -> "ColumnPushover":
        """That of a column which bears its equal share of this whole ``weight`` [N]."""
        column, shape = frame.column, np.broadcast_shapes(shape_of(frame), np.shape(weight))
        load = np.broadcast_to(weight / frame.columns, shape)
        values = stacked(
            column.diameter,
            column.core_diameter,
            column.bar_radius,
            np.pi / 4 * column.bar_diameter**2,
            column.concrete_strength,
            column.core_strength,
            *column.softening,
            column.modulus,
            column.yield_strength,
            column.steel_modulus,
            column.hardening,
            column.rupture_strain,
            load,
            column.height,
            column.hinge,
            *numbers(column.shear_spring(load)).values(),
        )
        sections, backbones, yields = kernel.curves(rows_of(values, shape), column.bars)
        rotation, shear, dissipating = (backbones[:, i].reshape(*shape, -1) for i in range(3))
        if not (sound := shear[..., 1] > load * rotation[..., 1]).all():
            raise InputError(
                f"frame: a column cannot stand under its load of {load[~sound][0] / 1e3:,.0f} kN. "
                "Check its sizes, concrete and shear spring, the number of columns, and the masses."
            )
        return cls(
            load=load,
            curvature=sections[:, kernel.CURVATURE].reshape(*shape, -1),
            moment=sections[:, kernel.MOMENT].reshape(*shape, -1),
            rotation=rotation,
            shear=shear,
            dissipating=dissipating,
            yield_rotation=yields.reshape(shape),
            brittle=frame.failure == "brittle",
        )

    @cached_property
    def force(self) -> Array:
        """The sideways force [N] at the column's top: its shear, less P-delta."""
        return self.shear - self.load[..., None] * self.rotation

    @property
    def strength(self) -> Array:
        """The highest force [N]."""
        return self.force.max(axis=-1)

    @cached_property
    def peak_rotation(self) -> Array:
        """The chord rotation at the force's first peak, or at the curve's end if it has none."""
        falls = np.diff(self.force, append=-np.inf) < 0
        first = np.minimum(falls.argmax(axis=-1, keepdims=True), kernel.POINTS - 2)
        (a, b, c), (fa, fb, fc) = (
            _at(values, first - 1, first, first + 1) for values in (self.rotation, self.force)
        )
        # The top of the parabola through three points keeps it smooth in the inputs.
        with np.errstate(divide="ignore", invalid="ignore"):
            up, down = (fb - fa) / (b - a), (fc - fb) / (c - b)
            top = (a + b) / 2 + (c - a) / 2 * up / (up - down)
        return np.where((down < 0) & np.isfinite(top), top, self.rotation[..., -1])

    @cached_property
    def near_collapse(self) -> Array:
        """The chord rotation at near collapse, by section 2.4 of Caprinozzi and Dolšek (2021)."""
        found = self.peak_rotation if self.brittle else self._rotation_at(NEAR_COLLAPSE)
        return np.minimum(found, self.collapse)

    @cached_property
    def collapse(self) -> Array:
        """That at which a fifth of the strength is left, a bar breaks, or the model ends."""
        return np.minimum(self._rotation_at(COLLAPSE), LARGEST_ROTATION)

    def _rotation_at(self, share: float) -> Array:
        """Where the force has first fallen to this share of its peak, or else the curve's end."""
        excess = self.force - share * self.strength[..., None]
        past = (excess < 0) & (np.arange(kernel.POINTS) > self.force.argmax(-1, keepdims=True))
        after = np.maximum(past.argmax(axis=-1, keepdims=True), 1)
        (start, end), (high, low) = (_at(v, after - 1, after) for v in (self.rotation, excess))
        crossing = start + (end - start) * high / (high - low)
        return np.where(past.any(axis=-1), crossing, self.rotation[..., -1])


def _at(values: Array, *indices: NDArray[np.intp]) -> list[Array]:
    return [np.take_along_axis(values, index, -1)[..., 0] for index in indices]
