"""A farm: the ranking of its tanks, their failures together, and the curves of its classes."""

import pandas as pd
import xarray as xr
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import uq
from studies.report.phrases import label, once_in, percent
from studies.report.section import (
    Panels,
    Plot,
    Section,
    has,
    interval_columns,
    keyed_frame,
    template_beside,
)
from studies.report.sections.fragility import published_curves
from studies.report.style import (
    BAND,
    BLUE,
    GREY,
    MAIN,
    PALE,
    intensity_axis,
    intensity_label,
    intervals,
    panel_grid,
    shared_legend,
)
from studies.results.stored import Stored, Summary

_MOST_RANKED = 40


def findings(summary: Summary) -> list[str]:
    """The risk of the riskiest site, and the riskiest tanks."""
    farm = summary["farm"]
    both = zip(farm["sites"], summary["limit_states"], strict=True)
    site, found = max(both, key=lambda pair: pair[1]["annual_rate"]["mean"])
    rate, top = (
        found["annual_rate"],
        [one for one in farm["tanks"][:3] if one["annual_rate"]["mean"]],
    )
    if not rate["mean"]:
        return ["No analysis reached a loss.", "The rates are too low to show at these levels."]
    where = f" at {site['name']}, the riskiest site," if len(farm["sites"]) > 1 else ""
    sentences = [
        f"In {summary['years']:g} years, the chance that at least one of the {site['tanks']} "
        f"tanks{where} loses its contents is {percent(found['probability']['mean'])}.",
        f"The mean rate is {once_in(rate['mean'])}; with 90% probability the true rate is from "
        f"{once_in(rate['q05'])} to {once_in(rate['q95'])}.",
    ]
    if (k := min(site["tanks"], 5)) > 1:
        several = site["at_least"][k - 1]["annual_rate"]["mean"]
        sentences.append(f"At least {k} fail in one earthquake {once_in(several)}.")
    listed = ", ".join(f"{one['id']} ({once_in(one['annual_rate']['mean'])})" for one in top)
    return [*sentences, f"The riskiest: {listed}."]


def rows_shown() -> int:
    """The number of tanks that the page ranks. The tables have them all."""
    return _MOST_RANKED


def _ranking_panel(axes: Axes, results: Stored, _: str) -> None:
    tanks = results.summary["farm"]["tanks"][:_MOST_RANKED]
    intervals(axes, [(f"{one['id']} ({one['class']})", one["annual_rate"]) for one in tanks], 8)


def _at_least_figure(results: Stored) -> Figure:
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


def _class_names(results: Stored) -> list[str]:
    return results.data["fragility"].to_dataset()["tank_class"].values.tolist()


def _class_panel(axes: Axes, results: Stored, name: str) -> None:
    summary, curves = results.summary, results.data["fragility"].to_dataset()
    farm, grid = summary["farm"], curves["intensity"]
    own = [one["curves"][farm["loss"]] for one in farm["tanks"] if one["class"] == name]
    for one in [one for one in own if one["median"]][:100]:
        chance = uq.FragilityCurve(**one).probability(grid)
        axes.plot(grid, chance, color=GREY, lw=0.6, alpha=0.7, label="each tank")
    band = curves.sel(tank_class=name)
    axes.fill_between(
        grid, band["q05"], band["q95"], color=PALE, lw=0, label="unseen tank, 90%", gid=BAND
    )
    axes.plot(grid, band["mean"], color=BLUE, lw=2.2, label="unseen tank, mean", gid=MAIN)
    if summary["intensity_measure"] == "PGA":
        published_curves(axes, "extensive", grid.values)
    axes.set(title=name, ylim=(-0.01, 1.01), ylabel=f"Probability of {label(farm['loss'])}")
    intensity_axis(axes, summary, grid)


def _curve(summary: Summary) -> dict[str, str]:
    return {f"median {intensity_label(summary)}": "median", "beta, total [-]": "beta"}


def _ranking(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    columns = {"tank": "id", "site": "site", **interval_columns("annual_rate")}
    columns |= {"rank, 5% [count]": "rank.q05", "rank, 95% [count]": "rank.q95"}
    rows = [
        t | {"mode": t["failure_modes"]["dominant"] or "mixed"} for t in summary["farm"]["tanks"]
    ]
    return keyed_frame(rows, columns | {"failure mode": "mode"})


def _sites(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    columns = {
        "site": "name",
        "tanks [count]": "tanks",
        "sum of the tanks' rates [1/year]": "sum_of_rates",
    }
    return keyed_frame(
        summary["farm"]["sites"], columns | interval_columns("volume", "volume", "m³/year")
    )


def _at_least(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    rows = [{"site": s["name"]} | row for s in summary["farm"]["sites"] for row in s["at_least"]]
    return keyed_frame(
        rows, {"site": "site", "at least [count]": "k", **interval_columns("annual_rate")}
    )


def _tank_curves(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    tanks = summary["farm"]["tanks"]
    rows = [
        {"id": t["id"], "state": name} | one for t in tanks for name, one in t["curves"].items()
    ]
    return keyed_frame(rows, {"tank": "id", "state alone": "state", **_curve(summary)})


def _classes(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    columns = {"class": "name", "tanks [count]": "tanks", **_curve(summary)}
    return keyed_frame(summary["farm"]["classes"], columns)


def _inventory(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    rows = [
        t | {"left": ", ".join(t["fallbacks"]).replace("_", " ")} for t in summary["farm"]["tanks"]
    ]
    columns = {"tank": "id", "class": "class", "diameter [m]": "diameter", "height [m]": "height"}
    return keyed_frame(
        rows, columns | {"mean content [m³]": "volume", "from the population": "left"}
    )


def _tank_warnings(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    rows = [
        {"id": t["id"], "text": text} for t in summary["farm"]["tanks"] for text in t["warnings"]
    ]
    return keyed_frame(rows, {"tank": "id", "warning": "text"})


SECTION = Section(
    name="ranking",
    title="The tanks",
    applies=has("farm"),
    template=template_beside(__file__),
    tables={
        "tank_ranking": _ranking,
        "sites": _sites,
        "at_least": _at_least,
        "tank_fragility": _tank_curves,
        "class_fragility": _classes,
        "inventory": _inventory,
        "tank_warnings": _tank_warnings,
    },
    plots={
        "tank_ranking": Panels(_ranking_panel, 0.8, row=0.22),
        "at_least": Plot(_at_least_figure),
        "classes": Panels(
            _class_panel, 3.0, _class_names, lambda s, data: "fragility" in data, most=12
        ),
    },
    words=(rows_shown,),
)
