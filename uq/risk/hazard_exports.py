"""The hazard curves that OpenQuake and the USGS export, each with several sites or measures."""

import json
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from uq._types import Array
from uq.errors import InputError
from uq.motions.intensity import LARGER, STRONGEST, IntensityMeasure
from uq.remedies import setting
from uq.tables.decimals import is_number
from uq.tables.headers import plain, split_header
from uq.tables.table import Table

_NAMES = ("name", "custom_site_id", "site_id")
_USGS_MEASURE = re.compile(r"(?<![a-z])(PGA|PGV|SA(\d+)P(\d+))", re.I)
_NAMED_MEASURE = re.compile(rf"{_USGS_MEASURE.pattern}|(?<![a-z])SA\([\d.]+\)", re.I)
_KIND = re.compile(r"quantile(_curve)?-\d\.\d+|rlz-\d+")
_UNIFORM = re.compile(r"[\d.e-]+~(PG[AV]|SA\()", re.I)
_MAPPED = re.compile(r"(PG[AV]|SA\([\d.]+\))-[\d.e-]+", re.I)
PROBABILITIES = re.compile(r"probabilit(y|ies)|(?<![a-z])poes?(?![a-z])", re.I)
_PERIOD = re.compile(r"\bin (\d{1,6}(?:\.\d+)?)[- ]?y(?:ea)?rs?\b|annual (?:\w+ )?probabilit", re.I)
_COMPONENTS = {
    STRONGEST: r"rotd100|max(imum)?[-_ ]?dir(ection)?(?![a-z])(?![\W_]{1,3}(false|no|0))",
    LARGER: r"(larger|largest|greater|max(imum)?)[-_ ](horizontal|component|pg[av]|sa\b)",
    "geometric mean": r"rotd50|geo(metric)?[-_ ]?mean",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Exported:
    """One curve: annual rates, or with ``years`` probabilities, at ``intensity`` in g or cm/s.

    ``measure`` is as the file writes it. ``kind`` is mean, or a quantile's or a branch's name.
    ``component`` is how it takes the two horizontal ones, if that is known.
    """

    intensity: Array
    values: Array
    measure: str = ""
    name: str = ""
    place: tuple[float, float] | None = None
    probabilities: bool = False
    years: float | None = None
    kind: str = "mean"
    component: str | None = None

    @property
    def site(self) -> str:
        """Its name, or else its longitude and latitude."""
        return self.name or " ".join(f"{one:.10g}" for one in self.place or ())

    @property
    def stated(self) -> IntensityMeasure | None:
        """The measure, if it is one of ours."""
        usgs = _USGS_MEASURE.fullmatch(self.measure)
        period = re.fullmatch(r"SA\(([\d.]+)\)", self.measure, re.I)
        if usgs and usgs[2]:
            return IntensityMeasure(f"Sa({usgs[2]}.{usgs[3]} s)")
        if period:
            return IntensityMeasure(f"Sa({period[1]} s)")
        return IntensityMeasure(usgs[1].upper()) if usgs else None


def refuse_other_products(table: Table) -> None:
    """Name what a hazard program also exports, and what could pass for a curve."""
    names = {split_header(name)[0] for name in table.header}
    curve = "Give the hazard curve, which OpenQuake calls hazard_curve-….csv."
    if {"mag", "dist"} <= names:
        raise InputError(f"this is a disaggregation, and no hazard curve. {curve}")
    periods = [unit for name, unit in map(split_header, table.header) if name == "period"]
    in_seconds = any(not unit.lower().startswith(("y", "a")) for unit in periods)
    if any(map(_UNIFORM.match, table.header)) or in_seconds:
        raise InputError(f"this is a uniform hazard spectrum, and no hazard curve. {curve}")
    if {"lon", "lat"} <= names and any(map(_MAPPED.fullmatch, table.header)):
        raise InputError(f"this is a hazard map, and no hazard curve. {curve}")


def stated_component(text: str) -> str | None:
    """How a file's words say that it takes the two horizontal components, if they do."""
    named = (
        name
        for name, words in _COMPONENTS.items()
        if re.search(rf"(?<!from )(?<!from the )({words})", text, re.I)
    )
    return next(named, None)


def component_notices(stated: str | None, measure: IntensityMeasure | None) -> list[str]:
    """Refuse a hazard that takes the components otherwise than the ``measure`` of the records."""
    wanted = measure.component if measure else "geometric mean"
    if stated is None and measure and measure != measure.geometric_mean:
        return [f"The hazard's file does not show that it is in {measure}. Check it."]
    if stated in (None, wanted):
        return []
    words = {STRONGEST: "strongest direction", LARGER: "larger component"}
    plain = measure.geometric_mean.name if measure else "PGA"
    theirs = f"{stated} {plain}" if stated in words else plain
    raise InputError(
        f"this hazard is of the {words.get(stated, stated)}, but the records are scaled by the "
        f"{words.get(wanted, wanted)}, so every rate would be wrong. Give the curve of the "
        f"{words.get(wanted, 'geometric mean, or RotD50; of the USGS, with maxdir set to false')}. "
        f"Or scale by {setting('measure', theirs)}."
    )


def from_table(table: Table) -> list[Exported] | None:
    """Those of a table with a row for each site, whose header holds the intensities."""
    names = [plain(name) for name in table.header]
    bare = [re.sub(r"(?i)^poe-", "", name) for name in table.header]
    levels = [index for index, name in enumerate(bare) if is_number(name)]
    if not (levels and {"lon", "lat"} <= set(names)):
        return None
    text = table.preamble
    keys = dict(re.findall(r"(kind|investigation_time|imt)=['\"]*([\w.()-]+)", text[:20_000]))
    openquake, stem = bare != table.header, table.path.stem
    named = [one[0] for one in _NAMED_MEASURE.finditer(stem)]
    named = named or [table.path.parent.name] * bool(
        _USGS_MEASURE.fullmatch(table.path.parent.name)
    )
    # A name with two measures in it shows neither.
    measure = keys.get("imt") or (named[0] if len({one.upper() for one in named}) == 1 else "")
    kind = _KIND.search(text.partition("\n")[0]) or _KIND.search(stem)
    if "investigation_time" in keys and not is_number(keys["investigation_time"]):
        raise InputError(f"its investigation_time is {keys['investigation_time']!r}, no number.")
    for index in range(levels[0], levels[-1]):
        if not is_number(bare[index]):
            raise InputError(f"the column {table.header[index]!r} is no intensity.")
    years = float(keys["investigation_time"]) if "investigation_time" in keys else None
    chances = openquake or bool(years or PROBABILITIES.search(text))
    years = years or (stated_years(text) if chances else None)
    label = next((names.index(name) for name in _NAMES if name in names), None)
    table.labels.update([] if label is None else [label])
    values = np.column_stack([table.numbers(index) for index in levels])
    places = np.column_stack([table.numbers(names.index(key)) for key in ("lon", "lat")])
    table.raise_faults()
    return [
        Exported(
            intensity=np.array([bare[index] for index in levels], dtype=float),
            values=row,
            measure=measure,
            name="" if label is None else cells[label],
            place=(place[0], place[1]),
            probabilities=chances,
            years=years,
            kind=keys.get("kind", kind[0] if kind and openquake else "mean"),
        )
        for (_, cells), row, place in zip(table.rows, values, places.tolist(), strict=True)
    ]


def stated_years(title: str) -> float | None:
    """The period of the probabilities, if a title states just one."""
    periods = {float(period or 1) for period in _PERIOD.findall(title)}
    return periods.pop() if len(periods) == 1 else None


def from_json(text: str) -> list[Exported]:
    """The total curves in an answer of the USGS's hazard services."""
    try:
        response = (answer := json.loads(text))["response"]
        component = stated_component(json.dumps(answer)) or "geometric mean"
        found = response["hazardCurves"] if isinstance(response, dict) else response
        curves = [curve for entry in found for curve in _usgs_entry(entry)]
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON, at line {error.lineno}. Download it again.") from None
    except (
        KeyError,
        TypeError,
        ValueError,
        AttributeError,
        RecursionError,
        OverflowError,
    ) as error:
        raise InputError(
            f"this is no hazard curve of the USGS ({type(error).__name__}: {error}). Give their "
            "JSON unchanged, or a table."
        ) from None
    return [replace(curve, component=component) for curve in curves]


def _usgs_entry(entry: dict[str, Any]) -> list[Exported]:
    about, curves = entry.get("metadata", entry), []
    for data in entry["data"]:
        if data.get("component", "Total") == "Total":
            own = data.get("values", {})
            where = {**about, **data}
            place = [float(where[key]) for key in ("longitude", "latitude") if key in where]
            curves.append(
                Exported(
                    intensity=np.array(
                        own.get("xs") or about.get("xvals") or about["xvalues"], float
                    ),
                    values=np.array(own.get("ys") or data.get("yvals") or data["yvalues"], float),
                    measure=str(about["imt"]["value"]),
                    place=(place[0], place[1]) if len(place) == 2 else None,
                )
            )
    return curves
