"""The posterior of a demand that is a power of the intensity."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from uq._types import Array
from uq.fragility.bayesian import BayesianFit

# A linear structure has no scatter about its own line, and the likelihood then has no bound.
LEAST_SCATTER = 0.005


@dataclass(frozen=True, eq=False)
class DemandPosterior(BayesianFit):
    """The ``draws`` for log intensities ``x`` and log demands ``y``, each of some ``recording``."""

    draws: xr.Dataset
    x: Array
    y: Array
    recording: NDArray[np.intp]

    @cached_property
    def model(self) -> Any:
        """The ``pm.Model``, in which the recordings' own levels and slopes are integrated out."""
        from uq.fragility._backend.power_law import power_law_problem
        from uq.fragility._backend.sampling import built

        return built(power_law_problem(self.x, self.y, self.recording))

    @property
    def log_k(self) -> xr.DataArray:
        """The log demand at an intensity of 1. The model's ``level`` is about the data's means."""
        return self.y.mean() + self.draws["level"] - self.draws["slope"] * self.x.mean()

    def _groups(self) -> dict[str, xr.Dataset]:
        labels = {
            "analysis": np.arange(len(self.x)),
            "intensity": ("analysis", np.exp(self.x)),
            "recording": ("analysis", self.recording),
        }
        return {
            "posterior": self.draws.assign(k=np.exp(self.log_k), p=self.draws["slope"]),
            "observed_data": xr.Dataset({"log_demand": ("analysis", self.y)}, labels),
        }

    def _log_likelihood(self, draws: xr.Dataset) -> Array:
        """Of each analysis, given the others of its recording."""
        mean, noise, loadings = self._parts(draws)
        values = np.empty_like(mean)
        for mine in (self.recording == one for one in np.unique(self.recording)):
            own, errors = loadings[:, :, mine], self.y[mine] - mean[..., mine]
            inner = np.einsum("cdia,cdib->cdab", own, own) + noise[..., None] * np.eye(2)
            solved = own @ np.linalg.inv(inner)
            precision = (1 - (solved * own).sum(axis=-1)) / noise
            pull = errors - np.einsum(
                "cdia,cda->cdi", solved, np.einsum("cdia,cdi->cda", own, errors)
            )
            values[..., mine] = (
                np.log(precision / 2 / np.pi) - (pull / noise) ** 2 / precision
            ) / 2
        return values

    def _replicated(self, draws: xr.Dataset, rng: np.random.Generator) -> Array:
        """With new recordings."""
        mean, noise, loadings = self._parts(draws)
        effects = rng.standard_normal((*mean.shape[:2], self.recording.max() + 1, 2))
        shared = (loadings * effects[:, :, self.recording]).sum(axis=-1)
        return mean + shared + np.sqrt(noise) * rng.standard_normal(mean.shape)

    def _parts(self, draws: xr.Dataset) -> tuple[Array, Array, Array]:
        """Each analysis's mean, own variance, and loadings on its recording's two normals."""
        level, slope, scatter, a, b, c = (
            (draws[name] if name in draws else 0 * draws["level"]).to_numpy()[..., None]
            for name in ("level", "slope", "scatter", "a", "b", "c")
        )
        x = self.x - self.x.mean()
        loadings = np.stack([a + b * x / x.std(), c * x / x.std()], axis=-1)
        return self.y.mean() + level + slope * x, LEAST_SCATTER**2 + scatter**2, loadings
