"""The kinds of damage to a tank, and how near its demands bring each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import overload

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from uq._types import Array, Value
from uq.errors import InputError
from uq.tanks import api_650, capacities
from uq.tanks.base import Anchors
from uq.tanks.samples import against
from uq.tanks.tank import Tank

Demands = Mapping[str, Array]
LOSSES = ("overturning", "collapse")
"""The demands at whose value of 1 an analysis stops, and has reached every limit state."""
Capacity = Callable[[Tank, Demands], Value]


@dataclass(frozen=True)
class LimitState:
    """A kind of damage: its ``description``, and the ``demand`` that causes it.

    Either the user gives its capacity, in ``unit``, or a factor on the one ``from_tank``.
    """

    description: str
    demand: str
    unit: str = ""
    from_tank: Capacity = lambda tank, demands: 1.0


@overload
def utilisation(
    limit_state: str, tank: Tank, demands: xr.Dataset, *, capacity: Value | None = None
) -> xr.DataArray: ...


@overload
def utilisation(
    limit_state: str, tank: Tank, demands: Demands, *, capacity: Value | None = None
) -> Array: ...


def utilisation(
    limit_state: str, tank: Tank, demands: Demands | xr.Dataset, *, capacity: Value | None = None
) -> Array | xr.DataArray:
    """Demand over capacity, with the demands' shape and labels. The limit state is reached at 1.

    ``capacity`` is in metres for ``sliding``, ``uplift`` and ``radial_displacement``, and in
    radians for the two rotations. For the others it is a factor on the capacity that follows from
    the tank, and is 1 by default. The arrays of the tank and the capacity go with the demands'
    first axes. A tank that has overturned or collapsed has reached every limit state, and its value
    is infinite.

    For ``elephant_foot`` the value is an interaction sum, and no margin: compression over the
    capacity without pressure, plus the square of hoop stress over yield. For ``api_650`` it is the
    moment over the least moment that fails the check.
    """
    tank, arrays, capacity = _prepared(limit_state, tank, demands, capacity)
    if limit_state == "elephant_foot" and not tank.shell:
        # Stress over capacity has a pole at hoop yield. This passes 1 at the same point, smoothly.
        hoop = capacities.hoop_share(tank, tank.static_pressure + _shaking_pressure(arrays))
        unpressurised = capacity * capacities.elephant_foot_stress(tank, 0.0)
        ratio = arrays["wall_compression"] / unpressurised + hoop**2
    elif limit_state == "api_650":
        # The stress has a pole too, and jumps where the tank is unstable.
        stress, vertical = capacity * api_650.allowable_stress(tank), _vertical(tank, arrays)
        with np.errstate(divide="ignore"):
            ratio = arrays["overturning_moment"] / api_650.limiting_moment(tank, stress, vertical)
    else:
        ratio = _ratio(limit_state, tank, arrays, capacity)
    found = np.where(lost(arrays), np.inf, ratio)
    if isinstance(demands, xr.Dataset):
        labelled = demands[LIMIT_STATES[limit_state].demand]
        return xr.DataArray(found, labelled.coords, labelled.dims, limit_state)
    return found


def demand_ratio(
    limit_state: str, tank: Tank, demands: Demands | xr.Dataset, *, capacity: Value
) -> Array:
    """The plain ratio, which is infinite where no capacity is left or the tank is lost."""
    tank, arrays, capacity = _prepared(limit_state, tank, demands, capacity)
    spilt = LIMIT_STATES[limit_state].from_tank is _freeboard and np.less_equal(tank.freeboard, 0)
    return np.where(lost(arrays) | spilt, np.inf, _ratio(limit_state, tank, arrays, capacity))


def _prepared(
    name: str, tank: Tank, demands: Demands | xr.Dataset, capacity: Value | None
) -> tuple[Tank, Demands, Array]:
    if name not in LIMIT_STATES:
        raise InputError(f"limit state {name!r} is unknown. Use {', '.join(LIMIT_STATES)}.")
    if capacity is None and (unit := LIMIT_STATES[name].unit):
        raise InputError(f"{name} needs a capacity, in {unit}.")
    capacity = 1.0 if capacity is None else capacity
    if not np.all(np.asarray(capacity) > 0):
        raise InputError(f"the capacity for {name} must be above 0.")
    if (needed := LIMIT_STATES[name].demand) not in demands:
        raise InputError(f"{name} needs the demand {needed}, which this tank does not give.")
    tank, (given, *arrays) = against(tank, capacity, *demands.values())
    return tank, dict(zip(map(str, demands), arrays, strict=True)), given


def _ratio(name: str, tank: Tank, demands: Demands, capacity: Array) -> Array:
    state = LIMIT_STATES[name]
    if tank.shell and name == "elastic_buckling":
        return np.maximum(demands["diamond_buckling"], demands["secondary_buckling"]) / capacity
    if tank.shell and name == "elephant_foot":
        return _shell_foot(demands, capacity)
    if name == "api_650":
        found = api_650.api_650_check(
            tank, demands[state.demand], vertical=_vertical(tank, demands)
        )
        return found.compression / (capacity * found.allowable)
    with np.errstate(divide="ignore"):
        return demands[state.demand] / (capacity * state.from_tank(tank, demands))


def _shell_foot(demands: Demands, factor: Array) -> Array:
    """The worst sum on the wall is convex in 1 / ``factor``, and is known at 0 and at 1.

    So these lines bound it from above. They are exact at 1, and wherever one place governs.
    """
    whole, hoop = demands["elephant_foot"], demands["foot_hoop"]
    slope = np.where(factor >= 1, np.maximum(whole - hoop, 0), demands["foot_compression"])
    return whole + (1 / factor - 1) * slope


def lost(demands: Demands) -> NDArray[np.bool_]:
    """Where the tank has overturned or collapsed."""
    return np.maximum(demands.get(LOSSES[0], 0.0), demands.get(LOSSES[1], 0.0)) >= 1


def _shaking_pressure(demands: Demands) -> Array:
    """The horizontal and the vertical peak come at different times, so they add in squares."""
    return np.hypot(demands["dynamic_pressure"], demands.get("vertical_pressure", 0.0))


def _vertical(tank: Tank, demands: Demands) -> Value:
    """The vertical acceleration [g] that would give a rigid tank this pressure."""
    return demands.get("vertical_pressure", 0.0) / np.maximum(tank.static_pressure, 1e-9)


def _freeboard(tank: Tank, demands: Demands) -> Value:
    # A brim-full tank spills at any wave. A micrometre of freeboard says so in finite numbers.
    return np.maximum(tank.freeboard, 1e-6)


def _elephant_foot(tank: Tank, demands: Demands) -> Value:
    return capacities.elephant_foot_stress(tank, tank.static_pressure + _shaking_pressure(demands))


def _elastic_buckling(tank: Tank, demands: Demands) -> Value:
    least = np.maximum(tank.static_pressure - _shaking_pressure(demands), 0.0)
    return capacities.elastic_buckling_stress(tank, least)


def _anchors(tank: Tank) -> Anchors:
    if tank.rocking is None or tank.rocking.anchors is None:
        raise InputError("this tank has no anchors. Give the tank whose demands these are.")
    return tank.rocking.anchors


LIMIT_STATES = {
    "sliding": LimitState("the base slides further than its connections allow", "sliding", "m"),
    "uplift": LimitState("the wall lifts further than its connections allow", "uplift", "m"),
    "plastic_rotation": LimitState(
        "the base plate bends beyond its capacity at the wall", "plastic_rotation", "rad"
    ),
    "overturning": LimitState("the tank overturns, or lifts beyond the model", "overturning"),
    "chord_rotation": LimitState("the columns sway beyond their capacity", "chord_rotation", "rad"),
    "near_collapse": LimitState("the columns are near collapse", "near_collapse"),
    "collapse": LimitState("the columns collapse", "collapse"),
    "overtopping": LimitState(
        "the sloshing wave rises above the freeboard", "wave_height", from_tank=_freeboard
    ),
    "overtopping_code": LimitState(
        "the design codes' one-mode wave rises above the freeboard",
        "code_wave_height",
        from_tank=_freeboard,
    ),
    "overtopping_free_surface": LimitState(
        "the wave without the roof rises above the freeboard",
        "free_wave_height",
        from_tank=_freeboard,
    ),
    "api_650": LimitState(
        "the wall buckles, or the tank is unstable, by API 650", "overturning_moment"
    ),
    "kim_kim_buckling": LimitState(
        "the wall buckles elastically (Kim and Kim)",
        "wall_compression",
        from_tank=lambda tank, _: capacities.kim_kim_stress(tank),
    ),
    "elastic_buckling": LimitState(
        "the wall buckles elastically", "wall_compression", from_tank=_elastic_buckling
    ),
    "elephant_foot": LimitState(
        "the wall bulges at its foot",
        "wall_compression",
        from_tank=_elephant_foot,
    ),
    "yielding": LimitState(
        "the wall yields through its thickness",
        "von_mises",
        from_tank=lambda tank, _: tank.yield_strength,
    ),
    "radial_displacement": LimitState(
        "the wall moves further than its capacity", "radial_displacement", "m"
    ),
    "anchor_yield": LimitState(
        "the first anchor yields",
        "anchor_elongation",
        from_tank=lambda tank, _: _anchors(tank).yield_elongation,
    ),
    "anchor_fracture": LimitState(
        "the first anchor breaks",
        "anchor_elongation",
        from_tank=lambda tank, _: _anchors(tank).fracture_elongation,
    ),
}
