"""The spoke model in OpenSeesPy: the independent check on the kernel, and its rival for speed.

It is three-dimensional, and implicit in time. Each spoke and each anchor is one fibre of a
section of no length, which OpenSees solves many times faster than springs on rigid links. It takes
from tankuq the masses and the edge spring's curve, and nothing of the pushover.
"""

import math
import os
import tempfile
import time
from pathlib import Path

import numpy as np
import openseespy.opensees as ops

import uq
from benchmarks.opensees_stick import SLIP_PER_STEP_SQUARED, spring_and_damper

_GROUND, _RING, _IMPULSIVE, _CONVECTIVE = 1, 2, 3, 4
_UPRIGHT = ("-orient", 0, 0, 1, 1, 0, 0)


def opensees_rocking(rocker: uq.Rocker, motion: uq.Motion, *, step: float) -> dict[str, float]:
    """Peak uplift, wall compression, sliding and wave height, and the solver's seconds."""
    spokes, part = rocker.spokes, rocker.stick.convective
    _build(rocker, SLIP_PER_STEP_SQUARED * step**2, planar=len(motion.components) == 2)
    for direction, values in enumerate(motion.acceleration, 1):
        ops.timeSeries("Path", 1 + direction, "-dt", motion.dt, "-values", *values.tolist(), 0.0)
        ops.pattern("UniformExcitation", 1 + direction, direction, "-accel", 1 + direction)
    duration = motion.acceleration.shape[1] * motion.dt + 2 + float(part.period) / 2
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "disp")
        ops.recorder(
            "Node", "-binary", str(file), "-node", _RING, _CONVECTIVE, "-dof", *range(1, 6), "disp"
        )
        seconds = _shake(duration, step)
        ops.wipe()
        ring, liquid = np.fromfile(file, dtype=[("row", "f8", (2, 5)), ("end", "u1")])[
            "row"
        ].swapaxes(0, 1)
    tilt = float(spokes.radius) * np.hypot(ring[:, 3], ring[:, 4])
    slosh = liquid[:, :2] - ring[:, :2] - float(part.height) * ring[:, [4, 3]] * [1, -1]
    toe = spokes.contact_stiffness * np.max(tilt - ring[:, 2]) - spokes.hold_down[0]
    wave = rocker.stick.wave * (2 * math.pi / float(part.period)) ** 2
    return {
        "uplift": max(float(np.max(ring[:, 2] + tilt)), 0.0),
        "wall_compression": float(toe / spokes.wall_thickness),
        "sliding": float(np.linalg.norm(ring[:, :2], axis=1).max()),
        "wave_height": float(wave * np.linalg.norm(slosh, axis=1).max()),
        "seconds": seconds,
    }


def _build(rocker: uq.Rocker, slip: float, *, planar: bool) -> None:
    spokes, stick, inertia = rocker.spokes, rocker.stick, float(rocker.inertia)
    ops.wipe()
    ops.logFile(os.devnull, "-noEcho")
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    held, out = int(stick.friction is None), int(not planar)
    _node(_GROUND, (0.0, 0.0, 0.0), (1,) * 6)
    _node(_RING, (0.0, 0.0, 0.0), (held, held | out, 0, out, 0, 1))
    ops.mass(_RING, *[float(stick.base_mass)] * 2, 0.0, inertia, inertia, 0.0)
    ops.uniaxialMaterial("Elastic", 1, -float(spokes.toppling), float(rocker.dashpot))
    ops.element("zeroLength", 1, _GROUND, _RING, "-mat", 1, 1, "-dir", 4, 5)
    for node, part in ((_IMPULSIVE, stick.impulsive), (_CONVECTIVE, stick.convective)):
        place = (0.0, 0.0, float(part.height))
        _node(node, place, (0, out, 1, 1, 1, 1))
        ops.mass(node, *[float(part.mass)] * 2, 0.0, 0.0, 0.0, 0.0)
        ops.uniaxialMaterial("Elastic", node, *spring_and_damper(part))
        springs = ("-mat", node, node, "-dir", 2, 3, *_UPRIGHT, "-shearDist", 1.0, 1.0)
        ops.element("twoNodeLink", node, _RING, node, *springs)
    if not held:
        mass = stick.base_mass + stick.impulsive.mass + stick.convective.mass
        force = float(stick.friction * mass) * uq.GRAVITY
        ops.section("Bidirectional", 1, force / slip, force, 0.0, 0.0, "P", "Vy")
        ops.element("zeroLengthSection", 2, _GROUND, _RING, 1)
    width = 2 * math.pi * float(spokes.radius) / spokes.count
    pull = spokes.hold_down
    forces = width * np.array([pull[0] - spokes.contact_stiffness, *pull, pull[-1]])
    lifts = [-1.0, *spokes.strip.uplift, 10.0]
    ops.uniaxialMaterial("ElasticMultiLinear", 10, 0.0, "-strain", *lifts, "-stress", *forces)
    ops.section("Fiber", 2, "-GJ", 1.0)
    _around(spokes.count, float(spokes.radius), 10)
    ops.element("zeroLengthSection", 5, _GROUND, _RING, 2, *_UPRIGHT)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    ops.load(_RING, 0.0, 0.0, -width * spokes.count * float(spokes.load), 0.0, 0.0, 0.0)
    _choose_solver()
    ops.integrator("LoadControl", 1.0)
    ops.analysis("Static")
    if ops.analyze(1):
        raise RuntimeError("OpenSees found no equilibrium at rest.")
    ops.loadConst("-time", 0.0)
    ops.wipeAnalysis()
    if bolts := spokes.anchors:
        strength = bolts.area * bolts.yield_strength
        stiffness = bolts.elastic_modulus * bolts.area / bolts.length
        ops.uniaxialMaterial("ElasticPPGap", 11, stiffness, strength, 0.0, 0.0, "damage")
        ops.uniaxialMaterial("MinMax", 12, 11, "-max", bolts.fracture_elongation)
        # The bolts are fitted to the tank at rest.
        ops.uniaxialMaterial("InitStrainMaterial", 13, 12, -ops.nodeDisp(_RING, 3))
        ops.section("Fiber", 3, "-GJ", 1.0)
        _around(bolts.count, float(spokes.radius), 13)
        ops.element("zeroLengthSection", 6, _GROUND, _RING, 3, *_UPRIGHT)


def _node(tag: int, place: tuple[float, ...], held: tuple[int, ...]) -> None:
    ops.node(tag, *place)
    ops.fix(tag, *held)


def _around(count: int, radius: float, material: int) -> None:
    for angle in 2 * math.pi * np.arange(count) / count:
        ops.fiber(-radius * math.cos(angle), -radius * math.sin(angle), 1.0, material)


def _choose_solver() -> None:
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("FullGeneral")
    ops.test("NormUnbalance", 200.0, 25)
    ops.algorithm("Newton")


def _shake(duration: float, step: float) -> float:
    _choose_solver()
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    start = time.process_time()
    while (left := round((duration - ops.getTime()) / step)) > 0 and ops.analyze(left, step):
        ops.algorithm("NewtonLineSearch")
        if ops.analyze(10, step / 10):
            raise RuntimeError(f"OpenSees did not converge with a step of {step:g} s.")
        ops.algorithm("Newton")
    return time.process_time() - start
