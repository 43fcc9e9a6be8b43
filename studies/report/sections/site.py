"""What the interval holds, and how the site's own spectra change the rates."""

import pandas as pd
import xarray as xr

from studies.report.section import Section, has, keyed_frame, template_beside
from studies.report.sections.cases import first_columns
from studies.results.stored import Summary, is_corrected

_NOTABLE_WEIGHT = 0.05
_COLUMNS = {
    "responds to": "mix",
    "found by": "site.by",
    "scatter left between records [-]": "site.scatter",
    "factor on the mean rate": "site.factor",
}


def scope(summary: Summary) -> list[str]:
    """A sentence on what the interval includes, and one on what it is conditional on."""
    if not (known := summary.get("uncertainty")):
        return []
    hazards, settings = known["hazards"], summary["settings"]
    errors = sorted(set(known["model_errors"].values()))
    has_curves = settings["procedure"] != "single_stripe"
    size = " to ".join(f"{error:g}" for error in dict.fromkeys((errors[0], errors[-1])))
    model = f"{'an assumed' if known['model_error_is_default'] else 'a'} model error of {size}"
    of_hazard, of_site = (
        [bool(one[key]) for one in hazards] for key in ("uncertain", "earthquakes")
    )
    shaped = all(one["earthquakes"] or one["other_measures"] for one in hazards)
    included = {
        "the uncertain inputs": summary["samples"] > 1,
        "the limited number of records": True,
        "the error of the correction for spectral shape": any(of_site),
        "the surrogate's error": settings["method"] != "direct",
        model: errors[-1] and has_curves,
        "the uncertainty of the hazard": any(of_hazard),
    }
    cases = summary["cases"] or [settings]
    conditions = {
        "an exact model": not (errors[-1] and has_curves),
        "an exact hazard curve": not all(of_hazard),
        "the earthquakes given and their ground-motion model": any(of_site)
        or settings["selection"],
        "the site's spectra being like the records'": not (shaped or settings["selection"]),
        "the site's spectra being like the records' about each state's measure": shaped
        and not all(of_site),
        "one horizontal component acting alone": any(
            one["components"] == "single" for one in cases
        ),
        "the inputs' distributions": summary["samples"] > 1,
        "the limit states that were assessed": True,
    }
    return [
        f"The interval includes {listed([text for text, holds in included.items() if holds])}.",
        f"It is conditional on {listed([text for text, holds in conditions.items() if holds])}.",
    ]


def listed(parts: list[str]) -> str:
    """The parts of a sentence, with commas and a last "and"."""
    *first, last = parts
    return f"{', '.join(first)}{',' * (len(first) > 1)} and {last}" if first else last


def earthquakes(keys: Summary) -> str:
    """Those of one hazard, in words."""
    if keys["spectrum"]:
        return f"the spectrum in {keys['spectrum']}"
    files, scenario = keys["disaggregation"], keys["scenario"]
    source = (
        f"magnitude {scenario['magnitude']:g} at {scenario['distance']:g} km"
        if scenario
        else f"the disaggregation in {files if isinstance(files, str) else listed(files)}"
    )
    return f"{source}, {keys['mechanism']}, on a vs30 of {keys['vs30']:g} m/s, by {keys['model']}"


def _mix(site: Summary) -> str:
    parts = sorted(site["measures"], key=lambda one: -one["weight"])
    if len(parts) == 1:
        return parts[0]["measure"]
    notable = (one for one in parts if one["weight"] >= _NOTABLE_WEIGHT)
    return ", ".join(f"{one['weight']:.0%} {one['measure']}" for one in notable)


def _table(summary: Summary, data: xr.DataTree) -> pd.DataFrame | None:
    if tanks := [one for one in (summary["farm"] or {}).get("tanks", ()) if one["site_factor"]]:
        return keyed_frame(
            tanks, {"tank": "id", "site": "site", "factor on the mean rate": "site_factor"}
        )
    rows = [
        state | {"fill": case.get("fill"), "mix": _mix(state["site"])}
        for case in summary["cases"] or [summary]
        for state in case["limit_states"]
        if state.get("site")
    ]
    return keyed_frame(rows, first_columns(summary) | _COLUMNS) if rows else None


SECTION = Section(
    name="site",
    title="The site, and the error of the model",
    applies=has("uncertainty"),
    template=template_beside(__file__),
    tables={"site_spectra": _table},
    words=(earthquakes, listed, is_corrected),
)
