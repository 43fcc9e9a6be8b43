"""Numbers as spreadsheets write them in different countries, turned into plain ones."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

_SPACES = " '\u2019\u00a0\u202f\u2009"
_SHAPE = re.compile(rf"([-+]?)([\d.,][\d.,{_SPACES}]*?)((?:[eE][-+]?\d+)?\s*%?)", re.ASCII)
_GROUPED = {
    decimal: re.compile(
        rf"(?=.*\d)(\d*|[1-9]\d{{0,2}}([{group}{_SPACES}]\d{{3}})+)({re.escape(decimal)}\d*)?",
        re.ASCII,
    )
    for decimal, group in ((".", ","), (",", "."))
}


def _readings(cell: str) -> dict[str, str]:
    """The plain number under each decimal mark that could have written the cell."""
    if not (parts := _SHAPE.fullmatch(cell.replace("\u2212", "-"))):
        return {}
    sign, body, rest = parts.groups()
    return {
        mark: sign + re.sub(rf"[^\d{mark}]", "", body).replace(",", ".") + rest
        for mark, pattern in _GROUPED.items()
        if pattern.fullmatch(body)
    }


@dataclass(frozen=True)
class Decimals:
    """The decimal ``marks`` that a table's cells prove it to use."""

    marks: frozenset[str]

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Decimals":
        """Those of a table's cells."""
        marks: set[str] = set()
        for cell in cells:
            unsettled = any(mark in cell for mark in {".", ","} - marks)
            if unsettled and len(found := _readings(cell)) == 1:
                marks |= set(found)
        return cls(frozenset(marks))

    def plain(self, cell: str) -> str:
        """With a decimal point and no groups, if it is a number.

        One such as 1,234 that the table does not settle is marked, so that it is read as no number.
        """
        if cell.isascii() and "," not in self.marks and not any(mark in cell for mark in ", '"):
            return cell
        found = _readings(cell)
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        if not found:
            return cell
        if len(self.marks) == 1 and (mark := next(iter(self.marks))) in cell:
            return found[mark]
        # Among decimal points, only a program's own grouping gives a comma.
        return found["."] if self.marks == {"."} else cell + AMBIGUOUS


AMBIGUOUS = " (thousands or decimals?)"
