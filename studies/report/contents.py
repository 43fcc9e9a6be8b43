"""The sections of the report in their order, and the tables and figures that they give."""

import pandas as pd

from studies.report.section import Panels, Plot, Section
from studies.report.sections import (
    alternatives,
    answer,
    assumptions,
    cases,
    damage,
    decisions,
    diagnostics,
    evidence,
    farm,
    filling,
    fragility,
    measures,
    priors,
    provenance,
    records,
    response,
    risk,
    sensitivity,
    site,
    support,
    surface,
    sweep,
    wall,
)
from studies.results.stored import Stored

SECTIONS: tuple[Section, ...] = (
    answer.SECTION,
    alternatives.SECTION,
    wall.SECTION,
    sweep.SECTION,
    decisions.SECTION,
    filling.SECTION,
    farm.SECTION,
    site.SECTION,
    fragility.SECTION,
    cases.SECTION,
    measures.SECTION,
    damage.SECTION,
    evidence.SECTION,
    surface.SECTION,
    response.SECTION,
    support.SECTION,
    risk.SECTION,
    sensitivity.SECTION,
    priors.SECTION,
    records.SECTION,
    assumptions.SECTION,
    diagnostics.SECTION,
    provenance.SECTION,
)


def sections_of(results: Stored) -> list[Section]:
    """Those that apply."""
    summary = results.summary
    return [section for section in SECTIONS if section.applies(summary, results.data)]


def tables_of(results: Stored) -> dict[str, pd.DataFrame]:
    """Every table, by the name of its file."""
    summary, sections = results.summary, sections_of(results)
    made = {name: make(summary, results.data) for s in sections for name, make in s.tables.items()}
    return {name: table for name, table in made.items() if table is not None}


def plots_of(results: Stored) -> dict[str, Plot | Panels]:
    """What draws each figure, by name."""
    summary, sections = results.summary, sections_of(results)
    return {n: p for s in sections for n, p in s.plots.items() if p.applies(summary, results.data)}
