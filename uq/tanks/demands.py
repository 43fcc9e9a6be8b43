"""The named demands on a tank, and the limit states that judge them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uq._types import Array, Value
from uq.errors import InputError
from uq.motions.record import Motion
from uq.tanks import capacities
from uq.tanks.stick import Stick
from uq.tanks.tank import Course, Tank

DEMAND_UNITS = {
    "sliding": "m",
    "overturning_moment": "N m",
    "dynamic_pressure": "Pa",
    "wave_height": "m",
    "wall_compression": "Pa",
}

Demands = Mapping[str, Array]


def peak_demands(tank: Tank, motion: Motion, scales: ArrayLike = 1.0) -> dict[str, Array]:
    """The demands of :data:`DEMAND_UNITS` by the stick model; shape (*tanks, *scales)."""
    peaks = Stick.from_tank(tank).peaks(motion, scales)
    moment = peaks["overturning_moment"]
    stress = capacities.wall_compression(_aligned_tank(tank, moment.ndim), moment)
    return peaks | {"wall_compression": np.asarray(stress)}


def utilisation(limit_state: str, tank: Tank, demands: Demands, *, capacity: Value) -> Array:
    """Demand over capacity, in the demands' shape. The limit state is reached at 1.

    ``capacity`` is a displacement [m] for ``sliding``. For ``overtopping``, ``kim_kim_buckling``
    and ``elephant_foot`` it is a factor on the capacity that follows from the tank. The arrays of
    the tank and the capacity go with the demands' first axes.

    For ``elephant_foot`` the value is an interaction sum, and no margin: compression over the
    capacity without pressure, plus the square of hoop stress over yield.
    """
    if limit_state not in LIMIT_STATES:
        raise InputError(f"limit state {limit_state!r} is unknown. Use {', '.join(LIMIT_STATES)}.")
    if not np.all(np.asarray(capacity) > 0):
        raise InputError(f"the capacity for {limit_state} must be above 0.")
    arrays = {name: np.asarray(values) for name, values in demands.items()}
    axes = max(values.ndim for values in arrays.values())
    ratio = LIMIT_STATES[limit_state].ratio
    return ratio(_aligned_tank(tank, axes), arrays, _aligned(capacity, axes))


def _aligned(value: Value, axes: int) -> Array:
    return np.reshape(value, np.shape(value) + (1,) * (axes - np.ndim(value)))


def _aligned_tank(tank: Tank, axes: int) -> Tank:
    """The same tanks, with axes added at the end so that they broadcast against demands."""
    shape = tank.shape

    def aligned(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(
                Course(height=aligned(c.height), thickness=aligned(c.thickness)) for c in value
            )
        return value if value is None else _aligned(np.broadcast_to(value, shape), axes)

    return Tank(**{field.name: aligned(getattr(tank, field.name)) for field in fields(tank)})


@dataclass(frozen=True)
class LimitState:
    """A kind of damage: its ``description``, and its ``ratio`` of demand to capacity."""

    description: str
    ratio: Callable[[Tank, Demands, Value], Array]


def _sliding(tank: Tank, demands: Demands, capacity: Value) -> Array:
    return demands["sliding"] / capacity


def _overtopping(tank: Tank, demands: Demands, factor: Value) -> Array:
    # A brim-full tank spills at any wave. A micrometre of freeboard says so in finite numbers.
    return demands["wave_height"] / (factor * np.maximum(tank.freeboard, 1e-6))


def _kim_kim(tank: Tank, demands: Demands, factor: Value) -> Array:
    return demands["wall_compression"] / (factor * capacities.kim_kim_stress(tank))


def _elephant_foot(tank: Tank, demands: Demands, factor: Value) -> Array:
    # Stress over capacity has a pole at hoop yield. This sum passes 1 at the same point, smoothly.
    hoop = capacities.hoop_share(tank, tank.static_pressure + demands["dynamic_pressure"])
    unpressurised = factor * capacities.elephant_foot_stress(tank, 0.0)
    return demands["wall_compression"] / unpressurised + hoop**2


LIMIT_STATES = {
    "sliding": LimitState("the base slides further than its connections allow", _sliding),
    "overtopping": LimitState("the sloshing wave rises above the freeboard", _overtopping),
    "kim_kim_buckling": LimitState("the wall buckles elastically (Kim and Kim)", _kim_kim),
    "elephant_foot": LimitState("the wall bulges at its foot (elephant's foot)", _elephant_foot),
}
