"""The base-plate strip in OpenSeesPy: corotational fibre elements, joined to a wall.

The wall is a beam on its hoop springs, under the liquid's pressure, so nothing here uses the
closed forms for its edge.
"""

import os
import time

import numpy as np
import openseespy.opensees as ops

import uq

_WALL, _GROUND = 10_000, 20_000
_POISSON = 0.3


def opensees_strip(tank: uq.Tank, uplifts: np.ndarray, *, elements: int = 120) -> dict:
    """Resistance [N/m] and lifted length [m] at each of ``uplifts``, and the solver's seconds."""
    places = _places(tank, elements)
    ops.wipe()
    ops.logFile(os.devnull, "-noEcho")
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    _plate(tank, places)
    _wall(tank)
    # A stiff jack holds the edge. The force in it is the resistance.
    jack = 1e13
    _spring(1, 3 * _GROUND, ("Elastic", jack), 2)
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-8, 60)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 0.02)
    ops.analysis("Static")
    start = time.process_time()
    _advance(1.0, 0.02)
    ops.loadConst("-time", 0.0)
    ops.pattern("Plain", 2, 1)
    ops.load(1, 0.0, jack, 0.0)
    resistance, length = [], []
    for uplift in uplifts:
        while ops.getTime() < uplift * (1 - 1e-9):
            goal = min(uplift, 1.03 * ops.getTime() + 2e-5)
            _advance(goal, goal - ops.getTime())
        heights = np.array([ops.nodeDisp(node, 2) for node in range(1, len(places) + 1)])
        resistance.append(jack * (ops.getTime() - heights[0]))
        down = int(np.argmax(heights <= 0))
        length.append(np.interp(0.0, heights[[down, down - 1]], places[[down, down - 1]]))
    seconds = time.process_time() - start
    return {
        "resistance": np.array(resistance),
        "lifted_length": np.array(length),
        "seconds": seconds,
    }


def _places(tank: uq.Tank, elements: int) -> np.ndarray:
    """Distances from the wall: fine over the first 3.5 m, and coarse from there to the centre."""
    near = np.geomspace(0.05, 3.55, elements + 1) - 0.05
    if ring := tank.rocking.annular_plate:
        near[np.abs(near - ring.width).argmin()] = ring.width
    return np.concatenate([near, np.linspace(near[-1], tank.radius, 13)[1:]])


def _plate(tank: uq.Tank, places: np.ndarray) -> None:
    ring = tank.rocking.annular_plate
    pressure = float(tank.static_pressure + tank.steel_density * uq.GRAVITY * tank.base_thickness)
    ops.geomTransf("Corotational", 1)
    ops.uniaxialMaterial("Steel01", 1, tank.yield_strength, tank.elastic_modulus, 1e-5)
    for tag, t in ((1, tank.base_thickness), (2, ring.thickness if ring else tank.base_thickness)):
        ops.section("Fiber", tag)
        ops.patch("rect", 1, 20, 1, -t / 2, -0.5, t / 2, 0.5)
        ops.beamIntegration("Legendre", tag, tag, 2)
    widths = np.gradient(places)
    widths[[0, -1]] /= 2
    for node, (place, width) in enumerate(zip(places, widths, strict=True), 1):
        ops.node(node, -place, 0.0)
        ops.load(node, 0.0, -pressure * width, 0.0)
        _spring(node, _GROUND + node, ("ENT", tank.rocking.foundation_modulus * width), 2)
        if node > 1:
            section = 2 if ring and place <= ring.width else 1
            ops.element("dispBeamColumn", node, node, node - 1, 1, section)
    ops.fix(len(places), 1, 0, 1)


def _wall(tank: uq.Tank) -> None:
    t, modulus = tank.courses[0].thickness, tank.elastic_modulus
    heights = np.linspace(0, 6 * np.sqrt(tank.radius * t), 61)
    ops.geomTransf("Linear", 2)
    nodes = [1, *range(_WALL + 1, _WALL + len(heights))]
    for i, (node, height) in enumerate(zip(nodes, heights, strict=True)):
        width = heights[1] / (2 if i in (0, len(heights) - 1) else 1)
        if i:
            ops.node(node, 0.0, height)
            inertia = t**3 / (12 * (1 - _POISSON**2))
            ops.element("elasticBeamColumn", node, nodes[i - 1], node, t, modulus, inertia, 2)
        _spring(node, 2 * _GROUND + i, ("Elastic", modulus * t / tank.radius**2 * width), 1)
        ops.load(node, tank.liquid_density * uq.GRAVITY * (tank.depth - height) * width, 0.0, 0.0)


def _spring(node: int, tag: int, material: tuple[str, float], direction: int) -> None:
    ops.node(tag, *ops.nodeCoord(node))
    ops.fix(tag, 1, 1, 1)
    ops.uniaxialMaterial(material[0], tag, material[1])
    ops.element("zeroLength", tag, tag, node, "-mat", tag, "-dir", direction)


def _advance(goal: float, step: float) -> None:
    """Reach the load factor ``goal``, in shorter steps or by other algorithms where need be."""
    while (left := goal - ops.getTime()) > 1e-9 * goal:
        ops.integrator("LoadControl", min(step, left))
        for algorithm in ("Newton", "NewtonLineSearch", "KrylovNewton"):
            ops.algorithm(algorithm)
            if not ops.analyze(1):
                break
        else:
            step /= 4
            if step < 1e-7 * goal:
                raise RuntimeError(f"OpenSees did not converge at {ops.getTime():g}.")
