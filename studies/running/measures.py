"""Whether a rate depends on the records' spectral shape, where nothing corrects for that."""

import math
from collections.abc import Sequence

import uq
from studies.notices import Notice, Severity
from studies.plan.case import Case
from uq.fragility.response_measure import fit_response_measure

# A measure is inefficient if the spectra's shapes explain this much of the records' log scatter.
# With a hazard's usual slope of 2.5, a site that is one such deviation off is wrong by 1.6 times.
_INEFFICIENT = 0.2


def measure_notices(
    case: Case,
    capacities: uq.Capacities,
    members: Sequence[str],
    used: uq.IntensityMeasure,
    *,
    matters: bool,
) -> list[Notice]:
    """A notice if the measure ``used`` is poor for the union of these limit states."""
    if not (ranks := uq.rank_measures(capacities, case.motions, [used])):
        return []
    rank = next(one for one in ranks if one.measure == used)
    candidates = [one for name in members for one in case.model.response_measures(name)]
    own, best = (
        fit_response_measure(capacities, case.motions, list(dict.fromkeys(some)), case.seeds.fit)
        for some in ([used], candidates)
    )
    better = best.measures[int(best.mix.argmax())]
    faults = []
    if own.scatter > math.hypot(best.scatter, _INEFFICIENT):
        faults.append(
            "inefficient: the capacities differ between records by a log deviation of "
            f"{own.scatter:.2f}, of which {best.scatter:.2f} is left once their spectra are "
            "allowed for"
        )
    # Where next to no scatter is left, a trend in it moves nothing.
    if rank.sufficient is False and own.scatter > _INEFFICIENT:
        trait = min((p, name) for name, p in rank.p_values.items() if p is not None)[1]
        faults.append(f"insufficient: the capacities depend on the records' {trait}")
    other = f", or add a hazard curve in {better} to hazard.other_measures" * (better != used)
    text = (
        f"{used} is {'. It is also '.join(faults)}. So the rate holds only if the site's spectra "
        "have the shape of these records', and may be several times too high or too low. Give "
        f"[hazard.earthquakes]{other}."
    )
    severity: Severity = "blocker" if matters else "caution"
    return [Notice("poor_measure", severity, text)] * bool(faults)
