"""What the sensitivity methods have in common: labelled results, and constant outputs."""

import logging
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from uq._types import Array
from uq.display import html, plot_shares
from uq.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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


def plot_by_input(ax: "Axes | None", shares: Mapping[str, ByInput], output: int | None) -> "Axes":
    """Bars of one output's shares."""
    several = isinstance(first := next(iter(shares.values())), pd.DataFrame)
    if output not in (range(len(first)) if several else (None, 0)):
        raise InputError(f"give output, a number from 0 to {len(first) - 1 if several else 0}.")
    return plot_shares(ax, {n: v.iloc[output] if several else v for n, v in shares.items()})


def html_by_input(title: str, shares: Mapping[str, ByInput]) -> str:
    """A table with a row for each input, and for each output if there are several."""
    several = isinstance(next(iter(shares.values())), pd.DataFrame)
    table = pd.DataFrame({n: v.stack() if several else v for n, v in shares.items()})
    return html(title, table.rename_axis(["output", "input"] if several else "input").reset_index())
