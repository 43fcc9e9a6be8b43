"""A table's intensities, in g or m/s: one of its columns, or the levels in its header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from uq._types import Array
from uq.constants import GRAVITY
from uq.errors import InputError, first_few
from uq.motions.intensity import IntensityMeasure
from uq.motions.intensity_headers import measure_in_title, parse_header
from uq.remedies import setting
from uq.tables.columns import Columns
from uq.tables.decimals import Notation, could_be_number, is_doubtful, plain_number
from uq.tables.headers import unit_in_title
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

_LEVEL = re.compile(
    r"(?:(?P<name>.*?) ?[= ] ?)??(?P<number>[\d.,]+) ?[(\[]?(?P<unit>[^()\[\]]*)[)\]]?"
)


@dataclass(frozen=True, eq=False)
class Intensities:
    """A column's ``values``, their ``measure`` if it is known, and their ``unit`` if that is."""

    values: Array
    measure: IntensityMeasure | None
    unit: str | None


def names_intensities(header: str) -> bool:
    """Whether a header is im, a measure, or another usual name for intensities."""
    return parse_header(header).names_intensities


def read_intensities(
    columns: Columns, measure: IntensityMeasure | None, *, any_unit: bool = False
) -> Intensities:
    """The role ``im``, in g or m/s. What its header states must agree with ``measure``.

    With ``any_unit``, intensities of another kind, such as displacements, stay as they are.
    """
    table, index = columns.table, _index(columns, measure)
    name = table.header[index]
    found, stated = _converted(columns, name, table.numbers(index), measure, any_unit)
    if not stated and (found.measure or not any_unit):
        remedy = setting("columns", f"{name} [cm/s2]", entry="im")
        table.require(
            index,
            ~(found.values > IMPLAUSIBLE_INTENSITY),
            f"in {found.unit or 'g'}. State any other unit, as in {remedy}",
        )
    return found


def levels_in_header(header: Sequence[str]) -> dict[int, float]:
    """The columns that are headed by a level, such as 0.2, 0.2g or PGA = 0.2, with that number."""
    texts = {index: level["number"] for index, name in enumerate(header) if (level := _level(name))}
    notation = Notation.of(texts.values())
    # The other levels settle 1,000. Where they cannot, it is 1, since few levels are above 999.
    return {
        index: float(
            notation.settled(text, points_may_group=False) or text.replace(",", ".")
            if is_doubtful(text)
            else plain_number(text)
        )
        for index, text in texts.items()
    }


def _level(header: str) -> re.Match[str] | None:
    level = _LEVEL.fullmatch(normalised(header))
    if not (level and could_be_number(level["number"])):
        return None
    unit = not level["unit"] or acceleration_unit(level["unit"]) or velocity_unit(level["unit"])
    return level if unit and (not level["name"] or names_intensities(level["name"])) else None


def read_header_intensities(
    columns: Columns, indices: Sequence[int], corner: str, measure: IntensityMeasure | None
) -> Intensities:
    """The levels that head these columns. The ``corner`` may state their measure and unit."""
    names = [normalised(columns.header[index]) for index in indices]
    levels = [level for name in names if (level := _level(name))]
    units = {level["unit"] for level in levels if level["unit"]}
    # As in "Record / PGA (g)" or "Record (PGA in g)".
    about = re.sub(r"^[^\\/|(\[]*[\\/|]? ?", "", corner)
    about = re.sub(r"(?i)^[(\[]((?:pg[av]|sa|im)\b.*)[)\]]$", r"\1", about)
    about = f"{levels[0]['name'] or about or 'im'} {''.join(f'[{u}]' for u in units)}"
    values = np.array(list(levels_in_header(names).values()))
    found, stated = _converted(columns, about.strip(), values, measure, any_unit=False)
    if not stated and values.max() > IMPLAUSIBLE_INTENSITY:
        raise InputError(
            f"{columns.table.path}: its levels reach {values.max():g}, which cannot be in "
            f"{found.unit or 'g'}. Write the unit after each, as in {names[-1]} cm/s2."
        )
    return found


def _converted(
    columns: Columns, name: str, values: Array, measure: IntensityMeasure | None, any_unit: bool
) -> tuple[Intensities, bool]:
    """The ``values`` under the header ``name``, and whether the table states their unit."""
    table, stated = columns.table, parse_header(name)
    plain = measure and measure.geometric_mean
    if stated.measure and measure and stated.measure != plain:
        raise InputError(
            f"{table.path}: the table is in {stated.measure}, not in {measure}. Give a table in "
            f"{measure}."
        )
    if re.search(r"(?<![a-z])(ln|log)(?![a-z])", name, re.I):
        raise InputError(f"{table.path}: {name}: give the intensities, and not their logarithms.")
    if re.search(r"(?<![a-z])vert(ical)?(?![a-z])", name, re.I):
        raise InputError(f"{table.path}: {name}: give the intensities of horizontal shaking.")
    if not stated.unit and (titled := unit_in_title(table.preamble)):
        stated = replace(stated, unit=titled)
        if titled != "g":
            columns.notices.append(
                f"{table.path.name}: {name} is taken in {titled}, as its title says. If that is "
                "another column's unit, put this one's in its header."
            )
    if not stated.measure and measure and measure_in_title(table.preamble) not in (None, plain):
        columns.notices.append(
            f"{table.path.name}: its title names {measure_in_title(table.preamble)}, but {name} is "
            f"taken as {measure}. If that is right, name the column {measure}."
        )
    measure, factor, unit = measure or stated.measure, 1.0, stated.unit
    if spelled := acceleration_unit(unit):
        factor, unit = ACCELERATIONS[spelled] / GRAVITY, "g"
    elif spelled := velocity_unit(unit):
        factor, unit = VELOCITIES[spelled], "m/s"
    elif unit and (measure or not any_unit or re.search(rf"{SHAKING_UNIT}|\dg", unit, re.I)):
        raise InputError(
            f"{table.path}: {name}: the unit {unit!r} is unknown. Use one of "
            f"{', '.join(ACCELERATIONS)}; or for PGV {', '.join(VELOCITIES)}."
        )
    if measure and unit and unit != measure.unit:
        kind = "velocity" if measure.unit == "m/s" else "acceleration"
        raise InputError(
            f"{table.path}: {name}: {stated.unit} is not a unit of {kind}, so these intensities "
            f"are no {measure}. Correct the header, or give a table in {measure.unit}."
        )
    if stated.remarks and not unit:
        columns.notices.append(
            f"{table.path.name}: in {name}, {stated.remarks[0]!r} is taken as a remark, and the "
            "numbers stay as they are. Put their unit in the header too, such as [g]."
        )
    found = Intensities(factor * values, measure, unit or (measure.unit if measure else None))
    return found, bool(stated.unit)


def _index(columns: Columns, measure: IntensityMeasure | None) -> int:
    if "im" in columns.mapped:
        return columns.index("im")
    free = [i for i in range(len(columns.header)) if i not in columns.mapped.values()]
    claims = {i: one for i in free if (one := parse_header(columns.header[i])).names_intensities}
    # A survey's "intensity" may be a macroseismic one, so a measure or im comes before it.
    definite = [i for i, one in claims.items() if one.measure or one.rest == "im"]
    found = (
        [i for i in definite if measure and claims[i].measure == measure.geometric_mean]
        or definite
        or [*claims]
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
