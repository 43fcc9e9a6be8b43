"""How a whole study's time and memory grow, up to a million nonlinear analyses.

Run it on a quiet machine:  python -m benchmarks.scale
"""

import sys
import tempfile

from benchmarks.cases import resized_study
from benchmarks.comparison import command, verdict
from studies.plan.prepare import prepare

SAMPLES = (96, 960)


def measure(name: str, samples: int) -> dict:
    """Each run has a new folder, so that it finds no stored analysis."""
    with tempfile.TemporaryDirectory() as folder:
        study = resized_study(name, samples, folder)
        seconds, memory = command("run", str(study), "--workers", "2", "--out", f"{folder}/results")
        return {"study": name, "analyses": prepare(study).analyses, "s": seconds, "GB": memory}


def main() -> int:
    rows = []
    for name in sys.argv[1:] or ("sliding", "example"):
        measure(name, 8)  # compiles, if this machine has not yet
        small, large = (measure(name, samples) for samples in SAMPLES)
        ratio = large["s"] / small["s"]
        met = large["analyses"] >= 1e6 and ratio <= 11 and large["GB"] < 2
        rows += [small, large | {"time ratio": ratio, "met": met}]
    return verdict({"Ten times the analyses: at most 11 times the time, and under 2 GB": rows})


if __name__ == "__main__":
    sys.exit(main())
