"""The report as one HTML page that needs no network."""

import base64
import re
from typing import Any

import jinja2
import matplotlib as mpl
import pandas as pd
from markupsafe import Markup

from studies.report import phrases
from studies.report.contents import plots_of, sections_of, tables_of
from studies.report.style import STYLE, svg
from studies.results.stored import Stored, entry

_MACROS = '{% from "macros.html" import table, figure, verdicts, verdict_table with context %}'
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def render(results: Stored) -> str:
    """The text of report.html."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("studies.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"cell": _cell, "rate": _rate, "header": _header, "typeset": _typeset}
    environment.filters["label"] = phrases.label
    with mpl.rc_context(STYLE):
        drawn = {name: svg(plot.figure(results)) for name, plot in plots_of(results).items()}
    environment.globals |= {
        "s": results.summary,
        "data": results.data,
        "tables": tables_of(results),
        "figures": {name: base64.b64encode(image).decode() for name, image in drawn.items()},
        "phrases": phrases,
        "entry": entry,
    }
    sections = []
    for section in sections_of(results):
        words = {function.__name__: function for function in section.words}
        if text := environment.from_string(_MACROS + section.template).render(words).strip():
            sections.append((section, Markup(text)))
    return environment.get_template("page.html").render(sections=sections)


def _rate(value: float) -> str:
    if value == 0:
        return "0"
    digits, exponent = f"{value:.1e}".split("e")
    return f"{digits}\u00a0×\u00a010{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def _header(text: str) -> str:
    return re.sub(
        r" \[(-|count)\]", "", text if re.match(r"\w\b", text) else text[0].upper() + text[1:]
    )


def _typeset(text: str) -> str:
    """With each rate as a power of ten."""
    return re.sub(r"\b\d\.\de-\d+\b", lambda match: _rate(float(match[0])), text)


def _cell(value: Any, column: str) -> str:
    if pd.isna(value):
        return "–"
    if column == "limit states":
        return "; ".join(map(phrases.label, value.split(", ")))
    if column.endswith("fill [-]"):
        return phrases.level(value)
    if isinstance(value, str):
        return (
            phrases.label(value) if column in ("limit state", "failure mode", "method") else value
        )
    if column in ("dominant", "upper bound", "measurable on site"):
        return "yes" if value else "no"
    if column in ("reliable", "sufficient", "fits"):
        return "yes" if value else "NO"
    if column == "largest error of the spectrum [-]":
        return f"{value:.0%}"
    if "[1/year]" in column:
        return _rate(value)
    if "R-hat" in column or column.startswith("p, "):
        return f"{value:.3f}"
    if "[count]" in column or abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"{value:z.2f}" if "[-]" in column else f"{value:.3g}"
