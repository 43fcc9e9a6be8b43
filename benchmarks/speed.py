"""Sliding against OpenSeesPy, spectra against eqsig, and the time of whole jobs, in one run.

Run it on a quiet machine, with the extra `peers` installed:  python -m benchmarks.speed
"""

import statistics
import sys
import tempfile
import time

import eqsig
import numpy as np

import uq
from benchmarks.cases import broad_tank, resized_study, ten_motions
from benchmarks.comparison import command, timed, verdict
from benchmarks.opensees_stick import opensees_peaks
from studies.plan.prepare import prepare
from studies.running.simulation import analyse
from studies.running.work import Work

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


def kernel() -> dict:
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
    return {
        "per core-second": 10 / ours,
        "OpenSeesPy": 10 / theirs,
        "ratio": round(theirs / ours),
        "own worst error %": 100 * max(own_errors),
        "largest gap %": 100 * max(gaps),
        "met": theirs / ours >= 500 and max(own_errors) <= ACCURACY and max(gaps) <= 0.02,
    }


def spectra() -> dict:
    """eqsig looks at the samples alone, so the two are compared where that misses little."""
    periods, ours, theirs, gaps = np.geomspace(0.02, 10, 100), 0.0, 0.0, []
    uq.response_spectrum((records := uq.p695_records())[0], periods)
    for record in records:
        own, seconds = timed(uq.response_spectrum, record, periods)
        arguments = (record.acceleration, record.dt, periods, 0.05)
        other, longer = timed(eqsig.sdof.pseudo_response_spectra, *arguments)
        ours, theirs = ours + seconds, theirs + longer
        gaps.append(np.abs(own * uq.GRAVITY / other[2] - 1)[(periods > 0.5) & (periods < 3)].max())
    return {
        "ms for a record": 1000 * ours / len(records),
        "eqsig": 1000 * theirs / len(records),
        "ratio": theirs / ours,
        "largest gap from 0.5 to 3 s %": 100 * max(gaps),
        "met": theirs / ours >= 10 and max(gaps) <= ACCURACY,
    }


def million(name: str) -> dict:
    """The analyses of a study with 960 samples, with their strips and without the fits."""
    with tempfile.TemporaryDirectory() as folder:
        plan = prepare(resized_study(name, 960, folder))
    seconds = timed(analyse, plan, plan.design, Work(2))[1]
    return {"job": f"{plan.analyses:,} analyses of {name}", "s": seconds, "met": seconds <= 60}


def command_line() -> list[dict]:
    with tempfile.TemporaryDirectory() as folder:
        arguments = ("run", "example", "--workers", "2", "--out")
        command(*arguments, f"{folder}/first")  # compiles, if this machine has not yet
        seconds, memory = command(*arguments, f"{folder}/second")
    answer = statistics.median(command("--help")[0] for _ in range(7))
    return [
        {"job": "run example", "s": seconds, "GB": memory, "met": seconds <= 45 and memory < 1.5},
        {"job": "--help", "s": answer, "met": answer <= 0.5},
    ]


def main() -> int:
    tables = {"Sliding": [kernel()], "Spectra at 100 periods": [spectra()]}
    jobs = [*command_line(), million("sliding"), million("example")]
    return verdict(tables | {"On two cores": jobs})


if __name__ == "__main__":
    sys.exit(main())
