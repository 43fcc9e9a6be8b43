"""What a section of the report is. The sections are listed in ``contents.py``."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from studies.report.style import panel_grid, shared_legend
from studies.results.stored import Stored, Summary, designs

Table = Callable[[Summary, xr.DataTree], pd.DataFrame | None]
"""Makes a table from the summary and the arrays, or None if these results have no such table."""
Condition = Callable[[Summary, xr.DataTree], object]


def always(summary: Summary, data: xr.DataTree) -> bool:
    """The condition that all results meet."""
    return True


def one_case(summary: Summary, data: xr.DataTree | None = None) -> bool:
    """Whether the study is of one tank, at one level and under one IDA."""
    return not (summary["farm"] or summary["cases"])


def has(key: str) -> Condition:
    """The condition that the summary has this part."""
    return lambda summary, data: summary.get(key)


@dataclass(frozen=True)
class Plot:
    """A whole figure, which the results have if it ``applies``."""

    figure: Callable[[Stored], Figure]
    applies: Condition = always


@dataclass(frozen=True)
class Panels:
    """A figure with a panel for each of its ``names``, which a user can also draw one by one.

    Each panel is ``height`` inches high, and higher by ``row`` for each of its labelled rows.
    """

    draw: Callable[[Axes, Stored, str], None]
    height: float
    names: Callable[[Stored], Sequence[str]] = lambda results: [""]
    applies: Condition = always
    row: float = 0.0
    most: int | None = None

    def figure(self, results: Stored) -> Figure:
        """The panels with one legend."""
        names = self.names(results)[: self.most]
        figure, panels = panel_grid(len(names), self.height)
        for axes, name in zip(panels, names, strict=True):
            self.draw(axes, results, name)
        rows = max(len(axes.get_yticks()) for axes in panels) * ((len(names) + 1) // 2)
        figure.set_figheight(figure.get_figheight() + self.row * rows)
        shared_legend(figure)
        return figure


@dataclass(frozen=True)
class Section:
    """One topic. If it ``applies``, the results have its ``tables`` and ``plots``, by name.

    Its ``template`` is Jinja text. It sees the summary as ``s``, the arrays as ``data``, the
    module ``phrases``, the macros of macros.html, and its own ``words``. A section whose template
    gives no text is left off the page.
    """

    name: str
    title: str
    applies: Condition
    template: str
    tables: Mapping[str, Table] = field(default_factory=dict)
    plots: Mapping[str, Plot | Panels] = field(default_factory=dict)
    words: Sequence[Callable[..., Any]] = ()


def state_names(results: Stored) -> list[str]:
    """The limit states and their unions."""
    return [state["name"] for state in results.summary["limit_states"]]


def template_beside(module_file: str) -> str:
    """A template that is too long for its module, from the .html file of the same name."""
    return Path(module_file).with_suffix(".html").read_text("utf-8")


def keyed_frame(rows: list[Summary], columns: dict[str, str]) -> pd.DataFrame:
    """A table of the rows. ``columns`` maps each header to a dotted key of theirs."""
    flat = pd.json_normalize(rows).reindex(columns=list(columns.values()))
    return flat.set_axis(list(columns), axis="columns")


def per_state(columns: dict[str, str]) -> Table:
    """The table with a row for each limit state of one case, and these columns."""

    def table(summary: Summary, data: xr.DataTree) -> pd.DataFrame | None:
        named = {"limit state": "name"} | {k.format_map(summary): v for k, v in columns.items()}
        return keyed_frame(summary["limit_states"], named) if one_case(summary, data) else None

    return table


def within_states(entries: Callable[[Summary], Any], columns: dict[str, str]) -> Table:
    """The table with a row for each of the ``entries`` of each limit state of one case."""

    def table(summary: Summary, data: xr.DataTree) -> pd.DataFrame | None:
        if not one_case(summary, data):
            return None
        rows = [row | {"state": s["name"]} for s in summary["limit_states"] for row in entries(s)]
        return keyed_frame(rows, {"limit state": "state"} | columns)

    return table


def per_design(entries: Callable[[Summary], Any], columns: dict[str, str]) -> Table:
    """The table with the ``entries`` of every design, which has a column if there are several."""

    def table(summary: Summary, data: xr.DataTree) -> pd.DataFrame | None:
        every = designs(summary).items()
        rows = [row | {"design": name} for name, own in every for row in entries(own) or ()]
        first = {"design": "design"} if summary["alternatives"] else {}
        return keyed_frame(rows, first | columns) if rows else None

    return table


def interval_columns(key: str, name: str = "rate", unit: str = "1/year") -> dict[str, str]:
    """The columns of the mean and the 90% interval under this key."""
    parts = {"mean": "mean", "q05": "5%", "q95": "95%"}
    return {f"{name}, {text} [{unit}]": f"{key}.{part}" for part, text in parts.items()}
