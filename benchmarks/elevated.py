"""The two elevated tanks against fibre columns in OpenSeesPy: accuracy, then speed on one core.

Run it on a quiet machine:  python -m benchmarks.elevated
"""

import math
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

import uq
from benchmarks.cases import bundled_tank
from benchmarks.comparison import for_each_seed, timed, verdict
from benchmarks.opensees_frame import fibre_pushover, fibre_rotation
from studies.plan.prepare import prepare
from studies.plan.selection import target_maker

# Each tank is 90% full. The search for near collapse starts at this PGA [g].
STARTS = {"elevated-old": 0.1, "elevated-new": 0.8}
RISE, HALVINGS, STEP = 1.4, 3, 0.005
# For speed, OpenSeesPy gets the longest of these steps [s] whose median error is within 1%.
STEPS, FINEST = (0.02, 0.01, 0.005), 0.002
PGA = uq.IntensityMeasure("PGA")


def pairs() -> tuple[uq.Motion, ...]:
    return uq.paired_motions(uq.p695_records("far-field"))


def first_passage(ratio: Callable[[float], float], start: float) -> float:
    """The level at which ``ratio`` first reaches 1, to about 2%. NaN counts as reaching it."""
    low = start
    while not ratio(low) < 1:
        low /= RISE**2
    while ratio(high := low * RISE) < 1:
        low = high
    for _ in range(HALVINGS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if ratio(middle) < 1 else (low, middle)
    return math.sqrt(low * high)


def near_collapse(name: str, limit: float, record: int) -> tuple[float, float, int]:
    """Its PGA by tankuq and by OpenSeesPy, and the latter's analyses that did not converge."""
    model, motion = uq.Elevated.from_tank(bundled_tank(name)), pairs()[record]
    unit, seen = motion.scaled(PGA.scale_factor(motion, 1.0)), []

    def theirs(level: float) -> float:
        seen.append(fibre_rotation(model, unit.scaled(level), step=STEP, stop=limit)[0])
        return seen[-1] / limit

    ours = first_passage(lambda level: model.peaks(unit, level)["near_collapse"], STARTS[name])
    return ours, first_passage(theirs, STARTS[name]), int(np.isnan(seen).sum())


def accuracy(name: str) -> dict:
    model = uq.Elevated.from_tank(bundled_tank(name))
    fibre, row = fibre_pushover(model), {"tank": name}
    found = for_each_seed(near_collapse, name, fibre["near_collapse"], seeds=range(len(pairs())))
    ours, theirs, failed = np.transpose(found)
    figures = {
        "strength [kN]": (model.pushover.strength / 1e3, fibre["strength"] / 1e3),
        "rotation": (model.pushover.near_collapse, fibre["near_collapse"]),
        "median [g]": (np.median(ours), np.median(theirs)),
        "beta": (np.log(ours).std(ddof=1), np.log(theirs).std(ddof=1)),
    }
    gaps = {key: abs(one / other - 1) for key, (one, other) in figures.items()}
    row |= {key: f"{one:.3g}, {other:.3g}" for key, (one, other) in figures.items()}
    row |= {"log gap, rms": np.sqrt(np.mean(np.log(ours / theirs) ** 2)), "failed": failed.sum()}
    return row | {"met": gaps["strength [kN]"] <= 0.1 and gaps["median [g]"] <= 0.15}


def speed(name: str) -> dict:
    tank = bundled_tank(name)
    model = uq.Elevated.from_tank(tank)
    motions = [one.scaled(PGA.scale_factor(one, STARTS[name])) for one in pairs()[1:22:7]]

    def fibre(step: float) -> np.ndarray:
        return np.transpose([fibre_rotation(model, one, step=step, stop=0.1) for one in motions])

    exact = fibre(FINEST)[0]
    for step in STEPS:
        peaks, seconds = fibre(step)
        if np.median(np.abs(peaks / exact - 1)) <= 0.01:
            break
    scales = np.linspace(0.5, 1.5, 16)
    samples = replace(tank, liquid_density=tank.liquid_density * np.linspace(0.97, 1.03, 32))

    def ours() -> None:
        for motion in motions:
            uq.peak_demands(samples, motion, scales)

    ours()
    each = timed(ours)[1] / len(motions) / len(scales) / 32
    plain, fine = (
        np.array([model.peaks(one, scales, refinement=r)["chord_rotation"] for one in pairs()])
        for r in (1, 8)
    )
    return {
        "tank": name,
        "its step [s]": step,
        "its seconds": seconds.mean(),
        "our ms": 1e3 * each,
        "our median error [%]": 100 * np.median(np.abs(plain / fine - 1)),
        "90% [%]": 100 * np.quantile(np.abs(plain / fine - 1), 0.9),
        "ratio": seconds.mean() / each,
        "met": seconds.mean() / each >= 500,
    }


def on_rock(name: str) -> dict:
    """Our median under the far-field pairs, and that median under the study's own target.

    The capacity in an efficient measure hardly depends on the records. The conditional spectrum
    says at what PGA that measure is reached.
    """
    plan, levels = prepare(name), STARTS[name] * np.geomspace(0.2, 8, 30)
    nominal, period = (
        xr.Dataset(coords={"sample": [0]}),
        uq.Elevated.from_tank(bundled_tank(name)).period,
    )
    demands = uq.run_ida(plan.model, nominal, pairs(), measure=PGA, levels=levels)
    others = [
        uq.IntensityMeasure(f"AvgSa({period:.2f}, {times * period:.2f})") for times in (1.5, 3)
    ]
    ranks = uq.rank_measures(uq.ida_capacities(demands["near_collapse"]), pairs(), others)
    keys = plan.study.selection.model_copy(update={"periods": ranks[0].measure.spectral_periods})
    target = target_maker(keys, Path(), PGA)
    reached = [np.log(target(level).spectrum).mean() for level in levels]
    return {
        "tank": name,
        "far-field": next(one.median for one in ranks if one.measure == PGA),
        "through": ranks[0].measure.name,
        "its beta": ranks[0].beta,
        "on the target": np.exp(np.interp(np.log(ranks[0].median), reached, np.log(levels))),
    }


def main() -> int:
    return verdict(
        {
            "Ours, then OpenSeesPy's, under 22 pairs of records": [accuracy(n) for n in STARTS],
            "Median PGA at near collapse [g]": [on_rock(name) for name in STARTS],
            "One analysis. Ours are in batches of 512, with their backbones": [
                speed(name) for name in STARTS
            ],
        }
    )


if __name__ == "__main__":
    sys.exit(main())
