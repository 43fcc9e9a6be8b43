"""The export, through OpenQuake's own parser and risk function. The product never imports it."""

import json
import math
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import uq

pytestmark = pytest.mark.skipif(
    not (find_spec("openquake") or os.environ.get("TANKUQ_REQUIRE_OPENQUAKE")),
    reason="openquake.engine is not installed",
)
SLOPE = 2.5
TANKS = {
    "Tank #3": [(0.4, 0.07), (0.9, 0.07), (2.0, 0.07)],
    "St John's": [(0.3, 0.8), (0.8, 0.8), (2.5, 0.8)],
    "St Johns": [(0.05, 0.4), (0.5, 0.2), (6.0, 0.1)],
}
STATES = ["dégât léger", "a b", "a_b"]


def test_openquake_finds_the_closed_form_rate_of_every_tank_and_state(tmp_path):
    jobs, expected = [], []
    for name, unit in (("PGA", 1), ("PGV", 100)):
        measure = uq.IntensityMeasure(name)
        curves = {
            tank: {
                state: uq.FragilityCurve(median=median, beta=beta, measure=measure)
                for state, (median, beta) in zip(STATES, own, strict=True)
            }
            for tank, own in TANKS.items()
        }
        found = uq.export_curves(curves, "openquake")
        (path := tmp_path / f"{name}.xml").write_text(found.text, "utf-8")
        ids = {one["name"]: one["id"] for one in found.renamed}
        levels = np.geomspace(1e-3, 300, 1200)
        for steps in (1, 4):
            jobs.append([str(path), [*unit * levels], [*1e-4 * levels**-SLOPE], steps])
            expected.append(
                {
                    ids[tank]: {
                        ids.get(state, state): 1e-4 * m**-SLOPE * math.exp((SLOPE * b) ** 2 / 2)
                        for state, (m, b) in zip(STATES, own, strict=True)
                    }
                    for tank, own in TANKS.items()
                }
            )
    done = subprocess.run(
        [sys.executable, Path(__file__).with_name("openquake_rates.py")],
        input=json.dumps(jobs),
        # Its ground-motion models would compile for two minutes, and are not needed.
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    for found, exact in zip(json.loads(done.stdout), expected, strict=True):
        assert found == {tank: pytest.approx(rates, rel=0.015) for tank, rates in exact.items()}
