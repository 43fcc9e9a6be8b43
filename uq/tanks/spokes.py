"""The spoke ("joystick") model of the base, and its pushover (Bakalis et al.)."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from uq._types import Array, Value
from uq.constants import GRAVITY
from uq.errors import InputError
from uq.tanks import _pushover_kernel as kernel
from uq.tanks.base import Anchors, Rocking
from uq.tanks.samples import rows_of, stacked
from uq.tanks.strip import Strip, StripResponse
from uq.tanks.tank import Tank

# The model ends at this uplift [m], or at this share of the radius, which is about 0.1 rad.
LARGEST_UPLIFT = 1.0
_LARGEST_SHARE_OF_RADIUS = 0.2
_KNOTS = np.concatenate([[0.0], np.geomspace(2.5e-4, 1.0, 24)])


@dataclass(frozen=True, eq=False, kw_only=True)
class Pushover:
    """The base's ``moment`` [N m] against its ``rotation`` [rad], along the last axis.

    The first point is at rest. The moment is net of that of the leaning tank's weight. With each
    point go the heel's ``uplift`` [m], the wall's ``compression`` [Pa] at the toe, and the number
    of ``anchors_fractured``.
    """

    rotation: Array
    moment: Array
    uplift: Array
    compression: Array
    anchors_fractured: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Spokes:
    """A rigid ring of ``radius`` [m] on ``count`` springs, with any ``anchors`` beside them.

    On a metre of the ring, the springs pull with ``hold_down`` [N/m] at the uplifts of ``strip``,
    and push with ``contact_stiffness`` [N/m per m]. The ring carries the wall's ``load`` [N/m].
    ``toppling`` [N m] is the moment of the tank's weight for a radian of rotation.
    """

    radius: Value
    wall_thickness: Value
    strip: StripResponse
    hold_down: Array
    contact_stiffness: Value
    load: Value
    toppling: Value
    count: int
    anchors: Anchors | None
    shape: tuple[int, ...]

    @classmethod
    def from_tank(cls, tank: Tank) -> "Spokes":
        """Solve each sample's strip, and hang the springs from it.

        These are the springs alone: a tank's own curve is in :attr:`Rocker.backbone`. A tank that
        cannot lift gets those of a default :class:`Rocking`.
        """
        base, strip = tank.rocking or Rocking(), Strip.from_tank(tank)
        end = np.minimum(LARGEST_UPLIFT, _LARGEST_SHARE_OF_RADIUS * np.asarray(tank.radius))
        response = strip.lift(end[..., None] * _KNOTS)
        # A strip keeps its width, but the plate narrows: a spoke has only its wedge of liquid.
        wedge = np.asarray(strip.pressure * tank.radius / 2)[..., None]
        liquid = tank.static_pressure * np.pi * tank.radius**2 * tank.depth / 2
        spokes = cls(
            radius=tank.radius,
            wall_thickness=tank.courses[0].thickness,
            strip=response,
            hold_down=np.minimum(response.resistance, wedge),
            contact_stiffness=strip.contact_stiffness,
            load=tank.shell_load,
            toppling=liquid + GRAVITY * tank.shell_moment,
            count=base.spokes,
            anchors=base.anchors,
            shape=tank.shape,
        )
        if np.any(spokes.toppling >= np.pi * spokes.radius**3 * spokes.contact_stiffness):
            raise InputError(
                f"foundation_modulus: on {np.min(base.foundation_modulus):g} Pa/m the tank would "
                "topple at rest. Check its unit: a concrete slab has about 1 GPa/m."
            )
        return spokes

    @property
    def rest(self) -> Array:
        """Height [m] of the ring at rest. It has settled, so this is below 0."""
        return -(self.load + self.hold_down[..., 0]) / self.contact_stiffness

    @property
    def reach(self) -> Array:
        """The largest uplift [m] at which the strip is known."""
        return np.max(self.strip.uplift, axis=-1, where=self.strip.converged, initial=0.0)

    def compression(self, settlement: Array) -> Array:
        """The wall's stress [Pa] where the ring has settled; shape (*samples, point)."""
        force = _column(self.contact_stiffness) * settlement - self.hold_down[..., :1]
        return force / _column(self.wall_thickness)

    def pushover(self, uplift: ArrayLike | None = None) -> Pushover:
        """Tilt the base until its heel has each ``uplift`` [m]: by default, those of the strip."""
        steps = rows_of(self.strip.uplift if uplift is None else np.atleast_1d(uplift), self.shape)
        knots = rows_of(self.strip.uplift, self.shape)
        if not np.all((np.diff(steps, prepend=0) >= 0) & (steps <= knots[:, -1:])):
            raise InputError(
                f"the uplifts must not fall, and must lie from 0 to {knots[:, -1].min():g} m, "
                "where the model ends."
            )
        ring = _column(2 * np.pi * np.asarray(self.radius))
        found = kernel.push_all(
            rows_of(ring_parameters(self), self.shape),
            knots,
            rows_of(ring * self.hold_down, self.shape),
            *ring_positions(self, planar=False),
            steps,
        )
        tilt, turning, broken = np.pad(found, ((0, 0), (0, 0), (1, 0))).reshape(3, *self.shape, -1)
        heel = np.hstack([rows_of(_column(self.rest), self.shape), steps]).reshape(tilt.shape)
        radius = _column(self.radius)
        return Pushover(
            rotation=tilt / radius,
            moment=turning * radius - _column(self.toppling) * tilt / radius,
            uplift=np.maximum(heel, 0.0),
            compression=self.compression(2 * tilt - heel),
            anchors_fractured=broken,
        )

    def unanchored(self) -> "Spokes":
        """The same base once every anchor has broken."""
        return replace(self, anchors=None)


def _around(count: int, planar: bool) -> Array:
    """Under one component, mirror images move alike, so one of each pair stands for both."""
    index = np.arange(count if planar else count // 2 + 1)
    weight = np.where(planar | (2 * index % count == 0), 1.0, 2.0)
    angle = 2 * np.pi * index / count
    return np.array([np.cos(angle), np.sin(angle) * planar, weight])


def _column(value: Value) -> Array:
    return np.asarray(value)[..., None]


def ring_parameters(spokes: Spokes) -> Array:
    """The kernels' numbers for the whole ring, along the last axis."""
    ring, bolts = 2 * np.pi * spokes.radius, spokes.anchors
    anchor = (bolts.stiffness, bolts.yield_elongation, bolts.fracture_elongation) if bolts else ()
    return stacked(ring * spokes.contact_stiffness, ring * spokes.load, *anchor or (0.0, 0.0, 0.0))


def ring_positions(ring: Spokes, *, planar: bool) -> tuple[Array, Array]:
    """Cosine, sine and weight of the spokes, whose weights add up to 1, and of the anchors."""
    spokes = _around(ring.count, planar) / [[1], [1], [ring.count]]
    return spokes, _around(ring.anchors.count, planar) if ring.anchors else np.empty((3, 0))
