"""Sending random inputs through a function."""

import logging
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from uq._types import Array, Value
from uq.errors import FailedRunsError, InputError
from uq.probability.designs import Design, Seed
from uq.probability.inputs import Inputs

Function = Callable[[Mapping[str, Array]], ArrayLike]

_CHUNK = 4096
_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Runs:
    """A function's ``inputs``, one run in each row, and its ``outputs``, shape (n,) or (n, k).

    A run whose output is NaN or infinite has failed. Statistics are refused until
    :meth:`drop_failed` or :meth:`fill_failed` has said what such runs mean.
    """

    inputs: pd.DataFrame
    outputs: Array

    @property
    def failed(self) -> pd.DataFrame:
        """The inputs of the runs that failed."""
        return self.inputs[self._has_failed()]

    @property
    def mean(self) -> Value:
        """Mean of the outputs."""
        return self._complete().mean(axis=0)

    @property
    def std(self) -> Value:
        """Standard deviation of the outputs."""
        return self._complete().std(axis=0, ddof=1)

    def quantile(self, probability: float) -> Value:
        """The output with this share of the runs below it."""
        return np.quantile(self._complete(), probability, axis=0)

    def drop_failed(self) -> "Runs":
        """Only the runs that succeeded. Statistics are then conditional on success."""
        keep = ~self._has_failed()
        if not keep.any():
            raise FailedRunsError(f"All {len(keep)} runs failed, so none would be left.")
        return Runs(self.inputs[keep], self.outputs[keep])

    def fill_failed(self, value: float) -> "Runs":
        """The same runs, with ``value`` for each output that is not a finite number."""
        return Runs(self.inputs, np.where(np.isfinite(self.outputs), self.outputs, value))

    def _has_failed(self) -> NDArray[np.bool_]:
        return np.any(~np.isfinite(self.outputs.reshape(len(self.outputs), -1)), axis=1)

    def _complete(self) -> Array:
        if count := len(self.failed):
            raise FailedRunsError(
                f"{count} of {len(self.outputs)} runs failed; their inputs are in `.failed`. "
                "Call `.drop_failed()` or `.fill_failed(value)` before asking for statistics."
            )
        return self.outputs


def propagate(
    function: Function,
    inputs: Inputs,
    *,
    n: int,
    seed: Seed,
    design: Design = "latin_hypercube",
    workers: int = 1,
) -> Runs:
    """Run ``function`` on ``n`` draws of ``inputs``.

    The function gets a mapping of names to arrays and returns one output, or one row of outputs,
    for each run. It is called on fixed chunks, so ``workers`` threads do not change the result.

    >>> from uq import Uniform
    >>> inputs = Inputs({"u": Uniform(low=0, high=3)})
    >>> runs = propagate(lambda x: x["u"] ** 2, inputs, n=500, seed=0)
    >>> round(float(runs.mean), 2)
    3.0
    """
    if workers < 1:
        raise InputError(f"workers must be 1 or more, not {workers}.")
    points = inputs.sample(n, seed=seed, design=design)
    chunks = [points.iloc[start : start + _CHUNK] for start in range(0, n, _CHUNK)]
    if workers == 1:
        outputs = [_evaluate(function, chunk) for chunk in chunks]
    else:
        with ThreadPoolExecutor(workers) as pool:
            outputs = list(pool.map(lambda chunk: _evaluate(function, chunk), chunks))
    runs = Runs(points, np.concatenate(outputs))
    if count := len(runs.failed):
        _log.warning("%d of %d runs failed; their inputs are in `.failed`.", count, n)
    return runs


def _evaluate(function: Function, points: pd.DataFrame) -> Array:
    arguments = {name: points[name].to_numpy(copy=True) for name in points}
    outputs = np.asarray(function(arguments), dtype=float)
    if outputs.ndim not in (1, 2) or len(outputs) != len(points):
        raise InputError(
            f"the function got {len(points)} runs and returned shape {outputs.shape}. "
            f"Return shape ({len(points)},), or ({len(points)}, k) for k outputs."
        )
    return outputs
