"""A column's header: its name, and the unit that it may carry."""

import re

from uq.errors import InputError
from uq.unit_spellings import (
    ACCELERATIONS,
    SHAKING_UNIT,
    acceleration_unit,
    normalised,
    require_acceleration_unit,
    velocity_unit,
)
from uq.units import convert

BRACKETS = re.compile(r"[(\[{<【]([^()\[\]{}<>【】]*)[)\]}>】]")
# A header may be in any letter case, and no table of tanks is in megametres or millipascals.
_UNITS = "m mm cm km ft in t kg lb pcf Pa kPa MPa GPa psi ksi N kN MN s h rad deg"
_SPELLINGS = {unit.lower(): unit for unit in _UNITS.split()}
_TIME = r"(?:1/|per )?(?:y(?:ea)?rs?|a)|hours?|days?|min|sec|ms"
_SIMPLE = "|".join(_SPELLINGS)
_UNIT = rf"%|{SHAKING_UNIT}|{_TIME}|(?:{_SIMPLE})(?:[/ ](?:{_SIMPLE}))?\^?[23]?"
_BARE_UNIT = re.compile(_UNIT, re.I)
_TRAILING_UNIT = re.compile(rf"(.+?)(?: in |, ?| ?/ ?|[_ ]|(?=%))({_UNIT})", re.I)
# In a title, a unit after a number is that number's, as in "Vs30 = 760 m/s".
_UNIT_IN_TITLE = re.compile(
    rf"(?:\bunits?(?: are| of)? ?[:=]?|\bin|\bpg[av],?|[(\[)]) ?({SHAKING_UNIT})"
    r"(?![)\]]? ?[:=] ?\d)",
    re.I,
)
_NO_UNIT = ("", "-", "1", "\u2013", "\u2014")


def plain(name: str) -> str:
    """A name in lower case, with one underscore between its words."""
    return re.sub(r"[\s_-]+", "_", normalised(name).lower())


def label_shape(label: str) -> str:
    """What labels of one series have in common.

    >>> label_shape("TK-101") == label_shape("tk-7b")
    True
    """
    return re.sub(r"\d+[a-z]?", "0", label.lower())


def split_header(header: str) -> tuple[str, str]:
    """The column's plain name, and its unit or an empty text.

    >>> [split_header(text) for text in ("Roof mass (t)", "height_ft", "fill [-]")]
    [('roof_mass', 't'), ('height', 'ft'), ('fill', '')]
    """
    text = normalised(header).lstrip("# ").rstrip(":*")
    if groups := list(BRACKETS.finditer(text)):
        last = groups[-1]
        unit = re.sub(r"^in (?=\S)", "", last[1].strip())
        name = f"{text[: last.start()]} {text[last.end() :]}"
        return plain(name).strip("_,"), "" if unit in _NO_UNIT else unit
    if trailing := _TRAILING_UNIT.fullmatch(text):
        return plain(trailing[1]), trailing[2]
    return plain(text), ""


def is_unit(text: str) -> bool:
    """Whether a text is a usual unit, with no brackets."""
    return bool(_BARE_UNIT.fullmatch(normalised(text)))


def units_in(cells: list[str]) -> list[str] | None:
    """The units in a row of units, which stands under a header. None for any other row."""
    units = []
    for text in map(normalised, cells):
        inside = BRACKETS.fullmatch(text)
        if inside and re.fullmatch(r"[\d.,]{2,}", inside[1]):
            return None
        if not (inside or is_unit(text) or (text in _NO_UNIT and text != "1")):
            return None
        units.append("" if (unit := inside[1].strip() if inside else text) in _NO_UNIT else unit)
    return units


def unit_in_title(title: str) -> str:
    """The one unit of shaking that the text around a table states, or an empty text."""
    text = re.sub(r"(?i)v_?s_?,?30[^,;]*", "", normalised(title[:5000].replace("\n", ";")))
    units = {acceleration_unit(one) or velocity_unit(one) for one in _UNIT_IN_TITLE.findall(text)}
    return (units.pop() or "") if len(units) == 1 else ""


def unit_factor(given: str, wanted: str) -> float | None:
    """The factor from one unit to another, or None if they do not match. g is gravity."""
    try:
        if wanted == "g":
            return ACCELERATIONS[require_acceleration_unit(given)] / ACCELERATIONS["g"]
        return convert(f"1 {respelled(given)}", respelled(wanted), example="")
    except InputError:
        return None


def respelled(unit: str) -> str:
    """A header's unit in its proper letter case."""
    return re.sub("[A-Za-z]+", lambda word: _SPELLINGS.get(word[0].lower(), word[0]), unit)
