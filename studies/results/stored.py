"""The results of a study."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from studies.findings.tables import make_tables
from uq.display import html

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMAT = 1


@dataclass(frozen=True, eq=False)
class Results:
    """Everything that a study found. ``data`` is the tree of arrays stored as results.nc.

    Each ``plot_`` method draws one of the report's panels on ``ax``, or on a new figure, and
    returns the axes. A limit state defaults to the last, which is the union if there is one.
    """

    data: xr.DataTree

    @property
    def summary(self) -> dict[str, Any]:
        """The answer with its warnings and diagnostics, as in summary.json."""
        return json.loads(self.data.attrs["summary"])

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The report's tables by name, as in the folder tables/."""
        return make_tables(self.summary, self.data)

    @property
    def figures(self) -> list[str]:
        """The names of the report's figures."""
        from studies.report.figures import figure_makers

        return list(figure_makers(self))

    def figure(self, name: str) -> "Figure":
        """One of :attr:`figures`, whole."""
        from studies.report.figures import draw_figure

        return draw_figure(self, name)

    def plot_rates(self, *, ax: "Axes | None" = None) -> "Axes":
        """Each limit state's annual rate, with its 90% interval."""
        return self._panel("rates", None, ax)

    def plot_fragility(self, limit_state: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """The fitted fragility and its band, over the counted curves."""
        return self._panel("fragility", limit_state, ax)

    def plot_posterior(self, limit_state: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """The distribution of the annual rate."""
        return self._panel("posterior", limit_state, ax)

    def plot_ranking(self, limit_state: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """The inputs, by their share of the rate's uncertainty."""
        return self._panel("ranking", limit_state, ax)

    def plot_ida(self, demand: str, *, ax: "Axes | None" = None) -> "Axes":
        """A peak demand against the intensity."""
        return self._panel("ida", demand, ax)

    def plot_hazard(self, *, ax: "Axes | None" = None) -> "Axes":
        """The hazard over the levels analysed."""
        return self._panel("hazard", None, ax)

    def plot_filling(self, *, ax: "Axes | None" = None) -> "Axes":
        """The rate of a loss against the filling level."""
        return self._panel("by_level", None, ax)

    def plot_evidence(self, *, ax: "Axes | None" = None) -> "Axes":
        """The rates before and after the field evidence."""
        return self._panel("evidence", None, ax)

    def plot_tanks(self, *, ax: "Axes | None" = None) -> "Axes":
        """The rates of a farm's riskiest tanks."""
        return self._panel("tank_ranking", None, ax)

    def plot_class(self, name: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """The fragility of one of a farm's classes."""
        return self._panel("classes", name, ax)

    def _panel(self, figure: str, name: str | None, ax: "Axes | None") -> "Axes":
        from studies.report.panels import draw_panel

        return draw_panel(self, figure, name, ax)

    def _repr_html_(self) -> str:
        from studies.report.wording import answer

        summary, columns = self.summary, {"mean": "mean rate [1/year]", "q05": "5%", "q95": "95%"}
        rows = [
            {"limit state": state["name"]}
            | {title: (state["annual_rate"] or {}).get(key) for key, title in columns.items()}
            for state in summary["limit_states"]
        ]
        table = pd.DataFrame(rows).astype(dict.fromkeys(columns.values(), float))
        return html(summary["title"], table, summary["warnings"], " ".join(answer(summary)))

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
