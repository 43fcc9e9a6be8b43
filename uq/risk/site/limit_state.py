"""One limit state at a site: the measure that it responds to, its fit in that, and its rates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from uq._types import Array
from uq.errors import Doubt
from uq.fragility.capacities import ABOVE, OBSERVED, Capacities
from uq.fragility.response_measure import DRAWS, ResponseMeasure, fit_response_measure
from uq.motions.intensity import IntensityMeasure
from uq.motions.record import Motion
from uq.motions.selection.earthquakes import Earthquakes
from uq.motions.selection.ground_models import ScenarioSpectrum
from uq.risk.hazard import HazardBranches, HazardCurve
from uq.risk.rates import log_rates, shares_outside
from uq.risk.site.site import Site
from uq.risk.site.spectra import LOGS, SiteSpectra, site_spectra

# A measure with a hazard curve of its own needs no ground-motion model. So it is preferred while
# the scatter that it leaves, beyond that of the best mix, is below this.
_NEARLY_AS_GOOD = 0.08
_GRID_STEP, _SHIFT = 0.2, 0.05
# Where the rate is known, the shape of the median spectrum has no part. Its scatter is a usual one.
_ANY_EARTHQUAKE = Earthquakes.from_scenario(
    ScenarioSpectrum(periods=np.array([0.0, 20.0]), median=np.full(2, 0.1), sigma=np.full(2, 0.65))
)
_LEAST_CROSSING = 2 / 3
# Of a log capacity, from the part of a site's spectrum that lies beyond the records'.
_NOTABLE_EFFECT = 0.02
_UNCORRECTED = Doubt(
    "Too few recordings cross it, so its rate is not corrected for the site's spectra, and may be "
    "several times too high or too low. Add higher levels.",
    "not_corrected",
    np.inf,
)
_FAR_LEVELS = np.log(3.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class LimitStateAtSite:
    """Draws of the annual ``rates`` under the mean hazard, in shape (draw, sample).

    ``hazard`` says how often the site exceeds an adjusted capacity of the ``response``, which is
    None if the state has no fit. ``slopes`` is how fast each sample's log rate falls with its log
    capacity, and ``curve`` a typical sample's probability at the intensities ``LOGS``. ``outside``
    holds the shares of the rate from outside the hazard table and outside the levels.
    """

    capacities: Capacities
    response: ResponseMeasure | None
    hazard: HazardCurve
    rates: Array
    slopes: Array
    curve: Array
    outside: tuple[float, float] = (0.0, 0.0)
    warnings: tuple[str, ...] = ()

    def counted(self, capacities: Capacities) -> Array:
        """The lower and the upper bound on each sample's rate, with no fitted curve."""
        own = self.response.adjusted(capacities) if self.response else capacities
        rates = self.hazard.rate(own.intensity)
        return np.array([(rates * (own.censoring != ABOVE)).mean(axis=1), rates.mean(axis=1)])


def response_at(
    site: Site,
    capacities: Capacities,
    motions: Sequence[Motion],
    candidates: Sequence[IntensityMeasure],
    seed: int,
) -> ResponseMeasure:
    """The best measure that has a hazard curve, or the best mix of the ``candidates``."""
    known = dict.fromkeys([capacities.measure, *site.curves] if site.other_hazards else [])
    singles = [fit_response_measure(capacities, motions, [one], seed) for one in known]
    best = min(singles, key=lambda one: one.scatter, default=None)
    if best and not site.earthquakes:
        return best
    mix = fit_response_measure(capacities, motions, list(dict.fromkeys(candidates)), seed)
    return best if best and best.scatter <= np.hypot(mix.scatter, _NEARLY_AS_GOOD) else mix


def unfitted_at(site: Site, capacities: Capacities, draws: int) -> LimitStateAtSite:
    """A state that too few analyses cross, with the rate that is counted under these records."""
    crossed = capacities.censoring != ABOVE
    rates, weaker = (
        (site.mean.rate(capacities.intensity * factor) * crossed).mean(axis=1) + 1e-250
        for factor in (1.0, np.exp(-_SHIFT))
    )
    reached = np.sort(np.log(capacities.intensity[crossed]))
    return LimitStateAtSite(
        capacities=capacities,
        response=None,
        hazard=site.mean,
        rates=np.broadcast_to(rates, (draws, len(rates))),
        slopes=np.log(weaker / rates) / _SHIFT,
        curve=np.searchsorted(reached, LOGS) / crossed.size,
        warnings=(_UNCORRECTED,) * bool((capacities.censoring == OBSERVED).any()),
    )


def fitted_at(
    site: Site, response: ResponseMeasure, motions: Sequence[Motion], centres: Array, betas: Array
) -> LimitStateAtSite:
    """From draws of the log medians and betas of the adjusted capacities, by (draw, sample)."""
    own, betas = response.capacities.measure, np.broadcast_to(betas, centres.shape)
    curves = {own: site.mean} | site.curves
    if len(response.measures) == 1 and response.measures[0] in curves:
        state = _under_its_curve(
            site, response, motions, curves[response.measures[0]], centres, betas
        )
    else:
        assert site.earthquakes is not None
        spectra = site_spectra(site.earthquakes, site.mean, own, response.measures, motions)
        state = _under_spectra(site, response, spectra, centres, betas)
    stride = max(len(centres) // 64, 1)
    some = [one[::stride].ravel() for one in (centres, betas, np.log(state.rates))]
    hazard, branch = HazardBranches([state.hazard], [1.0]), np.zeros(len(some[0]), np.intp)
    table, levels = shares_outside(
        some[0],
        some[1],
        branch,
        hazard,
        some[2],
        np.random.default_rng(0),
        state.capacities.tested,
        300,
    )
    return replace(state, outside=(table, levels))


def _under_its_curve(
    site: Site,
    response: ResponseMeasure,
    motions: Sequence[Motion],
    given: HazardCurve,
    centres: Array,
    betas: Array,
) -> LimitStateAtSite:
    intensity = given.intensity / np.exp(response.usual_ratios[0])
    hazard = replace(given, intensity=intensity, measure=None, notices=())
    logs = log_rates(centres.ravel(), betas.ravel(), hazard).reshape(centres.shape)
    typical, beta = np.median(centres, axis=0), np.median(betas)
    pair = log_rates(np.append(typical - _SHIFT, typical), np.full(2 * len(typical), beta), hazard)
    weaker, middle = pair.reshape(2, -1)
    wanted = np.average(middle, weights=special.softmax(middle))
    return LimitStateAtSite(
        capacities=response.capacities,
        response=response,
        hazard=hazard,
        rates=np.exp(logs),
        slopes=(weaker - middle) / _SHIFT,
        curve=_usual_curve(site, response, motions, beta, wanted),
    )


def _usual_curve(
    site: Site, response: ResponseMeasure, motions: Sequence[Motion], beta: float, log_rate: float
) -> Array:
    """The curve in the study's measure that has this rate."""
    own = response.capacities.measure
    spectra = site_spectra(
        site.earthquakes or _ANY_EARTHQUAKE, site.mean, own, response.measures, motions
    )
    weights, betas, grid = np.ones((1, 1)), np.array([beta]), np.arange(15.0, -15.0, -_GRID_STEP)
    centre = np.interp(log_rate, spectra.log_rates(weights, grid[None], betas)[0], grid)
    return special.ndtr(spectra.scores(weights, np.array([[centre]]), betas)[0]).ravel()


def _under_spectra(
    site: Site, response: ResponseMeasure, spectra: SiteSpectra, centres: Array, betas: Array
) -> LimitStateAtSite:
    """Each draw of the mix serves the curves of nearly one beta, whose rates are interpolated."""
    weights, usual = response.weights, response.usual_ratios
    ends = np.quantile(betas[:, :: max(betas.shape[1] // 8, 1)], np.linspace(0, 1, 2 * DRAWS + 1))
    group, spread = (
        np.searchsorted(ends[2:-1:2], betas),
        np.sqrt(ends[1::2] ** 2 + response.misfits),
    )
    steps = int(np.clip(np.ptp(centres) / _GRID_STEP, 2, 100)) + 1
    grid = np.linspace(centres.min() - 2 * _SHIFT, centres.max() + _SHIFT, steps + 1)
    table = spectra.log_rates(weights, grid + (weights @ usual)[:, None], spread)
    rates = np.exp(_between(table, group, (centres - grid[0]) / (grid[1] - grid[0])))

    mix, beta, typical = response.mix[None], np.median(spread)[None], np.median(centres, axis=0)
    offset = float(response.mix @ usual)
    weaker, middle = spectra.log_rates(
        mix, np.append(typical - _SHIFT, typical)[None] + offset, beta
    ).reshape(2, -1)
    centre = np.average(typical, weights=special.softmax(middle)) + offset
    score, deviation = spectra.scores(mix, np.array([[centre]]), beta)
    failures = spectra.rates * special.ndtr(score[0, 0])
    # The mean log intensities, in each measure, of the shaking that brings the limit state about.
    pull = spectra.rates * stats.norm.pdf(score[0, 0]) / deviation[0, 0]
    harmful = np.tensordot(failures, spectra.means, 2)
    harmful += np.tensordot(pull, spectra.covariances, 2) @ response.mix
    curve = np.minimum.accumulate(
        np.exp(spectra.log_rates(mix, LOGS[None] + offset, np.zeros(1))[0])
    )
    kept = curve > 1e-200
    return LimitStateAtSite(
        capacities=response.capacities,
        response=response,
        hazard=HazardCurve(intensity=np.exp(LOGS[kept]), annual_rate=curve[kept], tabulated=False),
        rates=rates,
        slopes=(weaker - middle) / _SHIFT,
        curve=failures.sum(axis=1) / np.maximum(spectra.rates.sum(axis=1), 1e-300),
        warnings=(
            *_few_crossings(response),
            *_beyond_the_records(response, harmful / max(failures.sum(), 1e-300)),
            *_beyond_the_levels(site, failures.sum(axis=1)),
        ),
    )


def _between(table: Array, row: NDArray[np.intp], place: Array) -> Array:
    """Interpolate each ``row`` of the table at its ``place``, by a parabola."""
    near = np.clip(np.rint(place).astype(np.intp), 1, table.shape[1] - 2)
    low, middle, high = table[:, :-2], table[:, 1:-1], table[:, 2:]
    cell, part = row * middle.shape[1] + near - 1, place - near
    slope, bend = np.take((high - low) / 2, cell), np.take((high + low) / 2 - middle, cell)
    return np.take(middle, cell) + part * (slope + part * bend)


def _few_crossings(response: ResponseMeasure) -> list[str]:
    """A warning if the mix was learnt from the most harmful records alone."""
    high, unit = response.capacities.tested[1], response.capacities.measure.unit
    doubt = Doubt(
        f"Only {response.crossing:.0%} of the records reach it by {high:g} {unit}, even in a weak "
        "sample. The correction for spectral shape is learnt from those alone, and the rate may be "
        "several times too low. Add higher levels.",
        "shape_from_few_records",
        np.inf,
    )
    return [doubt] * (len(response.measures) > 1 and response.crossing < _LEAST_CROSSING)


def _beyond_the_records(response: ResponseMeasure, harmful: Array) -> list[str]:
    """A warning if the shaking that harms has a shape that no record has."""
    shapes = response.ratios - (response.ratios @ response.mix)[:, None]
    shape = harmful - harmful @ response.mix
    beyond = shape - np.clip(shape, shapes.min(axis=0), shapes.max(axis=0))
    beyond[np.abs(beyond) < 0.06] = 0
    if not beyond.any():
        return []
    effects = np.abs(beyond) * (np.quantile(response.weights, 0.95, axis=0) + 1e-6)
    worst, matters = effects.argmax(), effects.max() > _NOTABLE_EFFECT
    measure, factor = response.measures[worst], np.exp(abs(beyond[worst]))
    start = (
        "The site is outside the records' range. Beside the rest of its spectrum, its harmful "
        f"shaking has a {measure} {factor:.2g} times {'higher' if beyond[worst] > 0 else 'lower'} "
        "than any record."
    )
    if not matters:
        return [Doubt(f"{start} The limit state hardly responds to that.", "site_unlike_records")]
    remedy = (
        "So the correction for spectral shape is extrapolated, and its error may be larger than "
        "the interval allows. Add records of earthquakes like the site's."
    )
    return [Doubt(f"{start} {remedy}", "site_outside_records")]


def _beyond_the_levels(site: Site, failures: Array) -> list[str]:
    """A warning if most of the rate comes from intensities far from any that is disaggregated."""
    if site.earthquakes is None or (levels := site.earthquakes.levels) is None:
        return []
    far = (np.log(levels[0]) - _FAR_LEVELS > LOGS) | (np.log(levels[-1]) + _FAR_LEVELS < LOGS)
    if (share := failures[far].sum() / max(failures.sum(), 1e-300)) <= 0.5:
        return []
    usual = np.exp(np.average(LOGS[far], weights=failures[far]))
    return [
        Doubt(
            f"{share:.0%} of the rate comes from intensities far from those disaggregated, where "
            f"other earthquakes may shake the site. Add a disaggregation near {usual:.2g}.",
            "disaggregation_far",
        )
    ]
