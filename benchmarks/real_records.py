"""How often a tank's 90% interval holds its rate under real records.

    python -m benchmarks.real_records

Sixteen samples of the example's tank meet all 50 recordings of FEMA P695, whose capacities need not
be lognormal. A set takes one of those tanks and 22 recordings, with replacement. The truth is the
tank's counted rate under all 50. The target is on the union, and the limit states are shown too.
"""

import logging
import sys
from dataclasses import replace

import numpy as np

import uq
from benchmarks.comparison import for_each_seed, verdict
from benchmarks.sampler import example_capacities
from uq.fragility.crossed import Crossed
from uq.fragility.hierarchical import can_be_fitted, light_posterior

SETS, TANKS, RECORDINGS = 600, 16, 22
HAZARD = uq.HazardCurve.from_form(k0=4.072e-4, k1=2.558, k2=0.2655)


def under_all_records() -> dict[str, uq.Capacities]:
    changes = {"motions.set": "far-and-near-field", "analysis.samples": TANKS, "fit.draws": 50}
    return example_capacities(changes)


def place_of_the_truth(every: uq.Capacities, seed: int) -> float:
    """The posterior's share below the true rate. With no crossing, the rate is given as 0."""
    rng, tank = np.random.default_rng(seed), [seed % TANKS]
    every = replace(every, intensity=every.intensity[tank], censoring=every.censoring[tank])
    names = np.array(every.recordings)
    picks = [np.flatnonzero(names == one) for one in rng.choice(np.unique(names), RECORDINGS)]
    columns = np.concatenate(picks)
    some = replace(
        every,
        intensity=every.intensity[:, columns],
        censoring=every.censoring[:, columns],
        recordings=[str(number) for number, own in enumerate(picks) for _ in own],
    )
    if not can_be_fitted(some):
        return 1.0
    fit = light_posterior(Crossed(some, uq.Priors()), uq.Effort(draws=1500), seed)
    rates = uq.annual_rates(fit.curves, HAZARD).annual_rate
    return float(np.mean(rates < uq.counted_rate(every, HAZARD).low))


def main() -> int:
    logging.disable(logging.WARNING)
    rows = []
    for name, capacities in under_all_records().items():
        places = np.array(for_each_seed(place_of_the_truth, capacities, seeds=range(SETS)))
        inside = 100.0 * (abs(places - 0.5) <= 0.45)
        row = {
            "state": name,
            "recordings": len(set(capacities.recordings)),
            "covered": inside.mean(),
        }
        row |= {"standard error": inside.std() / SETS**0.5, "too low": 100 * np.mean(places > 0.95)}
        rows.append(row | {"met": name != "union" or 85 <= inside.mean() <= 95})
    return verdict({f"Per cent of {SETS} sets": rows})


if __name__ == "__main__":
    sys.exit(main())
