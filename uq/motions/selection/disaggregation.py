"""Reading OpenQuake's disaggregation by magnitude and distance."""

import math
import re
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from uq._types import Array
from uq.errors import InputError
from uq.motions.intensity import IntensityMeasure
from uq.tables.table import Table, is_number, read_table
from uq.text_files import read_text

# A disaggregation of an intensity beyond this factor may be of other earthquakes.
_FAR = 1.5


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
        notice = f"The nearest disaggregation is of {own:.3g} g, and is used for {level:.3g} g."
        return self.bins[levels == own], (notice,) * (abs(math.log(own / level)) > math.log(_FAR))


def read_disaggregation(path: str | PathLike[str], measure: IntensityMeasure) -> Disaggregation:
    """The rows for ``measure`` of a Mag_Dist or Mag_Dist_Eps export, old or new."""
    file = Path(path)
    table, top = read_table(file, labelled=False), read_text(file).lstrip().partition("\n")[0]
    columns = {name.lower(): index for index, name in enumerate(table.header)}
    if not {"mag", "dist"} <= set(columns):
        raise InputError(f"{file}: there are no columns mag and dist. Export Mag_Dist.")
    stated = re.search(r"\biml='?([\d.eE+-]+)", top)
    level = float(stated[1]) if stated and is_number(stated[1]) else np.nan
    bins = pd.DataFrame(
        {
            "level": table.numbers(columns["iml"]) if "iml" in columns else level,
            "magnitude": table.numbers(columns["mag"]),
            "distance": table.numbers(columns["dist"]),
            "share": _rates(table, columns, top),
        }
    )
    for line, cells in table.rows if "imt" in columns else ():
        if not re.fullmatch(r"\w+(\([\d.]+\))?", cells[columns["imt"]]):
            table.fault(line, columns["imt"], "this is no measure, such as PGA or SA(1.0).")
    table.raise_faults()
    named = re.search(r"\bimt='([^']+)'", top)
    names = [
        row[columns["imt"]] if "imt" in columns else named[1] if named else ""
        for _, row in table.rows
    ]
    mine = [name for name in set(names) if _is_of(name, measure)]
    bins = bins[np.isin(names, mine) & (bins["share"] > 0) & ~(bins["level"] <= 0)]
    if names and not mine:
        others = ", ".join(sorted(set(names)))
        raise InputError(f"{file}: this is a disaggregation of {others}, not of {measure}.")
    if bins.empty:
        raise InputError(f"{file}: no bin has a probability above 0.")
    labelled = "poe" in columns and "iml" not in columns and _values(columns) != ["poe"]
    if labelled and len(set(table.numbers(columns["poe"]))) > 1:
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


def _is_of(name: str, measure: IntensityMeasure) -> bool:
    try:
        return IntensityMeasure(name) == measure
    except InputError:
        return not name or (name == "AvgSA" and measure.name.startswith("AvgSa"))


def _values(columns: dict[str, int]) -> list[str]:
    """The columns that hold the bins' probabilities."""
    branches = [name for name in columns if re.fullmatch(r"rlz\d+", name)]
    return ["mean"] if "mean" in columns else branches or ["poe"]


def _rates(table: Table, columns: dict[str, int], top: str) -> Array:
    """Each bin's rate, as the mean over the logic tree's branches."""
    names, weights = _values(columns), np.ones(1)
    if names[0] not in columns:
        raise InputError(f"{table.path}: there is no column of probabilities: poe, mean or rlz0.")
    if names[1:]:
        stated = re.search(r"weights=\[([^\]]*)\]", top)
        texts = [text.strip() for text in stated[1].split(",")] if stated else []
        if len(texts) != len(names) or not all(map(is_number, texts)):
            raise InputError(
                f"{table.path}: its first line must give a weight for each rlz column."
            )
        weights = np.array(texts, dtype=float)
    chances = np.array([table.numbers(columns[name]) for name in names])
    for name, values in zip(names, chances, strict=True):
        table.require(columns[name], (values >= 0) & (values < 1), "from 0 to below 1")
    table.raise_faults()
    return weights @ -np.log1p(-chances)
