"""Target spectra: that of EN 1998-1, and the conditional spectrum."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from uq._types import Array
from uq.errors import Doubt, InputError, require_type
from uq.motions.intensity import IntensityMeasure, require_measure
from uq.motions.selection.candidates import at_periods, spectral_periods
from uq.motions.selection.disaggregation import Disaggregation
from uq.motions.selection.ground_models import ScenarioSpectrum, scenario_spectrum

# S, TB, TC and TD by the spectrum's type and the ground's: the recommended Tables 3.2 and 3.3.
GROUNDS = {
    1: {
        "A": (1.0, 0.15, 0.4, 2.0),
        "B": (1.2, 0.15, 0.5, 2.0),
        "C": (1.15, 0.2, 0.6, 2.0),
        "D": (1.35, 0.2, 0.8, 2.0),
        "E": (1.4, 0.15, 0.5, 2.0),
    },
    2: {
        "A": (1.0, 0.05, 0.25, 1.2),
        "B": (1.35, 0.05, 0.25, 1.2),
        "C": (1.5, 0.1, 0.25, 1.2),
        "D": (1.8, 0.1, 0.3, 1.2),
        "E": (1.6, 0.05, 0.25, 1.2),
    },
}
_LONGEST_OF_THE_CODE = 4.0
_CORRELATED = (0.01, 10.0)
_NOTABLE_SHARE, _RARE_EPSILON = 0.05, 3.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Target:
    """A ``spectrum`` [g] at ``periods`` [s], for the records' mean or their median.

    With a ``covariance`` of its logarithms it is their median, and their scatter is matched too.
    With a ``measure``, every record is scaled to its ``level``; otherwise each to the whole
    spectrum, and their mean PGA must reach ``pga``.
    """

    periods: Array
    spectrum: Array
    covariance: Array | None = None
    measure: IntensityMeasure | None = None
    level: float | None = None
    pga: float | None = None
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("periods", "spectrum", "covariance"):
            if (values := getattr(self, name)) is not None:
                object.__setattr__(self, name, np.array(values, dtype=float))
        count = self.periods.size
        if not count or self.periods.ndim != 1 or self.spectrum.shape != (count,):
            raise InputError("give a list of periods, and one value of the spectrum for each.")
        if not ((self.periods >= 0) & (self.spectrum > 0) & (self.spectrum < np.inf)).all():
            raise InputError("the periods must be 0 s or more, and the spectrum above 0 g.")
        if (given := self.covariance) is not None and (
            given.shape != (count, count) or not np.isfinite(given).all()
        ):
            raise InputError(f"the covariance must hold {count} by {count} finite numbers.")
        if (self.measure is None) != (self.level is None):
            raise InputError("give a measure and its level together, or neither.")
        if self.level is not None:
            require_measure(self.measure)
            _require_level("the level", self.level)

    @property
    def sigma(self) -> Array | None:
        """The log deviation at each period."""
        return None if self.covariance is None else np.sqrt(np.diag(self.covariance).clip(min=0))


def code_spectrum(periods: ArrayLike, *, ag: float, ground: str, kind: int = 1) -> Array:
    """The elastic spectrum [g] of EN 1998-1 at 5% damping, for ``ag`` [g] on rock.

    >>> code_spectrum([0, 0.3, 1, 4], ag=0.2, ground="B").round(4)
    array([0.24  , 0.6   , 0.3   , 0.0375])
    """
    at = _periods(periods, _LONGEST_OF_THE_CODE, "the spectrum of EN 1998-1")
    if kind not in GROUNDS or ground not in GROUNDS[kind]:
        raise InputError("the spectrum's type is 1 or 2, and the ground is A, B, C, D or E.")
    _require_level("ag", ag)
    soil, rise, plateau, displacement = GROUNDS[kind][ground]
    fall = plateau / np.maximum(at, plateau) * displacement / np.maximum(at, displacement)
    return ag * soil * (1 + 1.5 * np.minimum(at / rise, 1)) * fall


def code_target(
    periods: ArrayLike,
    *,
    level: float,
    ground: str,
    kind: int = 1,
    measure: IntensityMeasure | None = None,
) -> Target:
    """That spectrum for ag = ``level``. With a ``measure``, its shape through that ``level``."""
    _require_level("the level", level)
    at = np.array(periods, dtype=float)

    def shape(where: ArrayLike) -> Array:
        return code_spectrum(where, ag=1.0, ground=ground, kind=kind)

    if measure is None:
        return Target(
            periods=at,
            spectrum=level * shape(at),
            pga=level * float(shape([0])[0]),
            notices=(
                Doubt(
                    f"ag = {level:g} g is beyond any code's. Check its unit.", "level_beyond_codes"
                ),
            )
            * (level > 1.5),
        )
    own = np.exp(np.log(shape(spectral_periods(measure))).mean())
    return Target(periods=at, spectrum=level / own * shape(at), measure=measure, level=level)


def spectral_correlation(first: ArrayLike, second: ArrayLike) -> Array:
    """Between the log spectra at two periods [s], by Baker and Jayaram (2008). PGA is 0.01 s.

    >>> round(float(spectral_correlation(0.5, 1.0)), 3)
    0.749
    """
    from pygmm.baker_jayaram_2008 import calc_correls

    one, other = (_periods(v, _CORRELATED[1], "the correlation model") for v in (first, second))
    return calc_correls(np.maximum(one, _CORRELATED[0]), np.maximum(other, _CORRELATED[0]))


def conditional_spectrum(
    periods: ArrayLike,
    scenarios: ScenarioSpectrum | Sequence[ScenarioSpectrum],
    *,
    measure: IntensityMeasure,
    level: float,
    weights: ArrayLike | None = None,
) -> Target:
    """The spectrum, given that ``measure`` is at ``level``.

    Several ``scenarios`` are mixed by their ``weights`` in that intensity's rate, so that the
    scatter holds the differences between them too (Lin, Harmsen, Baker and Luco, 2013).
    """
    require_measure(measure)
    _require_level("the level", level)
    each = [scenarios] if isinstance(scenarios, ScenarioSpectrum) else list(scenarios)
    shares = np.ones(len(each)) if weights is None else np.asarray(weights, dtype=float)
    if not each or shares.shape != (len(each),) or not ((shares >= 0).all() and shares.sum() > 0):
        raise InputError("give one or more scenarios, with a weight of 0 or more for each.")
    at, own, shares = (
        np.array(periods, dtype=float),
        spectral_periods(measure),
        shares / shares.sum(),
    )
    both, count = np.append(at, own), len(at)
    correlation = spectral_correlation(both[:, None], both)
    mean, square, epsilon = np.zeros(count), np.zeros((count, count)), 0.0
    outside: Counter[str] = Counter()
    for one, share in zip(each, shares, strict=True):
        require_type("each scenario", one, ScenarioSpectrum, "See uq.scenario_spectrum.")
        rows = np.array([np.log(one.median), one.sigma])
        centre, sigma = at_periods(one.periods, rows, both, "the scenario's spectrum")
        joint = correlation * np.outer(sigma, sigma)
        cross, variance = joint[:count, count:].mean(axis=1), joint[count:, count:].mean()
        excess = np.log(level) - centre[count:].mean()
        given = centre[:count] + cross / variance * excess
        left = joint[:count, :count] - np.outer(cross, cross) / variance
        mean, square = mean + share * given, square + share * (left + np.outer(given, given))
        epsilon += share * excess / np.sqrt(variance)
        outside.update(dict.fromkeys(one.outside, share))
    notices = range_doubts(outside)
    if abs(epsilon) > _RARE_EPSILON:
        notices.append(
            Doubt(
                f"{level:.3g} g is {epsilon:+.1f} standard deviations from the earthquakes' "
                "median, so they would hardly cause it. Check the scenario.",
                "scenario_unlikely",
            )
        )
    return Target(
        periods=at,
        spectrum=np.exp(mean),
        covariance=square - np.outer(mean, mean),
        measure=measure,
        level=level,
        notices=tuple(notices),
    )


def range_doubts(outside: Mapping[str, float]) -> list[str]:
    """A warning on each range of a ground-motion model that a notable share lies ``outside``."""
    return [
        Doubt(
            f"{share:.0%} of the earthquakes are beyond the range in {name}, which is "
            "extrapolated.",
            "scenario_outside_model",
        )
        for name, share in outside.items()
        if share > _NOTABLE_SHARE
    ]


def disaggregated_spectrum(
    periods: ArrayLike,
    disaggregation: Disaggregation,
    *,
    measure: IntensityMeasure,
    level: float,
    vs30: float,
    mechanism: str = "strike-slip",
    model: str = "BSSA14",
) -> Target:
    """The conditional spectrum of all bins of the disaggregation that is nearest to ``level``."""
    _require_level("the level", level)
    bins, notices = disaggregation.nearest(level)
    scenarios = [
        scenario_spectrum(magnitude=m, distance=r, vs30=vs30, mechanism=mechanism, model=model)
        for m, r in zip(bins["magnitude"], bins["distance"], strict=True)
    ]
    found = conditional_spectrum(
        periods, scenarios, measure=measure, level=level, weights=bins["share"]
    )
    return replace(found, notices=(*disaggregation.notices, *notices, *found.notices))


def _periods(periods: ArrayLike, longest: float, source: str) -> Array:
    at = np.asarray(periods, dtype=float)
    if not (good := (at >= 0) & (at <= longest * (1 + 1e-9))).all():
        raise InputError(f"{source} runs from 0 to {longest:g} s, so not to {at[~good][0]:g} s.")
    return at


def _require_level(name: str, level: float) -> None:
    if not 0 < level < 50:
        raise InputError(f"{name} must be in g, above 0 and below 50, not {level:g}.")
