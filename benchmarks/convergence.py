"""What the step, the levels and one sloshing mode cost:  python -m benchmarks.convergence"""

import numpy as np
import xarray as xr
from scipy import signal, special

import uq
from benchmarks.cases import plain_study
from studies.plan.prepare import prepare

SAMPLES = 16


def report(name: str, found: np.ndarray, exact: np.ndarray) -> None:
    errors = 100 * np.abs(found / exact - 1)
    median, most, worst = np.quantile(errors, [0.5, 0.99, 1])
    print(f"{name:<36}{errors.size:>8}{median:>9.2f}{most:>9.2f}{worst:>9.2f}")


def higher_modes(radius: float, depth: float, motions: tuple[uq.Motion, ...]) -> None:
    """The peak wave of eight linear modes at 0.5% damping, against that of the first."""
    peaks = []
    for motion in motions:
        ground, modes = np.pad(motion.acceleration[0], (1, round(10 / motion.dt))), []
        for mode, root in enumerate(special.jnp_zeros(1, 8), 1):
            omega = 2 * np.pi / uq.sloshing_period(radius, depth, mode)
            system = ([omega**2], [1, 0.01 * omega, omega**2])
            top, bottom, _ = signal.cont2discrete(system, motion.dt, "foh")
            modes.append(2 / (root**2 - 1) * signal.lfilter(top[0], bottom, ground))
        peaks.append((np.abs(sum(modes)).max(), np.abs(modes[0]).max()))
    report(f"modes: wave, R {radius:g} m, H {depth:g} m", *np.transpose(peaks))


def main() -> None:
    plan = prepare(plain_study("sliding"))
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
    for name in plan.study.states:
        coarse, exact = (
            uq.ida_capacities(plan.model.utilisation(name, design, demands))
            for demands in (usual, dense)
        )
        crossed = exact.censoring == 0
        report(f"levels: {name} capacity", coarse.intensity[crossed], exact.intensity[crossed])
        rates = (np.array([uq.counted_rate(c, plan.hazard).low]) for c in (coarse, exact))
        report(f"levels: {name} rate", *rates)
    for radius, depth in ((5, 8), (15, 10.2), (43, 19.8)):
        higher_modes(radius, depth, plan.motions)


if __name__ == "__main__":
    main()
