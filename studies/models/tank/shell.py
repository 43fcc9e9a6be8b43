"""The wall as a shell, and where on it each limit state is reached."""

from collections.abc import Collection
from typing import Any, ClassVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import uq
from studies.file.tank_section import Tank
from studies.file.tank_study import TankSettings
from studies.models.protocol import Details, Motions, Property
from studies.models.tank.part import Part, Shown, Stored, Tanks, Values, table_of
from studies.notices import Notice

_ON_THE_WALL = ("elastic_buckling", "elephant_foot", "yielding", "radial_displacement")
_PROFILES = ("radial_displacement", "meridional_stress", "hoop_stress", "von_mises")
_BAND = {"q16": 0.16, "q50": 0.5, "q84": 0.84}
_SECONDS_PER_HISTORY, _SECONDS_PER_WALL = 0.012, 0.2
_SECONDARY = (
    "Secondary buckling decides it, with the peak hoop compression as a static load all round. "
    "That is a lower bound: in a nonlinear shell model, buckles took about twice the shaking to "
    "grow."
)


class Shell(Part):
    shown: ClassVar = {
        "radial_displacement": Shown("Radial displacement", "mm", 1e3),
        "von_mises": Shown("Von Mises stress", "MPa", 1e-6),
    }

    def applies(self, keys: Tank) -> bool:
        return keys.shell is not None

    def build(self, keys: Tank, values: Values) -> dict[str, Any]:
        assert keys.shell is not None
        numbers = range(1, len(keys.shell.rings) + 1)
        rings = tuple(uq.Ring(**table_of(values, f"tank.shell.rings.{n}")) for n in numbers)
        return {"shell": uq.Shell(rings=rings, **keys.shell.model_dump(exclude={"rings"}))}

    def is_linear(self, keys: Tank) -> bool:
        return True

    def seconds(self, tanks: Tanks, motions: Motions) -> float:
        samples, shape = tanks.study.analysis.samples, tanks.drawn.shape
        walls = np.prod(shape) / (samples * len(motions))
        history = _SECONDS_PER_HISTORY + _SECONDS_PER_WALL * float(walls)
        return history / len(tanks.study.analysis.levels)

    def inputs(self, study: TankSettings) -> dict[str, object]:
        own = study.tank.shell.model_dump(exclude={"rings"}) if study.tank.shell else {}
        return {f"tank.shell.{key}": value for key, value in own.items()}

    def choices(self, keys: Tank) -> dict[str, object]:
        return {f"shell.{key}": getattr(keys.shell, key, None) for key in ("top", "foot")}

    def describe(self, keys: Tank) -> dict[str, Any]:
        shell = keys.shell
        return {
            "shell": shell and shell.model_dump(exclude={"rings"}) | {"rings": len(shell.rings)}
        }

    def properties(self, tanks: Tanks) -> list[Property]:
        period = uq.Wall.from_tank(tanks.nominal).impulsive_period
        return [Property("Impulsive period of the shell", "s", period)]

    def details(self, tanks: Tanks, motions: Motions) -> Details:
        if not (names := [n for n, kind in tanks.study.states.items() if kind in _ON_THE_WALL]):
            return Details()
        entries, group = _governing_places(tanks, motions, names)
        notices = [
            Notice("secondary_buckling", "caution", _SECONDARY, limit_state=entry["name"])
            for entry in entries
            if (entry["secondary"] or 0) > 0.5
        ]
        return Details({"wall": entries}, {"wall": group}, notices)

    def assumptions(self, settings: Stored, types: Collection[str]) -> dict[str, str]:
        if not (shell := settings["shell"]):
            return {}
        top = "open" if shell["top"] == "open" else "held round"
        rings = f"{shell['rings'] or 'no'} ring{'s' * (shell['rings'] != 1)}"
        text = (
            f"is a linear thin shell, {shell['foot']} at its foot and {top} at its top, with "
            f"{rings}. The liquid acts on it by potential flow. Elastic buckling is the first of "
            "diamond buckling by EN 1998-4, and secondary buckling under the impulsive suction "
            "taken as a static load. Yielding is of the membrane stress. Nothing softens the wall "
            "after a limit state, so later ones are those of a wall that is still whole."
        )
        return {"The wall": text}


def _governing_places(
    tanks: Tanks, motions: Motions, names: list[str]
) -> tuple[list[dict[str, Any]], xr.Dataset]:
    """The summary's ``wall`` and the group of that name, for the tank at its median inputs.

    Each record is taken at the first level at which it reaches the limit state, or at the highest.
    """
    study, tank = tanks.study, tanks.nominal
    assert tank.shell is not None
    wall, settings = uq.Wall.from_tank(tank), study.analysis
    levels = np.array(settings.levels)
    envelopes = [
        wall.envelopes(motion, settings.intensity_measure.scale_factor(motion, 1.0) * levels)
        for motion in motions
    ]
    demands = {str(n): np.array([one[n] for one in envelopes]) for n in envelopes[0]}
    waves = np.array([one["secondary_buckling"].attrs["waves"] for one in envelopes])
    demands["wall_compression"] = demands["meridional_stress"]
    entries, profiles, first = [], [], len(levels) - 1
    for name in names:
        capacity = tanks.capacity(name)
        ratio = uq.utilisation(study.states[name], tank, demands, capacity=capacity)
        passed = ratio.max(axis=1) >= 1
        level = np.where(passed.any(axis=1), passed.argmax(axis=1), len(levels) - 1)
        first, records = min(first, int(np.median(level))), np.arange(len(level))
        profile = ratio[records, :, level]
        station = profile.argmax(axis=1)
        profiles.append(np.quantile(profile.T / profile.max(axis=1), list(_BAND.values()), axis=1))
        entry = {"name": name, "fill": float(tank.fill), **_place(envelopes[0], station)}
        entry |= {"secondary": None, "waves": None}
        if study.states[name] == "elastic_buckling":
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
    return entries, group


def _place(stations: xr.Dataset, station: NDArray[np.intp]) -> dict[str, Any]:
    """The course that governs most often, in what share of the records, and at what height."""
    courses, heights = (stations[name].to_numpy()[station] for name in ("course", "height"))
    course = int(np.bincount(courses).argmax())
    return {
        "course": course,
        "share": float(np.mean(courses == course)),
        "height": float(np.median(heights[courses == course])),
    }
