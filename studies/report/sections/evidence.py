"""The rates before and after the field evidence."""

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from studies.report.phrases import label, once_in
from studies.report.section import (
    Panels,
    Section,
    has,
    interval_columns,
    keyed_frame,
    template_beside,
)
from studies.report.style import intervals
from studies.results.stored import Stored, Summary

_STAGES = {"simulated": "simulation alone", "before": "before", "after": "after"}


def findings(summary: Summary) -> list[str]:
    """How the evidence moves the mean rate, if the study has any."""
    return [
        f"The field evidence takes the mean rate {'at' if summary['farm'] else 'of'} "
        f"{label(one['name'])} from {once_in(one['before']['mean'])}, with the model's possible "
        f"bias, to {once_in(one['after']['mean'])}."
        for one in (summary["evidence"]["rates"][:3] if summary["evidence"] else ())
    ]


def _panel(axes: Axes, results: Stored, _: str) -> None:
    rates = results.summary["evidence"]["rates"]
    rows = [(f"{label(r['name'])}: {text}", r[key]) for r in rates for key, text in _STAGES.items()]
    intervals(axes, rows, 11)


def _table(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    found = summary["evidence"]
    entries = [*found["rates"], *({"name": one["id"]} | one for one in found.get("tank_rates", ()))]
    rows = [
        {"name": one["name"], "stage": stage, "rate": one[stage]}
        for one in entries
        for stage in _STAGES
        if stage in one
    ]
    return keyed_frame(rows, {"of": "name", "stage": "stage", **interval_columns("rate")})


SECTION = Section(
    name="evidence",
    title="Field evidence",
    applies=has("evidence"),
    template=template_beside(__file__),
    tables={"evidence": _table},
    plots={"evidence": Panels(_panel, 0.8, row=0.36)},
)
