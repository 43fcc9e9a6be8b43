"""Intensity measures, and scaling to them."""

import math
import re
from dataclasses import dataclass

import numpy as np

from uq.errors import InputError, require_type
from uq.motions.record import Motion, Record
from uq.motions.spectra import response_spectrum

_NUMBER = r"(\d+\.?\d*|\.\d+)"
_DAMPING = rf"(?:,{_NUMBER}%)?"
_SA = re.compile(rf"sa\({_NUMBER}s?{_DAMPING}\)")
_AVERAGE = re.compile(rf"avgsa\({_NUMBER}s?,{_NUMBER}s?{_DAMPING}\)")
_AVERAGED_PERIODS = 10


@dataclass(frozen=True, init=False)
class IntensityMeasure:
    """A measure of shaking, from its name.

    The names are ``PGA``, ``PGV``, ``Sa(1 s)`` and ``AvgSa(0.2 s, 2 s)``, the geometric mean of
    Sa at ten evenly spaced periods. Damping is 5% unless given, as in ``Sa(4 s, 0.5%)``.
    PGV is in m/s and the others are in g.

    >>> IntensityMeasure("SA(1.0)") == IntensityMeasure("Sa(1 s, 5%)")
    True
    """

    name: str
    _periods: tuple[float, ...]
    _damping: float

    def __init__(self, name: str) -> None:
        for field, value in zip(("name", "_periods", "_damping"), _parse(name), strict=True):
            object.__setattr__(self, field, value)

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"IntensityMeasure({self.name!r})"

    @property
    def unit(self) -> str:
        """The unit of the measure's values."""
        return "m/s" if self.name == "PGV" else "g"

    @property
    def longest_period(self) -> float:
        """The longest period [s] that the measure looks at; 0 for PGA and PGV."""
        return max(self._periods)

    @property
    def spectral_periods(self) -> tuple[float, ...] | None:
        """Those over which it averages the 5% spectrum; None if it is no such measure."""
        return self._periods if self.name != "PGV" and self._damping == 0.05 else None

    def of(self, motion: Record | Motion) -> float:
        """The intensity of a record, or the geometric mean over a motion's components."""
        if isinstance(motion, Motion):
            values = [self.of(record) for record in motion.components]
        elif self.name == "PGV":
            values = [motion.pgv]
        else:
            values = response_spectrum(motion, self._periods, damping=self._damping).tolist()
        return math.prod(values) ** (1 / len(values))

    def scale_factor(self, motion: Record | Motion, level: float) -> float:
        """The one factor that brings a record, or both components of a pair, to ``level``."""
        intensity = self.of(motion)
        if intensity == 0:
            raise InputError(f"{motion.name}: its {self} is 0, so it cannot be scaled. Remove it.")
        return level / intensity


def require_measure(measure: object) -> None:
    """Refuse a measure's name where the measure itself is needed."""
    require_type("measure", measure, IntensityMeasure, 'Give uq.IntensityMeasure("PGA"), say.')


def _parse(text: str) -> tuple[str, tuple[float, ...], float]:
    key = "".join(text.lower().split())
    if key in ("pga", "pgv"):
        return key.upper(), (0.0,), 0.05
    match = _SA.fullmatch(key) or _AVERAGE.fullmatch(key)
    if match is None:
        raise InputError(
            f"{text!r} is not an intensity measure. "
            "Use PGA, PGV, Sa(1 s), Sa(4 s, 0.5%) or AvgSa(0.2 s, 2 s)."
        )
    # Rounded as in the name, so that the name gives the same measure back.
    *ends, percent = (float(f"{float(group or 5):g}") for group in match.groups())
    if percent >= 100:
        raise InputError(f"{text!r}: the damping must be below 100%.")
    if ends == [0.0]:
        return _parse("PGA")
    inside = ", ".join(f"{end:g} s" for end in ends) + ("" if percent == 5 else f", {percent:g}%")
    if len(ends) == 1:
        return f"Sa({inside})", (ends[0],), percent / 100
    if ends[0] >= ends[1]:
        raise InputError(f"{text!r}: give the shorter period first, then a longer one.")
    periods = np.linspace(ends[0], ends[1], _AVERAGED_PERIODS)
    return f"AvgSa({inside})", tuple(periods.tolist()), percent / 100
