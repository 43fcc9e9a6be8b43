"""A table from rows of the summary."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import xarray as xr

Summary = dict[str, Any]
Maker = Callable[[Summary, xr.DataTree], pd.DataFrame]


def keyed_frame(rows: list[Summary], columns: dict[str, str]) -> pd.DataFrame:
    """``columns`` maps a header to a dotted key of the rows."""
    flat = pd.json_normalize(rows).reindex(columns=list(columns.values()))
    return flat.set_axis(list(columns), axis="columns")
