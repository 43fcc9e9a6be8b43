"""Which figures a study's report has."""

from collections.abc import Callable

import matplotlib as mpl
from matplotlib.figure import Figure

from studies.report import decision_figures, tank_figures
from studies.report import population_figures as population
from studies.report.alternative_figures import alternatives, expensive_runs
from studies.report.frame_figures import frame
from studies.report.selection_figures import design_matches
from studies.report.sensitivity_figures import ranking, surrogate
from studies.report.style import (
    STYLE,
    plain_text,
    svg,
)
from studies.report.uplift_figures import damage, pushover
from studies.report.wall_figures import governing, profiles
from studies.results.stored import Results
from uq import InputError


def draw_figures(results: Results) -> dict[str, bytes]:
    """Every figure that these results allow, by name."""
    with mpl.rc_context(STYLE):
        return {name: svg(make(results)) for name, make in figure_makers(results).items()}


def draw_figure(results: Results, name: str) -> Figure:
    """One of them."""
    if name not in (makers := figure_makers(results)):
        raise InputError(f"this study has no figure {name!r}. It has {', '.join(makers)}.")
    with mpl.rc_context(STYLE):
        plain_text(figure := makers[name](results))
        return figure


def figure_makers(results: Results) -> dict[str, Callable[[Results], Figure]]:
    """What draws each."""
    summary, data = results.summary, results.data
    makers: dict[str, Callable[[Results], Figure]]
    if summary["farm"]:
        makers = {"tank_ranking": population.tank_ranking, "at_least": population.at_least}
        makers |= {"classes": population.classes} if "fragility" in data else {}
    elif summary["cases"]:
        makers = {"by_level": decision_figures.by_level} if summary["filling"] else {}
        makers = {} if summary["settings"]["procedure"] == "single_stripe" else makers
        makers |= {"selection": design_matches} if summary["settings"]["selection"] else {}
        if any(s["status"] == "fitted" for case in summary["cases"] for s in case["limit_states"]):
            makers["case_fragility"] = decision_figures.case_fragility
    else:
        makers = _tank_figures(results)
    makers |= {"frame": frame} if summary["settings"].get("frame") else {}
    makers |= {"governing": governing, "profiles": profiles} if summary["wall"] else {}
    makers |= {"alternatives": alternatives} if summary["alternatives"] else {}
    makers |= {"runs": expensive_runs} if summary["active"] else {}
    makers |= {"sweep": decision_figures.sweep} if summary["sweep"] else {}
    makers |= {"evidence": population.evidence} if summary["evidence"] else {}
    return makers


def _tank_figures(results: Results) -> dict[str, Callable[[Results], Figure]]:
    summary, data = results.summary, results.data
    makers = {
        "fragility": tank_figures.fragility,
        "ida": tank_figures.ida,
        "hazard": tank_figures.hazard,
    }
    if "risk" in data:
        makers |= {"rates": tank_figures.rates, "posterior": tank_figures.posterior}
    if any(state["ranking"]["effects"] for state in summary["limit_states"]):
        makers["ranking"] = ranking
    if summary["tank"] and summary["intensity_measure"] == "PGA":
        makers["context"] = population.context
    if summary["surface"] and summary["surface"]["surfaces"]:
        makers |= {"surface": population.surface, "surface_check": population.surface_check}
    optional = {"surrogate": surrogate, "damage": damage, "base": pushover}
    return makers | {group: make for group, make in optional.items() if group in data}
