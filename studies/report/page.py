"""The report as one HTML page that needs no network."""

import base64
import re
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup

from studies.report import decision_wording, phrases, wording
from studies.report.figures import draw_figures
from studies.report.population_figures import MOST_RANKED
from studies.results.stored import Results

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def render(results: Results) -> str:
    """The text of report.html."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("studies.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"cell": _cell, "rate": _rate, "header": _header, "warning": _warning}
    summary, data = results.summary, results.data
    template, shown = "cases.html", {}
    if not summary["cases"]:
        template = "farm.html" if summary["farm"] else "page.html"
        cells = data["capacities"]
        levels = cells.attrs["tested"] if summary["farm"] else data["demands"]["level"].to_numpy()
        least = float(data["records"]["unscaled_intensity"].min())
        shown = {"levels": levels, "largest_scale": levels[-1] / least}
        if not summary["farm"]:
            hazard = data["hazard"].to_dataset()
            shown["rarest"] = float(hazard["weight"].values @ hazard["annual_rate"].values[:, -1])
    return environment.get_template(template).render(
        **shown,
        wall_level=data["wall"].attrs["level"] if summary["wall"] else None,
        deciding=decision_wording,
        most_ranked=MOST_RANKED,
        s=summary,
        wording=wording,
        tables=results.tables,
        figures={
            name: base64.b64encode(svg).decode() for name, svg in draw_figures(results).items()
        },
        study=data.attrs["study"],
    )


def _rate(value: float) -> str:
    if value == 0:
        return "0"
    digits, exponent = f"{value:.1e}".split("e")
    return f"{digits}\u00a0×\u00a010{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def _header(text: str) -> str:
    return re.sub(
        r" \[(-|count)\]", "", text if re.match(r"\w\b", text) else text[0].upper() + text[1:]
    )


def _warning(text: str, names: list[str]) -> Markup:
    """A warning, with the limit states and the filling levels that it opens with in bold."""
    text = re.sub(r"\b\d\.\de-\d+\b", lambda match: _rate(float(match[0])), text)
    states, fills = [], []
    while ": " in text:
        head, rest = text.split(": ", 1)
        listed = [head] if head in names else head.removeprefix("For ").split(" and ")
        if set(listed) <= set(names):
            states = listed
        elif re.fullmatch(r"([\d.]+% full(, | and )?)+(\d+ more)?", head):
            fills = [head]
        else:
            break
        text = rest
    if subject := ["; ".join(map(phrases.label, states))] * bool(states) + fills:
        return Markup("<strong>{}.</strong> {}").format(", ".join(subject), text)
    return Markup.escape(text)


def _cell(value: Any, column: str) -> str:
    if pd.isna(value):
        return "–"
    if column == "limit states":
        return "; ".join(map(phrases.label, value.split(", ")))
    if column == "fill [-]":
        return decision_wording.level(value)
    if isinstance(value, str):
        return (
            phrases.label(value) if column in ("limit state", "failure mode", "method") else value
        )
    if column == "dominant":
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
