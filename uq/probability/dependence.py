"""The Gaussian copula."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import optimize

from uq._types import Array
from uq.errors import InputError
from uq.probability.distribution import Distribution, as_distribution


def correlation_matrix(names: Sequence[str], pairs: Mapping[tuple[str, str], float]) -> Array:
    """The copula's matrix, in the order of ``names``. Pairs left out are independent."""
    matrix = np.eye(len(names))
    for (first, second), value in pairs.items():
        place = f"correlation of {first} and {second}"
        for name in (first, second):
            if name not in names:
                raise InputError(f"{place}: {name!r} is not among {', '.join(names)}.")
        if first == second:
            raise InputError(f"{place}: name two different variables.")
        if (second, first) in pairs:
            raise InputError(f"{place}: it is given twice. Keep one.")
        if not -1 < value < 1:
            raise InputError(f"{place}: {value:g} must lie strictly between -1 and 1.")
        i, j = names.index(first), names.index(second)
        matrix[i, j] = matrix[j, i] = value
    if (least := np.linalg.eigvalsh(matrix)[0]) < 1e-12:
        raise InputError(
            "the correlations contradict one another: their matrix is not positive definite "
            f"(least eigenvalue {least:.3g}). Weaken them, or give the pairs that are left out."
        )
    return matrix


def copula_correlation(first: Distribution, second: Distribution, *, pearson: float) -> float:
    """The Gaussian copula's correlation that gives two variables a Pearson correlation (Nataf).

    >>> from uq import Lognormal
    >>> variable = Lognormal(median=1, beta=1)
    >>> round(copula_correlation(variable, variable, pearson=0.5), 5)
    0.62011
    """
    first, second = as_distribution("first", first), as_distribution("second", second)
    if first.is_discrete or second.is_discrete:
        raise InputError(
            "a Pearson correlation needs two continuous variables. Give the copula's own."
        )
    nodes, weights = np.polynomial.hermite_e.hermegauss(64)
    weights = weights / weights.sum()
    left = (first.from_normal(nodes) - first.mean) / first.std

    def pearson_at(rho: float) -> float:
        partner = rho * nodes[:, None] + np.sqrt(1 - rho**2) * nodes
        right = (second.from_normal(partner) - second.mean) / second.std
        return float((weights * left) @ right @ weights)

    least, most = pearson_at(-1.0), pearson_at(1.0)
    if not least < pearson < most:
        raise InputError(
            f"these two distributions cannot have a Pearson correlation of {pearson:g}. "
            f"It must lie between {least:.5f} and {most:.5f}."
        )
    return optimize.brentq(lambda rho: pearson_at(rho) - pearson, -1.0, 1.0)
