"""The shell model: where on the wall each limit state is reached."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from studies.report.phrases import label
from studies.report.section import Plot, Section, has, per_design, template_beside
from studies.report.style import BLUE, GREY, ORANGE, PALE, RED, shared_legend
from studies.results.stored import Stored

_STRESSES = {
    "hoop_at_rest": ("hoop, at rest", GREY),
    "hoop_stress": ("hoop", BLUE),
    "meridional_stress": ("meridional compression", ORANGE),
    "von_mises": ("von Mises", RED),
}
_COLUMNS = {
    "limit state": "name",
    "course [count]": "course",
    "height [m]": "height",
    "share of the records [-]": "share",
    "by secondary buckling [-]": "secondary",
    "its waves round the wall [count]": "waves",
}


def _governing(results: Stored) -> Figure:
    """Each limit state's utilisation up the wall, as a share of its greatest."""
    wall = results.data["wall"].to_dataset()
    figure, panels = _side_by_side(wall, wall.sizes["limit_state"])
    for axes, place in zip(panels, results.summary["wall"], strict=True):
        low, middle, high = wall["utilisation"].sel(limit_state=place["name"]).to_numpy()
        axes.fill_betweenx(
            wall["height"], low, high, color=PALE, lw=0, label="16% to 84% of records"
        )
        axes.plot(middle, wall["height"], color=BLUE, lw=2, label="median")
        axes.plot(1, place["height"], "o", color=RED, clip_on=False, zorder=3, label="governs")
        axes.set(
            title=label(place["name"]), xlabel="Share of the worst utilisation", xlim=(0, 1.05)
        )
    shared_legend(figure)
    return figure


def _profiles(results: Stored) -> Figure:
    """The peak displacement and stresses up the wall."""
    wall = results.data["wall"].to_dataset()
    figure, (moved, stressed) = _side_by_side(wall, 2)
    moved.plot(1e3 * wall["radial_displacement"], wall["height"], color="k", lw=1.7)
    moved.set(title="Radial displacement", xlabel="Peak, from rest [mm]", xlim=(0, None))
    for name, (title, colour) in _STRESSES.items():
        stressed.plot(wall[name] / 1e6, wall["height"], color=colour, lw=1.7, label=title)
    stressed.set(title="Membrane stresses", xlabel="Peak [MPa]")
    shared_legend(figure)
    return figure


def _side_by_side(wall: xr.Dataset, count: int) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(9.0, 3.9), layout="constrained")
    panels = list(figure.subplots(1, count, sharey=True, squeeze=False)[0])
    heights = wall["height"].to_numpy()
    for axes in panels:
        axes.grid(axis="y", visible=False)
        for height in heights[1:][np.diff(wall["course"]) > 0]:
            axes.axhline(height, color=GREY, lw=0.6, ls=":", label="joint of two courses")
        for height in np.atleast_1d(wall.attrs["rings"]):
            axes.axhline(height, color="k", lw=1, ls="--", label="ring", clip_on=False)
    panels[0].set(ylabel="Height [m]", ylim=(0, heights[-1]))
    return figure, panels


SECTION = Section(
    name="wall",
    title="Where on the wall",
    applies=has("wall"),
    template=template_beside(__file__),
    tables={"wall": per_design(lambda design: design["wall"], _COLUMNS)},
    plots={"governing": Plot(_governing), "profiles": Plot(_profiles)},
)
