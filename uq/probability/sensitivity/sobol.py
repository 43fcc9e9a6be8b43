"""Sobol' indices by sampling."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy import special

from uq._types import Array
from uq.errors import InputError, require_count
from uq.probability.designs import Design, Seed, unit_design
from uq.probability.inputs import Inputs
from uq.probability.propagation import Function
from uq.probability.sensitivity.shares import (
    ByInput,
    Interval,
    by_input,
    html_by_input,
    is_constant,
    percentile_interval,
    plot_by_input,
    reported_constant,
)
from uq.probability.standard_space import StandardSpace

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Groups = Mapping[str, Sequence[str]]

_RESAMPLES = 400


@dataclass(frozen=True, eq=False, kw_only=True)
class SobolIndices:
    """Shares of the variance: ``first`` of each input alone, ``total`` with its interactions.

    An output that is ``constant`` has NaN for indices. The intervals are worked out on first use.
    """

    first: ByInput
    total: ByInput
    constant: bool | NDArray[np.bool_]
    runs: int
    _intervals: Callable[[], tuple[Interval, Interval]] = field(repr=False)

    @property
    def first_interval(self) -> Interval:
        """A 95% bootstrap interval of each first-order index."""
        return self._both[0]

    @property
    def total_interval(self) -> Interval:
        """A 95% bootstrap interval of each total index."""
        return self._both[1]

    def plot(self, output: int | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw them as bars. With several outputs, give the number of one."""
        return plot_by_input(ax, {"total": self.total, "first": self.first}, output)

    def _repr_html_(self) -> str:
        return html_by_input("Sobol’ indices", {"total": self.total, "first": self.first})

    @cached_property
    def _both(self) -> tuple[Interval, Interval]:
        return self._intervals()


def sobol_indices(
    function: Function,
    inputs: Inputs,
    *,
    seed: Seed,
    n: int = 4096,
    groups: Groups | None = None,
    design: Design = "sobol",
) -> SobolIndices:
    """First-order (Saltelli 2010) and total (Jansen 1999) indices, from n (groups + 2) runs.

    ``groups`` maps a name to inputs that count as one; any other input stands alone. Correlated
    inputs must share a group. An estimate may fall a little outside 0 to 1. The intervals are those
    of independent draws, so with a Sobol' design they err on the wide side.
    """
    require_count("n", n, 16)
    space = StandardSpace(function, inputs)
    members = group_members(inputs, groups)
    one, other = np.hsplit(special.ndtri(unit_design(design, n, 2 * len(inputs), seed)), 2)
    mixed = np.where(np.array(list(members.values()))[:, None], other, one)
    outputs = np.array([space.outputs(normal) for normal in (one, other, *mixed)])
    constant = is_constant(np.concatenate(outputs))
    outputs = np.where(constant, np.nan, outputs - outputs[:2].mean(axis=(0, 1)))
    names = list(members)

    def intervals() -> tuple[Interval, Interval]:
        rng = np.random.default_rng(seed)
        drawn = np.array([_shares(outputs[:, rng.integers(n, size=n)]) for _ in range(_RESAMPLES)])
        return percentile_interval(drawn[:, 0], names), percentile_interval(drawn[:, 1], names)

    first, total = _shares(outputs)
    return SobolIndices(
        first=by_input(first, names),
        total=by_input(total, names),
        constant=reported_constant(constant),
        runs=space.runs,
        _intervals=intervals,
    )


def group_members(inputs: Inputs, groups: Groups | None) -> dict[str, NDArray[np.bool_]]:
    """For each group, which inputs are in it. The groups must be independent of one another."""
    home: dict[str, str] = {}
    for group, names in (groups or {}).items():
        if isinstance(names, str) or len(names) == 0:
            raise InputError(f"group {group!r}: give a list of one or more input names.")
        for name in names:
            if name not in inputs:
                raise InputError(f"group {group!r}: {name!r} is not among {', '.join(inputs)}.")
            if home.setdefault(name, group) != group:
                raise InputError(f"{name} is in the groups {home[name]} and {group}. Keep one.")
    for name in inputs:
        if name not in home and name in home.values():
            raise InputError(f"group {name!r} has the name of an input outside it. Rename it.")
    labels = np.array([home.get(name, name) for name in inputs])
    order = list(inputs)
    for i, j in np.argwhere((inputs.correlation.to_numpy() != 0) & (labels[:, None] != labels)):
        raise InputError(
            f"{order[i]} and {order[j]} are correlated, and Sobol' indices need independent "
            "inputs. Use uq.shapley_effects, or put the two in one group."
        )
    return {str(label): labels == label for label in dict.fromkeys(labels)}


def _shares(outputs: Array) -> Array:
    one, other, mixed = outputs[0], outputs[1], outputs[2:]
    first, total = np.mean(other * (mixed - one), axis=1), np.mean((mixed - one) ** 2, axis=1) / 2
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.array([first, total]) / outputs[:2].var(axis=(0, 1))
