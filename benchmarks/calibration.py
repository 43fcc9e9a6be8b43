"""Is the posterior of the median as wide as it should be?  python -m benchmarks.calibration

Whole studies are repeated on synthetic capacities, each with new records and new samples. An IDA
that stops at 1.5 times the median censors about one curve in six.
"""

import sys

import numpy as np

import uq
from benchmarks import synthetic

STUDIES = 100


def main() -> int:
    print("samples  spread of estimates  closed form  posterior sd  90% coverage  records alone")
    met = True
    for samples in (64, 256):
        rng = np.random.default_rng(samples)
        draws = []
        for seed in range(STUDIES):
            capacities = synthetic.observed(synthetic.log_capacities(rng, samples), high=1.5)
            effort = uq.Effort(draws=300, tune=300, chains=2, workers=2)
            fit = uq.fit_ida(capacities, effort=effort, seed=seed)
            draws.append(fit.draws["centre"].to_numpy().ravel())
        spread, width = np.mean(draws, axis=1).std(ddof=1), np.std(draws, axis=1).mean()
        low, high = np.quantile(draws, [0.05, 0.95], axis=1)
        print(
            f"{samples:>7}{spread:>21.4f}{synthetic.true_spread(samples):>13.4f}{width:>14.4f}"
            f"{np.mean((low < 0) & (high > 0)):>14.0%}{synthetic.records_floor():>15.4f}"
        )
        met &= abs(width / spread - 1) <= 0.25 and width > synthetic.records_floor()
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
