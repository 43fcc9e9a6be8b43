"""A table's header that carries a unit, such as ``depth [m]``."""

import math
import re

from studies.file.units import convert
from uq import InputError
from uq.tables import Table, plain

_HEADER = re.compile(r"(.*?)\s*(?:[(\[]\s*(.*?)\s*[)\]])?", re.S)


def split_header(header: str) -> tuple[str, str]:
    """The column's plain name, and its unit or an empty text."""
    match = _HEADER.fullmatch(header)
    return plain(match[1] if match else ""), ((match and match[2]) or "").strip("-")


def unit_factor(table: Table, index: int, given: str, unit: str) -> float:
    """The factor from a column's ``given`` unit to the SI ``unit``, or NaN with a fault."""
    try:
        given = given.replace("³", "3").replace("²", "2")
        return convert(f"1 {given}", unit, example=f"[{unit or '-'}]")
    except InputError:
        wanted = f"such as [{unit}]" if unit else "[-] or [%]"
        table.fault(
            table.top,
            index,
            f"its unit is missing, unknown or of the wrong kind. Give it {wanted}.",
        )
        return math.nan
