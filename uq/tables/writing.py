"""Writing a table as CSV, in which no text can pass for a spreadsheet's formula."""

import re

import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_QUANTITY = re.compile(r"[-+][\d.]+(e[-+]?\d+)?( [\w/^ ]+)?%?|-")


def csv_text(table: pd.DataFrame, *, digits: int | None = 6) -> str:
    """With an apostrophe before any text that starts as a formula does."""

    def inert(value: object) -> object:
        risky = isinstance(value, str) and _FORMULA.match(value) and not _QUANTITY.fullmatch(value)
        return f"'{value}" if risky else value

    texts = table.select_dtypes(exclude=["number", "bool"])
    safe = table.copy()
    for name in texts:
        safe[name] = texts[name].map(inert)
    return safe.rename(columns=inert).to_csv(
        index=False, float_format=digits and f"%.{digits}g", lineterminator="\n"
    )
