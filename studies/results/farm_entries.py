"""A farm in the summary and in the arrays."""

from collections import Counter, defaultdict
from dataclasses import asdict

import numpy as np
import xarray as xr

import uq
from studies.combine.farm import Farm
from studies.combine.findings import Findings
from studies.plan.case import Case
from studies.results.arrays import Groups, curve_points
from studies.results.statistics import statistics
from studies.results.stored import Summary
from uq.risk.hazard import mean_hazard


def farm_entries(findings: Findings, farm: Farm) -> Summary:
    """The summary's ``farm``, and its ``limit_states``, which are any loss at each site."""
    whole, pooled = findings.plan.whole, farm.pooled
    sites = [
        {
            "name": site,
            "tanks": risk.tanks.sizes["tank"],
            "at_least": [{"k": int(k.k), "annual_rate": statistics(k)} for k in risk.at_least.T],
            "sum_of_rates": float(risk.tanks.sum("tank").mean()),
            "volume": statistics(risk.volume),
            "prior_effect": (effect := farm.prior_effects.get(site)) and effect.factors,
        }
        for site, risk in farm.sites.items()
    ]
    classes = [
        {"name": name, "tanks": count}
        | _curve_entry(pooled.curve(tank_class=name) if pooled else None)
        for name, count in _classes(farm).items()
    ]
    return {
        "limit_states": [_any_loss(whole, farm, site) for site in farm.sites],
        "farm": {
            "loss": whole.study.loss,
            "states": list(whole.states),
            "sites": sites,
            "tanks": _tank_entries(findings, farm),
            "classes": classes,
        },
    }


def farm_groups(whole: Case, farm: Farm) -> Groups:
    """Its groups of results.nc."""
    tanks, levels = farm.tanks.values(), whole.study.analysis.levels
    seen = [[tank.result.states[name].capacities for tank in tanks] for name in whole.states]
    dims, volume = ("limit_state", "tank", "sample", "record"), [tank.volume for tank in tanks]
    cells = {
        "intensity": (dims, np.array([[one.intensity for one in row] for row in seen], "f4")),
        "censoring": (dims, np.array([[one.censoring for one in row] for row in seen], "i1")),
        "volume": (dims[1:], np.array(volume, "f4"), {"units": "m^3"}),
    }
    labels = {
        "limit_state": list(whole.states),
        "tank": list(farm.tanks),
        "record": [motion.name for motion in whole.motions],
    }
    risks = [xr.Dataset({"at_least": r.at_least, "volume": r.volume}) for r in farm.sites.values()]
    sites = xr.concat(risks, "site", join="outer", fill_value=0.0)
    groups = {
        "capacities": xr.Dataset(cells, labels, {"tested": [levels[0], levels[-1]]}),
        "risk": sites.assign_coords(site=list(farm.sites))
        .assign(annual_rate=farm.rates)
        .astype("f4"),
    }
    if farm.pooled and farm.pooled.draws is not None:
        grid, names = curve_points(whole), list(_classes(farm))
        curves = [farm.pooled.predict(tank_class=name) for name in names]
        values = np.array([[one.mean_probability(grid), *one.band(grid)] for one in curves])
        parts = zip(("mean", "q05", "q50", "q95"), values.swapaxes(0, 1), strict=True)
        groups["posterior"] = farm.pooled.draws.astype("f4")
        groups["fragility"] = xr.Dataset(
            {name: (("tank_class", "intensity"), part) for name, part in parts},
            {"tank_class": names, "intensity": grid},
        )
    return groups


def _any_loss(whole: Case, farm: Farm, site: str) -> Summary:
    rate, settings = farm.sites[site].at_least.sel(k=1).to_numpy(), whole.study.risk
    target = settings.target_annual_rate
    return {
        "name": site,
        "type": "any_loss",
        **_curve_entry(uq.mean_curve(uq.at_least_capacities(farm.losses(site), 1))),
        "annual_rate": statistics(rate),
        "probability": statistics(uq.probability_from(rate, years=settings.years)),
        "probability_above_target": target and float(np.mean(rate > target)),
    }


def _tank_entries(findings: Findings, farm: Farm) -> list[Summary]:
    rates, ranks, warnings, entries = farm.rates, farm.rank_intervals(), defaultdict(list), []
    for notice in findings.notices:
        warnings[notice.case].append(notice.text)
    for name in farm.by_risk:
        tank, case = farm.tanks[name], farm.tanks[name].result.case
        sizes, modes = case.model.tank({}), tank.result.states[case.whole.loss].modes
        entries.append(
            {
                "id": name,
                "site": tank.entry.site,
                "class": tank.entry.tank_class,
                "diameter": 2 * float(sizes.radius),
                "height": float(sizes.wall_height),
                "volume": float(tank.volume.mean()),
                "annual_rate": statistics(rates.sel(tank=name)),
                "rank": dict(zip(("q05", "q95"), ranks[name], strict=True)),
                "curves": {state: _curve_entry(curve) for state, curve in tank.curves.items()},
                "fitted_curve": _fitted_entry(farm, name, float(rates.sel(tank=name).mean())),
                "site_factor": farm.site_factor(name),
                "failure_modes": modes and asdict(modes),
                "fallbacks": list(tank.entry.fallbacks),
                "warnings": warnings[case.key],
            }
        )
    return entries


def _fitted_entry(farm: Farm, name: str, rate: float) -> Summary | None:
    """The lognormal nearest to the mean curve of the loss, and its rate over the fit's mean."""
    if (fit := farm.fit.fits.get(name)) is None:
        return None
    curve, hazard = farm.curve(name, fit.curves), mean_hazard(farm.tanks[name].result.case.hazard)
    ratio = uq.annual_risk(curve, hazard).annual_rate / max(rate, 1e-300)
    return _curve_entry(curve) | {"rate_ratio": ratio}


def _classes(farm: Farm) -> Counter[str]:
    return Counter(tank.entry.tank_class for tank in farm.tanks.values())


def _curve_entry(curve: uq.FragilityCurve | None) -> Summary:
    return {"median": curve and curve.median, "beta": curve and curve.beta}
