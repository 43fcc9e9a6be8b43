"""The static curves of what the tank stands on: its base, or its columns."""

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from studies.report.phrases import level
from studies.report.section import Plot, Section, always, template_beside
from studies.report.style import BLUE, ORANGE, RED, panel_grid, shared_legend
from studies.results.stored import Stored, Summary


def _base(results: Stored) -> Figure:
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


def _frame(results: Stored) -> Figure:
    """One column's section and pushover at the median inputs, for each filling level."""
    groups = _frame_groups(results.summary, results.data)
    figure, (section, pushover) = panel_grid(2, 3.0)
    colours = (
        mpl.colormaps["viridis"](np.linspace(0.85, 0, len(groups))) if len(groups) > 1 else [BLUE]
    )
    for (fill, group), colour in zip(groups.items(), colours, strict=True):
        curve = results.data[group].to_dataset()
        title = "one column" if fill is None else f"{level(fill)} full"
        rotation, force = curve["rotation"].to_numpy(), curve["force"].to_numpy() / 1e3
        standing, near = rotation <= 1.001 * float(curve["collapse"]), float(curve["near_collapse"])
        section.plot(
            curve["curvature"][standing], curve["moment"][standing] / 1e3, color=colour, label=title
        )
        pushover.plot(rotation[standing], force[standing], color=colour)
        pushover.plot(
            near, np.interp(near, rotation, force), "o", color=RED, ms=4, label="near collapse"
        )
    section.set(title="Section", xlabel="Curvature [1/m]", ylabel="Moment [kN m]", ylim=(0, None))
    pushover.set(
        title="Pushover", xlabel="Chord rotation [rad]", ylabel="Force [kN]", ylim=(0, None)
    )
    shared_legend(figure)
    return figure


def _frame_groups(summary: Summary, data: xr.DataTree) -> dict[float | None, str]:
    """The groups that hold a frame, by filling level."""
    paths = {case["fill"]: f"/cases/{i}/frame" for i, case in enumerate(summary["cases"] or ())}
    return {fill: path for fill, path in (paths or {None: "/frame"}).items() if path in data.groups}


SECTION = Section(
    name="support",
    title="Resistance of the support",
    applies=always,
    template=template_beside(__file__),
    plots={
        "frame": Plot(_frame, _frame_groups),
        "base": Plot(_base, lambda s, data: "base" in data),
    },
)
