"""The kernel against OpenSeesPy, and the command line's time and memory, in one run.

Run it on a quiet machine, with the extra `peers` installed:  python -m benchmarks.speed
"""

import os
import platform
import statistics
import sys
import tempfile
import time

import numpy as np

import uq
from benchmarks.cases import broad_tank, ten_motions
from benchmarks.comparison import command
from benchmarks.opensees_stick import opensees_peaks

PEAKS = ("sliding", "overturning_moment")
# OpenSees gets the longest of these steps [s] that is accurate enough, record by record.
STEPS = (0.005, 0.004, 0.002, 0.001, 0.0005, 0.00025, 0.000125)
ACCURACY = 0.01
BATCH = 1024


def error(found: dict, converged: dict) -> float:
    return max(float(np.max(np.abs(found[name] / converged[name] - 1))) for name in PEAKS)


def cheapest_opensees(stick: uq.Stick, motion: uq.Motion, converged: dict) -> dict[str, float]:
    for step in STEPS:
        try:
            found = opensees_peaks(stick, motion, step=step)
        except RuntimeError:
            continue
        if error(found, converged) <= ACCURACY:
            return found
    raise RuntimeError(f"OpenSees is not within {ACCURACY:.0%} on {motion.name} at any step.")


def kernel() -> list[tuple[str, float, str, bool]]:
    tank = broad_tank()
    stick, batch = uq.Stick.from_tank(tank), broad_tank(friction=np.full(BATCH, tank.friction))
    ours, theirs, own_errors, gaps = 0.0, 0.0, [], []
    for motion in ten_motions():
        converged = stick.peaks(motion, refinement=16)
        start = time.process_time()
        found = uq.peak_demands(batch, motion)
        ours += (time.process_time() - start) / BATCH
        theirs += cheapest_opensees(stick, motion, converged)["seconds"]
        own_errors.append(error(found, converged))
        gaps.append(error(found, opensees_peaks(stick, motion, step=0.00025)))
    return [
        ("tankuq, analyses per core-second", 10 / ours, "", True),
        ("OpenSeesPy, analyses per core-second", 10 / theirs, "", True),
        ("ratio", theirs / ours, "at least 200", theirs / ours >= 200),
        (
            "largest error against converged [%]",
            100 * max(own_errors),
            "1",
            max(own_errors) <= 0.01,
        ),
        ("largest gap to OpenSeesPy [%]", 100 * max(gaps), "2", max(gaps) <= 0.02),
    ]


def command_line() -> list[tuple[str, float, str, bool]]:
    with tempfile.TemporaryDirectory() as folder:
        arguments = ("run", "example", "--workers", "2", "--out")
        command(*arguments, f"{folder}/first")  # compiles, if this machine has not yet
        seconds, memory = command(*arguments, f"{folder}/second")
    answer = statistics.median(command("--help")[0] for _ in range(7))
    return [
        ("run example on two cores [s]", seconds, "90", seconds <= 90),
        ("run example, peak memory [GB]", memory, "1.5", memory < 1.5),
        ("--help [s]", answer, "0.5", answer <= 0.5),
    ]


def main() -> int:
    rows = [*command_line(), *kernel()]
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    for name, value, target, met in rows:
        verdict = f"target {target}: {'met' if met else 'MISSED'}" if target else ""
        print(f"{name:<40}{value:>12,.2f}  {verdict}")
    return int(not all(row[3] for row in rows))


if __name__ == "__main__":
    sys.exit(main())
