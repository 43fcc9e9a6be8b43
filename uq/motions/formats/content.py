"""What a file of any format holds, and reading its numbers."""

import re
from dataclasses import dataclass

import numpy as np

from uq._types import Array
from uq.errors import InputError
from uq.limits import POINTS
from uq.motions.record import Origin

NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?"
# PEER's ratio of the lowest usable frequency to the high-pass corner.
USABLE_OVER_CORNER = 1.25
_WHOLE_NUMBER = re.compile(NUMBER, re.ASCII)
# Fixed-width columns leave no space before a minus sign.
_RUN_TOGETHER = re.compile(r"(?<=[\d.])-(?=\d*\.)")
_DAMAGED = "The file is cut short or edited; download it again."


class OtherQuantityError(InputError):
    """The file holds velocity or displacement."""

    def __init__(self, quantity: str) -> None:
        super().__init__(
            f"this file holds {quantity.lower()}, not acceleration. Use the file of accelerations."
        )


class NoRecordError(InputError):
    """The file is no accelerogram of any kind."""


class SpectrumError(NoRecordError):
    """The file holds a spectrum."""

    def __init__(self) -> None:
        super().__init__(
            "this is a spectrum, and no record: it is by period, or its numbers never change "
            "their sign. Give accelerations against time, with that column named time."
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Channel:
    """One component's ``values``, with what the file states of them. ``peak`` is in their unit."""

    values: Array
    label: str = ""
    dt: float | None = None
    unit: str | None = None
    peak: float | None = None
    lowest_usable_frequency: float | None = None


@dataclass(frozen=True, eq=False)
class Content:
    """A file's ``channels``. Files with one ``recording`` are of one station and earthquake.

    ``scale`` is a factor that the header mentions, and that was not applied.
    """

    channels: list[Channel]
    recording: str = ""
    origin: Origin | None = None
    scale: float = 1.0


def to_float(token: str) -> float:
    """A number that may have Fortran's exponent."""
    return float(token.lower().replace("d", "e"))


def stated(text: str | None, what: str) -> float:
    """A number of the header, which must be there."""
    if text is None or not _WHOLE_NUMBER.fullmatch(text.strip()):
        raise InputError(f"its header gives no {what}. {_DAMAGED}")
    return to_float(text)


def optional(text: str | None) -> float | None:
    """A number of the header, if it is there and above 0."""
    return max(to_float(text), 0) or None if text and _WHOLE_NUMBER.fullmatch(text) else None


def split_numbers(line: str) -> list[str]:
    """The words of a line, of which some may have no space between them."""
    return _RUN_TOGETHER.sub(" -", line).split()


def values_of(words: list[str], line: int, remedy: str = _DAMAGED) -> list[float]:
    """The numbers on the ``line`` of this number."""
    for word in words:
        if not _WHOLE_NUMBER.fullmatch(word):
            raise InputError(f"line {line}: {word[:30]!r} is not a number. {remedy}")
    return list(map(to_float, words))


def counted(lines: list[str], start: int, count: float, *, width: int | None = None) -> Array:
    """The ``count`` numbers from the index ``start`` on, each in a ``width`` or else apart."""
    POINTS.require(count, "the record")
    values, words = list[float](), list[str]()
    for position, line in enumerate(lines[start:], start + 1):
        if line.lstrip().startswith(("***", "#")) and not re.search(r"\d\.\d", line):
            continue
        words = split_numbers(line.replace(",", " ") if "." in line else line)
        if width:
            words = [line[i : i + width].strip() for i in range(0, len(line.rstrip()), width)]
        values += values_of(words, position)
        if len(values) > count + 1000:
            POINTS.require(len(values), "the record")
    if len(values) != count:
        raise InputError(
            f"the header says {count:.0f} points, but {len(values)} follow. {_DAMAGED}"
        )
    require_whole_end(lines[start:])
    return np.array(values)


def require_whole_end(lines: list[str]) -> None:
    """Refuse a last number, with no line end after it, that is shorter than all before it."""
    if not lines or not lines[-1] or lines[-1][-1].isspace():
        return
    *before, last = re.findall(r"[^\s,;]+", " ".join(split_numbers(" ".join(lines[-40:]))))

    def digits(word: str) -> int:
        return len(word.partition(".")[2])

    shortest = min(map(digits, before), default=0)
    if len(before) > 2 and _WHOLE_NUMBER.fullmatch(last) and digits(last) < shortest:
        raise InputError(
            f"its last number, {last}, seems to be cut short. If it is whole, end its line."
        )
