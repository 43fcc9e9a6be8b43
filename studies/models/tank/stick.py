"""A base that is fixed or slides, and that cannot lift."""

from typing import ClassVar

import numpy as np

import uq
from studies.file.tank_section import Tank
from studies.models.protocol import Motions, Response
from studies.models.tank.losses import analysis_count
from studies.models.tank.part import Part, Shown, Tanks, percent
from studies.notices import Notice
from uq.fragility.capacities import ABOVE
from uq.tanks.api_650 import uplift_moment

_SECONDS_PER_STEP = 1.5e-9


class StickBase(Part):
    shown: ClassVar = {"sliding": Shown("Sliding", "m")}

    def applies(self, keys: Tank) -> bool:
        return keys.base.support in ("fixed", "sliding")

    def is_linear(self, keys: Tank) -> bool:
        return keys.base.support == "fixed"

    def seconds(self, tanks: Tanks, motions: Motions) -> float:
        stick, levels = uq.Stick.from_tank(tanks.drawn), len(tanks.study.analysis.levels)
        steps = np.mean([one.acceleration.size * stick.substeps(one.dt).mean() for one in motions])
        return _SECONDS_PER_STEP * float(steps) / (levels if stick.friction is None else 1)

    def response_notices(self, tanks: Tanks, response: Response) -> list[Notice]:
        return uplift_notices(tanks, response)


def uplift_notices(tanks: Tanks, response: Response) -> list[Notice]:
    """A caution if the moment would lift the wall, which the model holds down."""
    at_uplift = np.atleast_2d(uplift_moment(tanks.drawn))[..., None]
    lifting, first = response.demands["overturning_moment"] / at_uplift, response.first_damage
    if not isinstance(first, uq.Capacities):
        if not (count := int((lifting >= 1).sum())):
            return []
        how_often = f"{percent(count / analysis_count(response.demands))} of the analyses"
    else:
        lift = uq.ida_capacities(lifting, failed_runs="reached")
        if not (lifts := lift.censoring != ABOVE).any():
            return []
        earlier = np.mean(lifts & (lift.intensity <= first.intensity))
        typical = np.median(lift.intensity[lifts])
        when = "already at the lowest level," if typical <= lift.tested[0] else "from"
        how_often = (
            f"{percent(lifts.mean())} of the IDA curves, typically {when} {typical:.2g} "
            f"{lift.measure.unit}, and before any limit state in {percent(earlier)}"
        )
    support = tanks.study.tank.base.support
    meaning = "The fixed base assumes anchors that hold it down; they are not checked."
    if support == "sliding":
        meaning = (
            "A sliding base has no uplift. Uplift concentrates the wall's compression and strains "
            "the base plate, so the true rate of damage may be higher. Set tank.base.support = "
            '"rocking".'
        )
    text = f"The overturning moment would lift the wall in {how_often}. {meaning}"
    return [Notice("uplift_not_modelled", "caution", text, subject=support)]
