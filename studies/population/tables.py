"""The tables of farms, surfaces and field evidence."""

import pandas as pd
import xarray as xr

from studies.report.frames import Maker, Summary, keyed_frame

_LABELS = {"mean": "mean", "q05": "5%", "q95": "95%"}


def _rate(key: str, name: str = "rate", unit: str = "1/year") -> dict[str, str]:
    return {f"{name}, {text} [{unit}]": f"{key}.{part}" for part, text in _LABELS.items()}


def _curve(summary: Summary) -> dict[str, str]:
    median = f"median {summary['intensity_measure']} [{summary['intensity_unit']}]"
    return {median: "median", "beta, total [-]": "beta"}


def _ranking(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    columns = {"tank": "id", "site": "site", **_rate("annual_rate")}
    columns |= {"rank, 5% [count]": "rank.q05", "rank, 95% [count]": "rank.q95"}
    rows = [
        t | {"mode": t["failure_modes"]["dominant"] or "mixed"} for t in summary["farm"]["tanks"]
    ]
    return keyed_frame(rows, columns | {"failure mode": "mode"})


def _sites(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    columns = {
        "site": "name",
        "tanks [count]": "tanks",
        "sum of the tanks' rates [1/year]": "sum_of_rates",
    }
    return keyed_frame(summary["farm"]["sites"], columns | _rate("volume", "volume", "m³/year"))


def _at_least(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    rows = [{"site": s["name"]} | row for s in summary["farm"]["sites"] for row in s["at_least"]]
    return keyed_frame(rows, {"site": "site", "at least [count]": "k", **_rate("annual_rate")})


def _tank_curves(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    tanks = summary["farm"]["tanks"]
    rows = [
        {"id": t["id"], "state": name} | one for t in tanks for name, one in t["curves"].items()
    ]
    return keyed_frame(rows, {"tank": "id", "state alone": "state", **_curve(summary)})


def _classes(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    columns = {"class": "name", "tanks [count]": "tanks", **_curve(summary)}
    return keyed_frame(summary["farm"]["classes"], columns)


def _inventory(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    rows = [
        t | {"left": ", ".join(t["fallbacks"]).replace("_", " ")} for t in summary["farm"]["tanks"]
    ]
    columns = {"tank": "id", "class": "class", "diameter [m]": "diameter", "height [m]": "height"}
    return keyed_frame(
        rows, columns | {"mean content [m³]": "volume", "from the population": "left"}
    )


def _tank_warnings(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    rows = [
        {"id": t["id"], "text": text} for t in summary["farm"]["tanks"] for text in t["warnings"]
    ]
    return keyed_frame(rows, {"tank": "id", "warning": "text"})


def _evidence(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    found = summary["evidence"]
    entries = [*found["rates"], *({"name": one["id"]} | one for one in found.get("tank_rates", ()))]
    rows = [
        {"name": one["name"], "stage": stage, "rate": one[stage]}
        for one in entries
        for stage in ("simulated", "before", "after")
        if stage in one
    ]
    return keyed_frame(rows, {"of": "name", "stage": "stage", **_rate("rate")})


def _surfaces(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    columns = {
        "limit state": "limit_state",
        "method": "method",
        "tanks [count]": "tanks",
        "with no curve [count]": "tanks_without_curve",
        "unseen tanks [count]": "unseen_tanks",
        "median's typical error [-]": "median_error",
        "its worst [-]": "worst_error",
        "beta's typical error [-]": "beta_error",
    }
    return keyed_frame(summary["surface"]["surfaces"], columns)


TABLES_BY_KEY: dict[str, dict[str, Maker]] = {
    "farm": {
        "tank_ranking": _ranking,
        "sites": _sites,
        "at_least": _at_least,
        "tank_fragility": _tank_curves,
        "class_fragility": _classes,
        "inventory": _inventory,
        "tank_warnings": _tank_warnings,
    },
    "evidence": {"evidence": _evidence},
    "surface": {"surfaces": _surfaces},
}
"""The tables that exist only where the summary has that key."""
