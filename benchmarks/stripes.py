"""How often the 90% intervals from multiple stripes hold the truth.

Run it:  python -m benchmarks.stripes
"""

import sys

import numpy as np

import uq
from benchmarks.comparison import coverage, for_each_seed, verdict
from uq.fragility.stripes import StripeOutcomes

LEVELS, PER_STRIPE, SAMPLES, SETS = np.geomspace(0.1, 2.5, 11), 20, 16, 600
PGA = uq.IntensityMeasure("PGA")
HAZARD = uq.HazardCurve.from_form(k0=4.072e-4, k1=2.558, k2=0.2655, measure=PGA)
# The pool, the components of each recording, and the log deviation between the samples.
CASES = {
    "New records in every stripe": (10_000, 1, 0.0),
    "A pool of 50": (50, 1, 0.0),
    "The same 20 in every stripe": (20, 1, 0.0),
    "A pool of 50 components, in pairs": (50, 2, 0.0),
    "A pool of 50, and uncertain inputs": (50, 1, 0.25),
}


def synthetic(
    rng: np.random.Generator, pool: int, components: int, medians: np.ndarray, beta: float
) -> StripeOutcomes:
    """Each record has one capacity, whichever stripes it is in."""
    pool, shared = min(pool, PER_STRIPE * len(LEVELS)), 0.8 * (components > 1)
    own = np.sqrt(1 - shared) * rng.normal(size=pool)
    effects = beta * (
        own + np.sqrt(shared) * rng.normal(size=pool // components).repeat(components)
    )
    selected = np.zeros((pool, len(LEVELS)), bool)
    for level in range(len(LEVELS)):
        fresh = PER_STRIPE * level + np.arange(PER_STRIPE)
        selected[fresh if pool > 100 else rng.choice(pool, PER_STRIPE, replace=False), level] = True
    capacities = medians[:, None] * np.exp(effects)
    return StripeOutcomes(
        reached=(capacities[..., None] <= LEVELS) & selected,
        selected=selected,
        levels=LEVELS,
        recordings=tuple(str(record // components) for record in range(pool)),
        measure=PGA,
    )


def covered(pool: int, components: int, spread: float, seed: int) -> dict[str, bool]:
    rng = np.random.default_rng(seed)
    beta, centre = rng.uniform(0.25, 0.6), rng.uniform(0.35, 0.8)
    truth, *medians = centre * np.exp(spread * rng.normal(size=1 + (SAMPLES if spread else 1)))
    fit = uq.fit_stripe_outcomes(
        synthetic(rng, pool, components, np.array(medians), beta), seed=seed, draws=1000
    )
    rate = uq.annual_risk(uq.FragilityCurve(median=truth, beta=beta), HAZARD).annual_rate
    draws = (
        np.exp(fit.draws["sample_centre"]),
        fit.draws["beta"],
        uq.annual_rates(fit.curves, HAZARD).annual_rate,
    )
    ends = [np.quantile(one, [0.05, 0.95]) for one in draws]
    truths = {"median": truth, "beta": beta, "rate": rate}
    return {
        name: low <= true <= high
        for (name, true), (low, high) in zip(truths.items(), ends, strict=True)
    }


def main() -> int:
    rows = [
        {"records": name} | coverage(for_each_seed(covered, *case, seeds=range(SETS)))
        for name, case in CASES.items()
    ]
    return verdict({f"Per cent of {SETS} sets": rows})


if __name__ == "__main__":
    sys.exit(main())
