"""The L'Aquila 2009 survey: how three poolings of its municipalities predict held-out buildings.

It needs the reference data:  python -m benchmarks.survey
"""

import logging
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import uq
from benchmarks.comparison import timed, verdict
from studies.plan.prepare import available_cores

DATA = Path(os.environ.get("TANKUQ_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
# The shares of the buildings that a fit sees. The small one is the size of a survey of tanks.
SHARES = (0.8, 0.02)


def fit(table: pd.DataFrame, counts: np.ndarray, pooling: str) -> uq.FragilityFit:
    by = uq.Grouping(group=table.municipality, tank_class=table.building_class, pooling=pooling)
    effort = uq.Effort(workers=available_cores(), resamples=0)
    return uq.fit_survey(table.pga_g, counts, by=by, effort=effort)


def log_scores(found: uq.FragilityFit, table: pd.DataFrame, pooling: str) -> np.ndarray:
    """The log predictive probability of each state, in each row."""
    reached = np.empty((len(table), len(found.states)))
    for (town, kind), rows in table.groupby(["municipality", "building_class"]):
        group = None if pooling == "complete" else town
        for column, state in enumerate(found.states):
            curves = found.predict(group, tank_class=kind, limit_state=state)
            reached[rows.index, column] = curves.mean_probability(rows.pga_g)
    return np.log(-np.diff(reached, axis=1, prepend=1.0, append=0.0))


def rows(table: pd.DataFrame, share: float) -> list[dict]:
    counts = table.filter(like="n_ds").to_numpy()
    seen = np.random.default_rng(0).binomial(counts, share)
    # With no pooling, nothing can be said of a town that the fit has not seen.
    known = table.municipality.isin(table.municipality[seen.any(axis=1)]).to_numpy()
    held, found, best = (counts - seen)[known], [], None
    for pooling in ("partial", "none", "complete"):
        result, seconds = timed(fit, table, seen, pooling)
        scores = log_scores(result, table[known].reset_index(), pooling)
        gaps = scores - (best := scores if best is None else best)
        gap, sampler = np.sum(held * gaps), result.diagnostics
        found.append(
            {
                "fitted": seen.sum(),
                "held out": held.sum(),
                "pooling": pooling,
                "log score": f"{np.sum(held * scores):.1f}",
                "against partial": gap,
                "its standard error": np.sqrt(np.sum(held * (gaps - gap / held.sum()) ** 2)),
                "R-hat": f"{sampler.r_hat_max:.3f}",
                "ESS": round(sampler.ess_min),
                "divergences": sampler.divergences,
                "seconds": round(seconds),
                "met": sampler.reliable if pooling == "partial" else gap < 0,
            }
        )
    return found


def main() -> int:
    logging.disable(logging.WARNING)
    table = pd.read_csv(DATA / "fragility" / "laquila2009_grouped.csv")
    return verdict({"Held-out buildings": [row for share in SHARES for row in rows(table, share)]})


if __name__ == "__main__":
    sys.exit(main())
