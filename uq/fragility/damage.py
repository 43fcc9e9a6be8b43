"""Several limit states together: which comes first, in what order, and how likely each is."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from uq._types import Array
from uq.errors import InputError, logged, require_type
from uq.fragility.capacities import ABOVE, BELOW, Capacities, stacked_capacities, union_capacities
from uq.fragility.curve import FragilityCurve

UNDAMAGED = "none"

_DOMINANT_SHARE = 2 / 3
# Curves that cross where both are this near to 0 or 1 do not differ in practice.
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True)
class FailureModes:
    """The ``shares`` of a union's IDA curves on which each mode comes first.

    The ``dominant`` one is first on two thirds or more of them, both in the half that fails at the
    lower intensities and in the other. It is None if no mode is.
    """

    shares: dict[str, float]
    dominant: str | None


@dataclass(frozen=True)
class StateOrder:
    """The states that are ever reached, in the ``order`` of their median intensities.

    ``share`` is the part of the IDA curves that keep to it.
    """

    order: tuple[str, ...]
    share: float


@dataclass(frozen=True)
class Crossing:
    """The ``intensity`` at which the curves of a ``milder`` and a ``worse`` state cross."""

    milder: str
    worse: str
    intensity: float


@dataclass(frozen=True, eq=False)
class StateProbabilities:
    """A ``table`` of the probability that each state is the worst reached, by intensity."""

    table: pd.DataFrame
    crossings: tuple[Crossing, ...] = ()
    warnings: tuple[str, ...] = ()


def failure_modes(members: Mapping[str, Capacities]) -> FailureModes:
    """Which of a union's ``members`` come first. Those that tie share the curve."""
    levels = _levels(members)
    first = levels.min(axis=0)
    reached = np.argsort(first, kind="stable")[: np.sum(first < np.inf)]
    if not len(reached):
        return FailureModes(dict.fromkeys(members, 0.0), None)
    leading = levels[:, reached] == first[reached]
    credit = leading / leading.sum(axis=0)
    halves = np.array_split(credit, min(2, len(reached)), axis=1)
    least = np.min([half.mean(axis=1) for half in halves], axis=0)
    dominant = list(members)[least.argmax()] if least.max() >= _DOMINANT_SHARE else None
    return FailureModes(dict(zip(members, credit.mean(axis=1).tolist(), strict=True)), dominant)


def state_order(states: Mapping[str, Capacities]) -> StateOrder:
    """The order in which ``states`` occur as the intensity rises. It need not be that given."""
    levels = _levels(states)
    medians = np.median(levels, axis=1)
    reached, passed = np.mean(levels < np.inf, axis=1), np.mean(levels == 0, axis=1)
    # Where medians lie outside the levels, the shares of the curves inside them decide.
    order = [i for i in np.lexsort((-passed - reached, medians)) if reached[i]]
    kept = np.all(levels[order[:-1]] <= levels[order[1:]], axis=0)
    return StateOrder(tuple(list(states)[i] for i in order), float(kept.mean()))


def state_probabilities(
    states: Mapping[str, Capacities] | Mapping[str, FragilityCurve], intensity: ArrayLike
) -> StateProbabilities:
    """The probability of each of ``states``, listed mildest first, being the worst reached.

    Capacities are counted on their shared runs, and give NaN outside the levels analysed. Curves
    are taken as nested: where a worse state is the likelier, the milder has no probability of its
    own, and the crossing is reported.

    >>> curves = {"slight": FragilityCurve(median=0.5, beta=0.3),
    ...           "severe": FragilityCurve(median=0.8, beta=0.8)}
    >>> found = state_probabilities(curves, [0.2])
    >>> round(found.crossings[0].intensity, 3), found.table["slight"].item()
    (0.377, 0.0)
    """
    at = np.atleast_1d(np.asarray(intensity, dtype=float))
    require_type("states", states, Mapping, "Give a dict, mildest first.")
    if not states or UNDAMAGED in states or at.ndim != 1:
        raise InputError(f"give one or more states, none named {UNDAMAGED}, and a list of levels.")
    curves = {name: one for name, one in states.items() if isinstance(one, FragilityCurve)}
    counted = [one for one in states.values() if isinstance(one, Capacities)]
    if len(measures := {str(one.measure) for one in curves.values() if one.measure}) > 1:
        raise InputError(f"the curves mix measures: {' and '.join(sorted(measures))}. Use one.")
    if len(curves) == len(states):
        own = np.array([curve.probability(at) for curve in curves.values()])
        or_worse = np.maximum.accumulate(own[::-1])[::-1]
    elif len(counted) == len(states):
        or_worse = np.array(
            [union_capacities(counted[i:]).empirical(at) for i in range(len(counted))]
        )
    else:
        raise InputError("the states must be all Capacities, or all FragilityCurves.")
    shares = 0.0 - np.diff(or_worse, axis=0, prepend=1.0, append=0.0)
    table = pd.DataFrame(shares.T, pd.Index(at, name="intensity"), [UNDAMAGED, *states])
    found = crossings(curves)
    warnings = (
        f"The curves of {one.milder} and {one.worse} cross at {one.intensity:.3g}. On one side, "
        f"{one.worse} is the likelier, so {one.milder} has no probability of its own there."
        for one in found
    )
    return StateProbabilities(table, found, logged(warnings))


def crossings(curves: Mapping[str, FragilityCurve]) -> tuple[Crossing, ...]:
    """Where two of the ``curves`` cross at a probability from 0.1% to 99.9%."""
    found = []
    for milder, worse in itertools.combinations(curves, 2):
        at = curves[milder].crossing(curves[worse])
        if at and _NEGLIGIBLE < curves[milder].probability(at) < 1 - _NEGLIGIBLE:
            found.append(Crossing(milder, worse, at))
    return tuple(found)


def _levels(named: Mapping[str, Capacities]) -> Array:
    """Intensities of shape (state, curve): 0 if passed at the lowest level, infinite if never."""
    require_type("the limit states", named, Mapping, "Give a dict of Capacities, by name.")
    # This refuses curves whose censoring leaves open which state came first.
    union_capacities(members := list(named.values()))
    levels, sides = (one.reshape(len(members), -1) for one in stacked_capacities(members))
    return np.select([sides == BELOW, sides == ABOVE], [0.0, np.inf], levels)
