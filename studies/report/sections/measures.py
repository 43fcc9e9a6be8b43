"""Which intensity measure would serve best."""

import pandas as pd
import xarray as xr

from studies.report.section import Section, keyed_frame, template_beside
from studies.report.sections.cases import case_states, first_columns, leading_cases
from studies.results.stored import Summary
from uq.fragility.measures import TRAITS

_LITTLE_BETTER = 0.9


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


def _table(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    states = case_states(summary) if summary["cases"] else summary["limit_states"]
    rows = [state | one for state in states for one in state.get("measures", ())]
    columns = {"measure": "measure", "unit": "unit", "median": "median", "beta [-]": "beta"}
    columns |= {f"p, {trait} [-]": f"p_values.{trait}" for trait in TRAITS}
    return keyed_frame(rows, first_columns(summary) | columns | {"sufficient": "sufficient"})


SECTION = Section(
    name="measures",
    title="Which intensity measure",
    applies=lambda s, data: not s["farm"],
    template=template_beside(__file__),
    tables={"measures": _table},
    words=(with_measures, best_measure),
)
