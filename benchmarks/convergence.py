"""What the time step and the levels cost in accuracy:  python -m benchmarks.convergence"""

import numpy as np
import xarray as xr

import uq
from studies.plan import prepare

SAMPLES = 16


def report(name: str, found: np.ndarray, exact: np.ndarray) -> None:
    errors = 100 * np.abs(found / exact - 1)
    median, most, worst = np.quantile(errors, [0.5, 0.99, 1])
    print(f"{name:<36}{errors.size:>8}{median:>9.2f}{most:>9.2f}{worst:>9.2f}")


def main() -> None:
    plan = prepare("example")
    design, settings = plan.design.isel(sample=slice(SAMPLES)), plan.study.analysis
    levels = np.array(settings.levels)

    def ida(model: uq.ResponseModel, grid: np.ndarray) -> xr.Dataset:
        measure = settings.intensity_measure
        return uq.run_ida(model, design, plan.motions, measure=measure, levels=grid, workers=2)

    def refined(parameters: dict, motion: uq.Motion, scales: np.ndarray) -> dict:
        return uq.Stick.from_tank(plan.model.tank(parameters)).peaks(motion, scales, refinement=8)

    print(f"{'error [%]':<36}{'cases':>8}{'median':>9}{'99%':>9}{'worst':>9}")
    usual, fine = ida(plan.model, levels), ida(refined, levels)
    for name, least in (("sliding", 0.01), ("overturning_moment", 0), ("wave_height", 0)):
        counted = fine[name].to_numpy() > least
        report(f"step: {name}", usual[name].to_numpy()[counted], fine[name].to_numpy()[counted])
    dense = ida(plan.model, np.geomspace(levels[0], levels[-1], 10 * len(levels)))
    for name in plan.study.limit_states:
        coarse, exact = (
            uq.ida_capacities(plan.model.utilisation(name, design, demands))
            for demands in (usual, dense)
        )
        crossed = exact.censoring == 0
        report(f"levels: {name} capacity", coarse.intensity[crossed], exact.intensity[crossed])
        rates = (np.array([uq.counted_rate(c, plan.hazard).low]) for c in (coarse, exact))
        report(f"levels: {name} rate", *rates)


if __name__ == "__main__":
    main()
