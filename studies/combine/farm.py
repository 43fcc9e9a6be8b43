"""From the tanks' capacities to the farm's risk, its summary and its arrays."""

from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr
from scipy import stats

import uq
from studies.cautions.study import gathered
from studies.combine.evidence import Observed, Updated, describe
from studies.plan.farm import Analysed, FarmPlan, analyse_farm
from studies.population.farm_cautions import farm_warnings, loss_warnings
from studies.results.arrays import CURVE_POINTS, records_group, root_group
from studies.results.overview import input_rows
from studies.results.statistics import statistics
from studies.results.stored import Results
from studies.results.writer import diagnostics_entry, heading, provenance, record_settings
from studies.running.progress import stage
from uq.errors import logged
from uq.fragility.capacities import OBSERVED
from uq.fragility.evidence import Shifts
from uq.risk.farm import FarmRisk, shifted_risk
from uq.risk.farm_evidence import weigh_farm

Tanks = dict[str, Analysed]


def run_farm(farm: FarmPlan, seen: Observed | None, workers: int, progress: bool) -> Results:
    """Analyse every tank, count the risk of each site, and pool the tanks into class curves."""
    plan, early = farm.plan, logged([*farm_warnings(farm), *(seen.notices if seen else ())])
    with stage("Tanks", len(farm.members), shown=progress) as advance:
        found = analyse_farm(farm, workers, advance)
    tanks = {member.entry.id: one for member, one in zip(farm.members, found, strict=True)}
    with stage("Fragility and risk", 2, shown=progress) as advance:
        risks = _site_risks(farm, tanks, None)
        rows = _tank_rows(farm, tanks, risks)
        updated = _updated(farm, tanks, seen, risks) if seen else None
        advance(1)
        pooled = _pooled(farm, tanks, workers)
        advance(1)
    sites = [_site_row(farm, tanks, site, risk) for site, risk in risks.items()]
    # The fit's other warnings are on single tanks' pooled curves, which a farm does not use.
    doubts = pooled.diagnostics.warnings if pooled and pooled.diagnostics else []
    late = [*(updated.warnings if updated else ()), *(f"Class curves: {one}" for one in doubts)]
    own_warnings = [(row["id"], row["warnings"]) for row in rows]
    summary = {
        **heading(plan),
        "limit_states": [site.pop("any") for site in sites],
        "farm": {
            "loss": farm.study.loss,
            "states": farm.states,
            "sites": sites,
            "tanks": rows,
            "classes": _class_rows(farm, pooled),
        },
        "damage_states": {"names": list(states)} if (states := farm.study.damage.states) else None,
        "evidence": updated and updated.summary,
        "warnings": [*late, *logged(gathered(own_warnings)), *early],
        "diagnostics": diagnostics_entry(pooled.diagnostics if pooled else None)
        | {key: sum(one.outcomes[key] for one in found) for key in found[0].outcomes},
        **farm_sizes(farm),
        "settings": record_settings(plan) | {"analysed_samples": farm.settings.analysed_samples},
        "inputs": input_rows(plan),
        **provenance(plan),
    }
    groups = {"/": root_group(plan, summary), "records": records_group(plan)}
    groups |= _groups(farm, tanks, risks, pooled) | ({"evidence": updated.group} if updated else {})
    return Results(xr.DataTree.from_dict(groups))


def farm_sizes(farm: FarmPlan) -> dict[str, int]:
    """The counts of a farm."""
    samples, records, levels = farm.plan.shape
    return {
        "analyses": sum(member.analyses for member in farm.members),
        "samples": samples,
        "records": records,
        "recordings": len({motion.recording for motion in farm.plan.motions}),
        "levels": levels,
    }


def _losses(farm: FarmPlan, tanks: Tanks, site: str | None = None) -> dict[str, uq.Capacities]:
    names = [one.entry.id for one in farm.members if site in (None, one.entry.site)]
    return {name: tanks[name].capacities[farm.study.loss] for name in names}


def _site_risks(farm: FarmPlan, tanks: Tanks, shifts: Shifts | None) -> dict[str, FarmRisk]:
    """With one seed, so that a draw has the same sample and record weights at every site."""
    risks, seed = {}, farm.plan.seeds.risk
    for site, hazard in farm.hazards.items():
        losses = _losses(farm, tanks, site)
        volumes = {name: tanks[name].volume for name in losses}
        risks[site] = (
            shifted_risk(losses, hazard, volumes, shifts, seed)
            if shifts
            else uq.farm_risk(losses, hazard, volumes=volumes, seed=seed)
        )
    return risks


def _tank_rates(tanks: Tanks, risks: dict[str, FarmRisk]) -> xr.DataArray:
    return xr.concat([risk.tanks for risk in risks.values()], "tank").sel(tank=list(tanks))


def _curve_entry(curve: uq.FragilityCurve | None) -> dict[str, Any]:
    return {"median": curve and curve.median, "beta": curve and curve.beta}


def _tank_rows(farm: FarmPlan, tanks: Tanks, risks: dict[str, FarmRisk]) -> list[dict[str, Any]]:
    """The tanks by falling mean rate."""
    rates, loss = _tank_rates(tanks, risks).to_numpy(), farm.study.loss
    best, worst = (stats.rankdata(-rates, tie, axis=1) for tie in ("min", "max"))
    rows: list[dict[str, Any]] = []
    for index, (member, found) in enumerate(zip(farm.members, tanks.values(), strict=True)):
        entry, tank = member.entry, member.model.tank({})
        curves = {name: uq.mean_curve(one) for name, one in found.capacities.items()}
        doubts = loss_warnings(found.capacities[loss], curves[loss], member.plan.hazard)
        low, high = (
            int(np.quantile(ranks[:, index], share, method="nearest"))
            for ranks, share in ((best, 0.05), (worst, 0.95))
        )
        rows.append(
            {
                "id": entry.id,
                "site": entry.site,
                "class": entry.tank_class,
                "diameter": 2 * float(tank.radius),
                "height": float(tank.wall_height),
                "volume": float(found.volume.mean()),
                "annual_rate": statistics(rates[:, index]),
                "rank": {"q05": low, "q95": high},
                "curves": {name: _curve_entry(curve) for name, curve in curves.items()},
                "failure_modes": asdict(found.modes),
                "fallbacks": list(entry.fallbacks),
                "warnings": [*doubts, *found.warnings],
            }
        )
    return sorted(rows, key=lambda row: -row["annual_rate"]["mean"])


def _site_row(farm: FarmPlan, tanks: Tanks, site: str, risk: FarmRisk) -> dict[str, Any]:
    losses, settings = _losses(farm, tanks, site), farm.study.risk
    first = risk.at_least.sel(k=1).to_numpy()
    target = settings.target_annual_rate
    return {
        "name": site,
        "tanks": len(losses),
        "at_least": [{"k": int(one.k), "annual_rate": statistics(one)} for one in risk.at_least.T],
        "sum_of_rates": float(risk.tanks.sum("tank").mean()),
        "volume": statistics(risk.volume),
        "any": {
            "name": site,
            "type": "any_loss",
            **_curve_entry(uq.mean_curve(uq.at_least_capacities(losses, 1))),
            "annual_rate": statistics(first),
            "probability": statistics(uq.probability_from(first, years=settings.years)),
            "probability_above_target": target and float(np.mean(first > target)),
        },
    }


def _updated(
    farm: FarmPlan, tanks: Tanks, seen: Observed, simulated: dict[str, FarmRisk]
) -> Updated:
    before, after, warnings = weigh_farm(
        _losses(farm, tanks),
        seen.evidence,
        seen.tanks,
        bias_spread=seen.settings.bias_spread,
        scatter=seen.settings.scatter,
        seed=farm.plan.seeds.evidence,
    )
    stages = [simulated, _site_risks(farm, tanks, before), _site_risks(farm, tanks, after)]
    rates = {site: [one[site].at_least.sel(k=1).to_numpy() for one in stages] for site in simulated}
    found = describe(seen, rates, np.exp(after.bias), warnings)
    own = [_tank_rates(tanks, risks) for risks in stages[1:]]
    found.summary["tank_rates"] = [
        {"id": name}
        | {k: statistics(v.sel(tank=name)) for k, v in zip(("before", "after"), own, strict=True)}
        for name in tanks
    ]
    return found


def _pooled(farm: FarmPlan, tanks: Tanks, workers: int) -> uq.FragilityFit | None:
    """Each tank and record gives one capacity, from samples in turn, so that beta holds all."""
    losses, settings = _losses(farm, tanks), farm.study.fit
    samples, records, _ = farm.plan.shape
    rng, columns = np.random.default_rng(farm.plan.seeds.fit), np.arange(records)
    picks = rng.permutation(np.arange(len(losses) * records) % samples).reshape(-1, records)
    intensity, censoring = (
        np.ravel(
            [
                getattr(one, key)[pick, columns]
                for one, pick in zip(losses.values(), picks, strict=True)
            ]
        )
        for key in ("intensity", "censoring")
    )
    if len(losses) < 2 or not (censoring == OBSERVED).any():
        return None
    return uq.fit_capacities(
        intensity,
        censoring,
        by=uq.Grouping(
            group=np.repeat(list(losses), records),
            tank_class=np.repeat(_classes(farm), records),
            event=np.tile([motion.recording for motion in farm.plan.motions], len(losses)),
        ),
        effort=uq.Effort(**settings.model_dump(), workers=workers, resamples=0),
        measure=farm.study.analysis.intensity_measure,
        seed=farm.plan.seeds.fit,
        quiet=True,
    )


def _classes(farm: FarmPlan) -> list[str]:
    return [one.entry.tank_class for one in farm.members]


def _class_rows(farm: FarmPlan, pooled: uq.FragilityFit | None) -> list[dict[str, Any]]:
    names = _classes(farm)
    return [
        {"name": name, "tanks": names.count(name)}
        | _curve_entry(pooled.curve(tank_class=name) if pooled else None)
        for name in dict.fromkeys(names)
    ]


def _groups(
    farm: FarmPlan, tanks: Tanks, risks: dict[str, FarmRisk], pooled: uq.FragilityFit | None
) -> dict[str, xr.Dataset]:
    def stacked(key: str, kind: str) -> tuple[tuple[str, ...], np.ndarray]:
        cells = [[getattr(one.capacities[s], key) for one in tanks.values()] for s in farm.states]
        return ("limit_state", "tank", "sample", "record"), np.array(cells, dtype=kind)

    levels = farm.study.analysis.levels
    labels = {
        "limit_state": farm.states,
        "tank": list(tanks),
        "record": [motion.name for motion in farm.plan.motions],
    }
    volume = np.array([one.volume for one in tanks.values()], dtype="f4")
    cells = {
        "intensity": stacked("intensity", "f4"),
        "censoring": stacked("censoring", "i1"),
        "volume": (("tank", "sample", "record"), volume, {"units": "m^3"}),
    }
    sites = xr.concat(
        [xr.Dataset({"at_least": r.at_least, "volume": r.volume}) for r in risks.values()],
        "site",
        join="outer",
        fill_value=0.0,
    ).assign_coords(site=list(risks))
    groups = {
        "capacities": xr.Dataset(cells, labels, {"tested": [levels[0], levels[-1]]}),
        "risk": sites.assign(annual_rate=_tank_rates(tanks, risks)).astype("f4"),
    }
    if pooled and pooled.draws is not None:
        grid, names = (
            np.geomspace(levels[0], levels[-1], CURVE_POINTS),
            list(dict.fromkeys(_classes(farm))),
        )
        curves = [pooled.predict(tank_class=name) for name in names]
        values = np.array([[one.mean_probability(grid), *one.band(grid)] for one in curves])
        parts = zip(("mean", "q05", "q50", "q95"), values.swapaxes(0, 1), strict=True)
        groups["posterior"] = pooled.draws.astype("f4")
        groups["fragility"] = xr.Dataset(
            {name: (("tank_class", "intensity"), part) for name, part in parts},
            {"tank_class": names, "intensity": grid},
        )
    return groups
