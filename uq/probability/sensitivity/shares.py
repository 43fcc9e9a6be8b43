"""What the sensitivity methods have in common: labelled results, and constant outputs."""

import logging
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from uq._types import Array

ByInput: TypeAlias = pd.Series | pd.DataFrame
"""A number for each input name. With several outputs, a column of them, one row for each output."""

_ROUNDING = 1e-13
_log = logging.getLogger(__name__)


class Interval(NamedTuple):
    """The ends of a 95% interval, each by input name."""

    low: ByInput
    high: ByInput


def by_input(values: Array, names: Sequence[str]) -> ByInput:
    """Label ``values`` of shape (input,) or (input, output)."""
    if values.ndim == 1:
        return pd.Series(values, index=list(names))
    return pd.DataFrame(values.T, columns=list(names))


def percentile_interval(resampled: Array, names: Sequence[str]) -> Interval:
    """The central 95% of bootstrap values, which run along the first axis."""
    low, high = np.quantile(resampled, [0.025, 0.975], axis=0)
    return Interval(by_input(low, names), by_input(high, names))


def is_constant(outputs: Array) -> NDArray[np.bool_]:
    """Whether each output varies by no more than rounding, over the first axis."""
    return np.asarray(np.ptp(outputs, axis=0) <= _ROUNDING * np.abs(outputs).max(axis=0))


def reported_constant(constant: NDArray[np.bool_]) -> bool | NDArray[np.bool_]:
    """The mark for a result, with a warning in the log if it is set."""
    if constant.any():
        _log.warning("An output is constant, so it has no variance to share. Its indices are NaN.")
    return constant if constant.ndim else bool(constant)
