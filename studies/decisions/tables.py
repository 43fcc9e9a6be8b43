"""The tables of decisions, filling levels, cases and sweeps."""

from typing import Any

import pandas as pd
import xarray as xr

from studies.population.tables import Maker, keyed_frame

Summary = dict[str, Any]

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
    first = {"limit state": "name"} | ({"fill [-]": "fill"} if summary["filling"] else {})
    return keyed_frame(rows, first | columns)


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
    },
    "sweep": {"sweep": _sweep},
}
