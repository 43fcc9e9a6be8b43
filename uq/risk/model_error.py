"""The error of the model: the true capacities are the simulated ones times a lognormal factor."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import special

from uq._types import Array
from uq.errors import InputError
from uq.fragility.capacities import Capacities
from uq.fragility.posterior import CurveDraws
from uq.fragility.stripes import StripeOutcomes


@dataclass(frozen=True, eq=False)
class DerivedCurves(CurveDraws):
    """Possible curves that were derived from a fit to what was ``observed``."""

    observed: Capacities | StripeOutcomes

    @property
    def analyses(self) -> Capacities | StripeOutcomes:
        """What was fitted."""
        return self.observed

    @property
    def warnings(self) -> tuple[str, ...]:
        """None, since the fit has them."""
        return ()


def derived_curves(like: CurveDraws, centres: Array, beta: float | None = None) -> DerivedCurves:
    """With these log medians by (draw, sample), and with one ``beta`` in place of the fit's."""
    old = like.draws["sample_centre"].transpose("chain", "draw", "sample")
    betas = like.draws["beta"] if beta is None else xr.full_like(like.draws["beta"], beta)
    draws = xr.Dataset({"sample_centre": old.copy(data=centres.reshape(old.shape)), "beta": betas})
    return DerivedCurves(draws, like.analyses)


def error_scores(draws: int, samples: int, seed: int) -> Array:
    """Standard normal errors by (draw, sample), evenly spread for each sample and over all.

    With one seed, every limit state and every tank has the same.
    """
    rng = np.random.default_rng([seed, 5])
    slices = rng.permuted(np.tile(np.arange(draws)[:, None], samples), axis=0)
    inside = (rng.permuted(np.tile(np.arange(samples), (draws, 1)), axis=1) + 0.5) / samples
    return special.ndtri((slices + np.take_along_axis(inside, slices, 0)) / draws)


def union_deviation(rates: Array, deviations: Array, apart: Array | float) -> Array:
    """That of a union's log rate, which gives it the mean that its members' own errors would.

    ``rates`` and the ``deviations`` of their logarithms have a row for each member. ``apart`` is
    where the union's rate lies between their greatest, at 0, and their sum, at 1.
    """
    exact, mean = (
        own.max(axis=0) + apart * (own.sum(axis=0) - own.max(axis=0))
        for own in (rates, rates * np.exp(np.minimum(deviations, 20) ** 2 / 2))
    )
    return np.sqrt(2 * np.log(np.maximum(mean / exact, 1)))


def with_model_error(curves: CurveDraws, error: ArrayLike, seed: int) -> CurveDraws:
    """The curves, with a normal ``error`` of this deviation on each sample's log median."""
    deviation = np.asarray(error, dtype=float)
    samples = curves.draws.sizes["sample"]
    if (
        deviation.shape not in ((), (samples,))
        or not ((deviation >= 0) & (deviation < np.inf)).all()
    ):
        raise InputError(f"model_error must be a log deviation of 0 or more, not {deviation}.")
    if not deviation.any():
        return curves
    centres = curves.draws["sample_centre"].transpose("chain", "draw", "sample").to_numpy()
    centres = centres.reshape(-1, samples)
    return derived_curves(curves, centres + deviation * error_scores(len(centres), samples, seed))
