"""The shell's demands for many tanks, each of which has its own mesh and modes."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from uq._types import Array
from uq.motions.record import Motion
from uq.tanks.samples import each, numbers
from uq.tanks.shell.wall import UNITS, Wall
from uq.tanks.tank import Tank

# Every record meets the same tanks. A wall takes about half a megabyte.
_KEPT_WALLS = 512


@dataclass(frozen=True)
class _Known:
    key: tuple[object, ...]
    tank: Tank = field(compare=False)


def shell_demands(tank: Tank, motion: Motion, scales: ArrayLike) -> dict[str, Array]:
    """Those of :meth:`Wall.peaks`, with shape (*tanks, *scales)."""
    found = [wall_of(one).peaks(motion, scales) for one in each(tank)]
    shape = (*tank.shape, *np.shape(scales))
    return {name: np.reshape([one[name] for one in found], shape) for name in UNITS}


def wall_of(tank: Tank) -> Wall:
    """The wall of one tank, which is built once."""
    assert tank.shell is not None
    values = [(name, float(value)) for name, value in numbers(tank).items()]
    return _wall(_Known((*values, tank.shell.top, tank.shell.foot, tank.shell.refinement), tank))


@lru_cache(maxsize=_KEPT_WALLS)
def _wall(known: _Known) -> Wall:
    return Wall.from_tank(known.tank)
