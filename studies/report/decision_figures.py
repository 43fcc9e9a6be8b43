"""The figures of risk against the filling level, of the cases, and of a sweep."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from studies.report.decision_wording import entry, level
from studies.report.phrases import label
from studies.report.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PALE,
    PURPLE,
    RED,
    intensity_axis,
    panel_grid,
    shared_legend,
    single_figure,
)
from studies.results.stored import Results

_DECADES_BELOW_TARGET = 3


def by_level(results: Results) -> Figure:
    """The loss's rate at each level, with its members', the target and the tolerable ranges."""
    return single_figure(by_level_panel, results, 4.0)


def by_level_panel(axes: Axes, results: Results) -> None:
    filling, decisions = results.summary["filling"], results.summary["decisions"]
    state = entry(filling["states"], decisions["loss"])
    rows = _rows(state)
    fills, target = 100 * rows["fill"], rows["risk.target"].iloc[0]
    axes.fill_between(
        fills, rows["risk.q05"], rows["risk.q95"], color=PALE, lw=0, label="90% interval"
    )
    axes.plot(
        fills, rows["risk.value"], "o-", color=BLUE, lw=2, ms=4, label="mean rate of the loss"
    )
    sure = f"not exceeded with {100 * filling['confidence']:.4g}% confidence"
    axes.plot(fills, rows["rate_at_confidence"], color="k", lw=1.2, label=sure)
    members = decisions["members"] if decisions["members"][1:] else []
    for name, colour in zip(members, [ORANGE, PURPLE, GREY] * len(members), strict=False):
        own = _rows(entry(filling["states"], name))["risk.value"]
        axes.plot(fills, own, ":", color=colour, lw=1.8, label=f"{label(name)}, mean")
    axes.axhline(target, color=RED, linestyle="--", lw=1.3, label="target")
    for low, high in state["ranges"]:
        axes.axvspan(100 * low, 100 * high, ymax=0.035, color=GREEN, label="tolerable")
    if state["between"]:
        axes.axvline(100 * state["highest"], color=GREEN, lw=1.2)
    for fill in fills[rows["risk.value"].isna()]:
        axes.plot(
            fill, 0.97, "^", color=RED, transform=axes.get_xaxis_transform(), label="no bound"
        )
    axes.set(xlabel="Filling level [% of the wall]", ylabel="Annual rate [1/year]", yscale="log")
    axes.set_ylim(bottom=max(axes.get_ylim()[0] / 2, target / 10**_DECADES_BELOW_TARGET))


def case_fragility(results: Results) -> Figure:
    """A panel for each limit state and measure, with a curve for each filling level."""
    panels: dict[tuple[str, str], list[int]] = {}
    cases = results.summary["cases"]
    for state in results.summary["limit_states"]:
        for number, case in enumerate(cases):
            own = [one for one in case["limit_states"] if one["name"] == state["name"]]
            if (
                own
                and own[0]["status"] == "fitted"
                and state["type"] not in ("union", "damage_state")
            ):
                panels.setdefault((state["name"], case["intensity_measure"]), []).append(number)
    fills = sorted({cases[n]["fill"] or 0 for some in panels.values() for n in some})
    colours = dict(
        zip(fills, mpl.colormaps["viridis"](np.linspace(0.85, 0, len(fills))), strict=True)
    )
    figure, grid = panel_grid(len(panels), 2.7)
    for axes, ((name, _), numbers) in zip(grid, panels.items(), strict=True):
        for number in numbers:
            curve = results.data[f"cases/{number}/fragility"].to_dataset().sel(limit_state=name)
            fill, at = cases[number]["fill"], curve["intensity"]
            title = "fitted, mean" if fill is None else f"{level(fill)} full"
            axes.plot(at, curve["mean"], color=colours[fill or 0], lw=1.8, label=title)
            if stripes := entry(cases[number]["limit_states"], name).get("stripes"):
                counted = pd.DataFrame(stripes)
                axes.plot(counted["level"], counted["share"], "o", color=colours[fill or 0], ms=2.5)
            else:
                axes.plot(at, curve["empirical"], color=colours[fill or 0], lw=0.7, alpha=0.7)
        axes.axvline(
            cases[number]["design_intensity"][name], color=RED, ls="--", lw=1, label="design level"
        )
        axes.set(title=label(name), ylim=(-0.01, 1.01), ylabel="Probability")
        intensity_axis(axes, cases[number], at)
    shared_legend(figure)
    return figure


def sweep(results: Results) -> Figure:
    """The demand against each input that was varied."""
    found = results.summary["sweep"]
    inputs = pd.DataFrame(found["rows"]).groupby("input", sort=False)
    figure, panels = panel_grid(inputs.ngroups, 2.6)
    for axes, (name, rows) in zip(panels, inputs, strict=True):
        low, middle, high = (rows[key].astype(float) for key in ("q16", "median", "q84"))
        axes.fill_between(
            rows["value"], low, high, color=PALE, lw=0, label="16% to 84% of the records"
        )
        axes.plot(rows["value"], middle, "o-", color=BLUE, ms=4, label="median")
        axes.set(title=name, xlabel=f"[{rows['unit'].iloc[0] or '-'}]")
        axes.set(ylabel=f"{label(found['demand'])} [{found['unit']}]")
        axes.update_datalim([(rows["value"].iloc[0], 0.0)])
        axes.autoscale_view()
        _wide_as_log(axes, rows["value"])
    shared_legend(figure)
    return figure


def _wide_as_log(axes: Axes, values: pd.Series) -> None:
    if 0 < 100 * values.min() < values.max():
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(ticker.NullLocator())


def _rows(state: dict[str, list[dict[str, object]]]) -> pd.DataFrame:
    return pd.json_normalize(state["by_level"]).drop(columns="name").astype(float)
