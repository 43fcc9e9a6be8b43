"""The posterior of one tank's fragility from multiple stripes, computed on a grid.

Each sample of the inputs has its own median and the binomial likelihood of its own counts, Eq. 3 of
Caprinozzi and Dolšek (2021). docs/stripes.md sets out the model.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import special

from uq._types import Array
from uq.errors import Doubt, InputError, require_count, require_type
from uq.fragility.posterior import FEW_RECORDINGS, POOR_FIT, CurveDraws
from uq.fragility.stripes import StripeOutcomes

# The priors: a normal log median about the middle of the levels, and a lognormal beta.
_CENTRE_PRIOR, _BETA_MEDIAN, _BETA_PRIOR = 2.0, 0.4, 0.7
_CENTRES, _BEYOND = 700, 4.0
_BETAS = np.geomspace(0.03, 3.0, 80)
_NOTABLE_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class StripePosterior(CurveDraws):
    """Independent draws for these ``outcomes``, so there is no sampler to diagnose.

    ``design_effect`` is by how many times the information in the counts was cut, because the same
    recordings stand behind several of them.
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
    outcomes: StripeOutcomes, *, seed: int = 0, draws: int = 4000
) -> StripePosterior:
    """Fit lognormal fragility to each sample's counts, with one beta for all.

    The samples share their records, so together they tell no more about beta than one does, and
    their errors are taken to go together.
    """
    require_type("outcomes", outcomes, StripeOutcomes, "See uq.stripe_outcomes.")
    require_count("draws", draws, 10)
    if not can_be_fitted(outcomes):
        raise InputError(
            "a fit needs two or more stripes, with some analyses that reach the limit state and "
            "some that do not. Widen the range of levels."
        )
    logs, sizes = np.log(outcomes.levels), outcomes.selected.sum(axis=0)
    centres = np.linspace(logs[0] - _BEYOND, logs[-1] + _BEYOND, _CENTRES)
    z = (logs[:, None, None] - centres) / _BETAS[:, None]
    failing, standing = special.log_ndtr(z), special.log_ndtr(-z)
    counts, which, copies = np.unique(
        outcomes.reached.sum(axis=1), axis=0, return_inverse=True, return_counts=True
    )
    prior = -(((centres - logs.mean()) / _CENTRE_PRIOR) ** 2) / 2

    def density(failures: Array, effect: float) -> Array:
        """One sample's log density, in shape (beta, centre)."""
        fit = np.tensordot(failures, failing, 1) + np.tensordot(sizes - failures, standing, 1)
        return fit / effect + prior

    def of_beta(effect: float) -> Array:
        each = [special.logsumexp(density(row, effect), axis=1) for row in counts]
        own = -((np.log(_BETAS / _BETA_MEDIAN) / _BETA_PRIOR) ** 2) / 2
        return special.softmax(copies @ np.array(each) / copies.sum() + own)

    likeliest = int(of_beta(1.0).argmax())
    modes = np.array([centres[density(row, 1.0)[likeliest].argmax()] for row in counts])
    effect = _design_effect(outcomes, (logs - modes[which.ravel(), None]) / _BETAS[likeliest])
    rng = np.random.default_rng(seed)
    # Stratified, since the draws need not be a chain.
    first, second = ((rng.permutation(draws) + 0.5) / draws for _ in range(2))
    picks, found = np.searchsorted(of_beta(effect).cumsum(), first), np.empty((draws, len(counts)))
    edges = np.append(centres, 2 * centres[-1] - centres[-2]) - (centres[1] - centres[0]) / 2
    for column, row in enumerate(counts):
        below = special.softmax(density(row, effect), axis=1).cumsum(axis=1)
        for beta in np.unique(picks):
            found[picks == beta, column] = np.interp(
                second[picks == beta], np.append(0, below[beta]), edges
            )
    posterior = xr.Dataset(
        {
            "sample_centre": (("chain", "draw", "sample"), found[None][..., which.ravel()]),
            "beta": (("chain", "draw"), _BETAS[picks][None]),
        },
        {"chain": [0], "draw": np.arange(draws)},
    )
    return StripePosterior(posterior, outcomes, effect)


def can_be_fitted(outcomes: StripeOutcomes) -> bool:
    """Whether there are several stripes, with both failures and survivals."""
    return len(outcomes.levels) > 1 and 0 < float(outcomes.shares.mean()) < 1


def _design_effect(outcomes: StripeOutcomes, z: Array) -> float:
    """The variance of the median's score summed by recording, over that of independent analyses."""
    z = z[:, None, :]
    signed = np.where(outcomes.reached, z, -z)
    scores = np.exp(-(z**2) / 2 - special.log_ndtr(signed)) * np.where(outcomes.reached, 1, -1)
    scores *= outcomes.selected
    cluster = np.unique(outcomes.recordings, return_inverse=True)[1]
    sums = scores.sum(axis=2) @ (cluster[:, None] == np.arange(cluster.max() + 1))
    return max(float((sums**2).sum() / max((scores**2).sum(), 1e-300)), 1.0)
