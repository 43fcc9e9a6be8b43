"""Checking the points and the outputs that a surrogate is given."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import uq
from uq import InputError
from uq._types import Array
from uq.probability.propagation import as_numbers, require_no_failures

Points: TypeAlias = pd.DataFrame | Mapping[str, ArrayLike]
"""Values of the inputs by name, one for each point."""

_FAR_OUT = 1e-6


def as_rows(inputs: uq.Inputs, points: Points) -> Array:
    """The points as an array of shape (n, inputs), in the order of ``inputs``."""
    if not isinstance(points, pd.DataFrame | Mapping):
        raise InputError(
            f"give the points by name, as a DataFrame or a dict with the keys {', '.join(inputs)}."
        )
    columns = []
    for name in inputs:
        if name not in points:
            raise InputError(f"the points have no {name!r}. They need {', '.join(inputs)}.")
        column = np.atleast_1d(as_numbers(points[name], f"the values of {name}"))
        if column.ndim != 1 or not np.isfinite(column).all():
            raise InputError(f"the values of {name} must be one row of finite numbers.")
        columns.append(column)
    try:
        rows = np.stack(np.broadcast_arrays(*columns), axis=1)
    except ValueError:
        lengths = dict(zip(inputs, map(len, columns), strict=True))
        raise InputError(f"the inputs differ in length: {lengths}.") from None
    if not len(rows):
        raise InputError("there are no points. Give one or more.")
    return rows


def as_frame(inputs: uq.Inputs, rows: Array) -> pd.DataFrame:
    """The inverse of :func:`as_rows`."""
    return pd.DataFrame(rows, columns=list(inputs))


def as_runs(inputs: uq.Inputs, points: Points, outputs: ArrayLike) -> tuple[Array, Array]:
    """Rows of inputs with their outputs. Two pandas tables are matched by their index."""
    rows = as_rows(inputs, points)
    labelled = isinstance(outputs, pd.Series | pd.DataFrame) and isinstance(points, pd.DataFrame)
    if labelled and not points.index.equals(outputs.index):  # type: ignore[union-attr]
        outputs = uq.join_runs(points, outputs).outputs
    values = as_numbers(outputs, "the outputs")
    if values.ndim not in (1, 2) or len(values) != len(rows) or not values.size:
        raise InputError(
            f"there are {len(rows)} points, but the outputs have shape {values.shape}. "
            f"Give shape ({len(rows)},), or ({len(rows)}, k) for k outputs."
        )
    return rows, require_no_failures(as_frame(inputs, rows), values.copy())


def require_variation(inputs: uq.Inputs, rows: Array) -> None:
    """Refuse training points that cannot show the effect of an input."""
    for name, column in zip(inputs, rows.T, strict=True):
        if not np.ptp(column):
            raise InputError(
                f"{name} is {column[0]:g} in every run, so its effect cannot be learnt. "
                "Vary it, or leave it out of the inputs."
            )


def design_warnings(inputs: uq.Inputs, rows: Array) -> list[str]:
    """What is odd about training points."""
    warnings = [
        f"The runs have {name} near {middle:.3g}, far outside its distribution. Check its unit."
        for (name, variable), middle in zip(inputs.items(), np.median(rows, axis=0), strict=True)
        if not variable.is_discrete and not _FAR_OUT < variable.cdf(middle) < 1 - _FAR_OUT
    ]
    repeats = len(rows) - len(np.unique(rows, axis=0))
    if repeats > len(rows) / 3 and not all(variable.is_discrete for variable in inputs.values()):
        warnings.append(
            f"{repeats} of {len(rows)} runs repeat a point, so leaving one out is too easy a "
            "check. Remove copies, or use .validate."
        )
    return warnings


def spreads(inputs: uq.Inputs) -> Array:
    """A typical deviation of each input, which a heavy tail does not inflate."""
    halves = [np.ptp(variable.from_normal([-1.0, 1.0])) / 2 for variable in inputs.values()]
    return np.array([half or v.std or 1.0 for half, v in zip(halves, inputs.values(), strict=True)])
