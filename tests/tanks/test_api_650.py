from dataclasses import replace

import numpy as np
import pytest

import uq
from benchmarks.cases import broad_tank
from uq.tanks.limit_states import demand_ratio

TANK = broad_tank(
    radius=15.0,
    courses=(uq.Course(height=12.0, thickness=0.014),),
    fill=0.9,
    liquid_density=900.0,
    yield_strength=250e6,
    base_thickness=0.008,
    roof_mass=0.0,
)
WALL = 12 * 0.014 * 7850 * uq.GRAVITY
# The code's own constants, for mm, MPa and m.
HOLD = 99 * 8 * np.sqrt(250 * 10.8 * 0.9)
AT_ONE = 30**2 * (WALL + HOLD)


def test_the_anchorage_ratio_and_both_branches_are_the_codes():
    found = uq.api_650_check(TANK, AT_ONE * np.array([0, 0.5, 1.2, 1.6]))
    assert found.anchorage_ratio == pytest.approx([0, 0.5, 1.2, 1.6], rel=1e-3)
    seated = WALL + 1.273 * 0.5 * AT_ONE / 30**2
    lifted = (WALL + HOLD) / (0.607 - 0.18667 * 1.2**2.3) - HOLD
    assert found.compression * 0.014 == pytest.approx([WALL, seated, lifted, np.inf], rel=2e-3)


def test_the_branches_meet_where_the_wall_lifts():
    below, above = uq.api_650_check(TANK, AT_ONE * np.array([0.784, 0.786])).compression
    assert above == pytest.approx(below, rel=0.01)


def test_vertical_shaking_and_gas_pressure_lighten_the_tank():
    plain, shaken, pressed = (
        uq.api_650_check(TANK, AT_ONE, **more).anchorage_ratio
        for more in ({}, {"vertical": 0.5}, {"pressure": 1000.0})
    )
    assert plain / shaken == pytest.approx((0.8 * WALL + 0.8**0.5 * HOLD) / (WALL + HOLD), rel=1e-3)
    assert plain / pressed == pytest.approx(1 - 0.4 * 1000 * 7.5 / (WALL + HOLD), rel=1e-3)


def test_a_fixed_tank_never_lifts():
    found = uq.api_650_check(replace(TANK, friction=None), 3 * AT_ONE)
    assert found.compression * 0.014 == pytest.approx(WALL + 1.273 * 3 * AT_ONE / 30**2)


def test_the_allowable_stress_falls_with_little_liquid():
    assert uq.api_650_check(TANK, 0.0).allowable == pytest.approx(83e6 * 14 / 30)
    low = uq.api_650_check(replace(TANK, fill=0.25), 0.0).allowable
    assert low == pytest.approx(83e6 * 14 / 75 + 7.5e6 * np.sqrt(0.9 * 3))


@pytest.mark.parametrize("friction", [0.5, None])
@pytest.mark.parametrize("capacity", [0.05, 0.2, 1.0])
def test_the_utilisation_passes_one_with_the_check(friction, capacity):
    tank = replace(TANK, friction=friction)
    demands = {"overturning_moment": AT_ONE * np.geomspace(0.01, 20, 500)}
    smooth, plain = (
        ratio("api_650", tank, demands, capacity=capacity) >= 1
        for ratio in (uq.utilisation, demand_ratio)
    )
    assert 0 < plain.sum() < 500
    assert (smooth == plain).all()


def test_a_signed_moment_is_refused():
    with pytest.raises(uq.InputError, match="size of its peak"):
        uq.api_650_check(TANK, -1.0)


def test_each_tank_meets_its_own_row_of_moments():
    fills, moments = np.array([0.4, 0.95]), AT_ONE * np.array([[0.1, 0.2], [0.5, 1.0]])
    found = uq.api_650_check(replace(TANK, fill=fills), moments).anchorage_ratio
    for fill, own, ratios in zip(fills, moments, found, strict=True):
        assert uq.api_650_check(replace(TANK, fill=fill), own).anchorage_ratio == pytest.approx(
            ratios
        )
    with pytest.raises(uq.InputError, match="samples come first"):
        uq.api_650_check(replace(TANK, fill=fills), np.ones((3, 2)))
