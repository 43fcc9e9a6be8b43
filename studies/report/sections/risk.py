"""The posterior of each annual rate, and the hazard behind it."""

import math

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from studies.report.phrases import label
from studies.report.section import Panels, Section, one_case, template_beside
from studies.report.style import BAND, BLUE, GREY, MAIN, ORANGE, PALE, intensity_axis, target_line
from studies.results.stored import Stored, entry
from uq.display import plot_rates


def _fitted_states(results: Stored) -> list[str]:
    return results.data["risk"].to_dataset()["limit_state"].values.tolist()


def _posterior(axes: Axes, results: Stored, name: str) -> None:
    rates = results.data["risk"].to_dataset()["annual_rate"]
    target = results.summary["target_annual_rate"]
    state = entry(results.summary["limit_states"], name)
    style = {"fill": True, "color": PALE, "label": "posterior", "gid": BAND}
    low, high = plot_rates(axes, rates.sel(limit_state=name).values, style)
    axes.axvline(state["annual_rate"]["mean"], color=BLUE, linewidth=1.7, label="mean", gid=MAIN)
    if counted := state["counted_rate"]["low"]:
        axes.axvline(counted, color=ORANGE, linewidth=1.3, label="counted from the analyses")
    target_line(axes, target)
    ends = [low, high, *(math.log10(target) + np.array([-0.1, 0.1]) if target else [])]
    axes.set_xlim(10.0 ** math.floor(min(ends)), 10.0 ** math.ceil(max(ends) - 0.02))
    axes.set_title(label(name))
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())


def _hazard(axes: Axes, results: Stored, _: str) -> None:
    hazard = results.data["hazard"].to_dataset()
    intensity, rates = hazard["intensity"], hazard["annual_rate"].values
    if len(rates) > 1:
        axes.plot(intensity, rates.T, color=GREY, linewidth=0.7)[0].set_label("branches")
    axes.plot(
        intensity, hazard["weight"].values @ rates, color=BLUE, lw=2, label="mean hazard", gid=MAIN
    )
    axes.set(yscale="log", ylabel="Rate of exceedance [1/year]")
    intensity_axis(axes, results.summary, intensity)


SECTION = Section(
    name="risk",
    title="Risk",
    applies=one_case,
    template=template_beside(__file__),
    plots={
        "posterior": Panels(_posterior, 2.3, _fitted_states, lambda s, data: "risk" in data),
        "hazard": Panels(_hazard, 2.6),
    },
)
