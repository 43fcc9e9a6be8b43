"""The posterior of risk: the annual rate of every possible fragility curve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from uq._types import Array
from uq.display import html, own_axes, plot_rates, with_legend
from uq.errors import Doubt, InputError
from uq.fragility.posterior import CurveDraws
from uq.risk.counted import CountedRate, counted_rate
from uq.risk.hazard import (
    HazardBranches,
    HazardCurve,
    as_branches,
    dealt_branches,
    probability_from,
)
from uq.risk.integral import (
    DISAGREEMENT,
    NOTABLE_SHARE,
    extrapolation_warnings,
)
from uq.risk.model_error import with_model_error
from uq.risk.rates import branch_log_rates, shares_outside

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROUGH_MEAN = 0.25
_HEAVY_TAIL = 0.2


@dataclass(frozen=True, eq=False, kw_only=True)
class RiskPosterior:
    """The ``annual_rate`` with dimensions (chain, draw, sample), and what it rests on.

    ``branch`` is the index of the hazard curve behind each rate. The two shares are the parts of
    the mean rate from intensities outside the hazard table and outside the levels analysed.
    The model's error multiplies the mean by ``model_factor``, and adds ``model_variance`` to the
    variance of the log rate.
    """

    annual_rate: xr.DataArray
    branch: xr.DataArray
    counted: CountedRate
    share_outside_table: float
    share_outside_levels: float
    surrogate_error: float = 0.0
    model_factor: float = 1.0
    model_variance: float = 0.0
    site_doubts: tuple[str, ...] = ()

    @property
    def mean(self) -> float:
        """The mean annual rate."""
        return float(self.annual_rate.mean())

    @property
    def error_factor(self) -> float:
        """That on the mean from the errors of the model and of a surrogate, which no count has."""
        return self.model_factor * float(np.exp(self.surrogate_error**2 / 2))

    @property
    def sampling_error(self) -> float:
        """Relative standard error of the mean, from the finite number of samples.

        It is that of plain Monte Carlo; Latin hypercube and Sobol' designs usually do better.
        """
        means = self.annual_rate.mean(("chain", "draw"))
        return float(means.std() / means.mean()) / max(len(means) - 1, 1) ** 0.5

    @cached_property
    def variance_shares(self) -> dict[str, float]:
        """The log rate's variance by source: inputs, hazard, surrogate, records, and any model.

        The first is the main effect of the sample, and the second all that the branch adds to it.
        What is left with both held fixed is the errors of the model and of a surrogate, and that
        of the finite set of records, through the fit and any correction for spectral shape.
        """
        samples = self.annual_rate.sizes["sample"]
        logs = np.log(np.maximum(self.annual_rate.to_numpy().ravel(), 1e-300))
        branch, total = self.branch.to_numpy().ravel(), logs.var() or 1.0
        by_branch = _group_means(logs, branch)
        inputs = (logs - by_branch).reshape(-1, samples).mean(axis=0).var() / total
        cell = branch * samples + np.arange(len(logs)) % samples
        # Unbiased however few draws share a cell, and exactly the rest when there is one branch.
        freedom = (
            max(len(logs) - int(np.count_nonzero(np.bincount(cell))), 1)
            * len(logs)
            / (len(logs) - samples)
        )
        within = np.sum((logs - _group_means(logs, cell)) ** 2) / freedom / total
        inputs, hazard = (round(max(float(part), 0.0), 9) for part in (inputs, 1 - inputs - within))
        rest = max(1 - inputs - hazard, 0.0)
        model = min(float(self.model_variance / total), rest)
        rest -= model
        surrogate = min(float(self.surrogate_error**2 / total), rest)
        return {
            "inputs": inputs,
            "hazard": hazard,
            **({"model": model} if self.model_variance else {}),
            "surrogate": surrogate,
            "records": rest - surrogate,
        }

    def quantile(self, probability: float) -> float:
        """The annual rate that the true one stays below with this probability."""
        return float(np.quantile(self.annual_rate, probability))

    def probability(self, *, years: float) -> xr.DataArray:
        """The posterior of the probability of at least one event in ``years``."""
        return self.annual_rate.copy(data=probability_from(self.annual_rate, years=years))

    def plot(self, *, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw the distribution of the rate. ``style`` goes to matplotlib's ``stairs``."""
        plot_rates(ax := own_axes(ax), self.annual_rate.to_numpy(), style)
        return with_legend(ax)

    def _repr_html_(self) -> str:
        row = {"mean": self.mean} | {f"{p:.0%}": self.quantile(p) for p in (0.05, 0.5, 0.95)}
        return html("Annual rate [1/year]", row, self.warnings)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Every reason to doubt this rate, each with a remedy."""
        warnings = [*self.site_doubts, *extrapolation_warnings(self.share_outside_table)]
        if self.sampling_error > _ROUGH_MEAN:
            warnings.append(
                Doubt(
                    f"A few samples carry the mean rate, which is known only to about "
                    f"{self.sampling_error:.0%}. Use more samples.",
                    "rough_mean",
                    1 + 2 * self.sampling_error,
                )
            )
        by_draw = self.annual_rate.mean("sample").to_numpy()
        fitted = self.mean / self.error_factor
        outside, exact = self.share_outside_levels, bool(self.model_variance)
        return (*warnings, *fit_doubts(by_draw, fitted, self.counted, outside, less_error=exact))


def fit_doubts(
    by_draw: Array,
    fitted: float,
    counted: CountedRate,
    share_outside_levels: float,
    *,
    less_error: bool = False,
) -> list[str]:
    """Where a ``fitted`` mean rate rests on the lognormal's tails, and not on the analyses.

    With ``less_error``, it is the rate without the model's error.
    """
    warnings: list[str] = []
    if share_outside_levels > NOTABLE_SHARE:
        warnings.append(
            Doubt(
                f"{share_outside_levels:.0%} of the rate comes from intensities that were not "
                "analysed, where the fragility is extrapolated. Widen the range of levels.",
                "outside_levels",
                1 / max(1 - share_outside_levels, 1e-9),
            )
        )
    rising = np.sort(by_draw, axis=None)
    if (tail := rising[len(rising) * 99 // 100 :].sum() / rising.sum()) > _HEAVY_TAIL:
        warnings.append(
            Doubt(
                "The mean rate is unstable: the highest 1% of the posterior draws carry "
                f"{tail:.0%} of it. Decide on the quantiles. Use more records, or a hazard "
                "curve that flattens at low intensity, as real ones do.",
                "unstable_mean",
                1 / max(1 - tail, 1e-9),
            )
        )
    low, high = counted.low, counted.high or np.inf
    if not low / DISAGREEMENT <= fitted <= high * DISAGREEMENT:
        warnings.append(
            Doubt(
                f"The fitted mean rate{' of an exact model' * less_error}, {fitted:.1e}, is far "
                f"from the {np.clip(fitted, low, high):.1e} counted from the analyses, so it "
                "depends on the lognormal's lower tail, where these records say little. Use more "
                "records, or an intensity measure closer to what drives this limit state.",
                "fit_far_from_count",
                max(fitted / high, low / max(fitted, 1e-300)),
            )
        )
    return warnings


def risk_posterior(
    fragility: CurveDraws,
    hazard: HazardCurve | HazardBranches,
    *,
    seed: int = 0,
    surrogate_error: float = 0.0,
    model_error: ArrayLike = 0.0,
) -> RiskPosterior:
    """Integrate every possible curve over the hazard.

    Each curve meets one hazard branch, dealt out by ``seed`` in proportion to the weights.
    ``surrogate_error`` is the log standard deviation of a rate, where a surrogate gave the
    capacities. It widens the posterior, as a lognormal factor of median 1.
    ``model_error`` is the log standard deviation of the true median intensity about the model's.
    The spectra of the records are taken as the site's; :func:`site_risk` corrects for that.
    """
    if not 0 <= surrogate_error < np.inf:
        raise InputError(f"surrogate_error must be 0 or more, not {surrogate_error:g}.")
    branches = as_branches(hazard, fragility.analyses.measure)
    centres = fragility.draws["sample_centre"].transpose("chain", "draw", "sample")
    centre = centres.to_numpy().ravel()
    beta = np.repeat(fragility.draws["beta"].to_numpy().ravel(), centres.sizes["sample"])
    rng = np.random.default_rng(seed)
    branch = dealt_branches(branches, len(centre), rng)
    logs = branch_log_rates(centre, beta, branch, branches)
    exact, wrong = logs, with_model_error(fragility, model_error, seed)
    if wrong is not fragility:
        centre = wrong.draws["sample_centre"].to_numpy().ravel()
        logs = branch_log_rates(centre, beta, branch, branches)
    factor, variance = np.exp(logs).mean() / max(np.exp(exact).mean(), 1e-300), np.var(logs - exact)
    outside = shares_outside(centre, beta, branch, branches, logs, rng, fragility.analyses.tested)
    if surrogate_error:
        logs += surrogate_error * rng.standard_normal(len(logs))
    return RiskPosterior(
        annual_rate=centres.copy(data=np.exp(logs).reshape(centres.shape)).rename("annual_rate"),
        counted=counted_rate(fragility.analyses, branches),
        branch=centres.copy(data=branch.astype(np.int32).reshape(centres.shape)).rename("branch"),
        share_outside_table=outside[0],
        share_outside_levels=outside[1],
        surrogate_error=surrogate_error,
        model_factor=float(factor) or 1.0,
        model_variance=float(variance),
    )


def bounded_union(union: RiskPosterior, members: Sequence[RiskPosterior]) -> RiskPosterior:
    """The risk of a union, raised wherever it falls below that of one of its members.

    The union has a lognormal fit of its own, whose tail can be thinner than a member's. But no
    tank suffers one kind of damage more often than damage of any kind. So, for each sample and
    hazard branch, each quantile of the union's rate is held to at least that of every member.
    """
    if not members or not all(member.branch.equals(union.branch) for member in members):
        raise InputError("a union and its members need the same samples, draws, hazard and seed.")
    samples = union.annual_rate.sizes["sample"]
    group = (
        union.branch * samples + xr.DataArray(np.arange(samples, dtype=np.int32), dims="sample")
    ).values.ravel()

    def ranked(risk: RiskPosterior) -> tuple[NDArray[np.intp], Array]:
        rates = risk.annual_rate.to_numpy().ravel()
        order = np.lexsort((rates, group))
        return order, rates[order]

    order, own = ranked(union)
    for member in members:
        np.maximum(own, ranked(member)[1], out=own)
    raised = np.empty_like(own)
    raised[order] = own
    rates = union.annual_rate.copy(data=raised.reshape(union.annual_rate.shape))
    return replace(union, annual_rate=rates)


def _group_means(values: Array, group: NDArray[np.intp]) -> Array:
    return (np.bincount(group, values) / np.maximum(np.bincount(group), 1))[group]
