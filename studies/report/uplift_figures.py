"""The figures on the base's resistance to uplift, and on the damage states."""

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from studies.report.phrases import label
from studies.report.style import BLUE, ORANGE, intensity_axis, panel_grid, shared_legend
from studies.results.stored import Results


def pushover(results: Results) -> Figure:
    """The strip and the whole base, at the median inputs."""
    base = results.data["base"].to_dataset()
    figure, (force, hinge, moment, stress) = panel_grid(4, 2.3)
    force.plot(base["uplift"], base["resistance"] / 1e3, color=BLUE)
    force.set(title="Base-plate strip", xlabel="Uplift [m]", ylabel="Resistance [kN/m]")
    hinge.plot(base["uplift"], base["plastic_rotation"], color=BLUE)
    hinge.set(title="Its hinge at the wall", xlabel="Uplift [m]", ylabel="Plastic rotation [rad]")
    own = "your curve" if results.summary["settings"]["moment_rotation"] else "without anchors"
    for prefix, colour, name in (("", BLUE, own), ("anchored_", ORANGE, "with anchors")):
        if f"{prefix}moment" in base:
            rotation = base[f"{prefix}rotation"]
            moment.plot(rotation, base[f"{prefix}moment"] / 1e6, color=colour, label=name)
            stress.plot(rotation, base[f"{prefix}compression"] / 1e6, color=colour)
    moment.set(title="Whole base", xlabel="Rotation [rad]", ylabel="Net moment [MN m]")
    stress.set(title="Wall at the toe", xlabel="Rotation [rad]", ylabel="Compression [MPa]")
    if base["compression"].isnull().all():
        stress.set_visible(False)
    for axes in figure.axes:
        axes.set(xlim=(0, None), ylim=(0, None))
    if "anchored_moment" in base:
        shared_legend(figure)
    return figure


def damage(results: Results) -> Figure:
    """The probability that each damage state is the worst one reached."""
    shares = results.data["damage"].to_dataset()["probability"]
    names = shares["state"].values.tolist()
    colours = ["#e6e9ec", *mpl.colormaps["YlOrRd"](np.linspace(0.25, 0.9, len(names) - 1))]
    figure, (axes,) = panel_grid(1, 2.7)
    axes.stackplot(
        shares["intensity"], shares.T[::-1], labels=map(label, names[::-1]), colors=colours[::-1]
    )
    axes.set(ylim=(0, 1), ylabel="Probability")
    intensity_axis(axes, results.summary, shares["intensity"])
    shared_legend(figure)
    return figure
