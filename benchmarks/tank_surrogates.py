"""A bundled tank's mean annual rate by each surrogate, against a large direct simulation.

Each surrogate study has its own seed, and so its own samples. The counted rate needs no fit, and is
compared over all the seeds. The posterior mean, from the whole study, is compared for the first.
Each part takes half an hour or more on two cores; name one to run it alone:

    python -m benchmarks.tank_surrogates example|sliding [counted] [posterior]
"""

import logging
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import studies
import uq
from benchmarks.cases import plain_text
from benchmarks.comparison import SEEDS, for_each_seed, verdict
from studies.plan.prepare import available_cores, prepare
from studies.running.simulation import simulate
from studies.running.work import Work

SAMPLES = 2560
DIRECT_SEED = 1000
METHODS = ("chaos", "gaussian_process")
# Fewer draws than usual, since there are twenty times the usual samples.
FIT = "\n[fit]\ndraws = 1200\nchains = 2\n"


def write_study(study: str, folder: Path, method: str) -> Path:
    text = plain_text(study).replace("samples = 128", f"samples = {SAMPLES}")
    path = folder / f"{method}.toml"
    path.write_text(text.replace('method = "direct"', f'method = "{method}"') + FIT, "utf-8")
    return path


def counted_rates(path: Path, seed: int, workers: int = 1) -> dict[str, tuple[float, bool]]:
    plan = prepare(path, seed=seed)
    found = simulate(plan, Work(workers))
    every = found.observed | {"union": uq.union_capacities(list(found.observed.values()))}
    return {
        name: (
            uq.counted_rate(capacities, plan.hazard).low,
            name in found.checks and not found.checks[name].reliable,
        )
        for name, capacities in every.items()
    }


def counted(write: Callable[[str], Path]) -> list[dict]:
    direct, rows = counted_rates(write("direct"), DIRECT_SEED, available_cores()), []
    for method in METHODS:
        found = for_each_seed(counted_rates, write(method))
        for name, (exact, _) in direct.items():
            rates, poor = np.transpose([one[name] for one in found])
            errors = rates / exact - 1
            rows.append(
                {
                    "method": method,
                    "limit state": name,
                    "median error %": 100 * np.median(np.abs(errors)),
                    "worst %": 100 * np.abs(errors).max(),
                    "bias %": 100 * errors.mean(),
                    "called poor": int(poor.sum()),
                    "met": np.median(np.abs(errors)) <= 0.05,
                }
            )
    return rows


def posterior(write: Callable[[str], Path]) -> list[dict]:
    direct, rows = studies.run(write("direct"), seed=DIRECT_SEED).summary, []
    for method in METHODS:
        whole = studies.run(write(method), seed=SEEDS[0]).summary
        saving = direct["analyses"] / whole["analyses"]
        for exact, found in zip(direct["limit_states"], whole["limit_states"], strict=True):
            error = found["annual_rate"]["mean"] / exact["annual_rate"]["mean"] - 1
            fits = exact["diagnostics"], found["diagnostics"]
            rows.append(
                {
                    "method": method,
                    "limit state": exact["name"],
                    "direct / its analyses": saving,
                    "error %": 100 * error,
                    "R-hat": f"{max(fit['r_hat_max'] for fit in fits):.3f}",
                    "ESS": round(min(fit["ess_min"] for fit in fits)),
                    "met": saving >= 20 and abs(error) <= 0.05,
                }
            )
    return rows


def main(study: str = "example", *names: str) -> int:
    logging.disable(logging.WARNING)
    parts = {"counted": counted, "posterior": posterior}
    with tempfile.TemporaryDirectory() as folder:
        write = partial(write_study, study, Path(folder))
        tables = {
            f"The {name} mean rate against {SAMPLES:,} direct samples": parts[name](write)
            for name in names or parts
        }
    return verdict(tables)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
