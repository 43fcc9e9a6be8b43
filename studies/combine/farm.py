"""From the capacities of a farm's tanks to the risk of each tank and site."""

import math
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy import stats

import uq
from studies.combine.evidence import Update
from studies.models.designs import by_cell
from studies.notices import Notice, about_case, from_library
from studies.plan.case import Case
from studies.plan.evidence import FieldEvidence
from studies.plan.farm import Inventory
from studies.plan.inventory import Entry
from studies.running.assessment import interval_factor
from studies.running.cases import CaseResult
from studies.running.fits import effort_of, priors_of
from studies.running.standing import Standing
from studies.running.work import Work
from uq._types import Array
from uq.fragility.capacities import OBSERVED
from uq.fragility.curve import lognormal_probability
from uq.fragility.farm_fit import FarmFit, fit_farm
from uq.fragility.fits.mean_curve import nearest_curve
from uq.fragility.sampled import Diagnostics
from uq.risk import farm_evidence
from uq.risk.farm import FarmRisk, fitted_risk, tank_doubts
from uq.risk.prior_effect import PriorEffect, prior_effect


@dataclass(frozen=True, eq=False)
class FarmTank:
    """A tank's row of the inventory, and its result. Its liquid has this ``volume`` [m3]."""

    entry: Entry
    result: CaseResult
    volume: Array
    curves: dict[str, uq.FragilityCurve | None]

    @property
    def loss(self) -> uq.Capacities:
        """The intensities at which it is lost."""
        return self.result.states[self.result.case.whole.loss].capacities


@dataclass(frozen=True, eq=False)
class Farm:
    """The ``tanks`` by id in the inventory's order, and the risk at each of the ``sites``.

    ``fit`` is that of the tanks' losses, and ``pooled`` the one that gives the classes' curves.
    ``prior_effects`` are those on the sum of each site's rates.
    """

    tanks: dict[str, FarmTank]
    sites: dict[str, FarmRisk]
    fit: FarmFit
    pooled: uq.FragilityFit | None
    prior_effects: dict[str, PriorEffect]

    @property
    def diagnostics(self) -> list[Diagnostics]:
        """Those of all its fits."""
        of_classes = [self.pooled.diagnostics] if self.pooled and self.pooled.diagnostics else []
        return [*(one.diagnostics for one in self.fit.fits.values()), *of_classes]

    @property
    def rates(self) -> xr.DataArray:
        """Draws of each tank's annual rate of loss, by (draw, tank)."""
        joined = xr.concat([risk.tanks for risk in self.sites.values()], "tank")
        return joined.sel(tank=list(self.tanks))

    @property
    def by_risk(self) -> list[str]:
        """The tanks' ids, by falling mean rate."""
        means = dict(zip(self.tanks, self.rates.to_numpy().mean(axis=0), strict=True))
        return sorted(means, key=lambda name: -means[name])

    def losses(self, site: str | None = None) -> dict[str, uq.Capacities]:
        """Those of the tanks at one site, or of all."""
        return {n: tank.loss for n, tank in self.tanks.items() if site in (None, tank.entry.site)}

    def standing(self, name: str) -> Standing:
        """How a tank's loss stands against the decision models, by its fit if it has one."""
        result, site = self.tanks[name].result, self.sites[self.tanks[name].entry.site]
        standing, rate = result.standings[result.case.whole.loss], site.tanks.sel(tank=name)
        if fit := self.fit.fits.get(name):
            level, curves = result.case.design_level(result.case.whole.loss), fit.curves
            chances = lognormal_probability(level, curves.log_medians, curves.betas)
            standing = replace(standing, probability=chances)
        return replace(standing, rate=rate.to_numpy(), rate_is_upper_bound=False)

    def rank_intervals(self) -> dict[str, tuple[int, int]]:
        """The 90% interval of each tank's rank."""
        low, high = (
            np.quantile(stats.rankdata(-self.rates, tie, axis=1), share, axis=0, method="nearest")
            for tie, share in (("min", 0.05), ("max", 0.95))
        )
        return {name: (int(a), int(b)) for name, a, b in zip(self.tanks, low, high, strict=True)}


def assess_farm(whole: Case, inventory: Inventory, results: list[CaseResult], work: Work) -> Farm:
    """Fit the tanks, find the risk of each site, and pool the tanks into their classes' curves."""
    tanks = {}
    for entry, result in zip(inventory.entries, results, strict=True):
        drawn = result.case.model.tank(by_cell(result.case.design))
        volume = np.broadcast_to(np.pi * drawn.radius**2 * drawn.depth, whole.shape[:2])
        curves = {name: uq.mean_curve(state.capacities) for name, state in result.states.items()}
        tanks[entry.id] = FarmTank(entry, result, volume, curves)
    effort, losses = effort_of(whole, work), {name: tank.loss for name, tank in tanks.items()}
    priors = priors_of(whole, whole.study.loss)
    fit = fit_farm(losses, priors=priors, effort=effort, seed=whole.seeds.fit, other_widths=True)
    effects = {}
    for site, hazard in inventory.hazards.items():
        own = [one.by_width for name, one in fit.fits.items() if tanks[name].entry.site == site]
        if by_width := [one for one in own if one is not None]:
            effects[site] = prior_effect(by_width, hazard)
    farm = Farm(tanks, {}, fit, _pooled(whole, list(tanks.values()), effort), effects)
    return _with_risks(farm, whole, inventory, fit)


def update_farm(
    farm: Farm, whole: Case, inventory: Inventory, evidence: FieldEvidence
) -> tuple[Update, list[Notice]]:
    """The rates of its sites and tanks, before and after the evidence."""
    update = farm_evidence.update_farm(
        farm.fit,
        evidence.evidence,
        evidence.tanks,
        bias_spread=evidence.settings.bias_spread,
        scatter=evidence.settings.scatter,
        seed=whole.seeds.evidence,
    )
    stages = [
        farm,
        *(_with_risks(farm, whole, inventory, one) for one in (update.before, update.after)),
    ]
    sites = {s: [one.sites[s].at_least.sel(k=1).to_numpy() for one in stages] for s in farm.sites}
    before, after = (one.rates.to_numpy().T for one in stages[1:])
    tanks = {name: rates for name, *rates in zip(farm.tanks, before, after, strict=True)}
    tested = farm.fit.first.tested
    curves = {name: nearest_curve(one.curves, tested) for name, one in update.after.fits.items()}
    return Update(evidence, update.bias, sites, curves, tanks), from_library(update.warnings)


def farm_notices(farm: Farm, whole: Case, inventory: Inventory) -> list[Notice]:
    """What is doubtful in the class curves, and in each tank's rate."""
    # The fit's other warnings are on single tanks' pooled curves, which a farm does not use.
    doubts = farm.pooled.diagnostics.warnings if farm.pooled and farm.pooled.diagnostics else ()
    notices = [Notice("class_curves", "caution", f"Class curves: {text}") for text in doubts]
    for site, risk in farm.sites.items():
        means, first = risk.tanks.mean("draw").to_series(), risk.at_least.sel(k=1)
        tolerance = interval_factor(*np.quantile(first, [0.05, 0.95]))
        effect, fit = farm.prior_effects.get(site), farm.fit.only(list(means.index))
        notices += from_library(effect.warnings if effect else (), tolerance=tolerance)
        for name, own in tank_doubts(fit, risk, inventory.hazards[site], whole.seeds.risk).items():
            # A tank of less than the average risk does not decide the site's.
            ranked = from_library(
                own, tolerance=tolerance if means[name] >= means.mean() else math.inf
            )
            notices += about_case(farm.tanks[name].result.case.key, ranked)
    return notices


def _with_risks(farm: Farm, whole: Case, inventory: Inventory, fit: FarmFit) -> Farm:
    risks = {}
    for site, hazard in inventory.hazards.items():
        volumes = {name: farm.tanks[name].volume for name in farm.losses(site)}
        risks[site] = fitted_risk(fit.only(list(volumes)), hazard, volumes, whole.seeds.risk)
    return replace(farm, sites=risks, fit=fit)


def _pooled(whole: Case, tanks: list[FarmTank], effort: uq.Effort) -> uq.FragilityFit | None:
    """Each tank and record gives one capacity, from samples in turn, so that beta holds all."""
    samples, records, _ = whole.shape
    rng, columns = np.random.default_rng(whole.seeds.fit), np.arange(records)
    picks = rng.permutation(np.arange(len(tanks) * records) % samples).reshape(-1, records)
    pairs = list(zip(tanks, picks, strict=True))
    intensity = np.ravel([tank.loss.intensity[pick, columns] for tank, pick in pairs])
    censoring = np.ravel([tank.loss.censoring[pick, columns] for tank, pick in pairs])
    if len(tanks) < 2 or not (censoring == OBSERVED).any():
        return None
    return uq.fit_capacities(
        intensity,
        censoring,
        by=uq.Grouping(
            group=np.repeat([tank.entry.id for tank in tanks], records),
            tank_class=np.repeat([tank.entry.tank_class for tank in tanks], records),
            event=np.tile(whole.recordings, len(tanks)),
        ),
        effort=effort,
        measure=whole.study.analysis.intensity_measure,
        seed=whole.seeds.fit,
        quiet=True,
    )
