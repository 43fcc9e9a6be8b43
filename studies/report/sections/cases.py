"""The fragility of each case of a study that has several."""

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from studies.report.phrases import label, level
from studies.report.section import Plot, Section, has, keyed_frame, template_beside
from studies.report.style import RED, intensity_axis, panel_grid, shared_legend
from studies.results.stored import Stored, Summary, entry


def leading_cases(summary: Summary) -> list[tuple[Summary, Summary]]:
    """For each part of the loss that has a fit, the case with its highest rate, and its entry."""
    found = []
    for name in summary["decisions"]["members"]:
        fitted = [
            (case, state)
            for case in summary["cases"]
            for state in case["limit_states"]
            if state["name"] == name and state["status"] == "fitted"
        ]
        found += sorted(fitted, key=lambda pair: pair[1]["annual_rate"]["mean"])[-1:]
    return found


def case_states(summary: Summary) -> list[Summary]:
    """Each limit state of each case, with its measure."""
    return [
        state
        | {key: case[key] for key in ("fill", "intensity_measure", "intensity_unit")}
        | {"design": case["design_intensity"][state["name"]]}
        for case in summary["cases"]
        for state in case["limit_states"]
        if state["type"] not in ("union", "damage_state")
    ]


def by_state(summary: Summary, columns: dict[str, str]) -> pd.DataFrame:
    """A table of each limit state of each case, in the order of the limit states."""
    order = [state["name"] for state in summary["limit_states"]]
    rows = sorted(case_states(summary), key=lambda row: order.index(row["name"]))
    return keyed_frame(rows, first_columns(summary) | columns)


def first_columns(summary: Summary) -> dict[str, str]:
    """Those that tell the rows of such a table apart."""
    return {"limit state": "name"} | ({"fill [-]": "fill"} if summary["filling"] else {})


def _case_fragility(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    columns = {
        "measure": "intensity_measure",
        "unit": "intensity_unit",
        "design level": "design",
        "median": "median",
        "beta, aleatory [-]": "beta",
        "beta, epistemic [-]": "beta_epistemic",
    }
    return by_state(summary, columns)


def _stripes(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    rows = [state | one for state in case_states(summary) for one in state.get("stripes", ())]
    columns = {"measure": "intensity_measure", "level": "level", "unit": "intensity_unit"}
    counts = {"records [count]": "records", "share that reaches it [-]": "share"}
    return keyed_frame(rows, first_columns(summary) | columns | counts)


def _figure(results: Stored) -> Figure:
    """A panel for each limit state and measure, with a curve for each filling level."""
    panels: dict[tuple[str, str], list[int]] = {}
    cases = results.summary["cases"]
    for state in results.summary["limit_states"]:
        for number, case in enumerate(cases):
            own = [one for one in case["limit_states"] if one["name"] == state["name"]]
            if (
                own
                and own[0]["status"] == "fitted"
                and state["type"] not in ("union", "damage_state")
            ):
                panels.setdefault((state["name"], case["intensity_measure"]), []).append(number)
    fills = sorted({cases[n]["fill"] or 0 for some in panels.values() for n in some})
    colours = dict(
        zip(fills, mpl.colormaps["viridis"](np.linspace(0.85, 0, len(fills))), strict=True)
    )
    figure, grid = panel_grid(len(panels), 2.7)
    for axes, ((name, _), numbers) in zip(grid, panels.items(), strict=True):
        for number in numbers:
            curve = results.data[f"cases/{number}/fragility"].to_dataset().sel(limit_state=name)
            fill, at = cases[number]["fill"], curve["intensity"]
            title = "fitted, mean" if fill is None else f"{level(fill)} full"
            axes.plot(at, curve["mean"], color=colours[fill or 0], lw=1.8, label=title)
            if stripes := entry(cases[number]["limit_states"], name).get("stripes"):
                counted = pd.DataFrame(stripes)
                axes.plot(counted["level"], counted["share"], "o", color=colours[fill or 0], ms=2.5)
            else:
                axes.plot(at, curve["empirical"], color=colours[fill or 0], lw=0.7, alpha=0.7)
        axes.axvline(
            cases[number]["design_intensity"][name], color=RED, ls="--", lw=1, label="design level"
        )
        axes.set(title=label(name), ylim=(-0.01, 1.01), ylabel="Probability")
        intensity_axis(axes, cases[number], at)
    shared_legend(figure)
    return figure


def _has_fits(summary: Summary, data: xr.DataTree) -> bool:
    return any(state["status"] == "fitted" for state in case_states(summary))


SECTION = Section(
    name="fragility",
    title="Fragility",
    applies=has("cases"),
    template=template_beside(__file__),
    tables={"case_fragility": _case_fragility, "stripes": _stripes},
    plots={"case_fragility": Plot(_figure, _has_fits)},
)
