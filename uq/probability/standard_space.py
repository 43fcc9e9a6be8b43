"""A function seen from the space of independent standard normals."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from uq._types import Array
from uq.errors import InputError
from uq.probability.inputs import Inputs
from uq.probability.propagation import Function, as_numbers, evaluate, in_order, require_no_failures


class StandardSpace:
    """Runs a function at rows of standard normals, counts the ``runs``, and refuses failed ones."""

    def __init__(self, function: Function, inputs: Inputs) -> None:
        if not callable(function) or not isinstance(inputs, Inputs):
            raise InputError("give the function first, and then its inputs as a uq.Inputs.")
        self._function = function
        self.inputs = inputs
        self.runs = 0

    def outputs(self, normal: Array) -> Array:
        """The outputs, shape (n,) or (n, k)."""
        return require_no_failures(*self._run(self._function, normal))

    def margin(self, normal: Array) -> Array:
        """The one output of a limit-state function, shape (n,). Failure is below 0."""
        return require_no_failures(*self._run(as_margin(self._function), normal))

    def probe(self, normal: Array) -> Array:
        """As :meth:`margin`, with NaN for a failed run: for looks that no estimate rests on."""
        return self._run(as_margin(self._function), normal)[1]

    def _run(self, function: Function, normal: Array) -> tuple[pd.DataFrame, Array]:
        points = self.inputs.from_normal(normal)
        self.runs += len(points)
        return points, evaluate(function, points)


def as_margin(function: Function) -> Function:
    """The function, refusing outputs that are not one margin for each run."""

    def margin(points: Mapping[str, Array]) -> ArrayLike:
        returned = in_order(function(points))
        if np.asarray(returned).dtype == bool:
            raise InputError(
                "the function returned True or False. Return a margin, such as capacity less "
                "demand, that is below 0 at failure."
            )
        values = as_numbers(returned, "the function's outputs")
        if values.ndim == 2 and values.shape[1] > 1:
            raise InputError(
                f"the function returned shape {values.shape}. Return one margin for each run: "
                "their minimum for a system that fails if any does, or their maximum if all must."
            )
        return values.ravel() if values.ndim == 2 else values

    return margin
