"""The figures of one tank: its rates, fragility, response and hazard."""

import math

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from studies.report.decision_wording import entry
from studies.report.phrases import label
from studies.report.style import (
    BLUE,
    GREY,
    ORANGE,
    PALE,
    RED,
    intensity_axis,
    intensity_label,
    intervals,
    panel_figure,
    single_figure,
)
from studies.results.stored import Results
from uq.display import plot_rates
from uq.tanks.limit_states import lost

_BAND = (0.16, 0.5, 0.84)
_DEMANDS = {
    "sliding": ("Sliding", "m", 1.0),
    "chord_rotation": ("Chord rotation", "rad", 1.0),
    "uplift": ("Uplift", "m", 1.0),
    "plastic_rotation": ("Plastic rotation", "rad", 1.0),
    "anchor_elongation": ("Anchor elongation", "mm", 1e3),
    "anchors_fractured": ("Broken anchors", "count", 1.0),
    "overturning_moment": ("Overturning moment", "MN m", 1e-6),
    "wall_compression": ("Wall compression", "MPa", 1e-6),
    "radial_displacement": ("Radial displacement", "mm", 1e3),
    "von_mises": ("Von Mises stress", "MPa", 1e-6),
    "wave_height": ("Wave height", "m", 1.0),
    "code_wave_height": ("Wave by the code formula", "m", 1.0),
    "free_wave_height": ("Wave without the roof", "m", 1.0),
}


def every_state(results: Results) -> list[str]:
    """The limit states and their unions."""
    return [state["name"] for state in results.summary["limit_states"]]


def fitted_states(results: Results) -> list[str]:
    """Those that have a posterior."""
    return results.data["risk"].to_dataset()["limit_state"].values.tolist()


def shown_demands(results: Results) -> dict[str, tuple[str, str, float]]:
    """Each demand's title, its unit, and the factor to that from SI."""
    demands, settings = results.data["demands"].to_dataset(), results.summary["settings"]
    if settings["support"] is None:
        return {
            str(n): (label(str(n)), v.attrs.get("units", "SI"), 1.0) for n, v in demands.items()
        }
    return {
        n: _DEMANDS[n] for n in _DEMANDS if n in demands and (settings["slides"] or n != "sliding")
    }


def rates(results: Results) -> Figure:
    """Each limit state's rate, with its interval."""
    return single_figure(rates_panel, results, 0.8 + 0.36 * len(fitted_states(results)))


def fragility(results: Results) -> Figure:
    """The fitted curves over the counted ones."""
    return panel_figure(fragility_panel, results, every_state(results), 2.9)


def ida(results: Results) -> Figure:
    """The peak demands against the intensity."""
    return panel_figure(ida_panel, results, list(shown_demands(results)), 2.9)


def posterior(results: Results) -> Figure:
    """The distribution of each rate."""
    return panel_figure(posterior_panel, results, fitted_states(results), 2.3)


def hazard(results: Results) -> Figure:
    """The mean hazard, and its branches."""
    return single_figure(hazard_panel, results, 2.6)


def rates_panel(axes: Axes, results: Results) -> None:
    states = [state for state in results.summary["limit_states"] if state["status"] == "fitted"]
    intervals(axes, [(label(state["name"]), state["annual_rate"]) for state in states], 11)
    _target(axes, results)


def fragility_panel(axes: Axes, results: Results, name: str) -> None:
    curves, capacities = (results.data[group].to_dataset() for group in ("fragility", "capacities"))
    intensity = curves["intensity"]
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


def ida_panel(axes: Axes, results: Results, name: str) -> None:
    demands = results.data["demands"].to_dataset()
    levels, records = demands["level"].values, np.arange(demands.sizes["record"])
    uplift = [row for row in results.summary["tank"] if row["name"] == "Moment at uplift"]
    title, unit, factor = shown_demands(results)[name]
    values = factor * demands[name].values
    if results.summary["tank"]:
        values = np.where(lost({str(n): one.values for n, one in demands.items()}), np.inf, values)
    some = values[records % len(values), records]
    lines = axes.plot(
        np.where(np.isfinite(some), some, np.nan).T, levels, color=GREY, linewidth=0.5, alpha=0.55
    )
    lines[0].set_label("one curve for each record")
    band = (
        pd.DataFrame(values.reshape(-1, len(levels)))
        .quantile(_BAND, interpolation="nearest")
        .to_numpy()
    )
    right = 1.25 * np.max(band, where=np.isfinite(band), initial=0) or 1
    low, high = np.minimum(band[::2], right)
    middle = np.where(np.isfinite(band[1]), band[1], np.nan)
    axes.fill_betweenx(levels, low, high, color=PALE, lw=0, label="16% to 84% of all curves")
    axes.plot(middle, levels, color=BLUE, linewidth=2, label="median")
    if name == "overturning_moment" and uplift:
        axes.axvline(uplift[0]["nominal"], color=RED, linestyle="--", lw=1.3, label="wall lifts")
    axes.set(title=title, xlabel=f"Peak [{unit}]", ylabel=intensity_label(results.summary))
    axes.set(xlim=(np.min(band, where=np.isfinite(band), initial=0), right), ylim=(0, levels[-1]))


def posterior_panel(axes: Axes, results: Results, name: str) -> None:
    rates, target = (
        results.data["risk"].to_dataset()["annual_rate"],
        results.summary["target_annual_rate"],
    )
    state = entry(results.summary["limit_states"], name)
    style = {"fill": True, "color": PALE, "label": "posterior"}
    low, high = plot_rates(axes, rates.sel(limit_state=name).values, style)
    axes.axvline(state["annual_rate"]["mean"], color=BLUE, linewidth=1.7, label="mean")
    if counted := state["counted_rate"]["low"]:
        axes.axvline(counted, color=ORANGE, linewidth=1.3, label="counted from the analyses")
    _target(axes, results)
    ends = [low, high, *(math.log10(target) + np.array([-0.1, 0.1]) if target else [])]
    axes.set_xlim(10.0 ** math.floor(min(ends)), 10.0 ** math.ceil(max(ends) - 0.02))
    axes.set_title(label(name))
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())


def hazard_panel(axes: Axes, results: Results) -> None:
    hazard = results.data["hazard"].to_dataset()
    intensity, rates = hazard["intensity"], hazard["annual_rate"].values
    if len(rates) > 1:
        axes.plot(intensity, rates.T, color=GREY, linewidth=0.7)[0].set_label("branches")
    axes.plot(intensity, hazard["weight"].values @ rates, color=BLUE, lw=2, label="mean hazard")
    axes.set(yscale="log", ylabel="Rate of exceedance [1/year]")
    intensity_axis(axes, results.summary, intensity)


def _target(axes: Axes, results: Results) -> None:
    if target := results.summary["target_annual_rate"]:
        axes.axvline(target, color=RED, linestyle="--", linewidth=1.3, label="target")
        left, right = axes.get_xlim()
        axes.set_xlim(min(left, target / 1.1), max(right, 1.1 * target))
