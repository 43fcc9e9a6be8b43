"""A table's header that carries a unit, such as ``depth [m]``."""

import math
import re

from uq import InputError
from uq.tables.files import Row
from uq.tables.table import Table, is_number, plain
from uq.units import convert

_HEADER = re.compile(r"(.*?)\s*(?:[(\[]\s*(.*?)\s*[)\]])?", re.S)
# A header may be in any letter case, and no table of tanks is in megametres or millipascals.
_UNITS = "m mm cm km ft in t kg lb pcf Pa kPa MPa GPa psi ksi N kN s"
_SPELLINGS = {unit.lower(): unit for unit in _UNITS.split()}


def split_header(header: str) -> tuple[str, str]:
    """The column's plain name, and its unit or an empty text."""
    match = _HEADER.fullmatch(header)
    return plain(match[1] if match else ""), ((match and match[2]) or "").strip("-")


def unit_factor(table: Table, index: int, given: str, unit: str) -> float:
    """The factor from a column's ``given`` unit to the SI ``unit``, or NaN with a fault."""
    try:
        given = given.replace("³", "3").replace("²", "2")
        given = re.sub("[A-Za-z]+", lambda word: _SPELLINGS.get(word[0].lower(), word[0]), given)
        return convert(f"1 {given}", unit, example=f"[{unit or '-'}]")
    except InputError:
        wanted = f"such as [{unit}]" if unit else "[-] or [%]"
        table.fault(
            table.top,
            index,
            f"its unit is missing, unknown or of the wrong kind. Give it {wanted}.",
        )
        return math.nan


def fill_cell(table: Table, row: Row, index: int, factor: float) -> float:
    """A filling level. A per cent sign in the cell overrules the column's ``factor``."""
    if (text := row[1][index]).endswith("%") and is_number(text[:-1].strip()):
        return float(text[:-1]) / 100
    return table.number(row, index) * factor
