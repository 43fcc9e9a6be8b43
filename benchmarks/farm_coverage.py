"""How often a farm's 90% intervals hold the true rates:  python -m benchmarks.farm_coverage

Eight tanks meet 22 recordings, and have no epistemic spread that could hide a narrow interval. The
truth is found by quadrature over the records' common effect. A set's coverage of a tank's rate is
the share of its tanks.
"""

import logging
import sys

import numpy as np
from scipy import special

import uq
from benchmarks.comparison import for_each_seed, verdict

SETS, TANKS, RECORDINGS, SHARED = 600, 8, 22, 0.7
HAZARD = uq.HazardCurve.from_form(k0=4.072e-4, k1=2.558, k2=0.2655)
NAMES = ("a tank", "at least 1", "at least 4", "all 8")


def true_rates(centres: np.ndarray, betas: np.ndarray, shared: float) -> np.ndarray:
    """Those of at least k failures. Given the common effect, the tanks fail independently."""
    edges, common = np.linspace(-7, 5, 481), np.linspace(-7, 7, 113)
    logs, rates = (edges[1:] + edges[:-1]) / 2, -np.diff(HAZARD.rate(np.exp(edges)))
    exactly = np.zeros((len(centres) + 1, len(common), len(logs)))
    exactly[0] = 1
    for centre, beta in zip(centres, betas, strict=True):
        z = ((logs - centre) / beta - shared**0.5 * common[:, None]) / (1 - shared) ** 0.5
        exactly += special.ndtr(z) * (np.roll(exactly, 1, axis=0) - exactly)
    return np.cumsum((exactly @ rates @ special.softmax(-(common**2) / 2))[::-1])[::-1][1:]


def synthetic_farm(
    centres: np.ndarray,
    betas: np.ndarray,
    shared: float,
    recordings: int,
    rng: np.random.Generator,
    top: float = 1e3,
) -> dict[str, uq.Capacities]:
    """Tanks of one sample, whose log capacities have this correlation."""
    own = rng.standard_normal((len(centres), recordings))
    z = shared**0.5 * rng.standard_normal(recordings) + (1 - shared) ** 0.5 * own
    return {
        str(tank): uq.Capacities(
            intensity=np.minimum(values, top)[None],
            censoring=(values > top)[None],
            recordings=tuple(map(str, range(recordings))),
            measure=uq.IntensityMeasure("PGA"),
            tested=(1e-4, top),
        )
        for tank, values in enumerate(np.exp(centres[:, None] + betas[:, None] * z))
    }


def one_set(beta: float, seed: int) -> list[float]:
    logging.disable(logging.WARNING)
    rng = np.random.default_rng([seed, round(10 * beta)])
    centres, betas = rng.normal(np.log(0.7), 0.3, TANKS), beta * rng.lognormal(0, 0.1, TANKS)
    risk = uq.farm_risk(synthetic_farm(centres, betas, SHARED, RECORDINGS, rng), HAZARD, seed=seed)
    curves = (
        uq.FragilityCurve(median=np.exp(c), beta=b) for c, b in zip(centres, betas, strict=True)
    )
    own = (risk.tanks < [uq.annual_risk(one, HAZARD).annual_rate for one in curves]).mean("draw")
    joint = (risk.at_least < true_rates(centres, betas, SHARED)).mean("draw").sel(k=[1, 4, TANKS])
    inside = [np.mean(abs(own.values - 0.5) <= 0.45), *(abs(joint.values - 0.5) <= 0.45)]
    return [*inside, joint.values[0] > 0.95]


def main(sets: int = SETS) -> int:
    rows = []
    for beta in (0.3, 0.6, 1.0):
        hits = 100 * np.array(for_each_seed(one_set, beta, seeds=range(sets)), float)
        *shares, unsafe = hits.mean(axis=0)
        row = {"beta": beta, **dict(zip(NAMES, shares, strict=True)), "at least 1, too low": unsafe}
        row["largest standard error"] = hits.std(axis=0).max() / sets**0.5
        rows.append(row | {"met": all(85 <= share <= 95 for share in shares)})
        print(rows[-1], file=sys.stderr)
    return verdict({f"Coverage [%] of 90% intervals, over {sets} sets": rows})


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
