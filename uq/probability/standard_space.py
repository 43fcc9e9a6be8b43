"""A function seen from the space of independent standard normals."""

import numpy as np

from uq._types import Array
from uq.errors import InputError
from uq.probability.inputs import Inputs
from uq.probability.propagation import Function, evaluate, require_no_failures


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
        points = self.inputs.from_normal(normal)
        self.runs += len(points)
        return require_no_failures(points, evaluate(self._function, points))

    def margin(self, normal: Array) -> Array:
        """The one output of a limit-state function, shape (n,). Failure is below 0."""
        values = self.outputs(normal)
        if values.size != len(values):
            raise InputError(
                f"the function returned {values.shape[1]} margins for each run. Return one: their "
                "minimum for a system that fails if any does, or their maximum if all must."
            )
        return np.ravel(values)
