"""What the free text above a record's numbers states, in any common wording.

It is one reader for every network that has no format of its own here.
"""

import math
import re
from dataclasses import dataclass

from uq.errors import InputError
from uq.motions.formats.directions import directions_in
from uq.motions.formats.stated_steps import NUMBER, steps_in
from uq.unit_spellings import SHAKING_UNIT, acceleration_unit, normalised, velocity_unit

_COUNT = re.compile(
    r"(?<![a-z])(?:npts|ndata|nsamples|(?:number|no\.?|num\.?) of (?:data )?(?:points|samples|data"
    r"|values|(?P<steps>(?:time )?(?:steps|intervals))))[ .]*[:=]? ?(?P<count>\d+)(?![\d]|[.,]\d)"
)
_UNIT_NAMES = (
    r"units?|unidad(?:es)?(?: de los datos)?|unit[ée]s?|unità(?: di misura)?|einheit|birim"
)
_ACCELERATION = r"acc(?:el[a-zéó]*|\.)?|aceleraci[oó]n(?:es)?|accélération|beschleunigung|ivme"
_UNIT = re.compile(
    rf"(?:(?:{_UNIT_NAMES})(?: of (?:measure(?:ment)?|{_ACCELERATION}))?"
    r"(?: (?:is|are|of|in|sec(?:ond)?s? and))*"
    rf"|(?<![a-z])(?:{_ACCELERATION}|data|values|amplitudes?)(?: (?:time \w+|data|values|are|is))*"
    rf"(?: (?:in|en)\b| ?(?=[(\[])))[ .]*[:=,;]? ?[(\[]? ?(?P<unit>{SHAKING_UNIT})(?P<rest>.*)"
)
# As in "Kobe [m/s2]". It counts only if no unit is stated more plainly.
_LAST_UNIT = re.compile(rf"(?:[,:] ?(?=gal|\w+/)|\bin |[(\[])({SHAKING_UNIT})[)\]]?$")
_OBSPY_FACTS = re.compile(r"^timeseries .* (\d+) samples,.*, ?([^,]*)$")
_CONVERTED = re.compile(rf"converted (?:from \S+ )?(?:in)?to ({SHAKING_UNIT})")
_OF_ANOTHER_FILE = re.compile(r"\W*(?:original|seed|source) (?:record|file|motion|accelerogram) ?:")
_FACTOR = re.compile(r" ?[)\]]? ?[(\[]? ?(?:[x*×] ?[\d.]|times \d)")
# As in "Design acceleration (g): 0.3".
_OWN_VALUE = re.compile(r" ?[)\]]? ?[:=] ?-?[\d.]")
_SCALE = re.compile(rf"scal(?:e|ing) factor[ .]*[:=]? ?({NUMBER})")
_OF_THE_SITE = re.compile(r"(?<![a-z])(?:v ?s ?,?30|shear.wave)")
_COUNTS = re.compile(rf"(?:{_UNIT_NAMES}) ?[:=] ?(?:digital |raw )?counts?\b")
_LENGTH = re.compile(rf"^\W*(?:data |amplitude ?)?(?:{_UNIT_NAMES}) ?[:=] ?[cm]?m$")
# What follows these words on a line is not said of the numbers below.
_OF_SOMETHING_ELSE = re.compile(
    r"(?<![a-z])(?:raw(?= units?| sampl)|original(?:ly)?|(?:converted|resampled|decimated) from"
    r"|peak|pg[avd]|max(?:imum|\.)?|min(?:imum)?|rms|trigger|full scale|sensitivity"
    r"|(?:recurrence|confidence|frequency|period|depth)(?= interval| step))(?![a-z])"
)
_OTHER_QUANTITY = re.compile(
    r"^\W*(?:(?:un)?corrected |ground )?(velocity|displacement)"
    r"(?: time\b| in (?:units|[cm]?m\b|in\b|ft)| record| data| \((?:[cm]?m|in|ft)\b|$)"
    r"|(?:type|quantity|content) ?[:=] ?(velocity|displacement)"
)
_SPECTRUM = re.compile(r"spectr(?:um|a|e|al)\b|espectro|spettro|spektrum")
_LONGEST_LINE = 400


@dataclass(frozen=True, kw_only=True)
class Header:
    """The time ``steps`` [s], the ``unit`` and the ``count`` of points, where they are stated.

    ``quantity`` is what the file holds, if that is no acceleration. ``directions`` lists those on
    each line that names any. A ``scale`` factor may or may not be in the numbers already.
    """

    steps: list[float]
    unit: str | None
    count: int | None
    quantity: str | None
    mentions_spectrum: bool
    directions: list[list[str]]
    scale: float

    @property
    def dt(self) -> float | None:
        """The time step, on which all statements must agree."""
        for other in self.steps[1:]:
            if not math.isclose(other, self.steps[0], rel_tol=0.02):
                raise InputError(
                    f"its header gives two time steps, {self.steps[0]:g} s and {other:g} s. "
                    "Remove the line that is not of these numbers."
                )
        # Of a step and a rate that agree, the one with more digits has been rounded less.
        return max(self.steps, key=lambda step: len(f"{step:.10g}"), default=None)


def read_header(lines: list[str]) -> Header:
    """Everything that these lines state."""
    texts = [normalised(line[:_LONGEST_LINE].replace('"', " ")) for line in lines]
    lower = [text.lower().replace("_", " ") for text in texts]
    own = [text for text in lower if not _OF_ANOTHER_FILE.match(text)]
    fields = [field for text in own for field in _own_fields(text)]
    for facts in filter(None, map(_OBSPY_FACTS.match, own)):
        fields += [f"npts {facts[1]}", f"units: {facts[2]}"]
    counts = {
        int(match["count"][:12])
        for field in fields
        for match in _COUNT.finditer(field)
        # Some count the steps between the points, and some the points.
        if not match["steps"]
    }
    units = (
        {unit for text in own for unit in _CONVERTED.findall(text)}
        or {unit for field in fields if (unit := _unit(field))}
        or {unit for one in fields for unit in _LAST_UNIT.findall(one) if acceleration_unit(unit)}
    )
    scale = next(filter(None, map(_SCALE.search, fields)), None)
    known = {name for unit in units if (name := acceleration_unit(unit))}
    return Header(
        steps=steps_in([_COUNT.sub(" | ", field) for field in fields]),
        unit=next(iter(known)) if len(known) == 1 else None,
        count=counts.pop() if len(counts) == 1 else None,
        quantity=None if known else _quantity(fields, units),
        mentions_spectrum=any(map(_SPECTRUM.search, lower)),
        directions=[found for text in texts if (found := directions_in(text))],
        scale=float(scale[1].replace(",", ".").replace("d", "e")) if scale else 1.0,
    )


def _own_fields(line: str) -> list[str]:
    """The parts of a line that may speak of the file's numbers."""
    fields = re.split(r"(?<=[\w)])[;,] (?=[a-z]{2})|(?<=[a-z)])\. ", line)
    return [
        # A peak ends with its value and unit, and something else may follow on the line.
        re.sub(rf"{_OF_SOMETHING_ELSE.pattern}(?:\D*?{NUMBER}(?: ?{SHAKING_UNIT})?|.*)", " ", one)
        for one in fields
        if not (
            _OF_THE_SITE.search(one)
            and re.search(r"veloc|m/s(?!\S*[2s])", one)
            and not steps_in([one])
        )
    ]


def _unit(field: str) -> str | None:
    if not (match := _UNIT.search(field)):
        return None
    # "g x 0.001" could mean either mg or 1000 g, so the user is asked.
    doubtful = _FACTOR.match(match["rest"]) or _OWN_VALUE.match(match["rest"])
    return None if doubtful else match["unit"]


def _quantity(fields: list[str], units: set[str]) -> str | None:
    if any(map(_COUNTS.search, fields)):
        raise InputError("it holds raw counts. Remove the instrument's response first.")
    if named := next(filter(None, map(_OTHER_QUANTITY.search, fields)), None):
        return named[1] or named[2]
    if any(map(velocity_unit, units)):
        return "velocity"
    return "displacement" if any(map(_LENGTH.search, fields)) else None
