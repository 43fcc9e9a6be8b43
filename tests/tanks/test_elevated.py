from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import uq
from benchmarks.cases import bundled_tank, ten_motions
from uq.tanks.hysteresis import Hysteresis

OLD, NEW = (bundled_tank(f"elevated-{age}") for age in ("old", "new"))


def changed(tank, failure=None, **changes):
    column = replace(tank.frame.column, **changes)
    frame = replace(tank.frame, column=column, failure=failure or tank.frame.failure)
    return replace(tank, frame=frame)


def spring(peak=1e9, stiffness=1e15):
    return uq.ShearSpring(
        cracking_strain=peak / 2 / stiffness,
        cracking_force=peak / 2,
        peak_strain=peak / stiffness,
        peak_force=peak,
        final_strain=0.05,
        final_force=0.1 * peak,
    )


def test_an_uncracked_column_has_the_stiffness_of_a_beam_fixed_at_both_ends():
    curve = uq.ColumnPushover.of(
        changed(OLD, shear=spring(stiffness=2e12), confined_strength=30e6).frame, 16 * 8e5
    )
    steel = 16 * np.pi / 4 * 0.016**2
    # The parabola's tangent at the strain that the load gives.
    area, peak = np.pi / 4 * 0.5**2, 2 * 30e6 / 32e9
    strain = min(np.roots([-30e6 * area / peak**2, 32e9 * area + 210e9 * steel, -8e5]))
    rigidity = 32e9 * (1 - strain / peak) * np.pi * 0.5**4 / 64 + 210e9 * steel * 0.204**2 / 2
    assert curve.moment[1] / curve.curvature[1] == pytest.approx(rigidity, rel=2e-3)
    assert curve.shear[1] / curve.rotation[1] == pytest.approx(12 * rigidity / 2.5**2, rel=2e-3)
    assert (curve.shear - curve.force)[50] == pytest.approx(8e5 * curve.rotation[50])


def test_with_strong_concrete_and_no_load_every_bar_yields_about_the_edge():
    column = {"concrete_strength": 2e10, "confined_strength": 2e10, "concrete_modulus": 4e12}
    frame = changed(OLD, shear=spring(), hardening=0.0, **column).frame
    moment = 16 * np.pi / 4 * 0.016**2 * 420e6 * 0.25
    assert uq.ColumnPushover.of(frame, 1e3).moment.max() == pytest.approx(moment, rel=0.025)


def test_a_weak_shear_spring_caps_the_strength_and_then_softens():
    curve = uq.Elevated.from_tank(changed(OLD, shear=spring(2e5, 1e9))).pushover
    assert curve.shear.max() == pytest.approx(2e5)
    assert curve.near_collapse == pytest.approx(curve.rotation[curve.shear.argmax()], rel=0.05)
    assert np.interp(curve.collapse, curve.rotation, curve.force) == pytest.approx(
        0.2 * curve.strength
    )


def test_the_estimated_shear_strength_is_sezen_and_moehles():
    hoops = 2 * np.pi / 4 * 8**2 * 420 * 400 / 100
    concrete = 0.5 * 30**0.5 / 3.125 * (1 + 1.5e6 / (0.5 * 30**0.5 * 196350)) ** 0.5 * 0.8 * 196350
    found = replace(OLD.frame.column, shear=None).shear_spring(1.5e6)
    assert found.peak_force == pytest.approx(hoops + concrete, rel=1e-4)


def test_near_collapse_is_at_the_peak_or_at_85_per_cent_of_it():
    brittle, ductile = (
        uq.Elevated.from_tank(changed(OLD, one)).pushover for one in ("brittle", "ductile")
    )
    left = [np.interp(one.near_collapse, one.rotation, one.force) for one in (brittle, ductile)]
    assert left == pytest.approx(brittle.strength * np.array([1, 0.85]), rel=1e-3)
    assert ductile.near_collapse > 2 * brittle.near_collapse


def test_the_old_tanks_rotations_are_near_table_5():
    found = uq.Elevated.from_tank(replace(OLD, fill=np.array([0.9, 0.5, 0.2]))).pushover
    assert found.near_collapse == pytest.approx([0.006, 0.007, 0.008], rel=0.25)
    assert (np.diff(found.near_collapse) > 0).all()


@pytest.mark.parametrize("tank", [OLD, NEW, changed(OLD, shear=None, hoop_spacing=0.3)])
def test_the_kernels_broken_line_follows_the_backbone(tank):
    curve = uq.Elevated.from_tank(tank).pushover
    inside = (curve.rotation > 0.2 * curve.yield_rotation) & (curve.rotation < curve.collapse)
    line = Hysteresis.of(curve).shear(curve.rotation[inside])
    assert line == pytest.approx(curve.shear[inside], abs=0.025 * curve.strength)


def test_a_slow_push_follows_the_pushover_and_collapses_past_its_peak():
    model = uq.Elevated.from_tank(replace(OLD, convective_damping=0.4))
    limit = float(model.pushover.strength / model.pushover.load) * uq.GRAVITY
    ramp = uq.Record(
        name="ramp", acceleration=limit * np.sin(np.linspace(0, np.pi, 6000)) ** 2, dt=0.02
    )
    found = model.peaks(uq.Motion((ramp,)), [0.6, 0.97, 1.03])
    curve, rising = model.pushover, model.pushover.rotation <= model.pushover.near_collapse
    expected = np.interp(0.6 * curve.strength, curve.force[rising], curve.rotation[rising])
    assert found["chord_rotation"][0] == pytest.approx(expected, rel=0.04)
    assert (found["collapse"] >= 1).tolist() == [False, False, True]
    assert found["column_force"][2] == pytest.approx(16 * curve.strength, rel=0.01)


def test_weak_shaking_is_the_linear_response_of_three_masses():
    model, motion = uq.Elevated.from_tank(NEW), ten_motions(1e-4)[3]
    stick, curve = model.stick, model.pushover
    columns = 16 / 2.5 * (Hysteresis.of(curve).ramps[0] - curve.load)
    mass = np.array([stick.base_mass, stick.impulsive.mass, stick.convective.mass], float)
    k, c = np.diag([columns, 0, 0]), np.diag([model.dashpot, 0, 0])
    for index, part in ((1, stick.impulsive), (2, stick.convective)):
        link, omega = np.eye(3)[index] - np.eye(3)[0], 2 * np.pi / part.period
        k += part.mass * omega**2 * np.outer(link, link)
        c += 2 * part.damping * part.mass * omega * np.outer(link, link)
    system = np.block([[np.zeros((3, 3)), np.eye(3)], [-k / mass[:, None], -c / mass[:, None]]])
    ground = np.pad(motion.acceleration[0], (0, 1000))
    shape = np.r_[0, 0, 0, -1, -1, -1.0][:, None], np.eye(6)[:3], np.zeros((3, 1))
    x = signal.lsim((system, *shape), ground, motion.dt * np.arange(len(ground)))[1]
    found = model.peaks(motion)
    assert found["chord_rotation"] == pytest.approx(np.abs(x[:, 0]).max() / 2.5, rel=0.01)
    wave = stick.wave * (2 * np.pi / stick.convective.period) ** 2 * np.abs(x[:, 2] - x[:, 0]).max()
    assert found["wave_height"] == pytest.approx(wave, rel=0.01)


def test_the_loops_only_dissipate_and_grow_softer():
    found = uq.Elevated.from_tank(NEW).history(ten_motions(0.6)[0])
    sway, load = found["sway"][0].to_numpy(), 16 * uq.Elevated.from_tank(NEW).pushover.load / 2.5
    force = found["column_force"][0].to_numpy() + load * sway
    work = np.cumsum(np.diff(sway) * (force[1:] + force[:-1]) / 2)
    assert work.min() >= 0
    assert work[-1] > np.abs(force).max() * np.abs(sway).max()
    early, late = (
        np.polyfit(sway[part], force[part], 1)[0] for part in (slice(400), slice(-400, None))
    )
    assert late < 0.6 * early


def test_the_response_does_not_depend_on_the_direction_nor_on_the_other_samples():
    (record,) = ten_motions(0.3)[1].components
    slanted = uq.Motion((record.scaled(0.6), record.scaled(-0.8)))
    many = uq.peak_demands(replace(OLD, fill=np.linspace(0.9, 0, 40)), slanted, [0.5, 1.0])
    for name, alone in uq.peak_demands(OLD, uq.Motion((record,))).items():
        assert many[name][0, 1] == pytest.approx(alone, rel=1e-6)
        assert np.isfinite(many[name]).all()


def test_collapse_is_an_outcome_that_reaches_every_limit_state():
    motion = ten_motions(3.0)[0]
    found = uq.peak_demands(OLD, motion)
    assert 1 <= found["collapse"] < 1.05
    assert all(np.isfinite(value) for value in found.values())
    assert uq.utilisation("overtopping", OLD, found, capacity=100.0) == np.inf
    assert uq.Elevated.from_tank(OLD).history(motion)["time"][-1] < motion.components[0].duration


def test_at_izmit_the_full_old_tank_alone_passes_near_collapse():
    izmit = uq.Motion([one for one in uq.p695_records("near-field") if one.recording == "RSN1165"])
    old, new = (
        uq.peak_demands(replace(tank, fill=np.array([0.85, 0.25])), izmit)["near_collapse"]
        for tank in (OLD, NEW)
    )
    assert old[0] > 1 > old[1]
    assert new.max() < 0.25


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: changed(OLD, concrete_strength=30.0), "below the 8 MPa"),
        (lambda: changed(OLD, cover=30.0), "cover"),
        (lambda: changed(OLD, bars=100), "room for one bar"),
        (lambda: changed(OLD, rupture_strain=7.5), "rupture_strain"),
        (lambda: changed(OLD, failure="weak"), "brittle or ductile"),
        (lambda: replace(spring(), peak_strain=0.1), "peak_strain"),
        (lambda: replace(OLD, friction=0.4), "fixed to its slab"),
        (lambda: uq.Elevated.from_tank(replace(OLD, liquid_density=1e4)), "cannot stand"),
        (lambda: uq.Elevated.from_tank(replace(OLD, frame=None)), "uq.Frame"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(uq.InputError, match=message):
        attempt()


@pytest.mark.parametrize("name", ["confined_strength", "concrete_modulus", "hoop_yield_strength"])
def test_a_stress_in_megapascals_is_refused(name):
    with pytest.raises(uq.InputError, match=f"{name}.*Check its unit"):
        changed(OLD, **{name: 35.0})
