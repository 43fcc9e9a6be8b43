import os

import numpy as np
import pytest

import studies
import uq
from benchmarks.cases import broad_tank, bundled_tank, ten_motions
from benchmarks.shell import frequency_gap, tanks
from studies.file.catalogue import copy_study

try:
    from benchmarks.opensees_frame import fibre_pushover, fibre_rotation
    from benchmarks.opensees_spokes import opensees_rocking
    from benchmarks.opensees_stick import opensees_peaks
    from benchmarks.opensees_strip import opensees_strip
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


@pytest.mark.parametrize("name", "abc")
def test_the_strip_agrees_with_corotational_fibre_elements(name):
    tank, uplifts = bundled_tank(f"unanchored-{name}"), np.geomspace(0.005, 0.4, 12)
    ours, theirs = uq.Strip.from_tank(tank).lift(uplifts), opensees_strip(tank, uplifts)
    np.testing.assert_allclose(ours.resistance, theirs["resistance"], rtol=0.05)
    np.testing.assert_allclose(ours.lifted_length, theirs["lifted_length"], rtol=0.05)


@pytest.mark.parametrize(
    ("name", "pga", "paired", "happens"),
    [
        ("unanchored-b", 0.3, False, "uplift"),
        ("anchored-b", 0.7, False, "anchors_fractured"),
        ("anchored-b", 0.5, True, "anchor_elongation"),
        ("example", 1.2, True, "sliding"),
    ],
)
def test_a_rocking_tank_agrees(name, pga, paired, happens):
    pair = uq.paired_motions(uq.p695_records())[0]
    motion = pair if paired else uq.Motion(pair.components[:1])
    strong = motion.scaled(uq.IntensityMeasure("PGA").scale_factor(motion, pga))
    rocker = uq.Rocker.from_tank(bundled_tank(name))
    ours, theirs = rocker.peaks(strong), opensees_rocking(rocker, strong, step=1e-3)
    assert ours[happens] > 0.02
    for demand in ("uplift", "wall_compression", "sliding", "wave_height"):
        assert ours[demand] == pytest.approx(theirs[demand], rel=0.03), demand


@pytest.mark.parametrize(("name", "pga"), [("elevated-old", 0.1), ("elevated-new", 0.5)])
def test_an_elevated_tank_agrees_with_a_fibre_column(name, pga):
    model = uq.Elevated.from_tank(bundled_tank(name))
    fibre = fibre_pushover(model)
    assert model.pushover.strength == pytest.approx(fibre["strength"], rel=0.02)
    assert model.pushover.near_collapse == pytest.approx(fibre["near_collapse"], rel=0.15)
    motions = ten_motions(pga)[:4]
    ours = [float(model.peaks(one)["chord_rotation"]) for one in motions]
    theirs = [fibre_rotation(model, one, step=0.01, stop=0.1)[0] for one in motions]
    assert np.exp(np.log(np.divide(ours, theirs)).mean()) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("design", ["as given", "stiffened"])
def test_the_shell_has_the_dry_frequencies_of_the_refined_model(design):
    assert frequency_gap(tanks()[design], 128, 24) < 0.03


def test_a_coarse_refined_study_runs_and_is_linear_before_it_buckles(tmp_path):
    path = copy_study("refined-shell", tmp_path)
    text = (
        path.read_text("utf-8")
        .replace("around = 56", "around = 10")
        .replace("count = 7 }", "count = 3 }")
    )
    coarse = {
        "count = 7": "count = 3",
        "along = 12": "along = 8",
        '"2 s"': '"1.2 s"',
        "0.9 g": "0.3 g",
    }
    for old, new in (coarse | {"imperfection = 1.0": "imperfection = 0.0"}).items():
        text = text.replace(old, new)
    path.write_text(text + "[fit]\ndraws = 100\ntune = 100\nchains = 2\n", "utf-8")
    results = studies.run(path, out=tmp_path / "out")
    assert results.tables["run_counts"]["finished [count]"].tolist() == [9, 9]
    # Its stresses are not held to the built-in shell's: docs/validation.md gives their gap.
    demands = results.data["demands"]
    assert (np.diff(demands["von_mises"].values) > 0).all()
    moved = demands["radial_displacement"].values[0]
    assert moved[:, -1] / moved[:, 0] == pytest.approx(np.full(3, 0.3 / 0.15), rel=0.1)
