"""An accelerogram, and the one or two of them that shake a tank together."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from uq._types import Array
from uq.constants import GRAVITY
from uq.errors import InputError
from uq.remedies import setting

# Ratios of PGA [g] to PGV [m/s] that part the three classes (Lee et al. 2019, section 2.1).
_LOW, _HIGH = 0.8, 1.2


@dataclass(frozen=True, kw_only=True)
class Origin:
    """A record's ``event``, its moment ``magnitude``, the Joyner-Boore ``distance`` [km] and the
    station's ``vs30`` [m/s], as far as they are known.
    """

    event: str
    magnitude: float | None = None
    distance: float | None = None
    vs30: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Record:
    """One component of ground ``acceleration`` [m/s2], linear between samples ``dt`` [s] apart.

    Components with the same ``recording`` come from one station in one earthquake; it defaults to
    ``name``. ``lowest_usable_frequency`` [Hz] and ``origin`` are None where they are not known.
    The readers mark a component ``is_vertical`` by its label or its file's name.

    >>> Record(name="pulse", acceleration=[0.0, GRAVITY, 0.0], dt=0.01).pga
    1.0
    """

    name: str
    acceleration: Array
    dt: float
    recording: str = ""
    lowest_usable_frequency: float | None = None
    origin: Origin | None = None
    is_vertical: bool = False

    def __post_init__(self) -> None:
        values = np.array(self.acceleration, dtype=float)
        if values.ndim != 1 or len(values) < 2:
            raise InputError(
                f"{self.name}: a record is one row of 2 or more values, not shape {values.shape}."
            )
        if not np.isfinite(values).all():
            position = int(np.argmin(np.isfinite(values)))
            raise InputError(f"{self.name}: value {position + 1} is {values[position]}.")
        if not 0 < self.dt < math.inf:
            raise InputError(f"{self.name}: the time step must be above 0 s, not {self.dt:g}.")
        values.flags.writeable = False
        object.__setattr__(self, "acceleration", values)
        object.__setattr__(self, "recording", self.recording or self.name)

    @property
    def duration(self) -> float:
        """Time [s] from the first sample to the last."""
        return (len(self.acceleration) - 1) * self.dt

    @property
    def pga(self) -> float:
        """Peak ground acceleration [g]."""
        return float(np.abs(self.acceleration).max()) / GRAVITY

    @property
    def pgv(self) -> float:
        """Peak ground velocity [m/s], from rest and with no baseline correction."""
        steps = 0.5 * self.dt * (self.acceleration[1:] + self.acceleration[:-1])
        return float(np.abs(np.cumsum(steps)).max())

    @property
    def a_over_v(self) -> float:
        """PGA [g] over PGV [m/s]; NaN for a record with no velocity."""
        return self.pga / self.pgv if self.pgv else math.nan

    @property
    def a_over_v_class(self) -> str | None:
        """``low`` below 0.8, ``high`` above 1.2, and otherwise ``intermediate``."""
        return a_over_v_class(self.a_over_v)

    @property
    def arias_intensity(self) -> float:
        """In m/s."""
        return float(self._arias()[-1])

    def significant_duration(self, start: float = 0.05, end: float = 0.95) -> float:
        """The time [s] between two shares of the Arias intensity."""
        if not 0 < start < end < 1:
            raise InputError(f"the shares must rise inside 0 to 1, not be {start:g} and {end:g}.")
        built = self._arias()
        first, last = np.interp(np.multiply([start, end], built[-1]), built, range(len(built)))
        return float(last - first) * self.dt

    def _arias(self) -> Array:
        squares = self.acceleration**2
        return np.pi / (4 * GRAVITY) * self.dt * np.append(0, squares[1:] + squares[:-1]).cumsum()

    def scaled(self, factor: float) -> "Record":
        """The same record with its amplitude multiplied."""
        return replace(self, acceleration=factor * self.acceleration)


@dataclass(frozen=True, eq=False)
class Motion:
    """The shaking of one analysis: one horizontal component, or two at right angles.

    A ``vertical`` component is scaled with them, and has no part in the intensity.
    """

    components: tuple[Record, ...]
    vertical: Record | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "components", tuple(self.components))
        names = ", ".join(record.name for record in self.components)
        if len(self.components) not in (1, 2):
            raise InputError(
                f"a motion has 1 or 2 components, not {len(self.components)}: {names}."
            )
        for record in self.components:
            if record.is_vertical:
                raise InputError(
                    f"{record.name} is a vertical component. Leave it out, or give it as one."
                )
        if not math.isclose(self.components[-1].dt, self.dt, rel_tol=1e-9):
            raise InputError(
                f"{names}: the two components have different time steps, {self.dt:g} and "
                f"{self.components[-1].dt:g} s. Resample one, or use them singly."
            )

    @property
    def name(self) -> str:
        """The component's name, or the recording's for a pair."""
        return self.components[0].name if len(self.components) == 1 else self.recording

    @property
    def recording(self) -> str:
        """The station and earthquake that the motion comes from."""
        return self.components[0].recording

    @property
    def origin(self) -> Origin | None:
        """That of the recording."""
        return self.components[0].origin

    @property
    def dt(self) -> float:
        """Time step [s]."""
        return self.components[0].dt

    @property
    def acceleration(self) -> Array:
        """Acceleration [m/s2], shape (component, time). A shorter component ends in zeros."""
        rows = [record.acceleration for record in self.components]
        length = max(len(row) for row in rows)
        return np.stack([np.pad(row, (0, length - len(row))) for row in rows])

    @property
    def lowest_usable_frequency(self) -> float | None:
        """The higher of the components' limits [Hz], or None if one is not known."""
        limits = [record.lowest_usable_frequency for record in self.components]
        return None if None in limits else max(limit or 0.0 for limit in limits)

    def scaled(self, factor: float) -> "Motion":
        """Every component multiplied by one factor."""
        vertical = self.vertical and self.vertical.scaled(factor)
        return Motion(tuple(record.scaled(factor) for record in self.components), vertical)


def a_over_v_class(ratio: float) -> str | None:
    """The class of a ratio of PGA [g] to PGV [m/s]; None for NaN."""
    if math.isnan(ratio):
        return None
    return "low" if ratio < _LOW else "high" if ratio > _HIGH else "intermediate"


def single_motions(
    records: Iterable[Record], *, verticals: Iterable[Record] = ()
) -> tuple[Motion, ...]:
    """Each component as a motion of its own, with the one of ``verticals`` from its recording."""
    return _with_verticals([(record,) for record in records], verticals)


def paired_motions(
    records: Iterable[Record], *, verticals: Iterable[Record] = ()
) -> tuple[Motion, ...]:
    """The two components of each recording as one motion, with its one of ``verticals``."""
    recordings: dict[str, list[Record]] = {}
    for record in records:
        recordings.setdefault(record.recording, []).append(record)
    for recording, members in recordings.items():
        if len(members) != 2:
            raise InputError(
                f"recording {recording} has {len(members)} horizontal component(s), not 2: "
                f"{', '.join(member.name for member in members)}. Complete the pair, or use "
                f"single components, with {setting('single_motions')}."
            )
    return _with_verticals([tuple(members) for members in recordings.values()], verticals)


def _with_verticals(
    groups: list[tuple[Record, ...]], verticals: Iterable[Record]
) -> tuple[Motion, ...]:
    known, found = {group[0].recording for group in groups}, dict[str, Record]()
    for record in verticals:
        if record.recording not in known:
            raise InputError(
                f"the vertical component {record.name} is of the recording {record.recording}, "
                "which has no horizontal one. Add those, or remove it."
            )
        if (other := found.setdefault(record.recording, record)) is not record:
            raise InputError(
                f"recording {record.recording} has two vertical components, {other.name} and "
                f"{record.name}. Remove one."
            )
    return tuple(Motion(group, found.get(group[0].recording)) for group in groups)
