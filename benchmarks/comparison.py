"""What the benchmarks that have targets share: their seeds, their clock and their verdict."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import TypeVar

import pandas as pd
from threadpoolctl import threadpool_limits

SEEDS = range(20)
_SPAWN = get_context("spawn")

Result = TypeVar("Result")


def timed(work: Callable[..., Result], *arguments: object) -> tuple[Result, float]:
    """The result, and the wall-clock seconds that it took."""
    start = time.perf_counter()
    return work(*arguments), time.perf_counter() - start


def command(*arguments: str) -> tuple[float, float]:
    """Wall-clock seconds and peak memory [GB] of one tankuq command."""
    program = str(Path(sys.executable).with_name("tankuq"))
    start = time.perf_counter()
    child = subprocess.Popen(
        [program, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise RuntimeError(f"tankuq {' '.join(arguments)} ended with status {child.returncode}.")
    unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - start, usage.ru_maxrss * unit / 1e9


def for_each_seed(
    work: Callable[..., Result], *arguments: object, seeds: range = SEEDS
) -> list[Result]:
    """``work(*arguments, seed)`` on every core, for results that are not timed."""
    with ProcessPoolExecutor(
        initializer=threadpool_limits, initargs=(1,), mp_context=_SPAWN
    ) as pool:
        return list(pool.map(partial(work, *arguments), seeds))


def coverage(sets: list[dict[str, float]]) -> dict[str, object]:
    """Each quantity's mean coverage [%] with its standard error, and whether all are 85 to 95."""
    table = 100 * pd.DataFrame(sets, dtype=float)
    row = {name: f"{shares.mean():.1f} ± {shares.sem():.1f}" for name, shares in table.items()}
    return row | {"met": bool(table.mean().between(85, 95).all())}


def verdict(tables: Mapping[str, list[dict]]) -> int:
    """Print the tables, and give exit status 1 unless every row has ``met`` its target."""
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    for title, rows in tables.items():
        print(f"\n{title}\n{pd.DataFrame(rows).to_string(index=False, float_format='%.3g')}")
    return int(not all(row.get("met", True) for rows in tables.values() for row in rows))
