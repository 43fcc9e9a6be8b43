"""Reading OpenQuake's disaggregation by magnitude and distance."""

import math
import re
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from uq._types import Array
from uq.errors import Doubt, InputError
from uq.motions.intensity import IntensityMeasure
from uq.remedies import setting
from uq.tables.columns import ColumnMap, Columns, Role, read_columns
from uq.tables.decimals import is_number

# A disaggregation of an intensity beyond this factor may be of other earthquakes.
_FAR = 1.5
_OTHER_AXES = re.compile(r"eps|ε|trt|lon|lat|poe|rlz|source", re.I)
DISAGGREGATION_ROLES = {
    "mag": Role(usual=("magnitude|mw",)),
    "dist": Role(usual=("distance",), unit="km"),
    "iml": Role(unit="g"),
    "imt": Role(label=True),
    "mean": Role(),
    "poe": Role(),
}


@dataclass(frozen=True, eq=False)
class Disaggregation:
    """``bins`` has the columns level, magnitude, distance [km] and share, of that level's rate.

    The level is NaN if the file does not state it.
    """

    bins: pd.DataFrame
    notices: tuple[str, ...] = ()

    def nearest(self, level: float) -> tuple[pd.DataFrame, tuple[str, ...]]:
        """The bins of the level that is nearest to this one, and a notice if that is far."""
        levels = self.bins["level"]
        if levels.isna().all():
            return self.bins, ()
        own = levels.iloc[np.abs(np.log(levels / level)).argmin()]
        notice = Doubt(
            f"The nearest disaggregation is of {own:.3g} g, and is used for {level:.3g} g.",
            "disaggregation_far",
        )
        return self.bins[levels == own], (notice,) * (abs(math.log(own / level)) > math.log(_FAR))


def read_disaggregation(
    path: str | PathLike[str],
    measure: IntensityMeasure,
    *,
    sheet: str | None = None,
    columns: ColumnMap | None = None,
) -> Disaggregation:
    """The rows for ``measure`` of a Mag_Dist or Mag_Dist_Eps export, old or new.

    ``sheet`` and ``columns`` are as in :func:`read_hazard`. The roles are OpenQuake's headers.
    """
    file = Path(path)
    found = read_columns(file, DISAGGREGATION_ROLES, sheet=sheet, columns=columns, labelled=False)
    table, has = found.table, {role for role in DISAGGREGATION_ROLES if found.matches(role)}
    stated = re.search(r"\biml='?([\d.eE+-]+)", table.preamble)
    level = float(stated[1]) if stated and is_number(stated[1]) else np.nan
    bins = pd.DataFrame(
        {
            "level": found.numbers("iml") if "iml" in has else level,
            "magnitude": found.numbers("mag"),
            "distance": found.numbers("dist"),
            "share": _rates(found),
        }
    )
    named = re.search(r"\bimt='([^']+)'", table.preamble)
    names = [named[1] if named else ""] * len(table.rows)
    if (index := found.find("imt")) is not None:
        names = table.cells(index)
        for (line, _), name in zip(table.rows, names, strict=True):
            if not re.fullmatch(r"\w+(\([\d.]+\))?", name, re.ASCII):
                table.fault(line, index, "this is no measure, such as PGA or SA(1.0).")
    if bins.assign(name=names).duplicated(["level", "magnitude", "distance", "name"]).any():
        _refuse_mixed_levels(found)
    found.finish()
    mine = [name for name in set(names) if _is_of(name, measure.geometric_mean)]
    bins = bins[np.isin(names, mine) & (bins["share"] > 0) & ~(bins["level"] <= 0)]
    if names and not mine:
        others = ", ".join(sorted(set(names)))
        raise InputError(f"{file}: this is a disaggregation of {others}, not of {measure}.")
    if bins.empty:
        raise InputError(f"{file}: no bin has a probability above 0.")
    labelled = "poe" in has and "iml" not in has and _values(found) != [found.find("poe")]
    if labelled and len(set(found.numbers("poe"))) > 1:
        raise InputError(f"{file}: it has several poe but no column iml. Keep one poe.")
    bins = bins.groupby(["level", "magnitude", "distance"], dropna=False, as_index=False).sum()
    bins["share"] /= bins.groupby("level", dropna=False)["share"].transform("sum")
    unstated = [
        what
        for what, unknown in (
            ("its level", bins["level"].isna().all()),
            ("its measure's periods", mine in ([""], ["AvgSA"])),
        )
        if unknown
    ]
    notice = f"{file.name} does not state {' or '.join(unstated)}, and is taken to suit {measure}."
    return Disaggregation(bins, (notice,) * bool(unstated))


def _refuse_mixed_levels(columns: Columns) -> None:
    """Bins that repeat are added up, unless a column that is not read may tell levels apart."""
    table = columns.table
    for index in columns.unread():
        name = table.header[index]
        if not _OTHER_AXES.match(name) and 1 < len(set(table.cells(index))) <= len(table.rows) / 2:
            remedy = setting("columns", name, entry="iml")
            cause = "the bins repeat for each of its values. Keep one."
            table.fault(table.top, index, f"{cause} If it is the level, give {remedy}.")


def _is_of(name: str, measure: IntensityMeasure) -> bool:
    try:
        return IntensityMeasure(name) == measure
    except InputError:
        return not name or (name == "AvgSA" and measure.name.startswith("AvgSa"))


def _values(columns: Columns) -> list[int]:
    """The columns that hold the bins' probabilities."""
    if (mean := columns.find("mean")) is not None:
        return [mean]
    branches = [i for i, name in enumerate(columns.header) if re.fullmatch(r"(?i)rlz\d+", name)]
    if not (branches or columns.matches("poe")):
        raise columns.missing("column of probabilities (poe, mean or rlz0)", "poe")
    return branches or [columns.index("poe")]


def _rates(columns: Columns) -> Array:
    """Each bin's rate, as the mean over the logic tree's branches, or a multiple of it."""
    table, indices, weights = columns.table, _values(columns), np.ones(1)
    if indices[1:]:
        stated = re.search(r"weights=\[([^\]]*)\]", table.preamble)
        texts = [text.strip() for text in stated[1].split(",")] if stated else []
        if len(texts) != len(indices) or not all(map(is_number, texts)):
            raise InputError(
                f"{table.path}: its first line must give a weight for each rlz column."
            )
        weights = np.array(texts, dtype=float)
    factors = [0.01 if "%" in table.header[index] else 1.0 for index in indices]
    chances = np.array(
        [
            [table.fraction(row, index, factor) for row in table.rows]
            for index, factor in zip(indices, factors, strict=True)
        ]
    )
    for index, values in zip(indices, chances, strict=True):
        table.require(index, (values >= 0) & (values < 1), "a probability from 0 to below 1")
    table.raise_faults()
    # A table that was typed gives each bin's share of its level, and those add up to 1.
    keys = [table.cells(index) for role in ("iml", "imt") for index in columns.matches(role)]
    sums = pd.Series(chances[0]).groupby([np.zeros(len(table.rows)), *map(np.array, keys)]).sum()
    return weights @ (chances if np.allclose(sums, 1, atol=0.02) else -np.log1p(-chances))
