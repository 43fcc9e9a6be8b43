"""What knowing one input would tell: the output given each of its values, and a verdict's odds."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import interpolate, special

from uq._types import Array
from uq.probability.distribution import Distribution
from uq.probability.inputs import Inputs

_SCORES = special.ndtri((np.arange(200) + 0.5) / 200)
_KNOTS = 9


def given_each_value(variable: Distribution, output: Callable[[float], Array]) -> Array:
    """A row of the ``output`` for each of 200 equally likely values of the variable, rising.

    It is found at a few of them, and interpolated unless the variable is discrete.
    """
    if variable.is_discrete:
        values, places = np.unique(variable.from_normal(_SCORES), return_inverse=True)
        return np.array([output(value) for value in values.tolist()])[places]
    knots = np.linspace(_SCORES[0], _SCORES[-1], _KNOTS)
    rows = [output(value) for value in variable.from_normal(knots).tolist()]
    return interpolate.PchipInterpolator(knots, rows)(_SCORES)


def with_known(inputs: Inputs, points: pd.DataFrame, name: str, value: float) -> pd.DataFrame:
    """The points as they would be if one input had this value. Correlated ones follow it."""
    known, links = points.assign(**{name: value}), inputs.correlation[name].drop(name)
    for other, link in links[links != 0].items():
        step = inputs[name].to_normal(value) - inputs[name].to_normal(points[name])
        known[other] = inputs[other].from_normal(
            inputs[other].to_normal(points[other]) + link * step
        )
    return known


def chance_of_change(means: Array, target: float) -> float:
    """The share of equally likely ``means`` on the other side of the target from their mean."""
    return float(np.mean((means <= target) != (means.mean() <= target)))
