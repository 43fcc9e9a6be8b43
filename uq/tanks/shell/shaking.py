"""How one direction of shaking loads the wall: its modes, and what each causes up the height."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from uq._types import Array
from uq.constants import GRAVITY
from uq.motions.spectra import oscillator_steps
from uq.tanks import liquid
from uq.tanks.shell import _kernel as kernel
from uq.tanks.shell.harmonic import Harmonic
from uq.tanks.shell.mesh import STRIDE, Points, U, V, W

WALL_MODES, SLOSHING_MODES = 10, 3


@dataclass(frozen=True, eq=False)
class Shaking:
    """Circular ``frequencies`` and ``dampings``: the wall's modes, then any of sloshing.

    ``effects`` has shape (station, quantity, 1 + mode), for a pseudo-acceleration of 1 m/s2. Its
    first column holds the modes that are left out, which follow the ground at once. ``masses``
    are the wall's effective modal masses [kg].
    """

    frequencies: Array
    dampings: Array
    effects: Array
    masses: Array

    def history(self, ground: Array, step: float) -> Array:
        """What multiplies each column, under ``ground`` [m/s2] at intervals of ``step`` [s]."""
        return kernel.oscillate(ground, oscillator_steps(self.frequencies * step, self.dampings))


def at_rest(round_: Harmonic, stations: Points) -> Array:
    """Each quantity under the weight of the liquid and the steel: shape (station, quantity)."""
    load, pressure = _rigid(round_, stations)
    return (
        -GRAVITY
        * _effects(round_, stations, round_.solve(load[:, None]), pressure[:, None])[..., 0]
    )


def shaking(harmonic: Harmonic, stations: Points, modes: int = WALL_MODES) -> Shaking:
    """Horizontal shaking for one wave round the wall, and vertical shaking for none."""
    tank, (load, pressure) = harmonic.tank, _rigid(harmonic, stations)
    frequencies, shapes = harmonic.modes(modes)
    participation = load @ shapes
    moved = shapes * participation / frequencies**2
    pressures = harmonic.pressure(stations.height) @ (shapes * participation)
    moved = np.column_stack([harmonic.solve(load) - moved.sum(axis=1), moved])
    pressures = np.column_stack([pressure - pressures.sum(axis=1), pressures])
    dampings = np.full(modes, tank.impulsive_damping)
    if harmonic.waves and tank.depth:
        moved = np.hstack([moved, harmonic.solve(harmonic.load(_waves(harmonic, harmonic.wet)))])
        pressures = np.hstack([pressures, _waves(harmonic, stations)])
        periods = [
            liquid.sloshing_period(tank.radius, tank.depth, k + 1) for k in range(SLOSHING_MODES)
        ]
        frequencies = np.append(frequencies, 2 * np.pi / np.array(periods))
        dampings = np.append(dampings, np.full(SLOSHING_MODES, tank.convective_damping))
    around = (1 if harmonic.waves else 2) * np.pi * tank.radius
    effects = _effects(harmonic, stations, moved, pressures)
    return Shaking(frequencies, dampings, effects, around * participation**2)


def _rigid(harmonic: Harmonic, stations: Points) -> tuple[Array, Array]:
    """The load and the pressure of a rigid tank, for a ground acceleration of -1 m/s2."""
    mesh, tank = harmonic.mesh, harmonic.tank
    points = mesh.gauss(2)
    u, v = (mesh.shape(points, which).any(axis=0) * 1.0 for which in (U, V))
    if not harmonic.waves:

        def head(places: Points) -> Array:
            return -tank.liquid_density * np.maximum(tank.depth - places.height, 0)

        return harmonic.dry_mass @ u + harmonic.load(head(harmonic.wet)), head(stations)
    sway = -v
    sway[W::STRIDE] = 1
    return harmonic.mass @ sway, harmonic.pressure(stations.height) @ sway


def _waves(harmonic: Harmonic, points: Points) -> Array:
    """The pressure of each sloshing mode, which is too slow to feel the wall's give."""
    tank, roots = harmonic.tank, special.jnp_zeros(1, SLOSHING_MODES)
    up, depth = (
        np.outer(np.minimum(points.height, tank.depth), roots) / tank.radius,
        roots * tank.depth / tank.radius,
    )
    shape = np.exp(up - depth) * (1 + np.exp(-2 * up)) / (1 + np.exp(-2 * depth))
    wet = points.height[:, None] <= tank.depth
    return 2 * tank.liquid_density * tank.radius / (roots**2 - 1) * shape * wet


def _effects(harmonic: Harmonic, stations: Points, moved: Array, pressures: Array) -> Array:
    stresses = harmonic.stresses(stations)[: kernel.PRESSURE] @ moved
    radial = harmonic.mesh.shape(stations, W) @ moved
    return np.stack([*stresses, pressures, radial], axis=1)
