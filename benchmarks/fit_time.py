"""The core-seconds of the example's five fits, against those of the first release.

    python -m benchmarks.fit_time

It needs the project's git history. Each version fits the same capacities in a new process: first
with empty caches, so that everything is compiled, and then again. Imports are not counted.
"""

import json
import logging
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.comparison import verdict
from benchmarks.sampler import example_capacities

RELEASE, ROOT = "d0571ae", Path(__file__).parents[1]
# It runs under both versions, so it asks for the store only if it is given one.
PROGRAM = """
import json, sys, time
from pathlib import Path
import numpy as np, uq, uq.fragility._backend.sampling, pymc

data, settings = np.load(sys.argv[1]), {"draws": 1500, "tune": 500}
effort = uq.Effort(**settings)
if sys.argv[2:]:
    from studies.running.chunks import ChunkStore
    from studies.running.fits import FitStore
    from uq.fragility.sampled import StoredEffort

    effort = StoredEffort(**settings, store=FitStore(ChunkStore(Path(sys.argv[2]))))
start, sizes = time.process_time(), []
for intensity, censoring in zip(data["intensity"], data["censoring"]):
    capacities = uq.Capacities(
        intensity=intensity,
        censoring=censoring,
        recordings=data["recordings"].tolist(),
        measure=uq.IntensityMeasure("PGA"),
        tested=data["tested"].tolist(),
    )
    sizes.append(uq.fit_ida(capacities, effort=effort).diagnostics.ess_min)
print(json.dumps([time.process_time() - start, min(sizes)]))
"""


def measured(source: Path, caches: Path, *arguments: Path) -> tuple[float, float]:
    """The core-seconds of the five fits, and their least effective sample size."""
    own = {"NUMBA_CACHE_DIR": str(caches), "PYTENSOR_FLAGS": f"base_compiledir={caches}"}
    own |= {"PYTHONPATH": str(source), "OMP_NUM_THREADS": "1"}
    command = [sys.executable, "-c", PROGRAM, *map(str, arguments)]
    return json.loads(subprocess.check_output(command, cwd=source, env=os.environ | own))


def main() -> int:
    logging.disable(logging.WARNING)
    states = list(example_capacities().values())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (old := folder / "release").mkdir()
        archive = subprocess.check_output(["git", "archive", RELEASE, "uq"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", old], input=archive, check=True)
        arrays = {key: [getattr(one, key) for one in states] for key in ("intensity", "censoring")}
        np.savez(
            data := folder / "data.npz",
            **arrays,
            recordings=states[0].recordings,
            tested=states[0].tested,
        )
        first, again = (measured(old, folder / "old", data) for _ in range(2))
        pairs = {
            "with empty caches": (first, measured(ROOT, folder / "new", data, folder / "one")),
            "in a later process": (again, measured(ROOT, folder / "new", data, folder / "two")),
            "a rerun": (again, measured(ROOT, folder / "new", data, folder / "two")),
        }
    rows = [
        {"run": run, "release [s]": before, "now [s]": now, "ratio": now / before}
        | {"least ESS, release": round(old_size), "now": round(size), "met": now <= before / 5}
        for run, ((before, old_size), (now, size)) in pairs.items()
    ]
    return verdict({"The example's five fits": rows})


if __name__ == "__main__":
    sys.exit(main())
