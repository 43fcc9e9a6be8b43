"""Choices inside the kernels' loops over lanes, in forms that compile to vector instructions."""

import numba
from numba.cpython.unsafe.numbers import trailing_zeros

from uq._types import Array

_inlined = numba.njit(inline="always", cache=True)


@_inlined
def larger(one: float, other: float) -> float:
    """numba's own max does not vectorise."""
    return one if one > other else other


@_inlined
def keep_peak(w: Array, place: int, value: float) -> None:
    """Raise ``w[place]`` to ``value``."""
    # Without the sum, the compiler makes this a masked store, which is very slow on AMD processors.
    w[place] = larger(value, w[place] + 0.0)


@_inlined
def lowest(bits: int) -> tuple[int, int]:
    """The first lane in a set of them, which has a bit for each; and the set without it."""
    return trailing_zeros(bits), bits & (bits - 1)
