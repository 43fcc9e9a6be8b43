"""Demand as a power of the intensity, and fragility from it: Eqs. 2 to 5 of Lee et al. (2019)."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import special

from uq._types import Array
from uq.errors import InputError, logged, require_count
from uq.fragility.curve import FragilityCurve
from uq.fragility.demand_posterior import DemandPosterior
from uq.fragility.fits.kinds import fit_stripes
from uq.fragility.fits.observations import coded, column, require_rows
from uq.fragility.fits.result import pairs_of
from uq.fragility.fits.settings import Effort, Grouping
from uq.fragility.posterior import FEW_RECORDINGS
from uq.fragility.sampled import Diagnostics
from uq.motions.intensity import IntensityMeasure

_LEAST_RUNS = 3
# The power law is doubted where a parabola departs from it by this share of the dispersion.
_BENT, _BENT_BY_CHANCE = 0.5, 3.0


@dataclass(frozen=True, kw_only=True)
class DemandModel:
    """The median demand is ``k`` IM^``p``, with the log standard deviation ``beta``.

    That is for a structure that stands. ``collapse`` is the curve of one that does not.

    >>> model = DemandModel(k=0.0260, p=0.3335, beta=0.2011)
    >>> round(float(model.probability(0.2, capacity=0.0151, capacity_beta=0.1368)), 3)
    0.511
    """

    k: float
    p: float
    beta: float
    collapse: FragilityCurve | None = None
    measure: IntensityMeasure | None = None

    def __post_init__(self) -> None:
        if not (0 < self.k < math.inf and math.isfinite(self.p) and 0 <= self.beta < math.inf):
            raise InputError("k must be above 0, p finite, and beta 0 or more.")

    def median(self, intensity: ArrayLike) -> Array:
        """The median demand of a structure that stands."""
        return self.k * np.asarray(intensity, dtype=float) ** self.p

    def probability(
        self, intensity: ArrayLike, *, capacity: float, capacity_beta: float = 0.0
    ) -> Array:
        """That of collapse, or of standing with a demand beyond a lognormal ``capacity``."""
        with np.errstate(divide="ignore"):
            margin = np.log(self.median(intensity) / _checked(capacity, capacity_beta))
        spread = math.hypot(self.beta, capacity_beta)
        standing = special.ndtr(margin / spread) if spread else 1.0 * (margin >= 0)
        fallen = self.collapse.probability(intensity) if self.collapse else 0.0
        return fallen + (1 - fallen) * standing

    def fragility(self, *, capacity: float, capacity_beta: float = 0.0) -> FragilityCurve:
        """The same as a lognormal curve in the intensity, which it is if nothing collapses."""
        if self.collapse:
            raise InputError("with collapses the curve is not lognormal. Use probability().")
        if self.p <= 0:
            raise InputError(f"the demand does not rise with the intensity: p is {self.p:.3g}.")
        return FragilityCurve(
            median=(_checked(capacity, capacity_beta) / self.k) ** (1 / self.p),
            beta=math.hypot(self.beta, capacity_beta) / self.p,
            measure=self.measure,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class DemandRegression:
    """The best ``model``, and other ``possible`` ones: bootstrap resamples, or posterior draws."""

    model: DemandModel
    possible: tuple[DemandModel, ...] = field(repr=False)
    collapses: int
    diagnostics: Diagnostics | None
    warnings: tuple[str, ...] = ()
    _posterior: DemandPosterior | None = field(default=None, repr=False)

    @property
    def pymc_model(self) -> Any:
        """The ``pm.Model`` of a Bayesian fit, for the analyses that did not collapse."""
        return self._bayesian.model

    def to_inference_data(
        self,
        *,
        log_likelihood: bool = False,
        predictive: bool = False,
        thin: int = 1,
        seed: int = 0,
    ) -> Any:
        """Its posterior for ArviZ, with the options of :meth:`FragilityFit.to_inference_data`."""
        return self._bayesian.to_inference_data(
            log_likelihood=log_likelihood, predictive=predictive, thin=thin, seed=seed
        )

    @property
    def _bayesian(self) -> DemandPosterior:
        if self._posterior is None:
            raise InputError('this needs a posterior. Fit with method="bayes".')
        return self._posterior

    @property
    def table(self) -> pd.DataFrame:
        """Each parameter's ``estimate``, and its 90% interval."""

        def values(model: DemandModel) -> dict[str, float]:
            found = {"k": model.k, "p": model.p, "beta": model.beta}
            if curve := model.collapse:
                found |= {"collapse_median": curve.median, "collapse_beta": curve.beta}
            return found

        others = pd.DataFrame(map(values, self.possible), columns=list(values(self.model)))
        if len({one.collapse for one in self.possible}) == 1:
            # Its resamples gave no interval, so all the models have the best curve of collapse.
            others = others.drop(columns=["collapse_median", "collapse_beta"], errors="ignore")
        ends = {"q05": others.quantile(0.05), "q95": others.quantile(0.95)}
        return pd.DataFrame({"estimate": (best := values(self.model)), **ends}, list(best))

    def band(
        self,
        intensity: ArrayLike,
        *,
        capacity: float,
        capacity_beta: float = 0.0,
        quantiles: ArrayLike = (0.05, 0.5, 0.95),
    ) -> Array:
        """Quantiles of the probability over the possible models, shape (quantile, *intensity)."""
        if not self.possible:
            raise InputError("there are no resamples. Fit again with some.")
        found = [
            one.probability(intensity, capacity=capacity, capacity_beta=capacity_beta)
            for one in self.possible
        ]
        return np.quantile(found, np.asarray(quantiles), axis=0)


def fit_demand_model(
    intensity: ArrayLike,
    demand: ArrayLike,
    *,
    recordings: ArrayLike | None = None,
    method: Literal["least_squares", "bayes"] = "least_squares",
    effort: Effort | None = None,
    measure: IntensityMeasure | None = None,
    seed: int = 0,
    quiet: bool = False,
) -> DemandRegression:
    """Regress the log ``demand`` on the log ``intensity``, with one entry for each analysis.

    An infinite demand is a collapse: those get a curve of their own, and the others the regression.
    For an IDA, give the analyses' ``recordings``, or the intervals are far too narrow.

    >>> found = fit_demand_model([0.1, 0.2, 0.4, 0.8], [1.1, 1.8, 4.4, 7.2], quiet=True).model
    >>> round(found.k, 2), round(found.p, 3), round(found.beta, 3)
    (9.25, 0.942, 0.127)
    """
    if method not in ("least_squares", "bayes"):
        raise InputError(f"the method {method!r} is unknown. Use least_squares or bayes.")
    require_count("seed", seed, 0)
    at, effort = column("intensity", intensity), effort or Effort()
    peak = column("demand", demand, len(at))
    lost = peak == math.inf
    require_rows("intensity", at, at > 0, "a number above 0")
    wanted = "above 0, or infinite for a collapse. For zeros, uq.fit_cloud takes a floor"
    require_rows("demand", np.where(lost, 1, peak), peak > 0, wanted)
    group = (
        np.arange(len(at)) if recordings is None else coded("recordings", recordings, len(at))[0]
    )
    x, y = np.log(at[~lost]), np.log(peak[~lost])
    kept = np.unique(group[~lost], return_inverse=True)[1]
    if len(x) < _LEAST_RUNS or not np.ptp(x) or kept.max() + 1 < _LEAST_RUNS:
        raise InputError(
            f"it takes analyses of {_LEAST_RUNS} or more recordings that do not collapse, at two "
            "or more intensities."
        )
    posterior, diagnostics, rng = None, None, np.random.default_rng(seed)
    if method == "bayes":
        from uq.fragility._backend.power_law import sample_power_law

        posterior, diagnostics = sample_power_law(x, y, kept, effort, seed)
        columns = posterior.log_k, posterior.draws["slope"], posterior.draws["beta"]
        rows = np.column_stack([one.to_numpy().ravel() for one in columns])
        best = np.median(rows, axis=0)
    else:
        best, rows = _least_squares(x, y, np.ones(len(x))), _resamples(x, y, kept, effort, rng)
    models = [
        DemandModel(k=math.exp(a), p=p, beta=beta, measure=measure)
        for a, p, beta in np.vstack([best, rows]).tolist()
    ]
    warnings = [*(diagnostics.warnings if diagnostics else ()), *_warnings(x, y, kept, best)]
    if lost.any():
        curves, doubts = _collapse(at, lost, group, method, effort, measure, seed)
        picks = [0, *rng.integers(min(1, len(curves) - 1), len(curves), len(rows))]
        models = [replace(one, collapse=curves[i]) for one, i in zip(models, picks, strict=True)]
        warnings += [f"Collapse: {text}" for text in doubts]
    return DemandRegression(
        model=models[0],
        possible=tuple(models[1:]),
        collapses=int(lost.sum()),
        diagnostics=diagnostics,
        warnings=tuple(warnings) if quiet else logged(warnings),
        _posterior=posterior,
    )


def _checked(capacity: float, beta: float) -> float:
    if not (0 < capacity < math.inf and 0 <= beta < math.inf):
        raise InputError("the capacity must be finite and above 0, and its beta 0 or more.")
    return capacity


def _least_squares(x: Array, y: Array, counts: Array) -> Array:
    """ln k, p and beta, with each analysis counted so many times."""
    slope, level = np.polyfit(x, y, 1, w=np.sqrt(counts))
    squares = counts @ (y - level - slope * x) ** 2
    return np.array([level, slope, math.sqrt(squares / (counts.sum() - 2))])


def _resamples(
    x: Array, y: Array, group: NDArray[np.intp], effort: Effort, rng: np.random.Generator
) -> Array:
    """Whole recordings are drawn, since the levels of one are no independent evidence."""
    size = int(group.max()) + 1
    drawn = rng.multinomial(size, np.full(size, 1 / size), effort.resamples)[:, group]
    rows = [_least_squares(x, y, n) for n in drawn if n.sum() > 2 and np.ptp(x[n > 0])]
    return np.reshape(rows, (-1, 3))


def _warnings(x: Array, y: Array, group: NDArray[np.intp], best: Array) -> list[str]:
    warnings = []
    if (count := int(group.max()) + 1) < FEW_RECORDINGS:
        warnings.append(f"With {count} recordings, the dispersion is rough. Use 20 or more.")
    if best[1] <= 0:
        warnings.append(f"The demand does not rise with the intensity: p is {best[1]:.3g}.")
    if len(x) > _LEAST_RUNS + 1 and len(np.unique(x)) > 2:
        bend = np.polyval(np.polyfit(x, y, 2), x) - np.polyval(np.polyfit(x, y, 1), x)
        size = float(np.sqrt(np.mean(bend**2)))
        if size > max(best[2] * max(_BENT, _BENT_BY_CHANCE / math.sqrt(len(x))), 0.01):
            warnings.append(
                f"The demand is no power of the intensity: its median departs from the line by a "
                f"factor of up to {math.exp(np.abs(bend).max()):.2f}. Fit the levels near the "
                "capacity alone."
            )
    return warnings


def _collapse(
    at: Array,
    lost: NDArray[np.bool_],
    group: NDArray[np.intp],
    method: str,
    effort: Effort,
    measure: IntensityMeasure | None,
    seed: int,
) -> tuple[list[FragilityCurve], tuple[str, ...]]:
    """The best curve of collapse, then the other possible ones; and the doubts on them."""
    by = Grouping(event=group) if len(np.unique(group)) < len(group) else None
    kind: Literal["bayes", "mle"] = "bayes" if method == "bayes" else "mle"
    try:
        fit = fit_stripes(
            at,
            1,
            1 * lost,
            by=by,
            method=kind,
            effort=effort,
            measure=measure,
            seed=seed,
            quiet=True,
        )
    except InputError as error:
        raise InputError(f"for the {lost.sum()} collapse(s), {error}") from None
    others = [
        FragilityCurve(median=math.exp(centre), beta=beta, measure=measure)
        for centre, beta in pairs_of(fit).tolist()
    ]
    return [fit.curve(), *others], fit.warnings
