"""The shell model in the results: where on the wall each limit state is reached."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import uq
from studies.models.tank.model import TankModel
from studies.plan.prepare import Plan

_ON_THE_WALL = ("elastic_buckling", "elephant_foot", "yielding", "radial_displacement")
_PROFILES = ("radial_displacement", "meridional_stress", "hoop_stress", "von_mises")
_BAND = {"q16": 0.16, "q50": 0.5, "q84": 0.84}


def wall_results(plan: Plan) -> tuple[list[dict[str, Any]] | None, dict[str, xr.Dataset]]:
    """The summary's ``wall`` and the group of that name, for the tank at its median inputs.

    Each record is taken at the first level at which it reaches the limit state, or at the highest.
    """
    model = plan.model
    if not isinstance(model, TankModel) or not (tank := model.tank({})).shell:
        return None, {}
    if not (names := [n for n, kind in plan.study.states.items() if kind in _ON_THE_WALL]):
        return None, {}
    wall, settings = uq.Wall.from_tank(tank), plan.study.analysis
    levels = np.array(settings.levels)
    envelopes = [
        wall.envelopes(motion, settings.intensity_measure.scale_factor(motion, 1.0) * levels)
        for motion in plan.motions
    ]
    demands = {str(n): np.array([one[n] for one in envelopes]) for n in envelopes[0]}
    waves = np.array([one["secondary_buckling"].attrs["waves"] for one in envelopes])
    demands["wall_compression"] = demands["meridional_stress"]
    entries, profiles, first = [], [], len(levels) - 1
    for name in names:
        capacity = model.capacity(name, xr.Dataset(coords={"sample": [0]}))
        ratio = uq.utilisation(plan.study.states[name], tank, demands, capacity=capacity)
        passed = ratio.max(axis=1) >= 1
        level = np.where(passed.any(axis=1), passed.argmax(axis=1), len(levels) - 1)
        first, records = min(first, int(np.median(level))), np.arange(len(level))
        profile = ratio[records, :, level]
        station = profile.argmax(axis=1)
        profiles.append(np.quantile(profile.T / profile.max(axis=1), list(_BAND.values()), axis=1))
        entry = {"name": name, "fill": float(tank.fill), **_place(envelopes[0], station)}
        entry |= {"secondary": None, "waves": None}
        if plan.study.states[name] == "elastic_buckling":
            caved = demands["secondary_buckling"] >= demands["diamond_buckling"]
            entry["secondary"] = float((caved := caved[records, station, level]).mean())
            entry["waves"] = int(np.median(waves[caved])) if caved.any() else None
        entries.append(entry)
    group = xr.Dataset(
        {
            "utilisation": (("limit_state", "quantile", "station"), np.array(profiles)),
            "hoop_at_rest": wall.at_rest["hoop_stress"],
            **{
                name: (
                    "station",
                    np.median(demands[name][..., first], axis=0),
                    envelopes[0][name].attrs,
                )
                for name in _PROFILES
            },
        },
        {"limit_state": names, "quantile": list(_BAND)},
        {"level": float(levels[first]), "rings": [float(ring.height) for ring in tank.shell.rings]},
    )
    return entries, {"wall": group}


def _place(stations: xr.Dataset, station: NDArray[np.intp]) -> dict[str, Any]:
    """The course that governs most often, in what share of the records, and at what height."""
    courses, heights = (stations[name].to_numpy()[station] for name in ("course", "height"))
    course = int(np.bincount(courses).argmax())
    return {
        "course": course,
        "share": float(np.mean(courses == course)),
        "height": float(np.median(heights[courses == course])),
    }


def wall_warnings(entries: list[dict[str, Any]] | None) -> list[str]:
    """A warning on each limit state that secondary buckling decides."""
    return [
        f"{entry['name']}: Secondary buckling decides it, with the peak hoop compression as a "
        "static load all round. That is a lower bound: in a nonlinear shell model, buckles took "
        "about twice the shaking to grow."
        for entry in entries or ()
        if (entry["secondary"] or 0) > 0.5
    ]
