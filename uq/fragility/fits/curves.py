"""What draws of the pooled model say of a unit's curves, and of single observations."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from uq._types import Array
from uq.fragility.curve import log_between
from uq.fragility.fits.observations import EXACT, FAR, Codes, Observations, Rows

# The draws were made from the same seed, so an unseen effect needs a stream of its own.
_UNSEEN = 1


@dataclass(frozen=True, eq=False)
class Curves:
    """Draws by name, with the chains laid end to end along the first axis."""

    seen: Observations
    draws: dict[str, Array]

    @classmethod
    def of(cls, seen: Observations, draws: xr.Dataset, most: int | None = None) -> "Curves":
        """All the draws, or about ``most`` of them."""
        flat = {str(n): v.to_numpy().reshape(-1, *v.shape[2:]) for n, v in draws.items()}
        stride = max(len(flat["population"]) // most, 1) if most else 1
        return cls(seen, {name: values[::stride] for name, values in flat.items()})

    def curves(
        self, group: int | None, tank_class: int | None, covariates: Array, seed: int
    ) -> tuple[Array, Array]:
        """Log medians (draw, state) and betas. An index of None is one that has not been seen."""
        own, rng = self.draws["population"].copy(), np.random.default_rng([seed, _UNSEEN])
        for name, index in (("group", group), ("class", tank_class)):
            if (spread := self.draws.get(f"{name}_sd")) is not None:
                effects = self.draws[f"{name}_effect"]
                drawn = rng.normal(0.0, spread) if index is None else effects[..., index]
                own[:, : spread.shape[1]] += drawn
        first = own[:, 0] + self._shift(covariates[None])[:, 0]
        return first[:, None] + self._steps(own), np.exp(own[:, 1])

    def of_units(self, units: Codes) -> Array:
        """The parameters of these units' curves, in shape (draw, parameter, unit)."""
        group, kind = self.seen.units[units].T
        own = self.draws["population"][..., None] + np.zeros(len(group))
        for name, index in (("group_effect", group), ("class_effect", kind)):
            if name in self.draws:
                own[:, : self.draws[name].shape[1]] += self.draws[name][..., index]
        return own

    def scores(self, rows: Rows) -> tuple[Array, Array]:
        """z of shape (draw, state, row), and the log of its rate of change with an exact value."""
        own = self.of_units(rows.unit)
        stretch = own[:, 2] if self.seen.kind == "cloud" else np.zeros(())
        margin = rows.x - rows.y * np.exp(-stretch) - own[:, 0] - self._shift(rows.covariates)
        scatter = np.exp(2 * own[:, 1])
        if "event_share" in self.draws:
            share, effect = self.draws["event_share"][:, None], self.draws["event_effect"]
            margin -= effect[:, rows.event] * np.sqrt(scatter * share + rows.shared_sd**2)
            scatter *= 1 - share
        noise = np.sqrt(scatter + rows.own_sd**2)
        return (margin[:, None] - self._steps(own)) / noise[:, None], -stretch - np.log(noise)

    def log_likelihood(self, rows: Rows) -> Array:
        """Of one case of each row, shape (draw, row)."""
        z, change = self.scores(rows)
        padded = np.pad(z, ((0, 0), (1, 1), (0, 0)), constant_values=((0, 0), (FAR, -FAR), (0, 0)))
        worst, every = np.maximum(rows.state, 0), np.arange(len(rows.x))
        earlier = z[:, 0] - rows.width * np.exp(change)
        low = np.where(rows.width > 0, earlier, padded[:, worst + 1, every])
        counted = log_between(padded[:, worst, every], low)
        density = change - z[:, 0] ** 2 / 2 - np.log(2 * np.pi) / 2
        return np.where(rows.state == EXACT, density, counted)

    def _shift(self, covariates: Array) -> Array:
        none = np.empty((len(self.draws["population"]), 0))
        return self.draws.get("coefficient", none) @ covariates.T

    def _steps(self, own: Array) -> Array:
        """From the first state's log median to each state's, along the second axis."""
        gaps = np.exp(own[:, 2 : 1 + len(self.seen.states)] + own[:, 1:2])
        return np.concatenate([np.zeros_like(own[:, :1]), np.cumsum(gaps, axis=1)], axis=1)
