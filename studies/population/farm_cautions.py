"""Warnings on a farm, in which those of its many tanks are gathered by kind."""

from collections import Counter

import numpy as np

import uq
from studies.cautions.study import setting_warnings
from studies.population.farm import FarmPlan
from uq.errors import first_few
from uq.fragility.capacities import ABOVE, BELOW
from uq.risk.integral import DISAGREEMENT, NOTABLE_SHARE, extrapolation_warnings

_NAMED = 5
_FEW_ANALYSED = 8


def farm_warnings(farm: FarmPlan) -> list[str]:
    """What is doubtful before any analysis has run, apart from the tanks' own models."""
    entries = [member.entry for member in farm.members]
    warnings = [*farm.notices, *setting_warnings(farm.plan)]
    if counts := Counter(name for entry in entries for name in entry.fallbacks):
        listed = ", ".join(f"{name.replace('_', ' ')} ({n})" for name, n in counts.most_common())
        unknown = " A tank with no anchorage is unanchored." if "anchorage" in counts else ""
        unknown += " One with no roof named has the floating roof." * ("roof" in counts)
        warnings.append(
            f"Values that the inventory lacks come from the population's [tank]: {listed}, by the "
            f"number of tanks.{unknown}"
        )
    if floating := [one.id for one in entries if one.floating and not one.tank.floating_roof]:
        warnings.append(
            f"The floating roofs of {first_few(floating, _NAMED)} are left out, and their waves "
            "are those of an open tank. To model them, describe one in [tank.floating_roof]."
        )
    if farm.settings.analysed_samples < _FEW_ANALYSED:
        warnings.append(
            f"{farm.settings.analysed_samples} analysed sample(s) say little of each tank's "
            f"uncertain properties. Raise farm.analysed_samples to {_FEW_ANALYSED} or more."
        )
    return warnings


def loss_warnings(
    loss: uq.Capacities, curve: uq.FragilityCurve | None, hazard: uq.HazardBranches
) -> list[str]:
    """What is doubtful in one tank's counted rate."""
    (low, high), unit = loss.tested, loss.measure.unit
    rates = hazard.rate(loss.intensity)
    counted, warnings = np.mean(rates * (loss.censoring != ABOVE)), []
    if (below := np.mean(loss.censoring == BELOW)) > 0.01:
        warnings.append(
            f"{below:.0%} of the IDA curves are past the loss at the lowest level, {low:g} {unit}, "
            "so the rate is too low. Add lower levels, and check that the tank is sound at rest."
        )
    if (hidden := rates.mean() - counted) > NOTABLE_SHARE * counted:
        warnings.append(
            f"Many IDA curves reach no loss up to {high:g} {unit}, and add nothing to the rate. It "
            f"could be higher by up to {hidden:.1e} a year. Add higher levels."
        )
    ends = np.transpose([one.known_range for one in hazard.curves])
    beyond = (loss.intensity < ends[0].max()) | (loss.intensity > ends[1].min())
    if counted:
        outside = np.mean(rates * beyond * (loss.censoring != ABOVE))
        warnings += extrapolation_warnings(outside / counted)
    if curve and counted:
        fitted = [uq.annual_risk(curve, branch).annual_rate for branch in hazard.curves]
        ratio = np.average(fitted, weights=hazard.weights) / counted
        if not 1 / DISAGREEMENT < ratio < DISAGREEMENT:
            warnings.append(
                f"The lognormal curve gives {ratio:.2g} times the counted rate, so it fits poorly "
                "where the rate arises. Take care with an export."
            )
    return warnings
