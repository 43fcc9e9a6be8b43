"""The posterior of one tank's fragility from multiple stripes, computed on a grid.

Each sample of the inputs has its own median and the binomial likelihood of its own counts, Eq. 3 of
Caprinozzi and Dolšek (2021). docs/stripes.md sets out the model.
"""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from uq._types import Array
from uq.errors import Doubt, InputError, require_count, require_type
from uq.fragility.design_effect import DesignEffects, design_effects
from uq.fragility.fits.settings import Priors
from uq.fragility.posterior import FEW_RECORDINGS, POOR_FIT, CurveDraws
from uq.fragility.stripe_grid import Axis, StripeGrid
from uq.fragility.stripes import StripeOutcomes

_NOTABLE_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class StripePosterior(CurveDraws):
    """Independent draws for these ``outcomes``, so there is no sampler to diagnose.

    ``design_effect`` is by how many times the counts' information on the median was cut, because
    the same recordings stand behind several of them.
    """

    outcomes: StripeOutcomes
    design_effect: float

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
        data, unit, found = self.outcomes, self.measure.unit, []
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
        return tuple(found)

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
    if priors is not None:
        require_type("priors", priors, Priors, "Give uq.Priors(...).")
    require_count("draws", draws, 10)
    if not can_be_fitted(outcomes):
        raise InputError(
            "a fit needs two or more stripes, with some analyses that reach the limit state and "
            "some that do not. Widen the range of levels."
        )
    failures, row, copies = np.unique(
        outcomes.reached.sum(axis=1), axis=0, return_inverse=True, return_counts=True
    )
    # The design effects belong to the data, so a prior that conflicts with them must not enter.
    grid = _first_grid(outcomes, failures, copies)
    effects = design_effects(outcomes, grid.likeliest_scores()[row.ravel()])
    grid = replace(grid, priors=priors or Priors(), effects=effects).settled()
    log_medians, betas = grid.draw(draws, np.random.default_rng(seed))
    posterior = xr.Dataset(
        {
            "sample_centre": (("chain", "draw", "sample"), log_medians[None][..., row.ravel()]),
            "beta": (("chain", "draw"), betas[None]),
        },
        {"chain": [0], "draw": np.arange(draws)},
    )
    return StripePosterior(posterior, outcomes, effects.median)


def can_be_fitted(outcomes: StripeOutcomes) -> bool:
    """Whether there are several stripes, with both failures and survivals."""
    return len(outcomes.levels) > 1 and 0 < float(outcomes.shares.mean()) < 1


def _first_grid(outcomes: StripeOutcomes, failures: Array, copies: Array) -> StripeGrid:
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
