"""The tables of a study's results, with units in their headers."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import xarray as xr

from studies.decisions import tables as of_decisions
from studies.findings import design_tables as of_designs
from studies.population import tables as of_populations
from studies.report.frames import Maker, Summary, keyed_frame
from uq.motions.record import a_over_v_class


def _per_state(summary: Summary, columns: dict[str, str]) -> pd.DataFrame:
    """One row for each limit state. ``columns`` maps a header to a dotted key of the summary."""
    return keyed_frame(summary["limit_states"], {"limit state": "name"} | columns)


def _risk(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    labels = {"mean": "mean", "q05": "5%", "q50": "median", "q95": "95%"}
    period = f"probability in {summary['years']:g} years"
    return _per_state(
        summary,
        {f"rate, {label} [1/year]": f"annual_rate.{key}" for key, label in labels.items()}
        | {f"{period}, {label} [-]": f"probability.{key}" for key, label in labels.items()}
        | {"probability above target [-]": "probability_above_target"},
    )


def _fragility(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    return _per_state(
        summary,
        {
            f"median {summary['intensity_measure']} [{summary['intensity_unit']}]": "median",
            "beta, aleatory [-]": "beta",
            "beta, epistemic [-]": "beta_epistemic",
            "curves that cross [count]": "curves.observed",
            "censored above [count]": "curves.above",
            "censored below [count]": "curves.below",
        },
    )


def _variance(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    sources = {
        "inputs": "uncertain inputs",
        "records": "finite records",
        "surrogate": "surrogate",
        "hazard": "hazard",
    }
    return _per_state(summary, {f"{v} [-]": f"variance_shares.{k}" for k, v in sources.items()})


def _rows(summary: Summary, key: Callable[[Summary], Any], columns: dict[str, str]) -> pd.DataFrame:
    """One row for each entry that ``key`` finds in each limit state."""
    rows = [
        [s["name"], *map(row.get, columns.values())]
        for s in summary["limit_states"]
        for row in key(s)
    ]
    return pd.DataFrame(rows, columns=["limit state", *columns])


def _ranking(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    columns = {
        "input": "name",
        "share of the variance [-]": "effect",
        "95% interval, from [-]": "low",
        "95% interval, to [-]": "high",
        "share by itself [-]": "alone",
    }
    return _rows(summary, lambda state: state["ranking"]["effects"], columns)


def _swings(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    columns = {
        "input": "name",
        "lowest quarter [1/year]": "low",
        "highest quarter [1/year]": "high",
    }
    return _rows(summary, lambda state: state["aleatory_swings"], columns)


def _modes(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    def rows(state: Summary) -> list[Summary]:
        found = state["failure_modes"] or {"shares": {}}
        return [
            {"mode": name, "share": share, "dominant": name == found["dominant"]}
            for name, share in found["shares"].items()
        ]

    columns = {"failure mode": "mode", "comes first [-]": "share", "dominant": "dominant"}
    return _rows(summary, rows, columns)


def _level_header(summary: Summary) -> str:
    return f"{summary['intensity_measure']} [{summary['intensity_unit']}]"


def _damage(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    headers = [_level_header(summary), "worst state reached", "probability [-]"]
    if "damage" not in data:
        return pd.DataFrame(columns=headers)
    return data["damage"]["probability"].to_series().reset_index().set_axis(headers, axis="columns")


def _demand_based(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    frame = data["demand_fragility"]["probability"].to_series().reset_index()
    return frame.set_axis(
        ["limit state", _level_header(summary), "probability [-]"], axis="columns"
    )


def _surrogate(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    columns = {
        "log error of one rate [-]": "error",
        "error of the mean rate [-]": "bias",
        "its standard error [-]": "bias_error",
        "reliable": "reliable",
    }
    return _per_state(summary, {header: f"surrogate.{key}" for header, key in columns.items()})


def _diagnostics(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    return _per_state(
        summary,
        {
            "largest R-hat [-]": "diagnostics.r_hat_max",
            "least ESS [count]": "diagnostics.ess_min",
            "divergences [count]": "diagnostics.divergences",
            "reliable": "diagnostics.reliable",
            "gap to empirical curve [-]": "misfit",
        },
    )


def _rate_checks(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    return _per_state(
        summary,
        {
            "fitted mean [1/year]": "annual_rate.mean",
            "counted, at least [1/year]": "counted_rate.low",
            "counted, at most [1/year]": "counted_rate.high",
            "sampling error of the mean [-]": "sampling_error",
            "share outside hazard table [-]": "share_outside_table",
            "share outside levels [-]": "share_outside_levels",
        },
    )


def _inputs(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    return pd.DataFrame(summary["inputs"]).rename(columns={"name": "input"})


def _tank(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    names = {"name": "property", "nominal": "at median inputs", "min": "least", "max": "greatest"}
    return pd.DataFrame(summary["tank"], columns=["name", "unit", "nominal", "min", "max"]).rename(
        columns=names
    )


def _records(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    names = {
        "unscaled_intensity": f"{summary['intensity_measure']} as recorded "
        f"[{summary['intensity_unit']}]",
        "magnitude": "magnitude",
        "distance": "distance [km]",
        "a_over_v": "a/v [g s/m]",
        "class": "a/v class",
        "arias_intensity": "Arias intensity [m/s]",
        "significant_duration": "duration, 5 to 95% [s]",
        "dt": "time step [s]",
        "lowest_usable_frequency": "lowest usable frequency [Hz]",
    } | ({"vertical": "vertical component"} if summary["settings"]["vertical"] else {})
    frame = data["records"].to_dataset().to_dataframe().reset_index()
    frame["class"] = frame["a_over_v"].map(a_over_v_class)
    return frame[["record", "recording", *names]].rename(columns=names)


def _curves(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    names = {
        "limit_state": "limit state",
        "intensity": _level_header(summary),
        **{key: f"probability, {key} [-]" for key in ("empirical", "mean", "q05", "q50", "q95")},
    }
    frame = data["fragility"].to_dataset().to_dataframe(["limit_state", "intensity"]).reset_index()
    return frame[list(names)].rename(columns=names)


TABLES: dict[str, Maker] = {
    "risk": _risk,
    "fragility": _fragility,
    "fragility_curves": _curves,
    "demand_based_fragility": _demand_based,
    "failure_modes": _modes,
    "damage_states": _damage,
    "variance": _variance,
    "ranking": _ranking,
    "aleatory_swings": _swings,
    "measures": of_decisions.measures,
    "surrogate": _surrogate,
    "diagnostics": _diagnostics,
    "rate_checks": _rate_checks,
    "inputs": _inputs,
    "tank": _tank,
    "records": _records,
}
TABLES_BY_KEY = of_populations.TABLES_BY_KEY | of_decisions.TABLES_BY_KEY | of_designs.TABLES_BY_KEY


def make_tables(summary: Summary, data: xr.DataTree) -> dict[str, pd.DataFrame]:
    """Every table, by the name of its file."""
    makers = TABLES
    if summary["farm"] or summary["cases"]:
        kept = ("inputs", "records") if summary["farm"] else ("risk", "inputs", "tank", "measures")
        makers = {name: TABLES[name] for name in kept}
    for key, more in TABLES_BY_KEY.items():
        makers = makers | (more if summary[key] else {})
    return {name: make(summary, data) for name, make in makers.items()}
