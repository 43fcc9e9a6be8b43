"""Finding a row of totals, which would pass for one more tank, stripe or reading."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from uq._types import Array
from uq.tables.decimals import could_be_number, is_number
from uq.tables.headers import label_shape, plain
from uq.tables.table import Table

_TOTAL = (
    "(?:sub|grand|genel|ara)?_?(?:total(?:s|e|es|i|t|en)?|totaal|sum(?:s|me|ma)?|somm[ae]|suma|soma"
    "|toplam)|(?:ins)?gesamt(?:summe|ergebnis)?|zwischensumme|sous_total|razem|celkem|összesen"
    "|yhteensä|i_alt|ukupno|jumlah|σύνολο|\u03c3|∑|итого?|всего|(?:ال)?مجموع|جمع|合[計计]|[總総总][計计]"
    "|小[計计]|합계|총계"
)
_TOTAL_LABEL = re.compile(rf"(?:{_TOTAL})(?:_(?:general|général|generale|geral|all|tanks))?")
_NAMED_TOTAL = re.compile(rf"(?:{_TOTAL})_(.+)|(.+)_(?:{_TOTAL})")
# As in "Total capacity".
_TOTAL_OF = re.compile(rf"(?:{_TOTAL})_(?:of_\D+|capacity|volume|storage|site|farm|hours|time)")
# These could be a class or a remark too, so they count only once and at the table's foot.
_SUMMARY_LABEL = re.compile(
    "mean|average|avg|median|all|overall|mittel(?:wert)?|durchschnitt|moyenne|m[eé]dia|promedio"
    "|gemiddelde?|ortalama|среднее|平均"
)
_FOOT = 3


def note_totals(
    table: Table, *, labels: Sequence[int], numbers: Sequence[int], adding: Sequence[int]
) -> None:
    """Note a fault in each row that its label or its arithmetic shows to be one of totals.

    The columns ``labels`` and ``numbers`` are those that are read. Those in ``adding`` hold
    amounts, whose sum means something.
    """
    texts = [
        index
        for index in range(len(table.header))
        if index in labels or (index not in numbers and _holds_words(table.cells(index)))
    ]
    named = _by_label(table, texts, labels)
    for position, index in named.items():
        table.fault(table.rows[position][0], index, "this looks like a row of totals. Remove it.")
    for position in () if named else _by_arithmetic(table, texts, numbers, adding):
        table.fault(
            table.rows[position][0],
            None,
            "this looks like a row of totals, since its numbers are the sums or the means of other "
            "rows. Remove it. If it is data, move it between those rows.",
        )
    for position in set(_remarks(table, labels, numbers)) - set(named):
        table.fault(
            table.rows[position][0],
            None,
            "this looks like a heading or a remark, since it has one text and no number. Remove "
            "it. If it is data, fill in another of its cells, if only with a dash.",
        )


def _remarks(table: Table, labels: Sequence[int], numbers: Sequence[int]) -> list[int]:
    """Rows that hold nothing but one label, which is a sentence or unlike the other labels."""
    found = []
    for position, (_, cells) in enumerate(table.rows if numbers else ()):
        filled = [index for index, cell in enumerate(cells) if cell]
        if len(filled) == 1 and (index := filled[0]) in labels:
            sentence = ":" in cells[index] or len(cells[index].split()) > 3
            found += [position] * (sentence or _stands_out(table.cells(index), position))
    return found


def _holds_words(cells: list[str]) -> bool:
    return any(cell and not could_be_number(cell) for cell in cells)


def _by_label(table: Table, texts: Sequence[int], labels: Sequence[int]) -> dict[int, int]:
    """The position of each such row, with the column that shows it."""
    found, last = {}, len(table.rows) - 1
    for index in texts:
        keys = [
            plain(re.sub(r"\(.*\)", "", cell[:80])).strip("_.:*") for cell in table.cells(index)
        ]
        counts = Counter(keys)
        unique = len(counts) == len(keys) > _FOOT
        for position, key in enumerate(keys):
            at_foot = last >= 1 and position > last - _FOOT and counts[key] == 1
            # As in Excel's "Harbour Total". A tank named "Total 1" has no such partner.
            named = _NAMED_TOTAL.fullmatch(key)
            total = _TOTAL_LABEL.fullmatch(key) or (at_foot and _TOTAL_OF.fullmatch(key))
            summary = at_foot and _SUMMARY_LABEL.fullmatch(key)
            if (
                (total or summary)
                and index not in labels
                and _is_in_series(table, labels, position)
            ):
                continue
            if (
                (total and (index in labels or at_foot))
                or (summary and (_stands_out(keys, position) or (index in labels and unique)))
                or (named and counts[named[1] or named[2]] and index in labels)
            ):
                found[position] = index
    return found


def _is_in_series(table: Table, labels: Sequence[int], position: int) -> bool:
    """Whether a row has a name of its own that is like another row's, as T3 is like T2."""
    for cells in map(table.cells, labels):
        alike = [cell for cell in cells if label_shape(cell) == label_shape(cells[position])]
        if len(alike) > 1 and alike.count(cells[position]) == 1:
            return True
    return False


def _stands_out(labels: list[str], position: int) -> bool:
    """Whether a label is unlike the others, which have patterns such as T1, T2 in common."""
    shapes = Counter(map(label_shape, labels))
    return shapes[label_shape(labels[position])] == 1 and max(shapes.values()) > 1


def _by_arithmetic(
    table: Table, texts: Sequence[int], numbers: Sequence[int], adding: Sequence[int]
) -> list[int]:
    count = len(table.rows)
    if count < 3 or not numbers:
        return []
    cells = [[table.plain_cell(row, index).rstrip(" %") for index in numbers] for row in table.rows]
    values = np.array([[float(c) if is_number(c) else np.nan for c in row] for row in cells])
    amounts = np.isin(numbers, adding)
    # A row whose labels all follow the pattern of other rows is one of them.
    shapes = [[label_shape(cell) for cell in table.cells(index)] for index in texts]
    tallies = [Counter(column) for column in shapes]
    odd = [
        any(tally[column[row]] == 1 for column, tally in zip(shapes, tallies, strict=True))
        for row in range(count)
    ]
    found, start = [], 0
    with np.errstate(all="ignore"):
        running = np.vstack([0 * amounts, np.nancumsum(values, axis=0)])
        for row in range(count):
            blank = any(not column[row] for column in shapes) or not texts
            if not (odd[row] or (blank and row in (0, count - 1))):
                continue
            for first, end in [(1, count)] if row == 0 else {(start, row), (0, row)}:
                own, others = (values[row], cells[row]), values[first:end]
                sums = _close(values[row], running[end] - running[first], cells[row], 1e-3)
                summed = (sums if odd[row] else sums & amounts).any()
                if len(others) >= 2 and (
                    (summed and _summarises(*own, others, sums, amounts, odd[row]))
                    or (odd[row] and row == count - 1 and _averages(*own, others))
                ):
                    found.append(row)
                    start = row + 1
    return sorted(set(found))


def _summarises(
    row: Array,
    cells: list[str],
    others: Array,
    sums: np.ndarray,
    amounts: np.ndarray,
    odd_label: bool,
) -> bool:
    """Whether the columns that are not ``sums`` leave no room for chance."""
    given = ~np.isnan(others)
    filled = np.where(given, others, 0.0)
    sums = sums & ((filled != 0).sum(axis=0) >= 2)
    means = np.zeros(len(row), bool)
    for weights in (np.ones(len(others)), *filled.T[sums]):
        means |= _close(row, weights @ filled / (weights @ given), cells, 0.02)
    constant = np.ptp(filled, axis=0) == 0
    explained = (sums | means | np.isnan(row) | (row == filled.max(axis=0))).all()
    several = len(others) >= 3
    # Of three levels at even steps, such as 0.3, 0.6 and 0.9, the last is the sum of the others.
    telling = sums if odd_label or several else sums & amounts
    signs = telling.sum() + (means & ~constant & ~sums).sum() + (odd_label and several)
    return bool(
        sums.any() and ((explained and signs >= 2) or (odd_label and several and sums.sum() >= 2))
    )


def _averages(row: Array, cells: list[str], others: Array) -> bool:
    """Whether every number is the mean of its column, in two or more columns that vary."""
    given, known = ~np.isnan(others), ~np.isnan(row)
    means = _close(row, np.nansum(others, axis=0) / given.sum(axis=0), cells, 0.005)
    varied = (given & (others != row)).any(axis=0)
    return bool(len(others) >= 3 and means[known].all() and (means & varied).sum() >= 2)


def _close(row: Array, expected: Array, cells: list[str], most: float) -> np.ndarray:
    """Equal within the digits that were typed, and within the share ``most``."""
    digits = np.array([len(cell.partition(".")[2]) for cell in cells])
    allowed = np.minimum(0.5 * 10.0**-digits, most * np.abs(row))
    return (row != 0) & (np.abs(row - expected) <= allowed + 1e-9 * np.abs(row))
