"""The stick model on a base that rocks: time histories of uplift, with or without sliding."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from uq._types import Array, Value
from uq.errors import InputError
from uq.motions.record import Motion
from uq.tanks import _rocking_kernel as kernel
from uq.tanks import _stick_kernel, blocks
from uq.tanks.base import MomentRotation
from uq.tanks.samples import rows_of, stacked
from uq.tanks.spokes import Pushover, Spokes, ring_parameters, ring_positions
from uq.tanks.stick import Stick, free_vibration, stick_coefficients
from uq.tanks.tank import Tank

_STEPS_PER_RING_PERIOD = 20
# The dampers act on the ring's small inertia. One step may take this share of its velocity.
_DAMPED_SHARE = 0.25


@dataclass(frozen=True, eq=False, kw_only=True)
class Rocker:
    """A ``stick`` on ``spokes``, or on a moment-rotation ``curve`` in their place.

    The ring has the wall's and the roof's rotary ``inertia`` [kg m2], and a ``dashpot`` [N m s].
    """

    stick: Stick
    spokes: Spokes
    inertia: Value
    dashpot: Value
    curve: MomentRotation | None = None

    @classmethod
    def from_tank(cls, tank: Tank) -> "Rocker":
        """The model of a tank that has a ``rocking`` base."""
        if tank.rocking is None:
            raise InputError("this tank cannot lift. Give it rocking=uq.Rocking(), or use a Stick.")
        stick = Stick.from_tank(tank)
        part = stick.impulsive
        return cls(
            stick=stick,
            spokes=Spokes.from_tank(tank),
            inertia=(tank.shell_mass - tank.roof_mass / 2) * tank.radius**2 / 2,
            dashpot=4 * np.pi * tank.rocking.damping * part.mass * part.height**2 / part.period,
            curve=tank.rocking.moment_rotation,
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the set of samples: () for one."""
        return self.spokes.shape

    @cached_property
    def backbone(self) -> Pushover:
        """The base with no anchors: the spokes' pushover, or the curve with its gaps filled.

        A curve with no uplifts turns about the toe. One with no compression has NaN there.
        """
        if (curve := self.curve) is None:
            return self.spokes.unanchored().pushover()

        def full(values: Array, factor: Value = 1.0) -> Array:
            start = [] if curve.rotation[0] == 0 else [0.0]
            table = np.asarray(factor)[..., None] * np.concatenate([start, values])
            return np.broadcast_to(table, (*self.shape, table.shape[-1]))

        about_toe = full(curve.rotation, 2 * self.spokes.radius)
        stress = curve.rotation * np.nan if curve.compression is None else curve.compression
        return Pushover(
            rotation=full(curve.rotation),
            moment=full(curve.moment, curve.factor),
            uplift=about_toe if curve.uplift is None else full(curve.uplift),
            compression=full(stress, curve.factor),
            anchors_fractured=np.zeros(about_toe.shape),
        )

    @cached_property
    def last_rotation(self) -> Array:
        """The rotation [rad] at which the tank counts as overturned.

        There its weight overcomes the base's resistance, or the strip or the curve ends.
        """
        return np.minimum(self._toppling_rotation, self._rotation_at_reach)

    def substeps(self, dt: float, *, refinement: float = 1.0) -> NDArray[np.int64]:
        """For each sample, the steps into which a record's ``dt`` [s] is cut."""
        part, curve = self.stick.impulsive, self.backbone
        stiffness = np.max(np.abs(np.diff(curve.moment) / np.diff(curve.rotation)), axis=-1)
        if bolts := self.spokes.anchors:
            stiffness = stiffness + bolts.count * bolts.stiffness * self.spokes.radius**2 / 2
        swing, omega = part.mass * part.height**2, 2 * np.pi / part.period
        frequency = np.sqrt((stiffness + swing * omega**2) / self.inertia) / (2 * np.pi)
        braking = (self.dashpot + 2 * part.damping * omega * swing) / self.inertia
        rate = np.maximum(_STEPS_PER_RING_PERIOD * frequency, braking / _DAMPED_SHARE)
        own = np.ceil(dt * rate * refinement).astype(np.int64)
        return np.maximum(own, self.stick.substeps(dt, refinement=refinement))

    def peaks(
        self, motion: Motion, scales: ArrayLike = 1.0, *, refinement: float = 1.0
    ) -> dict[str, Array]:
        """The stick's peak demands and those of the base; shape (*samples, *scales).

        docs/uplift.md lists them. ``overturning`` is the peak rotation over
        :attr:`last_rotation`. At 1 the analysis stops, and its other demands are those so far.
        """
        factors = blocks.checked_scales(motion, scales)
        substeps = self.substeps(motion.dt, refinement=refinement)
        found = blocks.run_blocks(
            self._march(motion),
            self._coefficients(motion.dt / substeps),
            substeps,
            free_vibration(self.stick),
            motion,
            factors.ravel(),
            kernel.LANES,
        )
        raw = dict(zip(kernel.OUTPUTS, found.reshape(len(found), *self.shape, -1), strict=True))
        peaks = {name: raw[name] for name in _stick_kernel.OUTPUTS} | self._base_demands(raw)
        return {name: v.reshape((*self.shape, *factors.shape)) for name, v in peaks.items()}

    def history(self, motion: Motion, *, refinement: float = 1.0) -> xr.Dataset:
        """One sample's signed response, with dimensions (component, time [s]).

        Beside the stick's demands it has the ``base_rotation``, the ``resisting_moment``, the
        ``impulsive`` and ``convective`` displacements over the ground, and the heel's ``uplift``.
        """
        blocks.require_one(self.shape, motion)
        substeps = self.substeps(motion.dt, refinement=refinement).item()
        values, coords = blocks.run_history(
            self._march(motion),
            self._coefficients(np.full(self.shape, motion.dt / substeps)),
            substeps,
            free_vibration(self.stick).item(),
            motion,
            len(kernel.HISTORY),
        )
        series = dict(zip(kernel.HISTORY, values, strict=True))
        tilt, height = series.pop("tilt"), series.pop("height")[0]
        series["base_rotation"] = tilt / np.ravel(self.spokes.radius)
        if self.spokes.anchors:
            uplift = np.maximum(height + np.linalg.norm(tilt, axis=0), 0.0)
        else:
            rotation = np.linalg.norm(series["base_rotation"], axis=0)
            uplift = self._along(rotation, self.backbone.rotation, self.backbone.uplift)
        variables = {name: (("component", "time"), values) for name, values in series.items()}
        return xr.Dataset(variables, coords).assign(uplift=("time", uplift))

    @cached_property
    def _toppling_rotation(self) -> Array:
        """Where the net moment first falls to 0, or the backbone's end if it never does."""
        moment, rotation = self.backbone.moment[..., 1:], self.backbone.rotation[..., 1:]
        standing = np.sum(np.minimum.accumulate(moment, axis=-1) > 0, axis=-1, keepdims=True)
        ends = np.minimum(standing + np.array([-1, 0]), moment.shape[-1] - 1)
        moment, rotation = (np.take_along_axis(values, ends, -1) for values in (moment, rotation))
        share = moment[..., 0] / (moment[..., 0] - np.minimum(moment[..., 1], 0.0))
        return rotation[..., 0] + share * (rotation[..., 1] - rotation[..., 0])

    @cached_property
    def _rotation_at_reach(self) -> Array:
        curve, reach = self.backbone, np.broadcast_to(self.spokes.reach, self.shape)
        rising = np.maximum.accumulate(curve.uplift, axis=-1)
        return self._along(reach[..., None], rising, curve.rotation)[..., 0]

    def _base_demands(self, raw: dict[str, Array]) -> dict[str, Array]:
        curve, strip = self.backbone, self.spokes.strip
        rotation = raw["tilt"] / np.asarray(self.spokes.radius)[..., None]
        found = {"base_rotation": rotation}
        if self.spokes.anchors:
            found |= {
                name: raw[name] for name in ("uplift", "anchor_elongation", "anchors_fractured")
            }
            found["wall_compression"] = self.spokes.compression(raw["settlement"])
        else:
            found["uplift"] = self._along(rotation, curve.rotation, curve.uplift)
            if self.curve is None or self.curve.compression is not None:
                found["wall_compression"] = self._along(rotation, curve.rotation, curve.compression)
        found["plastic_rotation"] = self._along(
            found["uplift"], strip.uplift, strip.plastic_rotation
        )
        # The same product as the kernel's limit, so that the two agree on which tanks stand.
        found["overturning"] = raw["tilt"] / (self.last_rotation * self.spokes.radius)[..., None]
        cut_short = ~strip.converged[..., -1] & (self._rotation_at_reach < self._toppling_rotation)
        found["strip_failed"] = 1.0 * ((found["overturning"] >= 1) & cut_short[..., None])
        return found

    def _along(self, at: Array, points: Array, values: Array) -> Array:
        """Each sample's largest value up to ``at``, between the points of its own table."""
        tables = (rows_of(v, self.shape) for v in (at, points, np.maximum.accumulate(values, -1)))
        return np.reshape([np.interp(*row) for row in zip(*tables, strict=True)], at.shape)

    def _march(self, motion: Motion) -> blocks.March:
        return partial(
            kernel.march, *ring_positions(self.spokes, planar=len(motion.components) == 2)
        )

    def _coefficients(self, step: Array) -> Array:
        """The kernel's rows for time steps ``step``, shape (row, sample)."""
        spokes, stick, radius = self.spokes, self.stick, self.spokes.radius
        reach = np.asarray(radius)[..., None]
        if spokes.anchors:
            # One more point, a metre down, gives the segment of contact.
            knots = np.insert(rows_of(spokes.strip.uplift, self.shape), 0, -1.0, axis=1)
            pressed = spokes.hold_down[..., 0] - spokes.contact_stiffness
            ring = rows_of(2 * np.pi * reach, self.shape)
            forces = ring * np.hstack(
                [rows_of(v, self.shape) for v in (stacked(pressed), spokes.hold_down)]
            )
        else:
            knots = rows_of(reach * self.backbone.rotation, self.shape)
            forces = rows_of(self.backbone.moment, self.shape)
        own = stacked(
            radius,
            stick.impulsive.height / radius,
            stick.convective.height / radius,
            radius * step**2 / self.inertia,
            self.dashpot * step / self.inertia,
            spokes.toppling / radius,
            self.last_rotation * radius,
            2 * np.pi * radius * spokes.hold_down[..., 0],
        )
        parts = [rows_of(v, self.shape) for v in (own, ring_parameters(spokes))]
        table = _segments(knots, forces)
        return np.vstack([stick_coefficients(stick, step), np.hstack([*parts, table]).T])


def _segments(knots: Array, forces: Array) -> Array:
    """Start, end, slope and intercept of each segment in turn. The outer ones have no end."""
    slopes = np.diff(forces) / np.diff(knots)
    table = stacked(knots[:, :-1], knots[:, 1:], slopes, forces[:, :-1] - slopes * knots[:, :-1])
    table[:, 0, 0], table[:, -1, 1] = -np.inf, np.inf
    return table.reshape(len(table), -1)
