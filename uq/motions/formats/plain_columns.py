"""What the columns of a plain record are: time, a counter, components, or one wrapped series."""

import re

import numpy as np

from uq._types import Array
from uq.constants import GRAVITY
from uq.errors import InputError
from uq.motions.formats.column_names import unit_of
from uq.motions.formats.content import Channel, OtherQuantityError, SpectrumError
from uq.motions.formats.directions import names_direction
from uq.motions.formats.header import Header
from uq.tables.headers import BRACKETS, split_header
from uq.unit_spellings import VELOCITIES, acceleration_unit, velocity_unit

_TIME = re.compile(r"(time\w*|t|seconds?|secs?|tiempo|temps|tempo|zeit|zaman|elapsed)(\b|_)", re.I)
_COUNTER = re.compile(r"(step|index|idx|sample|point|row|n[or]?|i|#)\.?(_?(no|number)\.?)?", re.I)
_PERIOD = re.compile(r"(periode?|per[ií]odo|période|freq\w*|tn)(\b|_)", re.I)
_SPECTRAL = re.compile(r"(p?s[adv]|se|spectral)(\b|_)", re.I)
_OTHER = re.compile(
    r"(\w+[ _-])?(vel(oc\w*|o)?|di?sp(l\w*)?|dis|d[eé]s?pl\w*|spost\w*|vitesse|geschwindigkeit"
    r"|verschiebung)([xyz123]|ns|ew|ud)?(?![a-z\d])",
    re.I,
)
_SECONDS = {"ms": 1e-3, "msec": 1e-3, "us": 1e-6, "μs": 1e-6, "min": 60.0, "h": 3600.0}
_LEAST_ROWS_TO_JUDGE = 20
_MOST_COMPARED = 12
# The slope of a velocity over its acceleration: in one unit, in m and cm, or from g to any length.
_UNIT_RATIOS = (1, 100, 0.01, *(GRAVITY / metres for metres in VELOCITIES.values()))

_Column = tuple[str, Array, int]
"""A column's name, its values, and its number in the file."""


def channels_of(
    rows: list[list[float]], names: list[str], header: Header, divided: bool
) -> list[Channel]:
    """The components. The names are ``divided`` as the numbers are, or else may be a title."""
    if _are_wrapped_pairs(rows):
        rows, names = np.concatenate(rows).reshape(-1, 2).tolist(), names[:2]
    width = len(rows[0])
    table = np.array([row for row in rows if len(row) == width])
    _refuse_spectrum(table, names, header)
    time, counters = _clock_columns(table, names) if width > 1 else (None, [])
    # SHAKE ends each line of a wrapped series with its number.
    if time is None and counters == [width - 1] and width > 4 and not _like_columns(table[:, :-1]):
        return channels_of([row[:-1] for row in rows], [""] * (width - 1), header, False)
    data = [index for index in range(width) if index != time and index not in counters]
    listed = next((one for one in header.directions[::-1] if len(one) == len(data)), None)
    sure = (width < 4 and (divided or not _like_one_series(table))) or all(
        unit_of(name) for name in names
    )
    named = (
        width > 1 and all(names[i] for i in data) and (sure or (divided and _like_columns(table)))
    )
    in_columns = width > 1 and (len(data) < width or named or bool(listed))
    for position, row in enumerate(rows):
        if len(row) != width and (in_columns or position < len(rows) - 1 or len(row) > width):
            raise InputError(
                f"row {position + 1} has {len(row)} numbers, but the first has {width}. "
                "Give every row the same columns."
            )
    if in_columns:
        columns = [(names[index], table[:, index], index + 1) for index in data]
    elif width in (2, 3) or (width > 3 and ((divided and all(names)) or _like_columns(table))):
        raise InputError(
            f"there are {width} columns and none is time, so they could be components or one "
            "wrapped series. Add a time column or their names with units, or give one value on "
            "each line."
        )
    else:
        columns = [(names[0] if width == 1 else "", np.concatenate(rows), 1)]
    dt = header.dt if time is None else _step(table[:, time], names[time], header.dt)
    kept = [column for column in columns if not _is_other_quantity(column, columns, dt)]
    if not kept:
        raise OtherQuantityError(columns[0][0] if columns else "time")
    directions = _directions(header, [name for name, _, _ in kept])
    return [
        Channel(
            values=values,
            label=_label(name, direction, len(kept)) or f"column {number}",
            dt=dt,
            unit=unit_of(name),
        )
        for (name, values, number), direction in zip(kept, directions, strict=True)
    ]


def _are_wrapped_pairs(rows: list[list[float]]) -> bool:
    """Whether each line holds several pairs of a time and an acceleration."""
    if len(rows[0]) < 4 or len(rows) < 3 or any(len(row) % 2 for row in rows):
        return False
    steps = np.diff(np.concatenate(rows)[::2])
    return bool(steps.min() > 0.5 * steps.max() > 0)


def _directions(header: Header, names: list[str]) -> list[str]:
    """Those that the header lists, unless the columns' own names have them."""
    lists = [one for one in header.directions if len(one) == len(names)]
    if not lists or (len(names) > 1 and all(map(names_direction, names))):
        return [""] * len(names)
    # A vertical sensor may have an azimuth too, so a word counts for more than a number.
    return ([one for one in lists if not one[0].isdigit()] or lists)[-1 if names[1:] else 0]


def _label(name: str, direction: str, components: int) -> str:
    """A column's own name, or the ``direction`` that the header gives it."""
    unit = unit_of(name)
    own = BRACKETS.sub(lambda one: "" if unit and unit in one[1] else f" {one[1].strip('+')}", name)
    own = " ".join(own.split())
    if not direction or (components > 1 and direction.lower() in own.lower().split()):
        return own
    return f"{own} {direction}".strip() if components > 1 else direction


def _is_other_quantity(column: _Column, columns: list[_Column], dt: float | None) -> bool:
    """Whether a column is no acceleration: by its name, its unit, its sign, or as an integral."""
    name, values, _ = column
    unit = unit_of(name) or ""
    if acceleration_unit(unit):
        return bool(re.match(r"(?i)absolute|resultant|magnitude", name) and values.min() >= 0)
    if _OTHER.match(name) or velocity_unit(unit) or unit.lower() in ("m", "cm", "mm", "in", "ft"):
        return True
    letters = [split_header(other)[0] for other, _, _ in columns]
    if letters[0] == "a" and set(letters[1:]) <= set("vdu") and column is not columns[0]:
        return True
    others = [other[1] for other in columns[:_MOST_COMPARED] if other is not column]
    # Arias intensity or a temperature never changes its sign. Nor does a vertical with gravity.
    steady = len(values) >= _LEAST_ROWS_TO_JUDGE and values.min() >= 0 < values.max()
    if steady and not names_direction(name) and any(one.min() < 0 for one in others):
        return True
    return bool(dt and any(_is_integral(values, one, dt) for one in others))


def _is_integral(values: Array, rates: Array, dt: float) -> bool:
    """Whether ``rates`` are the slope of ``values``, each in any usual unit."""
    if len(values) < _LEAST_ROWS_TO_JUDGE:
        return False
    slopes = np.diff(values) / dt
    # By the trapezoidal rule, or by rectangles on either side.
    for steps in ((rates[1:] + rates[:-1]) / 2, rates[1:], rates[:-1]):
        factor = slopes @ steps / (steps @ steps)
        close = np.linalg.norm(slopes - factor * steps) < 0.1 * np.linalg.norm(slopes)
        if close and np.isclose(factor, _UNIT_RATIOS, rtol=0.015, atol=0).any():
            return True
    return False


def _refuse_spectrum(table: Array, names: list[str], header: Header) -> None:
    """Ground acceleration changes its sign, and a spectrum never does."""
    ordinates = table[:, 1:] if table.shape[1] > 1 else table
    # The words of a title such as "Frequency filtered" may pass for names, but not with a unit.
    if (
        len(names) > 1
        and _PERIOD.match(names[0])
        and (split_header(names[0])[1] or table.min() >= 0)
    ):
        raise SpectrumError
    if (ordinates < 0).any() or not np.ptp(ordinates):
        return
    said = header.mentions_spectrum or any(map(_SPECTRAL.match, names))
    # With no word to go by: periods that rise, and a column of ordinates that is nowhere 0.
    shaped = (
        table.shape[1] > 1
        and len(table) >= _LEAST_ROWS_TO_JUDGE // 2
        and not re.match("time", names[0], re.I)
        and (np.diff(table[:, 0]) > 0).all()
        and (ordinates > 0).all(axis=0).any()
    )
    if said or shaped:
        raise SpectrumError


def _clock_columns(table: Array, names: list[str]) -> tuple[int | None, list[int]]:
    """The column of time, if there is one, and those that only count the rows."""
    steps = np.diff(table, axis=0)
    if not len(steps):
        return None, []
    rising = (steps > 0).mean(axis=0) > 0.9
    even = np.abs(steps - steps.mean(axis=0)).max(axis=0) <= 0.5 * steps.mean(axis=0)
    long = len(table) >= _LEAST_ROWS_TO_JUDGE
    counters = [
        index
        for index, name in enumerate(names)
        if (steps[:, index] == 1).all()
        and not _TIME.match(name)
        and (long or _COUNTER.fullmatch(name))
    ]
    others = [index for index in range(len(names)) if index not in counters]
    # T is time if it rises, and otherwise the transverse component.
    named = [
        index
        for index in others
        if _TIME.match(names[index]) and (rising[index] or not re.match(r"t\b", names[index], re.I))
    ]
    shaped = [i for i in others if rising[i] and (i == 0 or (long and even[i]))]
    time = next(iter(named + shaped), None)
    # Some exports repeat the time beside each component, or have a second clock.
    twins = [
        i
        for i in others
        if time is not None
        and (np.array_equal(table[:, i], table[:, time]) or (long and rising[i] and even[i]))
    ]
    return time, counters + [index for index in twins if index != time]


def _roughness(table: Array) -> tuple[float, float, float]:
    """The mean squared change down the columns, along the rows, and from a row into the next."""
    table = table / (np.abs(table).max() or 1.0)
    down, along = (float(np.mean(np.diff(table, axis=axis) ** 2)) for axis in (0, 1))
    return down, along, float(np.mean((table[1:, 0] - table[:-1, -1]) ** 2))


def _like_columns(table: Array) -> bool:
    """Whether the numbers are smoother downwards than along the rows, or jump at the rows' ends."""
    if len(table) < _LEAST_ROWS_TO_JUDGE:
        return False
    down, along, onwards = _roughness(table)
    return down < along / 2 or onwards > 4 * along


def _like_one_series(table: Array) -> bool:
    """Whether the numbers run on smoothly along each row, and from its end into the next."""
    if len(table) < _LEAST_ROWS_TO_JUDGE or table.shape[1] < 2:
        return False
    down, along, onwards = _roughness(table)
    return max(along, onwards) < down / 2


def _step(times: Array, name: str, stated: float | None) -> float:
    """That of a time column, which must be even, and agree with any ``stated`` in the header."""
    times = times * _SECONDS.get(split_header(name)[1].lower(), 1.0)
    step = (times[-1] - times[0]) / (len(times) - 1)
    gaps = np.abs(np.diff(times) - step)
    if not gaps.max() <= 0.05 * abs(step) and not _rounded(times, step):
        row = int(gaps.argmax())
        raise InputError(
            f"time goes from {times[row]:g} to {times[row + 1]:g} s, though the mean step "
            f"is {step:.4g} s. Resample the record to an even step."
        )
    if stated and not np.isclose(stated, step, rtol=1e-3):
        raise InputError(
            f"its header gives a step of {stated:g} s, but its times one of {step:g} s. Correct "
            "one of the two."
        )
    return float(f"{step:.10g}")


def _rounded(times: Array, step: float) -> bool:
    """Whether the times are even but for their last digit, as with 0.0025 s to three places."""
    drift = np.abs(times - times[0] - step * np.arange(len(times))).max()
    return bool(len(times) >= _LEAST_ROWS_TO_JUDGE and drift < 0.3 * step)
