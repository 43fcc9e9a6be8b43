"""The designs side by side: the change in risk first, and then that in capacity."""

import itertools

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from studies.report.phrases import inline, label, once_in, percent, rounded
from studies.report.section import (
    Panels,
    Section,
    has,
    keyed_frame,
    one_case,
    state_names,
    template_beside,
)
from studies.report.sections.decisions import findings, range_ends
from studies.report.style import (
    COLOURS,
    RED,
    intensity_axis,
    intensity_label,
    intervals,
    target_line,
)
from studies.results.stored import AS_GIVEN, Stored, Summary, designs, entry

# Two mean rates that are this close differ by little more than the noise of their draws.
_SAME = 0.05
# A change of the mean that is this far from that of the median rests on the tails.
_APART = 1.5
_MOST_SITES = 3


def risk_changes(summary: Summary) -> list[str]:
    """How each alternative changes the rate of the loss, and the highest tolerable level."""
    given, *others = designs(summary).values()
    return [
        f"The alternative {other['name']} "
        f"{_risk_change(given, other, name)}{_level_change(given, other)}"
        for other in others
        for name in _most_changed(given, other)
    ]


def capacity_changes(summary: Summary) -> list[str]:
    """How each design of one case changes the shaking that each limit state takes."""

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
        for other in (summary["alternatives"] or () if one_case(summary) else ())
    ]


def rate_table(summaries: dict[str, Summary], heading: str) -> pd.DataFrame:
    """The rate of each state in each of the summaries, and over its rate in the first."""
    first, rows = next(iter(summaries.values())), []
    names = [state["name"] for state in first["limit_states"]]
    for title, summary in summaries.items():
        # The unions of different limit states have one name, and are not one thing.
        same_union = {state["name"] for state in summary["limit_states"]} == set(names)
        for name in (state["name"] for state in summary["limit_states"]):
            row, comparable = (
                _rate_of(summary, name),
                name in names and (same_union or name != "union"),
            )
            base = _rate_of(first, name) if comparable else {"mean": None}
            known = row["mean"] is not None and base["mean"] and not base["upper_bound"]
            highest = summary["filling"] and entry(summary["filling"]["states"], name)["highest"]
            ratio = row["mean"] / base["mean"] if known else None
            row["medians"] = (
                row["q50"] / base["q50"] if known and row["q50"] and base["q50"] else None
            )
            rows.append(row | {"name": name, "title": title, "ratio": ratio, "highest": highest})
    order = list(dict.fromkeys(row["name"] for row in rows))
    numbers = {"mean rate [1/year]": "mean", "ratio to the first": "ratio"}
    numbers["ratio of the medians"] = "medians"
    numbers |= {"5% [1/year]": "q05", "95% [1/year]": "q95"}
    if any(summary["filling"] for summary in summaries.values()):
        numbers["highest tolerable fill [-]"] = "highest"
    columns = {"limit state": "name", heading: "title", **numbers, "upper bound": "upper_bound"}
    rows.sort(key=lambda row: order.index(row["name"]))
    return keyed_frame(rows, columns).astype(dict.fromkeys(numbers, float))


def _rate_of(summary: Summary, name: str) -> Summary:
    """That of a state. One with no fit may have an upper bound, which has no interval."""
    state = entry(summary["limit_states"], name)
    bound = dict.fromkeys(state["annual_rate"]) | {"upper_bound": True}
    if state.get("status") == "not_reached":
        return bound | {"mean": state["counted_rate"]["high"]}
    risk = summary["cases"] and entry(summary["decisions"]["states"], name)["risk"]
    if risk and risk["upper_bound"]:
        return bound | {"mean": risk["value"]}
    return state["annual_rate"] | {"upper_bound": False}


def _answer_states(summary: Summary) -> list[str]:
    """The loss that is decided on, or the union; in a farm, the loss at each site."""
    names = [state["name"] for state in summary["limit_states"]]
    if summary["farm"]:
        return names
    return [summary["decisions"]["loss"]] if summary["decisions"] else names[-1:]


def _most_changed(given: Summary, other: Summary) -> list[str]:
    """Those of them that the answer names: the largest changes of the rate, either way."""

    def change(name: str) -> float:
        return abs((_rate_of(other, name)["mean"] or 0) - (_rate_of(given, name)["mean"] or 0))

    return sorted(_answer_states(given), key=change, reverse=True)[:_MOST_SITES]


def _risk_change(given: Summary, other: Summary, name: str) -> str:
    subject = inline(name)
    if farm := given["farm"]:
        subject = "a loss of any tank" + f" at {name}" * (len(farm["sites"]) > 1)
    if given["settings"].get("procedure") == "single_stripe":
        old, new = (
            entry(one["decisions"]["states"], name)["conditional"] for one in (given, other)
        )
        return (
            f"takes the probability of {subject} at the design level from {percent(old['value'])} "
            f"to {percent(new['value'])}."
        )
    old, new = rates = [_rate_of(one, name) for one in (given, other)]
    before, after = (
        "a rate without bound"
        if one["mean"] is None
        else once_in(one["mean"]) + " at most" * one["upper_bound"]
        for one in rates
    )
    if not (old["mean"] and new["mean"]) or old["upper_bound"] or new["upper_bound"]:
        return f"takes the mean rate of {subject} from {before} to {after}."
    ratio, doubt = new["mean"] / old["mean"], ""
    if old["q50"] and not 1 / _APART < (medians := new["q50"] / old["q50"]) / ratio < _APART:
        doubt = (
            f" The median rate changes by a factor of {rounded(medians)}, so the tails decide this."
        )
    if abs(ratio - 1) < _SAME:
        return f"leaves the mean rate of {subject} about as it is, at {after}.{doubt}"
    size = (
        f"by {abs(ratio - 1):.0%}"
        if 0.1 < ratio < 2
        else f"by a factor of {rounded(max(ratio, 1 / ratio))}"
    )
    verb = "lowers" if ratio < 1 else "raises"
    return f"{verb} the mean rate of {subject} {size}, from {before} to {after}.{doubt}"


def _level_change(given: Summary, other: Summary) -> str:
    def highest(summary: Summary) -> str:
        state = entry(summary["filling"]["states"], summary["decisions"]["loss"])
        if not state["ranges"]:
            return "none of the levels analysed"
        levels, ranges = summary["filling"]["levels"], state["ranges"]
        text = f"up to {range_ends(ranges[-1])[1]}"
        text += " (the highest analysed)" * (state["highest"] == levels[-1])
        return text + " (but not every lower level)" * (ranges[-1][0] > levels[0])

    if not (given["filling"] and other["filling"] and given["decisions"]["states"][0]["risk"]):
        return ""
    return f" The tolerable filling is {highest(given)} as given, and {highest(other)} with it."


def _capacity_table(summary: Summary, data: xr.DataTree) -> pd.DataFrame | None:
    columns = {
        "limit state": "name",
        "design": "design",
        f"median {intensity_label(summary)}": "median",
        "mean rate [1/year]": "annual_rate.mean",
        "factor on the capacity [-]": "capacity_ratio.factor",
        "its 5% [-]": "capacity_ratio.q05",
        "its 95% [-]": "capacity_ratio.q95",
    }
    rows = [
        entry(own["limit_states"], state["name"]) | {"design": design}
        for state in summary["limit_states"]
        for design, own in designs(summary).items()
    ]
    return keyed_frame(rows, columns) if one_case(summary) else None


def _risk_table(summary: Summary, data: xr.DataTree) -> pd.DataFrame | None:
    table = rate_table(designs(summary), "design")
    table = table.rename(columns={"limit state": "site"}) if summary["farm"] else table
    return table if table["mean rate [1/year]"].notna().any() else None


def _rates(axes: Axes, results: Stored, name: str) -> None:
    summary = results.summary
    intervals(axes, _intervals(summary, name), 11)
    axes.set_title(label(name))
    target_line(axes, None if summary["farm"] else summary["target_annual_rate"])


def _intervals(summary: Summary, name: str) -> list[tuple[str, Summary]]:
    """The designs whose rate of this state has an interval."""
    rates = [(design, _rate_of(own, name)) for design, own in designs(summary).items()]
    return [(design, rate) for design, rate in rates if None not in rate.values()]


def _levels(axes: Axes, results: Stored, _: str) -> None:
    """Each design's rate of the loss against the filling level."""
    for (design, own), colour in zip(designs(results.summary).items(), itertools.cycle(COLOURS)):
        if own["filling"]:
            rows = entry(own["filling"]["states"], own["decisions"]["loss"])["by_level"]
            fills, target = [100 * row["fill"] for row in rows], rows[0]["risk"]["target"]
            rates = np.array([row["rate_at_confidence"] for row in rows], float)
            axes.plot(fills, rates, "o-", color=colour, ms=4, label=design)
    axes.axhline(target, color=RED, linestyle="--", lw=1.3, label="target")
    axes.set(xlabel="Filling level [% of the wall]", ylabel="Annual rate [1/year]", yscale="log")


def _fragility(axes: Axes, results: Stored, name: str) -> None:
    """Each design's mean fragility, with its band and its count."""
    for design, colour in zip(designs(results.summary), itertools.cycle(COLOURS)):
        group = "fragility" if design == AS_GIVEN else f"alternatives/{design}/fragility"
        curve = results.data[group].to_dataset().sel(limit_state=name)
        at = curve["intensity"]
        axes.fill_between(at, curve["q05"], curve["q95"], color=colour, alpha=0.12, lw=0)
        axes.plot(at, curve["mean"], color=colour, lw=2, label=design)
        axes.plot(at, curve["empirical"], color=colour, lw=0.7)
    axes.set(title=label(name), ylim=(-0.01, 1.01), ylabel="Probability")
    intensity_axis(axes, results.summary, at)


SECTION = Section(
    name="alternatives",
    title="Alternatives",
    applies=has("alternatives"),
    template=template_beside(__file__),
    tables={
        "risk_by_design": _risk_table,
        "alternatives": _capacity_table,
    },
    plots={
        "rates_by_design": Panels(
            _rates,
            0.9,
            lambda results: _answer_states(results.summary),
            lambda s, data: _intervals(s, _answer_states(s)[0]),
            row=0.36,
            most=8,
        ),
        "levels_by_design": Panels(
            _levels,
            3.6,
            applies=lambda s, data: s["filling"] and s["decisions"]["states"][0]["risk"],
        ),
        "alternatives": Panels(_fragility, 2.7, state_names, one_case),
    },
    words=(findings, designs),
)
