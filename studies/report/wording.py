"""The answer in plain words."""

from typing import Any

from studies.report.decision_wording import findings, leading_cases, mismatched
from studies.report.phrases import belief, inline, label, once_in, percent, rounded
from uq.tanks.limit_states import LIMIT_STATES

Summary = dict[str, Any]

_SOURCES = {
    "inputs": "what is not known about the tank and its capacities",
    "records": "the limited number of records",
    "hazard": "the uncertain hazard",
    "surrogate": "the surrogate's error",
}
_CLOSE, _LITTLE_BETTER = 0.75, 0.9
_REMEDIES = {
    "records": "More records, or a more telling intensity measure,",
    "hazard": "A better known hazard",
    "surrogate": "More runs for the surrogate",
}


def meaning(state: Summary) -> str:
    """What happens when a limit state is reached."""
    if state["type"] == "union":
        return "at least one of the limit states is reached"
    if state.get("criterion") == "budiansky_roth":
        return f"the demand {state['demand']} jumps as the shaking grows"
    if state["demand"]:
        return f"the demand {state['demand']} reaches its capacity"
    if state["type"] == "damage_state":
        members = " or ".join(map(inline, state["failure_modes"]["shares"]))
        return f"{state['meaning']}: {members}" if state.get("meaning") else members
    if leader := state["follows"]:
        return (
            f"the demand is {leader['times']:.3g} times the capacity for {inline(leader['name'])}"
        )
    return LIMIT_STATES[state["type"]].description


def dominant_mode(state: Summary) -> str:
    """Which limit state brings a damage state about."""
    modes = state["failure_modes"]
    if not any(modes["shares"].values()):
        return "never reached"
    if modes["dominant"]:
        return f"{'mainly ' if len(modes['shares']) > 1 else ''}by {inline(modes['dominant'])}"
    return "by no one mode at all intensities"


def order(summary: Summary) -> str:
    """The order in which the damage states occur."""
    found = summary["damage_states"]
    sentence = (
        f"By their medians, the damage states come in the order "
        f"{', '.join(map(label, found['order']))}, and {belief(found['share_in_order'])} of the "
        "pairs of sample and record keep to it."
    )
    if found["order"] != [name for name in found["names"] if name in found["order"]]:
        sentence += " So a worse state can come with no warning from a milder one."
    return sentence if found["order"][1:] else ""


def answer(summary: Summary) -> list[str]:
    """A few sentences on the union, or on the only limit state."""
    if summary["farm"]:
        return _farm_findings(summary) + _evidence(summary)
    doubts = []
    designs = [summary, *(summary["alternatives"] or ())]
    if any(one["diagnostics"]["reliable"] is False for one in designs):
        doubts.append("the posterior sampling is unreliable")
    if any(
        (one["surrogate"] or {}).get("reliable") is False for one in summary["cases"] or [summary]
    ):
        failed = (
            "the runs are too few" if summary["active"] else "the surrogate failed its validation"
        )
        doubts.append(failed)
    elif any(
        s["surrogate"]["reliable"] is False for one in designs[1:] for s in one["limit_states"]
    ):
        doubts.append("the surrogate of an alternative is poor")
    if summary["cases"] and mismatched(summary):
        doubts.append("where the loss sets in, the records are far from their target spectrum")
    opening = [f"Do not rely on these figures: {' and '.join(doubts)}."] if doubts else []
    if summary["cases"]:
        return opening + findings(summary)
    return opening + _findings(summary) + _alternatives(summary) + _evidence(summary)


def _alternatives(summary: Summary) -> list[str]:
    """How each design changes the shaking that each limit state takes."""

    def change(state: Summary) -> str:
        name, found = inline(state["name"]), state["capacity_ratio"]
        if found is None or not (found["q05"] or found["q95"]):
            return f"for {name}, the levels do not tell"
        if not (found["q05"] and found["q95"]):
            side, end = ("at least", found["q05"]) if found["q05"] else ("at most", found["q95"])
            return f"for {name}, {side} {end - 1:+z.0%}"
        low, high = (f"{found[key] - 1:+z.0%}" for key in ("q05", "q95"))
        return f"for {name}, {found['factor'] - 1:+z.0%} ({low} to {high})"

    return [
        f"The alternative {other['name']} changes the intensity that the tank withstands: "
        + "; ".join(change(one) for one in other["limit_states"] if not one["failure_modes"])
        + "."
        for other in summary["alternatives"] or ()
    ]


def _evidence(summary: Summary) -> list[str]:
    return [
        f"The field evidence takes the mean rate {'at' if summary['farm'] else 'of'} "
        f"{label(one['name'])} from {once_in(one['before']['mean'])}, with the model's possible "
        f"bias, to {once_in(one['after']['mean'])}."
        for one in (summary["evidence"]["rates"][:3] if summary["evidence"] else ())
    ]


def _farm_findings(summary: Summary) -> list[str]:
    farm = summary["farm"]
    both = zip(farm["sites"], summary["limit_states"], strict=True)
    site, found = max(both, key=lambda pair: pair[1]["annual_rate"]["mean"])
    rate, top = (
        found["annual_rate"],
        [one for one in farm["tanks"][:3] if one["annual_rate"]["mean"]],
    )
    if not rate["mean"]:
        return ["No analysis reached a loss.", "The rates are too low to show at these levels."]
    where = f" at {site['name']}, the riskiest site," if len(farm["sites"]) > 1 else ""
    sentences = [
        f"In {summary['years']:g} years, the chance that at least one of the {site['tanks']} "
        f"tanks{where} loses its contents is {percent(found['probability']['mean'])}.",
        f"The mean rate is {once_in(rate['mean'])}; with 90% probability the true rate is from "
        f"{once_in(rate['q05'])} to {once_in(rate['q95'])}.",
    ]
    if (k := min(site["tanks"], 5)) > 1:
        several = site["at_least"][k - 1]["annual_rate"]["mean"]
        sentences.append(f"At least {k} fail in one earthquake {once_in(several)}.")
    listed = ", ".join(f"{one['id']} ({once_in(one['annual_rate']['mean'])})" for one in top)
    return [*sentences, f"The riskiest: {listed}."]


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


def unassessed(summary: Summary) -> str:
    """The kinds of damage that a built-in tank may suffer, and for which it has no limit state."""
    settings, types = summary["settings"], {one["type"] for one in summary["limit_states"]}
    kinds = {
        "overtopping": (True, "overtopping", "overtopping_code", "overtopping_free_surface"),
        "the wall's buckling": (
            True,
            "elephant_foot",
            "elastic_buckling",
            "kim_kim_buckling",
            "api_650",
        ),
        "the base plate's rupture": (
            settings["support"] == "rocking",
            "plastic_rotation",
            "uplift",
        ),
        "sliding": (settings["slides"], "sliding"),
        "the anchors": (settings["anchors"], "anchor_yield", "anchor_fracture"),
        "the columns": (settings["frame"], "near_collapse", "collapse", "chord_rotation"),
    }
    missing = [
        name for name, (possible, *own) in kinds.items() if possible and types.isdisjoint(own)
    ]
    return f"Not assessed: {', '.join(missing)}." if missing and settings["support"] else ""


def with_measures(summary: Summary) -> list[tuple[Summary, str]]:
    """The states whose intensity measures are ranked, each with the one that it was analysed in."""
    pairs = (
        leading_cases(summary)
        if summary["cases"]
        else [(summary, s) for s in summary["limit_states"]]
    )
    return [(state, case["intensity_measure"]) for case, state in pairs if state.get("measures")]


def best_measure(state: Summary, own: str) -> str:
    """What the ranking of intensity measures says, beside the measure that was used."""
    used = next(one for one in state["measures"] if one["measure"] == own)
    best = state["measures"][0]
    if best["beta"] > _LITTLE_BETTER * used["beta"]:
        others = [one["measure"] for one in state["measures"] if one is not used]
        tried = (
            f"none of the {len(others)} others tried has" if others[1:] else f"{others[0]} has not"
        )
        sentence = (
            f"{own} has a dispersion of {used['beta']:.2f} between records, and {tried} much less."
        )
    else:
        sentence = (
            f"{best['measure']} would cut the dispersion between records from {used['beta']:.2f} "
            f"to {best['beta']:.2f}"
        )
        sentence += (
            f", though it leaves a trend with {_trend(best)}."
            if best["sufficient"] is False
            else "."
        )
    if used["sufficient"] is False:
        sentence += (
            f" In {own} the capacity depends on the records' {_trend(used)}, so the choice of "
            "records matters."
        )
    return sentence


def _trend(measure: Summary) -> str:
    return min((p, name) for name, p in measure["p_values"].items() if p is not None)[1]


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
            sentences.append(f"{name}: {once_in(mean)}, {dominant_mode(state)}.")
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
