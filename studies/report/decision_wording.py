"""The decisions in plain words."""

from typing import Any

from studies.report.phrases import belief, inline, label, once_in, percent

Summary = dict[str, Any]

MODELS = {
    "conventional": "demand over capacity",
    "conditional": "the probability at the design level",
    "risk": "the annual rate",
}
_ONSET, _FAR_OFF = 0.6, 0.3


def entry(states: list[Summary], name: str) -> Summary:
    """That of the state ``name``."""
    return next(one for one in states if one["name"] == name)


def level(fill: float) -> str:
    """A level that was analysed, in per cent."""
    return f"{100 * fill:.4g}%"


def findings(summary: Summary) -> list[str]:
    """What governs, the three verdicts, and the tolerable level."""
    decisions = summary["decisions"]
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
        sentence = f"The highest tolerable filling level is {_inside(ranges[-1])[1]}, {sure}."
    if ranges[1:] or ranges[0][0] > lowest:
        listed = " and ".join("from {} to {}".format(*_inside(one)) for one in ranges)
        sentence += f" But a lower level is not always safer: the tolerable ones are {listed}."
    return sentence


def disagreement(state: Summary) -> str:
    """Which models a state passes and which it fails."""
    passed, failed = (
        " and ".join(
            text for model, text in MODELS.items() if state[model] and state[model]["met"] == met
        )
        for met in (True, False)
    )
    return f"passes by {passed}, but fails by {failed}"


def leading_cases(summary: Summary) -> list[tuple[Summary, Summary]]:
    """For each part of the loss that has a fit, the case with its highest rate, and its entry."""
    found = []
    for name in summary["decisions"]["members"]:
        fitted = [
            (case, state)
            for case in summary["cases"]
            for state in case["limit_states"]
            if state["name"] == name and state["status"] == "fitted"
        ]
        found += sorted(fitted, key=lambda pair: pair[1]["annual_rate"]["mean"])[-1:]
    return found


def target(selection: Summary) -> str:
    """What the records were matched to."""
    if code := selection["code"]:
        return f"the shape of EN 1998-1's type {code['type']} spectrum on ground {code['ground']}"
    if selection["spectrum"]:
        return f"the conditional spectrum of the model in {selection['spectrum']}"
    source = f"the disaggregation in {selection['disaggregation']}"
    if scenario := selection["scenario"]:
        source = f"magnitude {scenario['magnitude']:g} at {scenario['distance']:g} km"
    return (
        f"the conditional spectrum of {source}, by {selection['model']} for a "
        f"{selection['mechanism']} fault and a Vs30 of {selection['vs30']:g} m/s"
    )


def mismatched(summary: Summary) -> bool:
    """Whether a stripe in which the loss sets in, at a level in use, is far off its target."""
    filling, members = summary["filling"], summary["decisions"]["members"]
    used = filling and [f for f, share in zip(*filling["in_use"].values(), strict=True) if share]
    return any(
        0 < stripe["share"] <= _ONSET and match["spectrum_error"] > _FAR_OFF
        for case in summary["cases"]
        if case["selection"] and (not used or min(used) <= case["fill"] <= max(used))
        for state in case["limit_states"]
        if state["name"] in members
        for stripe, match in zip(state["stripes"], case["selection"], strict=True)
    )


def _inside(ends: list[float]) -> tuple[str, str]:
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
