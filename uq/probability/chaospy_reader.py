"""Reads a chaospy distribution as marginals, each with the random source that it comes from.

chaospy builds a distribution as a tree: families at the leaves, and operators, joints and copulas
above them. It has no public way to walk that tree, so this module reads private attributes, and
checks each family against chaospy's own distribution function.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from uq._types import Array
from uq.errors import InputError
from uq.probability.chaospy_families import family_of
from uq.probability.foreign import Linear, Mapped, Truncated, class_names

_CHECKED = np.array([0.05, 0.3, 0.5, 0.7, 0.95])
_AGREEMENT = 1e-6
_FAMILY_CLASSES = ("SimpleDistribution", "ShiftScaleDistribution", "LowerUpperDistribution")
_REMEDY = (
    "Inputs holds a Gaussian copula only. Give independent variables and derive the others in "
    "your function, or give the marginals with correlation=."
)


@dataclass(frozen=True, eq=False)
class Component:
    """One variable of a chaospy distribution, whose marginal distribution is ``parent``.

    It is a monotonic function of one random source, a falling one if ``sign`` is -1. A source is a
    chaospy object with a position in it. ``sources`` has the outermost first: a copula, and then
    the marginal under it. ``copula`` is that first object's row of correlations, if it has any.
    """

    parent: Any
    sources: tuple[tuple[Any, int], ...]
    copula: Array | None = None
    sign: float = 1.0

    def correlation(self, other: "Component") -> float:
        """That of the Gaussian copula with another variable. Other dependence is refused."""
        mine, theirs = ({(id(one), at) for one, at in c.sources} for c in (self, other))
        if not mine & theirs:
            (source, _), (other_source, position) = self.sources[0], other.sources[0]
            if source is other_source and self.copula is not None:
                return self.sign * other.sign * float(self.copula[position])
            if not {one for one, _ in mine} & {one for one, _ in theirs}:
                return 0.0
        raise InputError(
            "they come from the same chaospy object, which makes one depend on the other. For "
            "independent variables create the distribution twice, or use chaospy.Iid. Otherwise "
            "keep one, and derive the other in your function."
        )


def is_chaospy(variable: Any) -> bool:
    """Whether this is a chaospy distribution."""
    return "Distribution" in class_names(variable, "chaospy")


def components(joint: Any) -> list[Component]:
    """Each variable of a chaospy distribution, in its order."""
    return [_checked(joint, position) for position in range(len(joint))]


def _checked(node: Any, position: int) -> Component:
    component = _read(node, position)
    if math.isnan(component.parent.median()):
        raise InputError("the distribution's parameters are not valid for its family.")
    # Only families are compared. chaospy smooths a discrete one, and its operators have faults:
    # truncation at both ends misplaces probability, and an odd power has a wrong cdf.
    family = any(_is(node, name) for name in _FAMILY_CLASSES)
    if family and len(node) == 1 and not hasattr(component.parent, "pmf"):
        with np.errstate(all="ignore"):
            theirs = node.fwd(component.parent.ppf(_CHECKED))
        if not np.allclose(theirs, _CHECKED, rtol=0, atol=_AGREEMENT):
            raise InputError(
                f"chaospy's probabilities for {node} are not those that its family and parameters "
                "imply. Check the parameters, or give it as a SciPy distribution."
            )
    return component


def _read(node: Any, position: int) -> Component:
    if _is(node, "J"):
        return _checked(*_owners(node)[position])
    if _is(node, "ItemDistribution"):
        whole = node._parameters["parent"]
        return _checked(whole, int(node._parameters["index"]) % len(whole))
    if _is(node, "Nataf"):
        return _under_copula(node, position)
    if _is(node, "OperatorDistribution"):
        return _operated(node, position)
    if not _is(node, "CopulaDistribution") and any(map(is_chaospy, node._parameters.values())):
        raise InputError(f"a parameter of {node} is itself random. {_REMEDY}")
    if _is(node, "ShiftScaleDistribution"):
        shift, scale = (_number(node, name, position) for name in ("shift", "scale"))
        if not scale > 0:
            raise InputError(f"the scale of {node} must be above 0, not {scale:g}.")
        return _linear(_read(node._dist, position), shift, scale)
    if _is(node, "LowerUpperDistribution"):
        low, high = (_number(node, name, position) for name in ("lower", "upper"))
        if not low < high:
            raise InputError(f"the bounds of {node} are reversed or equal. Check their order.")
        standard = _read(node._dist, position)
        scale = (high - low) / (node._dist.upper[0] - node._dist.lower[0])
        return _linear(standard, low - scale * node._dist.lower[0], scale)
    if _is(node, "Trunc"):
        return _truncated(node, position)
    if _is(node, "MvNormal") or _is(node, "MvLogNormal"):
        return _gaussian(node, position)
    if len(node) > 1:
        raise InputError(f"chaospy's {type(node).__name__} has no Gaussian copula. {_REMEDY}")
    return Component(family_of(node), ((node, 0),))


def _is(node: Any, name: str) -> bool:
    return name in class_names(node, "chaospy")


def _number(node: Any, name: str, position: int) -> float:
    return float(np.broadcast_to(node._parameters[name], len(node))[position])


def _owners(joint: Any) -> list[tuple[Any, int]]:
    """For each variable of a ``J``, the distribution that holds it, and its position there."""
    if set(joint._owners) == set(range(len(joint))):
        return [joint._owners[at][::-1] for at in range(len(joint))]
    # chaospy loses count after a member with several variables.
    members = [value for key, value in joint._parameters.items() if key != "index"]
    if all(map(is_chaospy, members)) and sum(map(len, members)) == len(joint):
        return [(member, at) for member in members for at in range(len(member))]
    raise InputError(
        "chaospy has lost the order of this nested joint. Give its parts under their own names, "
        'as in {("a", "b"): first, "c": second}.'
    )


def _gaussian(node: Any, position: int) -> Component:
    logged = _is(node, "MvLogNormal")
    covariance = node._parameters["sigma" if logged else "covariance"]
    mean, stds = _number(node, "mu" if logged else "mean", position), np.sqrt(np.diag(covariance))
    std = stds[position]
    parent = stats.lognorm(std, scale=math.exp(mean)) if logged else stats.norm(loc=mean, scale=std)
    return Component(parent, ((node, position),), _symmetric(covariance)[position] / (std * stds))


def _under_copula(node: Any, position: int) -> Component:
    marginals, copula = components(node._parameters["dist"]), node._parameters["trans"]
    own = marginals[position]
    if any(own.correlation(other) for other in marginals if other is not own):
        raise InputError(
            "the marginals under this Nataf copula are already dependent. Give independent ones."
        )
    matrix = _symmetric(copula._permute.T @ copula._correlation @ copula._permute)
    return Component(own.parent, ((node, position), *own.sources), matrix[position])


def _symmetric(matrix: Array) -> Array:
    scale = np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))
    if not np.allclose(matrix / scale, matrix.T / scale):
        raise InputError("the covariance matrix is not symmetric. Give both of its halves.")
    return matrix


def _truncated(node: Any, position: int) -> Component:
    inner = _checked(node._dist, position)
    if inner.copula is not None and np.count_nonzero(inner.copula) > 1:
        raise InputError(f"truncation changes the dependence of {node._dist}. {_REMEDY}")
    if hasattr(inner.parent, "pmf"):
        raise InputError("truncate a discrete variable with uq.Distribution(..., low=, high=).")
    # For a bound that is left out, chaospy puts in its own end of the tail.
    low, high = (_number(node, name, position) for name in ("lower", "upper"))
    low = -math.inf if low == node._dist.lower[position] else low
    high = math.inf if high == node._dist.upper[position] else high
    return replace(inner, parent=Truncated(inner.parent, low, high))


def _operated(node: Any, position: int) -> Component:
    left, right = node._parameters["left"], node._parameters["right"]
    if is_chaospy(left) and is_chaospy(right):
        raise InputError(f"{node} combines two random variables. {_REMEDY}")
    inner = _checked(left if is_chaospy(left) else right, position)
    number = _number(node, "right" if is_chaospy(left) else "left", position)
    positive = inner.parent.support()[0] >= 0
    if _is(node, "Add"):
        return _linear(inner, number, 1.0)
    if _is(node, "Negative"):
        return _linear(inner, 0.0, -1.0)
    if _is(node, "Multiply") and number:
        return _linear(inner, 0.0, number)
    if _is(node, "Power") and is_chaospy(left):
        if number and (positive or (number > 0 and number % 2 == 1)):
            power, root = partial(_power, number), partial(_power, 1 / number)
            return _mapped(inner, Mapped(inner.parent, power, root, rising=number > 0))
    elif number > 0 and number != 1:
        exponential, logarithm = partial(np.power, number), partial(_logarithm, number)
        if _is(node, "Power"):
            return _mapped(inner, Mapped(inner.parent, exponential, logarithm, rising=number > 1))
        if _is(node, "Logn") and positive:
            return _mapped(inner, Mapped(inner.parent, logarithm, exponential, rising=number > 1))
    raise InputError(
        f"{node} does not rise or fall steadily with its variable. Give that variable as the "
        "input, and apply the operation in your function."
    )


def _linear(inner: Component, shift: float, scale: float) -> Component:
    parent = inner.parent
    if (shift, scale) == (0, 1):
        return inner
    if scale > 0 and isinstance(getattr(parent, "dist", None), stats.rv_continuous):
        loc, unit = parent.kwds.get("loc", 0.0), parent.kwds.get("scale", 1.0)
        moved = parent.dist(*parent.args, loc=shift + scale * loc, scale=scale * unit)
        return replace(inner, parent=moved)
    return _mapped(inner, Linear(parent, shift, scale))


def _mapped(inner: Component, mapped: Mapped) -> Component:
    parent = inner.parent
    if hasattr(parent, "pmf"):
        low, high = parent.support()
        values = parent.xk if hasattr(parent, "xk") else np.arange(low, high + 1.0)
        moved = mapped.image(values)
        if not np.isfinite(moved).all():
            raise InputError("this operation makes a value infinite. Leave that value out.")
        parent = stats.rv_discrete(values=(moved, parent.pmf(values)))
    else:
        parent = mapped
    return replace(inner, parent=parent, sign=inner.sign if mapped.rising else -inner.sign)


def _power(exponent: float, value: Array) -> Array:
    return np.where(value < 0, -1.0, 1.0) * np.abs(value) ** exponent


def _logarithm(base: float, value: Array) -> Array:
    return np.log(value) / math.log(base)
