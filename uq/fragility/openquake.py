"""Fragility curves as OpenQuake's NRML 0.5.

Every curve is written as a table. OpenQuake integrates a continuous one over just 20 evenly spaced
levels, which can make its rate many times too high.
"""

import itertools
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from xml.etree import ElementTree

import numpy as np

from uq._types import Array
from uq.fragility.curve import FragilityCurve

States = Mapping[str, FragilityCurve | None]

# Under a steep hazard, most of a rate comes from several betas below the median.
_BETAS_BELOW, _BETAS_ABOVE = 7.0, 5.0
_STEP_IN_BETAS = 0.12
# OpenQuake leaves out all shaking above a table's last level, so the table runs far beyond.
_COARSE_STEP, _BEYOND = 0.125, 30.0
_LOWEST, _HIGHEST = 1e-8, 1e4
_LONGEST_ID = 70
# What its parser and its exposure models refuse in the id of a tank, and in the name of a state.
_NOT_IN_TANK, _NOT_IN_STATE = r"""[^!-~]|[#'"]""", r"[^A-Za-z0-9_:-]"


def tank_ids(names: Iterable[str]) -> dict[str, str]:
    """An id for each tank that OpenQuake accepts, and that no other has."""
    return _distinct(list(names), _NOT_IN_TANK, "tank", taken=())


def state_ids(names: Iterable[str]) -> dict[str, str]:
    """The same for each state."""
    return _distinct(list(names), _NOT_IN_STATE, "state", taken=("no_damage",))


def _distinct(
    names: list[str], refused: str, fallback: str, taken: Sequence[str]
) -> dict[str, str]:
    """A name that is acceptable as it is stays so."""
    ids = {
        name: name
        for name in names
        if 0 < len(name) <= _LONGEST_ID and not re.search(refused, name) and name not in taken
    }
    used = {*taken, *ids}
    for name in (name for name in names if name not in ids):
        letters = "".join(
            c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
        )
        stem = re.sub(f"(?:{refused})+", "_", letters.replace("'", "")).strip("_")
        stem = stem[:_LONGEST_ID] or fallback
        options = itertools.chain([stem], (f"{stem}_{count}" for count in itertools.count(2)))
        ids[name] = next(one for one in options if one not in used)
        used.add(ids[name])
    return {name: ids[name] for name in names}


def nrml(curves: Mapping[str, States], measures: Mapping[str, str]) -> str:
    """``measures`` holds OpenQuake's name for each tank's. It takes PGV in cm/s."""
    add, root = ElementTree.SubElement, ElementTree.Element("nrml")
    root.set("xmlns", "http://openquake.org/xmlns/nrml/0.5")
    model = add(
        root, "fragilityModel", id="tankuq", assetCategory="buildings", lossCategory="structural"
    )
    add(model, "description").text = "Liquid storage tanks, by tankuq"
    labels = list(state_ids(next(iter(curves.values()))).values())
    add(model, "limitStates").text = " ".join(labels)
    some = next(one for states in curves.values() for one in states.values() if one)
    for tank, own_id in tank_ids(curves).items():
        states, unit = curves[tank].values(), 100.0 if measures[tank] == "PGV" else 1.0
        levels = _levels([one for one in states if one] or [some])
        function = add(model, "fragilityFunction", id=own_id, format="discrete")
        lowest = _listed(unit * levels[:1])
        add(function, "imls", imt=measures[tank], noDamageLimit=lowest).text = _listed(
            unit * levels
        )
        chances = np.array([one.probability(levels) if one else 0 * levels for one in states])
        or_worse = np.maximum.accumulate(chances[::-1])[::-1]
        for label, values in zip(labels, or_worse, strict=True):
            add(function, "poes", ls=label).text = _listed(values.round(15))
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


def _levels(curves: list[FragilityCurve]) -> Array:
    """Close where a curve rises. Log steps are powers of 2, so that tanks share their levels."""
    spans = [
        (
            math.log(one.median) - _BETAS_BELOW * one.beta,
            math.log(one.median) + _BETAS_ABOVE * one.beta,
            min(2.0 ** math.floor(math.log2(_STEP_IN_BETAS * one.beta)), _COARSE_STEP),
        )
        for one in curves
    ]
    lowest, highest = min(span[0] for span in spans), max(span[1] for span in spans)
    spans.append((lowest, max(highest, 0.0) + math.log(_BEYOND), _COARSE_STEP))
    logs = [
        step * np.arange(math.floor(low / step), math.ceil(high / step) + 1)
        for low, high, step in spans
    ]
    levels = np.exp(np.clip(np.concatenate(logs), math.log(_LOWEST), math.log(_HIGHEST)))
    return np.unique([float(f"{level:.6g}") for level in levels])


def _listed(values: Array) -> str:
    return " ".join(f"{value:.6g}" for value in values)
