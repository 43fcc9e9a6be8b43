"""The damage states, and which limit state comes first."""

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from studies.report.phrases import belief, label
from studies.report.section import Plot, Section, has, one_case, template_beside, within_states
from studies.report.style import intensity_axis, intensity_label, panel_grid, shared_legend
from studies.results.stored import Stored, Summary


def order(summary: Summary) -> str:
    """The order in which the damage states occur."""
    found = summary["damage_states"]
    sentence = (
        f"By their medians, the damage states come in the order "
        f"{', '.join(map(label, found['order']))}, and {belief(found['share_in_order'])} of the "
        "pairs of sample and record keep to it."
    )
    if found["order"] != [name for name in found["names"] if name in found["order"]]:
        sentence += " So a worse state can come with no warning from a milder one."
    return sentence if found["order"][1:] else ""


def _modes(state: Summary) -> list[Summary]:
    modes = state["failure_modes"] or {"shares": {}}
    return [
        {"mode": name, "share": share, "dominant": name == modes["dominant"]}
        for name, share in modes["shares"].items()
    ]


def _table(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    headers = [intensity_label(summary), "worst state reached", "probability [-]"]
    if "damage" not in data:
        return pd.DataFrame(columns=headers)
    return data["damage"]["probability"].to_series().reset_index().set_axis(headers, axis="columns")


def _figure(results: Stored) -> Figure:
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


SECTION = Section(
    name="damage",
    title="Failure modes",
    applies=one_case,
    template=template_beside(__file__),
    tables={
        "failure_modes": within_states(
            _modes, {"failure mode": "mode", "comes first [-]": "share", "dominant": "dominant"}
        ),
        "damage_states": _table,
    },
    plots={"damage": Plot(_figure, has("damage_states"))},
    words=(order,),
)
