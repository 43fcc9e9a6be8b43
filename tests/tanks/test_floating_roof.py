from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.polynomial import legendre
from scipy import sparse, special
from scipy.sparse.linalg import spsolve

import uq
from benchmarks.cases import broad_tank
from benchmarks.roof_ode import rk45_peak
from uq.tanks._sloshing_kernel import stretching_force
from uq.tanks.limit_states import demand_ratio
from uq.tanks.plate import plate_modes

RADIUS, DEPTH = 43.0, 19.8
OPEN = broad_tank(
    radius=RADIUS, courses=(uq.Course(height=22.0, thickness=0.03),), fill=0.9, roof_mass=0.0
)


def roofed(**changes):
    return replace(
        OPEN, floating_roof=uq.FloatingRoof(**{"thickness": 0.005, "rim": 1.0} | changes)
    )


def surface(tank):
    return uq.Sloshing.from_tank(tank)._surfaces[0]


def pulse(size, period=11.6, rest=0):
    wave = size * np.sin(np.linspace(0, 2 * np.pi, 581))
    return uq.Motion(
        (uq.Record(name="pulse", acceleration=np.pad(wave, (0, rest)), dt=period / 580),)
    )


@pytest.fixture(scope="module")
def quake():
    valid = [one for one in uq.p695_records() if one.lowest_usable_frequency < 0.08]
    return uq.paired_motions(valid)[0]


def test_the_plates_roots_are_the_published_ones(data):
    table = pd.read_csv(data / "benchmarks" / "free_plate_roots.csv").query("nodal_diameters == 1")
    assert len(table) >= 20
    for poisson, rows in table.groupby("poisson"):
        found = plate_modes(11, poisson).roots[rows["nodal_circles"]]
        assert found == pytest.approx(rows["our_lambda"].to_numpy(), abs=2e-6)


def test_the_plates_modes_are_orthonormal_and_their_liquid_parts_are_the_integrals():
    plate, (nodes, weights) = plate_modes(12, 0.3), legendre.leggauss(200)
    x, weights = (nodes + 1) / 2, weights * (nodes + 1) / 4
    shapes = plate.shapes(x)
    assert shapes * weights @ shapes.T == pytest.approx(np.eye(12), abs=1e-9)
    liquid = special.j1(np.outer(special.jnp_zeros(1, 20), x))
    liquid /= np.sqrt(liquid**2 @ weights)[:, None] * np.sign(liquid[:, -1:])
    assert plate.on_liquid[:, :20] == pytest.approx(shapes * weights @ liquid.T, abs=1e-9)


def test_a_weightless_limp_roof_tends_to_the_free_surface():
    roots = special.jnp_zeros(1, 4)
    exact = 2 * np.pi / np.sqrt(uq.GRAVITY * roots / RADIUS * np.tanh(roots * DEPTH / RADIUS))
    free = uq.Sloshing.free_surface(replace(OPEN, convective_damping=0.0), modes=40)
    where = {"radius": [15.0, 30.0, RADIUS]}
    wave, gaps = free.history(pulse(0.05), **where)["displacement"], []
    for modes in (3, 8, 30):
        limp = uq.Sloshing.from_tank(
            roofed(density=0.0, elastic_modulus=1.0, damping=0.0, modes=modes)
        )
        found = limp.history(pulse(0.05), **where)["displacement"].interp(time=wave["time"])
        gaps.append(float(abs(found - wave).max() / abs(wave).max()))
    assert limp.periods[:4] == pytest.approx(exact, rel=1e-4)
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[-1] < 0.005


def lid_period(cells=120):
    """Laplace's equation under a tilting lid, by finite volumes and with no Bessel function."""
    dr, dz = RADIUS / cells, DEPTH / cells
    r, steps = dr * (np.arange(cells) + 0.5), sparse.diags([-1.0, 1.0], [0, 1], (cells - 1, cells))
    radial = steps.T @ sparse.diags((r[:-1] + dr / 2) / dr) @ steps + sparse.diags(dr / r)
    matrix = sparse.kron(sparse.eye(cells) * dz, radial)
    matrix += sparse.kron(steps.T @ steps / dz, sparse.diags(r * dr))
    flux = r * r * dr
    top = spsolve(matrix.tocsc(), np.pad(flux, (cells * (cells - 1), 0)))[-cells:] + r * dz / 2
    return 2 * np.pi * np.sqrt(flux @ top / (uq.GRAVITY * RADIUS**4 / 4))


def test_a_stiff_roof_tends_to_the_rigid_lid():
    lid, gaps = uq.Sloshing.from_tank(roofed(density=0.0, modes=1)), []
    assert lid.periods[0] == pytest.approx(lid_period(), rel=2e-4)
    for thickness in (0.05, 0.3, 3.0):
        stiff = uq.Sloshing.from_tank(roofed(density=0.0, thickness=thickness))
        gaps.append(abs(stiff.peaks(pulse(0.05)) / lid.peaks(pulse(0.05)) - 1))
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[-1] < 1e-3
    half, edge = stiff.history(pulse(0.05), radius=[RADIUS / 2, RADIUS])["displacement"].T
    assert half.to_numpy() == pytest.approx(edge.to_numpy() / 2, abs=1e-4)


def test_under_a_slow_push_the_roof_lies_square_to_the_apparent_gravity():
    push = uq.Record(name="slow", acceleration=np.sin(np.linspace(0, np.pi / 2, 4000)) ** 2, dt=0.1)
    found = uq.Sloshing.from_tank(roofed()).history(
        uq.Motion((push,)), radius=[20.0, RADIUS, RADIUS], angle=[0, np.pi, np.pi / 2]
    )
    slope = found["displacement"].sel(time=399.0, method="nearest").to_numpy() * uq.GRAVITY
    assert slope == pytest.approx([-20.0, RADIUS, 0], rel=5e-3, abs=1e-9)


def von_karman_energy(plate, bent, degree=22):
    """The least energy over polynomial displacements in the plane, for E h = 1 and radius 1."""
    nodes, weights = legendre.leggauss(30)
    r, angle = (v.ravel() for v in np.meshgrid((nodes + 1) / 2, np.arange(48) * np.pi / 24))
    area, cos, sin = np.tile(weights, 48) * r * np.pi / 48, np.cos(angle), np.sin(angle)
    value, slope = (bent @ plate.shapes(r, order)[1:] for order in (0, 1))
    along, around = slope[0] * cos + slope[1] * sin, (value[1] * cos - value[0] * sin) / r
    wx, wy = along * cos - around * sin, along * sin + around * cos
    terms = np.eye(degree + 1)
    px, py, dx, dy = (
        legendre.legval(at, series)
        for series in (terms, legendre.legder(terms))
        for at in (r * cos, r * sin)
    )
    i, j = np.nonzero(np.add.outer(np.arange(degree + 1), np.arange(degree + 1)) <= degree)
    by_x, by_y, nu = (dx[i] * py[j]).T, (px[i] * dy[j]).T, plate.poisson
    strains = np.array(
        [
            np.c_[by_x, 0 * by_x, wx**2 / 2],
            np.c_[0 * by_y, by_y, wy**2 / 2],
            np.c_[by_y, by_x, wx * wy],
        ]
    )
    law = np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]]) / (1 - nu**2)
    rows = np.tensordot(np.linalg.cholesky(law).T, strains, 1) * np.sqrt(area)[:, None]
    matrix, given = np.vstack(rows)[:, :-1], np.vstack(rows)[:, -1]
    return np.sum((given - matrix @ np.linalg.lstsq(matrix, given, rcond=1e-12)[0]) ** 2) / 2


def test_the_stretching_energy_is_that_of_von_karmans_strains():
    one, bent = surface(roofed(modes=3)), np.array([[0.7, -0.2], [0.3, 0.4]])
    expected = 210e9 * 0.005 / RADIUS**2 * von_karman_energy(one.plate, bent)
    assert one.stretching_energy(bent) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("components", [1, 2])
def test_the_cubic_force_is_the_gradient_of_the_energy(components):
    one = surface(roofed())
    bent = np.random.default_rng(0).normal(0, 0.1, (components, 7))
    nudges = 1e-6 * np.eye(bent.size).reshape(-1, *bent.shape)
    gradient = (one.stretching_energy(bent + nudges) - one.stretching_energy(bent - nudges)) / 2e-6
    force = one.mass * stretching_force(one.membrane, bent)
    assert force.ravel() == pytest.approx(gradient, rel=1e-6)
    assert one.mass * stretching_force(one.membrane, 2 * bent) == pytest.approx(8 * force)


@pytest.mark.parametrize(("stretches", "drift"), [(False, 1e-9), (True, 2e-3)])
def test_undamped_free_vibration_keeps_its_energy(stretches, drift):
    model = uq.Sloshing.from_tank(roofed(damping=0.0, large_deflection=stretches))
    found = model.history(pulse(0.3, period=6.0, rest=20000)).sel(time=slice(6.1, None))
    assert abs(found["displacement"]).max() > 1
    assert np.ptp(found["energy"].to_numpy()) < drift * found["energy"].mean()


def test_the_energy_is_the_work_of_the_ground_on_the_first_sloshing_mass():
    # A short kick leaves that mass behind at the ground's change of speed.
    kick = uq.Record(name="kick", acceleration=np.array([0, 10.0, 0]), dt=0.01)
    model = uq.Sloshing.free_surface(replace(OPEN, convective_damping=0.0), modes=1)
    root, liquid = 1.8412, OPEN.liquid_density * np.pi * RADIUS**2 * DEPTH
    mass = liquid * 2 * np.tanh(root * DEPTH / RADIUS) / (root * DEPTH / RADIUS * (root**2 - 1))
    energy = model.history(uq.Motion((kick,)))["energy"][-1]
    assert energy == pytest.approx(mass * 0.1**2 / 2, rel=1e-3)


@pytest.mark.parametrize("stretches", [False, True])
def test_the_peak_is_that_of_runge_kutta(quake, stretches):
    tank, motion = roofed(large_deflection=stretches), uq.Motion(quake.components[:1])
    motion = motion.scaled(uq.IntensityMeasure("Sa(4 s)").scale_factor(motion, 0.2))
    found = uq.Sloshing.from_tank(tank).peaks(motion)
    assert found == pytest.approx(rk45_peak(tank, motion, 1e-6), rel=0.005)
    other = uq.Sloshing.from_tank(roofed(large_deflection=not stretches)).peaks(motion)
    assert found != pytest.approx(other, rel=0.02)


def test_turning_a_pair_of_components_changes_no_peak(quake):
    (first, second), (x, y) = quake.components, quake.acceleration
    turned = uq.Motion(
        (
            replace(first, acceleration=0.8 * x + 0.6 * y),
            replace(second, acceleration=0.8 * y - 0.6 * x),
        )
    )
    model = uq.Sloshing.from_tank(roofed())
    assert model.peaks(turned, 3.0) == pytest.approx(model.peaks(quake, 3.0), rel=1e-6)
    edge = model.history(quake.scaled(3.0), angle=np.radians(np.arange(360)))["displacement"]
    assert edge.max() == pytest.approx(model.peaks(quake, 3.0), rel=0.003)


def test_one_free_mode_is_the_codes_formula(quake):
    record = quake.components[0]
    spectral = uq.response_spectrum(record, OPEN.sloshing_period, damping=0.005)
    found = uq.peak_demands(roofed(), uq.Motion((record,)))
    assert found["code_wave_height"] == pytest.approx(0.837 * RADIUS * spectral, rel=2e-3)
    several = uq.peak_demands(replace(OPEN, sloshing_modes=8), uq.Motion((record,)))
    assert several["wave_height"] == pytest.approx(found["free_wave_height"])
    assert several["wave_height"] > 1.05 * several["code_wave_height"]


def test_overtopping_is_measured_from_the_rim():
    assert uq.utilisation("overtopping", roofed(), {"wave_height": 0.6}) == pytest.approx(0.5)
    assert uq.utilisation("overtopping", roofed(rim=3.0), {"wave_height": 0.01}) > 1
    assert demand_ratio("overtopping", roofed(rim=3.0), {"wave_height": 0.01}, capacity=1) == np.inf


def test_a_set_of_tanks_gives_each_ones_own_peaks_and_an_empty_one_none():
    tanks = replace(roofed(damping=np.array([0.01, 0.05, 0.02])), fill=np.array([0.9, 0.5, 0.0]))
    found = uq.Sloshing.from_tank(tanks).peaks(pulse(0.1), [1.0, 4.0])
    alone = uq.Sloshing.from_tank(replace(roofed(damping=0.05), fill=0.5))
    assert found[1] == pytest.approx([float(alone.peaks(pulse(size))) for size in (0.1, 0.4)])
    assert not found[2].any()


def test_the_uniform_plate_has_the_mass_of_deck_and_pontoon():
    ring = uq.Pontoon(width=5.0, area=0.07, second_moment=0.01)
    plate = roofed(pontoon=ring).floating_roof.uniform_plate(RADIUS)
    mass = 7850 * (0.005 * np.pi * 38**2 + 0.07 * 2 * np.pi * 40.5)
    assert plate.density * plate.thickness * np.pi * RADIUS**2 == pytest.approx(mass)
    assert plate.rigidity == pytest.approx(210e9 * (0.005**3 / 10.92 + 0.01 / 81))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: roofed(modes=0), "modes"),
        (lambda: roofed(modes=41), "more than the 40"),
        (lambda: roofed(poisson=0.5), "below 0.5"),
        (lambda: roofed(damping=2.5), "fraction of critical"),
        (lambda: roofed(rim=-1.0), "rim"),
        (lambda: roofed(pontoon=uq.Pontoon(width=43.0, area=1, second_moment=1)), "centre"),
        (lambda: replace(roofed(), sloshing_modes=3), "its own modes"),
        (lambda: uq.Sloshing.from_tank(OPEN).history(pulse(1), radius=44), "from 0 to 43 m"),
        (lambda: uq.Sloshing.from_tank(roofed()).history(pulse(1e9)), "stretches too far"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(uq.InputError, match=message):
        attempt()
