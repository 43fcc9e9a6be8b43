"""The fragility of a farm's tanks, fitted together. docs/populations.md sets out the model.

Each tank has the crossed model of a tank alone. They meet the same records, so their fits' errors
go together, as their capacities do in the next earthquake. Both follow from their record effects.
"""

import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from uq._types import Array
from uq.errors import require_count, require_type
from uq.fragility.capacities import OBSERVED, Capacities, stacked_capacities
from uq.fragility.crossed import Crossed
from uq.fragility.farm_dependence import standard_scores
from uq.fragility.fits.priors import Priors
from uq.fragility.fits.settings import Effort
from uq.fragility.hierarchical import LEAST_RECORDINGS, ida_priors, is_collapsed, light_posterior
from uq.fragility.possible import PossibleCurves
from uq.fragility.posterior import FEW_RECORDINGS, FragilityPosterior
from uq.fragility.prior_widths import curves_by_width
from uq.fragility.sampled import Arrays, Diagnostics, diagnostics_of, remembered, unstored

_DRAWS, _LEAST_GROUPS = 4096, 1024
Key = TypeVar("Key")


@dataclass(frozen=True, eq=False)
class TankFit:
    """One tank's possible ``curves``. The same draw is the same possible world for every tank.

    ``centres`` holds each sample's mean log median, and ``by_width`` the curves under other priors.
    """

    curves: PossibleCurves
    centres: Array
    diagnostics: Diagnostics
    by_width: Array | None


@dataclass(frozen=True, eq=False)
class FarmFit:
    """The ``capacities`` of all tanks, and the ``fits`` of those that allow one.

    ``scores`` holds each tank's standardised log capacities. Draw d is of the sample d % samples.
    """

    capacities: dict[str, Capacities]
    fits: dict[str, TankFit]
    scores: dict[str, NDArray[np.float32]]
    seed: int
    priors: Priors = field(default_factory=Priors)

    @property
    def first(self) -> Capacities:
        """Those of one tank. All have the same samples, records, measure and levels."""
        return next(iter(self.capacities.values()))

    def only(self, names: list[str]) -> "FarmFit":
        """That of these tanks."""
        return FarmFit(
            {name: self.capacities[name] for name in names},
            {name: self.fits[name] for name in names if name in self.fits},
            {name: self.scores[name] for name in names},
            self.seed,
            self.priors,
        )

    def with_curves(self, log_medians: Array, betas: Array) -> "FarmFit":
        """With other draws of the fitted tanks' curves, each in shape (draw, tank)."""
        fits = {
            name: replace(fit, curves=replace(fit.curves, log_medians=centres, betas=own))
            for (name, fit), centres, own in zip(
                self.fits.items(), log_medians.T, betas.T, strict=True
            )
        }
        return replace(self, fits=fits)


def draw_counts(samples: int) -> tuple[int, int]:
    """The number of a farm's draws, and of the groups into which they fall in turn."""
    groups = samples * math.ceil(_LEAST_GROUPS / samples)
    return groups * math.ceil(_DRAWS / groups), groups


def recording_weights(recordings: int, samples: int, seed: int) -> NDArray[np.float32]:
    """Those of the Bayesian bootstrap, in shape (group of draws, recording).

    They order the tanks' betas and weigh their correlations, whose errors go together: records
    that happen to be alike make both too small.
    """
    shape = draw_counts(samples)[1], recordings
    return np.random.default_rng([seed, 4]).standard_exponential(shape, "f4")


def shows_its_scatter(capacities: Capacities) -> bool:
    """Whether 7 recordings cross the limit state inside the levels, or half of them and at least 3.

    With fewer, beta follows its prior, and the lognormal's lower tail could give the strongest tank
    of a farm any mean rate at all.
    """
    crossing = set(np.array(capacities.recordings)[(capacities.censoring == OBSERVED).any(axis=0)])
    wanted = min(FEW_RECORDINGS, len(set(capacities.recordings)) / 2)
    return len(crossing) >= max(wanted, LEAST_RECORDINGS)


def fit_farm(
    capacities: Mapping[str, Capacities],
    *,
    priors: Priors | None = None,
    effort: Effort | None = None,
    seed: int = 0,
    other_widths: bool = False,
) -> FarmFit:
    """Fit every tank that allows it. With ``other_widths``, under wider and narrower priors too."""
    require_type("capacities", capacities, Mapping, "Give a dict with each tank's, by name.")
    require_count("seed", seed, 0)
    stacked_capacities(list(capacities.values()))
    priors, effort = ida_priors(priors), effort or Effort()
    require_type("effort", effort, Effort, "Give uq.Effort(...).")
    fits = fit_tanks(capacities, priors, effort, seed, other_widths=other_widths)
    scores = standard_scores(
        list(capacities.values()),
        [
            fits[n].centres if n in fits else np.log(c.intensity).mean(axis=1)
            for n, c in capacities.items()
        ],
        [fits[name].curves.beta if name in fits else 1.0 for name in capacities],
    )
    return FarmFit(dict(capacities), fits, dict(zip(capacities, scores, strict=True)), seed, priors)


def fit_tanks(
    capacities: Mapping[Key, Capacities],
    priors: Priors,
    effort: Effort,
    seed: int,
    *,
    other_widths: bool = False,
) -> dict[Key, TankFit]:
    """The fits of those that show their scatter, made side by side."""
    models = {
        name: Crossed(one, priors) for name, one in capacities.items() if shows_its_scatter(one)
    }
    # NUTS has its own threads, and PyMC cannot build two models at once.
    threads = effort.workers if all(is_collapsed(one, effort) for one in models.values()) else 1
    pool = ThreadPoolExecutor(threads)
    try:
        each = pool.map(partial(_fit_tank, effort, seed, other_widths), models.values())
        return dict(zip(models, each, strict=True))
    finally:
        pool.shutdown(cancel_futures=True)


def _fit_tank(effort: Effort, seed: int, other_widths: bool, crossed: Crossed) -> TankFit:
    """Only what the farm needs is kept, since a thousand whole posteriors would fill the memory."""

    def make() -> Arrays:
        fit = light_posterior(crossed, unstored(effort), seed)
        centres = fit.draws["sample_centre"].to_numpy().reshape(-1, fit.draws.sizes["sample"])
        picks, checks = in_step(fit, seed, draw_counts(samples)[0]), fit.diagnostics
        arrays = {
            "log_medians": centres[picks, np.arange(len(picks)) % centres.shape[1]],
            "betas": fit.draws["beta"].to_numpy().ravel()[picks],
            "centres": centres.mean(axis=0),
            "convergence": np.array([checks.r_hat_max, checks.ess_min]),
            "divergences": np.array(checks.divergences),
        }
        by_width = curves_by_width(fit, unstored(effort), seed, 1024) if other_widths else None
        if by_width is not None:
            arrays["by_width"] = by_width.astype("f4")
        return arrays

    samples = len(crossed.capacities.intensity)
    arrays = remembered(effort, ("tank", *crossed.ingredients, samples, seed, other_widths), make)
    curves = PossibleCurves(
        log_medians=arrays["log_medians"], betas=arrays["betas"], measure=crossed.capacities.measure
    )
    return TankFit(curves, arrays["centres"], diagnostics_of(arrays), arrays.get("by_width"))


def in_step(fit: FragilityPosterior, seed: int, draws: int) -> NDArray[np.intp]:
    """The posterior draw for each of so many joint ``draws`` of several fits. All are used evenly.

    A tank's errors in its level and in its beta are sums over the recordings. So the same random
    numbers, summed over the recordings' parts in each tank, give ranks that go together as those
    errors do. The posterior's draws are put in the order of these ranks.
    """
    centres = fit.draws["sample_centre"].to_numpy().reshape(-1, fit.draws.sizes["sample"])
    (scores,) = standard_scores([fit.capacities], [centres.mean(axis=0)], [fit.beta])
    groups, crossed = (
        draw_counts(samples := centres.shape[1])[1],
        Crossed(fit.capacities, fit.priors),
    )
    weights = recording_weights(int(crossed.recording.max()) + 1, samples, seed)
    first, second = (
        np.bincount(crossed.recording, part.mean(axis=0)) for part in (scores, scores**2)
    )
    totals = weights @ np.bincount(crossed.recording)
    variances = weights @ second / totals - (weights @ first / totals) ** 2
    normals = np.random.default_rng([seed, 3]).standard_normal((draws, len(first)), "f4")
    ranks = normals @ first, variances[np.arange(draws) % groups]
    picks, bands = np.empty(draws, np.intp), math.isqrt(min(len(centres), draws))
    by_beta = np.array_split(np.argsort(fit.draws["beta"].to_numpy(), axis=None), bands)
    ends = np.cumsum([len(band) for band in by_beta[:-1]]) * draws // len(centres)
    level = centres.mean(axis=1)
    for own, wanted in zip(
        by_beta, np.split(np.argsort(ranks[1], kind="stable"), ends), strict=True
    ):
        places = (stats.rankdata(ranks[0][wanted], "ordinal") - 0.5) / len(wanted)
        picks[wanted] = own[np.argsort(level[own])][(places * len(own)).astype(int)]
    return picks
