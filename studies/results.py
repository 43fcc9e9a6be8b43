"""The results of a study."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from studies.tables import make_tables

FORMAT = 1


@dataclass(frozen=True, eq=False)
class Results:
    """Everything that a study found. ``data`` is the tree of arrays stored as results.nc."""

    data: xr.DataTree

    @property
    def summary(self) -> dict[str, Any]:
        """The answer with its warnings and diagnostics, as in summary.json."""
        return json.loads(self.data.attrs["summary"])

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The report's tables by name, as in the folder tables/."""
        return make_tables(self.summary, self.data)

    def __repr__(self) -> str:
        summary = self.summary
        names = ", ".join(state["name"] for state in summary["limit_states"])
        return f"<Results of {summary['title']!r}: {names}; {len(summary['warnings'])} warnings>"


def extended(
    results: Results,
    entries: Mapping[str, Any],
    groups: Mapping[str, xr.Dataset],
    *,
    first: Sequence[str] = (),
    later: Sequence[str] = (),
) -> Results:
    """With more ``entries`` of the summary, more ``groups``, and warnings round the others."""
    summary, data = results.summary | dict(entries), results.data.copy()
    summary["warnings"] = [*first, *summary["warnings"], *later]
    data.attrs = data.attrs | {"summary": json.dumps(summary, allow_nan=False)}
    for path, group in groups.items():
        data[path] = xr.DataTree(group)
    return Results(data)
