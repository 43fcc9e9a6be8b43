"""A radial strip of the base plate, lifted at the wall (Malhotra and Veletsos; Bakalis et al.)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uq._types import Array, Value
from uq.constants import GRAVITY
from uq.errors import InputError, require_count
from uq.tanks import _strip_kernel as kernel
from uq.tanks.base import AnnularPlate, Rocking
from uq.tanks.samples import require_positive, rows_of, shape_of, stacked
from uq.tanks.tank import POISSON, Tank

_BARS = 96
_ITERATIONS = 200


@dataclass(frozen=True, eq=False, kw_only=True)
class WallEdge:
    """The foot of a long cylinder, for a metre of its circumference.

    ``rigidity`` [N m] is its D, and ``decay`` [1/m] its b. Its stiffnesses are 2 D b in rotation,
    4 D b^3 radially, and 2 D b^2 between the two. Left free, the liquid would widen it by
    ``expansion`` [m]; holding that back gives the pressure moment.
    """

    rigidity: Value
    decay: Value
    expansion: Value


@dataclass(frozen=True, eq=False, kw_only=True)
class StripResponse:
    """A strip's ``resistance`` [N/m], ``lifted_length`` [m] and ``plastic_rotation`` [rad].

    They go with ``uplift`` [m], along the last axis. Where ``converged`` is False, no equilibrium
    was found, and they repeat those of the last uplift that had one.
    """

    uplift: Array
    resistance: Array
    lifted_length: Array
    plastic_rotation: Array
    converged: NDArray[np.bool_]


@dataclass(frozen=True, eq=False, kw_only=True)
class Strip:
    """A metre's width of plate, of ``length`` [m] from the wall to the centre, under ``pressure``.

    It is elastic and perfectly plastic, on a foundation that cannot pull. Numbers are in SI, and
    any may be an array of samples.
    """

    thickness: Value
    length: Value
    pressure: Value
    elastic_modulus: Value
    yield_strength: Value
    foundation_modulus: Value
    wall: WallEdge
    annular_plate: AnnularPlate | None = None

    def __post_init__(self) -> None:
        require_positive(self, may_be_zero=("expansion",))

    @classmethod
    def from_tank(cls, tank: Tank) -> "Strip":
        """The pressure is that of the liquid at rest, with the plate's own weight."""
        base, wall = tank.rocking or Rocking(), tank.courses[0].thickness
        strength = base.plate_yield_strength
        return cls(
            thickness=tank.base_thickness,
            length=tank.radius,
            pressure=tank.static_pressure + tank.steel_density * GRAVITY * tank.base_thickness,
            elastic_modulus=tank.elastic_modulus,
            yield_strength=tank.yield_strength if strength is None else strength,
            foundation_modulus=base.foundation_modulus,
            wall=WallEdge(
                rigidity=tank.elastic_modulus * wall**3 / (12 * (1 - POISSON**2)),
                decay=(3 * (1 - POISSON**2) / (tank.radius * wall) ** 2) ** 0.25,
                expansion=tank.static_pressure * tank.radius**2 / (tank.elastic_modulus * wall),
            ),
            annular_plate=base.annular_plate,
        )

    @property
    def contact_stiffness(self) -> Value:
        """Force on the edge [N/m] for a metre of settlement: an elastic beam on its foundation."""
        rigidity = self.elastic_modulus * self._ring.thickness**3 / 12
        decay = (self.foundation_modulus / (4 * rigidity)) ** 0.25
        turning = 2 * (rigidity * decay + self.wall.rigidity * self.wall.decay)
        return 4 * rigidity * decay**3 - (2 * rigidity * decay**2) ** 2 / turning

    def lift(self, uplift: ArrayLike, *, refinement: int = 1) -> StripResponse:
        """Raise the edge steadily through ``uplift`` [m], which rises along its last axis.

        ``refinement`` multiplies the number of elements.
        """
        require_count("refinement", refinement, 1)
        steps = np.atleast_1d(np.asarray(uplift, dtype=float))
        if not (steps.size and np.all(np.isfinite(steps) & (np.diff(steps, prepend=0) >= 0))):
            raise InputError("the uplifts must be finite, start from 0 m or more, and not fall.")
        shape = np.broadcast_shapes(shape_of(self), steps.shape[:-1])
        if np.any(steps[..., -1] > np.asarray(self.length) / 2):
            raise InputError(
                f"an uplift of {steps.max():g} m is over half the strip's length. Give metres."
            )
        steps = rows_of(steps, shape)
        found, reached = kernel.lift_all(
            rows_of(self._parameters(), shape), steps, _BARS * refinement, _ITERATIONS * refinement
        )
        resistance, length, rotation = np.moveaxis(found, 1, 0).reshape(3, *shape, -1)
        return StripResponse(
            uplift=steps.reshape(resistance.shape),
            resistance=resistance,
            lifted_length=length,
            plastic_rotation=rotation,
            converged=np.arange(steps.shape[1]) < reached.reshape(*shape, 1),
        )

    @property
    def _ring(self) -> AnnularPlate:
        return self.annular_plate or AnnularPlate(thickness=self.thickness, width=self.length)

    def _parameters(self) -> Array:
        wall, ring = self.wall, self._ring
        # The coupled edge is one radial spring 1/2b above the foot, and one in rotation. The
        # plate's own stretching is in series with the first.
        stretching = self.length / (self.elastic_modulus * self.thickness)
        columns = {
            kernel.THICKNESS: self.thickness,
            kernel.ANNULAR_THICKNESS: ring.thickness,
            kernel.ANNULAR_WIDTH: ring.width,
            kernel.LENGTH: self.length,
            kernel.PRESSURE: self.pressure,
            kernel.MODULUS: self.elastic_modulus,
            kernel.STRENGTH: self.yield_strength,
            kernel.FOUNDATION: self.foundation_modulus,
            kernel.RADIAL: 1 / (1 / (4 * wall.rigidity * wall.decay**3) + stretching),
            kernel.OFFSET: 1 / (2 * wall.decay),
            kernel.ROTATIONAL: wall.rigidity * wall.decay,
            kernel.EXPANSION: wall.expansion,
        }
        return stacked(*(columns[column] for column in sorted(columns)))
