"""A figure of the report for the caller, or one of its panels on the caller's axes."""

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from studies.report.contents import plots_of
from studies.report.section import Panels
from studies.report.style import BAND, COLOURS, MAIN, REFERENCE, STYLE, plain_text, runs_drawn
from studies.results.stored import Stored
from uq import InputError
from uq.display import own_axes, with_legend
from uq.errors import require_type, suggestion

_ONE_TANK = "one tank under one IDA, with no stripes or filling levels, and for a rate a fit"
_NEEDS = {
    "by_level": "[filling]",
    "evidence": "[evidence]",
    "tank_ranking": "a [farm]",
    "classes": "a [farm] with fitted classes",
    "ranking": "one tank with 32 or more samples of epistemic inputs",
}


def draw_figure(results: Stored, name: str) -> Figure:
    """The whole figure of this name."""
    if not isinstance(name, str) or name not in (plots := plots_of(results)):
        raise InputError(
            f"this study has no figure {name!r}. It has {', '.join(plots_of(results))}."
        )
    with mpl.rc_context(STYLE):
        plain_text(figure := plots[name].figure(results))
        return figure


def draw_panel(
    results: Stored, figure: str, name: str | None, ax: Axes | None, label: str | None
) -> Axes:
    """The panel of this ``name``, or else the last: that of the union, where there is one."""
    if label is not None:
        require_type("label", label, str, "Give the name of this run in the legend.")
    if not isinstance(panels := (known := plots_of(results)).get(figure), Panels):
        raise InputError(
            f"this plot needs {_NEEDS.get(figure, _ONE_TANK)}. For results.figure(name), this "
            f"study has {', '.join(known) or 'none'}."
        )
    if name is not None and name not in (names := list(panels.names(results))):
        raise InputError(f"the figure {figure} has no {name!r}. {suggestion(name, names)}")
    ax, name = own_axes(ax), name or panels.names(results)[-1]
    if label is None:
        panels.draw(ax, results, name)
    else:
        _overlay(ax, panels, results, name, label)
    plain_text(ax)
    return with_legend(ax)


def _overlay(ax: Axes, panels: Panels, results: Stored, name: str, label: str) -> None:
    """Draw the panel's main curve and its band alone, in a colour of their own."""
    earlier, before = runs_drawn(ax), set(ax.get_children())
    if earlier:
        panels.draw(trial := Figure().add_subplot(), results, name)
        for ours, theirs in (
            (trial.get_xlabel(), ax.get_xlabel()),
            (trial.get_ylabel(), ax.get_ylabel()),
        ):
            if ours != theirs:
                raise InputError(f"these axes show {theirs}, and not {ours}. Give other axes.")
    title, limits = ax.get_title(), (ax.get_xlim(), ax.get_ylim())
    ax.autoscale()
    panels.draw(ax, results, name)
    colour = COLOURS[earlier % len(COLOURS)]
    for artist in (one for one in ax.get_children() if one not in before):
        role = artist.get_gid()
        if role in (MAIN, BAND):
            legend = label if role == MAIN else ""
            artist.update({"color": colour, "alpha": 1 if role == MAIN else 0.25, "label": legend})
        elif role != REFERENCE:
            artist.remove()
    ax.containers.clear()
    if earlier:
        ax.set_xlim(min(*limits[0], *ax.get_xlim()), max(*limits[0], *ax.get_xlim()))
        ax.set_ylim(min(*limits[1], *ax.get_ylim()), max(*limits[1], *ax.get_ylim()))
        ax.set_title(title if title == ax.get_title() else "")
