"""The liquid's surface in several modes: free, or coupled to a floating roof.

The roof's model is that of Shabani and Golzar (2012), as Eq. 42 of Caprinozzi (2021). The tank is
rigid and moves with the ground. docs/floating-roofs.md gives the equations.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import linalg, special

from uq._types import Array
from uq.constants import GRAVITY
from uq.errors import InputError
from uq.motions.record import Motion
from uq.motions.spectra import oscillator_steps
from uq.tanks import _sloshing_kernel as kernel
from uq.tanks import blocks
from uq.tanks.plate import PlateModes, liquid_roots, plate_modes
from uq.tanks.roof import require_modes
from uq.tanks.tank import Tank

_STEPS_PER_FIRST_PERIOD, _STEPS_PER_LAST_PERIOD = 150, 24
# Modes that are stiffer than this allows for only follow the ground.
_MOST_SUBSTEPS = 8
# The edge also follows the ground's own displacement, whose peaks must not be missed [s].
_LONGEST_STEP = 0.0501
# The modes beat, so the highest crest can come some cycles after the record.
_FREE_PERIODS = 3
_NO_HISTORY = np.empty((0, 0, 0, 0))
_FILM = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class Surface:
    """One tank's modes, each with q'' + 2 ``damping`` ``omega`` q' + ``omega``^2 q = -``load`` a.

    ``shapes`` turns q into amplitudes of the ``plate``'s modes, or with no plate of the liquid's.
    ``stretching`` is the factor on the plate's membrane matrices. ``mass`` [kg] is the unit of the
    equations: the density times the area of the surface, times a metre.
    """

    radius: float
    mass: float
    omega: Array
    damping: Array
    load: Array
    shapes: Array
    plate: PlateModes | None = None
    stretching: float = 0.0

    def at(self, radius: ArrayLike) -> Array:
        """Each mode's displacement along the diameter of the shaking; shape (mode, *radius)."""
        x = np.asarray(radius) / self.radius
        if self.plate:
            return np.tensordot(self.shapes.T, self.plate.shapes(x), 1)
        roots = liquid_roots()[: len(self.omega)].reshape(-1, *[1] * x.ndim)
        own = special.j1(roots * x) / special.j1(roots) / np.sqrt((1 - 1 / roots**2) / 2)
        return np.tensordot(self.shapes.T, own, 1)

    @cached_property
    def membrane(self) -> Array:
        """The kernel's matrices: for no waves around the plate, for two, and their sum."""
        both = self.plate.membrane if self.plate else np.zeros((2, 0, 0))
        return self.stretching * np.array([*both, both.sum(axis=0)])

    def stretching_energy(self, bent: Array) -> Array:
        """Its value [J] for amplitudes [m] of the plate's bent modes, (..., component, mode)."""
        i, j = np.triu_indices(bent.shape[-1])
        x, y = bent[..., 0, :], bent[..., -1, :] * (bent.shape[-2] - 1)
        xx, yy = x[..., i] * x[..., j], y[..., i] * y[..., j]
        parts = (0, xx + yy), (1, xx - yy), (1, x[..., i] * y[..., j] + y[..., i] * x[..., j])
        return self.mass / 2 * np.sum([(s @ self.membrane[k]) * s for k, s in parts], axis=(0, -1))

    def peaks(self, motion: Motion, scales: Array, refinement: float) -> Array:
        """The highest point of the edge, for each of ``scales``."""
        states, step = self._linear(motion, refinement)
        if not self.stretching:
            return np.abs(scales) * np.linalg.norm(states[:, 0] @ self._edge, axis=-1).max()
        rest = self._arguments(step)
        return np.array([kernel.march(states, s, refinement, *rest, _NO_HISTORY) for s in scales])

    def states(self, motion: Motion, refinement: float) -> tuple[Array, float]:
        """The modes' positions and velocities, shape (time, 2, component, mode), and the step."""
        states, step = self._linear(motion, refinement)
        if not self.stretching:
            return states, step
        history = np.zeros_like(states)
        if math.isnan(kernel.march(states, 1.0, refinement, *self._arguments(step), history)):
            raise InputError("the deck stretches too far to be followed. Check the record's unit.")
        return history, step

    @cached_property
    def _edge(self) -> Array:
        if self.plate:
            return self.plate.edge @ self.shapes
        return self.at(self.radius)

    def _linear(self, motion: Motion, refinement: float) -> tuple[Array, float]:
        first, last = 2 * np.pi / self.omega[[0, -1]]
        longest = max(last / _STEPS_PER_LAST_PERIOD, motion.dt / _MOST_SUBSTEPS)
        longest = min(longest, first / _STEPS_PER_FIRST_PERIOD, _LONGEST_STEP)
        substeps = math.ceil(motion.dt * refinement / longest)
        stride = max(int(longest / refinement / motion.dt), 1)
        ground = blocks.with_tail(motion, min(_FREE_PERIODS * first, blocks.LONGEST_TAIL))
        states = kernel.linear(ground, self._transition(motion.dt / substeps), substeps, stride)
        return states, motion.dt * stride / substeps

    def _transition(self, step: float) -> Array:
        """The exact step of each mode's position and velocity, from those and a rising ground."""
        units = np.transpose([self.omega**2, self.omega, self.load, self.load])
        scaled = oscillator_steps(self.omega * step, self.damping)
        return scaled * units[:, None, :] / units[:, :2, None]

    def _arguments(self, step: float) -> tuple[float, Array, Array, Array, Array, Array]:
        free = [self._transition(step / 2**kernel.HALVINGS)[..., :2]]
        for _ in range(kernel.HALVINGS):
            free.insert(0, free[0] @ free[0])
        return step, np.array(free), self.shapes[1:], self._edge, self.membrane, self._stiffening

    @cached_property
    def _stiffening(self) -> Array:
        """For each bent mode at unit amplitude, a bound on the square of the added frequency."""
        bent = self.shapes[1:]
        assert self.plate is not None
        tangents = self.stretching * bent.T @ self.plate.tangents @ bent
        return np.abs(np.linalg.eigvalsh(tangents)).max(axis=-1)


@dataclass(frozen=True, eq=False)
class Sloshing:
    """The surfaces of a set of tanks of this ``shape``. Build it with :meth:`from_tank`."""

    shape: tuple[int, ...]
    _surfaces: tuple[Surface, ...]

    @classmethod
    def from_tank(cls, tank: Tank) -> "Sloshing":
        """The tank's floating roof on its liquid, or with no such roof its free surface."""
        if (roof := tank.floating_roof) is None:
            return cls.free_surface(tank, modes=tank.sloshing_modes)
        plate, density = roof.uniform_plate(tank.radius), tank.liquid_density
        numbers = (
            roof.damping,
            plate.poisson,
            plate.density * plate.thickness / density,
            plate.rigidity / (density * tank.radius**4),
            plate.stretching / (density * tank.radius**4) * roof.large_deflection,
        )
        return cls(tank.shape, tuple(_roofed(roof.modes, *one) for one in _each(tank, *numbers)))

    @classmethod
    def free_surface(cls, tank: Tank, *, modes: int) -> "Sloshing":
        """With no roof, and the convective damping in each mode. One mode is the codes' formula."""
        require_modes("modes", modes)
        return cls(
            tank.shape, tuple(_free(modes, *one) for one in _each(tank, tank.convective_damping))
        )

    @property
    def periods(self) -> Array:
        """Those of the modes [s] at small amplitudes; shape (*tanks, mode)."""
        return np.reshape([2 * np.pi / one.omega for one in self._surfaces], (*self.shape, -1))

    def peaks(self, motion: Motion, scales: ArrayLike = 1.0, *, refinement: float = 1.0) -> Array:
        """The highest rise [m] anywhere on the edge; shape (*tanks, *scales).

        ``refinement`` divides the time step.
        """
        factors = blocks.checked_scales(motion, scales)
        blocks.require_refinement(refinement)
        found = [one.peaks(motion, factors.ravel(), refinement) for one in self._surfaces]
        return np.reshape(found, (*self.shape, *factors.shape))

    def history(
        self,
        motion: Motion,
        *,
        radius: ArrayLike | None = None,
        angle: ArrayLike = 0.0,
        refinement: float = 1.0,
    ) -> xr.Dataset:
        """One tank's ``displacement`` [m], upwards, with dimensions (time [s], point).

        The points are at ``radius`` [m], by default the edge, and at ``angle`` [rad] from the first
        component towards the second. ``energy`` [J] is that of the roof and the sloshing liquid.
        """
        blocks.require_one(self.shape, motion)
        blocks.require_refinement(refinement)
        (one,) = self._surfaces
        radii, angles = _points(one.radius if radius is None else radius, angle, one.radius)
        states, step = one.states(motion, refinement)
        around = np.array([np.cos(angles), np.sin(angles)])[: states.shape[2]]
        displacement = (states[:, 0] @ one.at(radii) * around).sum(axis=1)
        energy = one.mass * ((one.omega * states[:, 0]) ** 2 + states[:, 1] ** 2).sum((1, 2)) / 2
        if one.stretching:
            energy += one.stretching_energy(states[:, 0] @ one.shapes[1:].T)
        return xr.Dataset(
            {"displacement": (("time", "point"), displacement), "energy": ("time", energy)},
            {
                "time": step * np.arange(len(states)),
                "radius": ("point", radii),
                "angle": ("point", angles),
            },
        )


def _each(tank: Tank, *more: ArrayLike) -> Array:
    """A row for each tank: its radius, depth over radius and liquid's density, then ``more``."""
    columns = tank.radius, tank.depth / tank.radius, tank.liquid_density, *more
    return np.transpose([np.broadcast_to(column, tank.shape).ravel() for column in columns])


def _inertia(radius: float, slenderness: float) -> Array:
    """The depth of liquid [m] that moves with each mode of the free surface."""
    return radius / (liquid_roots() * np.tanh(liquid_roots() * max(slenderness, _FILM)))


def _free(modes: int, radius: float, slenderness: float, density: float, damping: float) -> Surface:
    inertia, roots = _inertia(radius, slenderness)[:modes], liquid_roots()[:modes]
    tilt = radius / roots**2 / np.sqrt((1 - 1 / roots**2) / 2)
    return Surface(
        radius=radius,
        mass=density * np.pi * radius**2,
        omega=np.sqrt(GRAVITY / inertia),
        damping=np.full(modes, damping),
        load=tilt / np.sqrt(inertia) * (slenderness > 0),
        shapes=np.diag(inertia**-0.5),
    )


def _roofed(
    modes: int,
    radius: float,
    slenderness: float,
    density: float,
    damping: float,
    poisson: float,
    draught: float,
    bending: float,
    stretching: float,
) -> Surface:
    plate = plate_modes(modes, poisson)
    mass = (
        draught * np.eye(modes)
        + plate.on_liquid * _inertia(radius, slenderness) @ plate.on_liquid.T
    )
    # Solved for 1 / omega^2, which keeps the slow modes exact however stiff the others are.
    inverse, shapes = linalg.eigh(mass, np.diag(GRAVITY + bending * plate.roots**4))
    omega = inverse[::-1] ** -0.5
    shapes, low, high = shapes[:, ::-1] * omega, omega[0], omega[min(2, modes - 1)]
    return Surface(
        radius=radius,
        mass=density * np.pi * radius**2,
        omega=omega,
        damping=damping * (low * high / omega + omega) / (low + high),
        load=radius / 2 * shapes[0] * (slenderness > 0),
        shapes=np.ascontiguousarray(shapes),
        plate=plate,
        stretching=stretching * (modes > 1),
    )


def _points(radius: ArrayLike, angle: ArrayLike, edge: float) -> list[Array]:
    given = [np.atleast_1d(np.asarray(one, dtype=float)) for one in (radius, angle)]
    if any(one.ndim > 1 for one in given) or len({len(one) for one in given} - {1}) > 1:
        raise InputError("radius and angle must be numbers, or lists of one length.")
    radii, angles = np.broadcast_arrays(*given)
    if not ((radii >= 0) & (radii <= edge) & np.isfinite(angles)).all():
        raise InputError(f"each point needs a radius from 0 to {edge:g} m, and a finite angle.")
    return [radii, angles]
