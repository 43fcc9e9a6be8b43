"""The stick model: impulsive and convective masses on a fixed or a sliding base.

It is Eq. 9 of Iervolino, Fabbrocino and Manfredi (2004), with viscous damping and with friction
on the whole weight.
"""

import math
from dataclasses import dataclass, fields

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from uq._types import Array, Value
from uq.constants import GRAVITY
from uq.errors import InputError
from uq.motions.record import Motion
from uq.tanks import _stick_kernel as kernel
from uq.tanks.liquid import wave_per_acceleration
from uq.tanks.tank import Tank

_STEPS_PER_IMPULSIVE_PERIOD = 120
_STEPS_PER_SLIP_PERIOD = 20
_LEAST_TAIL = 2.0
# Only a film of liquid, millimetres deep, takes longer than this to reach its next crest [s].
_LONGEST_TAIL = 300.0
_NO_HISTORY = np.empty((0, 0, 0))


@dataclass(frozen=True, eq=False, kw_only=True)
class Oscillator:
    """A ``mass`` [kg] at ``height`` [m] on a spring, with its ``period`` [s] and ``damping``.

    ``pressure`` [Pa per m/s2] is what its acceleration adds at the foot of the wall.
    """

    mass: Value
    height: Value
    period: Value
    damping: Value
    pressure: Value = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Stick:
    """Two oscillators on a base of ``base_mass`` [kg]. Any number may be an array of samples.

    ``friction`` is None for a fixed base. ``wave`` [m per m/s2] turns the convective
    pseudo-acceleration into a wave height.
    """

    impulsive: Oscillator
    convective: Oscillator
    base_mass: Value
    friction: Value | None
    wave: Value = 0.0

    @classmethod
    def from_tank(cls, tank: Tank) -> "Stick":
        """The wall and roof move with the impulsive liquid; all sloshing has the first period."""
        impulsive, convective = tank.liquid.impulsive, tank.liquid.convective
        mass = np.broadcast_to(impulsive.mass + tank.shell_mass, tank.shape)
        return cls(
            impulsive=Oscillator(
                mass=mass,
                height=(impulsive.mass * impulsive.height + tank.shell_moment) / mass,
                period=tank.impulsive_period,
                damping=tank.impulsive_damping,
                pressure=impulsive.base_pressure,
            ),
            convective=Oscillator(
                mass=convective.mass,
                height=convective.height,
                period=tank.sloshing_period,
                damping=tank.convective_damping,
                pressure=convective.base_pressure,
            ),
            base_mass=tank.base_mass,
            friction=tank.friction,
            wave=wave_per_acceleration(tank.radius),
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the set of samples: () for one."""
        numbers = [self.base_mass, self.wave, 0.0 if self.friction is None else self.friction]
        for part in (self.impulsive, self.convective):
            numbers += [getattr(part, field.name) for field in fields(part)]
        return np.broadcast_shapes(*map(np.shape, numbers))

    def substeps(self, dt: float, *, refinement: float = 1.0) -> NDArray[np.int64]:
        """For each sample, the steps into which a record's ``dt`` [s] is cut."""
        rate = _STEPS_PER_IMPULSIVE_PERIOD / self.impulsive.period
        if self.friction is not None:
            # While sliding, the light base vibrates against the impulsive mass.
            quicker = np.sqrt(1 + self.impulsive.mass / self.base_mass)
            # Its damping ratio grows by the same factor, and a strong damper needs a shorter step.
            steps = np.maximum(_STEPS_PER_SLIP_PERIOD, 50 * self.impulsive.damping * quicker)
            rate = np.maximum(rate, steps * quicker / self.impulsive.period)
        if not np.all(np.isfinite(rate) & (np.asarray(rate) * refinement > 0)):
            raise InputError("the impulsive period, base mass and refinement must be above 0.")
        return np.broadcast_to(np.ceil(dt * rate * refinement).astype(np.int64), self.shape)

    def peaks(
        self, motion: Motion, scales: ArrayLike = 1.0, *, refinement: float = 1.0
    ) -> dict[str, Array]:
        """Peak demands under ``motion`` times each of ``scales``; shape (*samples, *scales).

        They are ``sliding`` [m], ``overturning_moment`` [N m] just above the base plate,
        ``dynamic_pressure`` [Pa] at the wall's foot, and ``wave_height`` [m]. Under a pair of
        components each is the peak of the resultant. ``refinement`` divides the time step.
        """
        factors = np.asarray(scales, dtype=float)
        if not np.isfinite(factors).all():
            raise InputError(f"scales must be finite, not {factors.tolist()}.")
        if self.friction is None:
            # A fixed base is linear: one analysis serves every scale.
            peaks = self._run(motion, np.ones(1), refinement) * np.abs(factors.ravel())
        else:
            peaks = self._run(motion, factors.ravel(), refinement)
        shaped = peaks.reshape(-1, *self.shape, *factors.shape)
        return dict(zip(kernel.OUTPUTS, shaped, strict=True))

    def history(self, motion: Motion, *, refinement: float = 1.0) -> xr.Dataset:
        """One sample's signed demands, with dimensions (component, time [s])."""
        if math.prod(self.shape) != 1:
            raise InputError(f"a history is of one tank, but there are {math.prod(self.shape)}.")
        substeps = self.substeps(motion.dt, refinement=refinement).item()
        ground, step = _with_tail(motion, self._tails().item()), motion.dt / substeps
        values = np.empty((len(ground), len(kernel.OUTPUTS), (ground.shape[1] - 1) * substeps))
        kernel.march(self._coefficients(np.full(self.shape, step)), ground, substeps, values)
        return xr.Dataset(
            {name: (("component", "time"), values[:, i]) for i, name in enumerate(kernel.OUTPUTS)},
            coords={
                "component": [record.name for record in motion.components],
                "time": step * np.arange(values.shape[-1]),
            },
        )

    def _run(self, motion: Motion, factors: Array, refinement: float) -> Array:
        """Peaks of shape (output, sample, scale). A sample's step depends on itself alone."""
        substeps = self.substeps(motion.dt, refinement=refinement)
        lanes = np.repeat(self._coefficients(motion.dt / substeps), len(factors), axis=1)
        lanes[kernel.SCALE] *= np.tile(factors, substeps.size)
        counts, tails = (np.repeat(a.ravel(), len(factors)) for a in (substeps, self._tails()))
        peaks = np.empty((len(kernel.OUTPUTS), len(counts)))
        for count in np.unique(counts).tolist():
            members = np.flatnonzero(counts == count)
            for start in range(0, len(members), kernel.LANES):
                block = members[start : start + kernel.LANES]
                tail = float(tails[block].max())
                peaks[:, block] = _run_to_rest(lanes[:, block], motion, count, tail)
        return peaks.reshape(len(peaks), substeps.size, len(factors))

    def _tails(self) -> Array:
        """Free vibration [s] after the record: long enough for the next sloshing crest."""
        period = np.where(np.isfinite(self.convective.period), self.convective.period, 0.0)
        return np.broadcast_to(np.minimum(_LEAST_TAIL + period / 2, _LONGEST_TAIL), self.shape)

    def _coefficients(self, step: Array) -> Array:
        """The kernel's rows for time steps ``step``, shape (row, sample)."""
        first, second = self.impulsive, self.convective
        weight = GRAVITY * (first.mass + second.mass + self.base_mass)
        friction = np.inf if self.friction is None else self.friction
        rows = np.empty((kernel.COEFFICIENTS, *self.shape))
        rows[kernel.SCALE] = step**2
        rows[kernel.STIFFNESS_I], rows[kernel.DAMPING_I] = _leapfrog_spring(first, step)
        rows[kernel.STIFFNESS_C], rows[kernel.DAMPING_C] = _leapfrog_spring(second, step)
        rows[kernel.MASS_RATIO_I] = first.mass / self.base_mass
        rows[kernel.MASS_RATIO_C] = second.mass / self.base_mass
        rows[kernel.GRIP] = friction * weight / self.base_mass * step**2
        rows[kernel.MOMENT_I] = first.mass * first.height / step**2
        rows[kernel.MOMENT_C] = second.mass * second.height / step**2
        rows[kernel.PRESSURE_I] = first.pressure / step**2
        rows[kernel.PRESSURE_C] = second.pressure / step**2
        rows[kernel.WAVE] = self.wave * (2 * np.pi / second.period) ** 2
        if np.isnan(rows).any() or not np.all(rows[kernel.GRIP] > 0):
            raise InputError("the stick's numbers must all be finite, and its friction above 0.")
        return rows.reshape(kernel.COEFFICIENTS, -1)


def _leapfrog_spring(oscillator: Oscillator, step: Array) -> tuple[Array, Array]:
    """Stiffness and damping for one step. The sine cancels leapfrog's error in the period."""
    angle = 2 * np.pi / oscillator.period * step
    return 4 * np.sin(angle / 2) ** 2, 2 * oscillator.damping * angle


def _with_tail(motion: Motion, tail: float) -> Array:
    return np.pad(motion.acceleration, ((0, 0), (0, math.ceil(tail / motion.dt))))


def _run_to_rest(lanes: Array, motion: Motion, substeps: int, tail: float) -> Array:
    """Run a block. Lanes that are still sliding at its end run again, with a longer tail."""
    ground = _with_tail(motion, tail)
    peaks = kernel.march(np.ascontiguousarray(lanes), ground, substeps, _NO_HISTORY)
    moving = peaks[0] < 0
    if moving.any() and tail < _LONGEST_TAIL:
        peaks[:, moving] = _run_to_rest(lanes[:, moving], motion, substeps, 3 * tail)
    else:
        peaks[0, moving] = np.nan
    return peaks
