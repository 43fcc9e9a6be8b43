"""The wall of one anchored tank as a shell: its modes, stresses and nearness to buckling."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from uq._types import Array
from uq.errors import InputError, require_count
from uq.motions.record import Motion
from uq.tanks import blocks, capacities
from uq.tanks.shell import _kernel as kernel
from uq.tanks.shell._kernel import HOOP, MERIDIONAL, MERIDIONAL_BENDING, PRESSURE, RADIAL, SHEAR
from uq.tanks.shell.description import Shell
from uq.tanks.shell.harmonic import Harmonic
from uq.tanks.shell.mesh import Mesh, Points, W
from uq.tanks.shell.secondary import Secondary
from uq.tanks.shell.shaking import WALL_MODES, Shaking, at_rest, shaking
from uq.tanks.tank import Tank

UNITS = {
    "radial_displacement": "m",
    "meridional_stress": "Pa",
    "hoop_stress": "Pa",
    "von_mises": "Pa",
    "surface_stress": "Pa",
    "diamond_buckling": "1",
    "secondary_buckling": "1",
    "elephant_foot": "1",
    "foot_compression": "1",
    "foot_hoop": "1",
}
_QUANTITIES = {
    "meridional_stress": "Pa",
    "hoop_stress": "Pa",
    "shear_stress": "Pa",
    "meridional_bending": "Pa",
    "hoop_bending": "Pa",
    "pressure": "Pa",
    "radial_displacement": "m",
}
# Looking at a sine 40 times a cycle misses its peak by 0.3% at most.
_LOOKS_PER_CYCLE, _MOST_SUBSTEPS = 40, 16


@dataclass(frozen=True, eq=False)
class Wall:
    """Thin-shell elements along the height, Fourier harmonics round it, and potential flow inside.

    >>> import uq
    >>> tank = uq.Tank(
    ...     radius=10.0, courses=(uq.Course(height=10.0, thickness=0.01),), fill=1.0,
    ...     liquid_density=1000.0, elastic_modulus=210e9, yield_strength=275e6,
    ...     base_thickness=0.008, friction=None, shell=uq.Shell(top="open"),
    ... )
    >>> round(Wall.from_tank(tank).impulsive_period, 2)
    0.14
    """

    tank: Tank
    shell: Shell
    mesh: Mesh
    wall_modes: int = WALL_MODES

    @classmethod
    def from_tank(cls, tank: Tank) -> "Wall":
        """The wall of one tank that has a ``shell``."""
        if tank.shell is None or tank.shape:
            raise InputError(
                "give one tank, with shell=uq.Shell(...). For arrays of tanks, use uq.peak_demands."
            )
        rings = [float(ring.height) for ring in tank.shell.rings]
        return cls(tank, tank.shell, Mesh.from_tank(tank, rings, tank.shell.refinement))

    @property
    def impulsive_period(self) -> float:
        """That of the first mode with one wave round the wall [s], with the liquid."""
        return float(2 * np.pi / self._sway.frequencies[0])

    def modes(self, waves: int, count: int = 3, *, dry: bool = False) -> xr.Dataset:
        """The ``frequency`` [Hz] and ``radial`` shape of the lowest modes with these ``waves``.

        They are those of the unstressed wall, with its liquid unless ``dry``.
        """
        require_count("waves", waves, 0)
        require_count("count", count, 1)
        if count > len(self.mesh.course):
            raise InputError(f"this mesh resolves {len(self.mesh.course)} modes. Refine it.")
        tank = replace(self.tank, fill=0.0) if dry else self.tank
        frequencies, shapes = Harmonic(tank, self.shell, self.mesh, waves).modes(count)
        radial = self.mesh.shape(self._stations, W) @ shapes
        radial /= radial[np.abs(radial).argmax(axis=0), np.arange(count)]
        return xr.Dataset(
            {
                "frequency": ("mode", frequencies / (2 * np.pi), {"units": "Hz"}),
                "radial": (("station", "mode"), radial),
            },
            self._coords | {"mode": np.arange(1, count + 1)},
        )

    @property
    def at_rest(self) -> xr.Dataset:
        """The stresses under the liquid and the steel's weight. Tension is positive."""
        return self._labelled(("station",), self._rest.T, {})

    def history(self, motion: Motion, *, angle: float = 0.0) -> xr.Dataset:
        """The same in time, on the meridian at ``angle`` [rad] from the first component."""
        blocks.checked_scales(motion, 1.0)
        (x, y, z), step = self._histories(motion)
        cosine, sine, effects = math.cos(angle), math.sin(angle), self._sway.effects
        values = effects @ (cosine * x + sine * y)
        values[:, SHEAR] = effects[:, SHEAR] @ (sine * x - cosine * y)
        values += self._rest[..., None] + self._upward(motion) @ z
        time = {"time": step * np.arange(x.shape[1])}
        return self._labelled(("station", "time"), values.swapaxes(0, 1), time)

    def envelopes(self, motion: Motion, scales: ArrayLike = 1.0) -> xr.Dataset:
        """Each demand's peak over time and round the wall, by station and scale.

        docs/shell.md defines them. ``secondary_buckling`` belongs to the whole wall, and is spread
        over it in the buckle's shape; its attribute ``waves`` counts the buckles round it.
        """
        factors = np.ravel(blocks.checked_scales(motion, scales))
        found, waves = self._envelopes(motion, factors)
        data = {n: (("station", "scale"), found[n], {"units": unit}) for n, unit in UNITS.items()}
        labelled = xr.Dataset(data, self._coords | {"scale": factors})
        labelled["secondary_buckling"].attrs["waves"] = waves
        return labelled

    def peaks(self, motion: Motion, scales: ArrayLike = 1.0) -> dict[str, Array]:
        """The greatest of each envelope, in the shape of ``scales``."""
        factors = blocks.checked_scales(motion, scales)
        found = self._envelopes(motion, factors.ravel())[0]
        return {name: found[name].max(axis=0).reshape(factors.shape) for name in UNITS}

    def _envelopes(self, motion: Motion, scales: Array) -> tuple[dict[str, Array], int]:
        if (scales < 0).any():
            raise InputError(
                "scales must be 0 or more. To reverse a motion, use motion.scaled(-1)."
            )
        histories, _ = self._histories(motion)
        sway, upward, rest = self._sway.effects, self._upward(motion), self._rest
        rows = [self._rows(effects) for effects in (sway, upward)]
        flat = [one.reshape(one.shape[0] * one.shape[1], one.shape[2]) for one in rows]
        peaks, instants = kernel.row_peaks(*flat, *histories)
        peaks, instants = (one.reshape(rows[0].shape[:2]) for one in (peaks, instants))
        outward, inward, compression, hoop, rise, drop, suction = peaks.T[:7, :, None]
        states = np.stack(
            [
                np.einsum("sqm,msi->siq", effects, history[:, instants])
                for effects, history in zip((sway, sway, upward), histories, strict=True)
            ],
            axis=2,
        )
        combined = kernel.combined_peaks(rest, states, self._strengths, scales)
        compression = scales * compression - rest[:, MERIDIONAL, None]
        least = np.maximum(rest[:, PRESSURE, None] - scales * drop, 0)
        elastic = capacities.elastic_buckling_stress(self.tank, least, self._thickness[:, None])
        buckle = self._secondary.buckle(self._stations.height, suction[:, 0])
        return {
            "radial_displacement": scales * np.maximum(outward, inward),
            "meridional_stress": compression,
            "hoop_stress": rest[:, HOOP, None] + scales * hoop,
            "von_mises": combined[kernel.VON_MISES],
            "surface_stress": combined[kernel.SURFACE],
            "diamond_buckling": compression / elastic,
            "secondary_buckling": buckle.ratio * np.outer(buckle.shape, scales),
            "elephant_foot": combined[kernel.FOOT],
            "foot_compression": compression / self._strengths[:, :1],
            "foot_hoop": ((rest[:, PRESSURE, None] + scales * rise) / self._strengths[:, 1:]) ** 2,
        }, buckle.waves

    def _rows(self, effects: Array) -> Array:
        """The sums whose peaks are wanted. The last few only show when the combined peaks come."""
        m, h, w, p = (effects[:, index] for index in (MERIDIONAL, HOOP, RADIAL, PRESSURE))
        # In linear theory a trough sucks at the wall, where in truth it leaves it dry.
        impulsive = h * (np.arange(h.shape[1]) <= self.wall_modes)
        feet = [k * p / self._strengths[:, 1:] - m / self._strengths[:, :1] for k in (0.7, 1.3, 2)]
        bending, shear = effects[:, MERIDIONAL_BENDING], effects[:, SHEAR]
        rows = [w, -w, -m, h, p, -p, -impulsive, 2 * h - m, h - m, *feet, shear, bending, -bending]
        return np.stack(rows, axis=1)

    def _histories(self, motion: Motion) -> tuple[tuple[Array, Array, Array], float]:
        """Those of the three components, which may be nil, and their time step."""
        sway, vertical = self._sway, motion.vertical
        quickest = max(sway.frequencies[0], self._breathing.frequencies[0] if vertical else 0)
        wanted = math.ceil(_LOOKS_PER_CYCLE * motion.dt * quickest / (2 * np.pi))
        step = motion.dt / min(wanted, _MOST_SUBSTEPS)
        records = [*motion.components, *([vertical] if vertical else [])]
        tail = min(blocks.LEAST_TAIL + np.pi / sway.frequencies.min(), blocks.LONGEST_TAIL)
        time = np.arange(0, max(len(one.acceleration) * one.dt for one in records) + tail, step)
        grounds = [
            np.interp(
                time, one.dt * np.arange(len(one.acceleration) + 1), np.append(one.acceleration, 0)
            )
            for one in records
        ]
        x, *others = (sway.history(ground, step) for ground in grounds[: len(motion.components)])
        z = self._breathing.history(grounds[-1], step) if vertical else np.empty((0, len(time)))
        return (x, others[0] if others else np.zeros(x.shape), z), step

    def _upward(self, motion: Motion) -> Array:
        return self._breathing.effects if motion.vertical else np.empty((*self._rest.shape, 0))

    @cached_property
    def _stations(self) -> Points:
        return self.mesh.stations()

    @cached_property
    def _thickness(self) -> Array:
        return self.mesh.thickness[self._stations.element]

    @cached_property
    def _strengths(self) -> Array:
        unpressurised = capacities.elephant_foot_stress(self.tank, 0.0, self._thickness)
        bursting = 1 / capacities.hoop_share(self.tank, 1.0, self._thickness)
        return np.column_stack([unpressurised, bursting])

    @cached_property
    def _rest(self) -> Array:
        return at_rest(Harmonic(self.tank, self.shell, self.mesh, 0), self._stations)

    @cached_property
    def _sway(self) -> Shaking:
        return self._shaking(1)

    @cached_property
    def _breathing(self) -> Shaking:
        return self._shaking(0)

    def _shaking(self, waves: int) -> Shaking:
        harmonic = Harmonic(self.tank, self.shell, self.mesh, waves)
        return shaking(harmonic, self._stations, self.wall_modes)

    @cached_property
    def _secondary(self) -> Secondary:
        heights, typical = self._stations.height, np.abs(self._sway.effects[:, HOOP, 1])
        tension = np.maximum(self._rest[:, HOOP], 0)
        return Secondary.of(self.tank, self.shell, self.mesh, heights, tension, typical)

    @property
    def _coords(self) -> dict[str, object]:
        return {
            "height": ("station", self._stations.height, {"units": "m"}),
            "course": ("station", self.mesh.course[self._stations.element] + 1),
            "thickness": ("station", self._thickness, {"units": "m"}),
        }

    def _labelled(self, dims: tuple[str, ...], values: Array, more: dict[str, Any]) -> xr.Dataset:
        named = zip(_QUANTITIES.items(), values, strict=True)
        data = {name: (dims, one, {"units": unit}) for (name, unit), one in named}
        return xr.Dataset(data, {**self._coords, **more})
