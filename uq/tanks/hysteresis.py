"""A column's backbone in the terms of the frame's kernel: ramps, and springs that slip."""

from dataclasses import dataclass

import numpy as np

from uq._types import Array
from uq.tanks._frame_kernel import KNOTS
from uq.tanks.column import ColumnPushover

# Bars on a circle yield one after another, and early once they have been bent back. So three equal
# springs slip at these times the yield rotation.
_SLIPS = np.array([0.6, 1.2, 2.5])


@dataclass(frozen=True, eq=False, kw_only=True)
class Hysteresis:
    """The shear [N] of an undamaged column is ``ramps`` times the rotation past their ``knots``.

    The share that is left of it is 1, plus ``losses`` times the largest rotation past them. Of that
    shear, ``springs`` [N/rad] carry a part until they slip at the rotations ``slips``. Each has
    shape (*samples, entry).
    """

    knots: Array
    ramps: Array
    losses: Array
    springs: Array
    slips: Array

    @classmethod
    def of(cls, curve: ColumnPushover) -> "Hysteresis":
        """The one whose first loading follows this curve, up to collapse."""
        # Every fall of the backbone is damage, and every rise is the undamaged column's.
        steps = np.diff(np.log(curve.shear[..., 1:].clip(min=1e-6)), axis=-1)
        lost = np.concatenate([np.zeros((*steps.shape[:-1], 2)), steps.clip(max=0)], axis=-1)
        left = np.exp(lost.cumsum(axis=-1))
        knots, slips = _knots(curve), curve.yield_rotation[..., None] * _SLIPS
        whole, kept = (_between(knots, curve.rotation, v) for v in (curve.shear / left, left))
        bars = _between(slips[..., -1:], curve.rotation, curve.dissipating / left).clip(min=0)
        carried = np.minimum(knots[..., 1:, None] / slips[..., None, :], 1).mean(axis=-1)
        # They never carry more than the whole.
        bars = np.minimum(bars, (whole[..., 1:] / carried).min(axis=-1, keepdims=True))
        return cls(
            knots=knots[..., :-1],
            ramps=np.diff(np.diff(whole) / np.diff(knots), prepend=0),
            losses=np.diff(np.diff(kept) / np.diff(knots), prepend=0),
            springs=bars / len(_SLIPS) / slips,
            slips=slips,
        )

    def shear(self, rotation: Array) -> Array:
        """On first loading, at one ``rotation`` for each sample."""
        past = (np.asarray(rotation)[..., None] - self.knots).clip(min=0)
        return (self.ramps * past).sum(axis=-1) * (1 + (self.losses * past).sum(axis=-1))


def _knots(curve: ColumnPushover) -> Array:
    """From 0 to collapse. Each new one goes where the broken line is furthest from the curve."""
    x = np.minimum(curve.rotation, curve.collapse[..., None])
    y, index = _between(x, curve.rotation, curve.shear), np.arange(x.shape[-1])
    # The errors are relative, and those before the peak decide most analyses.
    weight = np.where(x <= curve.peak_rotation[..., None], 2.0, 1.0)
    weight /= np.maximum(y, 0.2 * curve.strength[..., None])
    chosen = np.broadcast_to((index == 0) | (index == index[-1]), x.shape)
    for _ in range(KNOTS - 1):
        before = np.maximum.accumulate(np.where(chosen, index, 0), axis=-1)
        after = np.minimum.accumulate(np.where(chosen, index, index[-1])[..., ::-1], axis=-1)
        x0, y0, x1, y1 = (
            np.take_along_axis(v, i, -1) for i in (before, after[..., ::-1]) for v in (x, y)
        )
        gap = weight * np.abs(y - y0 - (y1 - y0) * (x - x0) / np.maximum(x1 - x0, 1e-300))
        gap = np.where((x > x0) & (x < x1), gap, -1.0)
        chosen = chosen | (index == gap.argmax(axis=-1, keepdims=True))
    return x[chosen].reshape(*x.shape[:-1], KNOTS + 1)


def _between(at: Array, x: Array, y: Array) -> Array:
    """Linear interpolation along the last axis, for each sample."""
    rows = zip(*(values.reshape(-1, values.shape[-1]) for values in (at, x, y)), strict=True)
    return np.reshape([np.interp(*row) for row in rows], at.shape)
