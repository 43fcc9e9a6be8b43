"""The collapsed sampler against long runs of NUTS, and against data from its own priors.

    python -m benchmarks.sampler [nuts] [ranks]

A difference in a rate passes if it is under 2%, or under three Monte Carlo errors. Those come from
the scatter between stretches of the chains. In the simulation-based calibration (Talts et al. 2018)
the truth is drawn from the priors, so its rank among the posterior's draws must be uniform.
"""

import logging
import sys
from dataclasses import replace

import numpy as np
from scipy import stats

import studies
import uq
from benchmarks import synthetic
from benchmarks.cases import plain_study
from benchmarks.comparison import for_each_seed, verdict
from uq.fragility.crossed import RESIDUAL_FLOOR, Crossed
from uq.fragility.hierarchical import light_posterior

HAZARD = uq.HazardCurve.from_form(k0=4.072e-4, k1=2.558, k2=0.2655)
LONG = uq.Effort(draws=4000, tune=1000, workers=2)
RANK_SETS, RANKS = 1000, 10
RANK_PRIORS = uq.Priors(
    median=1.0, median_spread=0.3, sample_sd=0.3, record_sd=0.4, residual_sd=0.2
)
UNEVEN = np.repeat(np.arange(8), [1, 1, 2, 2, 3, 1, 4, 6])


def example_capacities(changes: dict | None = None) -> dict[str, uq.Capacities]:
    results = studies.run(plain_study("example").with_values(changes or {}))
    return {
        one["name"]: results.fit(one["name"]).capacities for one in results.summary["limit_states"]
    }


def hard_capacities() -> dict[str, uq.Capacities]:
    logs = synthetic.log_capacities(np.random.default_rng(0), 32) + np.log(0.6)
    uneven = synthetic.observed(logs[:, : len(UNEVEN)], high=0.9)
    return {
        "one sample": synthetic.observed(logs[:1], high=0.9),
        "three recordings": synthetic.observed(logs[:, :6]),
        "90% censored": synthetic.observed(logs, high=float(np.exp(np.quantile(logs, 0.1)))),
        "uneven recordings": replace(uneven, recordings=tuple(map(str, UNEVEN))),
    }


def log_rates(fit: uq.FragilityPosterior) -> tuple[np.ndarray, np.ndarray]:
    """The logarithms of the mean, 5% and 95% rates, and their Monte Carlo errors."""
    rates = uq.risk_posterior(fit, HAZARD).annual_rate.to_numpy()

    def of(values: np.ndarray) -> np.ndarray:
        return np.array([values.mean(), *np.quantile(values, [0.05, 0.95])])

    parts = np.array([of(part) for part in rates.reshape(20, -1)])
    return np.log(of(rates)), parts.std(axis=0, ddof=1) / len(parts) ** 0.5 / of(rates)


def against_nuts(name: str, capacities: uq.Capacities) -> dict:
    fits = [uq.fit_ida(capacities, effort=replace(LONG, sampler=one)) for one in ("auto", "nuts")]
    (ours, own_error), (theirs, their_error) = map(log_rates, fits)
    gaps, errors, row = np.expm1(ours - theirs), np.hypot(own_error, their_error), {"data": name}
    for key, gap, error in zip(("mean", "5%", "95%"), gaps, errors, strict=True):
        row[key] = f"{100 * gap:+.1f} ± {100 * error:.1f}"
    row |= {
        "ESS": round(fits[0].diagnostics.ess_min),
        "of NUTS": round(fits[1].diagnostics.ess_min),
    }
    row["its divergences"] = fits[1].diagnostics.divergences
    print(row, file=sys.stderr)
    return row | {"met": bool((abs(gaps) <= np.maximum(0.02, 3 * errors)).all())}


def ranks_of_the_truth(seed: int) -> dict[str, int]:
    """Six samples under uneven recordings, censored on both sides."""
    rng = np.random.default_rng(seed)
    capacities = None
    while capacities is None or capacities.censoring.all():
        sample_sd, record_sd, excess = abs(rng.normal(0, [0.3, 0.4, 0.2]))
        centre, rho, noise = rng.normal(0, 0.3), rng.random(), np.hypot(excess, RESIDUAL_FLOOR)
        shared, own = (
            rng.standard_normal(UNEVEN.max() + 1)[UNEVEN],
            rng.standard_normal(len(UNEVEN)),
        )
        records, samples = (
            record_sd * (rho**0.5 * shared + (1 - rho) ** 0.5 * own),
            rng.normal(centre, sample_sd, 6),
        )
        seen = synthetic.observed(rng.normal(samples[:, None] + records, noise), low=0.55, high=1.1)
        capacities = replace(seen, recordings=tuple(map(str, UNEVEN)))
    effort = uq.Effort(draws=1350, tune=1500, chains=2)
    draws = light_posterior(Crossed(capacities, RANK_PRIORS), effort, seed).draws.isel(sample=0)
    truth = {"centre": centre, "sample_centre": samples[0], "sample_sd": sample_sd}
    truth |= {"record_sd": record_sd, "residual_sd": noise, "component_correlation": rho}
    # Nine draws, far apart in the chains, are as good as independent.
    return {
        name: int((draws[name].to_numpy().ravel()[::100] < value).sum())
        for name, value in truth.items()
    }


def rank_rows(sets: list[dict[str, int]]) -> list[dict]:
    rows = []
    for name in sets[0]:
        counts = np.bincount([one[name] for one in sets], minlength=RANKS)
        chance = stats.chisquare(counts).pvalue
        rows.append(
            {
                "parameter": name,
                "ranks": counts.tolist(),
                "p": chance,
                "met": chance > 0.05 / len(sets[0]),
            }
        )
    return rows


def main(parts: list[str]) -> int:
    logging.disable(logging.WARNING)
    tables = {}
    if "ranks" in parts:
        sets = for_each_seed(ranks_of_the_truth, seeds=range(RANK_SETS))
        tables[f"Ranks of the truth in {RANK_SETS} sets"] = rank_rows(sets)
    if "nuts" in parts:
        cases = hard_capacities() | example_capacities()
        tables["Rates against those of NUTS [%]"] = [against_nuts(*case) for case in cases.items()]
    return verdict(tables)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or ["ranks", "nuts"]))
