"""A farm's time and memory: 100 tanks as bundled, then 100 and 1,000 on a lighter setting.

Run it on a quiet machine:  python -m benchmarks.farm
"""

import re
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.comparison import command, verdict
from studies.file.catalogue import copy_study

# Patterns in the study's text, and what takes their place: bases that slide, and fewer of all.
LIGHTER = {
    r'loss = "DS3"': 'loss = "DS3"\nanalysed_samples = 2',
    r"foundation_modulus = .*": 'support = "sliding"',
    r"(?s)\[tank.base.anchors\].*\"bakalis\"": (
        '[limit_states.sliding]\ncapacity = "0.1 m"\n[limit_states.elephant_foot]\n'
        '[damage.states]\nDS3 = ["sliding", "elephant_foot"]'
    ),
    r"count = 14": "count = 10",
    r"\nsamples = 128": "\nsamples = 32",
    r"\n\[hazard\]": "\n[fit]\ndraws = 500\ntune = 300\nchains = 2\n[hazard]",
}


def run(tanks: int, changes: dict[str, str]) -> tuple[float, float]:
    """The bundled tanks in turn, each with its diameter changed by up to 5%."""
    with tempfile.TemporaryDirectory() as folder:
        study, inventory = copy_study("tank-farm", Path(folder)), Path(folder, "inventory.csv")
        text, rows = study.read_text("utf-8"), pd.read_csv(inventory, comment="#")
        for old, new in changes.items():
            text = re.sub(old, new, text)
        study.write_text(text, "utf-8")
        rows = rows.iloc[np.arange(tanks) % len(rows)].copy()
        rows["id"] += [f".{copy}" if copy else "" for copy in rows.groupby("id").cumcount()]
        rows["diameter [m]"] *= np.random.default_rng(0).uniform(0.95, 1.05, tanks)
        rows.filter(regex="^(?!anchors|anchor )" if changes else ".").to_csv(inventory, index=False)
        found = command("run", str(study), "--workers", "2", "--out", f"{folder}/results")
    print(tanks, found, file=sys.stderr)
    return found


def main() -> int:
    full, few, many = run(100, {}), run(100, LIGHTER), run(1000, LIGHTER)
    rows = [
        {"tanks": tanks, "setting": name, "seconds": round(time), "GB": memory, "met": met}
        for tanks, name, (time, memory), met in (
            (100, "as bundled", full, full[0] <= 600),
            (100, "lighter", few, True),
            (1000, "lighter", many, many[0] <= 12 * few[0] and many[1] < 4),
        )
    ]
    return verdict({f"1,000 tanks cost {many[0] / few[0]:.1f} times 100": rows})


if __name__ == "__main__":
    sys.exit(main())
