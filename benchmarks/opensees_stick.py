"""The stick model in OpenSeesPy: the independent check on the kernel, and its rival for speed."""

import math
import tempfile
import time
from pathlib import Path

import numpy as np
import openseespy.opensees as ops

import uq

# OpenSees has no rigid friction, so a little elastic slip stands in for sticking. It is this many
# metres times the step squared: it vanishes with the step, and Newton's method still converges.
SLIP_PER_STEP_SQUARED = 40.0
_GROUND, _BASE, _IMPULSIVE, _CONVECTIVE = 1, 2, 3, 4


def opensees_peaks(stick: uq.Stick, motion: uq.Motion, *, step: float) -> dict[str, float]:
    """Peak sliding, moment and wave height by Newmark's method, and the solver's seconds."""
    directions = list(range(1, len(motion.components) + 1))
    _build(stick, directions, SLIP_PER_STEP_SQUARED * step**2)
    for direction, values in zip(directions, motion.acceleration, strict=True):
        ops.timeSeries("Path", direction, "-dt", motion.dt, "-values", *values.tolist(), 0.0)
        ops.pattern("UniformExcitation", direction, direction, "-accel", direction)
    duration = motion.acceleration.shape[1] * motion.dt + 2 + float(stick.convective.period) / 2
    with tempfile.TemporaryDirectory() as folder:
        for kind in ("disp", "vel"):
            file = str(Path(folder, kind))
            nodes = (_BASE, _IMPULSIVE, _CONVECTIVE)
            ops.recorder("Node", "-binary", file, "-node", *nodes, "-dof", *directions, kind)
        seconds = _solve(math.ceil(duration / step), step)
        ops.wipe()
        position, velocity = (_read(Path(folder, k), len(directions)) for k in ("disp", "vel"))
    stretch, rate = position - position[:, :1], velocity - velocity[:, :1]
    moment = sum(
        float(part.height)
        * (spring_and_damper(part)[0] * stretch[:, i] + spring_and_damper(part)[1] * rate[:, i])
        for i, part in ((1, stick.impulsive), (2, stick.convective))
    )
    wave = stick.wave * (2 * math.pi / float(stick.convective.period)) ** 2 * stretch[:, 2]
    series = {"sliding": position[:, 0], "overturning_moment": moment, "wave_height": wave}
    peaks = {name: float(np.linalg.norm(v, axis=1).max()) for name, v in series.items()}
    return peaks | {"seconds": seconds}


def spring_and_damper(part: uq.Oscillator) -> tuple[float, float]:
    omega = 2 * math.pi / float(part.period)
    return float(part.mass) * omega**2, 2 * float(part.damping * part.mass) * omega


def _build(stick: uq.Stick, directions: list[int], slip: float) -> None:
    count = len(directions)
    ops.wipe()
    ops.model("basic", "-ndm", count, "-ndf", 1 if count == 1 else 3)
    masses = [
        0.0,
        float(stick.base_mass),
        float(stick.impulsive.mass),
        float(stick.convective.mass),
    ]
    for node, mass in enumerate(masses, 1):
        ops.node(node, *[0.0] * count)
        ops.mass(node, *([mass] if count == 1 else [mass, mass, 0.0]))
        held = int(node == _GROUND or (node == _BASE and stick.friction is None))
        ops.fix(node, *([held] if count == 1 else [held, held, 1]))
    for node, part in ((_IMPULSIVE, stick.impulsive), (_CONVECTIVE, stick.convective)):
        ops.uniaxialMaterial("Elastic", node, *spring_and_damper(part))
        ops.element("zeroLength", node, _BASE, node, "-mat", *[node] * count, "-dir", *directions)
    if stick.friction is None:
        return
    force = float(stick.friction) * sum(masses) * uq.GRAVITY
    if count == 1:
        ops.uniaxialMaterial("ElasticPP", 1, force / slip, slip)
        ops.element("zeroLength", 1, _GROUND, _BASE, "-mat", 1, "-dir", 1)
    else:
        ops.section("Bidirectional", 1, force / slip, force, 0.0, 0.0, "P", "Vy")
        ops.element("zeroLengthSection", 1, _GROUND, _BASE, 1)


def _solve(steps: int, step: float) -> float:
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("BandGeneral")
    # A line search can shrink a step to nothing, so the test is on force [N], not displacement.
    ops.test("NormUnbalance", 1.0, 100)
    ops.algorithm("NewtonLineSearch")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    start = time.process_time()
    if ops.analyze(steps, step):
        raise RuntimeError(f"OpenSees did not converge with a step of {step:g} s.")
    return time.process_time() - start


def _read(path: Path, directions: int) -> np.ndarray:
    """A binary recorder's rows, shape (time, node, direction). Each row ends in a newline."""
    return np.fromfile(path, dtype=[("row", "f8", (3, directions)), ("end", "u1")])["row"]
