"""The peak demands against the intensity."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from studies.models.description import shown_demands, stopped_short
from studies.report.phrases import label
from studies.report.section import Panels, Section, one_case, per_design, template_beside
from studies.report.style import BAND, BLUE, GREY, MAIN, PALE, RED, intensity_label
from studies.results.stored import Stored

_QUANTILES = (0.16, 0.5, 0.84)
_POWER_LAWS = {"demand": "demand", "unit": "unit", "k": "k", "p [-]": "p", "beta [-]": "beta"}
_POWER_LAWS |= {"collapsed or failed [count]": "left_out", "fits": "fits"}


def _demand_names(results: Stored) -> list[str]:
    return list(shown_demands(results.summary["settings"], results.data["demands"].to_dataset()))


def _panel(axes: Axes, results: Stored, name: str) -> None:
    demands = results.data["demands"].to_dataset()
    settings = results.summary["settings"]
    levels, records = demands["level"].values, np.arange(demands.sizes["record"])
    uplift = [row for row in results.summary["tank"] if row["name"] == "Moment at uplift"]
    title, unit, factor = shown_demands(settings, demands)[name]
    values = np.where(stopped_short(settings, demands), np.inf, factor * demands[name].values)
    some = values[records % len(values), records]
    lines = axes.plot(
        np.where(np.isfinite(some), some, np.nan).T, levels, color=GREY, linewidth=0.5, alpha=0.55
    )
    lines[0].set_label("one curve for each record")
    band = (
        pd.DataFrame(values.reshape(-1, len(levels)))
        .quantile(_QUANTILES, interpolation="nearest")
        .to_numpy()
    )
    right = 1.25 * np.max(band, where=np.isfinite(band), initial=0) or 1
    low, high = np.minimum(band[::2], right)
    middle = np.where(np.isfinite(band[1]), band[1], np.nan)
    axes.fill_betweenx(
        levels, low, high, color=PALE, lw=0, label="16% to 84% of all curves", gid=BAND
    )
    axes.plot(middle, levels, color=BLUE, linewidth=2, label="median", gid=MAIN)
    if name == "overturning_moment" and uplift:
        axes.axvline(uplift[0]["nominal"], color=RED, linestyle="--", lw=1.3, label="wall lifts")
    axes.set(title=label(title), xlabel=f"Peak [{unit}]", ylabel=intensity_label(results.summary))
    axes.set(xlim=(np.min(band, where=np.isfinite(band), initial=0), right), ylim=(0, levels[-1]))


SECTION = Section(
    name="response",
    title="Response",
    applies=one_case,
    template=template_beside(__file__),
    tables={"demand_models": per_design(lambda design: design["demand_models"], _POWER_LAWS)},
    plots={"ida": Panels(_panel, 2.9, _demand_names)},
)
