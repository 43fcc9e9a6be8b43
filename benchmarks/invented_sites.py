"""Invented sites, whose hazard in every measure follows from a few earthquakes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

import uq
from uq.motions.selection.disaggregation import Disaggregation

VS30 = 400.0
_LEVELS = np.geomspace(1e-4, 20, 90)


@dataclass(frozen=True)
class InventedSite:
    """Each of its ``sources`` is a magnitude, a distance [km] and an annual rate."""

    sources: tuple[tuple[float, float, float], ...]

    @property
    def spectra(self) -> list[uq.ScenarioSpectrum]:
        return [
            uq.scenario_spectrum(magnitude=m, distance=r, vs30=VS30) for m, r, _ in self.sources
        ]

    @property
    def rates(self) -> np.ndarray:
        return np.array([rate for *_, rate in self.sources])

    def normals(self, periods: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the deviation of the log spectrum, by (source, period)."""
        at = np.log(np.maximum(periods, 1e-3))
        rows = [
            [
                np.interp(at, np.log(np.maximum(one.periods, 1e-3)), v)
                for v in (np.log(one.median), one.sigma)
            ]
            for one in self.spectra
        ]
        return tuple(np.swapaxes(rows, 0, 1))

    def exceedance(self, measure: uq.IntensityMeasure, levels: np.ndarray) -> np.ndarray:
        """The annual rate of exceeding each level of PGA or Sa, by (level, source)."""
        mean, sigma = (one[:, 0] for one in self.normals(np.array(measure.spectral_periods)))
        return self.rates * special.ndtr((mean - np.log(levels)[:, None]) / sigma)

    def hazard(self, measure: uq.IntensityMeasure) -> uq.HazardCurve:
        rates = self.exceedance(measure, _LEVELS).sum(axis=1)
        return uq.HazardCurve(
            intensity=_LEVELS[rates > 1e-12], annual_rate=rates[rates > 1e-12], measure=measure
        )

    def disaggregation(self, measure: uq.IntensityMeasure) -> pd.DataFrame:
        """At return periods of 100, 475 and 2,475 years."""
        levels = [self.hazard(measure).intensity_at(return_period=t) for t in (100, 475, 2475)]
        levels = np.array([level for level in levels if level])
        rates = self.exceedance(measure, levels)
        rows = [
            (level, m, r, rate / own.sum())
            for level, own in zip(levels, rates, strict=True)
            for (m, r, _), rate in zip(self.sources, own, strict=True)
        ]
        return pd.DataFrame(rows, columns=["level", "magnitude", "distance", "share"])

    def earthquakes(self, measure: uq.IntensityMeasure) -> uq.Earthquakes:
        if len(self.sources) == 1:
            return uq.Earthquakes.from_scenario(self.spectra[0])
        bins = Disaggregation(self.disaggregation(measure))
        return uq.Earthquakes.from_disaggregation(bins, vs30=VS30)

    def shaking(self, periods: np.ndarray, count: int, seed: int = 0) -> np.ndarray:
        """Log spectra of random earthquakes, by (source, earthquake, period)."""
        correlation = uq.spectral_correlation(periods[:, None], periods)
        rng, (mean, sigma) = np.random.default_rng(seed), self.normals(periods)
        scores = rng.multivariate_normal(
            0 * periods, correlation, (len(mean), count), check_valid="ignore", method="eigh"
        )
        return mean[:, None] + sigma[:, None] * scores


SITES = {
    "near large": InventedSite(((7.3, 10.0, 0.005),)),
    "far large": InventedSite(((7.8, 70.0, 0.02),)),
    "moderate": InventedSite(((5.8, 12.0, 0.05),)),
    # No part of the method was chosen with this one in view.
    "three sources": InventedSite(((6.0, 8.0, 0.004), (6.8, 30.0, 0.006), (7.6, 120.0, 0.01))),
}
