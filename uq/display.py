"""How results show in a notebook: a small table, and a few kinds of plot."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from uq._types import Array
from uq.errors import require_type

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def html(
    title: str,
    table: pd.DataFrame | Mapping[str, float],
    warnings: Iterable[str] = (),
    text: str = "",
) -> str:
    """A result with its warnings, which no display leaves out. Every name stays plain text."""
    frame = table if isinstance(table, pd.DataFrame) else pd.DataFrame([table])
    cells = frame.to_html(index=False, border=0, na_rep="–", float_format="{:.3g}".format)
    items = "".join(f"<li>{escape(warning)}</li>" for warning in warnings)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{escape(title)}</strong></p>'
        + (f"<p>{escape(text)}</p>" if text else "")
        + (cells if len(frame) else "")
        + (f"<p><strong>Read before deciding</strong></p><ul>{items}</ul>" if items else "")
        + "</div>"
    )


def own_axes(ax: "Axes | None") -> "Axes":
    """The caller's axes, or those of a new pyplot figure."""
    if ax is not None:
        from matplotlib import axes

        require_type("ax", ax, axes.Axes, "Give one panel of a figure.")
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def plot_curve(
    ax: "Axes | None",
    intensity: Array,
    values: Array,
    measure: Any,
    style: Mapping[str, Any],
    band: Array | None = None,
) -> "Axes":
    """A probability against the intensity, with the two edges of any ``band``."""
    ax = own_axes(ax)
    (line,) = ax.plot(intensity, values, **style)
    if band is not None:
        ax.fill_between(intensity, band[0], band[1], color=line.get_color(), alpha=0.2, lw=0)
    name = f"{measure} [{measure.unit}]" if measure else "Intensity"
    ax.set(xlabel=name, ylabel="Probability")
    logarithmic(ax)
    return with_legend(ax)


def plot_rates(ax: "Axes", rates: Array, style: Mapping[str, Any]) -> tuple[float, float]:
    """The density of draws of an annual rate. Returns the exponents of ten at its two ends."""
    logs = np.log10(np.maximum(rates.ravel(), 1e-30))
    low, high = np.quantile(logs, [0.005, 0.9995])
    counts, edges = np.histogram(logs, bins=32, range=(low, high))
    ax.stairs(counts / len(logs) / np.diff(edges), 10**edges, **style)
    ax.set(xscale="log", xlabel="Annual rate [1/year]", ylabel="Density per decade")
    return low, high


def logarithmic(ax: "Axes") -> None:
    """A logarithmic horizontal axis, with plain numbers at 1, 2 and 5."""
    from matplotlib import ticker

    ax.set_xscale("log")
    ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())


def plot_shares(ax: "Axes | None", shares: Mapping[str, pd.Series]) -> "Axes":
    """Bars side by side for each input, with the largest of the first kind at the top."""
    ax, frame = own_axes(ax), pd.DataFrame(shares)
    frame = frame.sort_values(frame.columns[0], ascending=False)
    rows, width = -np.arange(len(frame)), 0.8 / len(shares)
    for index, name in enumerate(frame):
        ax.barh(rows + 0.4 - (index + 0.5) * width, frame[name], width, label=name)
    ax.set_yticks(rows, frame.index, parse_math=False)
    ax.set_xlabel("Share of the variance")
    return with_legend(ax)


def legend_entries(*panels: "Axes") -> dict[str, Any]:
    """One handle for each label in the ``panels``."""
    found = (zip(*ax.get_legend_handles_labels(), strict=True) for ax in panels)
    return {name: handle for own in found for handle, name in own}


def with_legend(ax: "Axes") -> "Axes":
    """With one entry for each label, if there are any."""
    if entries := legend_entries(ax):
        for text in ax.legend(entries.values(), entries, fontsize="small").get_texts():
            text.set_parse_math(False)
    return ax
