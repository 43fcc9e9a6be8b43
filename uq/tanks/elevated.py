"""An elevated tank: the liquid's two masses on a slab, which sways on its columns.

It follows Caprinozzi and Dolšek (2021), with one spring in place of their fibre columns.
docs/elevated-tanks.md sets out the model.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from uq._types import Array, Value
from uq.constants import GRAVITY
from uq.errors import require_type
from uq.motions.record import Motion
from uq.tanks import _frame_kernel as kernel
from uq.tanks import blocks
from uq.tanks.column import ColumnPushover
from uq.tanks.frame import Frame
from uq.tanks.hysteresis import Hysteresis
from uq.tanks.samples import with_axes
from uq.tanks.stick import Stick, free_vibration, oscillator_rows
from uq.tanks.tank import Tank

_STEPS_PER_SWAY, _STEPS_PER_SHORTEST_PERIOD = 120, 12


@dataclass(frozen=True, eq=False, kw_only=True)
class Elevated:
    """The liquid's ``stick`` on a ``frame``, whose ``pushover`` is that of one column.

    The stick's base is all that is rigid: the slab, the plate, the wall and the roof.
    ``rigid_moment`` [kg m] is that of the wall and the roof. Build it with :meth:`from_tank`.
    """

    stick: Stick
    frame: Frame
    pushover: ColumnPushover
    rigid_moment: Value

    @classmethod
    def from_tank(cls, tank: Tank) -> "Elevated":
        """Each column carries an equal share of the weight, at the tank's filling level."""
        require_type("tank.frame", tank.frame, Frame, "Give the tank a uq.Frame(...).")
        assert tank.frame is not None
        stick, liquid = Stick.from_tank(tank), tank.liquid.impulsive
        rigid = np.broadcast_to(tank.frame.slab_mass + tank.base_mass + tank.shell_mass, tank.shape)
        impulsive = replace(stick.impulsive, mass=liquid.mass, height=liquid.height)
        weight = GRAVITY * (rigid + liquid.mass + stick.convective.mass)
        return cls(
            stick=replace(stick, impulsive=impulsive, base_mass=rigid),
            frame=tank.frame,
            pushover=ColumnPushover.of(tank.frame, weight),
            rigid_moment=tank.shell_moment,
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the set of samples: () for one."""
        return self.pushover.load.shape

    @cached_property
    def stiffness(self) -> Array:
        """Of all columns [N/m]: the secant at the section's first yield."""
        shear = self._hysteresis.shear(self.pushover.yield_rotation)
        return self.frame.columns * shear / self.pushover.yield_rotation / self.frame.column.height

    @property
    def period(self) -> Array:
        """Of the sway [s] at that stiffness, with the impulsive liquid on its own spring."""
        slab, liquid = self.stick.base_mass, self.stick.impulsive
        own, whole = liquid.period**2, 4 * np.pi**2 * (slab + liquid.mass) / self.stiffness
        product = own * whole * slab / (slab + liquid.mass)
        return np.sqrt((own + whole) / 2 + np.sqrt((own + whole) ** 2 / 4 - product))

    def substeps(self, dt: float, *, refinement: float = 1.0) -> NDArray[np.int64]:
        """For each sample, the steps into which a record's ``dt`` [s] is cut."""
        blocks.require_refinement(refinement)
        liquid, slab = self.stick.impulsive, self.stick.base_mass
        uncracked = self._hysteresis.ramps.cumsum(axis=-1).max(axis=-1) * self._per_sway
        quickest = np.sqrt(
            (1 + liquid.mass / slab) / liquid.period**2 + uncracked / slab / (2 * np.pi) ** 2
        )
        # A strong damper on the light slab needs a shorter step too.
        damped = 50 * liquid.damping * np.sqrt(1 + liquid.mass / slab)
        steps = np.maximum(_STEPS_PER_SHORTEST_PERIOD, damped) * quickest
        rate = np.maximum(steps, _STEPS_PER_SWAY / self.period)
        return np.ceil(dt * rate * refinement).astype(np.int64)

    def peaks(
        self, motion: Motion, scales: ArrayLike = 1.0, *, refinement: float = 1.0
    ) -> dict[str, Array]:
        """Peak demands under ``motion`` times each of ``scales``; shape (*samples, *scales).

        ``chord_rotation`` [rad] is the sway over the columns' height. ``near_collapse`` and
        ``collapse`` are that over its value at each. An analysis stops at collapse, with its
        demands so far. ``column_force`` [N] is that on all columns. The others are the stick's.
        """
        factors = blocks.checked_scales(motion, scales)
        substeps = self.substeps(motion.dt, refinement=refinement)
        step, tails = motion.dt / substeps, free_vibration(self.stick)
        found = blocks.run_blocks(
            kernel.march, self._rows(step), substeps, tails, motion, factors.ravel(), kernel.LANES
        ).reshape(-1, *self.shape, *factors.shape)
        peaks, axes = dict(zip(kernel.OUTPUTS, found, strict=True)), found.ndim - 1

        def own(value: Value) -> Array:
            return with_axes(np.broadcast_to(value, self.shape), axes)

        sway, height = peaks.pop("sway"), self.frame.column.height
        return peaks | {
            "column_force": peaks["column_force"] * own(self.stick.base_mass / step**2),
            "chord_rotation": sway / own(height),
            "near_collapse": sway / own(self.pushover.near_collapse * height),
            "collapse": sway / own(self.pushover.collapse * height),
        }

    def history(self, motion: Motion, *, refinement: float = 1.0) -> xr.Dataset:
        """One sample's signed ``sway`` [m], ``column_force`` [N] and the stick's demands.

        The dimensions are (component, time [s]). It ends early if the frame collapses.
        """
        blocks.require_one(self.shape, motion)
        substeps = self.substeps(motion.dt, refinement=refinement).item()
        step, tail = motion.dt / substeps, free_vibration(self.stick).item()
        values, coords = blocks.run_history(
            kernel.march, self._rows(step), substeps, tail, motion, len(kernel.OUTPUTS)
        )
        values[-1] *= np.ravel(self.stick.base_mass) / step**2
        named = zip(kernel.OUTPUTS, values, strict=True)
        whole = xr.Dataset({name: (("component", "time"), one) for name, one in named}, coords)
        limit = np.ravel(self.pushover.collapse * self.frame.column.height)
        fallen = np.linalg.norm(values[0], axis=0) >= limit
        return whole.isel(time=slice(fallen.argmax() + 1)) if fallen.any() else whole

    @cached_property
    def _hysteresis(self) -> Hysteresis:
        return Hysteresis.of(self.pushover)

    @property
    def _per_sway(self) -> Value:
        """Turns one column's stiffness [N/rad] into the frame's [N/m]."""
        return self.frame.columns / self.frame.column.height

    def _rows(self, step: Value) -> Array:
        """The kernel's rows for these time steps, shape (row, sample)."""
        loops, height, slab = self._hysteresis, self.frame.column.height, self.stick.base_mass
        rows, unit = oscillator_rows(kernel, self.stick, step), self._per_sway * step**2 / slab
        rows[kernel.MOMENT_RIGID] = self.rigid_moment / step**2
        rows[kernel.DAMPING] = self.dashpot * step / slab
        rows[kernel.LEANING] = self.pushover.load * unit
        rows[kernel.COLLAPSE] = self.pushover.collapse * height
        for start, table, factor in (
            (kernel.KNOT, loops.knots, height),
            (kernel.FORCE_RAMP, loops.ramps, unit),
            (kernel.LOSS_RAMP, loops.losses, 1 / height),
            (kernel.SPRING, loops.springs, unit),
            (kernel.SLIP, loops.slips, height),
        ):
            rows[start : start + table.shape[-1]] = np.moveaxis(table, -1, 0) * factor
        return rows.reshape(kernel.COEFFICIENTS, -1)

    @property
    def dashpot(self) -> Array:
        """Beside the columns [N s/m], for the frame's damping at their :attr:`stiffness`."""
        mass = self.stick.base_mass + self.stick.impulsive.mass
        return 2 * self.frame.damping * np.sqrt(self.stiffness * mass)
