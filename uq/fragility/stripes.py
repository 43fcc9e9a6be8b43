"""Stripe analysis: which analyses reach a limit state, where each level has its own records."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import special

from uq._types import Array
from uq.errors import FailedRunsError, InputError, require_type
from uq.motions.intensity import IntensityMeasure


@dataclass(frozen=True, eq=False, kw_only=True)
class StripeOutcomes:
    """Whether each analysis ``reached`` the limit state, in shape (sample, record, level).

    ``selected`` (record, level) marks the analyses that were run. Records with the same entry in
    ``recordings`` are one cluster, in every stripe that they are in.
    """

    reached: NDArray[np.bool_]
    selected: NDArray[np.bool_]
    levels: Array
    recordings: tuple[str, ...]
    measure: IntensityMeasure

    def __post_init__(self) -> None:
        shape = len(self.recordings), len(self.levels)
        if np.shape(self.reached)[1:] != shape or np.shape(self.selected) != shape:
            raise InputError(f"reached must end in the shape {shape}, and selected must have it.")
        if not self.selected.any(axis=0).all() or (self.reached & ~self.selected).any():
            raise InputError("every stripe needs a record, and only those selected can reach it.")

    @property
    def tested(self) -> tuple[float, float]:
        """The lowest and the highest level."""
        return float(self.levels[0]), float(self.levels[-1])

    @property
    def shares(self) -> Array:
        """Of each stripe's records that reach it, in shape (sample, level)."""
        return self.reached.sum(axis=1) / self.selected.sum(axis=0)

    def __or__(self, other: "StripeOutcomes") -> "StripeOutcomes":
        """The outcomes of reaching either limit state."""
        if not np.array_equal(self.selected, other.selected) or self.tested != other.tested:
            raise InputError("a union needs outcomes from the same records and levels.")
        return replace(self, reached=self.reached | other.reached)

    def rates(self, exceeded: Array) -> tuple[Array, Array]:
        """Bounds on each sample's annual rate, from the rates at which the levels are ``exceeded``.

        Between two stripes the share is taken as the lower of the two, or as the higher. Above the
        last it is at least that stripe's. There is no upper bound if the first stripe has failures.
        """
        shares, between = self.shares, -np.diff(exceeded)
        ends = np.sort([shares[:, :-1], shares[:, 1:]], axis=0)
        high = np.where(shares[:, 0] > 0, np.inf, ends[1] @ between + exceeded[-1])
        return ends[0] @ between + shares[:, -1] * exceeded[-1], high

    def share_draws(self, level: int, count: int, rng: np.random.Generator) -> Array:
        """Posterior draws of the probability at the stripe of this index, shape (draw, sample).

        It is Jeffreys's beta distribution, in which a recording counts as one trial.
        """
        trials = len(
            {
                name
                for name, one in zip(self.recordings, self.selected[:, level], strict=True)
                if one
            }
        )
        failures = trials * self.shares[:, level]
        return special.betaincinv(failures + 0.5, trials - failures + 0.5, rng.random((count, 1)))


def stripe_outcomes(
    utilisation: xr.DataArray, *, failed_runs: Literal["stop", "reached"] = "stop"
) -> StripeOutcomes:
    """Where demand over capacity is 1 or more, with the labels that :func:`run_ida` gave it.

    An analysis that gave NaN stops the work, unless ``failed_runs="reached"``.
    """
    require_type("utilisation", utilisation, xr.DataArray, "Keep the labels that run_ida gave it.")
    values = utilisation.transpose("sample", "record", "level").to_numpy()
    selected = np.full(values.shape[1:], True)
    if "selected" in utilisation.coords:
        selected = utilisation["selected"].transpose("record", "level").to_numpy()
    if failed_runs != "reached" and (failed := int((np.isnan(values) & selected).sum())):
        raise FailedRunsError(
            f'{failed} analyses failed. Set failed_runs to "reached" to count them so.'
        )
    return StripeOutcomes(
        reached=~(values < 1) & selected,
        selected=selected,
        levels=utilisation["level"].to_numpy(),
        recordings=tuple(map(str, utilisation["recording"].to_numpy())),
        measure=IntensityMeasure(utilisation["level"].attrs["measure"]),
    )
