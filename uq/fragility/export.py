"""Fragility curves in the formats of OpenQuake, pelicun, and probit tables."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from uq.errors import InputError, first_few, logged
from uq.fragility.curve import FragilityCurve
from uq.fragility.openquake import States, nrml, state_ids, tank_ids
from uq.motions.intensity import IntensityMeasure
from uq.tables.writing import csv_text

Measures = Mapping[str, IntensityMeasure]

# Curves are compared over this many betas either side of their medians.
_REACH = 5.0
_POINTS = 120
_NOTABLE = 1e-4
_SA = re.compile(r"Sa\(([\d.]+) s\)")


@dataclass(frozen=True)
class Export:
    """The ``text`` of a file, and ``warnings`` on what the format cannot hold.

    ``renamed`` lists each tank or state whose name the format cannot hold, as its ``kind``, its
    ``name``, and its ``id`` in the file.
    """

    text: str
    warnings: tuple[str, ...]
    renamed: list[dict[str, str]] = field(default_factory=list)


def export_curves(curves: Mapping[str, States], format: str) -> Export:
    """``curves`` by tank and then by state, as ``openquake``, ``pelicun`` or ``probit``.

    Every tank has the same states, mildest first, and each curve is that of its state or worse.
    None stands for a state that is never reached. The curves must name their measure.
    """
    if format not in _WRITERS:
        raise InputError(f"the format {format!r} is unknown. Use {', '.join(_WRITERS)}.")
    known = [curve for states in curves.values() for curve in states.values() if curve]
    if len({tuple(states) for states in curves.values()}) > 1 or not known:
        raise InputError("give every tank the same states, and one or more curves in all.")
    named = {
        name: {one.measure for one in states.values() if one} for name, states in curves.items()
    }
    if any(None in own or len(own) > 1 for own in named.values()):
        raise InputError("the curves of each tank must all name one intensity measure.")
    measures: Any = {name: next(iter(own), known[0].measure) for name, own in named.items()}
    crossed = [name for name, states in curves.items() if _cross(states)]
    absent = [f"{name} {s}" for name, states in curves.items() for s in states if not states[s]]
    warnings = []
    if crossed:
        effect = (
            "In the file, a milder state is made at least as likely as a worse one."
            if format == "openquake"
            else "Differences between them can be negative."
        )
        warnings.append(f"The curves of {', '.join(crossed)} cross. {effect}")
    if absent:
        warnings.append(f"Never reached, and so with no chance in the file: {', '.join(absent)}.")
    text, renamed = _WRITERS[format](curves, measures), _renamed(curves, format)
    if format == "openquake" and renamed:
        pairs = first_few([f"{one['name']!r} is {one['id']}" for one in renamed], 8)
        warnings.append(f"OpenQuake cannot take some names, so in its file {pairs}.")
    return Export(text, logged(warnings), renamed)


def _renamed(curves: Mapping[str, States], format: str) -> list[dict[str, str]]:
    ids = {"tank": {name: _pelicun_id(name) for name in curves}} if format == "pelicun" else {}
    if format == "openquake":
        ids = {"tank": tank_ids(curves), "state": state_ids(next(iter(curves.values())))}
    return [
        {"kind": kind, "name": name, "id": own}
        for kind, names in ids.items()
        for name, own in names.items()
        if own != name
    ]


def _grid(curves: list[FragilityCurve]) -> np.ndarray:
    ends = [one.median * math.exp(side * _REACH * one.beta) for one in curves for side in (-1, 1)]
    return np.geomspace(min(ends), max(ends), _POINTS)


def _probabilities(states: States, grid: np.ndarray) -> np.ndarray:
    return np.array([one.probability(grid) if one else 0 * grid for one in states.values()])


def _cross(states: States) -> bool:
    known = [one for one in states.values() if one]
    return bool(known and (np.diff(_probabilities(states, _grid(known)), axis=0) > _NOTABLE).any())


def _period(measure: IntensityMeasure, program: str) -> float:
    if not (match := _SA.fullmatch(measure.name)):
        raise InputError(f"{program} cannot be given {measure}. Use PGA, PGV or Sa at 5% damping.")
    return float(match[1])


def _openquake(curves: Mapping[str, States], measures: Measures) -> str:
    names = {
        tank: one.name if one.name in ("PGA", "PGV") else f"SA({_period(one, 'OpenQuake')})"
        for tank, one in measures.items()
    }
    return nrml(curves, names)


def _pelicun_id(name: str) -> str:
    """To pelicun, a hyphen parts the levels of a name."""
    return name.replace("-", ".")


def _pelicun(curves: Mapping[str, States], measures: Measures) -> str:
    """Marked directional, or pelicun would multiply the demand by 1.2."""
    peaks = {"PGA": "Peak Ground Acceleration", "PGV": "Peak Ground Velocity"}
    rows = []
    for tank, states in curves.items():
        measure = measures[tank]
        demand = peaks.get(measure.name) or f"Spectral Acceleration|{_period(measure, 'pelicun')}"
        row: dict[str, object] = {
            "ID": _pelicun_id(tank),
            "Incomplete": int(not any(states.values())),
            "Demand-Type": demand,
            "Demand-Unit": "mps" if measure.name == "PGV" else "g",
            "Demand-Offset": 0,
            "Demand-Directional": 1,
        }
        for number, curve in enumerate(states.values(), 1):
            values = ("lognormal", curve.median, curve.beta) if curve else (None,) * 3
            keys = (f"LS{number}-{key}" for key in ("Family", "Theta_0", "Theta_1"))
            row |= dict(zip(keys, values, strict=True))
        rows.append(row)
    if len({row["ID"] for row in rows}) < len(rows):
        raise InputError(
            "two names differ only by a hyphen, which pelicun cannot hold. Rename one."
        )
    return _csv(rows)


def _probit(curves: Mapping[str, States], measures: Measures) -> str:
    """Y = k1 + k2 ln(intensity), and the probability is Phi(Y - 5)."""
    return _csv(
        [
            {
                "id": tank,
                "limit_state": state,
                "intensity_measure": measures[tank].name,
                "unit": measures[tank].unit,
                "k1": 5 - math.log(curve.median) / curve.beta,
                "k2": 1 / curve.beta,
                "median": curve.median,
                "beta": curve.beta,
            }
            for tank, states in curves.items()
            for state, curve in states.items()
            if curve
        ]
    )


def _csv(rows: list[dict[str, object]]) -> str:
    return csv_text(pd.DataFrame(rows))


_WRITERS: dict[str, Callable[[Mapping[str, States], Measures], str]] = {
    "openquake": _openquake,
    "pelicun": _pelicun,
    "probit": _probit,
}
