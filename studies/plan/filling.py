"""The cases of a study whose filling level, shaking or records vary."""

from dataclasses import replace
from itertools import compress

import numpy as np

import uq
from studies.file.keys import prefixed
from studies.file.schema import Settings
from studies.plan.case import Case
from studies.plan.hazard import SiteHazard, hazard_notices, read_hazard
from studies.plan.operating_log import Usage, read_log
from studies.plan.prepare import require_memory, with_design_levels
from studies.plan.records import read_motions, valid_motions
from studies.plan.sampling import draw_design
from studies.plan.selection import select_stripes
from uq import InputError
from uq.remedies import as_keys


def level_cases(whole: Case) -> list[Case]:
    """A case for the limit states that share their shaking at each filling level, lowest first."""
    study, hazards = whole.study, _hazards(whole)
    groups = [(fill, *group) for fill in study.fills for group in _groups(study, fill).items()]
    tree = max((hazards[entry].hazard for _, entry, _ in groups), key=lambda one: len(one.curves))
    several, cases = len({tuple(names) for *_, names in groups}) > 1, []
    for fill, entry, names in groups:
        key = whole.key._replace(fill=fill, shaking=tuple(names) if several else ())
        level = "" if fill is None else f"at the fill {fill:g}, "
        with prefixed(f"shaking.{entry}: {level}" if entry else level):
            narrowed = _narrowed(study, fill, entry, names)
            hazard, site = hazards[entry]
            case = replace(
                whole, key=key, study=narrowed, hazard=hazard, site=site, logic_tree=tree
            )
            cases.append(_with_motions(case))
    require_memory(study, len(whole.motions), len(study.fills))
    return cases


def read_usage(whole: Case) -> Usage | None:
    """The shares of the time at each filling level, if the study has levels."""
    if (filling := whole.study.filling) is None:
        return None
    if filling.log is None:
        return Usage(np.array(filling.levels), np.array(filling.shares))
    height = float(tank.wall_height) if (tank := whole.model.nominal_tank) else None
    with as_keys("filling"), prefixed("filling.log: "):
        path = whole.folder / filling.log
        return read_log(path, filling.sheet, height, filling.levels, filling.columns)


def _hazards(whole: Case) -> dict[int, SiteHazard]:
    """By the number of the entry of [[shaking]]; 0 is the study's own."""
    hazards, tree = {0: SiteHazard(whole.hazard, whole.site)}, whole.hazard.weights
    for number, entry in enumerate(whole.study.shaking, 1):
        hazards[number] = hazards[0]
        if entry.hazard:
            other = f"shaking.{number}.hazard", entry.hazard
            hazards[number] = read_hazard(whole.study, whole.folder, whole.seeds.hazard, other)
        found = hazards[number].hazard
        if len(found.weights) > 1 and len(tree) > 1 and found.weights != tree:
            raise InputError(
                f"shaking.{number}.hazard: its branches differ from those of another hazard here. "
                "All come from one logic tree, so give them the same order and weights."
            )
        tree = max(tree, found.weights, key=len)
    return hazards


def _groups(study: Settings, fill: float | None) -> dict[int, list[str]]:
    groups: dict[int, list[str]] = {}
    for name in study.states:
        mine = [number for number, one in enumerate(study.shaking, 1) if one.covers(name, fill)]
        if len(mine) > 1:
            raise InputError(
                f"shaking.{mine[1]}: {name}{'' if fill is None else f' at the fill {fill:g}'} is "
                f"in shaking.{mine[0]} too. Narrow their limit_states, fill_above or fill_up_to."
            )
        groups.setdefault(mine[0] if mine else 0, []).append(name)
    return groups


def _narrowed(study: Settings, fill: float | None, entry: int, names: list[str]) -> Settings:
    """With these limit states alone, this level, and the shaking of that entry."""
    states = {
        name: kept
        for name, members in study.damage.states.items()
        if (kept := [one for one in members if one in names])
    }
    changes: dict[str, object] = {"damage": study.damage.model_copy(update={"states": states})}
    if entry:
        own = study.shaking[entry - 1]
        hazard = own.hazard or study.hazard
        settings = {
            "intensity_measure": hazard.intensity_measure,
            "levels": own.levels or study.analysis.levels,
        }
        changes |= {"hazard": hazard, "motions": own.motions_beside(study.motions)}
        changes["analysis"] = study.analysis.model_copy(update=settings)
    return study.for_case(fill, names).model_copy(update=changes)


def _with_motions(case: Case) -> Case:
    """With its own motions and design levels, and the samples and the model for those."""
    motions, notices = read_motions(case.study, case.folder)
    motions, left_out = valid_motions(case.study, motions)
    # It is analysed at the design levels of the whole study's unions too.
    unions = [n for n, some in case.whole.unions.items() if set(some) & set(case.study.states)]
    study = with_design_levels(case.study, case.hazard, [*case.study.decided, *unions])
    settings, selected, selections = study.analysis, None, tuple[uq.Selection, ...]()
    if study.selection:
        stripes = (settings.intensity_measure, settings.levels, case.seeds.selection)
        selected, selections = select_stripes(study.selection, case.folder, motions, *stripes)
        used = np.asarray(selected.any(axis=1))
        motions, selected = tuple(compress(motions, used)), selected[used]
    elif settings.procedure != "ida":
        selected = np.full((len(motions), len(settings.levels)), True)
    return replace(
        case,
        study=study,
        model=case.model.for_case(study, motions),
        motions=motions,
        # The seed gives every case the same samples, whatever its number of records.
        design=draw_design(case.whole, case.inputs, len(motions), case.seeds.design),
        notices=(*notices, *hazard_notices(case.hazard, case.site, motions)),
        left_out=left_out,
        selected=selected,
        selections=selections,
    )
