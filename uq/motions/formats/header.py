"""What the free text above a record's numbers states, in any common wording.

It is one reader for every network that has no format of its own here.
"""

import math
import re
from dataclasses import dataclass

from uq.errors import InputError
from uq.motions.formats.directions import directions_in
from uq.unit_spellings import SHAKING_UNIT, acceleration_unit, normalised, velocity_unit

_NUMBER = r"(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[ed][-+]?\d+)?"
_SECONDS = r"s|secs?|seconds?|seg|segundos|sn|ms|msecs?|milliseconds?"
_HERTZ = r"hz|khz|sps|samples? ?(?:/|per) ?s(?:ec(?:ond)?)?|muestras/s|1/s"
_SAMPLING = "sampl(?:e|ing)"
_STEP_NAMES = (
    rf"dt|δt|delta ?t?|(?:time|{_SAMPLING}|data|digiti[sz]ation)"
    r" ?(?:step|interval|increment|spacing)"
    rf"|{_SAMPLING} ?(?:period|time)|step(?: size)?|(?:equal|uniform) spacing|(?:equally )?spaced"
    "|intervals?|intervalo(?: de (?:muestreo|tiempo|amostragem))?|paso de tiempo|pas de temps"
    "|(?:passo|intervallo)(?: di campionamento| temporale)?|zeitschritt|abtastintervall"
)
_RATE_NAMES = (
    rf"{_SAMPLING} ?(?:rate|freq(?:uency|\.)?)|fs|sps|samples? ?(?:/|per) ?s(?:ec(?:ond)?)?|sampled"
    r"|sampling|(?:frecuencia|vel(?:ocidad|\.)|tasa) de muestreo|frequenza di campionamento"
    "|fr[ée]quence d'[ée]chantillonnage|abtast(?:rate|frequenz)"
)
# With no unit, these words are too common to mean a time step of any size.
_VAGUE = ("step", "delta", "interval", "intervals", "spaced", "sampling", "sampled")
# Between a name and its value may stand a unit, a range of channels, and small words.
_LINK = (
    rf"(?:,? c\d+-c\d+)?(?: ?[(\[]? ?(?:in )?(?P<before>{_SECONDS}|{_HERTZ})\b ?[)\]]?)?"
    r"(?: ?\((?:dt|fs)\))?(?: (?:of|at|is|every|intervals))*"
    r"(?: ?\.{2,})?(?: |\.(?!\d))*[:=,;]? ?/?"
)
_STEP = re.compile(
    rf"(?<![a-z])(?:(?P<rate>{_RATE_NAMES})|(?P<step>{_STEP_NAMES})){_LINK}"
    rf"(?P<values>{_NUMBER}(?: ?/ ?{_NUMBER})*)(?![\d.:])(?: ?\(?(?P<after>{_SECONDS}|{_HERTZ})\b)?"
)
_STEP_FIRST = re.compile(
    rf"(?<![\w.,-])(?P<values>{_NUMBER}) ?(?:(?P<before>{_SECONDS}|hz) (?:time )?"
    r"(?:intervals?|steps?|spacing|sampling)|(?P<after>sps|samples? ?(?:/|per) ?s(?:ec(?:ond)?)?))"
    r"\b(?! ?[:=])"
)
_COUNT = re.compile(
    r"(?<![a-z])(?:npts|ndata|nsamples|(?:number|no\.?|num\.?) of (?:data )?(?:points|samples|data"
    r"|values))[ .]*[:=]? ?(\d+)(?![\d]|[.,]\d)"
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
_FACTOR = re.compile(r" ?(?:[x*×] ?[\d.]|times\b)")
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
    r"(?: time\b| in\b| record| data| \(|$)"
    r"|(?:type|quantity|content) ?[:=] ?(velocity|displacement)"
)
_SPECTRUM = re.compile(r"spectr(?:um|a|e|al)\b|espectro|spettro|spektrum")
_LONGEST_LINE = 400


@dataclass(frozen=True, kw_only=True)
class Header:
    """The time ``steps`` [s], the ``unit`` and the ``count`` of points, where they are stated.

    ``quantity`` is what the file holds, if that is no acceleration. ``directions`` lists those on
    each line that names any.
    """

    steps: list[float]
    unit: str | None
    count: int | None
    quantity: str | None
    mentions_spectrum: bool
    directions: list[list[str]]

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
    fields = [field for text in lower for field in _own_fields(text)]
    counts = {int(match[1][:12]) for field in fields for match in _COUNT.finditer(field)}
    units = {
        match["unit"]
        for field in fields
        if (match := _UNIT.search(field)) and not _FACTOR.match(match["rest"])
    }
    known = {name for unit in units if (name := acceleration_unit(unit))}
    return Header(
        steps=[step for field in fields for step in _steps(field)],
        unit=next(iter(known)) if len(known) == 1 else None,
        count=counts.pop() if len(counts) == 1 else None,
        quantity=None if known else _quantity(fields, units),
        mentions_spectrum=any(map(_SPECTRUM.search, lower)),
        directions=[found for text in texts if (found := directions_in(text))],
    )


def _own_fields(line: str) -> list[str]:
    """The parts of a line that may speak of the file's numbers."""
    fields = re.split(r"(?<=[\w)])[;,] (?=[a-z]{2})|(?<=[a-z)])\. ", line)
    return [
        # A peak ends with its value and unit, and something else may follow on the line.
        re.sub(rf"{_OF_SOMETHING_ELSE.pattern}(?:\D*?{_NUMBER}(?: ?{SHAKING_UNIT})?|.*)", " ", one)
        for one in fields
    ]


def _steps(field: str) -> list[float]:
    steps = []
    for match in (*_STEP.finditer(field), *_STEP_FIRST.finditer(field)):
        named = match.groupdict()
        unit = match["after"] or match["before"] or ""
        vague = not unit and (named["rate"] or named["step"]).strip() in _VAGUE
        if vague and not (named["step"] and re.match(r"0?[.,]\d", match["values"])):
            continue
        rate = bool(re.fullmatch(_HERTZ, unit)) if unit else bool(named["rate"])
        scale = 1e3 if unit == "khz" else 1e-3 if unit.startswith("m") and not rate else 1.0
        for text in match["values"].split("/"):
            value = scale * float(text.replace(",", ".").replace("d", "e"))
            # A "sampling rate" below 1 with no unit is a step by another name.
            if 0 < value < math.inf:
                steps.append(1 / value if rate and (unit or value > 1) else value)
    return steps


def _quantity(fields: list[str], units: set[str]) -> str | None:
    if any(map(_COUNTS.search, fields)):
        raise InputError("it holds raw counts. Remove the instrument's response first.")
    if named := next(filter(None, map(_OTHER_QUANTITY.search, fields)), None):
        return named[1] or named[2]
    if any(map(velocity_unit, units)):
        return "velocity"
    return "displacement" if any(map(_LENGTH.search, fields)) else None
