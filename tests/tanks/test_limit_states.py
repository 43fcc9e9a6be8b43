import math

import numpy as np
import pytest

import uq
from benchmarks.cases import broad_tank
from uq.tanks import api_650, capacities

# Iervolino et al. (2004), mean values, with a radius of 10 m.
TANK = broad_tank(
    radius=10.0,
    courses=(uq.Course(height=8.0, thickness=0.008),),
    fill=0.875,
    liquid_density=1000.0,
    yield_strength=250e6,
    roof_mass=0.0,
)


def test_kim_and_kim_give_102_mpa():
    assert capacities.kim_kim_stress(TANK) == pytest.approx(102e6, rel=0.01)


def test_compression_is_the_design_codes_formula():
    load = 8 * 0.008 * 7850 * uq.GRAVITY
    expected = (load + 1.273 * 5e7 / 20**2) / 0.008
    assert capacities.wall_compression(TANK, 5e7) == pytest.approx(expected, rel=1e-3)


def test_elephants_foot_capacity_falls_with_pressure():
    # 100.8 MPa classical, times 1 - 1 / (1.12 + 3.125^1.15) = 0.7929; hoop yield at 200 kPa.
    found = capacities.elephant_foot_stress(TANK, np.array([0, 100e3, 200e3, 300e3]))
    assert found == pytest.approx([79.92e6, 0.75 * 79.92e6, 0, 0], rel=1e-3)


def test_elephants_foot_is_reached_where_stress_meets_capacity():
    stress = 0.8 * capacities.elephant_foot_stress(TANK, TANK.static_pressure + 60e3)
    demands = {"wall_compression": stress, "dynamic_pressure": 60e3}
    assert uq.utilisation("elephant_foot", TANK, demands, capacity=0.8) == pytest.approx(1)


def test_the_uplift_moment_is_api_650s_in_its_own_units():
    load, held = 8 * 0.008 * 7850 * uq.GRAVITY, min(99 * 8 * math.sqrt(250 * 7), 201.1 * 7 * 20)
    assert api_650.uplift_moment(TANK) == pytest.approx(0.785 * 400 * (load + held), rel=2e-3)


def test_each_tank_is_judged_by_its_own_capacity_at_every_scale():
    tanks = broad_tank(fill=np.array([0.5, 0.75]))
    demands = {"wave_height": np.array([[3.0, 6.0], [3.0, 6.0]])}
    found = uq.utilisation("overtopping", tanks, demands, capacity=np.array([1.0, 0.5]))
    np.testing.assert_allclose(found, [[0.5, 1.0], [2.0, 4.0]])


def test_a_capacity_with_a_unit_has_no_default():
    with pytest.raises(uq.InputError, match="needs a capacity, in rad"):
        uq.utilisation("plastic_rotation", TANK, {"plastic_rotation": 0.4})


def test_the_demands_of_an_ida_lead_through_a_built_in_limit_state_to_capacities():
    design = uq.Inputs({"a": uq.Uniform(low=0, high=1)}).sample_nested(1, records=2, seed=0)
    shaking = {"measure": uq.IntensityMeasure("PGA"), "levels": [0.1, 3.0]}
    records = uq.p695_records()[:4:2]

    def model(parameters, motion, scales):
        return uq.peak_demands(TANK, motion, scales)

    demands = uq.run_ida(model, design, uq.single_motions(records), **shaking)
    assert (uq.ida_capacities(uq.utilisation("overtopping", TANK, demands)).censoring == 0).all()
    some_vertical = uq.single_motions(records, verticals=records[:1])
    with pytest.raises(uq.InputError, match="vertical_pressure under some motions"):
        uq.run_ida(model, design, some_vertical, **shaking)


def test_lists_are_samples():
    tank = broad_tank(fill=[0.5, 0.9], courses=[uq.Course(height=10, thickness=[0.01, 0.02])])
    assert tank.depth.tolist() == [5, 9]
    assert tank.equivalent_thickness == pytest.approx([0.01, 0.02])
    with pytest.raises(uq.InputError, match="radius: give a number in SI"):
        broad_tank(radius="10 m")
