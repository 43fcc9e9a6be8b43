"""One input at a time."""

import pandas as pd
import xarray as xr
from matplotlib import ticker
from matplotlib.figure import Figure

from studies.report.phrases import label
from studies.report.section import Plot, Section, has, keyed_frame, template_beside
from studies.report.style import BLUE, PALE, panel_grid, shared_legend
from studies.results.stored import Stored, Summary


def _figure(results: Stored) -> Figure:
    """The demand against each input that was varied."""
    found = results.summary["sweep"]
    inputs = pd.DataFrame(found["rows"]).groupby("input", sort=False)
    figure, panels = panel_grid(inputs.ngroups, 2.6)
    for axes, (name, rows) in zip(panels, inputs, strict=True):
        low, middle, high = (rows[key].astype(float) for key in ("q16", "median", "q84"))
        axes.fill_between(
            rows["value"], low, high, color=PALE, lw=0, label="16% to 84% of the records"
        )
        axes.plot(rows["value"], middle, "o-", color=BLUE, ms=4, label="median")
        axes.set(title=name, xlabel=f"[{rows['unit'].iloc[0] or '-'}]")
        axes.set(ylabel=f"{label(found['demand'])} [{found['unit']}]")
        axes.update_datalim([(rows["value"].iloc[0], 0.0)])
        axes.autoscale_view()
        if 0 < 100 * rows["value"].min() < rows["value"].max():
            axes.set_xscale("log")
            axes.xaxis.set_minor_locator(ticker.NullLocator())
    shared_legend(figure)
    return figure


def _table(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    unit = summary["sweep"]["unit"]
    band = {f"16% [{unit}]": "q16", f"median [{unit}]": "median", f"84% [{unit}]": "q84"}
    first = {key: key for key in ("input", "value", "unit")}
    return keyed_frame(summary["sweep"]["rows"], first | band | {"failed [count]": "failed"})


SECTION = Section(
    name="sweep",
    title="One input at a time",
    applies=has("sweep"),
    template=template_beside(__file__),
    tables={"sweep": _table},
    plots={"sweep": Plot(_figure)},
)
