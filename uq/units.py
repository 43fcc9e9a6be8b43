"""Turning "8 mm" into SI."""

import math
import re
from functools import cache
from typing import Any

from uq.errors import InputError

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.ASCII)
_FACTOR = r"[^\W\d]+((\^|\*\*)?-?[1-9])?"
_UNIT = re.compile(rf"%|{_FACTOR}(\s*[*/ ]\s*{_FACTOR})*")
_ACCELERATIONS = {"g": "standard_gravity", "gal": "cm/s^2"}
_TYPESET = str.maketrans("²³⁴·\u00a0\u202f\u2212", "234   -")
_NAMED = ("Pa", "N", "N*m", "N/m", "Hz", "m/s^2", "kg/m^3")


def convert(raw: object, unit: str, *, example: str) -> float:
    """A study file's value in ``unit``, which is empty for a pure number, and ``g`` for gravity."""
    if isinstance(raw, int | float) and not isinstance(raw, bool):
        if unit:
            raise InputError(f"{raw} has no unit. Write it in quotes with one, such as {example}.")
        return _finite(raw, raw)
    match = _QUANTITY.fullmatch(raw.translate(_TYPESET)) if isinstance(raw, str) else None
    if match is None or (match[2] and not _UNIT.fullmatch(match[2])):
        what = "a number with a unit" if unit else "a number"
        raise InputError(f"{raw!r} is not {what}. Write it like {example}.")
    if unit and not match[2]:
        raise InputError(f'"{raw}" has no unit. Give one, such as {example}.')
    return _finite(float(match[1]) * _factor(match[2], unit, raw, example), raw)


def si_unit(raw: object) -> str:
    """The SI unit of a value such as "8 mm". It is empty for a pure number, or no number at all."""
    import pint

    match = _QUANTITY.fullmatch(raw.translate(_TYPESET)) if isinstance(raw, str) else None
    if match is None or not _UNIT.fullmatch(match[2]):
        return ""
    try:
        zero = _quantity(0.0, _ACCELERATIONS.get(match[2], match[2])).to_base_units()
    except (pint.PintError, ValueError):
        return ""
    if zero.magnitude:
        raise InputError(f'"{raw}" is on a scale that does not start from 0. Give it in K.')
    named = (name for name in _NAMED if _quantity(1.0, name).to_base_units().units == zero.units)
    return next(named, f"{zero.units:~C}")


def _quantity(value: float, unit: str) -> Any:
    return _registry().Quantity(value, re.sub(r"(?<=[a-z])(-?\d)", r"^\1", unit))


def _finite(value: float, raw: object) -> float:
    if not (abs(value) < 1e300 and math.isfinite(value)):
        raise InputError(f"{raw} is not a finite number.")
    if 0 < abs(value) < 1e-300:
        raise InputError(f"{raw} is too small to compute with. Write 0, or a larger number.")
    return float(value)


def _factor(given: str, wanted: str, raw: object, example: str) -> float:
    if given == wanted:
        return 1.0
    import pint

    if re.search(r"\b(tons?|mt|Mt|MT)\b", given):
        raise InputError(
            f'"{raw}": a ton has several sizes. Write t for 1000 kg, or give kg or lb.'
        )
    # To pint, g is a gram. Where an acceleration is wanted, it is gravity.
    if wanted in ("g", "m/s^2"):
        given, wanted = (_ACCELERATIONS.get(unit, unit) for unit in (given, wanted))
    try:
        source = _quantity(1.0, given)
        factor = float(source.to(wanted).magnitude)
    except pint.DimensionalityError:
        if wanted == "kg" and source.check("[force]"):
            raise InputError(f'"{raw}" is a force. Give the mass, in kg, t, lb or klb.') from None
        raise InputError(f'"{raw}" has the wrong kind of unit. Write it like {example}.') from None
    except (pint.PintError, ValueError):
        raise InputError(f'"{raw}" has an unknown unit. Write it like {example}.') from None
    # To pint, an angle is a pure number. But friction of "30 deg" does not mean 0.52.
    angle = "radian" in str(source.to_root_units().units)
    if wanted == "rad" and not angle:
        raise InputError(f'"{raw}" is not an angle. Write it like {example}.')
    if wanted == "Hz" and angle:
        raise InputError(f'"{raw}" is an angular speed. Give cycles a second, such as {example}.')
    if not wanted and angle:
        raise InputError(f'"{raw}" is an angle. Give a pure number, such as {example}.')
    return factor


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    for unit in (
        "pcf = pound / foot ** 3",
        "psf = force_pound / foot ** 2",
        "ksf = 1000 * psf",
        "pci = psi / inch",
    ):
        registry.define(unit)
    return registry
