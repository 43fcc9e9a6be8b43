"""The tables of decisions, filling levels, cases and sweeps."""

import numpy as np
import pandas as pd
import xarray as xr

from studies.report.frames import Maker, Summary, keyed_frame
from uq.fragility.measures import TRAITS

_MODELS = {
    "conventional": ("demand over capacity", "-"),
    "conditional": ("probability at design level", "-"),
    "risk": ("mean rate", "1/year"),
}


def _verdict_columns() -> dict[str, str]:
    columns = {"limit state": "name", "return period [years]": "return_period"}
    for model, (title, unit) in _MODELS.items():
        columns |= {
            f"{title} [{unit}]": f"{model}.value",
            f"{model}, 5% [{unit}]": f"{model}.q05",
            f"{model}, 95% [{unit}]": f"{model}.q95",
            f"{model}, target [{unit}]": f"{model}.target",
            f"{model}, met": f"{model}.met",
            f"{model}, probability met [-]": f"{model}.probability_met",
        }
    return columns | {"counted at design level [-]": "conditional.counted", "agree": "agree"}


def _decisions(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    return keyed_frame(summary["decisions"]["states"], _verdict_columns())


def _by_level(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    rows = [row for state in summary["filling"]["states"] for row in state["by_level"]]
    confident = {"rate at the confidence [1/year]": "rate_at_confidence"}
    return keyed_frame(rows, {"fill [-]": "fill"} | _verdict_columns() | confident)


def _tolerable(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    rows = [
        [state["name"], *ends]
        for state in summary["filling"]["states"]
        if state["ranges"] is not None
        for ends in state["ranges"] or [(None, None)]
    ]
    return pd.DataFrame(rows, columns=["limit state", "tolerable from [-]", "tolerable up to [-]"])


def _in_use(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    names = {"fills": "fill [-]", "shares": "share of the time [-]"}
    return pd.DataFrame(summary["filling"]["in_use"]).rename(columns=names)


def _case_states(summary: Summary) -> list[Summary]:
    """Each limit state of each case, with its measure."""
    return [
        state
        | {key: case[key] for key in ("fill", "intensity_measure", "intensity_unit")}
        | {"design": case["design_intensity"][state["name"]]}
        for case in summary["cases"]
        for state in case["limit_states"]
        if state["type"] not in ("union", "damage_state")
    ]


def _by_state(summary: Summary, columns: dict[str, str]) -> pd.DataFrame:
    order = [state["name"] for state in summary["limit_states"]]
    rows = sorted(_case_states(summary), key=lambda row: order.index(row["name"]))
    return keyed_frame(rows, _first(summary) | columns)


def _case_fragility(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    columns = {
        "measure": "intensity_measure",
        "unit": "intensity_unit",
        "design level": "design",
        "median": "median",
        "beta, aleatory [-]": "beta",
        "beta, epistemic [-]": "beta_epistemic",
    }
    return _by_state(summary, columns)


def _case_checks(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    columns = {
        "fitted mean [1/year]": "annual_rate.mean",
        "counted, at least [1/year]": "counted_rate.low",
        "counted, at most [1/year]": "counted_rate.high",
        "largest R-hat [-]": "diagnostics.r_hat_max",
        "least ESS [count]": "diagnostics.ess_min",
        "reliable": "diagnostics.reliable",
    }
    if summary["settings"]["procedure"] != "ida":
        columns = dict(list(columns.items())[:3]) | {"design effect": "design_effect"}
    return _by_state(summary, columns)


def _case_records(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    own = [s["name"] for s in summary["limit_states"] if s["type"] not in ("union", "damage_state")]
    rows = [
        case
        | {key: len(case[key]) for key in ("left_out", "flagged", "unknown")}
        | {"states": ", ".join(s["name"] for s in case["limit_states"] if s["name"] in own)}
        for case in summary["cases"]
    ]
    columns = {"limit states": "states"} | ({"fill [-]": "fill"} if summary["filling"] else {})
    columns |= {
        "longest period [s]": "longest_period",
        "records used [count]": "records",
        "of them not valid [count]": "flagged",
        "validity unknown [count]": "unknown",
        "left out [count]": "left_out",
    }
    return keyed_frame(sorted(rows, key=lambda row: row["states"]), columns)


def measures(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    """The ranking of intensity measures, in a study with cases or without."""
    states = _case_states(summary) if summary["cases"] else summary["limit_states"]
    rows = [state | one for state in states for one in state.get("measures", ())]
    columns = {"measure": "measure", "unit": "unit", "median": "median", "beta [-]": "beta"}
    columns |= {f"p, {trait} [-]": f"p_values.{trait}" for trait in TRAITS}
    return keyed_frame(rows, _first(summary) | columns | {"sufficient": "sufficient"})


def _stripes(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    rows = [state | one for state in _case_states(summary) for one in state.get("stripes", ())]
    columns = {"measure": "intensity_measure", "level": "level", "unit": "intensity_unit"}
    counts = {"records [count]": "records", "share that reaches it [-]": "share"}
    return keyed_frame(rows, _first(summary) | columns | counts)


def _selection(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    rows = [case | one for case in summary["cases"] for one in case["selection"] or ()]
    columns = {
        "measure": "intensity_measure",
        "level [g]": "level",
        "pool [count]": "pool",
        "records [count]": "records",
        "events [count]": "events",
        "largest error of the spectrum [-]": "spectrum_error",
        "of the dispersion [-]": "sigma_error",
        "least scale": "least_scale",
        "largest scale": "largest_scale",
    }
    return keyed_frame(rows, columns).drop_duplicates()


def _selected(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    rows = []
    for number, case in enumerate(summary["cases"]):
        if case["selection"]:
            cells = data[f"cases/{number}/demands"]
            for level, record in np.argwhere(cells["selected"].to_numpy().T):
                at, own = float(cells["level"][level]), float(cells["unscaled_intensity"][record])
                rows.append(
                    (
                        case["fill"],
                        case["intensity_measure"],
                        at,
                        cells["record"].item(record),
                        at / own,
                    )
                )
    return pd.DataFrame(rows, columns=["fill [-]", "measure", "level [g]", "record", "scale [-]"])


def _first(summary: Summary) -> dict[str, str]:
    return {"limit state": "name"} | ({"fill [-]": "fill"} if summary["filling"] else {})


def _sweep(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    unit = summary["sweep"]["unit"]
    band = {f"16% [{unit}]": "q16", f"median [{unit}]": "median", f"84% [{unit}]": "q84"}
    first = {key: key for key in ("input", "value", "unit")}
    return keyed_frame(summary["sweep"]["rows"], first | band | {"failed [count]": "failed"})


TABLES_BY_KEY: dict[str, dict[str, Maker]] = {
    "decisions": {"decisions": _decisions},
    "filling": {"by_level": _by_level, "tolerable_levels": _tolerable, "levels_in_use": _in_use},
    "cases": {
        "case_fragility": _case_fragility,
        "case_checks": _case_checks,
        "case_records": _case_records,
        "stripes": _stripes,
        "selection": _selection,
        "selected_records": _selected,
    },
    "sweep": {"sweep": _sweep},
}
