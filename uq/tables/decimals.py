"""Numbers as spreadsheets write them in different countries, turned into plain ones."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

_PLAIN = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_DOUBTFUL = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}\s*%?", re.ASCII)
_SPACES = " '\u2019\u00a0\u202f\u2009"
_SHAPE = re.compile(rf"([-+]?)([\d.,][\d.,{_SPACES}]*?)([eE][-+]?\d+)?(\s?%)?", re.ASCII)
_GROUPED = {
    decimal: re.compile(
        rf"(?=.*\d)(\d*|[1-9]\d{{0,2}}([{group}{_SPACES}]\d{{3}})+)({re.escape(decimal)}\d*)?",
        re.ASCII,
    )
    for decimal, group in ((".", ","), (",", "."))
}
# The minus sign, and the wide digits and signs of East Asian keyboards.
_TYPESET = {0x2212: "-"} | {ord(sign) + 0xFEE0: sign for sign in "0123456789.+-%"}
_LONGEST = 60


class StoredNumber(str):
    """A cell that a workbook holds as a number, so that its point is certainly a decimal one."""


def is_number(text: str) -> bool:
    """Whether a cell is a finite number, written plainly."""
    return bool(_PLAIN.fullmatch(text)) and math.isfinite(float(text))


def could_be_number(cell: str) -> bool:
    """Whether a cell is a number in some country's notation."""
    return is_number(cell) or bool(_readings(cell))


def is_doubtful(cell: str) -> bool:
    """Whether the cell's one mark could be a decimal one or part thousands, as in 7.200."""
    typed = cell if cell.isascii() else cell.translate(_TYPESET)
    return not isinstance(cell, StoredNumber) and bool(_DOUBTFUL.fullmatch(typed))


@dataclass(frozen=True)
class Notation:
    """The ``decimal`` marks that some cells prove, and those that they prove to ``group``."""

    decimal: frozenset[str]
    group: frozenset[str]

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Notation":
        """That of these cells."""
        decimal, group = set[str](), set[str]()
        for cell in cells:
            news = "," in cell or ("." in cell and ("." not in decimal or cell.count(".") > 1))
            if news and not isinstance(cell, StoredNumber) and len(found := _readings(cell)) == 1:
                decimal |= set(found)
                group |= {".", ","} & set(cell) - set(found)
        return cls(frozenset(decimal), frozenset(group))

    def settled(self, cell: str, *, points_may_group: bool) -> str | None:
        """The plain number in a doubtful cell, or None if this notation does not settle it."""
        mark, readings = "," if "," in cell else ".", _readings(cell)
        if self.decimal == {mark} or (mark == "." and not self.decimal and not points_may_group):
            return readings[mark]
        # Among decimal points a comma parts thousands. Among decimal commas a point may be a slip.
        if len(self.decimal) == 1 and (mark == "," or mark in self.group):
            return readings[next(iter(self.decimal))]
        return None


def plain_number(cell: str) -> str:
    """A cell that is not doubtful, with a decimal point and no groups if it is a number."""
    return cell if _PLAIN.fullmatch(cell) else next(iter(_readings(cell).values()), cell)


def both_readings(cell: str) -> list[str]:
    """What a doubtful cell could mean, written so that there is no doubt."""
    texts = sorted(_readings(cell).values(), key=len)
    return [re.sub(r"(\.\d{3})", r"\g<1>0", text) for text in texts]


def _readings(cell: str) -> dict[str, str]:
    """The plain number under each decimal mark that could have written the cell."""
    if len(cell) > _LONGEST or not (parts := _SHAPE.fullmatch(cell.translate(_TYPESET))):
        return {}
    sign, body, exponent, percent = parts.groups("")
    return {
        mark: sign + re.sub(rf"[^\d{mark}]", "", body).replace(",", ".") + exponent + percent
        for mark, pattern in _GROUPED.items()
        # Nobody groups the digits before an exponent.
        if pattern.fullmatch(body) and not (exponent and re.search(rf"[^\d{mark}]", body))
    }
