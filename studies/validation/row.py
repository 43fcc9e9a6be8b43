"""One published figure beside ours."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Row:
    """One figure. ``tolerance`` is absolute; it and ``ok`` are None on a row that only compares."""

    source: str
    quantity: str
    published: float
    computed: float
    tolerance: float | None
    ok: bool | None
    note: str = ""


def check(
    source: str, quantity: str, published: float, computed: ArrayLike, tolerance: float
) -> Row:
    """A row that must hold."""
    value = float(np.asarray(computed))
    return Row(source, quantity, published, value, tolerance, abs(value - published) <= tolerance)
