"""The verdicts of the three decision models."""

import pandas as pd
import xarray as xr

from studies.combine.decisions import MODELS
from studies.report.phrases import belief, inline, label, level, once_in, percent
from studies.report.section import Section, has, keyed_frame, template_beside
from studies.results.stored import Summary, entry
from uq.errors import first_few

_NAMES = {
    "conventional": "demand over capacity",
    "conditional": "the probability at the design level",
    "risk": "the annual rate",
}
_COLUMNS = {
    "conventional": ("demand over capacity", "-"),
    "conditional": ("probability at design level", "-"),
    "risk": ("mean rate", "1/year"),
}


def findings(summary: Summary) -> list[str]:
    """What governs, the three verdicts, and the tolerable level."""
    decisions = summary["decisions"]
    if summary["farm"]:
        return [_of_the_tanks(decisions["tanks"])]
    loss = entry(decisions["states"], decisions["loss"])
    sentences = [_governing(decisions), *_verdicts(loss, bool(summary["filling"]))]
    if loss["risk"] is None:
        sentences.append(
            "A single stripe gives no annual "
            f"rate{', and so no tolerable level' * bool(summary['filling'])}."
        )
    elif summary["filling"]:
        sentences.append(tolerable(summary["filling"], decisions["loss"]))
    return sentences


def tolerable(filling: Summary, name: str) -> str:
    """The highest tolerable level of a state, and whatever qualifies it."""
    state, (lowest, *_), top = (
        entry(filling["states"], name),
        filling["levels"],
        filling["levels"][-1],
    )
    if state["ranges"] is None:
        return ""
    sure = f"with {100 * filling['confidence']:.4g}% confidence"
    if not (ranges := state["ranges"]):
        return (
            f"No filling level from {level(lowest)} to {level(top)} meets the target rate {sure}."
        )
    if state["highest"] == top:
        sentence = (
            f"The target rate is met {sure} at {level(top)} full, the highest level analysed."
        )
    else:
        sentence = f"The highest tolerable filling level is {range_ends(ranges[-1])[1]}, {sure}."
    if ranges[1:] or ranges[0][0] > lowest:
        listed = " and ".join("from {} to {}".format(*range_ends(one)) for one in ranges)
        sentence += f" But a lower level is not always safer: the tolerable ones are {listed}."
    return sentence


def disagreement(state: Summary) -> str:
    """Which models a state passes and which it fails."""
    passed, failed = (
        " and ".join(
            text for model, text in _NAMES.items() if state[model] and state[model]["met"] == met
        )
        for met in (True, False)
    )
    return f"passes by {passed}, but fails by {failed}"


def verdict_columns(first: str = "limit state") -> dict[str, str]:
    """The columns of a table of verdicts."""
    columns = {first: "name", "return period [years]": "return_period"}
    for model, (title, unit) in _COLUMNS.items():
        columns |= {
            f"{title} [{unit}]": f"{model}.value",
            f"{model}, 5% [{unit}]": f"{model}.q05",
            f"{model}, 95% [{unit}]": f"{model}.q95",
            f"{model}, target [{unit}]": f"{model}.target",
            f"{model}, met": f"{model}.met",
            f"{model}, probability met [-]": f"{model}.probability_met",
        }
    return columns | {"counted at design level [-]": "conditional.counted", "agree": "agree"}


def range_ends(ends: list[float]) -> tuple[str, str]:
    """The ends of a range to a tenth of a per cent, rounded so that both are in it."""
    low, high = -(-round(1e3 * ends[0], 6) // 1), round(1e3 * ends[1], 6) // 1
    return level(min(low, high) / 1e3), level(high / 1e3)


def _governing(decisions: Summary) -> str:
    first = decisions["governing"]
    if entry(decisions["states"], first)["risk"] is None:
        return f"At the design level, {inline(first)} governs the loss."

    def how_often(name: str) -> str:
        risk = entry(decisions["states"], name)["risk"]
        return once_in(risk["value"]) + " at most" * risk["upper_bound"]

    rates = {n: entry(decisions["states"], n)["risk"]["value"] for n in decisions["members"]}
    often = "too often to be bounded" if rates[first] is None else how_often(first)
    if len(rates) == 1:
        return f"{label(first)}, which counts as the loss, comes {often}."
    others = {name: rate for name, rate in rates.items() if name != first and rate is not None}
    sentence = f"{label(first)} governs the loss of containment, {often}"
    if others:
        second = max(others, key=others.__getitem__)
        sentence += f"; next comes {inline(second)}, {how_often(second)}"
    return sentence + "."


def _verdicts(state: Summary, by_level: bool) -> list[str]:
    def verdict(model: str) -> str:
        found = state[model]
        word = "met" if found["met"] else "not met"
        return f"{word} (probability that it is met: {belief(found['probability_met'])})"

    ratio, chance, models = (
        state["conventional"]["value"],
        state["conditional"]["value"],
        "three" if state["risk"] else "two",
    )
    passes, every = state["conventional"]["met"], "all three" if state["risk"] else "both"
    overall = (
        f"The {models} decision models disagree: the tank {disagreement(state)}."
        if not state["agree"]
        else f"The tank {'passes' if passes else 'fails'} {every} decision models."
    )
    size = "has no bound" if ratio is None else f"is {ratio:,.2f} against 1"
    sentences = [
        overall,
        f"At the {state['return_period']:,g}-year level{' and the worst fill in use' * by_level}, "
        f"demand over capacity {size}: {verdict('conventional')}.",
        f"The probability of the loss at that level{', over the fills in use,' * by_level} is "
        f"{percent(chance)} against {percent(state['conditional']['target'])}: "
        f"{verdict('conditional')}.",
    ]
    if risk := state["risk"]:
        mean = "without bound" if risk["value"] is None else once_in(risk["value"])
        mean += " at most" * bool(risk["value"] and risk["upper_bound"])
        sentences.append(
            f"The mean rate is {mean}, and its target {once_in(risk['target'])}: {verdict('risk')}."
        )
    return sentences


def _of_the_tanks(tanks: list[Summary]) -> str:
    failing = [tank["name"] for tank in tanks if not tank["risk"]["met"]]
    passing = sum(all(tank[model]["met"] for model in MODELS) for tank in tanks)
    named = f" ({first_few(failing, 5)})" * bool(failing)
    target = once_in(tanks[0]["risk"]["target"])
    return (
        f"The target rate of {target} is missed by {len(failing) or 'none'} of the {len(tanks)} "
        f"tanks{named}. All three decision models are met by {passing or 'none'}."
    )


def _table(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    if summary["farm"]:
        return keyed_frame(summary["decisions"]["tanks"], verdict_columns("tank"))
    return keyed_frame(summary["decisions"]["states"], verdict_columns())


SECTION = Section(
    name="decisions",
    title="Decisions",
    applies=has("decisions"),
    template=template_beside(__file__),
    tables={"decisions": _table},
    words=(findings, disagreement),
)
