"""How often the pooled fits' 90% intervals hold the truth, over synthetic sets of eight tanks.

The truth is not drawn from the priors. A set's coverage is the share of its tanks, and the standard
errors are from the scatter between sets. Three surveys are tried: of `classes`, each with its own
beta; of `towns` with one beta; and a `survey` of groups whose betas differ.

    python -m benchmarks.pooling [capacities] [stripes] [cloud] [classes] [towns] [survey]
"""

import logging
import sys

import numpy as np

import uq
from benchmarks.comparison import coverage, for_each_seed, verdict

SETS, TANKS, UNSEEN, RECORDS = 100, 8, 40, 22
HAZARD = uq.HazardCurve.from_form(k0=4.072e-4, k1=2.558, k2=0.2655)
EFFORT = uq.Effort(draws=400, tune=400, chains=2, resamples=0)
LEVELS = (0.1, 0.2, 0.35, 0.5, 0.7, 1.0)


def fitted(kind: str, centres: np.ndarray, betas: np.ndarray, rng: np.random.Generator) -> object:
    """A fit to data from these tanks. IDA capacities and clouds share their records."""
    rows = {"capacities": RECORDS, "cloud": RECORDS, "stripes": len(LEVELS)}.get(kind, 40)
    tank, event = np.divmod(np.arange(TANKS * rows), rows)
    centre, beta, noise = centres[tank], betas[tank], rng.standard_normal(len(tank))
    shared = 0.7**0.5 * rng.standard_normal(rows)[event] + 0.3**0.5 * noise
    by, crossed = uq.Grouping(group=tank), uq.Grouping(group=tank, event=event)
    options = {"effort": EFFORT, "seed": int(rng.integers(2**31))}
    if kind == "capacities":
        at = np.exp(centre + beta * shared)
        return uq.fit_capacities(np.minimum(at, 0.9), at > 0.9, by=crossed, **options)
    if kind == "cloud":
        at = np.exp(rng.normal(-0.9, 0.6, rows))[event]
        demand = np.exp(1.3 * (np.log(at) - centre - beta * shared))
        return uq.fit_cloud(at, demand, capacity=1.0, floor=0.2, by=crossed, **options)
    if kind == "stripes":
        at = np.take(LEVELS, event)
        chance = uq.FragilityCurve(median=1, beta=1).probability(
            (at / np.exp(centre)) ** (1 / beta)
        )
        return uq.fit_stripes(at, 20, rng.binomial(20, chance), by=by, **options)
    at = np.exp(rng.normal(-0.5, 0.6, len(tank)))
    worst = np.digitize((np.log(at) - centre) / beta - noise, [0.0, 0.9, 1.6])
    by = uq.Grouping(tank_class=tank) if kind == "classes" else by
    return uq.fit_survey(at, worst, states=("a", "b", "c"), by=by, **options)


def rate(centre: float, beta: float) -> float:
    return uq.annual_risk(uq.FragilityCurve(median=np.exp(centre), beta=beta), HAZARD).annual_rate


def inside(draws: np.ndarray, truth: float) -> bool:
    return 0.05 <= np.mean(draws < truth) <= 0.95


def tanks(kind: str, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """True log medians and betas."""
    centres = rng.normal(np.log(0.5), 0.3, count)
    return centres, 0.4 * np.exp(rng.normal(0, 0.15 * (kind != "towns"), count))


def one_set(kind: str, seed: int) -> dict[str, float]:
    logging.disable(logging.WARNING)
    rng = np.random.default_rng([seed, *kind.encode()])
    centres, betas = tanks(kind, TANKS, rng)
    found, hits = fitted(kind, centres, betas, rng), []
    factor, mildest = "tank_class" if kind == "classes" else "group", found.states[0]
    for tank, (centre, beta) in enumerate(zip(centres, betas, strict=True)):
        curves = found.predict(**{factor: tank}, limit_state=mildest)
        draws = (curves.log_medians, curves.betas, uq.annual_rates(curves, HAZARD).annual_rate)
        hits.append(list(map(inside, draws, (centre, beta, rate(centre, beta)))))
    own = dict(zip(("median", "beta", "rate"), np.mean(hits, axis=0), strict=True))
    rates = uq.annual_rates(found.predict(limit_state=mildest), HAZARD).annual_rate
    unseen = [inside(rates, rate(*tank)) for tank in zip(*tanks(kind, UNSEEN, rng), strict=True)]
    return own | {"unseen tank's rate": np.mean(unseen)}


def main(kinds: list[str]) -> int:
    rows = []
    for kind in kinds or ("capacities", "stripes", "cloud", "classes", "towns", "survey"):
        rows.append({"data": kind} | coverage(for_each_seed(one_set, kind, seeds=range(SETS))))
        print(rows[-1], file=sys.stderr)
    return verdict({f"Coverage [%] of 90% intervals, over {SETS} sets of each kind": rows})


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
