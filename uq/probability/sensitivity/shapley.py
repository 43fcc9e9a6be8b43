"""Shapley effects: shares of the variance that add up to 1, whatever the inputs' dependence."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from uq._types import Array
from uq.errors import InputError, require_count
from uq.probability.designs import Seed, unit_design
from uq.probability.inputs import Inputs
from uq.probability.propagation import Function
from uq.probability.sensitivity.shares import (
    ByInput,
    Interval,
    by_input,
    html_by_input,
    is_constant,
    plot_by_input,
    reported_constant,
)
from uq.probability.standard_space import StandardSpace

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_REPEATS = 16


@dataclass(frozen=True, eq=False, kw_only=True)
class ShapleyEffects:
    """Each input's share of the variance, and a 95% ``interval`` for its sampling error.

    ``first`` is the share that learning that one input removes, with all that it tells of the
    others. An output that is ``constant`` has NaN for both.
    """

    effects: ByInput
    first: ByInput
    interval: Interval
    constant: bool | NDArray[np.bool_]
    runs: int

    def plot(self, output: int | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw them as bars. With several outputs, give the number of one."""
        return plot_by_input(ax, {"effect": self.effects, "first": self.first}, output)

    def _repr_html_(self) -> str:
        return html_by_input("Shapley effects", {"effect": self.effects, "first": self.first})


def shapley_effects(
    function: Function, inputs: Inputs, *, seed: Seed, n: int = 32_768
) -> ShapleyEffects:
    """The variance that learning each input removes, averaged over the orders of learning them.

    It takes at most n (inputs + 1) runs; for an expensive function, pass a fitted surrogate. An
    input that the function ignores has a share if it is correlated with one that matters.

    >>> from uq import Normal
    >>> pair = {"a": Normal(mean=0, std=1), "b": Normal(mean=0, std=1)}
    >>> inputs = Inputs(pair, correlation={("a", "b"): 0.8})
    >>> shapley_effects(lambda x: x["a"], inputs, seed=0).effects.round(2).to_dict()
    {'a': 0.68, 'b': 0.32}
    """
    space, rng, count = StandardSpace(function, inputs), np.random.default_rng(seed), len(inputs)
    for name in inputs.dependent:
        if inputs[name].is_discrete:
            raise InputError(
                f"{name} is discrete and correlated, and its value tells less than the copula's "
                "normal behind it. Use uq.sobol_indices, with the correlated inputs as one group."
            )
    require_count("n", n, 2 * count * _REPEATS)
    size = 2 ** int(np.log2(n // (2 * count * _REPEATS)))
    repeats, firsts, extremes = [], [], []
    for _ in range(_REPEATS):
        # Every input takes every place, both before and after each other input.
        cycle = rng.permutation(count)
        orders = [np.roll(cycle, shift)[::way] for shift in range(count) for way in (1, -1)]
        paths = np.array([_path(inputs, order, size, rng) for order in orders])
        outputs = space.outputs(paths.reshape(-1, count))
        extremes += [outputs.min(axis=0), outputs.max(axis=0)]
        outputs = outputs.reshape(*paths.shape[:3], *outputs.shape[1:])
        # Half the mean square of a change is the variance left when the inputs so far are known.
        left = np.mean((outputs - outputs[:, -1:]) ** 2, axis=2) / 2
        removed = [-np.diff(v, axis=0)[np.argsort(o)] for v, o in zip(left, orders, strict=True)]
        repeats.append(np.mean(removed, axis=0))
        leaders = np.array([order[0] for order in orders])
        firsts.append([np.mean(np.array(removed)[leaders == i, i], axis=0) for i in range(count)])
    constant, parts, names = is_constant(np.array(extremes)), np.array(repeats), list(inputs)
    totals = np.where(constant, np.nan, parts.sum(axis=1, keepdims=True))
    effects = parts.mean(axis=0) / totals.mean(axis=0)
    spread = (parts - effects * totals).std(axis=0, ddof=1) / totals.mean(axis=0)
    half = stats.t.ppf(0.975, _REPEATS - 1) * spread / np.sqrt(_REPEATS)
    return ShapleyEffects(
        effects=by_input(effects, names),
        first=by_input(np.mean(firsts, axis=0) / totals.mean(axis=0), names),
        interval=Interval(by_input(effects - half, names), by_input(effects + half, names)),
        constant=reported_constant(constant),
        runs=space.runs,
    )


def _path(inputs: Inputs, order: NDArray[np.intp], size: int, rng: np.random.Generator) -> Array:
    """Standard normals, shape (inputs + 1, size, inputs).

    Step k shares the first k inputs of ``order`` with the last step, and draws the others from
    their distribution given those.
    """
    count, matrix = len(order), inputs.correlation.to_numpy()
    unit = unit_design("sobol", size, 2 * count, int(rng.integers(2**63)))
    known, fresh = np.hsplit(special.ndtri(unit), 2)
    steps = np.where(np.tri(count + 1, count, -1, dtype=bool)[:, None], known, fresh)
    correlated = (steps @ np.linalg.cholesky(matrix[np.ix_(order, order)]).T)[
        ..., np.argsort(order)
    ]
    return correlated @ np.linalg.inv(np.linalg.cholesky(matrix)).T
