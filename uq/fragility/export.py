"""Fragility curves in the formats of OpenQuake, pelicun, and probit tables."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from uq.errors import InputError, logged
from uq.fragility.curve import FragilityCurve
from uq.motions.intensity import IntensityMeasure
from uq.tables.writing import csv_text

States = Mapping[str, FragilityCurve | None]
Measures = Mapping[str, IntensityMeasure]

# OpenQuake holds a curve flat outside its range, so the range runs this many betas either side.
_REACH = 5.0
_POINTS = 120
_NOTABLE = 1e-4
_SA = re.compile(r"Sa\(([\d.]+) s\)")


@dataclass(frozen=True)
class Export:
    """The ``text`` of a file, and ``warnings`` on what the format cannot hold."""

    text: str
    warnings: tuple[str, ...]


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
            "They are written as tables, in which a milder state is at least as likely as a worse."
            if format == "openquake"
            else "Differences between them can be negative."
        )
        warnings.append(f"The curves of {', '.join(crossed)} cross. {effect}")
    if absent:
        warnings.append(f"Never reached, and so with no chance in the file: {', '.join(absent)}.")
    return Export(_WRITERS[format](curves, measures), logged(warnings))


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
    """NRML 0.5. It takes a curve's arithmetic mean and deviation, and PGV in cm/s."""
    add, root = ElementTree.SubElement, ElementTree.Element("nrml")
    root.set("xmlns", "http://openquake.org/xmlns/nrml/0.5")
    model = add(
        root, "fragilityModel", id="tankuq", assetCategory="buildings", lossCategory="structural"
    )
    add(model, "description").text = "Liquid storage tanks, by tankuq"
    labels = [re.sub(r"[^\w-]", "_", state) for state in next(iter(curves.values()))]
    add(model, "limitStates").text = " ".join(labels)
    every = [one for states in curves.values() for one in states.values() if one]

    def listed(values: np.ndarray) -> str:
        return " ".join(f"{value:.6g}" for value in values)

    for tank, states in curves.items():
        measure = measures[tank]
        peak, unit = measure.name in ("PGA", "PGV"), 100.0 if measure.name == "PGV" else 1.0
        name = measure.name if peak else f"SA({_period(measure, 'OpenQuake')})"
        known = [one for one in states.values() if one]
        grid, function = _grid(known or every), add(model, "fragilityFunction", id=tank)
        low, high = (f"{unit * end:.6g}" for end in grid[[0, -1]])
        if len(known) < len(states) or _cross(states):
            function.set("format", "discrete")
            add(function, "imls", imt=name, noDamageLimit=low).text = listed(unit * grid)
            or_worse = np.maximum.accumulate(_probabilities(states, grid)[::-1])[::-1]
            for label, values in zip(labels, or_worse, strict=True):
                add(function, "poes", ls=label).text = listed(values.round(9))
            continue
        function.attrib |= {"format": "continuous", "shape": "logncdf"}
        add(function, "imls", imt=name, noDamageLimit=low, minIML=low, maxIML=high)
        for label, curve in zip(labels, known, strict=True):
            mean = unit * curve.median * math.exp(curve.beta**2 / 2)
            deviation = mean * math.sqrt(math.expm1(curve.beta**2))
            add(function, "params", ls=label, mean=f"{mean:.6g}", stddev=f"{deviation:.6g}")
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


def _pelicun(curves: Mapping[str, States], measures: Measures) -> str:
    """Marked directional, or pelicun would multiply the demand by 1.2."""
    peaks = {"PGA": "Peak Ground Acceleration", "PGV": "Peak Ground Velocity"}
    rows = []
    for tank, states in curves.items():
        measure = measures[tank]
        demand = peaks.get(measure.name) or f"Spectral Acceleration|{_period(measure, 'pelicun')}"
        row: dict[str, object] = {
            # To pelicun, a hyphen parts the levels of a name.
            "ID": tank.replace("-", "."),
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
