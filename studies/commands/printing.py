"""How the commands print."""

import json
import logging
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import Any

import pandas as pd
import typer

from uq.motions.intensity_columns import Intensities

_log = logging.getLogger(__name__)


def warn(warnings: Iterable[str]) -> None:
    """Log each, which puts it on standard error."""
    for warning in warnings:
        _log.warning(warning)


def print_json(content: object) -> None:
    """Strict JSON, with no NaN."""
    typer.echo(json.dumps(content, indent=2, allow_nan=False))


def records_of(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Its rows, with None for NaN."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def print_table(header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Plain columns, which are never cut to the terminal's width."""

    def text(cell: object) -> str:
        return f"{cell:.4g}" if isinstance(cell, float) else "-" if cell is None else str(cell)

    lines = [list(header), *([text(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        typer.echo("  ".join(map(str.ljust, line, widths)).rstrip())


def intensity_words(intensity: Intensities) -> str:
    """The measure and the unit of a table's intensities, as far as they are known."""
    unit = f"in {intensity.unit}" if intensity.unit else "in the table's own unit"
    return f"{unit}, of {intensity.measure}" if intensity.measure else unit


@contextmanager
def output_kept_clear() -> Iterator[None]:
    """Sends what a user's model or its solver prints to standard error."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
