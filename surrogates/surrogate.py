"""What every surrogate can do, whatever its kind."""

import logging
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

import uq
from surrogates.points import Points, as_rows, as_runs, design_warnings, require_variation
from surrogates.prediction import Prediction, Validation
from uq import InputError
from uq._types import Array, Value
from uq.errors import logged, require_type

Estimate: TypeAlias = tuple[Array, Array, Array]
"""The mean, its standard error and the noise, each of shape (n, k)."""

State = TypeVar("State")

LEAST_RUNS = 3
_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Trained(Generic[State]):
    """The ``rows`` and ``outputs`` of the training runs, and the ``state`` learnt from them."""

    rows: Array
    outputs: Array
    state: State

    @property
    def columns(self) -> Array:
        """The outputs in shape (n, k), however they were given."""
        return self.outputs.reshape(len(self.rows), -1)


class Surrogate(ABC, Generic[State]):
    """A cheap stand-in for a function of ``inputs``. Once fitted, it is such a function itself."""

    def __init__(self, inputs: uq.Inputs) -> None:
        require_type("inputs", inputs, uq.Inputs, "Give the distributions here, and runs to fit.")
        self.inputs = inputs
        # The keyword arguments that build another surrogate like this one.
        self._options: dict[str, Any] = {}
        self._training: Trained[State] | None = None
        self._has_extrapolated = False
        self._output_names: list[object] = []

    def fit(self, points: Points, outputs: ArrayLike, *, quiet: bool = False) -> Self:
        """Learn from ``outputs`` of shape (n,) or (n, k) at ``points``, and return the surrogate.

        A poor fit is kept in :attr:`warnings`, and logged unless ``quiet``.
        """
        self._learn(*as_runs(self.inputs, points, outputs))
        self._output_names = list(outputs.columns) if isinstance(outputs, pd.DataFrame) else []
        if not quiet:
            logged(self.warnings)
        return self

    def predict(self, points: Points) -> Prediction:
        """The mean at ``points``, with its errors and a flag on those beyond the training runs."""
        rows = as_rows(self.inputs, points)
        return self._prediction(self._estimate(rows), self._outside(rows))

    def __call__(self, points: Points, *, quiet: bool = False) -> Array:
        """The mean alone. The first call beyond the training runs is logged, unless ``quiet``."""
        rows = as_rows(self.inputs, points)
        if not (quiet or self._has_extrapolated) and (outside := self._outside(rows)).any():
            self._has_extrapolated = True
            _log.warning(
                "%d of %d points are beyond the range of the training runs, where the surrogate "
                "extrapolates. `.predict(points).outside` marks them.",
                outside.sum(),
                len(rows),
            )
        return self._shaped(self._mean(rows))

    def validate(self, points: Points, outputs: ArrayLike) -> Validation:
        """The errors on new runs."""
        trained, (rows, observed) = self._trained, self._further_runs(points, outputs)
        if seen := len({r.tobytes() for r in rows} & {r.tobytes() for r in trained.rows}):
            _log.warning("%d of these points were in the fit, so they flatter the surrogate.", seen)
        return Validation.of(observed, self.predict(points))

    @property
    def leave_one_out(self) -> Validation:
        """The errors when each training run is predicted from the others.

        The terms or the kernel stay as chosen on all the runs, so it errs on the bright side.
        """
        trained = self._trained
        inside = np.zeros(len(trained.rows), dtype=bool)
        return Validation.of(trained.outputs, self._prediction(self._left_out(), inside))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Every reason to doubt the fit."""
        return tuple(design_warnings(self.inputs, self._trained.rows) + self._fit_warnings())

    def _fit_warnings(self) -> list[str]:
        return list(self.leave_one_out.warnings)

    @abstractmethod
    def _fit(self, rows: Array, outputs: Array) -> State:
        """The state for ``outputs`` of shape (n, k)."""

    @abstractmethod
    def _estimate(self, rows: Array) -> Estimate: ...

    @abstractmethod
    def _left_out(self) -> Estimate: ...

    @abstractmethod
    def _mean(self, rows: Array) -> Array: ...

    def _further_runs(self, points: Points, outputs: ArrayLike) -> tuple[Array, Array]:
        if self._output_names and isinstance(outputs, pd.DataFrame):
            if set(outputs.columns) != set(self._output_names):
                raise InputError(
                    f"the outputs of the fit were {self._output_names}. Give the same."
                )
            outputs = outputs[self._output_names]
        known, (rows, values) = self._trained.outputs, as_runs(self.inputs, points, outputs)
        if values.shape[1:] != known.shape[1:]:
            raise InputError(
                f"these outputs have shape {values.shape}, and those of the fit had "
                f"{known.shape}. Give the same outputs."
            )
        return rows, values

    def _learn(self, rows: Array, outputs: Array) -> None:
        if len(rows) < LEAST_RUNS:
            raise InputError(f"a fit needs {LEAST_RUNS} or more runs, not {len(rows)}.")
        require_variation(self.inputs, rows)
        self._keep(rows, outputs, self._fit(rows, outputs.reshape(len(rows), -1)))

    def _keep(self, rows: Array, outputs: Array, state: State) -> None:
        self._training, self._has_extrapolated = Trained(rows, outputs, state), False

    @property
    def _trained(self) -> Trained[State]:
        if self._training is None:
            raise InputError(
                f"this {type(self).__name__} is not fitted. Call .fit(points, outputs)."
            )
        return self._training

    def _outside(self, rows: Array) -> NDArray[np.bool_]:
        known = self._trained.rows
        return np.any((rows < known.min(axis=0)) | (rows > known.max(axis=0)), axis=1)

    def _prediction(self, estimate: Estimate, outside: NDArray[np.bool_]) -> Prediction:
        mean, std, noise = map(self._shaped, estimate)
        return Prediction(mean=mean, std=std, noise=noise, outside=outside)

    def _shaped(self, values: Array) -> Array:
        """``values`` without their last axis, if the outputs were given without one."""
        return values if self._trained.outputs.ndim == 2 else values[..., 0]

    def _per_output(self, values: Array) -> Value:
        return values if self._trained.outputs.ndim == 2 else float(values[0])
