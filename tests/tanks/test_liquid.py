import math

import numpy as np
import pandas as pd
import pytest
from scipy import special

import uq
from benchmarks.cases import broad_tank
from uq.tanks import liquid


def test_masses_and_heights_match_the_reference_series(data):
    table = pd.read_csv(data / "benchmarks/rigid_tank_series.csv", comment="#").to_numpy()
    depth = table[:, 0]
    parts = uq.liquid_parts(radius=1.0, depth=depth, density=1.0)
    first, rest, mass = parts.impulsive, parts.convective, math.pi * depth
    found = {
        1: uq.sloshing_period(1.0, depth),
        2: first.mass / mass,
        3: rest.mass / mass,
        4: first.height / depth,
        5: liquid.sloshing_height(1.0, depth) / depth,
        6: first.height_with_base / depth,
        8: liquid.sloshing_mass(radius=1.0, depth=depth, density=1.0) / mass,
        9: rest.height / depth,
        10: rest.height_with_base / depth,
    }
    for column, values in found.items():
        assert values == pytest.approx(table[:, column], rel=0.005), column


@pytest.mark.parametrize("depth", [0.02, 0.084, 0.7, 3.0, 12.0, 50.0])
def test_the_impulsive_series_complements_the_sloshing_modes(depth):
    # The sloshing modes are a second, independent expansion of the same flow.
    roots = special.jnp_zeros(1, 4000)
    shares = 2 * np.tanh(roots * depth) / (depth * roots * (roots**2 - 1))
    heights = 1 - np.tanh(roots * depth / 2) / (roots * depth)
    pressure = np.sum(2 / (roots**2 - 1) / np.cosh(np.minimum(roots * depth, 700)))
    found = uq.liquid_parts(radius=1.0, depth=depth, density=1.0).convective
    assert found.mass / (math.pi * depth) == pytest.approx(shares.sum(), rel=1e-4)
    assert found.height / depth == pytest.approx(shares @ heights / shares.sum(), rel=1e-4)
    assert found.base_pressure == pytest.approx(pressure, abs=1e-3)


def test_shallow_liquid_tends_to_westergaards_dam():
    part = uq.liquid_parts(radius=1.0, depth=1e-4, density=1.0).impulsive
    assert part.mass / (math.pi * 1e-8) == pytest.approx(0.543, abs=1e-3)
    assert part.base_pressure / 1e-4 == pytest.approx(0.742, abs=1e-3)


def test_an_empty_tank_is_its_shell_alone():
    tank = broad_tank(fill=np.array([0.0, 1e-7]))
    assert tank.liquid.impulsive.mass[0] == tank.liquid.convective.mass[0] == 0
    assert tank.impulsive_period[0] == pytest.approx(tank.impulsive_period[1])
    assert tank.shell_mass == pytest.approx(2 * math.pi * 15 * 2.4 * 0.044 * 7850 + 45e3)


def test_a_slender_empty_shell_has_the_period_of_a_cantilever():
    courses = (uq.Course(height=100.0, thickness=0.01),)
    tank = broad_tank(radius=1.0, courses=courses, fill=0.0, roof_mass=0.0)
    beam = 2 * math.pi / 1.8751**2 * 100**2 * math.sqrt(2 * 7850 / 210e9)
    assert tank.impulsive_period == pytest.approx(beam, rel=0.005)


def test_the_period_coefficient_is_the_table_inside_it_and_continuous_at_its_ends():
    depth = np.array([0.3 - 1e-9, 0.5, 1.0, 2.5, 3 + 1e-9])
    periods = liquid.impulsive_period(
        radius=1.0, depth=depth, density=1.0, thickness=1.0, elastic_modulus=1.0
    )
    assert periods / depth == pytest.approx([9.28, 7.74, 6.36, 6.56, 7.03])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fill": 1.2}, "fill: 1.2"),
        ({"friction": np.array([0.3, -0.1])}, "friction: -0.1"),
        ({"impulsive_damping": 2.0}, "fraction of critical"),
        ({"elastic_modulus": 210e3}, "Check its unit"),
        ({"courses": (uq.Course(height=12.0, thickness=14.0),)}, "thin wall"),
        ({"radius": math.nan}, "radius"),
        ({"radius": np.ones(2), "fill": np.ones(3)}, "differ in shape"),
    ],
)
def test_an_impossible_tank_is_refused(changes, message):
    with pytest.raises(uq.InputError, match=message):
        broad_tank(**changes)
