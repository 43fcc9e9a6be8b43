"""The example tank's mean annual rate by each surrogate, against a large direct simulation.

Each surrogate study has its own seed, and so its own samples. The counted rate needs no fit, and is
compared over all the seeds. The posterior mean, from the whole study, is compared for the first.
It takes about 50 minutes on two cores:

    python -m benchmarks.tank_surrogates
"""

import logging
import sys
import tempfile
from pathlib import Path

import numpy as np

import studies
import uq
from benchmarks.comparison import SEEDS, for_each_seed, verdict
from studies.catalogue import locate
from studies.plan import prepare
from studies.simulation import simulate

SAMPLES = 2560
DIRECT_SEED = 1000
METHODS = ("chaos", "gaussian_process")
# Fewer draws than usual, since there are twenty times the usual samples.
FIT = "\n[fit]\ndraws = 1200\ntune = 300\nchains = 2\n"


def write_study(folder: Path, method: str) -> Path:
    text = locate("example").read_text("utf-8").replace("samples = 128", f"samples = {SAMPLES}")
    path = folder / f"{method}.toml"
    path.write_text(text.replace('method = "direct"', f'method = "{method}"') + FIT, "utf-8")
    return path


def counted_rates(path: Path, seed: int) -> dict[str, tuple[float, bool]]:
    plan = prepare(path, seed=seed)
    found = simulate(plan, workers=1, progress=False)
    every = found.capacities | {"union": uq.union_capacities(list(found.capacities.values()))}
    return {
        name: (uq.counted_rate(capacities, plan.hazard).low, found.checks[name].reliable)
        for name, capacities in every.items()
    }


def compare(folder: Path, method: str, direct: dict) -> list[dict]:
    path = write_study(folder, method)
    whole = studies.run(path, seed=SEEDS[0]).summary
    counted = for_each_seed(counted_rates, path)
    saving, rows = direct["analyses"] / whole["analyses"], []
    for exact, found in zip(direct["limit_states"], whole["limit_states"], strict=True):
        rates, reliable = np.transpose([one[exact["name"]] for one in counted])
        errors = rates / exact["counted_rate"]["low"] - 1
        posterior = found["annual_rate"]["mean"] / exact["annual_rate"]["mean"] - 1
        rows.append(
            {
                "method": method,
                "limit state": exact["name"],
                "direct / its analyses": saving,
                "counted, median error %": 100 * np.median(np.abs(errors)),
                "worst %": 100 * np.abs(errors).max(),
                "bias %": 100 * errors.mean(),
                "called poor": int(np.sum(reliable == 0)),
                "posterior mean, error %": 100 * posterior,
                "met": saving >= 20 and max(np.median(np.abs(errors)), abs(posterior)) <= 0.05,
            }
        )
    return rows


def main() -> int:
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as name:
        direct = studies.run(write_study(Path(name), "direct"), seed=DIRECT_SEED).summary
        rows = [row for method in METHODS for row in compare(Path(name), method, direct)]
    return verdict({f"Mean annual rate against {SAMPLES:,} direct samples": rows})


if __name__ == "__main__":
    sys.exit(main())
