"""Elastic buckling under pressure, and the pressure from vertical shaking."""

import math

import numpy as np
import pytest
from scipy import special

import uq
from benchmarks.cases import broad_tank, ten_motions
from uq.tanks.capacities import elastic_buckling_stress, elephant_foot_stress
from uq.tanks.vertical import breathing_period, vertical_pressure

CLASSICAL = 0.6 * 210e9 * 0.012 / 15


def test_elastic_buckling_rises_from_the_imperfect_shell_to_the_classical_stress():
    # R/t = 1250: d = 2.1213, and k = 1 - 2.6304 (sqrt(1.76033) - 1) = 0.14044.
    tank, empty = broad_tank(), 0.19 + 0.81 * math.sqrt(1 - (1 - 0.14044) ** 2)
    found = elastic_buckling_stress(tank, np.array([0, 2.5, 5, 9]) * CLASSICAL * 0.012 / 15)
    half = 0.19 + 0.81 * math.sqrt(1 - (1 - 0.14044) ** 2 / 4)
    np.testing.assert_allclose(found / CLASSICAL, [empty, half, 1, 1], rtol=1e-4)
    assert elastic_buckling_stress(broad_tank(construction_quality=2.5), 0.0) > 1.1 * found[0]


def test_shaking_lowers_the_pressure_for_elastic_buckling_and_raises_it_for_elephants_foot():
    tank = broad_tank()
    for name, capacity in (
        ("elastic_buckling", elastic_buckling_stress(tank, tank.static_pressure - 50e3)),
        ("elephant_foot", elephant_foot_stress(tank, tank.static_pressure + 50e3)),
    ):
        demands = {
            "wall_compression": capacity,
            "dynamic_pressure": 30e3,
            "vertical_pressure": 40e3,
        }
        assert uq.utilisation(name, tank, demands) == pytest.approx(1)


def test_the_breathing_period_is_that_of_the_design_code():
    tank = broad_tank(courses=(uq.Course(height=12.0, thickness=0.01),))
    x = math.pi * 15 / (2 * 10.2)
    frequency = (
        math.sqrt(2 * 210e9 * special.i1(x) * 0.01 / (math.pi * 900 * 10.2 * 0.91 * special.i0(x)))
        / 60
    )
    assert breathing_period(tank) == pytest.approx(1 / frequency)


def test_slow_vertical_shaking_acts_as_more_gravity():
    wave = 0.3 * uq.GRAVITY * np.sin(np.linspace(0, np.pi, 3000)) ** 2
    record, tank = (
        uq.Record(name="up", acceleration=wave, dt=0.01),
        broad_tank(fill=np.array([0, 0.85])),
    )
    np.testing.assert_allclose(
        vertical_pressure(tank, record), 0.3 * tank.static_pressure, rtol=1e-3
    )
    motion = uq.Motion(ten_motions()[0].components, record)
    found = uq.peak_demands(tank, motion.scaled(2), [1, 0.5])["vertical_pressure"]
    np.testing.assert_allclose(found[1], np.array([0.6, 0.3]) * tank.static_pressure[1], rtol=1e-3)
