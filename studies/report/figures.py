"""The report's figures, as SVG."""

import math
from collections.abc import Callable

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from studies.report import decision_figures
from studies.report import population_figures as population
from studies.report.alternative_figures import alternatives, expensive_runs
from studies.report.frame_figures import frame
from studies.report.phrases import label
from studies.report.selection_figures import design_matches
from studies.report.sensitivity_figures import ranking, surrogate
from studies.report.style import (
    BLUE,
    GREY,
    ORANGE,
    PALE,
    RED,
    STYLE,
    intensity_axis,
    intensity_label,
    intervals,
    panel_grid,
    shared_legend,
    svg,
)
from studies.report.uplift_figures import damage, pushover
from studies.report.wall_figures import governing, profiles
from studies.results import Results

_BAND = (0.16, 0.5, 0.84)
_DEMANDS = {
    "sliding": ("Sliding", "m", 1.0),
    "chord_rotation": ("Chord rotation", "rad", 1.0),
    "uplift": ("Uplift", "m", 1.0),
    "plastic_rotation": ("Plastic rotation", "rad", 1.0),
    "anchors_fractured": ("Broken anchors", "count", 1.0),
    "overturning_moment": ("Overturning moment", "MN m", 1e-6),
    "wall_compression": ("Wall compression", "MPa", 1e-6),
    "radial_displacement": ("Radial displacement", "mm", 1e3),
    "von_mises": ("Von Mises stress", "MPa", 1e-6),
    "wave_height": ("Wave height", "m", 1.0),
    "code_wave_height": ("Wave by the code formula", "m", 1.0),
    "free_wave_height": ("Wave without the roof", "m", 1.0),
}


def draw_figures(results: Results) -> dict[str, bytes]:
    """Every figure that these results allow, by name."""
    summary, data = results.summary, results.data
    makers: dict[str, Callable[[Results], Figure]]
    if summary["farm"]:
        makers = {"tank_ranking": population.tank_ranking, "at_least": population.at_least}
        makers |= {"classes": population.classes} if "fragility" in data else {}
    elif summary["cases"]:
        makers = {"by_level": decision_figures.by_level} if summary["filling"] else {}
        makers = {} if summary["settings"]["procedure"] == "single_stripe" else makers
        makers |= {"selection": design_matches} if summary["settings"]["selection"] else {}
        if any(s["status"] == "fitted" for case in summary["cases"] for s in case["limit_states"]):
            makers["case_fragility"] = decision_figures.case_fragility
    else:
        makers = _tank_figures(results)
    makers |= {"frame": frame} if summary["settings"].get("frame") else {}
    makers |= {"governing": governing, "profiles": profiles} if summary["wall"] else {}
    makers |= {"alternatives": alternatives} if summary["alternatives"] else {}
    makers |= {"runs": expensive_runs} if summary["active"] else {}
    makers |= {"sweep": decision_figures.sweep} if summary["sweep"] else {}
    makers |= {"evidence": population.evidence} if summary["evidence"] else {}
    with mpl.rc_context(STYLE):
        return {name: svg(make(results)) for name, make in makers.items()}


def _tank_figures(results: Results) -> dict[str, Callable[[Results], Figure]]:
    summary, data = results.summary, results.data
    makers = {"fragility": _fragility, "ida": _ida, "hazard": _hazard}
    if "risk" in data:
        makers |= {"rates": _rates, "posterior": _posterior}
    if any(state["ranking"]["effects"] for state in summary["limit_states"]):
        makers["ranking"] = ranking
    if summary["tank"] and summary["intensity_measure"] == "PGA":
        makers["context"] = population.context
    if summary["surface"] and summary["surface"]["surfaces"]:
        makers |= {"surface": population.surface, "surface_check": population.surface_check}
    optional = {"surrogate": surrogate, "damage": damage, "base": pushover}
    return makers | {group: make for group, make in optional.items() if group in data}


def _target(axes: Axes, results: Results) -> None:
    if target := results.summary["target_annual_rate"]:
        axes.axvline(target, color=RED, linestyle="--", linewidth=1.3, label="target")


def _rates(results: Results) -> Figure:
    states = [state for state in results.summary["limit_states"] if state["status"] == "fitted"]
    figure, (axes,) = panel_grid(1, 0.8 + 0.36 * len(states))
    intervals(axes, [(label(state["name"]), state["annual_rate"]) for state in states], 11)
    _target(axes, results)
    shared_legend(figure)
    return figure


def _fragility(results: Results) -> Figure:
    curves, capacities = (
        results.data["fragility"].to_dataset(),
        results.data["capacities"].to_dataset(),
    )
    intensity, names = curves["intensity"], curves["limit_state"].values
    figure, panels = panel_grid(len(names), 2.9)
    for axes, name in zip(panels, names, strict=True):
        curve, cells = curves.sel(limit_state=name), capacities.sel(limit_state=name)
        reached = cells["intensity"].where(cells["censoring"] < 1).values[:24]
        own = (reached[..., None] <= intensity.values).mean(axis=1)
        lines = axes.plot(intensity, own.T, color=GREY, linewidth=0.5, alpha=0.55, zorder=1.5)
        lines[0].set_label("empirical, single samples")
        axes.plot(intensity, curve["empirical"], color=ORANGE, lw=2.4, label="empirical, all")
        if name in (by_demand := results.data["demand_fragility"])["limit_state"]:
            points = by_demand["probability"].sel(limit_state=name)
            axes.plot(points["level"], points, "o", color="k", ms=2.5, label="demand-based")
        if np.isfinite(curve["mean"]).all():
            axes.fill_between(
                intensity, curve["q05"], curve["q95"], color=PALE, lw=0, label="fitted, 90% band"
            )
            axes.plot(intensity, curve["mean"], "--", color=BLUE, lw=1.7, label="fitted, mean")
        else:
            axes.text(0.5, 0.5, "no curve fitted", ha="center", transform=axes.transAxes)
        axes.set(title=label(name), ylim=(-0.01, 1.01), ylabel="Probability")
        intensity_axis(axes, results.summary, intensity)
    shared_legend(figure)
    return figure


def _ida(results: Results) -> Figure:
    demands = results.data["demands"].to_dataset()
    support, slides = (results.summary["settings"][key] for key in ("support", "slides"))
    shown = {n: _DEMANDS[n] for n in _DEMANDS if n in demands and (slides or n != "sliding")}
    if support is None:
        shown = {
            str(n): (label(str(n)), v.attrs.get("units", "SI"), 1.0) for n, v in demands.items()
        }
    names = list(shown)
    figure, panels = panel_grid(len(names), 2.9)
    levels, records = demands["level"].values, np.arange(demands.sizes["record"])
    uplift = [row for row in results.summary["tank"] if row["name"] == "Moment at uplift"]
    for axes, name in zip(panels, names, strict=True):
        title, unit, factor = shown[name]
        values = factor * demands[name].where(np.isfinite(demands[name])).values
        some = values[records % len(values), records]
        lines = axes.plot(some.T, levels, color=GREY, linewidth=0.5, alpha=0.55)
        lines[0].set_label("one curve for each record")
        low, middle, high = pd.DataFrame(values.reshape(-1, len(levels))).quantile(_BAND).to_numpy()
        axes.fill_betweenx(levels, low, high, color=PALE, lw=0, label="16% to 84% of all curves")
        axes.plot(middle, levels, color=BLUE, linewidth=2, label="median")
        if name == "overturning_moment" and uplift:
            axes.axvline(
                uplift[0]["nominal"], color=RED, linestyle="--", lw=1.3, label="wall lifts"
            )
        axes.set(title=title, xlabel=f"Peak [{unit}]", ylabel=intensity_label(results.summary))
        axes.set(
            xlim=(min(0, np.nanmin(low)), 1.25 * max(np.nanmax(high), 0) or 1), ylim=(0, levels[-1])
        )
    shared_legend(figure)
    return figure


def _posterior(results: Results) -> Figure:
    rates = results.data["risk"].to_dataset()["annual_rate"]
    names, target = rates["limit_state"].values, results.summary["target_annual_rate"]
    states = {state["name"]: state for state in results.summary["limit_states"]}
    figure, panels = panel_grid(len(names), 2.3)
    for axes, name in zip(panels, names, strict=True):
        logs = np.log10(np.maximum(rates.sel(limit_state=name).values.ravel(), 1e-30))
        low, high = np.quantile(logs, [0.005, 0.9995])
        counts, edges = np.histogram(logs, bins=32, range=(low, high))
        density = counts / len(logs) / np.diff(edges)
        axes.stairs(density, 10**edges, fill=True, color=PALE, label="posterior")
        axes.axvline(states[name]["annual_rate"]["mean"], color=BLUE, linewidth=1.7, label="mean")
        if counted := states[name]["counted_rate"]["low"]:
            axes.axvline(counted, color=ORANGE, linewidth=1.3, label="counted from the analyses")
        _target(axes, results)
        ends = [low, high, *(math.log10(target) + np.array([-0.1, 0.1]) if target else [])]
        axes.set(
            xscale="log", xlim=(10.0 ** math.floor(min(ends)), 10.0 ** math.ceil(max(ends) - 0.02))
        )
        axes.set(title=label(name), xlabel="Annual rate [1/year]", ylabel="Density per decade")
        axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    shared_legend(figure)
    return figure


def _hazard(results: Results) -> Figure:
    hazard = results.data["hazard"].to_dataset()
    figure, (axes,) = panel_grid(1, 2.6)
    intensity, rates = hazard["intensity"], hazard["annual_rate"].values
    if len(rates) > 1:
        axes.plot(intensity, rates.T, color=GREY, linewidth=0.7)[0].set_label("branches")
    axes.plot(intensity, hazard["weight"].values @ rates, color=BLUE, lw=2, label="mean hazard")
    axes.set(yscale="log", ylabel="Rate of exceedance [1/year]")
    intensity_axis(axes, results.summary, intensity)
    axes.legend()
    return figure
