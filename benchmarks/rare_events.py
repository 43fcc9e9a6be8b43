"""Subset simulation and AK-MCS, with their defaults, against known probabilities.

python -m benchmarks.rare_events
"""

import sys
from collections.abc import Callable

import numpy as np
from scipy import stats

import surrogates
import uq
from benchmarks.comparison import SEEDS, for_each_seed, verdict
from benchmarks.problems import FURTHER_RELIABILITY, RELIABILITY

PROBLEMS = RELIABILITY | FURTHER_RELIABILITY
# What chance allows a measured deviation over a true one, in all the problems together.
FREEDOM = len(SEEDS)
CHANCE = np.sqrt(stats.chi2.ppf([0.001, 0.999], FREEDOM) / FREEDOM)


def solve(method: Callable, name: str, seed: int) -> uq.FailureProbability:
    return method(PROBLEMS[name].function, PROBLEMS[name].inputs, seed=seed)


def subset(name: str) -> dict:
    problem, found = PROBLEMS[name], for_each_seed(solve, uq.subset_simulation, name)
    errors = np.array([one.probability / problem.answer - 1 for one in found])
    stated = np.sqrt(np.mean([(one.std_error / problem.answer) ** 2 for one in found]))
    # About the true value, so that a bias counts against the stated error too.
    ratio = np.sqrt(np.mean(errors**2)) / stated
    return {
        "problem": name,
        "runs": int(np.median([one.runs for one in found])),
        "median error %": 100 * np.median(np.abs(errors)),
        "worst %": 100 * np.abs(errors).max(),
        "bias %": 100 * errors.mean(),
        "stated %": 100 * stated,
        "spread / stated": ratio,
        "met": np.median(np.abs(errors)) <= 0.15 and CHANCE[0] <= ratio <= CHANCE[1],
    }


def active(name: str) -> dict:
    exact, found = PROBLEMS[name].answer, for_each_seed(solve, surrogates.ak_mcs, name)
    errors, runs = [abs(one.probability / exact - 1) for one in found], [one.runs for one in found]
    return {
        "problem": name,
        "median runs": np.median(runs),
        "most": max(runs),
        "median error %": 100 * np.median(errors),
        "worst %": 100 * max(errors),
        "converged": sum(one.stopped == "converged" for one in found),
        "met": np.median(errors) <= 0.05 and max(runs) <= 200,
    }


def main() -> int:
    return verdict(
        {
            "Subset simulation": [subset(name) for name in RELIABILITY],
            "Subset simulation, closed forms": [subset(name) for name in FURTHER_RELIABILITY],
            "AK-MCS": [active("Four-branch serial system")],
        }
    )


if __name__ == "__main__":
    sys.exit(main())
