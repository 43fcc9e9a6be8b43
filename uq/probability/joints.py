"""Splits joint distributions into named marginals and the correlations of a Gaussian copula."""

import math
from collections.abc import Mapping
from itertools import combinations
from typing import Any, TypeAlias

from uq.errors import InputError
from uq.probability.chaospy_reader import Component, components, is_chaospy
from uq.probability.distribution import Distribution, as_distribution

Pairs: TypeAlias = Mapping[tuple[str, str], float]


def split_joints(variables: Any) -> tuple[dict[str, Distribution], Pairs]:
    """The marginal for each name, and the correlations that chaospy's objects bring with them."""
    if is_chaospy(variables):
        variables = {tuple(f"q{i}" for i in range(len(variables))): variables}
    if not variables:
        raise InputError("Inputs needs at least one variable.")
    if not hasattr(variables, "items"):
        raise InputError('give the variables by name, as in {"a": ...}, or as a chaospy joint.')
    marginals: dict[str, Distribution] = {}
    origins: dict[str, Component] = {}
    for key, variable in variables.items():
        for name, marginal, origin in _named(key, variable):
            if name in marginals:
                raise InputError(f"the name {name!r} is given twice. Rename one.")
            marginals[name] = marginal
            if origin is not None:
                origins[name] = origin
    pairs = {}
    for first, second in combinations(origins, 2):
        try:
            value = origins[first].correlation(origins[second])
        except InputError as error:
            raise InputError(f"{first} and {second}: {error}") from None
        if value and (marginals[first]._is_truncated or marginals[second]._is_truncated):
            raise InputError(
                f"{first} and {second}: truncation changes the dependence of their joint. Give "
                "separate marginals, with correlation=."
            )
        if value:
            pairs[first, second] = value
    return marginals, pairs


def with_stated(carried: Pairs, stated: Pairs) -> Pairs:
    """The correlations of the joints with those that the user states, which must not differ."""
    pairs = dict(stated)
    for (first, second), value in carried.items():
        key = (second, first) if (second, first) in stated else (first, second)
        if not math.isclose(pairs.setdefault(key, value), value):
            raise InputError(
                f"correlation of {first} and {second}: it is {pairs[key]:g} here, but {value:g} in "
                "their joint. Leave the pair out, or give separate marginals."
            )
    return pairs


def _named(key: Any, variable: Any) -> list[tuple[str, Distribution, Component | None]]:
    names = key if isinstance(key, tuple) else (key,)
    place = ", ".join(map(str, names))
    if not is_chaospy(variable):
        if isinstance(key, tuple):
            raise InputError(
                f"{place}: a tuple of names takes a chaospy joint. Give any other distribution "
                "under one name."
            )
        marginal = as_distribution(key, variable)
        return [(key, marginal, marginal._origin)]
    if len(names) != len(variable):
        raise InputError(
            f"{place}: this distribution has {len(variable)} variables, not {len(names)}. Give a "
            'name for each, as in {("a", "b"): joint}.'
        )
    try:
        parts = zip(names, components(variable), strict=True)
        return [(name, Distribution(part.parent), part) for name, part in parts]
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
