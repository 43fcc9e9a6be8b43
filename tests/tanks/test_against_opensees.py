import os

import pytest

import uq
from benchmarks.cases import broad_tank, ten_motions

try:
    from benchmarks.opensees_stick import opensees_peaks
except (ImportError, RuntimeError):
    if os.environ.get("TANKUQ_REQUIRE_OPENSEES"):
        raise
    pytest.skip("OpenSeesPy is not installed: pip install '.[peers]'", allow_module_level=True)


def assert_agreement(tank, motion):
    stick = uq.Stick.from_tank(tank)
    ours, theirs = stick.peaks(motion), opensees_peaks(stick, motion, step=2.5e-4)
    for name in ("sliding", "overturning_moment", "wave_height"):
        assert ours[name] == pytest.approx(theirs[name], rel=0.02), name
    return ours


@pytest.mark.parametrize("index", range(10))
def test_a_sliding_tank_agrees_on_real_records(index):
    assert assert_agreement(broad_tank(), ten_motions()[index])["sliding"] > 0.01


def test_a_fixed_tank_agrees():
    assert_agreement(broad_tank(friction=None), ten_motions()[0])


@pytest.mark.parametrize("index", [0, 1, 2])
def test_sliding_in_two_directions_agrees(index):
    pair = uq.paired_motions(uq.p695_records())[index]
    strong = pair.scaled(uq.IntensityMeasure("PGA").scale_factor(pair, 1.5))
    assert assert_agreement(broad_tank(), strong)["sliding"] > 0.01
