"""The stick model: impulsive and convective masses on a fixed or a sliding base.

It is Eq. 9 of Iervolino, Fabbrocino and Manfredi (2004), with viscous damping and with friction
on the whole weight.
"""

from dataclasses import dataclass
from types import ModuleType

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from uq._types import Array, Value
from uq.constants import GRAVITY
from uq.errors import InputError
from uq.motions.record import Motion
from uq.tanks import _stick_kernel as kernel
from uq.tanks import blocks
from uq.tanks.liquid import wave_per_acceleration
from uq.tanks.samples import as_arrays, shape_of
from uq.tanks.tank import Tank

_STEPS_PER_IMPULSIVE_PERIOD = 120
_STEPS_PER_SLIP_PERIOD = 20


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

    def __post_init__(self) -> None:
        as_arrays(self)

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
        return shape_of(self)

    def substeps(self, dt: float, *, refinement: float = 1.0) -> NDArray[np.int64]:
        """For each sample, the steps into which a record's ``dt`` [s] is cut."""
        blocks.require_refinement(refinement)
        rate = _STEPS_PER_IMPULSIVE_PERIOD / self.impulsive.period
        if self.friction is not None:
            # While sliding, the light base vibrates against the impulsive mass.
            quicker = np.sqrt(1 + self.impulsive.mass / self.base_mass)
            # Its damping ratio grows by the same factor, and a strong damper needs a shorter step.
            steps = np.maximum(_STEPS_PER_SLIP_PERIOD, 50 * self.impulsive.damping * quicker)
            rate = np.maximum(rate, steps * quicker / self.impulsive.period)
        if not np.all(np.isfinite(rate) & (np.asarray(rate) > 0)):
            raise InputError("the impulsive period and the base mass must be above 0.")
        return np.broadcast_to(np.ceil(dt * rate * refinement).astype(np.int64), self.shape)

    def peaks(
        self, motion: Motion, scales: ArrayLike = 1.0, *, refinement: float = 1.0
    ) -> dict[str, Array]:
        """Peak demands under ``motion`` times each of ``scales``; shape (*samples, *scales).

        They are ``sliding`` [m], ``overturning_moment`` [N m] just above the base plate,
        ``dynamic_pressure`` [Pa] at the wall's foot, and ``wave_height`` [m]. Under a pair of
        components each is the peak of the resultant. ``refinement`` divides the time step.
        """
        factors = blocks.checked_scales(motion, scales)
        substeps = self.substeps(motion.dt, refinement=refinement)
        rows = stick_coefficients(self, motion.dt / substeps)
        # A fixed base is linear: one analysis serves every scale.
        run = np.ones(1) if self.friction is None else factors.ravel()
        peaks = blocks.run_blocks(kernel.march, rows, substeps, free_vibration(self), motion, run)
        if self.friction is None:
            peaks = peaks * np.abs(factors.ravel())
        shaped = peaks.reshape(-1, *self.shape, *factors.shape)
        return dict(zip(kernel.OUTPUTS, shaped, strict=True))

    def history(self, motion: Motion, *, refinement: float = 1.0) -> xr.Dataset:
        """One sample's signed demands, with dimensions (component, time [s])."""
        blocks.require_one(self.shape, motion)
        substeps = self.substeps(motion.dt, refinement=refinement).item()
        rows = stick_coefficients(self, np.full(self.shape, motion.dt / substeps))
        values, coords = blocks.run_history(
            kernel.march, rows, substeps, free_vibration(self).item(), motion, len(kernel.OUTPUTS)
        )
        named = zip(kernel.OUTPUTS, values, strict=True)
        return xr.Dataset({name: (("component", "time"), one) for name, one in named}, coords)


def free_vibration(stick: Stick) -> Array:
    """Free vibration [s] after the record: long enough for the next sloshing crest."""
    period = np.where(np.isfinite(stick.convective.period), stick.convective.period, 0.0)
    return np.broadcast_to(
        np.minimum(blocks.LEAST_TAIL + period / 2, blocks.LONGEST_TAIL), stick.shape
    )


def stick_coefficients(stick: Stick, step: Array) -> Array:
    """The kernel's rows for time steps ``step``, shape (row, sample)."""
    weight = GRAVITY * (stick.impulsive.mass + stick.convective.mass + stick.base_mass)
    friction = np.inf if stick.friction is None else stick.friction
    rows = oscillator_rows(kernel, stick, step)
    rows[kernel.GRIP] = friction * weight / stick.base_mass * step**2
    if np.isnan(rows).any() or not np.all(rows[kernel.GRIP] > 0):
        raise InputError("the stick's numbers must all be finite, and its friction above 0.")
    return rows.reshape(kernel.COEFFICIENTS, -1)


def oscillator_rows(layout: ModuleType, stick: Stick, step: Value) -> Array:
    """The rows of the kernel ``layout``, with those of the two masses filled in."""
    first, second = stick.impulsive, stick.convective
    rows = np.empty((layout.COEFFICIENTS, *stick.shape))
    rows[layout.SCALE] = step**2
    rows[layout.STIFFNESS_I], rows[layout.DAMPING_I] = _leapfrog_spring(first, step)
    rows[layout.STIFFNESS_C], rows[layout.DAMPING_C] = _leapfrog_spring(second, step)
    rows[layout.MASS_RATIO_I] = first.mass / stick.base_mass
    rows[layout.MASS_RATIO_C] = second.mass / stick.base_mass
    rows[layout.MOMENT_I] = first.mass * first.height / step**2
    rows[layout.MOMENT_C] = second.mass * second.height / step**2
    rows[layout.PRESSURE_I] = first.pressure / step**2
    rows[layout.PRESSURE_C] = second.pressure / step**2
    rows[layout.WAVE] = stick.wave * (2 * np.pi / second.period) ** 2
    return rows


def _leapfrog_spring(oscillator: Oscillator, step: Value) -> tuple[Value, Value]:
    """Stiffness and damping for one step. The sine cancels leapfrog's error in the period."""
    angle = 2 * np.pi / oscillator.period * step
    return 4 * np.sin(angle / 2) ** 2, 2 * oscillator.damping * angle
