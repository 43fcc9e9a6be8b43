"""The correction for spectral shape: whether it carries over to other records, and its time.

    python -m benchmarks.correction [near_field] [time]

It is trained on the example under the far-field set, and predicts the rates that are counted under
the near-field set from those records' spectra alone. The target is 15%. It should add less than a
tenth to the time of the example.
"""

import logging
import sys
import tempfile
from pathlib import Path

import numpy as np

import studies
import uq
from benchmarks.comparison import command, verdict
from studies.plan.prepare import prepare
from studies.running.simulation import simulate
from studies.running.work import Work
from uq.fragility.capacities import ABOVE
from uq.fragility.response_measure import fit_response_measure
from uq.motions.intensity import intensities

EXAMPLE = studies.Study.load("example")
REPEATS = 3


def near_field_rows() -> list[dict]:
    """The levels go high enough for nearly every curve to cross, so that all can be moved."""
    levels = {"analysis.levels": {"from": "0.02 g", "to": "6 g", "count": 28}}
    far, near = (
        prepare(EXAMPLE.with_values(levels | {"motions.set": name}))
        for name in ("far-field", "near-field")
    )
    trained, true = (simulate(case, Work(2)).observed for case in (far, near))
    predicted, crossed = {}, {}
    for name, seen in trained.items():
        response = fit_response_measure(seen, far.motions, far.model.response_measures(name), 0)
        own, *logs = np.log(
            [intensities(m, near.motions) for m in (seen.measure, *response.measures)]
        )
        harm = ((logs - own).T - response.usual_ratios) @ response.mix
        predicted[name] = response.adjusted(seen).intensity[..., None] * np.exp(-harm)
        crossed[name] = (seen.censoring != ABOVE)[..., None]
    rates = {name: far.hazard.rate(one) * crossed[name] for name, one in predicted.items()}
    rates["union"] = np.max(list(rates.values()), axis=0)
    rows = []
    for name, own in rates.items():
        counted, plain = (
            uq.counted_rate(
                one.get(name) or uq.union_capacities(list(one.values())), far.hazard
            ).low
            for one in (true, trained)
        )
        ratio = own.mean() / counted
        rows.append({"state": name, "near-field rate": counted, "corrected": ratio})
        rows[-1] |= {"uncorrected": plain / counted, "met": abs(ratio - 1) <= 0.15}
    return rows


def time_rows() -> list[dict]:
    """The two take turns, each into an empty folder, and the least time of each counts."""
    versions = {"with": EXAMPLE, "without": EXAMPLE.with_values({"hazard.earthquakes": None})}
    seconds: dict[str, list[float]] = {name: [] for name in versions}
    for _ in range(REPEATS):
        for name, study in versions.items():
            with tempfile.TemporaryDirectory() as folder:
                (file := Path(folder, "study.toml")).write_text(study.to_toml(), "utf-8")
                seconds[name].append(command("run", str(file), "--out", f"{folder}/out")[0])
    least = {f"{name} [s]": min(own) for name, own in seconds.items()}
    ratio = least["with [s]"] / least["without [s]"]
    return [least | {"ratio": ratio, "met": ratio < 1.1}]


def main(parts: list[str]) -> int:
    logging.disable(logging.WARNING)
    every = {"near_field": near_field_rows, "time": time_rows}
    return verdict({name: every[name]() for name in parts or every})


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
