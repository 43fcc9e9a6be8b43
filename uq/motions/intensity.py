"""Intensity measures, and scaling to them."""

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from uq._types import Array
from uq.errors import InputError, require_type
from uq.motions.record import Motion, Record
from uq.motions.spectra import response_spectrum

_NUMBER = r"(\d+\.?\d*|\.\d+)"
_DAMPING = rf"(?:,{_NUMBER}%)?"
_SA = re.compile(rf"sa\({_NUMBER}s?{_DAMPING}\)")
_AVERAGE = re.compile(rf"avgsa\({_NUMBER}s?,{_NUMBER}s?{_DAMPING}\)")
_AVERAGED_PERIODS = 10
LARGER, STRONGEST = "larger", "RotD100"
# Directions this far apart miss the strongest by 0.2% at most.
_DIRECTIONS = np.radians(np.arange(0, 180, 7.5))


@dataclass(frozen=True, init=False)
class IntensityMeasure:
    """A measure of shaking, from its name.

    The names are ``PGA``, ``PGV``, ``Sa(1 s)`` and ``AvgSa(0.2 s, 2 s)``, the geometric mean of
    Sa at ten evenly spaced periods. Damping is 5% unless given, as in ``Sa(4 s, 0.5%)``.
    PGV is in m/s and the others are in g.

    That of two components is their geometric mean. ``larger PGA`` is that of the larger one, and
    ``RotD100 PGA`` that of the strongest direction. Both words go before any name.

    >>> IntensityMeasure("SA(1.0)") == IntensityMeasure("Sa(1 s, 5%)")
    True
    """

    name: str
    _periods: tuple[float, ...]
    _damping: float
    _component: str

    def __init__(self, name: str) -> None:
        first, _, rest = name.strip().partition(" ")
        component = {LARGER: LARGER, STRONGEST.lower(): STRONGEST}.get(first.lower(), "")
        plain, periods, damping = _parse(rest if component else name)
        fields = {"_periods": periods, "_damping": damping, "_component": component}
        for field, value in (fields | {"name": f"{component} {plain}".strip()}).items():
            object.__setattr__(self, field, value)

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"IntensityMeasure({self.name!r})"

    @property
    def unit(self) -> str:
        """The unit of the measure's values."""
        return "m/s" if self.name.endswith("PGV") else "g"

    @property
    def component(self) -> str:
        """How it takes two components: ``geometric mean``, ``larger`` or ``RotD100``."""
        return self._component or "geometric mean"

    @property
    def geometric_mean(self) -> "IntensityMeasure":
        """The same measure, of the geometric mean of two components."""
        return IntensityMeasure(self.name.removeprefix(self._component))

    @property
    def longest_period(self) -> float:
        """The longest period [s] that the measure looks at; 0 for PGA and PGV."""
        return max(self._periods)

    @property
    def spectral_periods(self) -> tuple[float, ...] | None:
        """Those over which it averages the 5% spectrum; None if it is no such measure."""
        plain = self.unit == "g" and self._damping == 0.05 and not self._component
        return self._periods if plain else None

    def of(self, motion: Record | Motion) -> float:
        """The intensity of a record, or that of a motion's components."""
        if self._component:
            values = np.max([self._ordinates(one) for one in self._directions(motion)], 0).tolist()
        elif isinstance(motion, Motion):
            values = [self.of(record) for record in motion.components]
        else:
            values = self._ordinates(motion)
        return math.prod(values) ** (1 / len(values))

    def scale_factor(self, motion: Record | Motion, level: float) -> float:
        """The one factor that brings a record, or both components of a pair, to ``level``."""
        intensity = self.of(motion)
        if intensity == 0:
            raise InputError(f"{motion.name}: its {self} is 0, so it cannot be scaled. Remove it.")
        return level / intensity

    def _ordinates(self, record: Record) -> list[float]:
        if self.unit != "g":
            return [record.pgv]
        return response_spectrum(record, self._periods, damping=self._damping).tolist()

    def _directions(self, motion: Record | Motion) -> list[Record]:
        if not isinstance(motion, Motion) or len(motion.components) != 2:
            raise InputError(
                f"{motion.name}: {self} is a measure of two components, and this is one. Use "
                f"pairs, or the measure {self.geometric_mean}."
            )
        if self._component == LARGER:
            return list(motion.components)
        turned = np.column_stack([np.cos(_DIRECTIONS), np.sin(_DIRECTIONS)]) @ motion.acceleration
        return [replace(motion.components[0], acceleration=row) for row in turned]


@lru_cache(maxsize=512)
def intensities(measure: IntensityMeasure, motions: tuple[Motion, ...]) -> Array:
    """Those of the motions as they were recorded."""
    return np.array([measure.of(one) for one in motions])


def periods_of(measure: IntensityMeasure) -> tuple[float, ...]:
    """The periods [s] at which the spectrum tells most about it. For PGV that is 1 s."""
    return measure._periods if measure.unit == "g" else (1.0,)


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
