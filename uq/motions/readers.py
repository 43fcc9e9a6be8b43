"""Reading one accelerogram file, whose content says what format it is in."""

import math
import re
from os import PathLike
from pathlib import Path

import numpy as np

from uq.errors import InputError, logged
from uq.limits import POINTS
from uq.motions.formats import binary, networks, peer, plain
from uq.motions.formats.content import Channel, Content, NoRecordError, OtherQuantityError
from uq.motions.formats.directions import which_are_vertical
from uq.motions.record import Record
from uq.remedies import setting
from uq.text_files import decoded, read_bytes
from uq.unit_spellings import ACCELERATIONS, require_acceleration_unit

_FORMATS = (
    networks.read_dyna,
    networks.read_afad,
    networks.read_knet,
    networks.read_csmip,
    peer.read,
)
# Twice the largest ground acceleration on record, about 4 g.
_IMPLAUSIBLE_PGA = 10.0
_IMPLAUSIBLE_STEP = 0.5
# A header rounds its peak, and may have it from before the record was resampled.
_PEAK_TOLERANCE = 0.05
_OTHER_NAME = re.compile(
    r"(^|[-_. ])((vel|di?sp|dis)(\.\w+)?$|(velocity|displacement)(?![a-z]))", re.I
)


def read_records(
    path: str | PathLike[str], *, dt: float | None = None, units: str | None = None
) -> tuple[Record, ...]:
    """The components in a file of PEER, ESM, AFAD, K-NET, KiK-net or CSMIP, in plain text, or with
    ObsPy in miniSEED or SAC.

    ``units`` and ``dt`` [s] are needed where the file does not state them. Where it does, a
    different value is an error.
    """
    return read_record_file(Path(path), dt=dt, units=units)


def read_record_file(
    path: Path, *, dt: float | None = None, units: str | None = None, overrule: bool = True
) -> tuple[Record, ...]:
    """As :func:`read_records`. Unless they try to ``overrule`` it, the file's own values stand."""
    data = read_bytes(path)
    try:
        with np.errstate(all="ignore"):
            content = binary.read(data) or _text_content(path, data)
        if _OTHER_NAME.search(path.name) and not any(one.unit for one in content.channels):
            raise OtherQuantityError("velocity or displacement, to judge by its name")
        verticals = which_are_vertical(
            [one.label for one in content.channels], (path.stem, path.name)
        )
        several, records = len(content.channels) > 1, []
        for channel, vertical in zip(content.channels, verticals, strict=True):
            POINTS.require(len(channel.values), "the record")
            given = (
                dt if overrule or channel.dt is None else None,
                units if overrule or not channel.unit else None,
            )
            with np.errstate(over="ignore"):
                acceleration = _unit_factor(channel.unit, given[1]) * channel.values
            records.append(
                Record(
                    name=f"{path.stem} {channel.label}" if several else _name(path),
                    acceleration=acceleration,
                    dt=_time_step(channel.dt, given[0]),
                    recording=content.recording or path.stem,
                    lowest_usable_frequency=channel.lowest_usable_frequency,
                    origin=content.origin,
                    is_vertical=vertical,
                )
            )
            _require_plausible(channel, records[-1])
    except InputError as error:
        error.args = (f"{path}: {error}",)
        raise error from None
    if content.scale != 1:
        notice = (
            f"{path.name}: the scale factor {content.scale:g} in its header is taken to be in its "
            "numbers already. If it is not, multiply them by it."
        )
        logged([notice])
    return tuple(records)


def _name(path: Path) -> str:
    """K-NET tells a station's components apart by their endings alone."""
    return (
        path.name
        if re.fullmatch(r"\.((NS|EW|UD)[12]?|[BHE][HNG][ZNE12])", path.suffix, re.I)
        else path.stem
    )


def _text_content(path: Path, data: bytes) -> Content:
    try:
        lines = decoded(path, data, names=False).split("\n")
    except InputError as error:
        raise NoRecordError(str(error).removeprefix(f"{path}: ")) from None
    start = next(index for index, line in enumerate(lines) if line.strip())
    return next(filter(None, (read(lines[start:]) for read in _FORMATS)), None) or plain.read(lines)


def _require_plausible(channel: Channel, record: Record) -> None:
    if record.pga > _IMPLAUSIBLE_PGA:
        raise InputError(
            f"the peak would be {record.pga:.3g} g, beyond any earthquake. Check the units, and "
            "that the file holds nothing but accelerations."
        )
    peak = float(np.abs(channel.values).max())
    if channel.peak and not math.isclose(peak, channel.peak, rel_tol=_PEAK_TOLERANCE, abs_tol=1e-3):
        raise InputError(
            f"its header gives a peak of {channel.peak:g}, but its numbers reach {peak:g}. It is "
            "damaged, or was scaled: download it again."
        )


def _time_step(stated: float | None, given: float | None) -> float:
    if (step := given if stated is None else stated) is None:
        raise InputError(f"the file states no time step. Give it in seconds, with {setting('dt')}.")
    if given is not None and not math.isclose(step, given, rel_tol=1e-4):
        raise InputError(
            f"the file's time step is {step:g} s, not {given:g} s. Leave {setting('dt')} out."
        )
    if step >= _IMPLAUSIBLE_STEP:
        raise InputError(
            f"a time step of {step:g} s cannot hold an earthquake. Give time in seconds, "
            "not in milliseconds or as a sampling rate."
        )
    return step


def _unit_factor(stated: str | None, given: str | None) -> float:
    if not (names := [require_acceleration_unit(unit) for unit in (stated, given) if unit]):
        raise InputError(
            f"the file states no units. Give {setting('units')}: {', '.join(ACCELERATIONS)}."
        )
    if names[0] != names[-1]:
        raise InputError(
            f"the file is in {names[0]}, but {names[-1]} was given. Leave {setting('units')} out."
        )
    return ACCELERATIONS[names[0]]
