"""One Fourier harmonic of the wall and its liquid, by Sanders's theory of thin shells.

u and w go round as cos nθ, and v as sin nθ. Matrices and loads are for a metre of circumference
at the crest.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, special

from uq._types import Array
from uq.tanks.shell.description import Ring, Shell
from uq.tanks.shell.mesh import SLOPE, STRIDE, Mesh, Points, U, V, W
from uq.tanks.tank import POISSON, Tank

_LIQUID_TERMS, _LIQUID_ORDER = 64, 10
_PLANE_STRESS = np.array([[1, POISSON, 0], [POISSON, 1, 0], [0, 0, (1 - POISSON) / 2]]) / (
    1 - POISSON**2
)


@dataclass(frozen=True, eq=False)
class Harmonic:
    """That with ``waves`` round one ``tank``, whose numbers are not arrays."""

    tank: Tank
    shell: Shell
    mesh: Mesh
    waves: int

    @cached_property
    def free(self) -> NDArray[np.intp]:
        """The unknowns that are not held."""
        held = np.zeros(self.mesh.size, dtype=bool)
        held[[U, V, W]], held[SLOPE] = True, self.shell.foot == "clamped"
        if not self.waves:
            held |= self.mesh.shape(self.mesh.gauss(2), V).any(axis=0)
        return np.flatnonzero(~held)

    def strains(self, points: Points) -> Array:
        """Meridional, hoop and shear strain, then the three curvatures: (point, 6, 12)."""
        n, radius = self.waves, self.tank.radius
        u, v, w = (self.mesh.local(points, which) for which in (U, V, W))
        du, dv, dw = (self.mesh.local(points, which, 1) for which in (U, V, W))
        rows = [
            du,
            (n * v + w) / radius,
            dv - n * u / radius,
            -self.mesh.local(points, W, 2),
            n * (v + n * w) / radius**2,
            (2 * n * dw + 1.5 * dv + 0.5 * n * u / radius) / radius,
        ]
        return np.stack(rows, axis=1)

    def stresses(self, points: Points) -> Array:
        """The three membrane stresses, then bending at the outer face: (6, point, unknown)."""
        strains, half = self.strains(points), self.mesh.thickness[points.element, None, None] / 2
        law = self.tank.elastic_modulus * _PLANE_STRESS
        both = np.concatenate([law @ strains[:, :3], half * law @ strains[:, 3:]], axis=1)
        return np.stack([self.mesh.spread(points, both[:, index]) for index in range(6)])

    @cached_property
    def stiffness(self) -> Array:
        """That of the wall and its rings."""
        points = self.mesh.gauss(4)
        strains, thickness = self.strains(points), self.mesh.thickness[points.element, None, None]
        forces = np.concatenate(
            [
                thickness * _PLANE_STRESS @ strains[:, :3],
                thickness**3 / 12 * _PLANE_STRESS @ strains[:, 3:],
            ],
            axis=1,
        )
        matrix = self.mesh.assembled(points, strains.swapaxes(1, 2) @ forces)
        for ring in (*self.shell.rings, *self._roof):
            node = self.mesh.at_node(float(ring.height))
            stretch, bend = self.strains(node)[0, [1, 4]]
            block = ring.area * np.outer(stretch, stretch)
            block += ring.second_moment * np.outer(bend, bend)
            first = STRIDE * node.element[0]
            matrix[first : first + len(block), first : first + len(block)] += block
        return self.tank.elastic_modulus * matrix

    @cached_property
    def dry_mass(self) -> Array:
        """That of the wall, its rings and the roof."""
        mesh, tank = self.mesh, self.tank
        points = mesh.gauss(4)
        parts = [(points, mesh.thickness[points.element])]
        parts += [(mesh.at_node(float(r.height)), np.full(1, r.area)) for r in self.shell.rings]
        matrix = np.zeros((mesh.size, mesh.size))
        for places, section in parts:
            shapes = np.stack([mesh.local(places, which) for which in (U, V, W)], axis=1)
            blocks = section[:, None, None] * shapes.swapaxes(1, 2) @ shapes
            matrix += tank.steel_density * mesh.assembled(places, blocks)
        if self.waves < 2:
            u, v = (mesh.shape(mesh.at_node(mesh.nodes[-1]), which)[0] for which in (U, V))
            # The roof's centre rises and falls with the rim, or sways and tilts with it.
            centre = -v - tank.roof_rise * u / tank.radius if self.waves else u
            around = (1 if self.waves else 2) * np.pi * tank.radius
            matrix += tank.roof_mass / around * np.outer(centre, centre)
        return matrix

    @cached_property
    def wet(self) -> Points:
        """The points that integrate over the wetted wall."""
        return self.mesh.gauss(_LIQUID_ORDER, up_to=float(self.tank.depth))

    def load(self, pressure: Array) -> Array:
        """The forces of an outward ``pressure`` [Pa] whose rows are the :attr:`wet` points."""
        return self._wet_shape.T @ pressure

    def pressure(self, heights: Array) -> Array:
        """The liquid's pressure at ``heights`` from an inward acceleration of each unknown.

        It is that of potential flow over a rigid floor, with no pressure at the surface.
        """
        depth, radius, n = float(self.tank.depth), self.tank.radius, self.waves
        if not depth:
            return np.zeros((len(heights), self.mesh.size))
        roots = (np.arange(_LIQUID_TERMS) + 0.5) * np.pi / depth
        argument = roots * radius
        slope = special.ive(n + 1, argument) / special.ive(n, argument) + n / argument
        terms = self.load(np.cos(np.outer(self.wet.height, roots))) / (roots * slope)
        shapes = np.cos(np.outer(np.minimum(heights, depth), roots))
        return 2 * self.tank.liquid_density / depth * shapes @ terms.T

    @cached_property
    def mass(self) -> Array:
        """With the liquid's."""
        added = self.load(self.pressure(self.wet.height))
        return self.dry_mass + (added + added.T) / 2

    def solve(self, loads: Array) -> Array:
        """The displacements under static ``loads``, which run along the first axis."""
        found, free = np.zeros(loads.shape), self.free
        found[free] = linalg.cho_solve(
            linalg.cho_factor(self.stiffness[np.ix_(free, free)]), loads[free]
        )
        return found

    def modes(self, count: int) -> tuple[Array, Array]:
        """The lowest circular frequencies, and the shapes of unit modal mass as columns."""
        kept = np.ix_(self.free, self.free)
        last = len(self.free) - 1
        # Inverted, so that the lowest modes are the largest eigenvalues, and the most accurate.
        inverse, vectors = linalg.eigh(
            self.mass[kept], self.stiffness[kept], subset_by_index=(last + 1 - count, last)
        )
        shapes = np.zeros((self.mesh.size, count))
        shapes[self.free] = vectors / np.sqrt(inverse)
        return inverse[::-1] ** -0.5, shapes[:, ::-1]

    @cached_property
    def _wet_shape(self) -> Array:
        return self.wet.weight[:, None] * self.mesh.shape(self.wet, W)

    @property
    def _roof(self) -> list[Ring]:
        """A bar as thick as the radius, which is rigid in effect."""
        radius = self.tank.radius
        ring = Ring(height=self.mesh.nodes[-1], area=radius**2, second_moment=radius**4 / 12)
        return [ring] * (self.shell.top == "held")
