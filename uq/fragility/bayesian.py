"""What every Bayesian fit offers to ArviZ."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import xarray as xr

from uq.errors import InputError, require_count

SAMPLE = "input_sample"
"""The dimension of the samples of the inputs. ArviZ keeps the name "sample" for itself."""

_MOST_VALUES = 5e8
_VALUES_IN_A_BLOCK = 2_000_000


class BayesianFit(ABC):
    """A fit that can give its draws, with its data, in the form that ArviZ reads."""

    def to_inference_data(
        self,
        *,
        log_likelihood: bool = False,
        predictive: bool = False,
        thin: int = 1,
        seed: int = 0,
    ) -> Any:
        """The posterior and the observed data, with named coordinates, for ArviZ.

        Parameters
        ----------
        log_likelihood
            Whether to add that of each observation, for ``az.loo``. It is conditional on the
            effects of the sample, group and record, so ``loo`` leaves out one observation, and not
            a whole record.
        predictive
            Whether to add data replicated from each draw, for ``az.plot_ppc``.
        thin
            Keep one draw in so many. Those two groups have a value for each draw and observation.
        seed
            Of the replicated data.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
            The first before ArviZ 1, and the second from then on.

        Raises
        ------
        InputError
            If the fit has no posterior, or a group would take over 2 GB.
        """
        from uq.fragility._backend.sampling import inference_data

        require_count("thin", thin, 1)
        require_count("seed", seed, 0)
        groups, rng = self._groups(), np.random.default_rng(seed)
        kept = groups["posterior"].thin(draw=thin).sizes
        labels = {dim: np.arange(kept[dim]) for dim in ("chain", "draw")}
        groups = {name: group for name, group in groups.items() if group.data_vars}
        for key in {"posterior", "sample_stats"} & set(groups):
            groups[key] = groups[key].thin(draw=thin).assign_coords(labels)
        draws, ((name, observed),) = groups["posterior"], groups["observed_data"].items()
        size = draws.sizes["chain"] * draws.sizes["draw"] * observed.size
        if (log_likelihood or predictive) and size > _MOST_VALUES:
            raise InputError(
                f"these draws and observations make {size:.1e} values, which is too many to hold. "
                f"Give thin={thin * int(np.ceil(size / _MOST_VALUES))} or more."
            )
        blocks = np.array_split(
            np.arange(draws.sizes["draw"]), min(1 + size // _VALUES_IN_A_BLOCK, draws.sizes["draw"])
        )

        def group(values_of: Any) -> xr.Dataset:
            values = np.empty((draws.sizes["chain"], draws.sizes["draw"], *observed.shape), "f4")
            for block in blocks:
                values[:, block] = values_of(draws.isel(draw=block))
            coordinates = {dim: draws[dim] for dim in labels} | dict(observed.coords)
            return xr.Dataset({name: ((*labels, *observed.dims), values)}, coordinates)

        if log_likelihood:
            groups["log_likelihood"] = group(self._log_likelihood)
        if predictive:
            groups["posterior_predictive"] = group(lambda part: self._replicated(part, rng))
        return inference_data(groups)

    def __getstate__(self) -> dict[str, Any]:
        """A PyMC model cannot be pickled, and is built again when it is next needed."""
        return {name: value for name, value in vars(self).items() if name != "model"}

    @abstractmethod
    def _groups(self) -> dict[str, xr.Dataset]:
        """The ``posterior``, the ``observed_data`` with one variable, and any others."""

    @abstractmethod
    def _log_likelihood(self, draws: xr.Dataset) -> Any:
        """Under these draws, in the shape (chain, draw, *observed)."""

    @abstractmethod
    def _replicated(self, draws: xr.Dataset, rng: np.random.Generator) -> Any:
        """New data from each of these draws, in the same shape."""
