"""Any surrogate as a scikit-learn estimator."""

import copy
from collections.abc import Callable
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

import uq
from surrogates.gaussian.process import GaussianProcess
from surrogates.points import as_frame
from surrogates.surrogate import LEAST_RUNS, Surrogate
from uq import InputError
from uq._types import Array

_NESTED = "surrogate__"


class Regressor(MultiOutputMixin, RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """A scikit-learn regressor that fits a copy of a surrogate.

    Parameters
    ----------
    surrogate : surrogate, callable or None, default None
        A surrogate, such as ``PolynomialChaos(inputs)``, which is never changed. Its settings are
        parameters too, such as ``surrogate__degree``. A DataFrame's columns are matched to its
        inputs by name, and an array's by their order.

        Or a surrogate's class, or any function from ``uq.Inputs`` to a surrogate. Each column is
        then an input that is uniform over its range in the fit, and a chaos's moments and indices
        hold for that distribution only. None stands for ``GaussianProcess``.

    Attributes
    ----------
    surrogate_ : surrogate
        The fitted copy, with its ``warnings`` and all its own methods.
    n_features_in_ : int
        The number of inputs.
    feature_names_in_ : array of shape (n_features_in_,)
        Their names, after a fit to a DataFrame.

    Examples
    --------
    >>> from sklearn.model_selection import cross_val_score
    >>> from surrogates import QuadraticSurface
    >>> inputs = uq.Inputs({"a": uq.Uniform(low=0, high=4), "b": uq.Uniform(low=1, high=2)})
    >>> runs = uq.propagate(lambda x: x["a"] * x["b"], inputs, n=30, seed=0)
    >>> regressor = Regressor(QuadraticSurface(inputs))
    >>> cross_val_score(regressor, runs.inputs, runs.outputs, cv=3).round(6).tolist()
    [1.0, 1.0, 1.0]
    """

    def __init__(
        self, surrogate: Surrogate[Any] | Callable[[uq.Inputs], Surrogate[Any]] | None = None
    ) -> None:
        self.surrogate = surrogate

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit a copy of the surrogate.

        Parameters
        ----------
        X : DataFrame or array of shape (n, inputs)
            The points, in the inputs' own units.
        y : array of shape (n,) or (n, k)
            The outputs. As everywhere in scikit-learn, rows are matched by position, not by index.

        Returns
        -------
        Regressor
            This estimator.

        Raises
        ------
        InputError
            If the columns do not match the inputs, or the surrogate refuses the runs.
        """
        # A refused fit must not leave the earlier one with the new columns.
        self.__dict__.pop("surrogate_", None)
        rows, outputs = self._validated(
            X, y=y, multi_output=True, y_numeric=True, ensure_min_samples=LEAST_RUNS
        )
        surrogate = self._new_surrogate(rows)
        self.surrogate_ = surrogate.fit(as_frame(surrogate.inputs, rows), outputs)
        return self

    def predict(self, X: ArrayLike, return_std: bool = False) -> Array | tuple[Array, Array]:
        """The surrogate's mean at some points.

        Parameters
        ----------
        X : DataFrame or array of shape (n, inputs)
            The points.
        return_std : bool, default False
            Whether to return the standard deviation too.

        Returns
        -------
        mean : array of shape (n,) or (n, k)
        std : array of the same shape, only with ``return_std``
            That of a new run: the error of the mean and the noise together.
            ``surrogate_.predict`` gives them apart.

        Raises
        ------
        InputError
            If the columns are not those of the fit.
        """
        check_is_fitted(self, "surrogate_")
        points = as_frame(self.surrogate_.inputs, self._validated(X, reset=False))
        mean = self.surrogate_(points)
        if not return_std:
            return mean
        prediction = self.surrogate_.predict(points)
        return mean, np.hypot(prediction.std, prediction.noise)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The parameters by name; if ``deep``, with the surrogate's settings."""
        settings = self.surrogate._options if deep and isinstance(self.surrogate, Surrogate) else {}
        return {"surrogate": self.surrogate} | {_NESTED + k: v for k, v in settings.items()}

    def set_params(self, **params: Any) -> Self:
        """Set parameters by name. A new setting replaces the surrogate, and does not change it."""
        surrogate = params.pop("surrogate", self.surrogate)
        known = Regressor(surrogate).get_params()
        if unknown := [name for name in params if name not in known]:
            raise InputError(
                f"the parameter {unknown[0]!r} is unknown. Use {', '.join(known)}. Only a "
                "surrogate that was given with its inputs has settings to change."
            )
        if params:
            changes = {name.removeprefix(_NESTED): value for name, value in params.items()}
            surrogate = type(surrogate)(surrogate.inputs, **surrogate._options | changes)
        self.surrogate = surrogate
        return self

    def _validated(self, points: Any, **checks: Any) -> Any:
        named = isinstance(points, pd.DataFrame) and any(isinstance(c, str) for c in points)
        if named and isinstance(self.surrogate, Surrogate):
            names = list(self.surrogate.inputs)
            if missing := [name for name in names if name not in points]:
                raise InputError(f"X has no column {missing[0]!r}. It needs {', '.join(names)}.")
            points = points[names]
        try:
            return validate_data(self, points, dtype=np.float64, **checks)
        except ValueError as error:
            raise InputError(str(error)) from None

    def _new_surrogate(self, rows: Array) -> Surrogate[Any]:
        given = GaussianProcess if self.surrogate is None else self.surrogate
        if not isinstance(given, Surrogate) and callable(given):
            given = given(self._inputs_of(rows))
        if not isinstance(given, Surrogate):
            raise InputError(
                f"{type(given).__name__} is not a surrogate. Give one such as "
                "GaussianProcess(inputs), its class, or a function from inputs to one."
            )
        if rows.shape[1] != len(given.inputs):
            raise InputError(
                f"X has {rows.shape[1]} columns, but the surrogate has {len(given.inputs)} inputs. "
                f"Give {', '.join(given.inputs)}, in this order."
            )
        return copy.deepcopy(given)

    def _inputs_of(self, rows: Array) -> uq.Inputs:
        names = getattr(self, "feature_names_in_", [f"x{i}" for i in range(rows.shape[1])])
        variables = {}
        for name, low, high in zip(names, rows.min(axis=0), rows.max(axis=0), strict=True):
            if low == high:
                raise InputError(
                    f"{name} is {low:g} in every run, so its effect cannot be learnt. Vary it, or "
                    "leave the column out."
                )
            variables[name] = uq.Uniform(low=low, high=high)
        return uq.Inputs(variables)
