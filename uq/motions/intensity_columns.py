"""A table's column of intensities, whose header may name a measure and a unit."""

import re
from dataclasses import dataclass

from uq._types import Array
from uq.constants import GRAVITY
from uq.errors import InputError, first_few
from uq.motions.intensity import IntensityMeasure
from uq.remedies import setting
from uq.tables.columns import Columns
from uq.tables.headers import BRACKETS, is_unit, plain, split_header
from uq.unit_spellings import (
    ACCELERATIONS,
    SHAKING_UNIT,
    VELOCITIES,
    acceleration_unit,
    normalised,
    velocity_unit,
)

# No table in g or m/s goes this high, but one in cm/s2, cm/s or per cent of g does.
IMPLAUSIBLE_INTENSITY = 50

_PEAKS = {"pga|peak[ _]ground[ _]acceleration": "PGA", "pgv|peak[ _]ground[ _]velocity": "PGV"}
_SPECTRAL = re.compile(r"(?<![a-z])(avg_?|p)?s_?a ?[(\[]([^()\[\]]*)[)\]]", re.I)
_GENERAL = re.compile(
    r"iml?|intensity(_measure)?(_levels?)?|ground_motion(_level)?|(avg_?|p)?s_?a(_?t_?1?)?"
    r"|spectral_acceleration"
)
_UNIT = re.compile(SHAKING_UNIT, re.I)


@dataclass(frozen=True)
class _Header:
    """What a header states. ``rest`` is its plain name without the ``measure`` and the ``unit``."""

    measure: IntensityMeasure | None
    unit: str
    rest: str

    @property
    def claim(self) -> bool:
        """Whether it names intensities, and nothing else."""
        return bool(_GENERAL.fullmatch(self.rest) or (self.measure and not self.rest))


@dataclass(frozen=True, eq=False)
class Intensities:
    """A column's ``values``, their ``measure`` if it is known, and their ``unit`` if that is."""

    values: Array
    measure: IntensityMeasure | None
    unit: str | None


def names_intensities(header: str) -> bool:
    """Whether a header is im, a measure, or another usual name for intensities."""
    return _parsed(header).claim


def read_intensities(
    columns: Columns, measure: IntensityMeasure | None, *, any_unit: bool = False
) -> Intensities:
    """The role ``im``, in g or m/s. What its header states must agree with ``measure``.

    With ``any_unit``, intensities of another kind, such as displacements, stay as they are.
    """
    table, index = columns.table, _index(columns, measure)
    name, stated = table.header[index], _parsed(table.header[index])
    if stated.measure and measure and stated.measure != measure:
        raise InputError(
            f"{table.path}: the table is in {stated.measure}, not in {measure}. Give a table in "
            f"{measure}."
        )
    if re.search(r"(?<![a-z])(ln|log)(?![a-z])", name, re.I):
        raise InputError(f"{table.path}: {name}: give the intensities, and not their logarithms.")
    measure, factor, unit = stated.measure or measure, 1.0, stated.unit
    if spelled := acceleration_unit(unit):
        factor, unit = ACCELERATIONS[spelled] / GRAVITY, "g"
    elif spelled := velocity_unit(unit):
        factor, unit = VELOCITIES[spelled], "m/s"
    elif unit and (measure or not any_unit or _UNIT.search(unit)):
        raise InputError(
            f"{table.path}: {name}: the unit {unit!r} is unknown. Use one of "
            f"{', '.join(ACCELERATIONS)}; or for PGV {', '.join(VELOCITIES)}."
        )
    if measure and unit and unit != measure.unit:
        kind = "velocity" if measure.name == "PGV" else "acceleration"
        raise InputError(
            f"{table.path}: {name}: {stated.unit} is not a unit of {kind}, so these intensities "
            f"are no {measure}. Correct the header, or give a table in {measure.unit}."
        )
    values = factor * table.numbers(index)
    if not stated.unit and (measure or not any_unit):
        remedy = setting("columns", f"{name} [cm/s2]", entry="im")
        table.require(
            index,
            ~(values > IMPLAUSIBLE_INTENSITY),
            f"in {measure.unit if measure else 'g'}. State any other unit, as in {remedy}",
        )
    return Intensities(values, measure, unit or (measure.unit if measure else None))


def _index(columns: Columns, measure: IntensityMeasure | None) -> int:
    if "im" in columns.mapped:
        return columns.index("im")
    free = [i for i in range(len(columns.header)) if i not in columns.mapped.values()]
    claims = {i: one for i in free if (one := _parsed(columns.header[i])).claim}
    # A survey's "intensity" may be a macroseismic one, so a measure or im comes before it.
    definite = [i for i, one in claims.items() if one.measure or one.rest == "im"]
    found = (
        [i for i in definite if measure and claims[i].measure == measure] or definite or [*claims]
    )
    if not found:
        raise columns.missing("column im (or PGA, Sa(1 s), ...)", "im")
    if len(found) > 1:
        names = [columns.header[index] for index in found]
        raise InputError(
            f"{columns.table.path}: {first_few(names, 8)} could each be the intensity. Choose one, "
            f"as in {setting('columns', columns.table.positions[found[0]], entry='im')}."
        )
    columns.mapped["im"] = found[0]
    return columns.index("im")


def _parsed(header: str) -> _Header:
    text, measure = _without_measure(normalised(header).lstrip("# "))
    unit = ""
    for group in BRACKETS.finditer(text):
        inside = re.sub(r"^in (?=\S)", "", group[1].strip())
        # Other words in brackets, such as RotD50 or T1, are remarks.
        if _UNIT.search(inside) or is_unit(inside) or re.search(r"/|\^|%(?! ?damp)", inside):
            unit = unit or inside
    text = BRACKETS.sub(" ", text)
    if not unit and (bare := [*_UNIT.finditer(text)]):
        last = bare[-1]
        unit, text = last[0], re.sub(r"\bin $", "", text[: last.start()]) + text[last.end() :]
    elif not unit and not measure:
        unit = split_header(text)[1]
    return _Header(measure, unit, plain(text).strip("_,/:"))


def _without_measure(text: str) -> tuple[str, IntensityMeasure | None]:
    for pattern, name in _PEAKS.items():
        rest, count = re.subn(rf"^(?:{pattern})(?![a-z])", "", text, flags=re.I)
        if count:
            return rest, IntensityMeasure(name)
    if spectral := _SPECTRAL.match(text):
        periods = re.sub(r"(?i)t1? ?= ?|(?<=s)ec", "", spectral[2])
        periods = re.sub(r"^(\d+),(\d+ ?s?)$", r"\1.\2", periods)
        average = (spectral[1] or "").lower().startswith("avg")
        try:
            return text[spectral.end() :], IntensityMeasure(f"{'Avg' * average}Sa({periods})")
        except InputError:
            pass
    return text, None
