"""Reading a hazard curve: a typed table, or an export of OpenQuake or the USGS."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from uq._types import Array
from uq.constants import GRAVITY
from uq.errors import InputError, first_few
from uq.motions.intensity import IntensityMeasure, require_measure
from uq.motions.readers import UNITS, unit_name
from uq.risk.hazard import HazardCurve
from uq.risk.hazard_exports import Exported, from_json, from_table
from uq.tables.table import Table, intensity_column, is_number, plain, read_table
from uq.text_files import decoded, read_bytes

_EXCEEDANCE = {
    "annual_rate": r"annual_(rate|frequency)(_of_exceedance)?(_?[(\[](1/|per_)y(ea)?r[)\]])?",
    "return_period": r"return_period(_?[(\[]y(ea)?rs?[)\]])?",
    "probability": r"(probability|poe)(_in_(?P<years>\d+)_years?)?(?P<percent>_?[(\[]%[)\]])?",
}
_VELOCITIES = {"m/s": 1.0, "cm/s": 0.01, "mm/s": 0.001, "in/s": 0.0254, "ft/s": 0.3048}
# No hazard table in g or m/s goes this high, but one in cm/s2, cm/s or per cent of g does.
IMPLAUSIBLE_INTENSITY = 50
_SAME_PLACE = 0.001
_LISTED = 8


def read_hazard(
    path: str | PathLike[str],
    *,
    measure: IntensityMeasure | None = None,
    years: float | None = None,
    site: str | None = None,
    branch: bool = False,
) -> HazardCurve:
    """A hazard curve from a table, an OpenQuake export, or the USGS's CSV or JSON.

    A table has a column ``im``, in g or m/s, or one named after its measure, such as ``PGA``.
    Another is ``annual_rate``, ``return_period`` [years], or ``probability`` of exceedance in
    ``years``. ``measure`` and ``years`` must agree with what the file states. Among several
    curves, ``measure`` and ``site`` choose: a name, or a longitude and a latitude. A quantile's or
    a branch's curve gets a notice, unless it is read as a ``branch``.
    """
    if measure is not None:
        require_measure(measure)
    data = read_bytes(file := Path(path))
    text = "" if data.startswith((b"PK", b"\xd0\xcf")) else decoded(file, data, names=False)
    table = None if text.lstrip().startswith("{") else read_table(file, labelled=False)
    try:
        if (found := from_table(table, text) if table else from_json(text)) is not None:
            return _exported(_chosen(found, measure, site), measure, years, branch)
        if site is not None:
            raise InputError("this table has one curve. Leave the site out.")
        assert table is not None
        return _typed(table, measure, years)
    except InputError as error:
        raise InputError(f"{file}: {str(error).removeprefix(f'{file}: ')}") from None


def _chosen(found: list[Exported], measure: IntensityMeasure | None, site: str | None) -> Exported:
    if not found:
        raise InputError("it holds no curve.")
    if len(measures := list(dict.fromkeys(one.measure for one in found))) > 1:
        found = [one for one in found if measure and one.stated == measure]
        if not found:
            raise InputError(
                f"it has curves in {first_few(measures, 30)}. Name one (--im), as Sa(1 s)."
            )
    sites = first_few([f'"{one.site}"' for one in found], _LISTED)
    if site is not None:
        numbers = [float(part) for part in re.split(r"[\s,;]+", site.strip()) if is_number(part)]
        found = [
            one
            for one in found
            if (one.name and plain(one.name) == plain(site))
            or (len(numbers) == 2 and one.place and np.allclose(one.place, numbers, 0, _SAME_PLACE))
        ]
    if len(found) != 1:
        cause = (
            "it has several sites" if site is None else f"{len(found)} of its sites are {site!r}"
        )
        raise InputError(
            f"{cause}. Give site (--site, or a key beside the table), a name or a longitude and "
            f"latitude: {sites}."
        )
    return found[0]


def _exported(
    found: Exported, measure: IntensityMeasure | None, years: float | None, branch: bool
) -> HazardCurve:
    stated, notices = found.stated, []
    averaged = found.measure.lower().startswith("avgsa") and (not measure or "Avg" in measure.name)
    if found.measure and not averaged and (not stated or (measure and stated != measure)):
        wanted = measure or "PGA, PGV or Sa"
        raise InputError(f"the curve is in {found.measure}, not in {wanted}. Export that one.")
    if measure and not stated:
        notices.append(f"The hazard's file does not show that it is in {measure}. Check it.")
    if found.kind != "mean" and not branch:
        notices.append(f"The hazard is the curve {found.kind}, so the rates are no mean rates.")
    if found.years and years and years != found.years:
        raise InputError(f"its investigation time is {found.years:g} years. Leave years out.")
    measure = stated or measure
    # Both programs give PGV in cm/s.
    intensity = found.intensity / (100 if measure and measure.name == "PGV" else 1)
    kind = "probability" if found.probabilities else "annual_rate"
    curve = _curve(intensity, found.values, kind, found.years or years, measure)
    return replace(curve, notices=(*notices, *curve.notices))


def _typed(table: Table, measure: IntensityMeasure | None, years: float | None) -> HazardCurve:
    header = table.header
    levels = [(index, *found) for index, name in enumerate(header) if (found := _intensity(name))]
    values = [
        (index, kind, named.groupdict())
        for index, name in enumerate(header)
        for kind, pattern in _EXCEEDANCE.items()
        if (named := re.fullmatch(pattern, plain(name)))
    ]
    if len(levels) != 1 or len(values) != 1:
        if {"mag", "dist"} & set(map(plain, header)):
            raise InputError(
                "this is a disaggregation, and no hazard curve. Give hazard_curve-….csv."
            )
        raise InputError(
            f"the columns are {', '.join(header)[:200]}. There must be just one named im (or PGA, "
            f"Sa(1 s), ...), in g or m/s, and just one named {' or '.join(_EXCEEDANCE)}."
        )
    (first, stated, factor), (second, kind, said) = levels[0], values[0]
    if stated and measure and stated != measure:
        raise InputError(f"the table is in {stated}, not in {measure}. Give a table in {measure}.")
    if measure and measure.unit != "g" and re.search(r"[(\[]g[)\]]$", header[first], re.I):
        raise InputError(
            f"its intensities are in g, so they are no {measure}. Give a table in m/s."
        )
    if said.get("years") and years not in (None, float(said["years"])):
        raise InputError(f"its probabilities are in {said['years']} years. Leave years out.")
    column = _column(table, second) / (100 if said.get("percent") else 1)
    years = float(said["years"]) if said.get("years") else years
    curve = _curve(factor * _column(table, first), column, kind, years, stated or measure)
    unread = [name for index, name in enumerate(header) if name and index not in (first, second)]
    notice = (
        f"The hazard table's columns {first_few(unread, _LISTED)} are not read. A unit, a measure "
        "or a period counts only in the headers of the two that are."
    )
    return replace(curve, notices=(*[notice] * bool(unread), *curve.notices))


def _intensity(header: str) -> tuple[IntensityMeasure | None, float] | None:
    """The measure of a column of intensities, and the factor to g or m/s."""
    known, measure = intensity_column(header)
    if known:
        return measure, 1.0
    parts = re.fullmatch(r"(.+?)\s*[(\[]([^()\[\]]+)[)\]]", header)
    known, measure = intensity_column(parts[1]) if parts else (False, None)
    if not (parts and measure):
        return None
    if measure.name != "PGV":
        return measure, 0.01 if parts[2] == "%g" else UNITS[unit_name(parts[2])] / GRAVITY
    if (unit := parts[2].lower().replace("sec", "s")) not in _VELOCITIES:
        raise InputError(f"{parts[2]!r} is no unit of PGV. Use one of {', '.join(_VELOCITIES)}.")
    return measure, _VELOCITIES[unit]


def _curve(
    intensity: Array,
    values: Array,
    kind: str,
    years: float | None,
    measure: IntensityMeasure | None,
) -> HazardCurve:
    if intensity.max(initial=0) > IMPLAUSIBLE_INTENSITY:
        raise InputError(f"im reaches {intensity.max():g}. Give it in g, or in m/s for PGV.")
    if (kind == "probability") != (years is not None):
        raise InputError(
            "a probability needs its period. Give years (--years), such as 50."
            if years is None
            else f"years belongs to a column of probabilities, but this is {kind}. Leave it out."
        )
    if years is not None:
        return HazardCurve.from_probabilities(intensity, values, years=years, measure=measure)
    if kind == "return_period" and not (values > 0).all():
        raise InputError("every return_period must be above 0 years.")
    rate = 1 / values if kind == "return_period" else values
    return HazardCurve.from_rates(intensity, rate, measure=measure)


def _column(table: Table, index: int) -> Array:
    """A cell may end in a per cent sign."""
    values = []
    for number, cells in table.rows:
        if not is_number(text := cells[index].removesuffix("%").strip()):
            raise InputError(
                f"line {number}: {table.header[index]} is {cells[index][:40]!r}, which is not a "
                "number. Write it plainly, with no unit."
            )
        percent = cells[index].endswith("%") and "%" not in table.header[index]
        values.append(float(text) / (100 if percent else 1))
    return np.array(values)
