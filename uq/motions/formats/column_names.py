"""The names of a plain record's columns, and the units in them."""

import re

from uq.tables.headers import BRACKETS, is_unit, split_header, units_in
from uq.unit_spellings import SHAKING_UNIT, acceleration_unit, normalised, velocity_unit

_UNIT = re.compile(SHAKING_UNIT, re.I)
_LIKE_A_UNIT = re.compile(r"[^\d/]+/ ?s.*|counts?", re.I)
_DIRECTION = re.compile("[nsewud]/[nsewud]", re.I)
_RULER = " \t,;#-+=|_*"
_INTRODUCTION = re.compile(r"\W*(?:data )?(?:columns?|format|fields|layout)(?: are)? ?[:=] ?", re.I)
_COLUMN = r"\bcol(?:umn|\.)? ?#?"
_NUMBERED = re.compile(rf"{_COLUMN}(\d{{1,2}}) ?(?:[:=-]|\bis\b) ?(.*?)(?={_COLUMN}\d|$)", re.I)
_STATEMENT = re.compile(r"[:=]| [\d.]+ ?[cm]?m(/s)?\s*$")
_LONGEST_LINE = 2000


def column_names(above: list[str], width: int) -> list[str]:
    """Those that the lines ``above`` the numbers give, and an empty text for each of the others."""
    lines = [line[:_LONGEST_LINE].lstrip("#% ") for line in above if line.strip(_RULER)]
    names = _in_last_lines(lines[-2:], width)
    described = _described(lines, width)
    # A title may have as many words as there are columns, so a description counts for more.
    return [
        f"{text} [{unit}]"
        if text and not unit_of(text) and (unit := unit_of(name))
        else text or name
        for name, text in zip(names, described, strict=True)
    ]


def unit_of(name: str) -> str | None:
    """The unit in a column's name. Other words in brackets, such as (+) or (N/S), are none."""
    for inside in (one.strip().removeprefix("in ") for one in BRACKETS.findall(name)):
        if _DIRECTION.fullmatch(inside):
            continue
        known = acceleration_unit(inside) or velocity_unit(inside) or is_unit(inside)
        if known or _UNIT.search(inside) or _LIKE_A_UNIT.fullmatch(inside):
            return inside
    unit = split_header(name)[1]
    return unit if acceleration_unit(unit) or velocity_unit(unit) else None


def _cells(line: str, width: int) -> list[str]:
    """The line in as many parts as there are columns, or in none."""
    text = normalised(line.replace("\t", ";"))
    ways = [
        re.split(r"[,;|]", text.strip("| ").rstrip(" ,;")),
        re.findall(r"[(\[][^)\]]*[)\]]|[^\s(\[;]+(?: ?[(\[][^)\]]*[)\]])?", text),
        text.split() if all(word[0] in "([" for word in text.split()) else [],
        re.split(r"\s{2,}", line.strip()),
        re.split(r"(?<=[)\]]) (?![(\[\d])", text),
    ]
    cells = next((way for way in ways if len(way) == width), [])
    return [normalised(cell).strip(' "') for cell in cells]


def _in_last_lines(lines: list[str], width: int) -> list[str]:
    names = [""] * width
    for line in reversed(lines):
        cells = _cells(line, width)
        if not cells or any(re.fullmatch(r"[-+]?\d*\.\d+", cell) for cell in cells):
            break
        if width > 1 and all(is_unit(cell.partition(":")[2]) for cell in cells):
            return [re.sub(r" ?: ?(.*)", r" [\1]", cell) for cell in cells]
        # A line such as "Units: g" or "Displacement 12 cm" is a statement, and no row of names.
        if _STATEMENT.search(line) or (width == 1 and len(BRACKETS.sub("", line).split()) > 3):
            break
        # A row of units alone stands under that of the names.
        if not any(names) and (units := units_in(cells)):
            names = [f"[{unit}]" if unit else "" for unit in units]
            continue
        return [f"{cell} {name}".strip() for cell, name in zip(cells, names, strict=True)]
    return names


def _described(lines: list[str], width: int) -> list[str]:
    """From statements such as "Columns: time, acceleration" or "Column 3: velocity"."""
    names = [""] * width
    for line in lines if width > 1 else ():
        if start := _INTRODUCTION.match(line):
            names = _cells(line[start.end() :], width) or names
        for number, text in _NUMBERED.findall(normalised(line)):
            if 1 <= int(number) <= width:
                names[int(number) - 1] = text.strip(" ,;.")
    return names
