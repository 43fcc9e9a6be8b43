"""From the capacities of a farm's tanks to the risk of each tank and site."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy import stats

import uq
from studies.combine.evidence import Update
from studies.combine.farm_site import TankAtSite, corrected_fit, tanks_at_sites, with_errors
from studies.models.designs import by_cell
from studies.notices import Notice, from_library
from studies.plan.case import Case
from studies.plan.evidence import FieldEvidence
from studies.plan.farm import Inventory
from studies.plan.inventory import Entry
from studies.running.cases import CaseResult
from studies.running.fits import effort_of, priors_of
from studies.running.site import curve_of_the_mean
from studies.running.standing import Standing
from studies.running.work import Work
from uq._types import Array
from uq.fragility.capacities import OBSERVED
from uq.fragility.curve import lognormal_probability
from uq.fragility.farm_fit import FarmFit, fit_farm
from uq.fragility.fits.mean_curve import nearest_curve
from uq.fragility.sampled import Diagnostics
from uq.risk import farm_evidence
from uq.risk.farm import FarmRisk, fitted_risk
from uq.risk.prior_effect import PriorEffect, prior_effect


@dataclass(frozen=True, eq=False)
class FarmTank:
    """A tank's row of the inventory, and its result. Its liquid has this ``volume`` [m3]."""

    entry: Entry
    result: CaseResult
    volume: Array
    curves: dict[str, uq.FragilityCurve | None]

    @property
    def model_error(self) -> float:
        """That of its loss."""
        return self.result.states[self.result.case.whole.loss].model_error

    @property
    def loss(self) -> uq.Capacities:
        """The intensities at which it is lost."""
        return self.result.states[self.result.case.whole.loss].capacities


@dataclass(frozen=True, eq=False)
class Farm:
    """The ``tanks`` by id in the inventory's order, and the risk at each of the ``sites``.

    ``fit`` holds the curves of the tanks' losses that give the risk, ``exact`` those with no error
    of the model, and ``plain`` those under the records. The first two have the site's spectra for
    the tanks that are ``corrected``. ``pooled`` is the fit that gives the classes' curves.
    ``prior_effects`` are those on the sum of each site's rates.
    """

    tanks: dict[str, FarmTank]
    sites: dict[str, FarmRisk]
    fit: FarmFit
    exact: FarmFit
    plain: FarmFit
    corrected: dict[str, TankAtSite]
    pooled: uq.FragilityFit | None
    prior_effects: dict[str, PriorEffect]

    @property
    def diagnostics(self) -> list[Diagnostics]:
        """Those of all its fits."""
        of_classes = [self.pooled.diagnostics] if self.pooled and self.pooled.diagnostics else []
        at_sites = [checks for one in self.corrected.values() for checks in one.diagnostics]
        return [*(one.diagnostics for one in self.fit.fits.values()), *at_sites, *of_classes]

    def site_factor(self, name: str) -> float | None:
        """That of the site's spectra on a tank's mean rate, if it is corrected for them."""
        if name not in self.corrected:
            return None
        hazard = self.corrected[name].state.site.mean
        at_site, plain = (
            uq.annual_rates(f.fits[name].curves, hazard) for f in (self.exact, self.plain)
        )
        return at_site.mean / max(plain.mean, 1e-300)

    def curve(self, name: str, curves: uq.PossibleCurves) -> uq.FragilityCurve:
        """The one lognormal that stands for these curves of a tank."""
        if name in self.corrected:
            return curve_of_the_mean(curves, self.tanks[name].result.case.hazard)
        return nearest_curve(curves, self.fit.first.tested)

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
    corrected = tanks_at_sites(results, fit, effort)
    exact, pooled = corrected_fit(fit, corrected), _pooled(whole, list(tanks.values()), effort)
    farm = Farm(tanks, {}, exact, exact, fit, corrected, pooled, effects)
    shifts = {name: _shifts(farm, name, whole.study.model_errors) for name in fit.fits}
    return _with_risks(farm, whole, inventory, with_errors(exact, shifts, whole.seeds.risk))


def _shifts(farm: Farm, name: str, errors: dict[str, float] | None) -> Array | float:
    """How far a tank's curves move with these ``errors`` of its limit states, by default 1."""
    if name in farm.corrected:
        return farm.corrected[name].state.shifts(errors)
    return farm.tanks[name].model_error if errors else 1.0


def update_farm(
    farm: Farm, whole: Case, inventory: Inventory, evidence: FieldEvidence
) -> tuple[Update, list[Notice]]:
    """The rates of its sites and tanks, before and after the evidence."""
    shifts, stretches = (
        np.array([np.median(_shifts(farm, name, errors)) for name in farm.fit.fits])
        for errors in (whole.study.model_errors, None)
    )
    has_error = bool(shifts.any())
    spread = round(np.mean(shifts / stretches), 9) if has_error else evidence.settings.bias_spread
    update = farm_evidence.update_farm(
        farm.exact,
        evidence.evidence,
        evidence.tanks,
        bias_spread=spread,
        scatter=evidence.settings.scatter,
        seed=whole.seeds.evidence,
        shifts=shifts if has_error else spread * stretches,
        stretches=stretches,
    )
    stages = [
        _with_risks(farm, whole, inventory, farm.exact) if has_error else farm,
        *(_with_risks(farm, whole, inventory, one) for one in (update.before, update.after)),
    ]
    sites = {s: [one.sites[s].at_least.sel(k=1).to_numpy() for one in stages] for s in farm.sites}
    before, after = (one.rates.to_numpy().T for one in stages[1:])
    tanks = {name: rates for name, *rates in zip(farm.tanks, before, after, strict=True)}
    curves = {name: farm.curve(name, one.curves) for name, one in update.after.fits.items()}
    found = Update(evidence, float(spread), update.bias, sites, curves, tanks)
    return found, from_library(update.warnings)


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
