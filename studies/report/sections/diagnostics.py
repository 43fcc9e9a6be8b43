"""The checks of the sampler, of the fits, of any surrogate, and of an expensive model's runs."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import ticker
from matplotlib.figure import Figure

from studies.models.solvers.runs import STATUSES
from studies.report.phrases import label
from studies.report.section import Plot, Section, has, per_design, per_state, template_beside
from studies.report.sections.cases import by_state
from studies.report.style import (
    BLUE,
    GREY,
    ORANGE,
    intensity_axis,
    intensity_label,
    panel_grid,
    shared_legend,
)
from studies.results.stored import AS_GIVEN, Stored, Summary, designs

_SAMPLER = {
    "largest R-hat [-]": "diagnostics.r_hat_max",
    "least ESS [count]": "diagnostics.ess_min",
    "divergences [count]": "diagnostics.divergences",
    "reliable": "diagnostics.reliable",
}
_COUNTED = {
    "fitted mean [1/year]": "annual_rate.mean",
    "counted, at least [1/year]": "counted_rate.low",
    "counted, at most [1/year]": "counted_rate.high",
}
_EXTRAPOLATED = {
    "sampling error of the mean [-]": "sampling_error",
    "share outside hazard table [-]": "share_outside_table",
    "share outside levels [-]": "share_outside_levels",
}
_SURROGATE = {
    "log error of one rate [-]": "surrogate.error",
    "error of the mean rate [-]": "surrogate.bias",
    "its standard error [-]": "surrogate.bias_error",
    "reliable": "surrogate.reliable",
}
_RUN_COUNTS = {f"{key.replace('_', ' ')} [count]": key for key in ("runs", *STATUSES, "reused")}
_LEARNT = {"limit state": "name", "counted rate [1/year]": "rate"}
_LEARNT |= {"5% [1/year]": "q05", "95% [1/year]": "q95"}


def _case_checks(summary: Summary, data: xr.DataTree) -> pd.DataFrame | None:
    columns = {header: key for header, key in _SAMPLER.items() if not key.endswith("divergences")}
    if summary["settings"]["procedure"] != "ida":
        columns = {"design effect": "design_effect"}
    return by_state(summary, _COUNTED | columns) if summary["cases"] else None


def _runs(summary: Summary, data: xr.DataTree) -> pd.DataFrame | None:
    """Every run, with its inputs and demands in SI."""
    frames = {
        name: data["runs" if name == AS_GIVEN else f"alternatives/{name}/runs"]
        .to_dataset()
        .to_dataframe()
        for name, design in designs(summary).items()
        if design["solver"]
    }
    if not frames:
        return None
    table = pd.concat(frames, names=["design"]).reset_index()
    return table if summary["alternatives"] else table.drop(columns="design")


def _surrogate(results: Stored) -> Figure:
    """The surrogate's rate for each unseen sample against the direct one."""
    rates = results.data["surrogate/validation_rates"].to_dataset()
    names = rates["limit_state"].values
    figure, panels = panel_grid(len(names), 2.7)
    for axes, name in zip(panels, names, strict=True):
        direct, predicted = (
            rates[key].sel(limit_state=name).values for key in ("direct", "predicted")
        )
        ends = np.array([np.min([direct, predicted]) / 1.5, np.max([direct, predicted]) * 1.5])
        axes.loglog(ends, ends, color=GREY, linewidth=1, label="no error")
        axes.plot(direct, predicted, "o", color=BLUE, markersize=3.5, label="unseen sample")
        axes.set(title=label(name), xlabel="Direct [1/year]", ylabel="Surrogate [1/year]")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(
                ticker.LogLocator(subs=(1, 3) if ends[1] < 300 * ends[0] else (1,))
            )
            axis.set_major_formatter("{x:.0e}")
            axis.set_minor_formatter(ticker.NullFormatter())
    shared_legend(figure)
    return figure


def _expensive_runs(results: Stored) -> Figure:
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


SECTION = Section(
    name="diagnostics",
    title="Diagnostics",
    applies=lambda s, data: not s["farm"],
    template=template_beside(__file__),
    tables={
        "diagnostics": per_state(_SAMPLER | {"gap to empirical curve [-]": "misfit"}),
        "rate_checks": per_state(_COUNTED | _EXTRAPOLATED),
        "case_checks": _case_checks,
        "surrogate": per_state(_SURROGATE),
        "run_counts": per_design(
            lambda design: design["solver"] and [design["solver"]], _RUN_COUNTS
        ),
        "runs": _runs,
        "learnt_rates": per_design(lambda design: (design["active"] or {}).get("rates"), _LEARNT),
    },
    plots={
        "surrogate": Plot(_surrogate, lambda s, data: "surrogate" in data),
        "runs": Plot(_expensive_runs, has("active")),
    },
)
