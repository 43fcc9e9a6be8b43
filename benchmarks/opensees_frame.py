"""An elevated tank on a fibre column in OpenSeesPy: the frame's check, and its rival for speed.

One force-based column stands for all, with its share of every mass and its top held level. That is
the cheapest fibre model of the tank. It has the paper's Concrete01 and Steel02, its shear spring,
and P-delta.
"""

import math
import os
import time

import numpy as np
import openseespy.opensees as ops

import uq
from benchmarks.opensees_stick import spring_and_damper

_FOOT, _TOP, _STILL, _IMPULSIVE, _CONVECTIVE = range(1, 6)
_COVER, _CORE, _STEEL, _SHEAR, _DASHPOT = range(11, 16)
_FALLBACKS = ("NewtonLineSearch", "KrylovNewton")


def fibre_pushover(model: uq.Elevated, *, lobatto: int = 0) -> dict[str, float]:
    """One column's ``strength`` [N], and its chord rotation at ``near_collapse``."""
    _build(model, lobatto)
    height = float(model.frame.column.height)
    ops.pattern("Plain", 2, 1)
    ops.load(_TOP, 1.0, 0, 0, 0, 0, 0)
    ops.integrator("DisplacementControl", _TOP, 1, 5e-5 * height)
    ops.analysis("Static")
    points, brittle = [(0.0, 0.0)], model.frame.failure == "brittle"
    while points[-1][0] < 0.1 and points[-1][1] >= 0.85 * max(f for _, f in points):
        if _step(1) or _stretch(model) >= model.frame.column.rupture_strain:
            break
        ops.reactions()
        points.append((ops.nodeDisp(_TOP, 1) / height, -ops.nodeReaction(_FOOT, 1)))
    rotation, force = np.transpose(points)
    near = rotation[np.argmax(np.diff(force) < 0)] if brittle else rotation[-1]
    return {"strength": float(force.max()), "near_collapse": float(near)}


def fibre_rotation(
    model: uq.Elevated, motion: uq.Motion, *, step: float, stop: float, lobatto: int = 0
) -> tuple[float, float]:
    """The peak chord rotation, and the solver's seconds. It ends at ``stop``; NaN is a failure."""
    _build(model, lobatto)
    for direction, values in enumerate(motion.acceleration, 1):
        ops.timeSeries("Path", 1 + direction, "-dt", motion.dt, "-values", *values.tolist(), 0.0)
        ops.pattern("UniformExcitation", 1 + direction, direction, "-accel", 1 + direction)
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    height, peak, start = float(model.frame.column.height), 0.0, time.process_time()
    for _ in range(math.ceil(motion.acceleration.shape[1] * motion.dt / step)):
        if _step(1, step) and _step(10, step / 10):
            return math.nan, time.process_time() - start
        if (peak := max(peak, math.hypot(*ops.nodeDisp(_TOP)[:2]) / height)) >= stop:
            break
    return peak, time.process_time() - start


def _step(*arguments: float) -> int:
    failed = ops.analyze(*arguments)
    for algorithm in _FALLBACKS if failed else ():
        ops.algorithm(algorithm)
        failed = failed and ops.analyze(*arguments)
        ops.algorithm("Newton")
    return failed


def _stretch(model: uq.Elevated) -> float:
    """The outer bar's strain at the foot."""
    axial, about_z, about_y = ops.sectionDeformation(1, 1)[:3]
    return axial + math.hypot(about_z, about_y) * float(model.frame.column.bar_radius)


def _section(column: uq.Column, load: float) -> None:
    strengths = float(column.concrete_strength), float(column.core_strength)
    for tag, strength, softening, left in zip(
        (_COVER, _CORE), strengths, column.softening, (0.0, 0.2), strict=True
    ):
        peak = 2 * strength / float(column.modulus)
        end = peak + (1 - left) / float(softening)
        ops.uniaxialMaterial("Concrete01", tag, -strength, -peak, -left * strength, -end)
    steel = column.yield_strength, column.steel_modulus, column.hardening
    ops.uniaxialMaterial("Steel02", _STEEL, *map(float, steel), 20.0, 0.925, 0.15)
    spring = column.shear_spring(load)
    points = [
        float(getattr(spring, f"{point}_{key}"))
        for point in ("cracking", "peak", "final")
        for key in ("force", "strain")
    ]
    ops.uniaxialMaterial("Hysteretic", _SHEAR, *points, *(-x for x in points), 1, 1, 0, 0, 0)
    core, outer = float(column.core_diameter) / 2, float(column.diameter) / 2
    ops.section("Fiber", 1, "-GJ", 1e9)
    ops.patch("circ", _CORE, 20, 6, 0, 0, 0, core, 0, 360)
    ops.patch("circ", _COVER, 20, 2, 0, 0, core, outer, 0, 360)
    area, last = math.pi / 4 * float(column.bar_diameter) ** 2, 360 * (1 - 1 / column.bars)
    ops.layer("circ", _STEEL, column.bars, area, 0, 0, float(column.bar_radius), 0, last)
    ops.section("Aggregator", 2, _SHEAR, "Vy", _SHEAR, "Vz", "-section", 1)


def _build(model: uq.Elevated, lobatto: int) -> None:
    """The model under its weight. With ``lobatto`` points, the hinge's length is their weight."""
    column, count, stick = model.frame.column, model.frame.columns, model.stick
    masses = {_TOP: stick.base_mass, _IMPULSIVE: stick.impulsive.mass}
    masses[_CONVECTIVE] = stick.convective.mass
    load = uq.GRAVITY * float(sum(masses.values())) / count
    ops.wipe()
    ops.logFile(os.devnull, "-noEcho")
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    for node in range(_FOOT, _CONVECTIVE + 1):
        ops.node(node, 0.0, 0.0, float(column.height) * (node != _FOOT))
        ops.mass(node, *[float(masses.get(node, 0)) / count] * 2, 0, 0, 0, 0)
        ops.fix(node, *[int(node not in masses)] * 2, int(node != _TOP), 1, 1, 1)
    _section(column, load)
    if lobatto:
        ops.beamIntegration("Lobatto", 1, 2, lobatto)
    else:
        ops.beamIntegration("HingeRadau", 1, 2, float(column.hinge), 2, float(column.hinge), 2)
    ops.geomTransf("PDelta", 1, 1, 0, 0)
    ops.element("forceBeamColumn", 1, _FOOT, _TOP, 1, 1)
    ops.uniaxialMaterial("Elastic", _DASHPOT, 0.0, float(model.dashpot) / count)
    ops.element("zeroLength", 2, _STILL, _TOP, "-mat", _DASHPOT, _DASHPOT, "-dir", 1, 2)
    for node, part in ((_IMPULSIVE, stick.impulsive), (_CONVECTIVE, stick.convective)):
        ops.uniaxialMaterial("Elastic", node, *(x / count for x in spring_and_damper(part)))
        ops.element("zeroLength", node, _TOP, node, "-mat", node, node, "-dir", 1, 2)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    ops.load(_TOP, 0, 0, -load, 0, 0, 0)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-8, 30)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 0.2)
    ops.analysis("Static")
    if ops.analyze(5):
        raise RuntimeError("OpenSees did not converge under the weight.")
    ops.loadConst("-time", 0.0)
