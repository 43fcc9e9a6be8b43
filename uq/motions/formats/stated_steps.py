"""The time steps and sampling rates in a record's header, in any common wording."""

import math
import re

NUMBER = r"(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[ed][-+]?\d+)?"
_SECONDS = r"s|secs?|seconds?|seg|segundos|sn|ms|msecs?|milliseconds?"
_PER_SECOND = r"sps|samples? ?(?:/|per) ?s(?:ec(?:ond)?)?"
_HERTZ = rf"hz|khz|{_PER_SECOND}|muestras/s(?:eg(?:undo)?)?|1/s"
_SAMPLING = "sampl(?:e|ing)"
_RESAMPLED = "(?:re|down|up)-?sampled|decimated|interpolated"
_STEP_NAMES = (
    rf"dt|δt|delta ?t?|(?:time|{_SAMPLING}|data|digiti[sz]ation)"
    r" ?(?:step|interval|increment|spacing)s?"
    rf"|{_SAMPLING} ?(?:period|time)|step(?: size)?|(?:equal|uniform) spacing|(?:equally )?spaced"
    "|intervals?|intervalo(?: de (?:muestreo|tiempo|amostragem))?|paso de tiempo|pas de temps"
    "|(?:passo|intervallo)(?: di campionamento| temporale)?|zeitschritt|abtastintervall"
)
_RATE_NAMES = (
    rf"{_SAMPLING} ?(?:rate|freq(?:uency|\.)?)|fs|{_PER_SECOND}|sampled|{_RESAMPLED}"
    r"|sampling|(?:(?:frecuencia|vel(?:ocidad|\.)|tasa) de )?muestreo|frequenza di campionamento"
    "|fr[ée]quence d'[ée]chantillonnage|abtast(?:rate|frequenz)"
)
# These words are common. With no unit, or after a word such as "filter", they mean something else.
_VAGUE = re.compile(rf"step|delta|intervals?|spaced|sampling|sampled|{_RESAMPLED}")
_OWN_QUALIFIER = re.compile(
    r"(?:^|[^a-z ]|\b(?:at|an?|the|with|spaced|equal|constant|uniform|fixed|record(?:ing)?|output"
    r"|points|values|samples|s|sec|g|gal)) ?$"
)
# Between a name and its value may stand a unit, a range of channels, and small words.
_LINK = (
    rf"(?:,? c\d+-c\d+)?(?:(?: ?[(\[] ?| )(?:in )?(?P<before>{_SECONDS}|{_HERTZ})\b ?[)\]]?)?"
    r"(?: ?\((?:dt|fs)\))?(?: (?:of|at|to|is|every|intervals))*"
    r"(?: ?\.{2,})?(?: |\.(?!\d))*[:=,;]? ?/?"
)
_NO_STEP = r"[\d.:]|,\d|(?: ?[-\u2013] ?| to )[\d.]| ?(?:(?:g|gal|deg\w*|[kcm]?m|bits?|v)\b|[%°])"
_NAME_FIRST = re.compile(
    rf"(?<![a-z])(?:(?P<rate>{_RATE_NAMES})|(?P<step>{_STEP_NAMES})){_LINK}"
    rf"(?P<values>{NUMBER}(?: ?/ ?{NUMBER})*)(?!{_NO_STEP})"
    rf"(?: ?\(?(?P<after>{_SECONDS}|{_HERTZ})\b)?"
)
_VALUE_FIRST = re.compile(
    rf"(?<![\w.,/-])(?P<values>{NUMBER}) ?(?:(?P<before>{_SECONDS}|hz) (?:time )?"
    rf"(?:intervals?|steps?|spacing|sampling(?! rate| freq))|(?P<after>{_PER_SECOND}))"
    r"\b(?! ?[:=(\[]| [\d.]| of [\d.])"
)
# Filters and structures have frequencies too, but seldom of 50 Hz or more.
_BARE_RATE = re.compile(
    r"\W*(?:(?:(?:output )?data |record(?:ing)? )?(?:rate|frequency)|odr|acceleration at)?"
    r"(?: ?[(\[]hz[)\]] ?[:=]? ?(\d{2,5}(?:\.0*)?)| ?[:=]? ?(\d{2,5}(?:\.0*)?) ?hz)"
)
_LEAST_BARE_RATE = 50
_USUAL_STEP, _LONGEST_STEP = 0.05, 0.5


def steps_in(fields: list[str]) -> list[float]:
    """The steps [s] in parts of a header, in lower case. One after resampling overrules others."""
    resampled = [found[0] for one in fields if (found := re.search(f"(?:{_RESAMPLED}).*", one))]
    return [step for field in resampled for step in _steps(field)] or [
        step for field in fields for step in _steps(field)
    ]


def _steps(field: str) -> list[float]:
    if (bare := _BARE_RATE.fullmatch(field)) and float(bare[1] or bare[2]) >= _LEAST_BARE_RATE:
        return _values(bare[1] or bare[2], "hz", rate=True)
    # Nobody can tell whether such a rate is from before or after.
    if re.search(r"(?:decimated|downsampled) by", field):
        return []
    steps = []
    for match in _VALUE_FIRST.finditer(field):
        steps += _values(match["values"], match["after"] or match["before"], rate=False)
    for match in _NAME_FIRST.finditer(rest := _VALUE_FIRST.sub(" | ", field)):
        unit, name = match["after"] or match["before"] or "", match["rate"] or match["step"]
        found = _values(match["values"], unit, rate=bool(match["rate"]))
        if _VAGUE.fullmatch(name := name.strip()):
            qualified = name.startswith(("step", "interval", "delta")) and not (
                _OWN_QUALIFIER.search(rest[: match.start()])
            )
            if qualified or not (unit or (match["step"] and found and max(found) <= _USUAL_STEP)):
                continue
        # FS may be a factor of safety, and a "time interval" the record's length.
        longest = _USUAL_STEP if name == "fs" and not unit else _LONGEST_STEP
        doubtful = name == "fs" or name.endswith(("interval", "time", "period"))
        steps += [step for step in found if step < longest or not doubtful]
    return steps


def _values(text: str, unit: str, *, rate: bool) -> list[float]:
    """Slashes part the steps of several channels, unless they make a fraction such as 1/200."""
    numbers = [float(part.replace(",", ".").replace("d", "e")) for part in text.split("/")]
    if len(numbers) == 2 and numbers[0] == 1 < numbers[1]:
        numbers = [1 / numbers[1]]
    rate = bool(re.fullmatch(_HERTZ, unit)) if unit else rate
    scale = 1e3 if unit == "khz" else 1e-3 if unit.startswith("m") and not rate else 1.0
    values = [scale * number for number in numbers if 0 < scale * number < math.inf]
    # A "sampling rate" below 1 with no unit is a step by another name.
    return [1 / value if rate and (unit or value > 1) else value for value in values]
