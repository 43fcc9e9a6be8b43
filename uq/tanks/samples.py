"""Descriptions whose numbers may be arrays, with one entry for each sample."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import fields, is_dataclass, replace
from numbers import Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from uq._types import Array, Value
from uq.errors import InputError

SHARED = {"shared": True}
"""Metadata of a field that is the same for every sample, such as a count."""

Description = TypeVar("Description")


def numbers(description: Any, place: str = "") -> dict[str, Array]:
    """Every number that may differ between samples, at any depth, by its dotted name."""
    found: dict[str, Array] = {}
    for name, value in _fields(description):
        if isinstance(value, tuple):
            for index, part in enumerate(value):
                found |= numbers(part, f"{place}{name}[{index}].")
        elif is_dataclass(value):
            found |= numbers(value, f"{place}{name}.")
        else:
            found[place + name] = np.asarray(value, dtype=float)
    return found


def shape_of(description: Any) -> tuple[int, ...]:
    """The shape of the set of samples: () for one."""
    named = numbers(description)
    try:
        return np.broadcast_shapes(*(value.shape for value in named.values()))
    except ValueError:
        sizes = {name: value.shape for name, value in named.items() if value.ndim}
        kind = type(description).__name__.lower()
        raise InputError(f"the {kind}'s arrays differ in shape: {sizes}.") from None


def aligned(description: Description, axes: int) -> Description:
    """The same samples, with axes added at the end so that they broadcast against demands."""
    shape = shape_of(description)
    return _mapped(description, lambda value: with_axes(np.broadcast_to(value, shape), axes))


def against(description: Description, *values: ArrayLike) -> tuple[Description, list[Array]]:
    """The samples and the ``values`` with as many axes each, so that their first axes pair."""
    own, arrays = shape_of(description), [np.asarray(one, dtype=float) for one in values]
    axes = max(len(own), *(one.ndim for one in arrays))
    shapes = [own, *(one.shape for one in arrays)]
    try:
        np.broadcast_shapes(*(shape + (1,) * (axes - len(shape)) for shape in shapes))
    except ValueError:
        raise InputError(
            f"the tank's shape {own} does not fit those of the other arrays, "
            f"{', '.join(map(str, dict.fromkeys(shapes[1:])))}. The samples come first in each."
        ) from None
    return aligned(description, axes) if own else description, [with_axes(v, axes) for v in arrays]


def as_arrays(description: Any) -> None:
    """Turn each list of numbers in a new description into an array, at any depth."""
    for name, value in _fields(description):
        if isinstance(value, list | tuple) and all(map(is_dataclass, value)):
            object.__setattr__(description, name, tuple(value))
            for part in value:
                as_arrays(part)
        elif is_dataclass(value):
            as_arrays(value)
        elif not isinstance(value, Real):
            try:
                object.__setattr__(description, name, np.asarray(value, dtype=float))
            except (TypeError, ValueError):
                raise InputError(
                    f"{name}: give a number in SI, or an array of them, not {value!r:.40}."
                ) from None


def each(description: Description) -> Iterator[Description]:
    """The samples one by one, with plain numbers."""
    shape = shape_of(description)

    def picked(index: tuple[int, ...]) -> Description:
        return _mapped(description, lambda value: float(np.broadcast_to(value, shape)[index]))

    return map(picked, np.ndindex(shape))


def _mapped(value: Any, change: Callable[[Value], Value]) -> Any:
    if isinstance(value, tuple):
        return tuple(_mapped(part, change) for part in value)
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **{name: _mapped(part, change) for name, part in _fields(value)})
    return change(value)


def with_axes(value: Value, axes: int) -> Array:
    """``value`` with axes of length 1 added at the end, up to ``axes``."""
    return np.reshape(value, np.shape(value) + (1,) * (axes - np.ndim(value)))


def require_positive(description: Any, *, may_be_zero: Collection[str] = ()) -> None:
    """Refuse a number that is not finite and above 0. Names are matched by their last part.

    Lists become arrays first.
    """
    as_arrays(description)
    for name, value in numbers(description).items():
        zero = name.rpartition(".")[2] in may_be_zero
        if not np.all(good := np.isfinite(value) & (value >= 0 if zero else value > 0)):
            remedy = "0 or more" if zero else "above 0"
            raise InputError(f"{name}: {value[~good][0]:g} is impossible. It must be {remedy}.")


def rows_of(values: ArrayLike, shape: tuple[int, ...]) -> Array:
    """A table with its entries along the last axis, as one row for each sample of ``shape``."""
    table = np.asarray(values, dtype=float)
    return np.broadcast_to(table, (*shape, table.shape[-1])).reshape(-1, table.shape[-1]).copy()


def stacked(*values: Value) -> Array:
    """Numbers of the samples, side by side along a new last axis."""
    return np.stack(np.broadcast_arrays(*values), axis=-1).astype(float)


def _fields(description: Any) -> Iterator[tuple[str, Any]]:
    for field in fields(description):
        value = getattr(description, field.name)
        if value is not None and not field.metadata.get("shared"):
            yield field.name, value
