"""The notices on the rates of a farm's tanks and sites."""

import math

import numpy as np

import uq
from studies.combine.farm import Farm
from studies.combine.farm_site import TankAtSite
from studies.notices import Notice, about_case, about_state, from_library
from studies.plan.case import Case
from studies.plan.farm import Inventory
from studies.running.doubts import interval_factor
from studies.running.measures import measure_notices
from uq.errors import Doubt
from uq.fragility.capacities import OBSERVED
from uq.fragility.sampled import worst_of
from uq.risk.farm import tank_doubts
from uq.risk.integral import extrapolation_warnings
from uq.risk.posterior import fit_doubts

# The warnings that are about a rate under the records' own spectra.
_OF_THE_PLAIN_RATE = (
    "unreliable_posterior",
    "poor_fit",
    "outside_levels",
    "unstable_mean",
    "fit_far_from_count",
)


def farm_notices(farm: Farm, whole: Case, inventory: Inventory) -> list[Notice]:
    """What is doubtful in the class curves, and in each tank's rate."""
    # The fit's other warnings are on single tanks' pooled curves, which a farm does not use.
    doubts = farm.pooled.diagnostics.warnings if farm.pooled and farm.pooled.diagnostics else ()
    notices = [Notice("class_curves", "caution", f"Class curves: {text}") for text in doubts]
    for site, risk in farm.sites.items():
        means, first = risk.tanks.mean("draw").to_series(), risk.at_least.sel(k=1)
        tolerance = interval_factor(*np.quantile(first, [0.05, 0.95]))
        effect, fit = farm.prior_effects.get(site), farm.plain.only(list(means.index))
        notices += from_library(effect.warnings if effect else (), tolerance=tolerance)
        for name, own in tank_doubts(fit, inventory.hazards[site], whole.seeds.risk).items():
            # A tank of less than the average risk does not decide the site's.
            limit = tolerance if means[name] >= means.mean() else math.inf
            ranked = from_library(_at_its_site(farm, name, own), tolerance=limit)
            ranked += _of_its_limit_states(farm.corrected.get(name), limit)
            notices += about_case(farm.tanks[name].result.case.key, ranked)
        if means.max():
            notices += _of_the_measure(farm, str(means.idxmax()))
    return notices


def _at_its_site(farm: Farm, name: str, plain: list[str]) -> list[str]:
    """The doubts on a tank's rate, given those on its ``plain`` fit."""
    if (tank := farm.corrected.get(name)) is None:
        uncorrected = Doubt(
            "Too few recordings cross any of its limit states, so its rate is not corrected for "
            "the site's spectra. Add higher levels.",
            "not_corrected",
        )
        own = farm.tanks[name]
        return plain + [uncorrected] * bool(
            own.result.case.site and (own.loss.censoring == OBSERVED).any()
        )
    state, curves = tank.state, farm.exact.fits[name].curves
    rates = uq.annual_rates(curves, state.site.mean).annual_rate
    return [
        *(text for text in plain if getattr(text, "code", "") not in _OF_THE_PLAIN_RATE),
        *worst_of([farm.plain.fits[name].diagnostics, *tank.diagnostics]).warnings,
        *state.warnings,
        *extrapolation_warnings(state.outside[0]),
        *fit_doubts(rates, rates.mean(), state.counted, state.outside[1], less_error=True),
    ]


def _of_its_limit_states(tank: TankAtSite | None, tolerance: float) -> list[Notice]:
    """The doubts on their corrections. One that gives little of the loss cannot block."""
    if tank is None:
        return []
    notices = []
    for (name, own), share in zip(tank.state.members.items(), tank.state.shares, strict=True):
        limit = tolerance if share.mean() >= 0.1 else math.inf
        notices += about_state(name, from_library(own.warnings, tolerance=limit))
    return notices


def _of_the_measure(farm: Farm, name: str) -> list[Notice]:
    """On a site's riskiest tank, if its rate rests on the records' spectral shape."""
    case, tank, notices = farm.tanks[name].result.case, farm.corrected.get(name), []
    if case.site and case.site.earthquakes:
        return []
    if tank is None:
        members = [one for one in case.states[case.whole.loss] if one in case.study.states]
        loss = farm.tanks[name].loss
        return about_case(
            case.key, measure_notices(case, loss, members, loss.measure, matters=True)
        )
    for (member, own), share in zip(tank.state.members.items(), tank.state.shares, strict=True):
        if own.response:
            used, matters = own.response.measures[0], share.mean() >= 0.1
            notices += about_state(
                member, measure_notices(case, own.capacities, [member], used, matters=matters)
            )
    return about_case(case.key, notices)
