"""Factorial and central composite designs.

Levels are coded from -1 to 1. Those ends are the limits of a bounded input, and two standard
normal deviations either side of the median for any other. ``ranges`` gives other ends.
"""

import itertools
import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

import uq
from surrogates.points import as_frame
from uq import InputError
from uq._types import Array
from uq.errors import require_count

Ranges = Mapping[str, tuple[float, float]]

_MOST_RUNS = 1_000_000


def factorial_design(
    inputs: uq.Inputs, *, levels: int = 3, ranges: Ranges | None = None
) -> pd.DataFrame:
    """Every combination of ``levels`` evenly spaced values of each input.

    >>> factorial_design(uq.Inputs({"a": uq.Uniform(low=2, high=4)}))["a"].tolist()
    [2.0, 3.0, 4.0]
    """
    require_count("levels", levels, 2)
    return _decoded(inputs, _grid(levels, len(inputs)), ranges)


def central_composite_design(
    inputs: uq.Inputs,
    *,
    rotatable: bool = False,
    centre_points: int = 1,
    ranges: Ranges | None = None,
) -> pd.DataFrame:
    """The corners, two points on each axis, and the centre: enough for a quadratic surface.

    The axial points are on the faces. A ``rotatable`` design draws the corners in, so that its
    error is the same in every direction and no point leaves the ranges.
    """
    require_count("centre_points", centre_points, 1)
    count = len(inputs)
    corners = _grid(2, count) / (2 ** (count / 4) if rotatable else 1)
    coded = np.vstack([corners, np.eye(count), -np.eye(count), np.zeros((centre_points, count))])
    return _decoded(inputs, coded, ranges)


def sigma_design(inputs: uq.Inputs) -> pd.DataFrame:
    """The mean, the corners at one standard deviation, and each axis at three.

    For two inputs these are the nine points of Iervolino et al. (2004). A point beyond a
    distribution's limits moves to the quantile that a normal has there.

    >>> sigma_design(uq.Inputs({"f": uq.Normal(mean=5, std=1)}))["f"].tolist()
    [5.0, 4.0, 6.0, 8.0, 2.0]
    """
    count, columns = len(inputs), []
    coded = np.vstack([np.zeros(count), _grid(2, count), 3 * np.eye(count), -3 * np.eye(count)])
    for variable, steps in zip(inputs.values(), coded.T, strict=True):
        values, (low, high) = variable.mean + steps * variable.std, variable.support
        inside = (low < values) & (values < high)
        columns.append(np.where(inside, values, variable.from_normal(steps)))
    return as_frame(inputs, np.transpose(columns))


def _grid(levels: int, count: int) -> Array:
    if levels**count > _MOST_RUNS:
        raise InputError(
            f"{levels} levels of {count} inputs are {levels**count:,} runs. Use Inputs.sample."
        )
    return np.array(list(itertools.product(np.linspace(-1, 1, levels), repeat=count)))


def _decoded(inputs: uq.Inputs, coded: Array, ranges: Ranges | None) -> pd.DataFrame:
    given = ranges or {}
    for name in set(given) - set(inputs):
        raise InputError(f"ranges: {name!r} is not among {', '.join(inputs)}.")
    ends = []
    for name, variable in inputs.items():
        least, most = variable.support
        if variable.is_discrete and name not in given:
            raise InputError(
                f"{name} is discrete, and the design has values between its own. "
                "Give its range in ranges if the model accepts those."
            )
        usual = (least, most) if math.isfinite(most - least) else variable.from_normal([-2, 2])
        low, high = given.get(name, usual)
        if not least <= low < high <= most or not math.isfinite(high - low):
            raise InputError(
                f"ranges: {name} from {low:g} to {high:g} must rise, and lie inside its "
                f"distribution's {least:g} to {most:g}."
            )
        ends.append((low, high))
    lows, highs = np.transpose(ends)
    return as_frame(inputs, lows * (1 - coded) / 2 + highs * (1 + coded) / 2)
