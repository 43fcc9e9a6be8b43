"""Where the uncertainty comes from, and what is worth measuring."""

import xarray as xr
from matplotlib import ticker
from matplotlib.axes import Axes

from studies.report.phrases import belief, inline, label
from studies.report.section import (
    Panels,
    Section,
    one_case,
    per_state,
    template_beside,
    within_states,
)
from studies.report.sections.cases import leading_cases
from studies.report.style import BLUE, MAIN, ORANGE, PALE, rows_of
from studies.results.stored import Stored, Summary, entry

_MOST_BARS = 8
_CLOSE = 0.75
_REMEDIES = {
    "records": "More records, or a more telling intensity measure,",
    "hazard": "A better known hazard",
    "surrogate": "More runs for the surrogate",
}
_VARIANCE = {
    "uncertain inputs [-]": "variance_shares.inputs",
    "finite records [-]": "variance_shares.records",
    "surrogate [-]": "variance_shares.surrogate",
    "hazard [-]": "variance_shares.hazard",
}
_EFFECTS = {
    "input": "name",
    "share of the variance [-]": "effect",
    "95% interval, from [-]": "low",
    "95% interval, to [-]": "high",
    "share by itself [-]": "alone",
}
_SWINGS = {"input": "name", "lowest quarter [1/year]": "low", "highest quarter [1/year]": "high"}


def advice(state: Summary) -> str:
    """What would narrow the interval of a fitted limit state's rate most."""
    source, share = max(
        ((key, state["variance_shares"][key]) for key in _REMEDIES), key=lambda item: item[1]
    )
    effects = state["ranking"]["effects"]
    if not effects:
        return f"The inputs are not ranked: {state['ranking']['reason']}."
    # Learning one input removes its share by itself; its interactions need the others too.
    (gain, name), *rest = sorted(((one["alone"], one["name"]) for one in effects), reverse=True)
    sentence = (
        f"The input most worth knowing better is {_input(name)}: knowing it would remove "
        f"{belief(gain)} of the uncertainty."
    )
    if rest and rest[0][0] > _CLOSE * gain:
        sentence += f" Close behind is {_input(rest[0][1])} ({belief(rest[0][0])})."
    if share > gain:
        sentence += f" {_REMEDIES[source]} could remove more ({belief(share)})."
    return sentence


def _input(name: str) -> str:
    """A capacity in words, and any other input by its key."""
    match name.split("."):
        case ["limit_states", state, "capacity"]:
            return f"the capacity for {inline(state)}"
        case ["limit_states", state, "capacity_factor"]:
            return f"the error of the formula for {inline(state)}"
    return name


def _ranked_states(summary: Summary, data: xr.DataTree) -> list[str]:
    states = summary["limit_states"] if one_case(summary) else []
    return [state["name"] for state in states if state["ranking"]["effects"]]


def _panel(axes: Axes, results: Stored, name: str) -> None:
    found = entry(results.summary["limit_states"], name)["ranking"]
    effects = found["effects"][:_MOST_BARS]
    rows = rows_of(axes, [_short(one["name"]) for one in effects])
    shares = {key: [one[key] for one in effects] for key in effects[0]}
    if found["method"] == "shapley":
        axes.barh(rows, shares["effect"], color=PALE, label="Shapley effect")
    else:
        axes.barh(rows, shares["effect"], color=PALE, label="with its interactions")
        axes.hlines(rows, shares["low"], shares["high"], ORANGE, label="95% interval of total")
    axes.barh(rows, shares["alone"], 0.45, color=BLUE, label="by itself")
    # Where runs are overlaid, these lines take the place of the bars.
    axes.hlines(rows, 0, shares["effect"], lw=4, alpha=0, gid=MAIN)
    axes.set(title=label(name), xlim=(0, 1), xlabel="Share of the variance")
    axes.xaxis.set_major_formatter(ticker.PercentFormatter(1))


def _short(name: str) -> str:
    for prefix in ("tank.", "limit_states.", "model.parameters."):
        name = name.removeprefix(prefix)
    return name


SECTION = Section(
    name="sensitivity",
    title="What to measure next",
    applies=lambda s, data: not s["farm"],
    template=template_beside(__file__),
    tables={
        "variance": per_state(_VARIANCE),
        "ranking": within_states(lambda state: state["ranking"]["effects"], _EFFECTS),
        "aleatory_swings": within_states(lambda state: state["aleatory_swings"], _SWINGS),
    },
    plots={
        "ranking": Panels(
            _panel,
            0.9,
            lambda results: _ranked_states(results.summary, results.data),
            _ranked_states,
            row=0.24,
        )
    },
    words=(advice, leading_cases),
)
