"""Each kind of fragility surface against the direct simulation of 50 tanks that it has not seen.

python -m benchmarks.surfaces
"""

import logging
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path

from benchmarks.cases import plain_text
from benchmarks.comparison import verdict
from studies.combine.surfaces import build_surfaces
from studies.plan.prepare import available_cores, prepare
from studies.plan.surface import prepare_surface
from studies.running.work import Work

UNSEEN = 50
# The example's tank, which lifts, as a population: pieces of its text, and what takes their place.
POPULATION = {
    '"15 m"': '{ distribution = "uniform", low = "8 m", high = "16 m", kind = "population" }',
    '"triangular", low = 0.6, mode = 0.85, high = 0.9, kind = "aleatory"': (
        '"uniform", low = 0.6, high = 0.9, kind = "population"'
    ),
    'thickness = "8 mm"\nfoundation': (
        'thickness = { distribution = "uniform", low = "6 mm", high = "10 mm", '
        'kind = "population" }\nfoundation'
    ),
    'from = "0.02 g", to = "3 g", count = 24': 'from = "0.08 g", to = "3 g", count = 16',
    "[motions]": (
        '[surface]\nmethods = ["quadratic", "chaos", "gaussian_process"]\n'
        f"analysed_samples = 8\nvalidation_tanks = {UNSEEN}\n[motions]"
    ),
}
STUDIES = {
    "sliding-population": {"validation_tanks = 16": f"validation_tanks = {UNSEEN}"},
    "example": POPULATION,
}


def rows(name: str, path: Path) -> list[dict]:
    text = plain_text(name)
    for old, new in STUDIES[name].items():
        text = text.replace(old, new)
    path.write_text(text, "utf-8")
    plan = prepare(path)
    found = build_surfaces(plan, prepare_surface(plan), Work(available_cores()))
    return [
        {key: row[key] for key in ("limit_state", "method", "unseen_tanks")}
        | {f"{key} %": 100 * row[key] for key in ("median_error", "worst_error", "beta_error")}
        | {"met": row["method"] != "gaussian_process" or row["median_error"] <= 0.05}
        for row in map(asdict, found.checks)
        if row["unseen_tanks"]
    ]


def main(names: list[str]) -> int:
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        return verdict({name: rows(name, Path(folder, "study.toml")) for name in names or STUDIES})


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
