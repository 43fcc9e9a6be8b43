"""The answer in plain words, with its rates and its notices."""

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from studies.models import description
from studies.models.description import unassessed
from studies.report.phrases import belief, inline, label, once_in, percent, rounded
from studies.report.section import Panels, Section, always, keyed_frame, one_case, template_beside
from studies.report.sections import alternatives, decisions, evidence, farm
from studies.report.sections.damage import order
from studies.report.sections.sensitivity import advice, verdict_advice
from studies.report.sections.site import scope
from studies.report.style import intervals, target_line
from studies.results.stored import Stored, Summary

_SOURCES = {
    "inputs": "what is not known about the tank and its capacities",
    "records": "the limited number of records",
    "hazard": "the uncertain hazard",
    "model": "the error of the model",
    "surrogate": "the surrogate's error",
}


def answer(summary: Summary) -> list[str]:
    """A few sentences. A comparison of alternatives leads with the change in risk."""
    own = (
        farm.findings(summary)
        if summary["farm"]
        else []
        if summary["cases"]
        else _findings(summary)
    )
    if summary["decisions"] and not one_case(summary):
        own += decisions.findings(summary)
    changes = alternatives.risk_changes(summary)
    own = [f"As given: {own[0]}", *own[1:]] if changes else own
    own += verdict_advice(summary)
    others = [*alternatives.capacity_changes(summary), *evidence.findings(summary)]
    return [*changes, *own, *others, *scope(summary)]


def notices(summary: Summary, severity: str) -> list[Summary]:
    """Those of this severity."""
    return [notice for notice in summary["notices"] if notice["severity"] == severity]


def meaning(state: Summary) -> str:
    """What happens when a state is reached."""
    if state["type"] == "union":
        return "at least one of the limit states is reached"
    if state["type"] == "damage_state":
        members = " or ".join(map(inline, state["failure_modes"]["shares"]))
        return f"{state['meaning']}: {members}" if state.get("meaning") else members
    if leader := state["follows"]:
        return (
            f"the demand is {leader['times']:.3g} times the capacity for {inline(leader['name'])}"
        )
    return description.meaning(state)


def without_fit(state: Summary) -> str:
    """What the analyses do say on a limit state that has no curve."""
    name, counted = label(state["name"]), state["counted_rate"]
    if state["status"] == "not_reached":
        return (
            f"{name}: not reached in any analysis. Shaking beyond the highest level analysed "
            f"comes {once_in(counted['high'])}."
        )
    return (
        f"{name}: already passed at the lowest level analysed, so it is reached "
        f"{once_in(counted['low'])} or more often."
    )


def _dominant_mode(state: Summary) -> str:
    """Which limit state brings a damage state about."""
    modes = state["failure_modes"]
    if not any(modes["shares"].values()):
        return "never reached"
    if modes["dominant"]:
        return f"{'mainly ' if len(modes['shares']) > 1 else ''}by {inline(modes['dominant'])}"
    return "by no one mode at all intensities"


def _findings(summary: Summary) -> list[str]:
    *members, whole = summary["limit_states"]
    if whole["status"] != "fitted":
        return [without_fit(whole)]
    rate, chance = whole["annual_rate"], whole["probability"]
    event = "the tank reaches at least one limit state" if members else meaning(whole)
    sentences = [
        f"In {summary['years']:g} years, the chance that {event} is {percent(chance['mean'])}.",
        f"The mean rate is {once_in(rate['mean'])}; with 90% probability the true rate is "
        f"from {once_in(rate['q05'])} to {once_in(rate['q95'])}.",
    ]
    if summary["target_annual_rate"]:
        sentences.append(_against_target(whole, summary["target_annual_rate"]))
    for state in members:
        if state["type"] == "damage_state" and state["status"] == "fitted":
            mean = state["annual_rate"]["mean"]
            name = ", ".join(filter(None, (label(state["name"]), state.get("meaning"))))
            sentences.append(f"{name}: {once_in(mean)}, {_dominant_mode(state)}.")
    if summary["damage_states"]:
        sentences += filter(None, [order(summary)])
    elif fitted := [state for state in members if state["status"] == "fitted"]:
        first = max(fitted, key=lambda state: state["annual_rate"]["mean"])
        if len(fitted) == sum(state["status"] != "not_reached" for state in members):
            name, mean = label(first["name"]), first["annual_rate"]["mean"]
            sentences.append(f"{name} is the most frequent, {once_in(mean)}.")
    source, share = max(whole["variance_shares"].items(), key=lambda item: item[1])
    sentences.append(f"Of the uncertainty, {belief(share)} comes from {_SOURCES[source]}.")
    if whole["ranking"]["effects"]:
        sentences.append(advice(whole))
    return sentences


def _against_target(state: Summary, target: float) -> str:
    ratio = state["annual_rate"]["mean"] / target
    verdict = "is met" if ratio <= 1 else "is not met"
    size = (
        f"{rounded(ratio)} times"
        if ratio > 1.05
        else f"{ratio:.0%} of"
        if ratio > 0.01
        else "far below"
    )
    return (
        f"The target of {once_in(target)} {verdict}: the mean rate is {size} the target, and the "
        f"probability that the true rate exceeds it is {belief(state['probability_above_target'])}."
    )


def _risk(summary: Summary, data: xr.DataTree) -> pd.DataFrame | None:
    labels = {"mean": "mean", "q05": "5%", "q50": "median", "q95": "95%"}
    period, columns = f"probability in {summary['years']:g} years", {"limit state": "name"}
    columns |= {f"rate, {text} [1/year]": f"annual_rate.{key}" for key, text in labels.items()}
    columns |= {f"{period}, {text} [-]": f"probability.{key}" for key, text in labels.items()}
    columns["probability above target [-]"] = "probability_above_target"
    return None if summary["farm"] else keyed_frame(summary["limit_states"], columns)


def _rates(axes: Axes, results: Stored, name: str) -> None:
    states = [state for state in results.summary["limit_states"] if state["status"] == "fitted"]
    intervals(axes, [(label(state["name"]), state["annual_rate"]) for state in states], 11)
    target_line(axes, results.summary["target_annual_rate"])


SECTION = Section(
    name="answer",
    title="The answer",
    applies=always,
    template=template_beside(__file__),
    tables={"risk": _risk},
    plots={
        "rates": Panels(
            _rates, 0.8, applies=lambda s, data: one_case(s, data) and "risk" in data, row=0.36
        )
    },
    words=(answer, notices, meaning, without_fit, scope, unassessed, decisions.disagreement),
)
