"""The figures of farms, surfaces, field evidence, and published curves."""

from collections.abc import Iterable

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import uq
from studies.report.phrases import label
from studies.report.style import (
    BLUE,
    COLOURS,
    GREY,
    PALE,
    intensity_axis,
    intensity_label,
    intervals,
    panel_figure,
    panel_grid,
    shared_legend,
    single_figure,
)
from studies.results.stored import Results

MOST_RANKED = 40
_STAGES = {"simulated": "simulation alone", "before": "before", "after": "after"}
_PUBLISHED = {
    "Hazus, unanchored steel": "--",
    "Hazus, anchored steel": "-.",
    "ALA 2001, 60% full or more": ":",
}


def tank_ranking(results: Results) -> Figure:
    """The riskiest tanks' rates."""
    count = len(results.summary["farm"]["tanks"][:MOST_RANKED])
    return single_figure(tank_ranking_panel, results, 0.8 + 0.22 * count)


def tank_ranking_panel(axes: Axes, results: Results) -> None:
    tanks = results.summary["farm"]["tanks"][:MOST_RANKED]
    intervals(axes, [(f"{one['id']} ({one['class']})", one["annual_rate"]) for one in tanks], 8)


def at_least(results: Results) -> Figure:
    """At each site, the rate of k or more losses at once."""
    sites = results.summary["farm"]["sites"][:8]
    figure, panels = panel_grid(len(sites), 3.0)
    for axes, site in zip(panels, sites, strict=True):
        k = [row["k"] for row in site["at_least"]]
        mean, low, high = (
            [r["annual_rate"][n] for r in site["at_least"]] for n in ("mean", "q05", "q95")
        )
        axes.fill_between(k, low, high, color=PALE, lw=0, label="90% interval")
        axes.plot(k, mean, "o-", color=BLUE, ms=3, label="mean")
        axes.set(
            title=site["name"], xlabel="Number of tanks, k", ylabel="Rate of k or more [1/year]"
        )
        if high[0]:
            axes.set(
                yscale="log", ylim=(max(min(mean) / 3, high[0] / 1e4), 1.5 * max(high[0], mean[0]))
            )
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    shared_legend(figure)
    return figure


def classes(results: Results) -> Figure:
    """The curve of an unseen tank of each class, over those of its tanks."""
    return panel_figure(class_panel, results, class_names(results)[:12], 3.0)


def class_names(results: Results) -> list[str]:
    """Those of a farm's classes."""
    return results.data["fragility"].to_dataset()["tank_class"].values.tolist()


def class_panel(axes: Axes, results: Results, name: str) -> None:
    summary, curves = results.summary, results.data["fragility"].to_dataset()
    farm, grid = summary["farm"], curves["intensity"]
    own = [one["curves"][farm["loss"]] for one in farm["tanks"] if one["class"] == name]
    for one in [one for one in own if one["median"]][:100]:
        chance = uq.FragilityCurve(**one).probability(grid)
        axes.plot(grid, chance, color=GREY, lw=0.6, alpha=0.7, label="each tank")
    band = curves.sel(tank_class=name)
    axes.fill_between(grid, band["q05"], band["q95"], color=PALE, lw=0, label="unseen tank, 90%")
    axes.plot(grid, band["mean"], color=BLUE, lw=2.2, label="unseen tank, mean")
    if summary["intensity_measure"] == "PGA":
        _published(axes, "extensive", grid.values)
    axes.set(title=name, ylim=(-0.01, 1.01), ylabel=f"Probability of {label(farm['loss'])}")
    intensity_axis(axes, summary, grid)


def context(results: Results) -> Figure:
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
        _published(axes, state, curves["intensity"].values)
        axes.set(title=f"Beside published {state} damage", ylim=(-0.01, 1.01), ylabel="Probability")
        intensity_axis(axes, summary, curves["intensity"])
    shared_legend(figure)
    return figure


def _published(axes: Axes, state: str, grid: np.ndarray) -> None:
    for model, style in _PUBLISHED.items():
        axes.plot(
            grid,
            uq.published_curves(model)[state].probability(grid),
            style,
            color="k",
            lw=1,
            label=model,
        )


def evidence(results: Results) -> Figure:
    """The rates before and after the field evidence."""
    count = len(results.summary["evidence"]["rates"]) * len(_STAGES)
    return single_figure(evidence_panel, results, 0.8 + 0.36 * count)


def evidence_panel(axes: Axes, results: Results) -> None:
    rates = results.summary["evidence"]["rates"]
    rows = [(f"{label(r['name'])}: {text}", r[key]) for r in rates for key, text in _STAGES.items()]
    intervals(axes, rows, 11)


def _methods(results: Results, state: str) -> Iterable[tuple[str, str]]:
    made = {(r["limit_state"], r["method"]) for r in results.summary["surface"]["surfaces"]}
    every = zip(results.data["surface"]["fitted_by"].to_numpy(), COLOURS, strict=False)
    return [(method, colour) for method, colour in every if (state, method) in made]


def _surface_states(results: Results) -> list[str]:
    return list(dict.fromkeys(row["limit_state"] for row in results.summary["surface"]["surfaces"]))


def surface(results: Results) -> Figure:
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


def surface_check(results: Results) -> Figure:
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
