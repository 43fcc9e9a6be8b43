"""What the columns of a plain record are: time, a counter, components, or one wrapped series."""

import re

import numpy as np

from uq._types import Array
from uq.errors import InputError
from uq.motions.formats.content import Channel, OtherQuantityError, SpectrumError
from uq.motions.formats.header import Header
from uq.tables.headers import BRACKETS, is_unit, split_header, units_in
from uq.unit_spellings import SHAKING_UNIT, acceleration_unit, normalised, velocity_unit

_TIME = re.compile(r"(time\w*|t|seconds?|secs?|tiempo|temps|tempo|zeit|zaman|elapsed)(\b|_)", re.I)
_COUNTER = re.compile(r"(step|index|idx|sample|point|row|n[or]?|i|#)\.?(_?(no|number)\.?)?", re.I)
_PERIOD = re.compile(r"(periode?|per[ií]odo|période|freq\w*|tn)(\b|_)", re.I)
_SPECTRAL = re.compile(r"(p?sa|spectral)(\b|_)", re.I)
_OTHER = re.compile(r"(ground.)?(vel|dis?p)", re.I)
_UNIT = re.compile(SHAKING_UNIT, re.I)
_RULER = " \t,;#-+=|_*"
_LEAST_ROWS_TO_JUDGE = 20


def column_names(above: list[str], width: int) -> list[str]:
    """Those of the columns, if the last lines of the header give one for each."""
    names = [""] * width
    lines = [normalised(one.replace("\t", ";")[:2000]).lstrip("#% ") for one in above]
    for line in reversed([one for one in lines if one.strip(_RULER)][-2:]):
        cells = [cell.strip(' "') for cell in re.split(r"[,;]", line.rstrip(" ,;"))]
        if len(cells) != width:
            cells = re.findall(r"[(\[][^)\]]*[)\]]|[^\s(\[;]+(?: ?[(\[][^)\]]*[)\]])?", line)
        if len(cells) != width and all(re.fullmatch(r"[(\[].*", one) for one in line.split()):
            cells = line.split()
        if len(cells) != width or any(re.fullmatch(r"[-+]?\d*\.\d+", one) for one in cells):
            break
        # A line such as "Units: g" is a statement, and no row of names.
        if re.search("[:=]", line) or (width == 1 and len(BRACKETS.sub("", line).split()) > 3):
            break
        # A row of units alone stands under that of the names.
        if not any(names) and (units := units_in(cells)):
            names = [f"[{unit}]" if unit else "" for unit in units]
            continue
        return [f"{cell} {name}".strip() for cell, name in zip(cells, names, strict=True)]
    return names


def channels_of(
    rows: list[list[float]], names: list[str], header: Header, divided: bool
) -> list[Channel]:
    """The components. The names are ``divided`` as the numbers are, or else may be a title."""
    width = len(rows[0])
    table = np.array([row for row in rows if len(row) == width])
    _refuse_spectrum(table, names, header)
    time, counters = _clock_columns(table, names) if width > 1 else (None, [])
    data = [index for index in range(width) if index != time and index not in counters]
    listed = next((one for one in header.directions[::-1] if len(one) == len(data)), None)
    sure = width < 4 or all(_unit(name) for name in names)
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
    kept = [one for one in columns if not _is_other_quantity(one[0])]
    if not kept:
        raise OtherQuantityError(columns[0][0] if columns else "time")
    dt = header.dt if time is None else _step(table[:, time], names[time], header.dt)
    listed = next((one for one in header.directions[::-1] if len(one) == len(kept)), None)
    return [
        Channel(
            values=values,
            label=_label(name, listed[place] if listed else "", len(kept)) or f"column {number}",
            dt=dt,
            unit=_unit(name),
        )
        for place, (name, values, number) in enumerate(kept)
    ]


def _unit(name: str) -> str | None:
    """Other words in brackets, such as (+) or (NS), are no unit."""
    for inside in (one.strip().removeprefix("in ") for one in BRACKETS.findall(name)):
        if _UNIT.search(inside) or is_unit(inside) or re.search(r"/|^counts?$", inside, re.I):
            return inside
    unit = split_header(name)[1]
    return unit if acceleration_unit(unit) or velocity_unit(unit) else None


def _label(name: str, direction: str, components: int) -> str:
    """A column's own name, or the ``direction`` that the header gives it."""
    unit = _unit(name)
    own = BRACKETS.sub(lambda one: "" if unit and unit in one[1] else f" {one[1].strip('+')}", name)
    own = " ".join(own.split())
    if not direction or (components > 1 and direction.lower() in own.lower().split()):
        return own
    return f"{own} {direction}".strip() if components > 1 else direction


def _is_other_quantity(name: str) -> bool:
    unit = _unit(name) or ""
    return bool(_OTHER.match(name) or velocity_unit(unit) or unit.lower() in ("m", "cm", "mm"))


def _refuse_spectrum(table: Array, names: list[str], header: Header) -> None:
    """Ground acceleration changes its sign, and a spectrum never does."""
    ordinates = table[:, 1:] if table.shape[1] > 1 else table
    if len(names) > 1 and _PERIOD.match(names[0]):
        raise SpectrumError
    if (ordinates < 0).any() or not np.ptp(ordinates):
        return
    said = header.mentions_spectrum or any(map(_SPECTRAL.match, names))
    # With no word to go by: periods that rise, and ordinates that are nowhere 0.
    shaped = (
        table.shape[1] > 1
        and len(table) >= _LEAST_ROWS_TO_JUDGE // 2
        and not re.match("time", names[0], re.I)
        and (np.diff(table[:, 0]) > 0).all()
        and (ordinates > 0).all()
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
    # Some exports repeat the time beside each component.
    twins = [i for i in others if time is not None and np.array_equal(table[:, i], table[:, time])]
    return time, counters + [index for index in twins if index != time]


def _like_columns(table: Array) -> bool:
    """Whether the numbers are smoother downwards than along the rows, or jump at the rows' ends."""
    if len(table) < _LEAST_ROWS_TO_JUDGE:
        return False
    table = table / (np.abs(table).max() or 1.0)
    down, along = (np.mean(np.diff(table, axis=axis) ** 2) for axis in (0, 1))
    return bool(down < along / 2 or np.mean((table[1:, 0] - table[:-1, -1]) ** 2) > 4 * along)


def _step(times: Array, name: str, stated: float | None) -> float:
    """That of a time column, which must be even, and agree with any ``stated`` in the header."""
    times = times / (1000 if split_header(name)[1].lower() in ("ms", "msec") else 1)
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
