"""Where each bundled study spends its time, from the first import to the report.

Usage: python -m benchmarks.stages [--out DIR] [STUDY ...]

Each study runs on one core, in a new process, whose stack is looked at 50 times a second.
The target is that all its fits converge.
"""

import argparse
import os
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from traceback import walk_stack
from types import FrameType

from benchmarks.comparison import verdict

# The first stage with a module on the stack gets the time.
STAGES = {
    "imports": ("importlib._bootstrap",),
    "report": ("studies.report", "studies.results"),
    "compiling": ("numba.core", "nutpie.compile_pymc"),
    "sampling": (
        "uq.fragility.hierarchical",
        "uq.fragility.farm_fit",
        "uq.fragility.prior_widths",
        "uq.fragility._backend",
        "uq.fragility.stripe_posterior",
    ),
    "analyses": (
        "uq.fragility.ida",
        "uq.tanks",
        "studies.models.solvers",
        "concurrent.futures._base",
    ),
    "risk": ("uq.risk",),
    "surrogates": ("surrogates", "studies.running.ranking"),
}


def stage_of(frame: FrameType) -> str:
    modules = {one.f_globals.get("__name__", "") for one, _ in walk_stack(frame)}
    found = (s for s, own in STAGES.items() if any(name.startswith(own) for name in modules))
    return next(found, "other")


def measure(folder: Path, name: str) -> dict:
    seconds, done, main = Counter(), threading.Event(), threading.get_ident()

    def watch() -> None:
        last = time.perf_counter()
        while not done.wait(0.02):
            now = time.perf_counter()
            seconds[stage_of(sys._current_frames()[main])] += now - last
            last = now

    (watcher := threading.Thread(target=watch, daemon=True)).start()
    import studies
    from studies.results.stored import designs

    results = studies.run(name, out=folder / name, workers=1)
    done.set()
    watcher.join()
    row = {"study": name, "count": results.summary["analyses"]}
    row |= {"s": round(seconds.total())} | {s: round(seconds[s]) for s in (*STAGES, "other")}
    every = designs(results.summary).values()
    sizes = [one["diagnostics"]["ess_min"] for one in every if one["diagnostics"]["ess_min"]]
    row["least ESS"] = round(min(sizes)) if sizes else None
    row["met"] = all(one["diagnostics"]["reliable"] is not False for one in every)
    print(row, file=sys.stderr)
    return row


def main() -> int:
    # Not at the top, where each study's process would import it before its clock starts.
    from studies.file.catalogue import bundled_studies

    parser = argparse.ArgumentParser()
    parser.add_argument("--out", type=Path, help="keep the results here")
    parser.add_argument("names", nargs="*")
    given = parser.parse_args()
    # The refined shell takes half an hour, nearly all of it in OpenSees.
    names = given.names or [name for name in bundled_studies() if name != "refined-shell"]
    spawn = get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as scratch,
        ProcessPoolExecutor(os.cpu_count(), spawn, max_tasks_per_child=1) as pool,
    ):
        rows = list(pool.map(partial(measure, given.out or Path(scratch)), names))
    return verdict({"Seconds on one core": rows})


if __name__ == "__main__":
    sys.exit(main())
