"""A set of named random variables with their dependence."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy import special

from uq._types import Array
from uq.errors import InputError
from uq.probability.dependence import correlation_matrix
from uq.probability.designs import Design, Seed, unit_design
from uq.probability.distribution import Distribution
from uq.probability.joints import split_joints, with_stated


class Inputs(Mapping[str, Distribution]):
    """Named variables joined by a Gaussian copula.

    Parameters
    ----------
    variables : mapping or chaospy joint
        By name, a :class:`Distribution` or a distribution of SciPy's or chaospy's. A chaospy joint
        goes under a tuple of names; given alone, its variables are named q0, q1 and so on. The
        dependence of ``MvNormal``, ``MvLogNormal`` and ``Nataf`` becomes part of ``correlation``.
    correlation : mapping or DataFrame, optional
        The copula's coefficients, by pair or as a labelled matrix. :func:`copula_correlation`
        converts a Pearson coefficient.

    Raises
    ------
    InputError
        If the correlations contradict one another, or chaospy's objects depend on one another in
        a way that a Gaussian copula cannot hold.

    Examples
    --------
    >>> from uq import Normal, Uniform
    >>> inputs = Inputs({"E": Normal(mean=210e9, cov=0.15), "f": Uniform(low=0.3, high=0.7)})
    >>> inputs.sample(8, seed=0).shape
    (8, 2)
    """

    def __init__(
        self,
        variables: Mapping[Any, Any] | Iterable[Any],
        *,
        correlation: Mapping[tuple[str, str], float] | pd.DataFrame | None = None,
    ) -> None:
        self._variables, carried = split_joints(variables)
        if correlation is None and isinstance(variables, Inputs):
            correlation = variables.correlation
        pairs = _pairs(correlation) if isinstance(correlation, pd.DataFrame) else correlation
        self._matrix = correlation_matrix(list(self), with_stated(carried, pairs or {}))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Inputs) or self._variables != other._variables:
            return False
        return bool(np.array_equal(self._matrix, other.correlation.loc[list(self), list(self)]))

    def __getitem__(self, name: str) -> Distribution:
        return self._variables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._variables)

    def __repr__(self) -> str:
        return f"Inputs({self._variables!r})"

    @property
    def correlation(self) -> pd.DataFrame:
        """The copula's correlation matrix."""
        return pd.DataFrame(self._matrix.copy(), index=list(self), columns=list(self))

    @property
    def dependent(self) -> tuple[str, ...]:
        """The names of the variables that are correlated with another."""
        counts = np.count_nonzero(self._matrix, axis=1)
        return tuple(name for name, count in zip(self, counts, strict=True) if count > 1)

    def from_normal(self, normal: ArrayLike) -> pd.DataFrame:
        """The points that stand for rows of independent standard normals (Rosenblatt)."""
        rows = np.asarray(normal, dtype=float)
        if rows.ndim != 2 or rows.shape[1] != len(self):
            raise InputError(f"give normals of shape (n, {len(self)}), not {rows.shape}.")
        return pd.DataFrame(self._from_normal(list(self), rows))

    def sample(self, n: int, *, seed: Seed, design: Design = "latin_hypercube") -> pd.DataFrame:
        """``n`` joint draws, one in each row, whatever the variables' kinds."""
        return self.from_normal(special.ndtri(unit_design(design, n, len(self), seed)))

    def sample_nested(
        self, n: int, *, records: int, seed: Seed, design: Design = "latin_hypercube"
    ) -> xr.Dataset:
        """Draws for a study in which each of ``n`` samples meets ``records`` earthquakes.

        Epistemic and population variables have one value for each sample, dimension (sample,).
        Aleatory ones are drawn anew for each earthquake, dimensions (sample, record).
        """
        inner = [name for name, variable in self.items() if variable.kind == "aleatory"]
        outer = [name for name in self if name not in inner]
        across = self.correlation.loc[outer, inner].stack()
        for first, second in across[across != 0].index:
            raise InputError(
                f"{first} ({self[first].kind}) cannot be correlated with {second} (aleatory), "
                "which is drawn anew for each earthquake. Give both the same kind."
            )
        rng = np.random.default_rng(seed)
        outer_seed, inner_seed = rng.integers(2**63, size=2).tolist()
        data = xr.Dataset(coords={"sample": np.arange(n)})
        if outer:
            normal = special.ndtri(unit_design(design, n, len(outer), outer_seed))
            for name, values in self._from_normal(outer, normal).items():
                data[name] = ("sample", values)
        if inner:
            # Shuffled, or the design's pattern would line up with the samples or the records.
            points = rng.permutation(unit_design(design, n * records, len(inner), inner_seed))
            for name, values in self._from_normal(inner, special.ndtri(points)).items():
                data[name] = (("sample", "record"), values.reshape(n, records))
        return data

    def _from_normal(self, names: list[str], independent: Array) -> dict[str, Array]:
        places = [list(self).index(name) for name in names]
        factor = np.linalg.cholesky(self._matrix[np.ix_(places, places)])
        normal = independent @ factor.T
        return {name: self[name].from_normal(normal[:, i]) for i, name in enumerate(names)}


def _pairs(matrix: pd.DataFrame) -> dict[tuple[str, str], float]:
    values = matrix.to_numpy(dtype=float)
    square = list(matrix.index) == list(matrix.columns)
    if not (square and np.allclose(values, values.T) and np.allclose(np.diag(values), 1)):
        raise InputError(
            "a correlation matrix is symmetric, with names on both sides and 1 between."
        )
    return {(a, b): float(matrix.loc[a, b]) for a, b in combinations(matrix.index, 2)}
