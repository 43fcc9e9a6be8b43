"""How far each thing that Bakalis et al. leave unsaid moves the medians of their Table 5.

python -m benchmarks.table_5
"""

import logging
import re
import sys
import tempfile
from pathlib import Path

import uq
from benchmarks.comparison import verdict
from studies.file.catalogue import locate
from studies.validation.bakalis import TABLE_5, damage_capacities

# A pattern in the study's text, and what takes its place.
VARIANTS = {
    "as bundled": (r"\Z", ""),
    "one component": ('"pair"', '"single"'),
    "no rocking damping": (r"\Z", "[tank.damping]\nrocking = 0\n"),
    "5% rocking damping": (r"\Z", "[tank.damping]\nrocking = 0.05\n"),
    "8 spokes": (r"\[tank.base\]\n", r"\g<0>spokes = 8\n"),
    "annular plate 2 m wide": ('width = "0.6 m"', 'width = "2 m"'),
    "bolts of 4 times the area": (r'diameter = "(\d+)', lambda m: f'diameter = "{2 * int(m[1])}'),
}


def medians(path: Path) -> dict[str, float]:
    return {
        state: uq.mean_curve(uq.union_capacities(list(members.values()))).median
        for state, members in damage_capacities(path).items()
    }


def rows(name: str, path: Path) -> list[dict]:
    found = [{"variant": "the paper"} | {f"DS{i}": x for i, x in enumerate(TABLE_5[name][0], 1)}]
    for variant, (pattern, replacement) in VARIANTS.items():
        text, applies = re.subn(pattern, replacement, locate(name).read_text("utf-8"))
        if applies:
            path.write_text(text, "utf-8")
            found.append({"variant": variant} | medians(path))
    return found


def main() -> int:
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "study.toml"
        return verdict({f"Median PGA [g], {name}": rows(name, path) for name in TABLE_5})


if __name__ == "__main__":
    sys.exit(main())
