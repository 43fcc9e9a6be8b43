import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate

import uq
from benchmarks.cases import broad_tank, bundled_tank
from uq.tanks import strip as module
from uq.tanks.strip import WallEdge

T, FY, P = 0.008, 235e6, 150e3
CLAMP = WallEdge(rigidity=1e14, decay=1e-5, expansion=0.0)


def plain(**changes):
    """A clamped strip with no radial restraint, on a floor that is as good as rigid."""
    values = {
        "thickness": T,
        "length": 3.0,
        "pressure": P,
        "elastic_modulus": 2e13,
        "yield_strength": FY,
        "foundation_modulus": 1e15,
        "wall": CLAMP,
    }
    return uq.Strip(**values | changes)


@pytest.mark.parametrize(("thickness", "pressure"), [(T, P), (0.005, 50e3), (0.012, 250e3)])
def test_without_membrane_action_two_hinges_form(thickness, pressure):
    found = plain(thickness=thickness, pressure=pressure).lift([0.01, 0.02], refinement=2)
    force, span = thickness * math.sqrt(FY * pressure), thickness * math.sqrt(FY / pressure)
    np.testing.assert_allclose(found.resistance, force, rtol=0.01)
    np.testing.assert_allclose(found.lifted_length, (1 + 1 / math.sqrt(2)) * span, rtol=0.02)


def test_an_elastic_strip_is_a_propped_cantilever():
    # No moment and no slope where it leaves the floor: w = p L^4 / 72 EI, and V = 2 p L / 3.
    found = plain(elastic_modulus=210e9, yield_strength=2e9).lift([0.002, 0.02], refinement=2)
    length = (72 * 210e9 * T**3 / 12 * found.uplift / P) ** 0.25
    np.testing.assert_allclose(found.resistance, 2 * P * length / 3, rtol=0.01)
    np.testing.assert_allclose(found.lifted_length, length, rtol=0.03)


def test_a_thin_restrained_strip_hangs_as_a_string():
    # A shallow parabola shortens by 2 w^2 / 3 L, and is held by H = p L^2 / 2 w.
    wall, pressure, uplift = WallEdge(rigidity=1e4, decay=3.0, expansion=0.0), 500.0, 0.3
    string = plain(thickness=2e-4, yield_strength=1e10, pressure=pressure, length=12.0, wall=wall)
    spring = 2 * wall.rigidity * wall.decay**3
    length = (4 * spring * uplift**3 / (3 * pressure)) ** (1 / 3)
    found = replace(string, foundation_modulus=1e9).lift([uplift], refinement=2)
    assert found.resistance[0] == pytest.approx(pressure * length, rel=0.03)


def test_plastic_rotation_is_the_largest_value_so_far_of_the_codes_estimate():
    tank = bundled_tank("unanchored-b")
    found = uq.Strip.from_tank(tank).lift(np.geomspace(1e-3, 1, 60))
    estimate = 2 * found.uplift / found.lifted_length - found.uplift / (2 * tank.radius)
    np.testing.assert_allclose(found.plastic_rotation, np.maximum.accumulate(estimate), rtol=1e-9)


def test_an_annular_plate_lies_between_the_thin_and_the_thick_plate():
    strip = uq.Strip.from_tank(broad_tank())
    widths = np.array([1e-4, 0.3, 0.6, 14.0])
    ringed = replace(strip, annular_plate=uq.AnnularPlate(thickness=0.014, width=widths))
    found = ringed.lift([0.02]).resistance[:, 0]
    ends = replace(strip, thickness=np.array([0.008, 0.014])).lift([0.02]).resistance[:, 0]
    assert np.all(np.diff(found) > 0)
    np.testing.assert_allclose(found[[0, -1]], ends, rtol=0.02)


def test_the_contact_stiffness_is_that_of_a_beam_on_its_foundation():
    strip = uq.Strip.from_tank(broad_tank())
    rigidity, turning = 210e9 * 0.008**3 / 12, 2 * strip.wall.rigidity * strip.wall.decay
    x = np.linspace(0, 2, 400)
    beam = integrate.solve_bvp(
        lambda _, y: np.vstack([y[1:], -1e9 / rigidity * y[:1]]),
        lambda a, b: np.array([a[0] - 1, a[2] - turning / rigidity * a[1], b[0], b[1]]),
        x,
        np.zeros((4, len(x))),
    )
    assert strip.contact_stiffness == pytest.approx(rigidity * beam.y[3, 0], rel=1e-3)


def test_strips_of_any_likely_tank_converge_and_do_not_depend_on_the_mesh():
    rng = np.random.default_rng(0)

    def draw(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high), 400))

    radius, height = draw(2, 50), draw(4, 24)
    wall = np.maximum(0.005, 1e4 * height * radius / 160e6) * draw(0.8, 1.5)
    tanks = broad_tank(
        radius=radius,
        courses=(uq.Course(height=height, thickness=wall),),
        fill=np.maximum(rng.uniform(-0.05, 1, 400), 0),
        base_thickness=draw(0.004, 0.014),
        yield_strength=draw(200e6, 450e6),
        rocking=uq.Rocking(
            foundation_modulus=draw(2e7, 2e10),
            annular_plate=uq.AnnularPlate(thickness=draw(0.006, 0.025), width=draw(0.3, 1.5)),
        ),
    )
    usual = uq.Spokes.from_tank(tanks).strip
    fine = uq.Strip.from_tank(tanks).lift(usual.uplift, refinement=3)
    assert usual.converged.all()
    counted = (usual.uplift > 0.005) & fine.converged
    for name in ("resistance", "plastic_rotation"):
        gaps = np.abs(getattr(usual, name)[counted] / getattr(fine, name)[counted] - 1)
        assert np.quantile(gaps, 0.99) < 0.05, name


def test_a_strip_that_does_not_converge_says_so_in_finite_numbers(monkeypatch):
    monkeypatch.setattr(module, "_ITERATIONS", 1)
    found = plain().lift([0.0, 0.01])
    assert not found.converged[1]
    assert np.isfinite([found.resistance, found.lifted_length, found.plastic_rotation]).all()


@pytest.mark.parametrize("uplift", [[-0.1], [0.2, 0.1], [math.nan], []])
def test_impossible_uplifts_are_refused(uplift):
    with pytest.raises(uq.InputError, match="uplifts must be"):
        plain().lift(uplift)
