"""What a tank that can lift stands on, and what holds it down."""

from dataclasses import dataclass, field

import numpy as np

from uq._types import Array, Value
from uq.errors import InputError, require_count, require_type
from uq.tanks.samples import SHARED, require_positive

# Beyond this the small rotations of the rocking model no longer hold [rad].
_LARGEST_ROTATION = 0.3


@dataclass(frozen=True, eq=False, kw_only=True)
class Anchors:
    """``count`` bolts, evenly spaced around the wall, that carry tension alone.

    Each has an ``area`` [m2] and a free ``length`` [m]. It yields at ``yield_strength`` [Pa],
    keeps its stretch as a gap, and breaks at ``fracture_elongation`` [m].
    """

    count: int = field(metadata=SHARED)
    area: Value
    length: Value
    yield_strength: Value
    fracture_elongation: Value
    elastic_modulus: Value = 210e9

    def __post_init__(self) -> None:
        require_count("count", self.count, 4)
        require_positive(self)
        if np.any(np.asarray(self.fracture_elongation) <= self.yield_elongation):
            raise InputError(
                f"fracture_elongation: {np.min(self.fracture_elongation):.3g} m is no more than "
                f"the elongation at yield, up to {np.max(self.yield_elongation):.3g} m. Check it, "
                "the length and the yield strength."
            )

    @property
    def stiffness(self) -> Value:
        """Of one bolt [N/m], with a rigid chair (Bakalis et al., Eq. 6)."""
        return self.elastic_modulus * self.area / self.length

    @property
    def yield_elongation(self) -> Value:
        """Elongation [m] at which a bolt first yields."""
        return self.yield_strength * self.length / self.elastic_modulus


@dataclass(frozen=True, eq=False, kw_only=True)
class AnnularPlate:
    """The base plate's outer ring: its ``thickness`` [m], and ``width`` [m] inside the wall."""

    thickness: Value
    width: Value

    def __post_init__(self) -> None:
        require_positive(self)


@dataclass(frozen=True, eq=False, kw_only=True)
class MomentRotation:
    """The base's resisting ``moment`` [N m] at each ``rotation`` [rad], from another analysis.

    It is straight between the points and from the origin, and the tank counts as overturned at the
    last one. ``uplift`` [m] and the wall's ``compression`` [Pa] at the same points are optional.
    ``factor`` multiplies the moments and the compression, and may differ between samples.
    """

    rotation: Array = field(metadata=SHARED)
    moment: Array = field(metadata=SHARED)
    uplift: Array | None = field(default=None, metadata=SHARED)
    compression: Array | None = field(default=None, metadata=SHARED)
    factor: Value = 1.0

    def __post_init__(self) -> None:
        require_positive(self)
        size = np.size(self.rotation)
        for name in ("rotation", "moment", "uplift", "compression"):
            if (given := getattr(self, name)) is None:
                continue
            values = np.array(given, dtype=float)
            if values.shape != (size,) or size < 2:
                raise InputError(
                    f"{name}: give one list with a value for each rotation, and 2 or more. It has "
                    f"{values.size}, for {size} rotation(s)."
                )
            if not (np.isfinite(values) & (values >= 0)).all():
                raise InputError(f"{name}: every value must be a finite number of 0 or more.")
            object.__setattr__(self, name, values)
        if (np.diff(self.rotation) <= 0).any():
            raise InputError("rotation: each value must be higher than the one before.")
        if self.rotation[-1] > _LARGEST_ROTATION:
            raise InputError(
                f"rotation: {self.rotation[-1]:g} rad is beyond a model of small rotations. End "
                f"the curve at {_LARGEST_ROTATION} rad or less, and check its unit."
            )
        if ((self.moment > 0) != (self.rotation > 0)).any():
            raise InputError("moment: it must be 0 at no rotation, and above 0 elsewhere.")


@dataclass(frozen=True, eq=False, kw_only=True)
class Rocking:
    """A base from which the wall can lift.

    ``foundation_modulus`` [Pa/m] is the pressure under the plate for a unit of settlement. The
    plate has the wall's steel unless ``plate_yield_strength`` [Pa] is given. ``damping`` is a
    fraction of critical for the impulsive mass rocking at its own period. ``spokes`` is the number
    of edge springs. A ``moment_rotation`` curve takes the place of those springs.
    """

    foundation_modulus: Value = 1e9
    annular_plate: AnnularPlate | None = None
    plate_yield_strength: Value | None = None
    anchors: Anchors | None = None
    moment_rotation: MomentRotation | None = None
    damping: Value = 0.02
    spokes: int = field(default=32, metadata=SHARED)

    def __post_init__(self) -> None:
        parts = {
            "annular_plate": AnnularPlate,
            "anchors": Anchors,
            "moment_rotation": MomentRotation,
        }
        for name, kind in parts.items():
            if (part := getattr(self, name)) is not None:
                require_type(name, part, kind, f"Give uq.{kind.__name__}(...), or None.")
        require_count("spokes", self.spokes, 8)
        if self.spokes % 4:
            raise InputError(f"spokes must be a multiple of 4, not {self.spokes}.")
        require_positive(self, may_be_zero=("damping",))
        if self.anchors and self.moment_rotation:
            raise InputError(
                "moment_rotation: a curve stands for the whole base, so it cannot have anchors "
                "beside it. Remove one of the two."
            )
