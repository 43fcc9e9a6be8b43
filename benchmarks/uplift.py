"""The strip and the spoke model against OpenSeesPy, for accuracy and for speed, in one run.

Run it on a quiet machine, with the extra `peers` installed:  python -m benchmarks.uplift
"""

import statistics
import sys
import time
from dataclasses import replace

import numpy as np

import uq
from benchmarks.cases import bundled_tank, ten_motions
from benchmarks.comparison import timed, verdict
from benchmarks.opensees_spokes import opensees_rocking
from benchmarks.opensees_strip import opensees_strip

UPLIFTS = np.geomspace(0.005, 0.4, 20)
# For each tank, three PGAs [g], from early uplift to broken anchors or a ruptured plate.
CASES = {"unanchored-a": (0.1, 0.2, 0.4), "anchored-a": (0.2, 0.4, 0.8), "example": (0.2, 0.6, 1.2)}
FINE_STEP = 0.001
# For speed, OpenSees gets the longest of these steps [s] whose median error is within ACCURACY.
STEPS = (0.01, 0.005, 0.0025, FINE_STEP)
ACCURACY = 0.01
SAMPLES = 32


def strips() -> list[dict]:
    rows = []
    for name in "abc":
        tank = bundled_tank(f"unanchored-{name}")
        ours, theirs = uq.Strip.from_tank(tank).lift(UPLIFTS), opensees_strip(tank, UPLIFTS)
        gaps = [
            np.abs(getattr(ours, k) / theirs[k] - 1).max() for k in ("resistance", "lifted_length")
        ]
        seconds = statistics.median(timed(uq.Spokes.from_tank, tank)[1] for _ in range(21))
        rows.append(
            {
                "tank": name.upper(),
                "largest gap in resistance %": 100 * gaps[0],
                "in lifted length %": 100 * gaps[1],
                "ms, to 1 m": 1000 * seconds,
                "OpenSeesPy ms, to 0.4 m": 1000 * theirs["seconds"],
                "met": max(gaps) <= 0.05 and seconds < 0.05,
            }
        )
    return rows


def histories(name: str, levels: tuple[float, ...]) -> dict:
    tank = bundled_tank(name)
    rocker, motions = uq.Rocker.from_tank(tank), ten_motions(1.0)
    batch = replace(tank, fill=tank.fill * np.linspace(1, 0.9, SAMPLES))
    uq.peak_demands(tank, motions[0])
    start = time.process_time()
    found = [uq.peak_demands(batch, motion, levels) for motion in motions]
    seconds = (time.process_time() - start) / SAMPLES
    ours, lost = (np.ravel([one[key][0] for one in found]) for key in ("uplift", "overturning"))
    converged = np.ravel([rocker.peaks(m, levels, refinement=8)["uplift"] for m in motions])
    scaled = [motion.scaled(level) for motion in motions for level in levels]

    def opensees(step: float) -> tuple[np.ndarray, float]:
        runs = [opensees_rocking(rocker, motion, step=step) for motion in scaled]
        return np.array([run["uplift"] for run in runs]), sum(run["seconds"] for run in runs)

    fine = opensees(FINE_STEP)
    for step in STEPS:
        try:
            peaks, cheapest = fine if step == FINE_STEP else opensees(step)
        except RuntimeError:
            continue
        if np.median(np.abs(peaks / converged - 1)) <= ACCURACY:
            break
    gaps, own = np.abs(ours / fine[0] - 1), np.abs(ours / converged - 1)
    return {
        "tank": name,
        "uplift [m]": f"{ours.min():.3f} to {ours.max():.2f}",
        "overturned": int(np.sum(lost >= 1)),
        "median gap %": 100 * np.median(gaps),
        "worst %": 100 * gaps.max(),
        "own median error %": 100 * np.median(own),
        "own worst %": 100 * own.max(),
        "per core-second": len(ours) / seconds,
        "OpenSeesPy": len(ours) / cheapest,
        "its step": step,
        "ratio": round(cheapest / seconds),
        "met": np.median(gaps) < 0.03 and cheapest / seconds >= 500,
    }


def main() -> int:
    rows = [histories(name, levels) for name, levels in CASES.items()]
    return verdict({"The strip, from 0.005 to 0.4 m": strips(), "Peak uplift in 30 analyses": rows})


if __name__ == "__main__":
    sys.exit(main())
