"""Warnings on a farm, in which those of its many tanks are gathered by kind."""

from collections import Counter

import uq
from studies.cautions.study import setting_warnings
from studies.plan.farm import FarmPlan
from uq.errors import first_few
from uq.risk.counted import count_doubts, curve_rates
from uq.risk.integral import DISAGREEMENT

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
    warnings = count_doubts(loss, hazard)
    if curve and (counted := curve_rates(loss, hazard).mean()):
        ratio = uq.annual_risk(curve, hazard).annual_rate / counted
        if not 1 / DISAGREEMENT < ratio < DISAGREEMENT:
            warnings.append(
                f"The lognormal curve gives {ratio:.2g} times the counted rate, so it fits poorly "
                "where the rate arises. Take care with an export."
            )
    return warnings
