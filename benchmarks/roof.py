"""The nonlinear eight-mode roof against scipy's RK45 on the same equations, on one core.

Run it on a quiet machine:  python -m benchmarks.roof
"""

import sys
from collections.abc import Callable

import numpy as np

import uq
from benchmarks.comparison import timed, verdict
from benchmarks.roof_ode import rk45_peak
from studies.plan.prepare import prepare

# Sa(4 s) [g]: the design level, the median of overtopping at 90% full, and that at 80% full.
LEVELS = (0.079, 0.12, 0.36)
# RK45 is timed at the loosest of these whose peaks are all within 1% of the reference's.
TOLERANCES, REFERENCE = (1e-3, 1e-4, 1e-5, 1e-6), 1e-8


def each(peak: Callable[[uq.Motion], float], motions: list[uq.Motion]) -> tuple[np.ndarray, float]:
    """The peaks, and the seconds for one."""
    peaks, seconds = timed(lambda: [peak(motion) for motion in motions])
    return np.array(peaks), seconds / len(motions)


def main() -> int:
    tank, measure = prepare("floating-roof").model.tank({}), uq.IntensityMeasure("Sa(4 s)")
    records = [one for one in uq.p695_records() if one.lowest_usable_frequency * 11.7 <= 1]
    motions = [
        motion.scaled(measure.scale_factor(motion, level))
        for motion in uq.single_motions(records)
        for level in LEVELS
    ]

    def ours(motion: uq.Motion) -> float:
        return float(uq.Sloshing.from_tank(tank).peaks(motion))

    ours(motions[0])
    exact = each(lambda motion: rk45_peak(tank, motion, REFERENCE), motions)[0]
    peaks, seconds = each(ours, motions)
    error, rows = np.abs(peaks / exact - 1).max(), []
    for rtol in TOLERANCES:
        theirs, slow = each(lambda motion, rtol=rtol: rk45_peak(tank, motion, rtol), motions)
        gap = np.abs(theirs / exact - 1).max()
        row = {"RK45's rtol": f"{rtol:g}", "its worst error [%]": 100 * gap, "its ms": 1e3 * slow}
        row |= {
            "our worst error [%]": 100 * error,
            "our ms": 1e3 * seconds,
            "ratio": slow / seconds,
        }
        rows.append(row | {"met": error <= 0.01 and (gap > 0.01 or slow >= 100 * seconds)})
        if gap <= 0.01:
            break
    return verdict({f"{len(motions)} analyses, each set up and run alone": rows})


if __name__ == "__main__":
    sys.exit(main())
