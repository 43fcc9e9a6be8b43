"""Sending random inputs through a function."""

import logging
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from uq._types import Array, Value
from uq.errors import FailedRunsError, InputError, require_count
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
    points = inputs.sample(n, seed=seed, design=design)
    return _reported(Runs(points, evaluate(function, points, workers)))


def join_runs(inputs: pd.DataFrame, outputs: pd.Series | pd.DataFrame) -> Runs:
    """Runs made elsewhere, matched by run id, which is the index of both tables.

    The outputs may come in any order. A run with no output has failed.

    >>> points = pd.DataFrame({"x": [1.0, 2.0]})
    >>> join_runs(points, pd.Series({1: 20.0, 0: 10.0})).outputs.tolist()
    [10.0, 20.0]
    """
    if not isinstance(outputs, pd.Series | pd.DataFrame):
        raise InputError("give the outputs as a pandas Series or DataFrame, indexed by run id.")
    for name, table in (("inputs", inputs), ("outputs", outputs)):
        for run in table.index[table.index.duplicated()]:
            raise InputError(f"the {name} hold the run id {run!r} twice. Keep one.")
    for run in outputs.index.difference(inputs.index):
        raise InputError(f"the outputs hold the run id {run!r}, which the inputs do not.")
    return _reported(Runs(inputs, as_numbers(outputs.reindex(inputs.index), "the outputs")))


def evaluate(function: Function, points: pd.DataFrame, workers: int = 1) -> Array:
    """The function's outputs at each row of ``points``, failed or not."""
    require_count("workers", workers, 1)
    chunks = [points.iloc[start : start + _CHUNK] for start in range(0, len(points), _CHUNK)]
    if workers == 1:
        return np.concatenate([_evaluate(function, chunk) for chunk in chunks])
    with ThreadPoolExecutor(workers) as pool:
        return np.concatenate(list(pool.map(lambda chunk: _evaluate(function, chunk), chunks)))


def require_no_failures(points: pd.DataFrame, outputs: Array) -> Array:
    """The ``outputs``, for a method that has no meaning with some of its runs missing."""
    if np.isfinite(outputs).all():
        return outputs
    failed = Runs(points, outputs).failed
    first = ", ".join(f"{name} = {value:.6g}" for name, value in failed.iloc[0].items())
    raise FailedRunsError(
        f"{len(failed)} of {len(points)} runs gave no finite number, the first at {first}. "
        "Decide what such a run means, and give it a number."
    )


def as_numbers(values: ArrayLike, subject: str) -> Array:
    """``values`` as an array of real numbers, with NaN for any that is masked or missing."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        if isinstance(values, pd.Series | pd.DataFrame):
            return values.to_numpy(dtype=float, na_value=np.nan)
        return (
            np.ma.filled(values.astype(float), np.nan)
            if isinstance(values, np.ma.MaskedArray)
            else np.asarray(values, dtype=float)
        )
    except (TypeError, ValueError) as error:
        raise InputError(f"{subject} must be real numbers ({error}).") from None


def in_order(returned: Any) -> Any:
    """A function's outputs, unless they are a pandas table whose runs seem to be shuffled."""
    if isinstance(returned, pd.Series | pd.DataFrame):
        runs = pd.RangeIndex(len(returned))
        if runs.isin(returned.index).all() and not runs.equals(returned.index):
            raise InputError(
                "the function returned a table whose index is the runs in another order. Add "
                ".sort_index() if it was shuffled, or .to_numpy() if its order is right."
            )
    return returned


def _reported(runs: Runs) -> Runs:
    if count := len(runs.failed):
        _log.warning(
            "%d of %d runs failed; their inputs are in `.failed`.", count, len(runs.inputs)
        )
    return runs


def _evaluate(function: Function, points: pd.DataFrame) -> Array:
    arguments = {name: points[name].to_numpy(copy=True) for name in points}
    try:
        returned = function(arguments)
    except (TypeError, ValueError) as error:
        if "array" in str(error) and not isinstance(error, InputError):
            error.add_note(
                "Each input is an array of runs. Use numpy's functions, or loop over it."
            )
        raise
    outputs = as_numbers(in_order(returned), "the function's outputs")
    if outputs.ndim not in (1, 2) or len(outputs) != len(points):
        raise InputError(
            f"the function got {len(points)} runs and returned shape {outputs.shape}. "
            f"Return shape ({len(points)},), or ({len(points)}, k) for k outputs."
        )
    return outputs
