"""The figure of an elevated tank's columns."""

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from studies.report.decision_wording import level
from studies.report.style import BLUE, RED, panel_grid, shared_legend
from studies.results.stored import Results


def frame(results: Results) -> Figure:
    """One column's section and pushover at the median inputs, for each filling level."""
    cases = results.summary["cases"]
    groups = {case["fill"]: f"cases/{i}/frame" for i, case in enumerate(cases or ())} or {
        None: "frame"
    }
    figure, (section, pushover) = panel_grid(2, 3.0)
    colours = (
        mpl.colormaps["viridis"](np.linspace(0.85, 0, len(groups))) if len(groups) > 1 else [BLUE]
    )
    for (fill, group), colour in zip(groups.items(), colours, strict=True):
        curve, title = (
            results.data[group].to_dataset(),
            "one column" if fill is None else f"{level(fill)} full",
        )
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
