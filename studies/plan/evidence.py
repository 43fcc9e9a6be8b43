"""Reading a study's field evidence."""

from collections.abc import Mapping
from dataclasses import dataclass

import uq
from studies.file.keys import prefixed
from studies.file.population_section import Evidence
from studies.notices import Notice, from_library
from studies.plan import observations
from studies.plan.case import Case
from uq import InputError
from uq._types import Array
from uq.errors import suggestion
from uq.remedies import as_keys
from uq.tables.columns import Role
from uq.tables.table import Table

_TANK = {"tank": Role(usual=("id", "tank_id"), label=True)}


@dataclass(frozen=True, eq=False)
class FieldEvidence:
    """The rows of the ``evidence``; in a farm, each on one of its ``tanks``."""

    settings: Evidence
    evidence: uq.Evidence
    tanks: list[str]
    notices: list[Notice]


def read_evidence(case: Case, tanks: Mapping[str, str] | None = None) -> FieldEvidence | None:
    """The study's evidence, if it has any. ``tanks`` holds the site of each of a farm's."""
    if (settings := case.study.evidence) is None:
        return None
    if tanks is None and any(one.kind == "population" for one in (case.inputs or {}).values()):
        raise InputError(
            "evidence: one tank's fate says nothing of another's population inputs. "
            "List the tanks in a [farm], or study one tank."
        )
    with as_keys("evidence"), prefixed("evidence.table: "):
        return _read(case, settings, tanks)


def _read(case: Case, settings: Evidence, tanks: Mapping[str, str] | None) -> FieldEvidence:
    columns = observations.read_observations(
        case.folder / settings.table, settings.sheet, settings.columns, _TANK
    )
    table = columns.table
    intensity = observations.intensities(columns, case.study.analysis.intensity_measure).values
    names = [] if tanks is None else columns.texts("tank", required=True) or []
    runs, failures = observations.trials(columns, optional_n=True)
    event = observations.events(columns, required=len(table.rows) > 1)
    doubt = observations.intensity_doubt(columns)
    if tanks is not None:
        _check_tanks(table, names, runs, event or [""] * len(names), tanks)
    notices = from_library(columns.finish())
    with prefixed(f"{table.path}: "):
        rows = uq.Evidence(
            intensity=intensity, n=runs, failures=failures, event=event, intensity_sd=doubt
        )
    return FieldEvidence(settings, rows, names, notices)


def _check_tanks(
    table: Table, names: list[str], runs: Array, events: list[str], sites: Mapping[str, str]
) -> None:
    rows, places = dict[tuple[str, str], int](), dict[str, str]()
    for (line, _), name, count, event in zip(table.rows, names, runs, events, strict=True):
        if name not in sites:
            table.fault(
                line, None, f"{name} is not in the inventory. {suggestion(name, sites)}"[:200]
            )
        elif rows.setdefault((event, name), line) != line:
            table.fault(line, None, f"{name} is in row {rows[event, name]} for this event too.")
        elif places.setdefault(event, sites[name]) != sites[name]:
            table.fault(line, None, "this event is at another site above. Give each site its own.")
        if count > 1:
            table.fault(line, None, "a row of a farm is one tank, so n must be 1.")
