"""The figures on what drives the rate, and on the surrogate's error."""

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from studies.report.decision_wording import entry
from studies.report.phrases import label
from studies.report.style import BLUE, GREY, ORANGE, PALE, panel_figure, panel_grid, shared_legend
from studies.results.stored import Results

_MOST_BARS = 8


def ranking(results: Results) -> Figure:
    """Each limit state's inputs, by their share of the variance of its log rate."""
    names = ranked_states(results)
    bars = len(entry(results.summary["limit_states"], names[0])["ranking"]["effects"][:_MOST_BARS])
    return panel_figure(ranking_panel, results, names, 0.9 + 0.24 * bars)


def ranked_states(results: Results) -> list[str]:
    """The states whose inputs could be ranked."""
    return [one["name"] for one in results.summary["limit_states"] if one["ranking"]["effects"]]


def ranking_panel(axes: Axes, results: Results, name: str) -> None:
    found = entry(results.summary["limit_states"], name)["ranking"]
    effects = found["effects"][:_MOST_BARS]
    rows = -np.arange(len(effects))
    shares = {key: [one[key] for one in effects] for key in effects[0]}
    if found["method"] == "shapley":
        axes.barh(rows, shares["effect"], color=PALE, label="Shapley effect")
    else:
        axes.barh(rows, shares["effect"], color=PALE, label="with its interactions")
        axes.hlines(rows, shares["low"], shares["high"], ORANGE, label="95% interval of total")
    axes.barh(rows, shares["alone"], 0.45, color=BLUE, label="by itself")
    axes.set_yticks(rows, [_short(one["name"]) for one in effects])
    axes.set(title=label(name), xlim=(0, 1), xlabel="Share of the variance")
    axes.xaxis.set_major_formatter(ticker.PercentFormatter(1))
    axes.grid(axis="y", visible=False)


def surrogate(results: Results) -> Figure:
    """The surrogate's rate for each unseen sample against the direct one."""
    rates = results.data["surrogate/validation_rates"].to_dataset()
    names = rates["limit_state"].values
    figure, panels = panel_grid(len(names), 2.7)
    for axes, name in zip(panels, names, strict=True):
        direct, predicted = (
            rates[key].sel(limit_state=name).values for key in ("direct", "predicted")
        )
        ends = np.array([np.min([direct, predicted]) / 1.5, np.max([direct, predicted]) * 1.5])
        axes.loglog(ends, ends, color=GREY, linewidth=1, label="no error")
        axes.plot(direct, predicted, "o", color=BLUE, markersize=3.5, label="unseen sample")
        axes.set(title=label(name), xlabel="Direct [1/year]", ylabel="Surrogate [1/year]")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(
                ticker.LogLocator(subs=(1, 3) if ends[1] < 300 * ends[0] else (1,))
            )
            axis.set_major_formatter("{x:.0e}")
            axis.set_minor_formatter(ticker.NullFormatter())
    shared_legend(figure)
    return figure


def _short(name: str) -> str:
    for prefix in ("tank.", "limit_states.", "model.parameters."):
        name = name.removeprefix(prefix)
    return name
