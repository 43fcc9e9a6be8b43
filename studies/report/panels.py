"""One panel of a report's figure, drawn on the caller's axes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes

from studies.report import decision_figures, sensitivity_figures, tank_figures
from studies.report import population_figures as population
from studies.report.figures import figure_makers
from studies.report.style import plain_text
from studies.results.stored import Results
from uq import InputError
from uq.display import own_axes, with_legend
from uq.errors import suggestion


@dataclass(frozen=True)
class _Choice:
    """A figure with a panel for each of its ``names``."""

    draw: Callable[[Axes, Results, str], None]
    names: Callable[[Results], Sequence[str]]


_PANELS: dict[str, _Choice | Callable[[Axes, Results], None]] = {
    "rates": tank_figures.rates_panel,
    "hazard": tank_figures.hazard_panel,
    "by_level": decision_figures.by_level_panel,
    "evidence": population.evidence_panel,
    "tank_ranking": population.tank_ranking_panel,
    "fragility": _Choice(tank_figures.fragility_panel, tank_figures.every_state),
    "posterior": _Choice(tank_figures.posterior_panel, tank_figures.fitted_states),
    "ida": _Choice(tank_figures.ida_panel, lambda results: [*tank_figures.shown_demands(results)]),
    "ranking": _Choice(sensitivity_figures.ranking_panel, sensitivity_figures.ranked_states),
    "classes": _Choice(population.class_panel, population.class_names),
}


_ONE_TANK = "one tank under one shaking, and for a rate a fitted curve"
_NEEDS = {
    "by_level": "[filling]",
    "evidence": "[evidence]",
    "tank_ranking": "a [farm]",
    "classes": "a [farm] with fitted classes",
    "ranking": "one tank with 32 or more samples of epistemic inputs",
}


def draw_panel(results: Results, figure: str, name: str | None, ax: Axes | None) -> Axes:
    """The panel of this ``name``, or else the last: that of the union, where there is one."""
    if figure not in (known := figure_makers(results)):
        raise InputError(
            f"this plot needs {_NEEDS.get(figure, _ONE_TANK)}. For results.figure(name), this "
            f"study has {', '.join(known) or 'none'}."
        )
    if isinstance(panel := _PANELS[figure], _Choice):
        names = panel.names(results)
        if name is not None and name not in names:
            raise InputError(f"the figure {figure} has no {name!r}. {suggestion(name, names)}")
        panel.draw(ax := own_axes(ax), results, name or names[-1])
    else:
        panel(ax := own_axes(ax), results)
    plain_text(ax)
    return with_legend(ax)
