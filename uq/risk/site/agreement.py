"""Whether a site's hazard curves in several measures can be of one site."""

from collections.abc import Sequence

import numpy as np

from uq.errors import Doubt
from uq.motions.intensity import IntensityMeasure
from uq.motions.record import Motion
from uq.motions.selection.earthquakes import Earthquakes
from uq.motions.selection.ground_models import scenario_spectrum
from uq.risk.site.site import Site
from uq.risk.site.spectra import LOGS, site_spectra

_RETURN_PERIOD, _NOTABLE_FACTOR = 1000, 2.0
# Magnitude, distance [km] and vs30 [m/s] of earthquakes whose spectra bound those of any site.
_EXTREMES = ((4.5, 5.0, 1200.0), (8.2, 200.0, 180.0), (6.5, 10.0, 760.0), (5.0, 10.0, 250.0))


def disagreements(site: Site, own: IntensityMeasure, motions: Sequence[Motion]) -> list[str]:
    """A warning on each other curve that is far from what that in its ``own`` measure implies."""
    warnings: list[str] = []
    for curve in site.other_hazards:
        given, measure = curve.intensity_at(return_period=_RETURN_PERIOD), curve.measure
        if not (given and measure and site.mean.intensity_at(return_period=_RETURN_PERIOD)):
            continue
        extremes = [
            Earthquakes.from_scenario(scenario_spectrum(magnitude=m, distance=r, vs30=vs30))
            for m, r, vs30 in _EXTREMES
        ]
        levels = [_implied(site, one, own, measure, motions) for one in extremes]
        start = (
            f"Once in {_RETURN_PERIOD:,} years, {measure} is {given:.2g} {measure.unit} by its own "
            "curve"
        )
        if not min(levels) / _NOTABLE_FACTOR < given < max(levels) * _NOTABLE_FACTOR:
            text = (
                f"{start}, but any earthquakes that give the curve in {own} would make it "
                f"{min(levels):.2g} to {max(levels):.2g}. Check that both are of one site, and "
                "their units."
            )
            warnings.append(Doubt(text, "hazards_disagree"))
        elif site.earthquakes:
            level = _implied(site, site.earthquakes, own, measure, motions)
            text = (
                f"{start}, and {level:.2g} by the earthquakes given. A rate is then several times "
                "too high or too low by one of them. Check both."
            )
            is_far = abs(np.log(given / level)) > np.log(_NOTABLE_FACTOR)
            warnings += [Doubt(text, "earthquakes_disagree")] * bool(is_far)
    return warnings


def _implied(
    site: Site,
    earthquakes: Earthquakes,
    own: IntensityMeasure,
    measure: IntensityMeasure,
    motions: Sequence[Motion],
) -> float:
    """The intensity in another ``measure`` that these earthquakes give at the return period."""
    spectra, falling = site_spectra(earthquakes, site.mean, own, [measure], motions), LOGS[::-1]
    logs = spectra.log_rates(np.ones((1, 1)), falling[None], np.zeros(1))[0]
    return float(np.exp(np.interp(-np.log(_RETURN_PERIOD), logs, falling)))
