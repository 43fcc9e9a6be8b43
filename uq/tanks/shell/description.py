"""What the shell model needs to know beyond the tank."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from uq._types import Value
from uq.errors import InputError, require_type
from uq.tanks.samples import SHARED

MOST_REFINEMENT = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class Ring:
    """A stiffener at ``height`` [m] above the base, of the wall's steel.

    Its section has the ``area`` [m2], and the ``second_moment`` [m4] about its vertical axis.
    """

    height: Value
    area: Value
    second_moment: Value


@dataclass(frozen=True, eq=False, kw_only=True)
class Shell:
    """Asks for the shell model of the wall, with its ``rings``.

    The ``top`` is ``open``, or ``held`` round by a roof. The ``foot`` is ``clamped`` or ``pinned``.
    ``refinement`` divides the size of the elements.
    """

    top: Literal["open", "held"] = field(metadata=SHARED)
    rings: tuple[Ring, ...] = ()
    foot: Literal["clamped", "pinned"] = field(default="clamped", metadata=SHARED)
    refinement: float = field(default=1.0, metadata=SHARED)

    def __post_init__(self) -> None:
        object.__setattr__(self, "rings", tuple(self.rings))
        for ring in self.rings:
            require_type("each ring", ring, Ring, "Give uq.Ring(...).")
        if self.top not in ("open", "held") or self.foot not in ("clamped", "pinned"):
            raise InputError(
                f"the top must be open or held, and the foot clamped or pinned, not {self.top!r} "
                f"and {self.foot!r}."
            )
        if not 0.5 <= self.refinement <= MOST_REFINEMENT:
            raise InputError(
                f"refinement must be from 0.5 to {MOST_REFINEMENT}, not {self.refinement:g}."
            )


def require_rings_on(shell: Shell, wall_height: Value) -> None:
    """Refuse a ring above a wall of this height [m]."""
    for number, ring in enumerate(shell.rings, 1):
        if np.any(np.asarray(ring.height) > np.multiply(wall_height, 1 + 1e-9)):
            raise InputError(
                f"shell.rings.{number}.height: {np.max(ring.height):g} m is above the wall, "
                f"which is {np.min(wall_height):g} m high. Measure it from the base."
            )
