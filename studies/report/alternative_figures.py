"""The figures that set a study's designs side by side, and that of active learning."""

import itertools

import numpy as np
from matplotlib.figure import Figure

from studies.findings.design_tables import designs
from studies.report.phrases import label
from studies.report.style import (
    BLUE,
    COLOURS,
    GREY,
    ORANGE,
    intensity_axis,
    intensity_label,
    panel_grid,
    shared_legend,
)
from studies.results.stored import Results


def alternatives(results: Results) -> Figure:
    """Each design's mean fragility, with its band and its count."""
    summary = results.summary
    names = [state["name"] for state in summary["limit_states"]]
    figure, panels = panel_grid(len(names), 2.7)
    for (design, one), colour in zip(designs(summary), itertools.cycle(COLOURS)):
        group = results.data["fragility" if one is summary else f"alternatives/{design}/fragility"]
        for axes, name in zip(panels, names, strict=True):
            curve = group.to_dataset().sel(limit_state=name)
            at = curve["intensity"]
            axes.fill_between(at, curve["q05"], curve["q95"], color=colour, alpha=0.12, lw=0)
            axes.plot(at, curve["mean"], color=colour, lw=2, label=design)
            axes.plot(at, curve["empirical"], color=colour, lw=0.7)
            axes.set(title=label(name), ylim=(-0.01, 1.01), ylabel="Probability")
            intensity_axis(axes, summary, at)
    shared_legend(figure)
    return figure


def expensive_runs(results: Results) -> Figure:
    """The runs that active learning chose, over the band of what it learnt."""
    summary, runs = results.summary, results.data["runs"].to_dataset()
    names = [name for name in summary["solver"]["demands"] if f"demand.{name}" in runs]
    figure, panels = panel_grid(len(names), 2.9)
    for axes, name in zip(panels, names, strict=True):
        for group, title, colour in (
            ("demands", "learnt", BLUE),
            ("active/built_in", "built-in", GREY),
        ):
            if group.partition("/")[0] in results.data:
                values = results.data[group][name]
                finite = values.where(np.isfinite(values))
                low, middle, high = finite.quantile([0.16, 0.5, 0.84], ("sample", "record"))
                axes.fill_between(values["level"], low, high, color=colour, alpha=0.18, lw=0)
                axes.plot(
                    values["level"], middle, color=colour, label=f"{title}: median, 16% to 84%"
                )
        peaks = runs[f"demand.{name}"]
        axes.plot(runs["level"], peaks, "o", color=ORANGE, ms=3, alpha=0.7, label="runs")
        unit = results.data["demands"][name].attrs.get("units", "SI")
        axes.set(title=label(name), xlabel=intensity_label(summary), ylabel=f"Peak [{unit}]")
        axes.set_ylim(0, 2 * float(peaks.quantile(0.9)) or 1)
        intensity_axis(axes, summary, results.data["demands"].to_dataset()["level"])
    shared_legend(figure)
    return figure
