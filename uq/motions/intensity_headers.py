"""What a column's header, or a table's title, says of intensities: their measure and their unit."""

import re
from dataclasses import dataclass

from uq.errors import InputError
from uq.motions.intensity import IntensityMeasure
from uq.tables.headers import BRACKETS, is_unit, plain, split_header
from uq.unit_spellings import SHAKING_UNIT, acceleration_unit, normalised, velocity_unit

_PEAKS = {"pga|peak[ _]ground[ _]acceleration": "PGA", "pgv|peak[ _]ground[ _]velocity": "PGV"}
_NUMBER = r"(?:\d+(?:[.,]\d+)?|\.\d+)"
_SPECTRAL = r"(?P<average>avg_?)?p?s_?a(?![a-z])|(?:pseudo[-_ ]?)?spectral[_ ]acceleration"
_DAMPING = re.compile(
    r"(?:(?:ξ|ζ|xi|zeta|damping) ?=? ?)?((?<![\d.])0,\d+|\d+(?:\.\d+)?) ?%(?! ?(?:of )?g\b)"
    r"(?:[- ]?damp\w*)?",
    re.I,
)
_PERIOD = re.compile(
    rf"(?:at )?(?:(?:t_?1?|period) ?= ?({_NUMBER})(?: ?s(?:ec(?:ond)?s?)?)?"
    rf"|(?<![\d.^/])({_NUMBER}) ?s(?:ec(?:ond)?s?)?)(?![a-z\d])",
    re.I,
)
# As in SA(1.0), AvgSa(0.2, 2), Sa_0.3 and SA1P0.
_BARE_PERIODS = re.compile(rf" ?[(\[]({_NUMBER})(?:, ?({_NUMBER}))?[, ]*[)\]]|[_ ]?(\d+[.pP]\d+)")
_GENERAL = re.compile(
    r"iml?|intensity(_measure)?(_levels?)?|ground_motion(_level)?|(avg_?|p)?s_?a(_?t_?1?)?"
    r"|(pseudo_?)?spectral_acceleration"
)
_UNIT = re.compile(SHAKING_UNIT, re.I)
_LIKE_A_UNIT = re.compile(r"/|\^|%|\d ?g(al)?\b|\bper\b|met(er|re)|gravity", re.I)
_USUAL_REMARK = re.compile(
    r"(t_?[1a-z]?|rotd50|gm|geo(metric)?.?mean|horizontal|mean|median|component|avg|[\W_])*", re.I
)


@dataclass(frozen=True)
class IntensityHeader:
    """What a header states. ``rest`` is its plain name without the ``measure`` and the ``unit``.

    ``remarks`` are the other words in its brackets, unless they are usual ones such as RotD50.
    """

    measure: IntensityMeasure | None
    unit: str
    rest: str
    remarks: tuple[str, ...]

    @property
    def names_intensities(self) -> bool:
        """Whether it names intensities, and nothing else."""
        return bool(_GENERAL.fullmatch(self.rest) or (self.measure and not self.rest))


def parse_header(header: str) -> IntensityHeader:
    """All that a column's header states.

    >>> found = parse_header("Spectral acceleration (T = 1 sec, 2% damping) [cm/s²]")
    >>> found.measure.name, found.unit
    ('Sa(1 s, 2%)', 'cm/s2')
    """
    text, measure = _without_measure(normalised(header).lstrip("# "))
    units, remarks = [], []
    for group in BRACKETS.finditer(text):
        inside = re.sub(r"^in (?=\S)", "", group[1].strip(" ,;"))
        known = acceleration_unit(inside) or velocity_unit(inside) or is_unit(inside)
        if known or _UNIT.search(inside) or _LIKE_A_UNIT.search(inside):
            units.append(inside)
        elif len(inside) > 40 or not _USUAL_REMARK.fullmatch(inside):
            remarks.append(inside)
    text, unit = BRACKETS.sub(" ", text), ", ".join(dict.fromkeys(units))
    if not unit and (bare := [*_UNIT.finditer(text)]):
        last = bare[-1]
        unit, text = last[0], re.sub(r"\bin $", "", text[: last.start()]) + text[last.end() :]
    elif not unit and not measure:
        unit = split_header(text)[1]
    return IntensityHeader(measure, unit, plain(text).strip("_,/:"), tuple(remarks))


def measure_in_title(title: str) -> IntensityMeasure | None:
    """The one measure that the text above a table names, if any."""
    names = re.findall(r"(?i)\b(?:pg[av]\b|(?:avg)?sa ?\([^()]*\))", normalised(title[:5000]))
    measures = {_without_measure(name)[1] for name in names}
    return measures.pop() if len(measures) == 1 else None


def _without_measure(text: str) -> tuple[str, IntensityMeasure | None]:
    for pattern, name in _PEAKS.items():
        rest, count = re.subn(rf"^(?:{pattern})(?![a-z])", "", text, flags=re.I)
        if count:
            return rest, IntensityMeasure(name)
    undamped = _DAMPING.sub("", text, count=1).strip()
    if not (spectral := re.match(_SPECTRAL, undamped, re.I)):
        return text, None
    rest = undamped[spectral.end() :]
    bare = _BARE_PERIODS.match(rest)
    found = [bare.groups()] if bare else _PERIOD.findall(rest)
    periods = [re.sub("[,pP]", ".", one) for groups in found for one in groups if one]
    if damping := _DAMPING.search(text):
        periods.append(damping[1].replace(",", ".") + "%")
    try:
        measure = IntensityMeasure(f"{'Avg' * bool(spectral['average'])}Sa({','.join(periods)})")
    except InputError:
        return undamped, None
    return rest[bare.end() :] if bare else _PERIOD.sub("", rest), measure
