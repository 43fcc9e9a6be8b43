import math

import numpy as np
import pytest

import uq
from benchmarks.cases import broad_tank, ten_motions


def block(friction):
    nothing = uq.Oscillator(mass=0.0, height=0.0, period=0.1, damping=0.02)
    return uq.Stick(impulsive=nothing, convective=nothing, base_mass=1.0, friction=friction)


def motion(*rows, dt):
    return uq.Motion(tuple(uq.Record(name="made", acceleration=row, dt=dt) for row in rows))


@pytest.mark.parametrize(("level", "friction"), [(0.5, 0.2), (1.0, 0.7), (2.0, 0.05)])
def test_a_rigid_block_slides_as_far_as_the_closed_form(level, friction):
    # The last case slides on for 20 s after the pulse ends.
    pulse, grip = level * uq.GRAVITY, friction * uq.GRAVITY
    found = block(friction).peaks(motion(np.full(5001, pulse), dt=1e-4))["sliding"]
    assert found == pytest.approx((pulse - grip) * pulse * 0.5**2 / (2 * grip), rel=1e-3)


def test_below_the_friction_limit_the_base_does_not_creep():
    assert block(0.5).peaks(ten_motions(pga=0.499)[0])["sliding"] == 0


def test_a_block_that_never_stops_is_a_failed_run():
    assert np.isnan(block(1e-5).peaks(motion(np.full(101, 9.0), dt=0.01))["sliding"])


def test_a_fixed_base_responds_as_the_spectrum_says():
    tank, shaking = broad_tank(friction=None), ten_motions()[2]
    peaks = uq.peak_demands(tank, shaking, [1.0, 2.0])
    slosh = uq.response_spectrum(shaking.components[0], tank.sloshing_period, damping=0.005)
    assert peaks["wave_height"] == pytest.approx(0.8368 * 15 * slosh * np.array([1, 2]), rel=1e-3)
    assert not peaks["sliding"].any()


def test_slow_shaking_gives_the_static_moment_and_pressure():
    tank = broad_tank(friction=None, convective_damping=0.3)
    ramp = motion(np.sin(np.linspace(0, math.pi, 4001)) ** 2, dt=0.25)
    peaks, depth = uq.peak_demands(tank, ramp), 0.85 * 12
    wall = sum(2.4 * t / 1000 * (1.2 + 2.4 * i) for i, t in enumerate((12, 10, 8, 7, 7)))
    moment = 900 * math.pi * 15**2 * depth**2 / 2 + 2 * math.pi * 15 * 7850 * wall + 45e3 * 12
    assert peaks["overturning_moment"] == pytest.approx(moment, rel=1e-3)
    assert peaks["dynamic_pressure"] == pytest.approx(900 * 15, rel=1e-3)


def test_a_pair_along_one_line_equals_its_resultant():
    stick, single = uq.Stick.from_tank(broad_tank()), ten_motions()[1]
    (record,) = single.components
    pair = uq.Motion((record.scaled(0.6), record.scaled(-0.8)))
    assert stick.peaks(pair) == pytest.approx(stick.peaks(single), rel=1e-6)


def test_the_default_step_is_within_one_percent_of_a_converged_one():
    stick = uq.Stick.from_tank(broad_tank(fill=np.array([0.85, 0.5, 0.0])))
    for shaking in ten_motions():
        found, converged = stick.peaks(shaking), stick.peaks(shaking, refinement=8)
        for name, values in converged.items():
            assert found[name] == pytest.approx(values, rel=0.01), (shaking.name, name)


def test_strong_damping_on_a_light_base_stays_stable():
    stick = uq.Stick.from_tank(broad_tank(impulsive_damping=0.3, base_thickness=0.002))
    shaking = ten_motions()[0]
    assert stick.peaks(shaking) == pytest.approx(stick.peaks(shaking, refinement=4), rel=0.01)


def test_a_tank_responds_the_same_alone_and_among_others():
    friction, fill = np.linspace(0.2, 0.7, 60), np.linspace(0.9, 0.3, 60)
    shaking, scales = ten_motions()[3], [0.5, 1.0, 1.5]
    many = uq.peak_demands(broad_tank(friction=friction, fill=fill), shaking, scales)
    alone = uq.peak_demands(broad_tank(friction=friction[47], fill=fill[47]), shaking, scales)
    for name, values in alone.items():
        assert many[name][47] == pytest.approx(values, rel=1e-9)


def test_a_history_reaches_the_peaks():
    stick, shaking = uq.Stick.from_tank(broad_tank()), ten_motions()[0]
    history = stick.history(shaking)
    found = {name: float(abs(values).max()) for name, values in history.items()}
    assert found == pytest.approx(stick.peaks(shaking))
