"""The fragility surfaces, and their errors."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from studies.report.phrases import label
from studies.report.section import Plot, Section, has, keyed_frame, template_beside
from studies.report.style import COLOURS, intensity_label, panel_grid, shared_legend
from studies.results.stored import Stored, Summary


def _methods(results: Stored, state: str) -> Iterable[tuple[str, str]]:
    made = {(r["limit_state"], r["method"]) for r in results.summary["surface"]["surfaces"]}
    every = zip(results.data["surface"]["fitted_by"].to_numpy(), COLOURS, strict=False)
    return [(method, colour) for method, colour in every if (state, method) in made]


def _surface_states(results: Stored) -> list[str]:
    return list(dict.fromkeys(row["limit_state"] for row in results.summary["surface"]["surfaces"]))


def _along_variables(results: Stored) -> Figure:
    """Each surface's median along each variable, with its credible band."""
    data, variables = results.data["surface"].to_dataset(), results.summary["surface"]["variables"]
    cases = [(state, one) for state in _surface_states(results) for one in variables]
    figure, panels = panel_grid(len(cases), 2.6)
    for axes, (state, one) in zip(panels, cases, strict=True):
        for method, colour in _methods(results, state):
            line = data.sel(limit_state=state, fitted_by=method, variable=one["name"])
            factor, median = np.exp(1.645 * line["log_median_sd"]), line["median"]
            axes.fill_between(
                line["value"], median / factor, median * factor, color=colour, alpha=0.13, lw=0
            )
            axes.plot(line["value"], median, color=colour, label=label(method))
        unit = "" if one["unit"] == "1" else f" [{one['unit']}]"
        axes.set(title=label(state), xlabel=one["name"] + unit, yscale="log")
        axes.set_ylabel(f"Median {intensity_label(results.summary)}")
        _plain_ticks(axes, "y")
    shared_legend(figure)
    return figure


def _check(results: Stored) -> Figure:
    """The surfaces' medians against those of tanks that they have not seen."""
    data, states = results.data["surface"].to_dataset(), _surface_states(results)
    figure, panels = panel_grid(len(states), 3.0)
    for axes, state in zip(panels, states, strict=True):
        true = data["unseen_median"].sel(limit_state=state)
        for method, colour in _methods(results, state):
            found = data["predicted_median"].sel(limit_state=state, fitted_by=method)
            axes.plot(true, found, "o", color=colour, ms=3, alpha=0.8, label=label(method))
        ends = [true.min(), true.max()] if true.notnull().any() else [0.1, 1.0]
        axes.loglog(ends, ends, color="k", lw=0.8)
        axes.set(title=label(state), ylabel="By the surface")
        axes.set_xlabel(f"Median {intensity_label(results.summary)}, simulated")
        _plain_ticks(axes, "xy")
    shared_legend(figure)
    return figure


def _plain_ticks(axes: Axes, which: str) -> None:
    for axis in (getattr(axes, f"{name}axis") for name in which):
        low, high = axis.get_view_interval()
        narrow = ticker.MaxNLocator(5) if high < 5 * low else None
        axis.set_major_locator(
            narrow or ticker.LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,))
        )
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(ticker.NullFormatter())


def _table(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    columns = {
        "limit state": "limit_state",
        "method": "method",
        "tanks [count]": "tanks",
        "with no curve [count]": "tanks_without_curve",
        "unseen tanks [count]": "unseen_tanks",
        "median's typical error [-]": "median_error",
        "its worst [-]": "worst_error",
        "beta's typical error [-]": "beta_error",
    }
    return keyed_frame(summary["surface"]["surfaces"], columns)


def _has_surfaces(summary: Summary, data: xr.DataTree) -> bool:
    return bool(summary["surface"]["surfaces"])


SECTION = Section(
    name="surface",
    title="Fragility surfaces",
    applies=has("surface"),
    template=template_beside(__file__),
    tables={"surfaces": _table},
    plots={
        "surface": Plot(_along_variables, _has_surfaces),
        "surface_check": Plot(_check, _has_surfaces),
    },
)
