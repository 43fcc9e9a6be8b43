"""A geometrically nonlinear OpenSeesPy shell model of an anchored tank with added liquid mass.

`python refined_tank.py input.json` writes demands.json in the working folder, or exits with a
message and writes nothing. The input (SI) has radius, height, thicknesses (equal courses, bottom
up), fill, liquid_density, elastic_modulus, yield_strength, damping, rings (height, area,
second_moment), motion (a file of accelerations), dt, duration, around and along (elements on the
half circumference and, roughly, up the wall). Optional are imperfection (its peak, in thicknesses
of the thinnest course), time_step and tolerance (on a step's last correction over its first).

Model
- Half of an elastic, corotational shell, clamped at the base and open at the top, under one
  horizontal component. Rings are concentric beams that resist only in their own plane.
- Hydrostatic pressure and self weight come first and keep their directions.
- The rigid-wall impulsive pressure is an added mass that acts along the radius only.
- Rayleigh damping is set at the impulsive frequency and at a fifth of it. Newmark's gamma
  supplies the part proportional to stiffness, which costs five times as much through the elements.
- Only the strongest `duration` seconds of the record are analysed, starting from rest.

Demands, each a peak over time
- radial_displacement: from the state at rest, over the upper half of the wall.
- meridional_stress: membrane compression of the bottom course, extrapolated to the base.
- elephant_foot: compression / s0 + (p R / t / fy)^2 there, with p the local total pressure.
- von_mises: from the membrane stresses at the centres of the bottom course's elements.

Limits
- No yielding, sloshing, uplift, roof, vertical shaking or cavitation.
- Every harmonic carries the added mass of the first, which is too much for short buckles.
- The onset and size of buckles depend on the imperfection, the mesh and the window. A mesh that
  runs in a minute has four or five elements to a buckle's wave and is not converged for them.
- ASDShellQ4 (OpenSees 3.8) has the stiffening by membrane stress in its forces but not in its
  tangent. Hence the Krylov iterations, and no eigenvalues of the loaded tank.
"""

import json
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import openseespy.opensees as ops
from numpy.typing import NDArray
from scipy import interpolate, signal, special

Array = NDArray[np.float64]
Spec = dict[str, Any]

GRAVITY, STEEL_DENSITY, POISSON = 9.80665, 7850.0, 0.3
DEMANDS = ("radial_displacement", "meridional_stress", "elephant_foot", "von_mises")
DEFAULTS: Spec = {"imperfection": 1.0, "time_step": 0.01, "tolerance": 0.03}
TAPER, TAIL = 0.15, 0.4  # s: the window's ramp, and its least length after the peak response
SHELL = ("-corotational", "-noeas")  # enhanced strains would nearly double the cost


@dataclass
class Wall:
    """The mesh. Arrays over nodes are indexed [around, up]."""

    angles: Array
    levels: Array
    thickness: Array  # of each row of elements
    nodes: NDArray[np.int64]  # an element has the tag of its first node
    arc: Array  # length of circumference that belongs to each column of nodes
    steel: Array  # nodal masses

    @property
    def cos(self) -> Array:
        return np.cos(self.angles)[:, None]


def choose_solver() -> None:
    ops.constraints("Plain")
    ops.numberer("Plain")  # column by column, which is already the narrowest band
    ops.system("BandGeneral")  # Cholesky fails on the tangent of the stressed shell


def mesh_levels(joints: Array, rings: list[float], along: int) -> Array:
    """Heights of nodes: at every joint and ring, and closer at the base and towards the top."""
    breaks, height = [*joints], joints[-1]
    for ring in rings:  # a ring very near a joint moves to it, which avoids a sliver of an element
        if np.abs(np.array(breaks) - ring).min() > 0.005 * height:
            breaks.append(ring)
    z = np.linspace(0, 1, 1001)
    count = z + 0.18 * (1 - np.exp(-z / 0.06)) + 0.5 * z**4
    count *= along / count[-1]
    rows = [
        np.linspace(a, b, max(round(b - a), 2 if a == 0 else 1) + 1)[1:]
        for a, b in pairwise(np.interp(sorted(breaks), z * height, count))
    ]
    return np.interp(np.concatenate([[0.0], *rows]), count, z * height)


def build_wall(spec: Spec, imperfection: float) -> Wall:
    """Start a new OpenSees model of the empty half tank, with its rings."""
    radius, height, modulus = spec["radius"], spec["height"], spec["elastic_modulus"]
    around, courses = int(spec["around"]), np.array(spec["thicknesses"], dtype=float)
    rings = [ring for ring in spec.get("rings", []) if ring["area"] != 0]
    if any(not 0 < r["height"] <= height or min(r["area"], r["second_moment"]) <= 0 for r in rings):
        raise ValueError("a ring must lie on the wall and have a positive area and second moment")
    joints = np.linspace(0, height, len(courses) + 1)
    levels = mesh_levels(joints, [ring["height"] for ring in rings], spec["along"])
    angles = np.linspace(0, np.pi, around + 1)
    course = np.searchsorted(joints, (levels[1:] + levels[:-1]) / 2) - 1
    nodes = 1 + np.arange(angles.size * levels.size).reshape(angles.size, levels.size)
    arc = np.r_[0.5, np.ones(around - 1), 0.5] * np.pi * radius / around
    strip = np.convolve(courses[course] * np.diff(levels), [0.5, 0.5])  # steel area at each level

    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    radii = radius + imperfection * courses.min() * imperfect_shape(angles, levels / height)
    for (i, j), r in np.ndenumerate(radii):
        tag = int(nodes[i, j])
        ops.node(tag, r * np.cos(angles[i]), r * np.sin(angles[i]), levels[j])
        if j == 0:
            ops.fix(tag, 1, 1, 1, 1, 1, 1)
        elif i in (0, around):
            ops.fix(tag, 0, 1, 0, 1, 0, 1)
    for k, thickness in enumerate(courses):
        ops.section("ElasticMembranePlateSection", k + 1, modulus, POISSON, thickness, 0.0)
    for i, j in np.ndindex(around, course.size):
        corners = nodes[[i, i + 1, i + 1, i], [j, j, j + 1, j + 1]].tolist()
        ops.element("ASDShellQ4", corners[0], *corners, int(course[j]) + 1, *SHELL)
    ops.geomTransf("Corotational", 1, 0.0, 0.0, 1.0)
    for k, ring in enumerate(rings):
        j = int(np.abs(levels - ring["height"]).argmin())
        strip[j] += ring["area"]
        inertia = float(ring["second_moment"])
        section = (float(ring["area"]), modulus, modulus / 2.6, 1e-6 * inertia, 1e-6 * inertia)
        for i, ends in enumerate(pairwise(nodes[:, j].tolist())):
            tag = 3 * nodes.size + k * around + i + 1
            ops.element("elasticBeamColumn", tag, *ends, *section, inertia, 1)
    steel = STEEL_DENSITY * np.outer(arc, strip)
    for tag, mass in zip(nodes.ravel().tolist(), steel.ravel(), strict=True):
        ops.mass(tag, mass, mass, mass, 0.0, 0.0, 0.0)
    choose_solver()
    return Wall(angles, levels, courses[course], nodes, arc, steel)


def imperfect_shape(angles: Array, heights: Array) -> Array:
    """Harmonics 12 to 30 in equal parts, with a peak of one and nothing in the lowest quarter."""

    def shape(theta: Array, z: Array) -> Array:
        n = np.arange(12, 31)
        signs = np.where(np.sin(n**2) > 0, 1.0, -1.0)
        meridians = np.clip(2 * z - 0.5, 0, 1) ** 2 * np.sin(np.outer(n % 3 + 0.5, np.pi * z))
        return (signs * np.cos(np.outer(theta, n))) @ meridians

    peak = np.abs(shape(np.linspace(0, np.pi, 721), np.linspace(0, 1, 41))).max()
    return shape(angles, heights) / peak


def radial(wall: Wall, response: Any, rows: Any = slice(None)) -> Array:
    """The outward component of a nodal response, such as ops.nodeDisp, on some rows of nodes."""
    xy = np.array([[response(tag)[:2] for tag in tags] for tags in wall.nodes[:, rows].tolist()])
    return xy[..., 0] * np.cos(wall.angles)[:, None] + xy[..., 1] * np.sin(wall.angles)[:, None]


def dry_frequencies(spec: Spec, count: int) -> list[tuple[int, float]]:
    """(Circumferential harmonic, Hz) of the lowest modes of the empty, perfect, unloaded tank."""
    wall = build_wall(spec, 0.0)
    cosines = np.cos(np.outer(np.arange(wall.angles.size), wall.angles)) * wall.arc
    modes = []
    for mode, value in enumerate(ops.eigen(count), start=1):
        shape = radial(wall, lambda tag, mode=mode: ops.nodeEigenvector(tag, mode))
        harmonic = np.linalg.norm(cosines @ shape, axis=1).argmax()
        modes.append((int(harmonic), float(np.sqrt(value) / (2 * np.pi))))
    return modes


def liquid(spec: Spec, z: Array) -> tuple[Array, Array]:
    """Hydrostatic pressure, and impulsive mass per area of a rigid wall (EN 1998-4, A.2.1.2)."""
    depth, density = spec["fill"] * spec["height"], spec["liquid_density"]
    k = np.arange(400)
    nu = (k + 0.5) * np.pi
    x = nu * spec["radius"] / depth
    terms = 4 * (-1.0) ** k / nu**2 * special.ive(1, x) / (special.ive(0, x) + special.ive(2, x))
    mass = density * depth * np.cos(np.outer(z / depth, nu)) @ terms
    return density * GRAVITY * np.maximum(depth - z, 0), np.where(z < depth, mass, 0.0)


def lumped_liquid(spec: Spec, wall: Wall) -> tuple[Array, Array]:
    """Hydrostatic force and added mass of each node."""
    step = spec["height"] / 2000
    z = (np.arange(2000) + 0.5) * step
    hats = np.array([np.interp(z, wall.levels, unit) for unit in np.eye(wall.levels.size)])
    pressure, mass = liquid(spec, z)
    return np.outer(wall.arc, hats @ pressure * step), np.outer(wall.arc, hats @ mass * step)


def add_loads(tag: int, wall: Wall, outward: Array, weight: Array) -> None:
    """A load pattern on time series `tag`: radial forces, and a force on each kilogram of steel."""
    ops.pattern("Plain", tag, tag)
    for (i, j), force in np.ndenumerate(outward):
        normal = np.array([np.cos(wall.angles[i]), np.sin(wall.angles[i]), 0.0])
        ops.load(int(wall.nodes[i, j]), *(force * normal + wall.steel[i, j] * weight), 0, 0, 0)


def add_liquid_mass(wall: Wall, added: Array, mass_damping: float) -> None:
    """Tie each wet node along its normal to a fixed node, by an inerter and a dashpot."""
    ops.uniaxialMaterial("Elastic", 1, 0.0, mass_damping)
    for (i, j), mass in np.ndenumerate(added):
        if j > 0 and mass > 0:
            tag, count = int(wall.nodes[i, j]), wall.nodes.size
            x, y, z = ops.nodeCoord(tag)
            ops.node(count + tag, x + np.cos(wall.angles[i]), y + np.sin(wall.angles[i]), z)
            ops.fix(count + tag, 1, 1, 1, 1, 1, 1)
            ops.element("InertiaTruss", count + tag, count + tag, tag, mass)
            ops.element("Truss", 2 * count + tag, count + tag, tag, mass, 1)


def impulsive_frequency(spec: Spec) -> float:
    """The impulsive circular frequency: a Rayleigh quotient of the perfect tank's deflection."""
    wall = build_wall(spec, 0.0)
    added = lumped_liquid(spec, wall)[1]
    ops.timeSeries("Constant", 1)
    add_loads(1, wall, added * wall.cos, np.array([1.0, 0.0, 0.0]))
    ops.algorithm("Linear")
    ops.integrator("LoadControl", 0.0)
    ops.analysis("Static")
    if ops.analyze(1) != 0:
        raise RuntimeError("the stiffness of the wall is singular")
    u = np.array([[ops.nodeDisp(tag)[:3] for tag in tags] for tags in wall.nodes.tolist()])
    w = radial(wall, ops.nodeDisp)
    work = np.sum(added * wall.cos * w + wall.steel * u[..., 0])
    return float(np.sqrt(work / np.sum(added * w**2 + wall.steel * (u**2).sum(axis=2))))


def settle(wall: Wall, hydrostatic: Array) -> None:
    """Bring the tank to rest under the liquid's pressure and its own weight."""
    ops.timeSeries("Constant", 1)
    add_loads(1, wall, hydrostatic, np.array([0.0, 0.0, -GRAVITY]))
    ops.test("NormDispIncr", 1e-7, 200, 0, 0)
    ops.algorithm("KrylovNewton", "-maxDim", 100)
    ops.integrator("LoadControl", 0.0)
    ops.analysis("Static")
    if ops.analyze(1) != 0:
        raise RuntimeError("no equilibrium under the weight of the liquid and the wall")
    ops.wipeAnalysis()
    choose_solver()


def strongest_window(motion: Array, dt: float, duration: float, omega: float, zeta: float) -> Array:
    """The tapered part of a record that best keeps the response of oscillators near `omega`.

    Buckles grow over several cycles, so the strong cycles around the peak count as well.
    """
    size = round(duration / dt) + 1
    if size > motion.size:
        return np.r_[0.0, motion]
    ramp = np.minimum(np.arange(size) * dt / min(TAPER, duration / 4), 1)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(motion, size), size)
    windows = windows[:: max(round(0.05 / dt), 1)] * np.sin(ramp * np.pi / 2) ** 2
    early = size - round(min(TAIL, duration / 4) / dt)
    error = np.zeros(len(windows))
    for w in omega * np.linspace(0.95, 1.05, 5):
        b, a = signal.bilinear([w**2], [1, 2 * zeta * w, w**2], 1 / dt)
        whole, parts = np.abs(signal.lfilter(b, a, motion)), np.abs(signal.lfilter(b, a, windows))
        error += (parts[:, :early].max(axis=1) - whole.max()) ** 2
        error += (np.linalg.norm(parts, 4, axis=1) - np.linalg.norm(whole, 4)) ** 2 / 50
    return windows[error.argmin()]


@dataclass
class Stepper:
    """Newmark steps on one factorised tangent, and on a new one each step while the wall buckles.

    The relative test forces a second iteration. With one only, the geometric forces, which the
    tangent lacks, would lag by a step and act as negative damping.
    """

    stiffness_damping: float  # s; a gamma above 1/2 damps as this multiple of the stiffness would
    tolerance: float
    wary: int = 1  # quick steps that must pass before a tangent is kept again

    def advance(self, dt: float, halvings: int = 0) -> None:
        if self.wary == 0:
            ops.test("RelativeNormDispIncr", self.tolerance, 4)
            if ops.analyze(1, dt) == 0:
                return
            self.wary = 4
        gamma = 0.5 + self.stiffness_damping / dt
        ops.integrator("Newmark", gamma, (gamma + 0.5) ** 2 / 4)
        ops.algorithm("KrylovNewton", "-maxDim", 12)
        ops.test("RelativeNormDispIncr", self.tolerance, 25)
        if ops.analyze(1, dt) == 0:
            if ops.testIter() <= 2 and halvings == 0:
                self.wary -= 1
            if self.wary == 0:
                ops.algorithm("ModifiedNewton", "-factoronce")
        elif halvings < 4:
            self.advance(dt / 2, halvings + 1)
            self.advance(dt / 2, halvings + 1)
        else:
            raise RuntimeError(f"no convergence {ops.getTime():.3f} s into the window")


def membrane_stresses(wall: Wall, rows: int) -> Array:
    """Hoop, meridional and shear stress at the centres of the lowest rows of elements."""
    tags = wall.nodes[:-1, :rows]
    forces = np.array([ops.eleResponse(tag, "stresses") for tag in tags.ravel().tolist()])
    means = forces.reshape(*tags.shape, 4, 8)[..., :3].mean(axis=2)
    return np.moveaxis(means, 2, 0) / wall.thickness[:rows]


def respond(spec: Spec, motion: Array) -> Iterator[tuple[float, ...]]:
    """The DEMANDS after each step of a ground acceleration that is sampled at spec["dt"]."""
    spec = DEFAULTS | spec
    omega = impulsive_frequency(spec)
    wall = build_wall(spec, spec["imperfection"])
    hydrostatic, added = lumped_liquid(spec, wall)
    settle(wall, hydrostatic)
    low = omega / 5  # Rayleigh damping is exact here, among the buckling modes, and at omega
    stiffness_damping = 2 * spec["damping"] / (omega + low)
    add_liquid_mass(wall, added, stiffness_damping * omega * low)
    ops.rayleigh(stiffness_damping * omega * low, 0.0, 0.0, 0.0)

    dt = spec["time_step"]
    times = np.arange(motion.size) * spec["dt"]
    motion = np.interp(np.arange(0, times[-1] + dt / 2, dt), times, motion)
    ground = strongest_window(motion, dt, spec["duration"], omega, spec["damping"])
    ops.timeSeries("Path", 3, "-dt", dt, "-values", *ground, ground[-1])
    add_loads(3, wall, -added * wall.cos, np.array([-1.0, 0.0, 0.0]))
    ops.analysis("Transient", "-noWarnings")

    radius, t, fy = spec["radius"], wall.thickness[0], spec["yield_strength"]
    r = radius / (400 * t)
    s0 = 0.6 * spec["elastic_modulus"] * t / radius
    s0 *= (1 - 1 / (1.12 + r**1.15)) * (r + fy / 250e6) / (r + 1)
    rows = int(np.sum(wall.levels[1:] < 1.000001 * spec["height"] / len(spec["thicknesses"])))
    centres = (wall.levels[:rows] + wall.levels[1 : rows + 1]) / 2
    to_levels = interpolate.make_interp_spline(centres, np.eye(rows), k=1)(wall.levels[: rows + 1])
    static, mass = liquid(spec, wall.levels[: rows + 1])
    upper = wall.levels > 0.499999 * spec["height"]
    rest = radial(wall, ops.nodeDisp, upper)
    stepper = Stepper(stiffness_damping, spec["tolerance"])
    for acceleration in ground[1:]:
        stepper.advance(dt)
        hoop, axial, shear = membrane_stresses(wall, rows)
        compression = np.maximum(-axial @ to_levels.T, 0)
        total = acceleration * wall.cos + radial(wall, ops.nodeAccel, slice(rows + 1))
        pressure = static - mass * total
        tension = (pressure[1:] + pressure[:-1]) / 2 * radius / t
        yield (
            np.abs(radial(wall, ops.nodeDisp, upper) - rest).max(),
            compression.max(),
            np.max(compression / s0 + (tension / fy) ** 2),
            np.sqrt(hoop**2 - hoop * axial + axial**2 + 3 * shear**2).max(),
        )


def check(spec: Spec, motion: Array) -> None:
    positive = ["radius", "height", "thicknesses", "fill", "liquid_density", "elastic_modulus"]
    for key in [*positive, "yield_strength", "dt", "duration", "along", "time_step", "tolerance"]:
        if np.size(spec[key]) == 0 or not 0 < np.min(spec[key]) <= np.max(spec[key]) < np.inf:
            raise ValueError(f"{key} must be positive and finite")
    if spec["fill"] > 1 or not 0 <= spec["damping"] < 1 or spec["around"] < 8:
        raise ValueError("fill must be at most 1, damping in [0, 1) and around at least 8")
    if motion.ndim != 1 or not np.isfinite(motion).all():
        raise ValueError("the motion must have one finite acceleration on each line")
    if min(spec["duration"], (motion.size - 1) * spec["dt"]) < 10 * spec["time_step"]:
        raise ValueError("the motion and the duration must each span ten time steps")


def main(path: str) -> None:
    output = Path("demands.json")
    output.unlink(missing_ok=True)  # a failed run must not leave an earlier answer behind
    spec = DEFAULTS | json.loads(Path(path).read_text())
    motion = np.loadtxt(spec["motion"], ndmin=1)
    check(spec, motion)
    peaks = np.max(list(respond(spec, motion)), axis=0)
    if not np.isfinite(peaks).all():
        raise RuntimeError("the response is not finite")
    output.write_text(json.dumps(dict(zip(DEMANDS, peaks.tolist(), strict=True)), indent=2) + "\n")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python refined_tank.py input.json")
    try:
        main(sys.argv[1])
    except (KeyError, OSError, RuntimeError, ValueError) as error:
        sys.exit(f"refined_tank: {type(error).__name__}: {error}")
