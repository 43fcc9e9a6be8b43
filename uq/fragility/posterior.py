"""A fitted fragility: a distribution of lognormal curves, with the evidence on its quality."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import special

from uq._types import Array
from uq.display import html, plot_curve
from uq.errors import Doubt, InputError
from uq.fragility.bayesian import SAMPLE, BayesianFit
from uq.fragility.capacities import ABOVE, BELOW, OBSERVED, Capacities, record_labels
from uq.fragility.crossed import Crossed
from uq.fragility.curve import FragilityCurve
from uq.fragility.fits.priors import Priors
from uq.fragility.possible import PossibleCurves
from uq.fragility.sampled import Diagnostics
from uq.fragility.stripes import StripeOutcomes
from uq.motions.intensity import IntensityMeasure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

POOR_FIT = 0.10
_FEW_OBSERVED = 30
FEW_RECORDINGS = 7
_NOTABLE_SHARE = 0.01
_CURVES_IN_A_BAND = 40_000


@dataclass(frozen=True, eq=False)
class CurveDraws(ABC):
    """Posterior ``draws`` of a tank's fragility, with dimensions (chain, draw, ...).

    Each draw of each sample is one possible curve, with the log median ``sample_centre`` and the
    dispersion ``beta``. Together they are predictive over the epistemic inputs, so more samples do
    not narrow them.
    """

    draws: xr.Dataset

    @property
    @abstractmethod
    def analyses(self) -> Capacities | StripeOutcomes:
        """What was fitted."""

    @property
    @abstractmethod
    def warnings(self) -> tuple[str, ...]:
        """Every reason to doubt this fit, each with a remedy."""

    @property
    def measure(self) -> IntensityMeasure:
        """That of the intensities."""
        return self.analyses.measure

    @property
    def median(self) -> float:
        """The median of the possible curves' medians, in the measure's unit."""
        return float(np.exp(self.draws["sample_centre"].median()))

    @property
    def beta(self) -> float:
        """The aleatory dispersion inside one curve: records and aleatory inputs."""
        return float(self.draws["beta"].median())

    @property
    def beta_epistemic(self) -> float:
        """The standard deviation of the log median over the possible curves."""
        return float(self.draws["sample_centre"].std())

    @property
    def central_curve(self) -> FragilityCurve:
        """The central curve. It leaves out the epistemic spread, and so understates mean risk."""
        return FragilityCurve(median=self.median, beta=self.beta, measure=self.measure)

    @property
    def mean_curve(self) -> FragilityCurve:
        """The one lognormal curve that holds the epistemic spread too."""
        return self.curves.mean_curve

    @property
    def curves(self) -> PossibleCurves:
        """The possible curves: every sample under each of an even spread of the draws."""
        centre = self.draws["sample_centre"].to_numpy().reshape(-1, self.draws.sizes["sample"])
        beta = self.draws["beta"].to_numpy().reshape(-1, 1)
        stride = max(1, min(centre.size // _CURVES_IN_A_BAND, len(centre) // 200))
        centre, beta = np.broadcast_arrays(centre[::stride], beta[::stride])
        return PossibleCurves(log_medians=centre.ravel(), betas=beta.ravel(), measure=self.measure)

    def mean_probability(self, intensity: ArrayLike) -> Array:
        """The mean over the possible curves, at each ``intensity``."""
        return self.curves.mean_probability(intensity)

    def band(self, intensity: ArrayLike, quantiles: ArrayLike = (0.05, 0.5, 0.95)) -> Array:
        """Quantiles over the possible curves, shape (quantile, *intensity)."""
        return self.curves.band(intensity, quantiles)

    def plot(self, *, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw the mean curve and its 90% band, over the levels that were analysed."""
        grid = np.geomspace(*self.analyses.tested, 101)
        band = self.band(grid, (0.05, 0.95))
        return plot_curve(ax, grid, self.mean_probability(grid), self.measure, style, band)

    def _repr_html_(self) -> str:
        row = {f"median [{self.measure.unit}]": self.median, "beta": self.beta}
        row["epistemic beta"] = self.beta_epistemic
        return html(f"Fragility in {self.measure}", row, self.warnings)


@dataclass(frozen=True, eq=False)
class FragilityPosterior(CurveDraws, BayesianFit):
    """The draws of the hierarchical model of IDA ``capacities``, under these ``priors``.

    Their ``centre`` is the mean log median, whose uncertainty more samples do reduce.
    """

    sample_stats: xr.Dataset
    diagnostics: Diagnostics
    capacities: Capacities
    priors: Priors = field(default_factory=Priors)

    @cached_property
    def model(self) -> Any:
        """The ``pm.Model``, with the names and coordinates of :meth:`to_inference_data`."""
        from uq.fragility._backend.crossed import crossed_model

        return crossed_model(self._crossed)

    @property
    def analyses(self) -> Capacities:
        """The capacities."""
        return self.capacities

    @property
    def misfit(self) -> float:
        """The largest gap in probability between the mean curve and the empirical one."""
        return _misfit(self.capacities, self)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Every reason to doubt this fit, each with a remedy."""
        doubts = [*self.diagnostics.warnings, *capacity_warnings(self.capacities, self)]
        return (*doubts, *conflicting_priors(self.priors, doubts))

    @cached_property
    def _crossed(self) -> Crossed:
        return Crossed(self.capacities, self.priors)

    def _groups(self) -> dict[str, xr.Dataset]:
        crossed, cells = self._crossed, (SAMPLE, "record")
        labels = {
            SAMPLE: np.arange(crossed.samples),
            "record": record_labels(crossed.capacities.recordings),
        }
        draws = self.draws.isel(sample=slice(crossed.samples)).rename(sample=SAMPLE)
        plain = {str(name): values.to_numpy() for name, values in draws.items()}
        draws = draws.assign(
            {name: (("chain", "draw"), v) for name, v in crossed.prior_variables(plain).items()}
        )
        if crossed.samples == 1 and "record_effect" in draws:
            names, first = np.unique(self.capacities.recordings, return_index=True)
            effects = ("chain", "draw", "recording"), plain["record_effect"][..., first]
            draws = draws.assign(recording_effect=effects).assign_coords(recording=names)
        known = [name for name, values in self.sample_stats.items() if values.notnull().any()]
        return {
            "posterior": draws.assign_coords({d: labels[d] for d in cells if d in draws.dims}),
            "sample_stats": self.sample_stats[known],
            "observed_data": xr.Dataset({"log_capacity": (cells, crossed.logs)}, labels),
            "constant_data": xr.Dataset({"censoring": (cells, crossed.censoring)}, labels),
        }

    def _cells(self, draws: xr.Dataset) -> tuple[Array, Array]:
        """The mean and the deviation of each log capacity, by (chain, draw, sample, record)."""
        means = draws["sample_centre"].to_numpy()[..., None]
        if self._crossed.has_record_effects:
            if "record_effect" not in draws:
                raise InputError(
                    "these results do not hold the record effects. Run the study again."
                )
            means = means + draws["record_effect"].to_numpy()[:, :, None]
        return means, draws["residual_sd"].to_numpy()[..., None, None]

    def _log_likelihood(self, draws: xr.Dataset) -> Array:
        (means, noise), side = self._cells(draws), self._crossed.censoring
        z = (means - self._crossed.logs) / noise
        values = -(z**2) / 2 - np.log(noise * np.sqrt(2 * np.pi))
        values[..., side != OBSERVED] = special.log_ndtr((side * z)[..., side != OBSERVED])
        return values

    def _replicated(self, draws: xr.Dataset, rng: np.random.Generator) -> Array:
        """They are censored as the analyses were."""
        means, noise = self._cells(draws)
        logs = means + noise * rng.standard_normal((*means.shape[:2], *self._crossed.logs.shape))
        return np.clip(logs, *self._crossed.bounds)


def conflicting_priors(priors: Priors, doubts: list[str]) -> list[str]:
    """A warning if priors were stated, and the fit is poor."""
    poor = any(isinstance(one, Doubt) and one.code == "poor_fit" for one in doubts)
    return [
        Doubt(
            "The stated priors may conflict with the analyses, and be the cause of the poor fit. "
            "Fit without them to see.",
            "priors_conflict",
        )
    ] * bool(poor and priors.stated)


def _misfit(capacities: Capacities, curves: CurveDraws | PossibleCurves) -> float:
    grid = np.geomspace(*capacities.tested, 60)
    return float(np.abs(curves.mean_probability(grid) - capacities.empirical(grid)).max())


def capacity_warnings(data: Capacities, curves: CurveDraws | PossibleCurves) -> list[str]:
    """Where these capacities say too little of the fitted curves, or do not follow them."""
    unit = data.measure.unit
    observed, recordings = int((data.censoring == OBSERVED).sum()), len(set(data.recordings))
    below, above = (np.mean(data.censoring == side) for side in (BELOW, ABOVE))
    warnings: list[str] = []
    if observed < _FEW_OBSERVED and below + above > 0.5:
        warnings.append(
            Doubt(
                f"Only {observed} of {data.censoring.size} IDA curves cross the limit state "
                "inside the levels, so the prior decides much of the answer. Widen the range "
                "of levels.",
                "few_crossings",
            )
        )
    if recordings < FEW_RECORDINGS:
        warnings.append(
            Doubt(
                f"With {recordings} recordings, the prior decides much of the dispersion. "
                "Use 20 or more.",
                "few_records",
            )
        )
    if curves.median > data.tested[1]:
        warnings.append(
            Doubt(
                f"The median of {curves.median:.3g} {unit} is extrapolated: {above:.0%} of the "
                f"IDA curves stay below the limit state up to {data.tested[1]:g} {unit}. The "
                "true fragility may level off below 1. Add higher levels to see.",
                "median_extrapolated",
            )
        )
    if below > _NOTABLE_SHARE:
        warnings.append(
            Doubt(
                f"{below:.0%} of the IDA curves are past the limit state at the lowest level, "
                f"{data.tested[0]:g} {unit}. Add lower levels, and check that the tank is "
                "sound at rest.",
                "past_at_lowest_level",
            )
        )
    if (misfit := _misfit(data, curves)) > POOR_FIT:
        warnings.append(
            Doubt(
                f"The lognormal fits poorly: it is up to {misfit:.2f} in probability from the "
                "empirical curve. Compare the fitted rate with the one counted from the "
                "analyses.",
                "poor_fit",
            )
        )
    return warnings
