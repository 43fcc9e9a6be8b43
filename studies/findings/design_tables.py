"""The tables that have rows for every design: the wall, expensive models and alternatives."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import xarray as xr

from studies.models.solvers.runs import STATUSES
from studies.report.frames import Maker, Summary, keyed_frame

BASE = "as given"


def designs(summary: Summary) -> list[tuple[str, Summary]]:
    """The study's own design and then its alternatives, each under its name."""
    return [(BASE, summary), *((one["name"], one) for one in summary["alternatives"] or ())]


def _rows(
    summary: Summary, rows: Callable[[Summary], Any], columns: dict[str, str]
) -> pd.DataFrame:
    """Those of every design, which has a column if there are several."""
    entries = [row | {"design": name} for name, one in designs(summary) for row in rows(one) or ()]
    return keyed_frame(entries, ({"design": "design"} if summary["alternatives"] else {}) | columns)


def _wall(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    columns = {
        "limit state": "name",
        "course [count]": "course",
        "height [m]": "height",
        "share of the records [-]": "share",
        "by secondary buckling [-]": "secondary",
        "its waves round the wall [count]": "waves",
    }
    return _rows(summary, lambda one: one["wall"], columns)


def _demand_models(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    columns = {"demand": "demand", "unit": "unit", "k": "k", "p [-]": "p", "beta [-]": "beta"}
    more = {"collapsed or failed [count]": "left_out", "fits": "fits"}
    return _rows(summary, lambda one: one["demand_models"], columns | more)


def _counts(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    keys = ("runs", *STATUSES, "reused")
    columns = {f"{key.replace('_', ' ')} [count]": key for key in keys}
    return _rows(summary, lambda one: one["solver"] and [one["solver"]], columns)


def _runs(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    """Every run, with its inputs and demands in SI."""
    frames = {}
    for name, one in designs(summary):
        if one["solver"]:
            group = data["runs" if one is summary else f"alternatives/{name}/runs"]
            frames[name] = group.to_dataset().to_dataframe()
    table = pd.concat(frames, names=["design"]).reset_index()
    return table if summary["alternatives"] else table.drop(columns="design")


def _learnt(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    columns = {"limit state": "name", "counted rate [1/year]": "rate"}
    ends = {"5% [1/year]": "q05", "95% [1/year]": "q95"}
    return _rows(summary, lambda one: one["active"] and one["active"]["rates"], columns | ends)


def _alternatives(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    unit = "{intensity_measure} [{intensity_unit}]".format_map(summary)
    columns = {
        "limit state": "name",
        f"median {unit}": "median",
        "mean rate [1/year]": "annual_rate.mean",
        "factor on the capacity [-]": "capacity_ratio.factor",
        "its 5% [-]": "capacity_ratio.q05",
        "its 95% [-]": "capacity_ratio.q95",
    }
    alone = {"capacity_ratio": None}
    table = _rows(summary, lambda one: [alone | state for state in one["limit_states"]], columns)
    order = {state["name"]: place for place, state in enumerate(summary["limit_states"])}
    table = table.sort_values("limit state", key=lambda names: names.map(order), kind="stable")
    return table[["limit state", "design", *list(columns)[1:]]].reset_index(drop=True)


TABLES_BY_KEY: dict[str, dict[str, Maker]] = {
    "wall": {"wall": _wall},
    "demand_models": {"demand_models": _demand_models},
    "solver": {"run_counts": _counts, "runs": _runs},
    "active": {"learnt_rates": _learnt},
    "alternatives": {"alternatives": _alternatives},
}
"""The tables that exist only where the summary has that key."""
