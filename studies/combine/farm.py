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
from uq._types import Array
from uq.fragility.capacities import OBSERVED
from uq.fragility.evidence import Shifts
from uq.risk.counted import count_doubts, curve_rates
from uq.risk.farm import FarmRisk, shifted_risk
from uq.risk.farm_evidence import weigh_farm
from uq.risk.integral import DISAGREEMENT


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

    ``pooled`` is the fit that gives the curves of the classes.
    """

    tanks: dict[str, FarmTank]
    sites: dict[str, FarmRisk]
    pooled: uq.FragilityFit | None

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

    def rank_intervals(self) -> dict[str, tuple[int, int]]:
        """The 90% interval of each tank's rank."""
        low, high = (
            np.quantile(stats.rankdata(-self.rates, tie, axis=1), share, axis=0, method="nearest")
            for tie, share in (("min", 0.05), ("max", 0.95))
        )
        return {name: (int(a), int(b)) for name, a, b in zip(self.tanks, low, high, strict=True)}


def count_farm(whole: Case, inventory: Inventory, results: list[CaseResult], workers: int) -> Farm:
    """Count the risk of each site, and pool the tanks into the curves of their classes."""
    tanks = {}
    for entry, result in zip(inventory.entries, results, strict=True):
        drawn = result.case.model.tank(by_cell(result.case.design))
        volume = np.broadcast_to(np.pi * drawn.radius**2 * drawn.depth, whole.shape[:2])
        curves = {name: uq.mean_curve(state.capacities) for name, state in result.states.items()}
        tanks[entry.id] = FarmTank(entry, result, volume, curves)
    farm = Farm(tanks, {}, _pooled(whole, list(tanks.values()), workers))
    return _with_risks(farm, whole, inventory, None)


def update_farm(
    farm: Farm, whole: Case, inventory: Inventory, evidence: FieldEvidence
) -> tuple[Update, list[Notice]]:
    """The rates of its sites and tanks, before and after the evidence."""
    *shifts, warnings = weigh_farm(
        farm.losses(),
        evidence.evidence,
        evidence.tanks,
        bias_spread=evidence.settings.bias_spread,
        scatter=evidence.settings.scatter,
        seed=whole.seeds.evidence,
    )
    stages = [farm, *(_with_risks(farm, whole, inventory, one) for one in shifts)]
    sites = {s: [one.sites[s].at_least.sel(k=1).to_numpy() for one in stages] for s in farm.sites}
    before, after = (one.rates.to_numpy().T for one in stages[1:])
    tanks = {name: rates for name, *rates in zip(farm.tanks, before, after, strict=True)}
    return Update(evidence, np.exp(shifts[1].bias), sites, tanks), from_library(warnings)


def farm_notices(farm: Farm) -> list[Notice]:
    """What is doubtful in the class curves, and in each tank's counted rate."""
    # The fit's other warnings are on single tanks' pooled curves, which a farm does not use.
    doubts = farm.pooled.diagnostics.warnings if farm.pooled and farm.pooled.diagnostics else ()
    notices = [Notice("class_curves", "caution", f"Class curves: {text}") for text in doubts]
    for risk in farm.sites.values():
        means, first = risk.tanks.mean("draw").to_series(), risk.at_least.sel(k=1)
        tolerance = interval_factor(*np.quantile(first, [0.05, 0.95]))
        for name, mean in means.items():
            # A tank of less than the average risk does not decide the site's.
            own = _loss_notices(farm.tanks[name], tolerance if mean >= means.mean() else math.inf)
            notices += about_case(farm.tanks[name].result.case.key, own)
    return notices


def _loss_notices(tank: FarmTank, tolerance: float) -> list[Notice]:
    case = tank.result.case
    notices = from_library(count_doubts(tank.loss, case.hazard), tolerance=tolerance)
    curve, counted = tank.curves[case.whole.loss], curve_rates(tank.loss, case.hazard).mean()
    ratio = uq.annual_risk(curve, case.hazard).annual_rate / counted if curve and counted else 1.0
    text = (
        f"The lognormal curve gives {ratio:.2g} times the counted rate, so it fits poorly where "
        "the rate arises. Take care with an export."
    )
    fits = 1 / DISAGREEMENT < ratio < DISAGREEMENT
    return notices if fits else [*notices, Notice("curve_far_from_count", "note", text)]


def _with_risks(farm: Farm, whole: Case, inventory: Inventory, shifts: Shifts | None) -> Farm:
    """With one seed, so that a draw has the same sample and record weights at every site."""
    risks, seed = {}, whole.seeds.risk
    for site, hazard in inventory.hazards.items():
        losses = farm.losses(site)
        volumes = {name: farm.tanks[name].volume for name in losses}
        risks[site] = (
            shifted_risk(losses, hazard, volumes, shifts, seed)
            if shifts
            else uq.farm_risk(losses, hazard, volumes=volumes, seed=seed)
        )
    return replace(farm, sites=risks)


def _pooled(whole: Case, tanks: list[FarmTank], workers: int) -> uq.FragilityFit | None:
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
        effort=uq.Effort(**whole.study.fit.model_dump(), workers=workers, resamples=0),
        measure=whole.study.analysis.intensity_measure,
        seed=whole.seeds.fit,
        quiet=True,
    )
