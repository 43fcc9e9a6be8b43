"""The figures of selected records beside their targets."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from studies.report.style import BLUE, GREY, RED, panel_grid, shared_legend
from studies.results.stored import Results
from uq.display import logarithmic


def match(sets: list[tuple[str, xr.Dataset]]) -> Figure:
    """For each titled set, its spectra and its dispersion."""
    figure, panels = panel_grid(2 * len(sets), 2.7)
    for (title, one), spectra, scatter in zip(sets, panels[::2], panels[1::2], strict=True):
        periods = one["period"]
        lines = spectra.plot(periods, one["spectra"].T, color=GREY, lw=0.5, alpha=0.6)
        lines[0].set_label("records")
        spectra.plot(periods, one["spectrum"], color=BLUE, lw=2, label="selected set")
        spectra.plot(periods, one["target"], "--", color=RED, lw=1.6, label="target")
        if np.isfinite(one["target_sigma"]).all():
            ends = one["target"].values[:, None] * np.exp(np.outer(one["target_sigma"], [-2, 2]))
            spectra.plot(periods, ends, ":", color=RED, lw=1.1)[0].set_label("two deviations")
        scatter.plot(periods, one["sigma"], color=BLUE, lw=2)
        scatter.plot(periods, one["target_sigma"], "--", color=RED, lw=1.6)
        spectra.set(title=f"Spectra{title}", ylabel="Sa [g]", yscale="log")
        scatter.set(title="Dispersion", ylabel="Log deviation", ylim=(0, None))
        for axes in (spectra, scatter):
            logarithmic(axes)
            axes.set_xlabel("Period [s]")
    shared_legend(figure)
    return figure


def design_matches(results: Results) -> Figure:
    """The set at the design level, once for each intensity measure."""
    sets = {}
    for number, case in enumerate(results.summary["cases"]):
        level = max(case["design_intensity"].values())
        stripes = results.data[f"cases/{number}/selection"].to_dataset()
        title = f" at {case['intensity_measure']} = {level:.3g} {case['intensity_unit']}"
        sets[title] = stripes.sel(level=level, method="nearest")
    return match(list(sets.items()))
