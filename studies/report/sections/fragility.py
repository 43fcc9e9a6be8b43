"""The fragility curves of one tank, and published curves beside them."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import uq
from studies.report.phrases import label
from studies.report.section import (
    Panels,
    Plot,
    Section,
    one_case,
    per_state,
    state_names,
    template_beside,
)
from studies.report.style import (
    BAND,
    BLUE,
    COLOURS,
    GREY,
    MAIN,
    ORANGE,
    PALE,
    intensity_axis,
    intensity_label,
    panel_grid,
    shared_legend,
)
from studies.results.stored import Stored, Summary

_PUBLISHED = {
    "Hazus, unanchored steel": "--",
    "Hazus, anchored steel": "-.",
    "ALA 2001, 60% full or more": ":",
}
_COLUMNS = {
    "median {intensity_measure} [{intensity_unit}]": "median",
    "beta, aleatory [-]": "beta",
    "beta, epistemic [-]": "beta_epistemic",
    "curves that cross [count]": "curves.observed",
    "censored above [count]": "curves.above",
    "censored below [count]": "curves.below",
}


def published_curves(axes: Axes, state: str, grid: np.ndarray) -> None:
    """Draw those of Hazus and ALA for this damage state."""
    for model, style in _PUBLISHED.items():
        chance = uq.published_curves(model)[state].probability(grid)
        axes.plot(grid, chance, style, color="k", lw=1, label=model)


def _panel(axes: Axes, results: Stored, name: str) -> None:
    curves, capacities = (results.data[group].to_dataset() for group in ("fragility", "capacities"))
    intensity = curves["intensity"]
    curve, cells = curves.sel(limit_state=name), capacities.sel(limit_state=name)
    reached = cells["intensity"].where(cells["censoring"] < 1).values[:24]
    own = (reached[..., None] <= intensity.values).mean(axis=1)
    lines = axes.plot(intensity, own.T, color=GREY, linewidth=0.5, alpha=0.55, zorder=1.5)
    lines[0].set_label("empirical, single samples")
    (counted,) = axes.plot(
        intensity, curve["empirical"], color=ORANGE, lw=2.4, label="empirical, all"
    )
    if name in (by_demand := results.data["demand_fragility"])["limit_state"]:
        points = by_demand["probability"].sel(limit_state=name)
        axes.plot(points["level"], points, "o", color="k", ms=2.5, label="demand-based")
    if np.isfinite(curve["mean"]).all():
        axes.fill_between(
            intensity,
            curve["q05"],
            curve["q95"],
            color=PALE,
            lw=0,
            label="fitted, 90% band",
            gid=BAND,
        )
        if "at_site" in curve:
            axes.plot(intensity, curve["at_site"], color="k", lw=1.2, label="at the site, mean")
        axes.plot(
            intensity, curve["mean"], "--", color=BLUE, lw=1.7, label="fitted, mean", gid=MAIN
        )
    else:
        counted.set_gid(MAIN)
        axes.text(0.5, 0.5, "no curve fitted", ha="center", transform=axes.transAxes)
    axes.set(title=label(name), ylim=(-0.01, 1.01), ylabel="Probability")
    intensity_axis(axes, results.summary, intensity)


def _context(results: Stored) -> Figure:
    """One tank's curves beside the published ones."""
    summary, curves = results.summary, results.data["fragility"].to_dataset()
    states = summary["damage_states"]
    names = states["names"] if states else [summary["limit_states"][-1]["name"]]
    figure, panels = panel_grid(4, 2.5)
    for axes, state in zip(panels, uq.published_curves(next(iter(_PUBLISHED))), strict=True):
        for name, colour in zip(names, COLOURS, strict=False):
            own = curves["empirical"].sel(limit_state=name)
            axes.plot(
                curves["intensity"], own, color=colour, lw=2, label=f"this tank: {label(name)}"
            )
        published_curves(axes, state, curves["intensity"].values)
        axes.set(title=f"Beside published {state} damage", ylim=(-0.01, 1.01), ylabel="Probability")
        intensity_axis(axes, summary, curves["intensity"])
    shared_legend(figure)
    return figure


def _curves(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    names = {
        "limit_state": "limit state",
        "intensity": intensity_label(summary),
        **{key: f"probability, {key} [-]" for key in ("empirical", "mean", "q05", "q50", "q95")},
    }
    frame = data["fragility"].to_dataset().to_dataframe(["limit_state", "intensity"]).reset_index()
    return frame[list(names)].rename(columns=names)


def _demand_based(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    frame = data["demand_fragility"]["probability"].to_series().reset_index()
    return frame.set_axis(
        ["limit state", intensity_label(summary), "probability [-]"], axis="columns"
    )


SECTION = Section(
    name="fragility",
    title="Fragility",
    applies=one_case,
    template=template_beside(__file__),
    tables={
        "fragility": per_state(_COLUMNS),
        "fragility_curves": _curves,
        "demand_based_fragility": _demand_based,
    },
    plots={
        "fragility": Panels(_panel, 2.9, state_names),
        "context": Plot(_context, lambda s, data: s["tank"] and s["intensity_measure"] == "PGA"),
    },
)
