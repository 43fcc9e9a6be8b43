"""The risk against the filling level."""

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from studies.report.phrases import label
from studies.report.section import Panels, Section, has, keyed_frame, template_beside
from studies.report.sections.decisions import tolerable, verdict_columns
from studies.report.style import BAND, BLUE, GREEN, GREY, MAIN, ORANGE, PALE, PURPLE, RED, REFERENCE
from studies.results.stored import Stored, Summary, entry

_DECADES_BELOW_TARGET = 3


def _rates_by_level(axes: Axes, results: Stored, _: str) -> None:
    """The loss's rate at each level, with its members', the target and the tolerable ranges."""
    filling, decisions = results.summary["filling"], results.summary["decisions"]
    state = entry(filling["states"], decisions["loss"])
    rows = _rows(state)
    fills, target = 100 * rows["fill"], rows["risk.target"].iloc[0]
    axes.fill_between(
        fills, rows["risk.q05"], rows["risk.q95"], color=PALE, lw=0, label="90% interval", gid=BAND
    )
    axes.plot(
        fills,
        rows["risk.value"],
        "o-",
        color=BLUE,
        lw=2,
        ms=4,
        label="mean rate of the loss",
        gid=MAIN,
    )
    sure = f"not exceeded with {100 * filling['confidence']:.4g}% confidence"
    axes.plot(fills, rows["rate_at_confidence"], color="k", lw=1.2, label=sure)
    members = decisions["members"] if decisions["members"][1:] else []
    for name, colour in zip(members, [ORANGE, PURPLE, GREY] * len(members), strict=False):
        own = _rows(entry(filling["states"], name))["risk.value"]
        axes.plot(fills, own, ":", color=colour, lw=1.8, label=f"{label(name)}, mean")
    axes.axhline(target, color=RED, linestyle="--", lw=1.3, label="target", gid=REFERENCE)
    for low, high in state["ranges"]:
        axes.axvspan(100 * low, 100 * high, ymax=0.035, color=GREEN, label="tolerable")
    if state["between"]:
        axes.axvline(100 * state["highest"], color=GREEN, lw=1.2)
    for fill in fills[rows["risk.value"].isna()]:
        axes.plot(
            fill, 0.97, "^", color=RED, transform=axes.get_xaxis_transform(), label="no bound"
        )
    axes.set(xlabel="Filling level [% of the wall]", ylabel="Annual rate [1/year]", yscale="log")
    axes.set_ylim(bottom=max(axes.get_ylim()[0] / 2, target / 10**_DECADES_BELOW_TARGET))


def _rows(state: Summary) -> pd.DataFrame:
    return pd.json_normalize(state["by_level"]).drop(columns="name").astype(float)


def _by_level(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    rows = [row for state in summary["filling"]["states"] for row in state["by_level"]]
    confident = {"rate at the confidence [1/year]": "rate_at_confidence"}
    return keyed_frame(rows, {"fill [-]": "fill"} | verdict_columns() | confident)


def _tolerable(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    rows = [
        [state["name"], *ends]
        for state in summary["filling"]["states"]
        if state["ranges"] is not None
        for ends in state["ranges"] or [(None, None)]
    ]
    return pd.DataFrame(rows, columns=["limit state", "tolerable from [-]", "tolerable up to [-]"])


def _in_use(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    names = {"fills": "fill [-]", "shares": "share of the time [-]"}
    return pd.DataFrame(summary["filling"]["in_use"]).rename(columns=names)


SECTION = Section(
    name="levels",
    title="Filling levels",
    applies=has("filling"),
    template=template_beside(__file__),
    tables={"by_level": _by_level, "tolerable_levels": _tolerable, "levels_in_use": _in_use},
    plots={
        "by_level": Panels(
            _rates_by_level, 4.0, applies=lambda s, data: s["decisions"]["states"][0]["risk"]
        )
    },
    words=(tolerable,),
)
