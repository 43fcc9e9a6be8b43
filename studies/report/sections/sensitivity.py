"""Where the uncertainty comes from, and what is worth measuring."""

import pandas as pd
import xarray as xr
from matplotlib import ticker
from matplotlib.axes import Axes

from studies.report.phrases import belief, inline, label
from studies.report.section import (
    Panels,
    Section,
    keyed_frame,
    one_case,
    per_state,
    template_beside,
    within_states,
)
from studies.report.sections.cases import leading_cases
from studies.report.style import BLUE, MAIN, ORANGE, PALE, rows_of
from studies.results.stored import Stored, Summary, entry

_MOST_BARS = 8
_CLOSE, _NOTABLE_CHANCE = 0.75, 0.01
_REMEDIES = {
    "records": "More records, or a more telling intensity measure,",
    "hazard": "A better known hazard",
    "model": "Tests or field evidence on the model",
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
_WORTH = {
    "input": "name",
    "measurable on site": "measurable",
    "chance that it changes the verdict [-]": "chance",
    "share of the variance [-]": "share",
}
_SWINGS = {"input": "name", "lowest quarter [1/year]": "low", "highest quarter [1/year]": "high"}


def advice(state: Summary) -> str:
    """What would narrow the interval of a fitted limit state's rate most."""
    source, share = max(
        ((key, state["variance_shares"].get(key, 0.0)) for key in _REMEDIES),
        key=lambda item: item[1],
    )
    effects = state["ranking"]["effects"]
    if not effects:
        return f"The inputs are not ranked: {state['ranking']['reason']}."
    # Learning one input removes its share by itself; its interactions need the others too.
    (gain, name), *rest = sorted(((one["alone"], one["name"]) for one in effects), reverse=True)
    if gain < _NOTABLE_CHANCE:
        return "No one input makes a notable difference to the interval."
    sentence = (
        f"The input most worth knowing better is {_input(name)}: knowing it would remove "
        f"{belief(gain)} of the uncertainty."
    )
    if rest and rest[0][0] > _CLOSE * gain:
        sentence += f" Close behind is {_input(rest[0][1])} ({belief(rest[0][0])})."
    on_site = [(one["alone"], one["name"]) for one in effects if one.get("measurable", True)]
    if (gain, name) not in on_site:
        best = (
            f"; the best that can is {_input(max(on_site)[1])} ({belief(max(on_site)[0])})"
            if on_site and max(on_site)[0] >= _NOTABLE_CHANCE
            else ""
        )
        sentence += (
            f" {'The first' if rest and rest[0][0] > _CLOSE * gain else 'It'} cannot be measured "
            f"on site{best}."
        )
    if share > gain:
        sentence += f" {_REMEDIES[source]} could remove more ({belief(share)})."
    return sentence


def verdict_advice(summary: Summary) -> list[str]:
    """Which measurement could change the verdict on the annual rate, if the study has a target."""
    if not ((known := summary.get("information")) and known["inputs"]):
        return []
    telling = [one for one in known["inputs"] if one["chance"] >= _NOTABLE_CHANCE]
    if not telling:
        every = known["chance_if_all_known"]
        together = f", though knowing all of them would with a chance of {belief(every)}"
        return [
            "No measurement of one input can change the verdict on the rate"
            f"{together * (every >= _NOTABLE_CHANCE)}."
        ]
    first = next((one for one in telling if one["measurable"]), None)
    sentences = [
        f"Measuring {_input(first['name'])} on site would change the verdict on the rate with a "
        f"chance of {belief(first['chance'])}."
        if first
        else "No measurement on site can change the verdict on the rate."
    ]
    if (best := telling[0]) is not first:
        sentences.append(
            f"Knowing {_input(best['name'])} would with a chance of {belief(best['chance'])}, but "
            "that cannot be measured on site."
        )
    return sentences


def _variance(summary: Summary, data: xr.DataTree) -> pd.DataFrame | None:
    has_error = any(state.get("model_error") for state in summary["limit_states"])
    model = {"model error [-]": "variance_shares.model"} if has_error else {}
    return per_state(_VARIANCE | model)(summary, data)


def _information(summary: Summary, data: xr.DataTree) -> pd.DataFrame | None:
    if not ((known := summary.get("information")) and known["inputs"]):
        return None
    rows = sorted(known["inputs"], key=lambda one: not one["measurable"])
    return keyed_frame(rows, _WORTH)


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
        "information": _information,
        "variance": _variance,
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
    words=(advice, verdict_advice, leading_cases),
)
