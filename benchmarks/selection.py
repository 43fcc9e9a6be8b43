"""The match and the speed of record selection.

Give it an NGA-West2 flatfile:  python -m benchmarks.selection FLATFILE
The 20,000 candidates are its rows over again, each with a smooth random change to its spectrum.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import uq
from benchmarks.comparison import SEEDS, timed, verdict

PERIODS, COUNT, MANY = np.geomspace(0.1, 3, 25), 40, 20_000


def target() -> uq.Target:
    scenario = uq.scenario_spectrum(magnitude=6.5, distance=15.0, vs30=400.0)
    return uq.conditional_spectrum(
        PERIODS, scenario, measure=uq.IntensityMeasure("Sa(1 s)"), level=0.3
    )


def write_many(source: Path, file: Path) -> None:
    table, rng = pd.read_csv(source), np.random.default_rng(0)
    many = table.sample(MANY, replace=True, random_state=0).reset_index(drop=True)
    spectra = many.filter(regex=r"^T\d+\.\d+S$").columns
    walk = rng.normal(0, 0.03, (MANY, len(spectra))).cumsum(axis=1)
    many[spectra] = (many[spectra] * np.exp(walk)).round(8)
    many[many.columns[0]] = np.arange(1, MANY + 1)
    many.to_csv(file, index=False)


def main(source: Path) -> int:
    pool, limits = uq.read_flatfile(source), uq.Limits(scale=(0.25, 4), per_event=5)
    sets = [uq.select_records(pool, target(), count=COUNT, limits=limits, seed=s) for s in SEEDS]
    worst = [max(getattr(one, key) for one in sets) for key in ("spectrum_error", "sigma_error")]
    match = {
        "pool": len(pool),
        "median": worst[0],
        "dispersion": worst[1],
        "met": max(worst) <= 0.1,
    }
    with tempfile.TemporaryDirectory() as folder:
        write_many(source, file := Path(folder, "many.csv"))
        many, reading = timed(uq.read_flatfile, file)
    choosing = timed(lambda: uq.select_records(many, target(), count=COUNT))[1]
    speed = {"reading": reading, "selecting": choosing, "met": reading + choosing < 10}
    return verdict(
        {
            f"The largest errors of {COUNT} records, over {len(sets)} seeds": [match],
            f"Seconds for {COUNT} of {len(many):,}": [speed],
        }
    )


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if sys.argv[1:] else __doc__)
