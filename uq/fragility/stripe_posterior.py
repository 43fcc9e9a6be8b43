"""The posterior of one tank's fragility from multiple stripes, computed on a grid.

Each sample of the inputs has its own median and the binomial likelihood of its own counts, Eq. 3 of
Caprinozzi and Dolšek (2021). docs/stripes.md sets out the model.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import special

from uq._types import Array
from uq.errors import Doubt, InputError, require_count, require_type
from uq.fragility.bayesian import SAMPLE, BayesianFit
from uq.fragility.design_effect import DesignEffects, design_effects
from uq.fragility.fits.priors import (
    OF_IDA_ALONE,
    OF_POOLING_ALONE,
    Priors,
    fingerprint,
    require_usable,
)
from uq.fragility.fits.settings import Effort
from uq.fragility.posterior import FEW_RECORDINGS, POOR_FIT, CurveDraws, conflicting_priors
from uq.fragility.sampled import Arrays, remembered
from uq.fragility.stripe_grid import Axis, Integers, StripeGrid
from uq.fragility.stripes import StripeOutcomes

_NOTABLE_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class StripePosterior(CurveDraws, BayesianFit):
    """Independent draws for these ``outcomes``, so there is no sampler to diagnose.

    ``design_effect`` is by how many times the counts' information on the median was cut, because
    the same recordings stand behind several of them.
    """

    outcomes: StripeOutcomes
    design_effect: float
    priors: Priors = field(default_factory=Priors)

    @cached_property
    def model(self) -> Any:
        """The ``pm.Model``, with the names and coordinates of :meth:`to_inference_data`.

        Its samples are independent given beta. In the draws they have their errors in common.
        """
        from uq.fragility._backend.stripes import stripe_model

        return stripe_model(self.outcomes, _settled_grid(self.outcomes, self.priors, 1.0)[0])

    @property
    def analyses(self) -> StripeOutcomes:
        """The outcomes."""
        return self.outcomes

    @property
    def misfit(self) -> float:
        """The largest gap in probability between the mean curve and a stripe."""
        return float(np.abs(self._gaps).max())

    @property
    def warnings(self) -> tuple[str, ...]:
        """Every reason to doubt this fit, each with a remedy."""
        data, unit, found = self.outcomes, self.measure.unit, list[str]()
        shares, sizes = data.shares.mean(axis=0), data.selected.sum(axis=0)
        if sizes.min() < FEW_RECORDINGS:
            found.append(
                Doubt(
                    f"A stripe of {sizes.min()} records says little. Use 20 or more.", "few_records"
                )
            )
        if ((shares > 0.02) & (shares < 0.98)).sum() < 2:
            found.append(
                Doubt(
                    "Fewer than two stripes have both failures and survivals, so the prior decides "
                    "much of the dispersion. Add levels near the median.",
                    "few_crossings",
                )
            )
        if shares.max() < 0.5:
            found.append(
                Doubt(
                    f"The median of {self.median:.3g} {unit} is extrapolated: at most "
                    f"{shares.max():.0%} of a stripe reaches the limit state. Add higher levels.",
                    "median_extrapolated",
                )
            )
        if shares[0] > _NOTABLE_SHARE:
            found.append(
                Doubt(
                    f"{shares[0]:.0%} of the lowest stripe, {data.levels[0]:g} {unit}, is past the "
                    "limit state. Add lower levels.",
                    "past_at_lowest_level",
                )
            )
        # A stripe's share scatters by chance too.
        fitted = self._gaps + shares
        if (np.abs(self._gaps) > POOR_FIT + 2 * np.sqrt(fitted * (1 - fitted) / sizes)).any():
            found.append(
                Doubt(
                    f"The lognormal fits poorly: it is up to {self.misfit:.2f} in probability from "
                    "a stripe. Compare the fitted rate with the one counted from the analyses.",
                    "poor_fit",
                )
            )
        return (*found, *conflicting_priors(self.priors, found))

    def _groups(self) -> dict[str, xr.Dataset]:
        """The draws are dealt into chains, without which ArviZ gives no diagnostics."""
        count, failures = self.draws.sizes["draw"], self.outcomes.reached.sum(axis=1)
        chains = math.gcd(count, 4)
        draws = xr.Dataset(
            {
                n: (v.dims, v.to_numpy().reshape(chains, -1, *v.shape[2:]))
                for n, v in self.draws.items()
            }
        )
        if "median" in self.priors.distributions:
            draws["sample_median"] = np.exp(draws["sample_centre"])
        labels = {SAMPLE: np.arange(len(failures)), "level": self.outcomes.levels}
        sizes = "level", self.outcomes.selected.sum(axis=0)
        return {
            "posterior": draws.rename(sample=SAMPLE).assign_coords({SAMPLE: labels[SAMPLE]}),
            "observed_data": xr.Dataset({"failures": (tuple(labels), failures)}, labels),
            "constant_data": xr.Dataset({"records": sizes}, {"level": labels["level"]}),
        }

    def _scores(self, draws: xr.Dataset) -> Array:
        margins = np.log(self.outcomes.levels) - draws["sample_centre"].to_numpy()[..., None]
        return margins / draws["beta"].to_numpy()[..., None, None]

    def _log_likelihood(self, draws: xr.Dataset) -> Array:
        z, failed = self._scores(draws), self.outcomes.reached.sum(axis=1)
        stood = self.outcomes.selected.sum(axis=0) - failed
        ways = np.log(special.binom(failed + stood, failed))
        return ways + failed * special.log_ndtr(z) + stood * special.log_ndtr(-z)

    def _replicated(self, draws: xr.Dataset, rng: np.random.Generator) -> Any:
        return rng.binomial(self.outcomes.selected.sum(axis=0), special.ndtr(self._scores(draws)))

    @property
    def _gaps(self) -> Array:
        return self.mean_probability(self.outcomes.levels) - self.outcomes.shares.mean(axis=0)


def fit_stripe_outcomes(
    outcomes: StripeOutcomes, *, priors: Priors | None = None, seed: int = 0, draws: int = 4000
) -> StripePosterior:
    """Fit lognormal fragility to each sample's counts, with one beta for all.

    The samples share their records, so their errors are taken to go together.

    Parameters
    ----------
    outcomes
        From :func:`stripe_outcomes`.
    priors
        Its ``median``, ``median_spread``, ``beta`` and ``beta_spread`` count, with the meaning and
        the defaults that they have in :func:`fit_stripes`. Each sample's median has that prior.
        The median and beta may be PyMC distributions.
    seed, draws
        The seed and the number of the posterior's draws.

    Returns
    -------
    StripePosterior

    Raises
    ------
    InputError
        If there is one stripe, or all analyses or none reach the limit state.
    """
    require_type("outcomes", outcomes, StripeOutcomes, "See uq.stripe_outcomes.")
    priors = require_usable(priors, "the fit to stripes", unused=OF_IDA_ALONE + OF_POOLING_ALONE)
    require_count("draws", draws, 10)
    if not can_be_fitted(outcomes):
        raise InputError(
            "a fit needs two or more stripes, with some analyses that reach the limit state and "
            "some that do not. Widen the range of levels."
        )
    return _posterior(outcomes, priors, _drawn(outcomes, priors, 1.0, draws, seed))


def stripe_posterior(
    outcomes: StripeOutcomes, priors: Priors, effort: Effort, seed: int, width: float = 1.0
) -> StripePosterior:
    """The same with all the effort's draws, which its store may keep, and priors of this width."""
    data = outcomes.reached, outcomes.selected, outcomes.levels, outcomes.recordings
    make = partial(_drawn, outcomes, priors, width, effort.chains * effort.draws, seed)
    arrays = remembered(effort, ("stripes", *data, fingerprint(priors), width, seed), make)
    return _posterior(outcomes, priors, arrays)


def _settled_grid(
    outcomes: StripeOutcomes, priors: Priors, width: float
) -> tuple[StripeGrid, NDArray[np.intp]]:
    """The grid, and each sample's row of it."""
    failures, row, copies = np.unique(
        outcomes.reached.sum(axis=1), axis=0, return_inverse=True, return_counts=True
    )
    # The design effects belong to the data, so a prior that conflicts with them must not enter.
    grid = _first_grid(outcomes, failures, copies)
    effects = design_effects(outcomes, grid.likeliest_scores()[row.ravel()])
    return grid.under(priors, effects, width), row.ravel()


def _drawn(outcomes: StripeOutcomes, priors: Priors, width: float, draws: int, seed: int) -> Arrays:
    grid, row = _settled_grid(outcomes, priors, width)
    log_medians, betas = grid.draw(draws, np.random.default_rng(seed))
    effect = np.array(grid.effects.median)
    return {"log_medians": log_medians, "row": row, "betas": betas, "design_effect": effect}


def _posterior(outcomes: StripeOutcomes, priors: Priors, arrays: Arrays) -> StripePosterior:
    draws = xr.Dataset(
        {
            "sample_centre": (
                ("chain", "draw", "sample"),
                arrays["log_medians"][None][..., arrays["row"]],
            ),
            "beta": (("chain", "draw"), arrays["betas"][None]),
        },
        {"chain": [0], "draw": np.arange(len(arrays["betas"]))},
    )
    return StripePosterior(draws, outcomes, float(arrays["design_effect"]), priors)


def can_be_fitted(outcomes: StripeOutcomes) -> bool:
    """Whether there are several stripes, with both failures and survivals."""
    return len(outcomes.levels) > 1 and 0 < float(outcomes.shares.mean()) < 1


def _first_grid(outcomes: StripeOutcomes, failures: Integers, copies: Integers) -> StripeGrid:
    """With the default priors, and as if all analyses were independent."""
    logs = np.log(outcomes.levels)
    return StripeGrid(
        logs=logs,
        sizes=outcomes.selected.sum(axis=0),
        failures=failures,
        copies=copies,
        priors=Priors(),
        effects=DesignEffects(),
        log_medians=Axis(logs.min() - 1, logs.max() + 1, cells=96),
        log_betas=Axis(-3.0, 1.0, cells=64),
    ).settled()
