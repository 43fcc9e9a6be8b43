"""Warnings on a study's cases, and on its tolerable filling level."""

from dataclasses import replace
from typing import Any

from studies.cautions.study import plan_warnings
from studies.combine.decisions import design_warnings
from studies.file.schema import Study
from studies.models.tank.model import TankModel, model_part
from studies.plan.filling import Cases
from studies.running.assessment import Assessment
from studies.running.ranking import Ranking
from uq.risk.integral import NOTABLE_SHARE

# Interpolation is rough between two levels whose rates differ by more than this factor.
_STEEP = 5


def before(cases: Cases) -> list[str]:
    """What is doubtful before any analysis has run."""
    found = [[*plan_warnings(one.plan), *design_warnings(one.plan)] for one in cases.cases]
    return [
        *(cases.usage.notices if cases.usage else ()),
        *cases.gathered(found),
        *_unlifted(cases),
    ]


def _unlifted(cases: Cases) -> list[str]:
    """A warning if a base that can lift is in no case, since all the limit states are of waves."""
    model = cases.plan.model
    if not isinstance(model, TankModel) or model.study.tank.base.support != "rocking":
        return []
    return [
        "Only the waves are analysed, so overturning does not count as reaching a limit state. To "
        "count it, add the limit state overturning."
    ] * (model_part(model.study) == "waves")


def of_states(assessments: list[Assessment], target: float) -> list[str]:
    """Those of a case's states, apart from any that is safely out of reach or repeats another."""
    warnings, seen = [], []
    for one in assessments:
        if one.counted in seen:
            continue
        seen.append(one.counted)
        if (
            one.status == "not_reached"
            and (bound := one.counted.high or 0) > NOTABLE_SHARE * target
        ):
            warnings.append(
                f"{one.name}: No analysis reached it, so its rate is taken as that of the highest "
                f"level, {bound:.1e}, which overstates it. Add higher levels."
            )
        elif one.status != "not_reached":
            warnings += replace(one, ranking=Ranking()).warnings
    return warnings


def after(study: Study, filling: dict[str, Any] | None) -> list[str]:
    """A warning if the tolerable level rests on a long interpolation."""
    if filling is None:
        return []
    state = next(one for one in filling["states"] if one["name"] == study.loss)
    if state["between"] is None:
        return []
    low, high = (
        r["rate_at_confidence"] for r in state["by_level"] if r["fill"] in state["between"]
    )
    if high is not None and high <= _STEEP * low:
        return []
    start, end = state["between"]
    return [
        f"The tolerable level is rough: the rate rises more than {_STEEP} times between the fills "
        f"{start:g} and {end:g}. Add levels between them, with a share of 0."
    ]
