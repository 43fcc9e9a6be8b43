"""The observations of a fit to a table, case by case, as ArviZ wants them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from uq._types import Array
from uq.fragility.fits.curves import Curves
from uq.fragility.fits.observations import Codes, Observations

_OBSERVED = {"capacities": "log_capacity", "cloud": "log_demand_over_capacity"}


@dataclass(frozen=True, eq=False)
class Cases:
    """Each case that the rows of ``seen`` stand for: a run, an IDA curve or a surveyed tank."""

    seen: Observations

    @cached_property
    def row(self) -> Codes:
        """That of each case."""
        return np.repeat(np.arange(len(self.seen.rows.x)), self.seen.rows.count.astype(int))

    @property
    def observed(self) -> xr.Dataset:
        """A log capacity, a log demand over capacity, or else the worst state reached."""
        rows, kind = self.seen.rows.take(self.row), self.seen.kind
        values = {"capacities": rows.x, "cloud": rows.y}.get(kind, rows.state)
        labels = {
            "case": np.arange(len(self.row)),
            "intensity": ("case", np.exp(rows.x)),
            "unit_of_case": ("case", np.array(self.seen.unit_labels)[rows.unit]),
        }
        return xr.Dataset({_OBSERVED.get(kind, "worst_state"): ("case", values)}, labels)

    def log_likelihood(self, draws: xr.Dataset) -> Array:
        """In shape (chain, draw, case)."""
        values = Curves.of(self.seen, draws).log_likelihood(self.seen.rows)[:, self.row]
        return values.reshape(draws.sizes["chain"], draws.sizes["draw"], -1)

    def replicated(self, draws: xr.Dataset, rng: np.random.Generator) -> Array:
        """New values of :attr:`observed`, censored as those are, in shape (chain, draw, case)."""
        rows = self.seen.rows.take(self.row)
        z, change = (
            part[..., self.row] for part in Curves.of(self.seen, draws).scores(self.seen.rows)
        )
        luck = rng.standard_normal(change.shape)
        if self.seen.kind in _OBSERVED:
            # A higher demand counts as a lower capacity does.
            sign, seen = (1, rows.x) if self.seen.kind == "capacities" else (-1, -rows.y)
            above, below = rows.state == 0, (rows.state == 1) & (rows.width == 0)
            low = np.where(below, seen, seen.min() if below.any() else -np.inf)
            high = np.where(above, seen, seen.max() if above.any() else np.inf)
            values = sign * np.clip(seen + (luck - z[:, 0]) * np.exp(-change), low, high)
        else:
            values = (z > luck[:, None]).sum(axis=1, dtype=float)
        return values.reshape(draws.sizes["chain"], draws.sizes["draw"], -1)
