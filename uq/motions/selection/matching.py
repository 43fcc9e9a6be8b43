"""Selecting and scaling records to a target, after Jayaram, Lin and Baker (2011)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from uq._types import Array
from uq.errors import Doubt, InputError, require_count, require_type
from uq.motions.record import Motion
from uq.motions.selection import _greedy_kernel as kernel
from uq.motions.selection.candidates import Candidates
from uq.motions.selection.limits import Limits, within
from uq.motions.selection.targets import Target

# A match is poor beyond these errors in the spectrum and in its log deviation.
SPECTRUM_ERROR, SIGMA_ERROR = 0.1, 0.1
# EN 1998-1, 3.2.3.1.2(4): no part of the mean spectrum may be below this share of the target.
LEAST_SHARE = 0.9
_STARTS = 4
# The weight of the deviations beside the means. A code's target has none, but prefers little.
_WEIGHT, _CODE_WEIGHT = 2.0, 0.05
_LARGE_SCALE, _AMPLE, _FEW = 10, 30, 20


@dataclass(frozen=True, eq=False, kw_only=True)
class Selection:
    """The ``rows`` of the ``candidates`` that were chosen for a ``target``, and their ``scales``.

    ``spectra`` [g] are scaled, with shape (record, period). ``pool`` counts the candidates that are
    left after each limit. ``pga`` is the records' mean, if the target asks for one.
    """

    candidates: Candidates
    target: Target
    rows: NDArray[np.intp]
    scales: Array
    spectra: Array
    pool: dict[str, int]
    pga: float | None = None

    @property
    def records(self) -> pd.DataFrame:
        """The chosen rows of the candidates' table, with their ``scale``."""
        return (
            self.candidates.table.iloc[self.rows].assign(scale=self.scales).reset_index(drop=True)
        )

    @property
    def motions(self) -> tuple[Motion, ...]:
        """The scaled motions."""
        if not self.candidates.motions:
            raise InputError("a flatfile has no accelerograms. Download those in `records`.")
        chosen = zip(self.rows, self.scales, strict=True)
        return tuple(self.candidates.motions[row].scaled(scale) for row, scale in chosen)

    @property
    def spectrum(self) -> Array:
        """The records' geometric mean, or for a code's target their arithmetic mean."""
        if self.target.covariance is None:
            return self.spectra.mean(axis=0)
        return np.exp(np.log(self.spectra).mean(axis=0))

    @property
    def sigma(self) -> Array:
        """Their log deviation at each period."""
        return np.log(self.spectra).std(axis=0, ddof=1)

    @property
    def spectrum_error(self) -> float:
        """The largest relative error of :attr:`spectrum`."""
        return float(np.abs(self.spectrum / self.target.spectrum - 1).max())

    @property
    def sigma_error(self) -> float | None:
        """The largest error of :attr:`sigma`, if the target has one."""
        wanted = self.target.sigma
        return None if wanted is None else float(np.abs(self.sigma - wanted).max())

    @property
    def warnings(self) -> tuple[str, ...]:
        """Every reason to doubt the set."""
        found, left = [*self.candidates.notices, *self.target.notices], [*self.pool.values()][-1]
        ratios, sigma = self.spectrum / self.target.spectrum, self.sigma_error
        remedy = (
            f"A pool of {left} is too small for this target. Widen the limits or the pool, or "
            "narrow the periods."
        )
        if left > _AMPLE * len(self.rows) and len(self.rows) < _FEW:
            remedy = f"{len(self.rows)} records are few for this target. Select more."
        if self.target.pga and self.pga:
            if min(ratios.min() / LEAST_SHARE, self.pga / self.target.pga) < 1 - 1e-9:
                found.append(
                    Doubt(
                        f"The set does not meet EN 1998-1: its mean falls to {ratios.min():.0%} of "
                        f"the spectrum, and its PGA is {self.pga / self.target.pga:.0%}. {remedy}",
                        "set_below_code",
                    )
                )
            elif ratios.max() > 1 + 3 * SPECTRUM_ERROR:
                found.append(
                    Doubt(
                        f"The mean is up to {ratios.max():.0%} of the spectrum. {remedy}",
                        "set_above_code",
                    )
                )
        elif self.spectrum_error > SPECTRUM_ERROR or (sigma or 0) > SIGMA_ERROR:
            worst = np.abs(ratios - 1).argmax()
            scatter = "" if sigma is None else f", and the dispersion by up to {sigma:.2f}"
            found.append(
                Doubt(
                    f"The match is poor: the spectrum is off by {ratios[worst] - 1:+.0%} at "
                    f"{self.target.periods[worst]:.2g} s{scatter}. {remedy}",
                    "poor_match",
                )
            )
        if unknown := int(self.records["lowest_usable_frequency"].isna().sum()):
            found.append(
                Doubt(
                    f"The lowest usable frequency of {unknown} chosen records is not known.",
                    "filter_unknown",
                )
            )
        if self.scales.max() > _LARGE_SCALE:
            found.append(
                Doubt(
                    f"Records are scaled by up to {self.scales.max():.0f} times, which can bias a "
                    "nonlinear response. Limit the scale, or add stronger records.",
                    "large_scale",
                )
            )
        return tuple(found)


def select_records(
    candidates: Candidates,
    target: Target,
    *,
    count: int,
    limits: Limits | None = None,
    seed: int = 0,
) -> Selection:
    """The ``count`` records whose scaled spectra best match the target.

    Spectra are simulated from the target, each takes its nearest record, and records are then
    swapped while the set's mean and deviation improve. The best of several such starts is kept. A
    set for a code's spectrum is then scaled up as a whole, as far as the code's two rules need and
    the limits allow.
    """
    require_type("candidates", candidates, Candidates, "See uq.read_flatfile.")
    require_type("target", target, Target, "See uq.conditional_spectrum and uq.code_target.")
    require_count("count", count, 2)
    require_count("seed", seed, 0)
    limits, logs = limits or Limits(), candidates.log_spectra(target.periods)
    gaps = logs - np.log(target.spectrum)
    with np.errstate(all="ignore"):
        if target.measure and target.level:
            scales = target.level / candidates.intensities(target.measure)
        else:
            scales = np.exp(-gaps.mean(axis=1))
    pga = np.exp(candidates.log_spectra([0.0]))[:, 0] if target.pga else np.ones(len(logs))
    scales = np.where(np.isfinite(gaps).all(axis=1) & np.isfinite(pga), scales, np.nan)
    longest = max(target.periods.max(), target.measure.longest_period if target.measure else 0)
    free, pool = within(limits, candidates.table, scales, longest)
    if [*pool.values()][-1] < count:
        steps = "; ".join(f"{number} {step}" for step, number in pool.items())
        raise InputError(
            f"the pool is too small for {count} records: {steps}. Widen the limits or the pool."
        )
    events = pd.factorize(candidates.table["event"].iloc[free])[0]
    gaps = gaps[free] + np.log(scales[free, None])
    rows = np.sort(free[_best(gaps, target, count, events, limits.per_event or count, seed)])
    scales, spectra = scales[rows], np.exp(logs[rows]) * scales[rows, None]
    mean_pga = None
    if target.pga:
        mean_pga = float(np.mean(pga[rows] * scales))
        needed = LEAST_SHARE / (spectra.mean(axis=0) / target.spectrum).min()
        lift = min(max(needed, target.pga / mean_pga, 1), limits.scale_range()[1] / scales.max())
        scales, spectra, mean_pga = lift * scales, lift * spectra, lift * mean_pga
    return Selection(
        candidates=candidates,
        target=target,
        rows=rows,
        scales=scales,
        spectra=spectra,
        pool=pool,
        pga=mean_pga,
    )


def _best(
    gaps: Array, target: Target, count: int, events: NDArray[np.intp], most: int, seed: int
) -> NDArray[np.intp]:
    """The rows of ``gaps``, which are the log spectra less the target's."""
    rng, width, tried = np.random.default_rng(seed), gaps.shape[1], []
    if target.covariance is None or (sigma := target.sigma) is None:
        values, sigma, weight = np.expm1(gaps), np.zeros(width), _CODE_WEIGHT
        root = 0.1 * np.eye(width)
    else:
        spread, axes = np.linalg.eigh(target.covariance)
        values, weight, root = gaps, _WEIGHT, axes * np.sqrt(spread.clip(min=0))
    values = np.ascontiguousarray(values)
    for _ in range(_STARTS):
        chosen = kernel.nearest(values, rng.standard_normal((count, width)) @ root.T, events, most)
        tried.append((kernel.improve(values, chosen, sigma, weight, events, most), chosen))
    return min(tried, key=lambda one: one[0])[1]
