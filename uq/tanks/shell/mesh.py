"""Elements along the wall's height, and their shape functions.

A node has the axial, circumferential and radial displacements u, v and w, and the slope w'. Inside
an element u and v have two more values each, so that all three are cubic and the wall does not
lock where it bends without stretching.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre, polynomial
from numpy.typing import NDArray

from uq._types import Array
from uq.tanks.tank import Tank

U, V, W, SLOPE = range(4)
STRIDE, PER_ELEMENT = 8, 12

# Sizes at the foot, a ring and a step, in units of sqrt(R t), and their growth with distance.
_AT_FOOT, _AT_RING, _AT_STEP, _GROWTH = 0.12, 0.2, 0.6, 0.45
_LEAST_ELEMENTS = 24
# A ring nearer than this to a node, in the same units, is put on it.
_SAME_PLACE = 0.1
_LAGRANGE = np.linalg.inv(polynomial.polyvander(np.linspace(0, 1, 4), 3))
_HERMITE = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [-3, -2, 3, -1], [2, 1, -2, 1]], dtype=float)
_PLACES = {U: [0, 4, 5, 8], V: [1, 6, 7, 9], W: [2, 3, 10, 11]}


@dataclass(frozen=True, eq=False)
class Points:
    """Places on the wall: each one's ``element``, its ``height`` [m], and a ``weight`` [m]."""

    element: NDArray[np.intp]
    height: Array
    weight: Array


@dataclass(frozen=True, eq=False)
class Mesh:
    """The heights of the ``nodes`` [m], and each element's ``course`` and ``thickness`` [m]."""

    nodes: Array
    course: NDArray[np.intp]
    thickness: Array

    @classmethod
    def from_tank(cls, tank: Tank, rings: list[float], refinement: float) -> "Mesh":
        """Short elements where the wall bends: at its foot, its steps and these ``rings`` [m]."""
        thickness = np.array([course.thickness for course in tank.courses], dtype=float)
        tops = np.cumsum([float(course.height) for course in tank.courses])
        length = float(np.sqrt(tank.radius * thickness.min()))
        marks = [0.0, *tops]
        for height in rings:
            if np.abs(np.subtract(marks, height)).min() > _SAME_PLACE * length:
                marks.append(height)
        marks.sort()
        places = np.array([0.0, *rings, *tops])
        least = length * np.repeat([_AT_FOOT, _AT_RING, _AT_STEP], [1, len(rings), len(tops)])
        nodes = [0.0]
        for low, high in pairwise(marks):
            along = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, 201))) / 2
            middle = (along[1:] + along[:-1]) / 2
            size = (least + _GROWTH * np.abs(middle[:, None] - places)).min(axis=1)
            size = np.minimum(size, tops[-1] / _LEAST_ELEMENTS) / refinement
            count = np.append(0, np.cumsum(np.diff(along) / size))
            even = np.linspace(0, count[-1], int(np.ceil(count[-1] - 1e-6)) + 1)
            nodes += [*np.interp(even[1:-1], count, along), high]
        heights = np.array(nodes)
        course = np.searchsorted(tops, (heights[1:] + heights[:-1]) / 2)
        return cls(heights, course, thickness[course])

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return STRIDE * len(self.course) + 4

    def gauss(self, order: int, *, up_to: float = np.inf) -> Points:
        """Points that integrate over the wall, or over its part below ``up_to`` [m]."""
        element = np.flatnonzero(self.nodes[:-1] < up_to)
        low = self.nodes[element, None]
        half = (np.minimum(self.nodes[element + 1, None], up_to) - low) / 2
        place, weight = legendre.leggauss(order)
        heights = low + half * (place + 1)
        return Points(np.repeat(element, order), heights.ravel(), (half * weight).ravel())

    def stations(self) -> Points:
        """Every node, and twice where two courses meet, since the stresses jump there."""
        last = np.flatnonzero(np.diff(self.course, append=-1))
        element = np.append(np.arange(len(self.course)), last)
        height = np.append(self.nodes[:-1], self.nodes[last + 1])
        order = np.lexsort((height, element))
        return Points(element[order], height[order], np.zeros(len(order)))

    def at_node(self, height: float) -> Points:
        """The node nearest to a ``height`` [m], as one point."""
        node = int(np.abs(self.nodes - height).argmin())
        return Points(np.array([max(node - 1, 0)]), self.nodes[[node]], np.ones(1))

    def local(self, points: Points, which: int, derivative: int = 0) -> Array:
        """U, V or W, or a derivative in height, from the element's unknowns: (point, 12)."""
        length = np.diff(self.nodes)[points.element, None]
        place = (points.height - self.nodes[points.element]) / length[:, 0]
        powers = polynomial.polyder(_HERMITE if which == W else _LAGRANGE, derivative)
        values = polynomial.polyval(place, powers).T / length**derivative
        if which == W:
            values[:, 1::2] *= length
        rows = np.zeros((len(place), PER_ELEMENT))
        rows[:, _PLACES[which]] = values
        return rows

    def spread(self, points: Points, rows: Array) -> Array:
        """Such rows, over all the unknowns."""
        whole = np.zeros((len(rows), self.size))
        np.put_along_axis(whole, self._unknowns(points), rows, axis=1)
        return whole

    def shape(self, points: Points, which: int) -> Array:
        """U, V or W at the points, from all the unknowns."""
        return self.spread(points, self.local(points, which))

    def assembled(self, points: Points, blocks: Array) -> Array:
        """The sum of one weighted 12 x 12 block for each point."""
        place = self._unknowns(points)
        flat = (place[:, :, None] * self.size + place[:, None]).ravel()
        summed = np.bincount(flat, (points.weight[:, None, None] * blocks).ravel(), self.size**2)
        return summed.reshape(self.size, self.size)

    def _unknowns(self, points: Points) -> NDArray[np.intp]:
        return STRIDE * points.element[:, None] + np.arange(PER_ELEMENT)
