"""Reading a hazard curve: a typed table, or an export of OpenQuake or the USGS."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from uq._types import Array
from uq.errors import InputError, first_few
from uq.motions.intensity import IntensityMeasure, require_measure
from uq.motions.intensity_columns import IMPLAUSIBLE_INTENSITY, read_intensities
from uq.remedies import setting
from uq.risk.hazard import HazardCurve
from uq.risk.hazard_exports import (
    PROBABILITIES,
    Exported,
    component_notices,
    from_json,
    from_table,
    refuse_other_products,
    stated_component,
    stated_years,
)
from uq.tables.columns import ColumnMap, Columns, Role
from uq.tables.decimals import is_number
from uq.tables.files import is_workbook
from uq.tables.headers import BRACKETS, plain
from uq.tables.table import read_table
from uq.text_files import decoded, read_bytes

_EXCEEDED = "_of_exceed[ae]nce"
_YEARS = r"(\d+(?:\.\d+)?)_?y(?:(?:ea)?rs?)?(?![a-z])"
_ROLES = {
    "im": Role(),
    "annual_rate": Role(
        usual=(
            rf"(mean_)?annual_(exceed[ae]nce_)?(rate|frequency)({_EXCEEDED})?",
            rf"(rate|frequency){_EXCEEDED}|exceed[ae]nce_(rate|frequency)|rate|m?afe|maf|lambda|λ",
        )
    ),
    "return_period": Role(usual=("(mean_)?return_period|rp|period",)),
    "probability": Role(
        usual=(
            rf"(annual_)?(exceed[ae]nce_)?(probability|poe)({_EXCEEDED})?((_in)?_?{_YEARS})?|aep",
            r"poe_?\d+",
        )
    ),
}
_VALUES = [role for role in _ROLES if role != "im"]
_YEAR = "(y((ea)?rs?)?|a|annum)"
_UNITS = {
    "annual_rate": rf"((1|events?)? ?/ ?|per ){_YEAR}|{_YEAR}\^?-1|m?afe|lambda|λ",
    "return_period": _YEAR,
}
_FACTOR = re.compile(r"(?<![a-z])[x×*] ?(1e|10)|(?<![\d.])10\^?-\d|1e-\d", re.I)
_SAME_PLACE = 0.001
_LISTED = 8


def read_hazard(
    path: str | PathLike[str],
    *,
    measure: IntensityMeasure | None = None,
    years: float | None = None,
    site: str | None = None,
    branch: bool = False,
    quantile: float | None = None,
    sheet: str | None = None,
    columns: ColumnMap | None = None,
) -> HazardCurve:
    """A hazard curve from a table, an OpenQuake export, or the USGS's CSV or JSON.

    Parameters
    ----------
    path
        A table has a column ``im``, in g or m/s unless its header says otherwise, or one named
        after its measure, such as ``PGA``. Another is ``annual_rate``, ``return_period`` [years],
        or ``probability`` of exceedance.
    measure
        It must agree with what the file states, also on how the two components are taken. It
        chooses among several curves.
    years
        The period of a table of probabilities, if the file does not state it.
    site
        Among several sites: a name, or a longitude and a latitude.
    branch
        Whether the curve is one of a logic tree. If not, one that is no mean gets a notice.
    quantile
        The probability of the quantile curve that it should be. Any other is refused.
    sheet
        Of a workbook in which several hold data.
    columns
        A header or a number for each role that the table names otherwise, with any unit:
        ``{"im": "level [cm/s2]", "annual_rate": 2}``.

    Returns
    -------
    HazardCurve
        Its ``notices`` say what was repaired or set aside.
    """
    if measure is not None:
        require_measure(measure)
    data = read_bytes(file := Path(path))
    text = "" if is_workbook(data) else decoded(file, data, names=False)
    table = None if text.lstrip().startswith("{") else read_table(file, sheet, labelled=False)
    try:
        if table:
            refuse_other_products(table)
        stated = stated_component(" ".join([table.preamble, *table.header])) if table else None
        plain = measure and measure.geometric_mean
        if (found := from_table(table) if table else from_json(text)) is not None:
            if columns or (sheet and not table):
                unused = setting("columns" if columns else "sheet")
                raise InputError(f"this export has a layout of its own. Leave {unused} out.")
            chosen = _chosen(found, plain, site)
            notices = component_notices(stated or chosen.component, measure)
            _require_quantile(chosen.kind, quantile, table.preamble if table else "")
            curve = _exported(chosen, plain, years, branch or quantile is not None)
        elif site is not None:
            raise InputError(f"this table has one curve. Leave {setting('site')} out.")
        else:
            assert table is not None
            notices = component_notices(stated, measure)
            curve = _typed(Columns(table, _ROLES, columns), plain, years)
        return replace(curve, measure=measure or curve.measure, notices=(*notices, *curve.notices))
    except InputError as error:
        raise InputError(f"{file}: {str(error).removeprefix(f'{file}: ')}") from None


def _require_quantile(kind: str, quantile: float | None, title: str) -> None:
    if quantile is not None and re.search(r"kind=\W*(mean|rlz)", title):
        raise InputError(f"this is the curve {kind}, and no quantile. Give that of {quantile:g}.")
    stated = re.fullmatch(r"quantile(?:_curve)?-(\d\.\d+)", kind)
    if quantile is not None and stated and not np.isclose(float(stated[1]), quantile):
        raise InputError(f"this is the quantile {stated[1]}, and not {quantile:g}. Correct one.")


def _chosen(found: list[Exported], measure: IntensityMeasure | None, site: str | None) -> Exported:
    if not found:
        raise InputError("it holds no curve.")
    if len(measures := list(dict.fromkeys(one.measure for one in found))) > 1:
        example = next((one.stated.name for one in found if one.stated), "PGA")
        found = [one for one in found if measure and one.stated == measure]
        if not found:
            raise InputError(
                f"it has curves in {first_few(measures, 30)}. Name one, as in "
                f"{setting('measure', example)}."
            )
    sites = first_few([f'"{one.site}"' for one in found], _LISTED)
    if site is not None:
        numbers = [float(part) for part in re.split(r"[\s,;]+", site.strip()) if is_number(part)]
        named = [one for one in found if one.name == site]
        found = named or [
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
            f"{cause}. Give {setting('site')}, a name or a longitude and latitude: {sites}."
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
        raise InputError(
            f"its investigation time is {found.years:g} years. Leave {setting('years')} out."
        )
    if years and not found.probabilities:
        raise InputError(
            f"it is laid out as the USGS's annual rates are. Leave {setting('years')} out. If it "
            "holds probabilities, write poe- before each level in its header."
        )
    measure = stated or measure
    # Both programs give PGV in cm/s.
    intensity = found.intensity / (100 if measure and measure.name == "PGV" else 1)
    if intensity.max(initial=0) > IMPLAUSIBLE_INTENSITY:
        raise InputError(
            f"im reaches {intensity.max():g}, which cannot be in g. If it is PGV, give "
            f"{setting('measure', 'PGV')}."
        )
    kind = "probability" if found.probabilities else "annual_rate"
    curve = _curve(intensity, found.values, kind, found.years or years, measure)
    return replace(curve, notices=(*notices, *curve.notices))


def _typed(columns: Columns, measure: IntensityMeasure | None, years: float | None) -> HazardCurve:
    levels = read_intensities(columns, measure)
    kinds = [kind for kind in _VALUES if kind in columns.mapped]
    kinds = kinds or [kind for kind in _VALUES if columns.matches(kind)]
    if not kinds:
        error = columns.missing("column annual_rate, return_period or probability", "annual_rate")
        raise InputError(f"{error} For probabilities or return periods, use that role instead.")
    if len(kinds) > 1:
        first = columns.header[columns.matches(kinds[0])[0]]
        raise InputError(
            f"it has both {kinds[0]} and {kinds[1]}. Choose one, as in "
            f"{setting('columns', first, entry=kinds[0])}."
        )
    if _FACTOR.search(name := columns.header[columns.index(kind := kinds[0])]):
        raise InputError(f"{name} has a factor. Multiply the numbers by it, and leave it out.")
    if kind == "probability":
        values, years = _probabilities(columns, years)
    else:
        values, unit = columns.numbers(kind), columns.unit(kind)
        # A title speaks for a column whose own name says nothing.
        vague = kind == "annual_rate" and not re.search(
            r"(?i)rate|freq|annual|year|afe|maf|λ|lambda|^column", name
        )
        if PROBABILITIES.search(name) or (vague and PROBABILITIES.search(columns.table.preamble)):
            remedy = setting("columns", name, entry="probability")
            raise InputError(f"{name} is a probability, and no {kind}. Give {remedy}.")
        if unit and not re.fullmatch(_UNITS[kind], unit.lower()):
            wanted = "1/year" if kind == "annual_rate" else "years"
            raise InputError(f"its {kind} is in {unit}. Give it in {wanted}.")
    notices = columns.finish()
    if columns.unread():
        notices[-1] += (
            " A unit, a measure or a period counts only in the headers of the two that are."
        )
    curve = _curve(levels.values, values, kind, years, levels.measure)
    return replace(curve, notices=(*notices, *curve.notices))


def _probabilities(columns: Columns, years: float | None) -> tuple[Array, float | None]:
    """As fractions, with their period if the header or the user states it."""
    name = plain(BRACKETS.sub(r" \1 ", columns.header[index := columns.index("probability")]))
    period = re.search(_YEARS, name)
    annual = re.search(r"annual|(?<![a-z])aep(?![a-z])|(per_|/)y", name)
    stated = float(period[1]) if period else 1.0 if annual else stated_years(columns.table.preamble)
    if stated is not None and years not in (None, stated):
        raise InputError(
            f"its probabilities are in {stated:g} years. Leave {setting('years')} out."
        )
    factor = 0.01 if re.search("%|per_?cent", name) else 1.0
    values = [columns.table.fraction(row, index, factor) for row in columns.table.rows]
    return np.array(values), years if stated is None else stated


def _curve(
    intensity: Array,
    values: Array,
    kind: str,
    years: float | None,
    measure: IntensityMeasure | None,
) -> HazardCurve:
    if (kind == "probability") != (years is not None):
        raise InputError(
            f"a probability needs its period. Give it, as in {setting('years', 50)}."
            if years is None
            else f"this is a column of {kind}, which has no period. Leave {setting('years')} out."
        )
    if years is not None:
        return HazardCurve.from_probabilities(intensity, values, years=years, measure=measure)
    if kind == "return_period" and not (values > 1e-300).all():
        raise InputError("every return_period must be above 0 years.")
    rate = 1 / values if kind == "return_period" else values
    return HazardCurve.from_rates(intensity, rate, measure=measure)
