"""What the answer rests on: the model, the records, the statistics and the inputs."""

import pandas as pd
import xarray as xr

from studies.models.description import assumptions
from studies.report.section import Section, always, template_beside
from studies.results.stored import Summary, is_corrected
from uq.motions.record import a_over_v_class


def _inputs(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    return pd.DataFrame(summary["inputs"]).rename(columns={"name": "input"})


def _tank(summary: Summary, data: xr.DataTree) -> pd.DataFrame | None:
    if summary["farm"]:
        return None
    names = {"name": "property", "nominal": "at median inputs", "min": "least", "max": "greatest"}
    return pd.DataFrame(summary["tank"], columns=["name", "unit", "nominal", "min", "max"]).rename(
        columns=names
    )


def _records(summary: Summary, data: xr.DataTree) -> pd.DataFrame | None:
    if summary["cases"]:
        return None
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


SECTION = Section(
    name="assumptions",
    title="Assumptions",
    applies=always,
    template=template_beside(__file__),
    tables={"inputs": _inputs, "tank": _tank, "records": _records},
    words=(assumptions, is_corrected),
)
