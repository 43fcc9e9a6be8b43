"""A study whose filling level or shaking varies, as cases that are each an ordinary study."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
import xarray as xr

import uq
from studies.cautions.study import gathered
from studies.combine.decisions import Standing
from studies.file.damage_section import UNION
from studies.file.model_study import ModelStudy
from studies.file.numbers import Number
from studies.file.schema import Study
from studies.file.tank_study import TankStudy
from studies.models.tank.model import TankModel, model_part
from studies.plan.operating_log import Usage, read_log
from studies.plan.prepare import Plan, design_intensity, require_memory, shaken
from studies.plan.sampling import draw_design, draw_hazard
from studies.plan.selection import select_stripes
from studies.results.overview import sizes
from studies.results.writer import long_periods, record_settings
from uq import InputError
from uq.remedies import as_keys


@dataclass(frozen=True, eq=False)
class Case:
    """The limit states that share their shaking at one ``fill``; None with no [filling]."""

    fill: float | None
    plan: Plan

    @property
    def label(self) -> str:
        """What tells it from the other cases of its limit states."""
        return "" if self.fill is None else f"{100 * self.fill:g}% full"

    def parts_of(self, whole: Study) -> dict[str, str]:
        """For each state of the ``whole`` study that it has a part in, its own state for that."""
        own = self.plan.study.decided
        # With one limit state, a case has no union of its own.
        return {n: n if n in own else own[0] for n in whole.decided if n in own or n == UNION}


@dataclass(frozen=True, eq=False)
class Found:
    """One case's ``standings`` by state, its ``entry`` in the summary, and its arrays."""

    standings: dict[str, Standing]
    entry: dict[str, Any]
    groups: dict[str, xr.Dataset]
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Cases:
    """The study's own ``plan``, its ``cases`` by rising level, and the levels' ``usage``."""

    plan: Plan
    cases: list[Case]
    usage: Usage | None

    def gathered(self, warnings: list[list[str]]) -> list[str]:
        """Those of each case, as one of each kind for the limit states that share their shaking."""
        groups: dict[str, list[tuple[str, list[str]]]] = defaultdict(list)
        for case, own in reversed(list(zip(self.cases, warnings, strict=True))):
            groups[" and ".join(case.plan.study.states)].append((case.label, own))
        return [
            f"For {states}: " * (len(groups) > 1) + text
            for states, by_level in groups.items()
            for text in gathered(by_level, all_as_one=True)
        ]

    @property
    def fullest(self) -> list[Case]:
        """Those at the lowest level analysed that the tank is never above."""
        if self.usage is None:
            return self.cases
        top = self.usage.fills[self.usage.shares > 0].max() - 1e-9
        fill = min(one for one in self.fills if one is not None and one >= top)
        return [case for case in self.cases if case.fill == fill]

    @property
    def fills(self) -> list[float | None]:
        """The levels analysed."""
        return list(dict.fromkeys(case.fill for case in self.cases))


def prepare_cases(plan: Plan) -> Cases | None:
    """Read the log and every case's hazard and records, if the study has cases."""
    study = plan.study
    if not study.by_cases:
        return None
    try:
        usage, hazards = _usage(plan), _hazards(plan)
        cases = [
            _case(plan, fill, entry, names, hazards[entry])
            for fill in study.fills
            for entry, names in _groups(study, fill).items()
        ]
        require_memory(study, len(plan.motions), len(study.fills))
    except InputError as error:
        raise InputError(f"{plan.path}: {error}") from None
    return Cases(plan, cases, usage)


def case_entry(
    case: Case, states: list[dict[str, Any]], diagnostics: dict[str, Any]
) -> dict[str, Any]:
    """The case's entry in the summary, with these of its limit states."""
    plan, measure = case.plan, case.plan.study.analysis.intensity_measure
    levels = {one["name"]: design_intensity(plan.study, plan.hazard, one["name"]) for one in states}
    return {
        "fill": case.fill,
        "intensity_measure": measure.name,
        "intensity_unit": measure.unit,
        "limit_states": states,
        "diagnostics": diagnostics,
        **dict.fromkeys(("surrogate", "selection")),
        **{key: sizes(plan)[key] for key in ("analyses", "records", "recordings")},
        "design_intensity": levels,
        **{key: record_settings(plan)[key] for key in ("motions", "components")},
        **long_periods(plan),
    }


def _usage(plan: Plan) -> Usage | None:
    if (filling := plan.study.filling) is None:
        return None
    if filling.log is None:
        return Usage(np.array(filling.levels), np.array(filling.shares))
    height = float(plan.model.tank({}).wall_height) if isinstance(plan.model, TankModel) else None
    try:
        with as_keys("filling"):
            path = plan.path.parent / filling.log
            return read_log(path, filling.sheet, height, filling.levels, filling.columns)
    except InputError as error:
        raise InputError(f"filling.log: {error}") from None


def _hazards(plan: Plan) -> dict[int, uq.HazardBranches]:
    """By the number of the entry of [[shaking]]; 0 is the study's own."""
    hazards, tree = {0: plan.hazard}, plan.hazard.weights
    for number, entry in enumerate(plan.study.shaking, 1):
        hazards[number] = found = plan.hazard
        if entry.hazard:
            place = f"shaking.{number}.hazard"
            hazards[number] = found = draw_hazard(
                plan.study, plan.path.parent, plan.seeds.hazard, (place, entry.hazard)
            )
        if len(found.weights) > 1 and len(tree) > 1 and found.weights != tree:
            raise InputError(
                f"shaking.{number}.hazard: its branches differ from those of another hazard here. "
                "All come from one logic tree, so give them the same order and weights."
            )
        tree = max(tree, found.weights, key=len)
    return hazards


def _groups(study: Study, fill: float | None) -> dict[int, list[str]]:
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


def _case(
    plan: Plan, fill: float | None, entry: int, names: list[str], hazard: uq.HazardBranches
) -> Case:
    try:
        study = _study_of(plan.study, fill, entry, names)
        unions = [name for name, some in plan.study.unions.items() if set(some) & set(names)]
        study, motions, left_out, notices = shaken(study, plan.path.parent, hazard, unions)
        stripes = _stripes(plan, study, motions)
        motions = stripes.pop("motions", motions)
        # The seed gives every case the same samples, whatever its number of records.
        design = draw_design(plan.study, plan.inputs, len(motions), plan.seeds.design)
    except InputError as error:
        where = "" if fill is None else f"at the fill {fill:g}, "
        raise InputError(f"{f'shaking.{entry}: ' if entry else ''}{where}{error}") from None
    model: Any = plan.model
    if isinstance(study, TankStudy):
        model = TankModel(study, any(one.vertical for one in motions), model_part(study))
    else:
        model = replace(model, study=study)
    changes: dict[str, Any] = {"motions": motions, "left_out": left_out, "notices": notices}
    return Case(
        fill,
        replace(plan, study=study, model=model, design=design, hazard=hazard, **changes, **stripes),
    )


def _stripes(plan: Plan, study: Study, motions: tuple[uq.Motion, ...]) -> dict[str, Any]:
    """The fields of a plan by stripes, with the motions that any of them takes."""
    settings = study.analysis
    if settings.procedure == "ida":
        return {}
    if study.selection is None:
        return {"selected": np.full((len(motions), len(settings.levels)), True)}
    selected, sets = select_stripes(
        study.selection,
        plan.path.parent,
        motions,
        settings.intensity_measure,
        settings.levels,
        plan.seeds.selection,
    )
    used = selected.any(axis=1)
    return {
        "motions": tuple(compress(motions, used)),
        "selected": selected[used],
        "selections": sets,
    }


def _study_of(study: Study, fill: float | None, entry: int, names: list[str]) -> Study:
    """With these limit states alone, this level, and that entry's shaking."""
    assert isinstance(study, TankStudy | ModelStudy)
    states = {
        name: [m for m in members if m in names] for name, members in study.damage.states.items()
    }
    changes: dict[str, Any] = {
        "limit_states": {name: study.limit_states[name] for name in names},
        "damage": study.damage.model_copy(
            update={"states": {n: m for n, m in states.items() if m}}
        ),
    }
    if entry:
        own = study.shaking[entry - 1]
        hazard = own.hazard or study.hazard
        settings = {
            "intensity_measure": hazard.intensity_measure,
            "levels": own.levels or study.analysis.levels,
        }
        changes |= {"hazard": hazard, "motions": own.motions_beside(study.motions)}
        changes["analysis"] = study.analysis.model_copy(update=settings)

    def level(number: Number) -> Number:
        return number if fill is None else replace(number, value=fill, text=f"{fill:g}")

    if isinstance(study, TankStudy):
        for name in names:
            if (leader := study.limit_states[name].follows) and leader not in names:
                raise InputError(f"{name} follows {leader}, so give both the same shaking.")
        changes["tank"] = study.tank.model_copy(update={"fill": level(study.tank.fill)})
    elif study.filling and (key := study.filling.parameter):
        parameters = study.model.parameters | {key: level(study.model.parameters[key])}
        changes["model"] = study.model.model_copy(update={"parameters": parameters})
    return study.model_copy(update=changes)
