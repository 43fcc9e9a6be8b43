"""Chaos and Gaussian processes beside OpenTURNS's, on the same runs.

tankuq has its defaults. OpenTURNS gets whichever of many settings has the least median error,
picked with the answer in hand, and is timed on that setting alone. Run it on a quiet machine, with
the extra `peers`:

    python -m benchmarks.surrogates_against_openturns
"""

import itertools
import logging
import math
import sys
import tracemalloc

import numpy as np
from threadpoolctl import threadpool_limits

import surrogates
import uq
from benchmarks import openturns_peer as peer
from benchmarks.comparison import SEEDS, timed, verdict
from benchmarks.problems import SENSITIVITY, Problem

SIZES = (100, 200)
DEGREES = {3: (4, 6, 8, 10, 12, 14, 16), 8: (2, 3, 4, 5, 6)}
TRUNCATIONS = (0.5, 0.75, 1.0)
MOST_TERMS = 1300


def designs(problem: Problem, n: int) -> list[uq.Runs]:
    return [uq.propagate(problem.function, problem.inputs, n=n, seed=seed) for seed in SEEDS]


def our_totals(inputs: uq.Inputs, runs: uq.Runs) -> np.ndarray:
    chaos = surrogates.PolynomialChaos(inputs).fit(runs.inputs, runs.outputs)
    return chaos.sobol().total.to_numpy()


def total_indices(name: str, n: int) -> dict:
    problem = SENSITIVITY[name]
    inputs, count, every = problem.inputs, len(problem.inputs), designs(problem, n)

    def medians(method: object, *settings: object) -> tuple[float, float]:
        method(inputs, every[0], *settings)  # loads and compiles
        found = [timed(method, inputs, runs, *settings) for runs in every]
        errors = [np.abs(totals - problem.answer).max() for totals, _ in found]
        return float(np.median(errors)), 1e3 * float(np.median([seconds for _, seconds in found]))

    theirs = {
        (degree, q): medians(peer.chaos_totals, degree, q)
        for degree, q in itertools.product(DEGREES[count], TRUNCATIONS)
        if q < 1 or math.comb(count + degree, degree) <= MOST_TERMS
    }
    best, ours = min(theirs, key=theirs.get), medians(our_totals)
    return {
        "function": name,
        "runs": n,
        "error": ours[0],
        "OpenTURNS error": theirs[best][0],
        "ms": ours[1],
        "OpenTURNS ms": theirs[best][1],
        "its degree, q": best,
        "met": ours[0] <= theirs[best][0] and ours[1] <= theirs[best][1],
    }


def borehole_process(n: int) -> dict:
    problem = SENSITIVITY["borehole"]
    every = designs(problem, n)
    new = uq.propagate(problem.function, problem.inputs, n=2000, seed=999, design="monte_carlo")

    def our_prediction(runs: uq.Runs, points: object) -> tuple[np.ndarray, np.ndarray]:
        process = surrogates.GaussianProcess(problem.inputs).fit(runs.inputs, runs.outputs)
        found = process.predict(points)
        return found.mean, np.hypot(found.std, found.noise)

    def medians(method: object, *settings: object) -> tuple[float, ...]:
        rows = []
        for runs in every:
            (mean, std), seconds = timed(method, runs, new.inputs, *settings)
            errors = np.nan_to_num(np.abs(mean - new.outputs), nan=np.inf)
            rows.append((np.sqrt(np.mean(errors**2)), np.mean(errors < 1.96 * std), seconds))
        return tuple(np.median(rows, axis=0))

    settings = itertools.product(("constant", "linear"), (5.0, 30.0, 100.0), ("Cobyla", "TNC"))
    theirs = {setting: medians(peer.process_prediction, *setting) for setting in settings}
    best, ours = min(theirs, key=theirs.get), medians(our_prediction)
    return {
        "runs": n,
        "rms error": ours[0],
        "OpenTURNS error": theirs[best][0],
        "coverage": ours[1],
        "OpenTURNS coverage": theirs[best][1],
        "s": ours[2],
        "OpenTURNS s": theirs[best][2],
        "its trend, start, search": best,
        "met": ours[0] <= theirs[best][0] and 0.9 <= ours[1] <= 0.99,
    }


def million_points() -> dict:
    function, inputs, _ = SENSITIVITY["borehole"]
    chaos = surrogates.PolynomialChaos(inputs, degree=5).project(function)
    runs = uq.propagate(function, inputs, n=10**6, seed=0, design="monte_carlo")
    values, seconds = timed(chaos, runs.inputs)
    tracemalloc.start()
    chaos(runs.inputs)
    memory = tracemalloc.get_traced_memory()[1] / 1e9
    tracemalloc.stop()
    return {
        "terms": len(chaos.terms),
        "s": seconds,
        "times the function's own": seconds / timed(function, runs.inputs)[1],
        "allocated GB": memory,
        "rms error": np.sqrt(np.mean((values - runs.outputs) ** 2)),
        "met": len(chaos.terms) >= 500 and seconds < 5 and memory < 1,
    }


def main() -> int:
    logging.disable(logging.WARNING)
    with threadpool_limits(1):
        tables = {
            "Largest error of a total index": [
                total_indices(name, n) for name in SENSITIVITY for n in SIZES
            ],
            "Gaussian process on the borehole": [borehole_process(n) for n in SIZES],
            "A chaos at a million points": [million_points()],
        }
    return verdict(tables)


if __name__ == "__main__":
    sys.exit(main())
