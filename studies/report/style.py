"""The look that the report's figures share."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

BLUE, PALE, ORANGE, RED, GREY = "#1f5a96", "#c3d7ec", "#d9730d", "#b3261e", "#8a929b"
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


def panel_grid(count: int, height: float) -> tuple[Figure, list[Axes]]:
    """A figure with ``count`` panels of this height [inch], two to a row."""
    columns = min(count, 2)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(_WIDTH, rows * height + 0.4), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def shared_legend(figure: Figure) -> None:
    """One legend under the figure, for all its panels."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, names = axes.get_legend_handles_labels()
        entries.update(zip(names, handles, strict=True))
    figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=4)
