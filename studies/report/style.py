"""The look that the report's figures share."""

import io
import math
import warnings
from typing import Any

import matplotlib as mpl
import xarray as xr
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from studies.results.stored import Summary
from uq.display import legend_entries, logarithmic

BLUE, PALE, ORANGE, RED, GREY = "#1f5a96", "#c3d7ec", "#d9730d", "#b3261e", "#8a929b"
GREEN, PURPLE = "#2e7d4f", "#7a4fa3"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, GREY)
# What stays of a panel when runs are overlaid, as the gid of its artists.
MAIN, BAND, REFERENCE = "main", "band", "reference"
_WIDTH, _OVERLAY_STEP = 9.0, 0.22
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


def shared_legend(figure: Figure) -> None:
    """One legend under the figure, for all its panels."""
    entries = legend_entries(*figure.axes)
    figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=4)


def runs_drawn(axes: Axes) -> int:
    """The number of runs that these axes already show."""
    return sum(artist.get_gid() == MAIN for artist in axes.get_children())


def rows_of(axes: Axes, names: list[str]) -> list[float]:
    """The height of each named row. Runs that are overlaid share rows, each a little lower."""
    earlier = runs_drawn(axes)
    known = [tick.get_text() for tick in axes.get_yticklabels()] if earlier else []
    known += [name for name in names if name not in known]
    axes.set_yticks([-index for index in range(len(known))], known)
    axes.set_ylim(0.4 - len(known) - _OVERLAY_STEP * earlier, 0.6)
    axes.grid(axis="y", visible=False)
    return [-known.index(name) - _OVERLAY_STEP * earlier for name in names]


def target_line(axes: Axes, target: float | None) -> None:
    """Mark any target rate on the horizontal axis."""
    if target:
        axes.axvline(target, color=RED, linestyle="--", lw=1.3, label="target", gid=REFERENCE)
        left, right = axes.get_xlim()
        axes.set_xlim(min(left, target / 1.1), max(right, 1.1 * target))


def intervals(axes: Axes, rates: list[tuple[str, dict[str, float]]], width: float) -> None:
    """A row for each named rate: its 90% interval, ``width`` points thick, its median and mean."""
    rows = rows_of(axes, [name for name, _ in rates])
    rate = {key: [one[key] for _, one in rates] for key in rates[0][1]}
    axes.hlines(
        rows, rate["q05"], rate["q95"], color=PALE, lw=width, label="90% interval", gid=BAND
    )
    axes.plot(rate["q50"], rows, "|", color=BLUE, markersize=width, mew=1.5, label="median")
    axes.plot(rate["mean"], rows, "o", color=BLUE, ms=0.55 * width, label="mean", gid=MAIN)
    axes.set_xlabel("Annual rate [1/year]")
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


def intensity_label(summary: Summary) -> str:
    """The study's measure with its unit."""
    return "{intensity_measure} [{intensity_unit}]".format_map(summary)


def intensity_axis(axes: Axes, summary: Summary, intensity: xr.DataArray) -> None:
    """A logarithmic horizontal axis over ``intensity``."""
    logarithmic(axes)
    axes.set(xlim=intensity[[0, -1]].values, xlabel=intensity_label(summary))
