"""The records of each case, and how those of stripes match their targets."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from studies.report.section import Plot, Section, has, keyed_frame, template_beside
from studies.report.style import BLUE, GREY, RED, panel_grid, shared_legend
from studies.results.stored import Stored, Summary
from uq.display import logarithmic


def match_figure(sets: list[tuple[str, xr.Dataset]]) -> Figure:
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


def _design_matches(results: Stored) -> Figure:
    """The set at the design level, once for each intensity measure."""
    sets = {}
    for number, case in enumerate(results.summary["cases"]):
        level = max(case["design_intensity"].values())
        stripes = results.data[f"cases/{number}/selection"].to_dataset()
        title = f" at {case['intensity_measure']} = {level:.3g} {case['intensity_unit']}"
        sets[title] = stripes.sel(level=level, method="nearest")
    return match_figure(list(sets.items()))


def target(selection: Summary) -> str:
    """What the records were matched to."""
    if code := selection["code"]:
        return f"the shape of EN 1998-1's type {code['type']} spectrum on ground {code['ground']}"
    if selection["spectrum"]:
        return f"the conditional spectrum of the model in {selection['spectrum']}"
    source = f"the disaggregation in {selection['disaggregation']}"
    if scenario := selection["scenario"]:
        source = f"magnitude {scenario['magnitude']:g} at {scenario['distance']:g} km"
    return (
        f"the conditional spectrum of {source}, by {selection['model']} for a "
        f"{selection['mechanism']} fault and a Vs30 of {selection['vs30']:g} m/s"
    )


def _case_records(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    own = [s["name"] for s in summary["limit_states"] if s["type"] not in ("union", "damage_state")]
    rows = [
        case
        | {key: len(case[key]) for key in ("left_out", "flagged", "unknown")}
        | {"states": ", ".join(s["name"] for s in case["limit_states"] if s["name"] in own)}
        for case in summary["cases"]
    ]
    columns = {"limit states": "states"} | ({"fill [-]": "fill"} if summary["filling"] else {})
    columns |= {
        "longest period [s]": "longest_period",
        "records used [count]": "records",
        "of them not valid [count]": "flagged",
        "validity unknown [count]": "unknown",
        "left out [count]": "left_out",
    }
    return keyed_frame(sorted(rows, key=lambda row: row["states"]), columns)


def _selection(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    rows = [case | one for case in summary["cases"] for one in case["selection"] or ()]
    columns = {
        "measure": "intensity_measure",
        "level [g]": "level",
        "pool [count]": "pool",
        "records [count]": "records",
        "events [count]": "events",
        "largest error of the spectrum [-]": "spectrum_error",
        "of the dispersion [-]": "sigma_error",
        "least scale": "least_scale",
        "largest scale": "largest_scale",
    }
    return keyed_frame(rows, columns).drop_duplicates()


def _selected(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    rows = []
    for number, case in enumerate(summary["cases"]):
        cells = data[f"cases/{number}/demands"].to_dataset()
        for stripe, record in np.argwhere(cells["selected"].values.T) if case["selection"] else ():
            at, own = float(cells["level"][stripe]), float(cells["unscaled_intensity"][record])
            name = cells["record"].item(record)
            rows.append((case["fill"], case["intensity_measure"], at, name, at / own))
    return pd.DataFrame(rows, columns=["fill [-]", "measure", "level [g]", "record", "scale [-]"])


SECTION = Section(
    name="records",
    title="Records",
    applies=has("cases"),
    template=template_beside(__file__),
    tables={"case_records": _case_records, "selection": _selection, "selected_records": _selected},
    plots={"selection": Plot(_design_matches, lambda s, data: s["settings"]["selection"])},
    words=(target,),
)
