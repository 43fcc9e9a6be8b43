from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import uq
from uq.tanks import capacities, liquid
from uq.tanks.shell.harmonic import Harmonic
from uq.tanks.shell.secondary import Secondary

E, NU, WATER = 210e9, 0.3, 1000 * uq.GRAVITY
STEPPED = {"thicknesses": (7, 6, 5, 5), "fill": 0.9}
RINGS = tuple(uq.Ring(height=h, area=0.002, second_moment=1e-5) for h in (5.0, 10.0))


def wall(
    height=10.0, thicknesses=(10,), top="open", rings=(), foot="clamped", refinement=1, **more
):
    courses = tuple(
        uq.Course(height=height / len(thicknesses), thickness=t / 1e3) for t in thicknesses
    )
    values = {
        "radius": 10.0,
        "fill": 1.0,
        "liquid_density": 1000.0,
        "elastic_modulus": E,
        "yield_strength": 250e6,
        "base_thickness": 0.008,
        "friction": None,
        "shell": uq.Shell(top=top, rings=rings, foot=foot, refinement=refinement),
    }
    return uq.Wall.from_tank(uq.Tank(courses=courses, **values | more))


def motion(index=0, *, vertical=False):
    records = [r.scaled(0.4 / r.pga) for r in uq.p695_records()[2 * index : 2 * index + 3]]
    short = [replace(r, acceleration=r.acceleration[: int(12 / r.dt)]) for r in records]
    return uq.Motion(tuple(short[:2]), short[2] if vertical else None)


def slow_push(level=0.3):
    """Reaches ``level`` [g] in 400 s, so that the wall and the waves follow it statically."""
    ramp = np.sin(np.linspace(0, np.pi, 8001)) ** 2
    return uq.Record(name="push", acceleration=level * uq.GRAVITY * ramp, dt=0.1)


@pytest.mark.parametrize(("height", "millimetres"), [(5, 6), (10, 10), (25, 25)])
def test_the_hoop_stress_and_the_edge_moment_are_timoshenkos(height, millimetres):
    rest, t = wall(height, (millimetres,), steel_density=1e-6).at_rest, millimetres / 1e3
    z, beta = rest["height"].values, (3 * (1 - NU**2)) ** 0.25 / np.sqrt(10 * t)
    edge = np.exp(-beta * z) * (height * np.cos(beta * z) + (height - 1 / beta) * np.sin(beta * z))
    hoop = WATER * 10 / t * (height - z - edge)
    assert np.abs(rest["hoop_stress"] - hoop).max() < 0.002 * hoop.max()
    moment = (1 - 1 / (beta * height)) * WATER * 10 * height * t / np.sqrt(12 * (1 - NU**2))
    assert -rest["meridional_bending"][0] * t**2 / 6 == pytest.approx(moment, rel=0.01)


def test_a_pinned_foot_has_no_moment():
    bending = np.abs(wall(foot="pinned").at_rest["meridional_bending"])
    assert bending[0] < 0.02 * bending.max()


def test_each_course_carries_its_own_hoop_stress_and_the_weight_above_it():
    found = wall(**STEPPED, roof_mass=20e3, top="held")
    rest = found.at_rest
    for height, t in ((3.75, 0.006), (6.25, 0.005)):
        hoop = np.interp(height, rest["height"], rest["hoop_stress"])
        assert hoop == pytest.approx(WATER * (9 - height) * 10 / t, rel=0.005)
    assert -rest["meridional_stress"][0] * 0.007 == pytest.approx(found.tank.shell_load, rel=0.005)


def test_a_ring_holds_the_wall_in_as_on_a_long_cylinder():
    ring = uq.Ring(height=5.0, area=0.004, second_moment=1e-9)
    rest, beta = wall(rings=(ring,), steel_density=1e-6).at_rest, (3 * 0.91) ** 0.25 / 0.1**0.5
    free = WATER * 5 * 100 / (E * 0.01)
    moved = np.interp(5, rest["height"], rest["radial_displacement"])
    assert moved == pytest.approx(free / (1 + 0.004 * beta / (2 * 0.01)), rel=0.005)


@pytest.mark.parametrize("slenderness", [0.5, 0.7, 1, 1.5, 2, 2.5, 3])
def test_the_impulsive_period_is_the_codes(slenderness):
    code = liquid.impulsive_period(
        radius=10.0, depth=10.0 * slenderness, density=1000.0, thickness=0.01, elastic_modulus=E
    )
    assert wall(10.0 * slenderness).impulsive_period == pytest.approx(code, rel=0.02)


def test_a_long_empty_tube_sways_as_a_cantilever_and_ovals_as_a_ring():
    tube = wall(60.0, (5,), radius=0.5, fill=0.0)
    beam = 1.875104**2 * np.sqrt(E * 0.25 / 2 / 7850) / 60**2
    ring = np.sqrt(E * 0.005**2 / (12 * 0.91 * 7850 * 0.5**4)) * 3 * 8 / np.sqrt(10)
    assert 2 * np.pi * tube.modes(1)["frequency"][0] == pytest.approx(beam, rel=0.005)
    assert 2 * np.pi * tube.modes(3)["frequency"][0] == pytest.approx(ring, rel=0.005)


def test_the_added_mass_of_a_rigid_wall_is_the_impulsive_mass():
    found = wall(**STEPPED)
    harmonic = Harmonic(found.tank, found.shell, found.mesh, 1)
    sway = np.zeros(found.mesh.size)
    sway[2::8] = 1
    added = 10 * np.pi * sway @ (harmonic.mass - harmonic.dry_mass) @ sway
    assert added == pytest.approx(found.tank.liquid.impulsive.mass, rel=0.001)


def test_a_slow_push_gives_the_statics_of_a_tilted_liquid():
    found = wall(**STEPPED, roof_mass=20e3, roof_rise=1.0, top="held")
    tank, history = found.tank, found.history(uq.Motion((slow_push(),)), angle=np.pi)
    change = history.sel(time=400, method="nearest") - found.at_rest
    # Three sloshing modes leave out a little near the surface.
    assert change["pressure"][0] == pytest.approx(0.3 * WATER * 10, rel=0.005)
    moment = 0.3 * (WATER * np.pi * 100 * 9**2 / 2 + uq.GRAVITY * tank.shell_moment)
    assert -change["meridional_stress"][0] * 0.007 * np.pi * 100 == pytest.approx(moment, rel=0.02)


def test_a_slow_lift_adds_to_the_weight():
    found, push = wall(**STEPPED), slow_push()
    peaks = found.peaks(uq.Motion((push.scaled(1e-9),), push))
    assert peaks["hoop_stress"] == pytest.approx(
        1.3 * found.at_rest["hoop_stress"].max().item(), rel=0.002
    )


def test_the_wall_breathes_near_the_codes_period():
    found = wall()
    code = uq.tanks.vertical.breathing_period(found.tank)
    assert 1 / found.modes(0)["frequency"][0] == pytest.approx(code, rel=0.08)


@pytest.mark.parametrize("vertical", [False, True])
def test_the_envelopes_are_those_of_the_whole_history_on_every_meridian(vertical):
    found, shaking = wall(**STEPPED), motion(vertical=vertical)
    thickness, most = found.at_rest["thickness"].values[:, None], {}
    for angle in np.linspace(0, 2 * np.pi, 36, endpoint=False):
        now = found.history(shaking, angle=angle)
        m, h, s, b, g, p, w = (values.to_numpy() for values in now.values())
        faces = [
            (m + k * b) ** 2 + (h + k * g) ** 2 - (m + k * b) * (h + k * g) for k in (0, 1, -1)
        ]
        foot = np.maximum(-m, 0) / capacities.elephant_foot_stress(found.tank, 0.0, thickness)
        for name, values in {
            "von_mises": np.sqrt(faces[0] + 3 * s**2),
            "surface_stress": np.sqrt(np.maximum(*faces[1:]) + 3 * s**2),
            "hoop_stress": h,
            "meridional_stress": -m,
            "radial_displacement": np.abs(w - w[:, :1]),
            "elephant_foot": foot + (np.maximum(p, 0) * 10 / (thickness * 250e6)) ** 2,
        }.items():
            most[name] = np.maximum(most.get(name, 0), values.max(axis=1))
    envelopes = found.envelopes(shaking).isel(scale=0)
    for name, values in most.items():
        assert envelopes[name].max() == pytest.approx(values.max(), rel=0.01), name
        assert np.abs(envelopes[name] - values).max() < 0.03 * values.max(), name


def test_the_foots_compression_is_near_the_stick_models():
    found = uq.peak_demands(wall(**STEPPED).tank, motion())
    assert found["meridional_stress"] == pytest.approx(found["wall_compression"], rel=0.1)


@pytest.mark.parametrize("rings", [(), RINGS])
def test_it_converges_with_the_mesh_and_the_modes(rings):
    walls = [wall(**STEPPED, rings=rings, refinement=size) for size in (0.5, 1, 3)]
    coarse, usual, fine = (one.peaks(motion()) for one in walls)
    richer = replace(walls[1], wall_modes=25).peaks(motion())
    errors = [max(abs(one[n] / fine[n] - 1) for n in fine) for one in (coarse, usual)]
    assert errors[1] < min(0.01, errors[0])
    assert list(richer.values()) == pytest.approx(list(map(float, usual.values())), rel=0.01)


@pytest.mark.parametrize("length", [4.0, 10.0, 30.0])
def test_uniform_suction_buckles_a_perfect_wall_at_the_classical_pressure(length):
    found = wall(length, top="held", foot="pinned", fill=0.0)
    ends, one = np.array([0, length]), np.ones(2)
    model = Secondary.of(found.tank, found.shell, found.mesh, ends, 0 * one, one, perfect=True)
    classical = 0.92 * E * np.sqrt(10 * 0.01) / length * (0.01 / 10)
    buckle = model.buckle(ends, one)
    # EN 1993-1-6 gives 1.25 times that of two simple supports, where one end is held axially.
    assert 1 / buckle.ratio == pytest.approx(1.25 * classical, rel=0.05)
    assert buckle.waves == pytest.approx(2.74 * np.sqrt(1.25 * 10 / length) * 1000**0.25, rel=0.12)


def test_a_ring_helps_against_secondary_buckling_most_just_under_the_surface():
    def ratio(*heights):
        rings = tuple(replace(RINGS[0], height=height) for height in heights)
        return wall(**STEPPED, rings=rings).peaks(motion())["secondary_buckling"]

    assert ratio(8.0, 10.0) < ratio(5.0, 10.0) < ratio()


def test_a_thin_upper_course_governs_the_elephants_foot():
    envelope = wall(thicknesses=(16, 5, 5, 5)).envelopes(motion())["elephant_foot"]
    assert envelope.isel(envelope.argmax(...))["course"] == 2


@pytest.mark.parametrize("thicknesses", [(7, 6, 5, 5), (8, 6, 5, 5)])
def test_a_capacity_factor_scales_the_stress_of_the_elephants_foot_alone(thicknesses):
    found, single = wall(thicknesses=thicknesses, fill=0.9), uq.Motion(motion().components[:1])
    now = xr.concat([found.history(single, angle=angle) for angle in (0, np.pi)], "side")
    share = -now["meridional_stress"] / capacities.elephant_foot_stress(
        found.tank, 0, now["thickness"]
    )
    hoop = (now["pressure"] * 10 / (now["thickness"] * 250e6)) ** 2
    demands = uq.peak_demands(found.tank, single)
    for factor in (0.6, 1.0, 1.5):
        ours = uq.utilisation("elephant_foot", found.tank, demands, capacity=factor)
        assert 0.999 < ours / (share / factor + hoop).max() < (1.002 if factor == 1 else 1.05)


def test_many_tanks_give_what_each_gives_alone():
    fills, tank = np.array([0.0, 0.02, 0.5]), wall(**STEPPED).tank
    found = uq.peak_demands(replace(tank, fill=fills), motion(), [1.0, 2.0])
    for row, fill in enumerate(fills):
        alone = uq.Wall.from_tank(replace(tank, fill=fill)).peaks(motion(), [1.0, 2.0])
        for name, values in alone.items():
            assert np.isfinite(values).all()
            assert found[name][row] == pytest.approx(values)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"friction": 0.4}, "fixed to the ground"),
        ({"rings": (replace(RINGS[0], height=10.5),)}, "above the wall"),
        ({"rings": (replace(RINGS[0], area=0.0),)}, "area: 0 is impossible"),
        ({"top": "roof"}, "open or held"),
        ({"shell": None}, "shell=uq.Shell"),
        ({"fill": np.array([0.5, 0.6])}, "one tank"),
    ],
)
def test_an_impossible_shell_is_refused(change, message):
    with pytest.raises(uq.InputError, match=message):
        wall(**change)
