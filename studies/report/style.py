"""The look that the report's figures share."""

import io
import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib as mpl
import xarray as xr
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from studies.results.stored import Results
from uq.display import legend_entries, logarithmic

BLUE, PALE, ORANGE, RED, GREY = "#1f5a96", "#c3d7ec", "#d9730d", "#b3261e", "#8a929b"
GREEN, PURPLE = "#2e7d4f", "#7a4fa3"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, GREY)
_WIDTH = 9.0
STYLE: Any = {
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e9ec",
    "legend.frameon": False,
    "svg.hashsalt": "tankuq",
}


def plain_text(drawing: Figure | Axes) -> list[Text]:
    """Keep a dollar sign in a user's name from starting a formula. Returns all the texts."""
    texts = drawing.findobj(Text)
    for text in texts:
        # The powers of ten on an axis are formulas, and are still empty before it is drawn.
        if "$" in text.get_text() and "\\mathdefault" not in text.get_text():
            text.set_parse_math(False)
    return texts


def svg(figure: Figure) -> bytes:
    """The figure as SVG, in which a user's name is plain text, in any script."""
    texts = plain_text(figure)
    # The bundled font ends with Cyrillic. Beyond it, the browser's fonts must draw the text.
    foreign = any(
        "\u052f" < letter < "\u1e00" or letter > "\u2e7f" for t in texts for letter in t.get_text()
    )
    buffer = io.BytesIO()
    with mpl.rc_context({"svg.fonttype": "none" if foreign else "path"}), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing from font|Matplotlib currently does not"
        )
        figure.savefig(buffer, format="svg", metadata={"Date": None})
    return buffer.getvalue()


def panel_grid(count: int, height: float) -> tuple[Figure, list[Axes]]:
    """A figure with ``count`` panels of this height [inch], two to a row."""
    columns = min(count, 2)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(_WIDTH, rows * height + 0.4), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def single_figure(draw: Callable[[Axes, Results], None], results: Results, height: float) -> Figure:
    """A figure of one panel, with its legend."""
    figure, (axes,) = panel_grid(1, height)
    draw(axes, results)
    shared_legend(figure)
    return figure


def panel_figure(
    draw: Callable[[Axes, Results, str], None],
    results: Results,
    names: Sequence[str],
    height: float,
) -> Figure:
    """A figure with a panel for each of ``names``, and one legend."""
    figure, panels = panel_grid(len(names), height)
    for axes, name in zip(panels, names, strict=True):
        draw(axes, results, name)
    shared_legend(figure)
    return figure


def shared_legend(figure: Figure) -> None:
    """One legend under the figure, for all its panels."""
    entries = legend_entries(*figure.axes)
    figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=4)


def intervals(axes: Axes, rates: list[tuple[str, dict[str, float]]], width: float) -> None:
    """A row for each named rate: its 90% interval, ``width`` points thick, its median and mean."""
    rows = [-index for index in range(len(rates))]
    rate = {key: [one[key] for _, one in rates] for key in rates[0][1]}
    axes.hlines(rows, rate["q05"], rate["q95"], color=PALE, linewidth=width, label="90% interval")
    axes.plot(rate["q50"], rows, "|", color=BLUE, markersize=width, mew=1.5, label="median")
    axes.plot(rate["mean"], rows, "o", color=BLUE, markersize=0.55 * width, label="mean")
    axes.set_yticks(rows, [name for name, _ in rates])
    axes.set(xlabel="Annual rate [1/year]", ylim=(rows[-1] - 0.6, 0.6))
    axes.set_xscale("log" if any(rate["mean"]) else "linear")
    if means := [mean for mean in rate["mean"] if mean]:
        # An interval that reaches down to nothing runs off the edge, and leaves the rest readable.
        least, (left, right) = min(min(means) / 10, max(means) / 1e5), axes.get_xlim()
        if left < least:
            left, right = least, min(right, 3 * max(*means, *rate["q95"]))
        # Whole decades, so that the axis has labels and a narrow interval looks narrow.
        right = max(right, 10 ** math.ceil(math.log10(right) - 0.1))
        axes.set_xlim(10 ** math.floor(math.log10(left)), right)
        axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    axes.grid(axis="y", visible=False)


def intensity_label(summary: dict[str, Any]) -> str:
    """The study's measure with its unit."""
    return "{intensity_measure} [{intensity_unit}]".format_map(summary)


def intensity_axis(axes: Axes, summary: dict[str, Any], intensity: xr.DataArray) -> None:
    """A logarithmic horizontal axis over ``intensity``."""
    logarithmic(axes)
    axes.set(xlim=intensity[[0, -1]].values, xlabel=intensity_label(summary))
