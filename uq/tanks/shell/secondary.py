"""Secondary buckling: the upper wall caves in where suction outweighs the liquid's head.

It is a linear bifurcation of each harmonic. The hoop force of the worst meridian is taken to act
all round, which is on the safe side, and the tension at rest stiffens the wall.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from uq._types import Array
from uq.tanks.shell.description import Shell
from uq.tanks.shell.harmonic import Harmonic
from uq.tanks.shell.mesh import PER_ELEMENT, Mesh, W
from uq.tanks.tank import Tank

_SHAPES = 8
_WAVE_RATIO = 1.1
# The most waves round the wall, over sqrt(R / t): half a wave is then about sqrt(R t) long.
_MOST_WAVES = 3.0
# The share of the perfect wall's strength, by construction quality (EN 1993-1-6, recalled).
_IMPERFECTION = ((1.0, 1.5, 2.5), (0.5, 0.65, 0.75))


@dataclass(frozen=True, eq=False)
class Buckle:
    """The hoop compression over its critical value, and the buckle's ``waves`` and ``shape``."""

    ratio: float
    waves: int
    shape: Array


@dataclass(frozen=True, eq=False)
class Secondary:
    """For each number of ``waves``, a few buckling ``shapes`` at ``heights``, of unit energy.

    ``section`` [m2] is the steel that each height stands for.
    """

    waves: NDArray[np.intp]
    heights: Array
    section: Array
    shapes: Array

    @classmethod
    def of(
        cls,
        tank: Tank,
        shell: Shell,
        mesh: Mesh,
        heights: Array,
        tension: Array,
        typical: Array,
        *,
        perfect: bool = False,
    ) -> "Secondary":
        """The wall under its hoop ``tension`` [Pa] at rest, which is given at ``heights``.

        The shapes are those in which a ``typical`` compression would buckle it. Unless the wall is
        ``perfect``, its stiffness is reduced for imperfections.
        """
        wall = mesh.gauss(3)
        parts = [(wall, wall.weight * mesh.thickness[wall.element])]
        parts += [(mesh.at_node(float(ring.height)), np.full(1, ring.area)) for ring in shell.rings]
        at = np.concatenate([points.height for points, _ in parts])
        section = np.concatenate([area for _, area in parts])
        radial = np.vstack([mesh.shape(points, W) for points, _ in parts])
        stiffening = radial.T @ ((section * np.interp(at, heights, tension))[:, None] * radial)
        weights = section * (np.interp(at, heights, typical) / (typical.max() or 1.0) + 0.05)
        moving = np.flatnonzero(radial.any(axis=0))
        root = np.zeros((mesh.size, len(moving)))
        root[moving] = np.linalg.cholesky((radial.T * weights)[moving] @ radial[:, moving])
        share = 1.0 if perfect else np.interp(tank.construction_quality, *_IMPERFECTION)
        most = _MOST_WAVES * np.sqrt(tank.radius / mesh.thickness.min())
        waves = np.unique(np.round(_WAVE_RATIO ** np.arange(7, np.log(most) / np.log(_WAVE_RATIO))))
        shapes = []
        for count in waves.astype(int).tolist():
            harmonic, lever = Harmonic(tank, shell, mesh, count), (count**2 - 1) / tank.radius**2
            matrix, free = share * harmonic.stiffness + lever * stiffening, harmonic.free
            moved = linalg.solveh_banded(_bands(matrix, free), root[free], lower=True)
            values, vectors = np.linalg.eigh(root[free].T @ moved)
            lowest = vectors[:, -_SHAPES:] * np.sqrt(lever / values[-_SHAPES:])
            shapes.append(radial[:, free] @ (moved @ lowest))
        return cls(waves.astype(np.intp), at, section, np.array(shapes))

    def buckle(self, heights: Array, compression: Array) -> Buckle:
        """The first buckle under an added hoop ``compression`` [Pa], at these ``heights``."""
        force = self.section * np.interp(self.heights, heights, compression)
        values, vectors = np.linalg.eigh(
            self.shapes.swapaxes(1, 2) @ (force[:, None] * self.shapes)
        )
        first, order = int(values[:, -1].argmax()), np.argsort(self.heights)
        radial = np.abs(self.shapes[first] @ vectors[first, :, -1])
        shape = np.interp(heights, self.heights[order], radial[order])
        return Buckle(
            max(float(values[first, -1]), 0.0), int(self.waves[first]), shape / shape.max()
        )


def _bands(matrix: Array, free: NDArray[np.intp]) -> Array:
    bands = np.zeros((PER_ELEMENT, len(free)))
    for offset in range(PER_ELEMENT):
        bands[offset, : len(free) - offset] = matrix[free[offset:], free[: len(free) - offset]]
    return bands
