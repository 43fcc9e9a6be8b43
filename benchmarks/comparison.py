"""What the benchmarks that have targets share: their seeds, their clock and their verdict."""

import os
import platform
import time
from collections.abc import Callable, Mapping
from typing import TypeVar

import pandas as pd

SEEDS = range(20)

Result = TypeVar("Result")


def timed(work: Callable[..., Result], *arguments: object) -> tuple[Result, float]:
    """The result, and the wall-clock seconds that it took."""
    start = time.perf_counter()
    return work(*arguments), time.perf_counter() - start


def verdict(tables: Mapping[str, list[dict]]) -> int:
    """Print the tables, and give exit status 1 unless every row has ``met`` its target."""
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    for title, rows in tables.items():
        print(f"\n{title}\n{pd.DataFrame(rows).to_string(index=False, float_format='%.3g')}")
    return int(not all(row.get("met", True) for rows in tables.values() for row in rows))
