"""From the keys of a hazard to its branches, and to what is known of the site's spectra."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import uq
from studies.file.earthquake_section import Earthquakes
from studies.file.hazard_section import Branch, Hazard, HazardSource, Quantile
from studies.file.keys import prefixed
from studies.file.schema import Settings
from studies.notices import Notice, from_library
from studies.plan.sampling import uncertain_inputs
from uq import InputError
from uq.motions.selection.disaggregation import Disaggregation
from uq.remedies import as_keys
from uq.risk.site.agreement import disagreements
from uq.risk.site.site import Site

# Curves that stand for a fitted form whose coefficients are uncertain.
_CURVES_PER_FORM = 128


class SiteHazard(NamedTuple):
    """Every possible curve, and the ``site`` if more than its hazard in one measure is known."""

    hazard: uq.HazardBranches
    site: Site | None


def read_hazard(
    study: Settings, folder: Path, seed: int, other: tuple[str, Hazard] | None = None
) -> SiteHazard:
    """The study's own, or an ``other`` at its place in the study."""
    top, keys = other or ("hazard", study.hazard)
    branches, measure = _branches(study, top, keys, folder, seed), keys.intensity_measure
    if keys.dispersion:
        branches = uq.uncertain_hazard(branches, dispersion=keys.dispersion)
    if keys.quantiles:
        curves = {
            one.probability: _curves(one, f"{top}.quantiles.{number}", {}, folder, measure)[0]
            for number, one in enumerate(keys.quantiles, 1)
        }
        with prefixed(f"{top}.quantiles: "):
            branches = uq.uncertain_hazard(branches, quantiles=curves)
    others = [
        _curves(one, f"{top}.other_measures.{number}", {}, folder, one.intensity_measure)[0]
        for number, one in enumerate(keys.other_measures, 1)
    ]
    with as_keys(f"{top}.earthquakes"), prefixed(f"{top}.earthquakes: "):
        earthquakes = _earthquakes(keys.earthquakes, folder, measure) if keys.earthquakes else None
    known = earthquakes or others
    return SiteHazard(branches, Site(branches, earthquakes, tuple(others)) if known else None)


def hazard_notices(
    hazard: uq.HazardBranches, site: Site | None, motions: Sequence[uq.Motion]
) -> list[Notice]:
    """What was repaired or set aside in its tables, and what is doubtful in its earthquakes."""
    curves = [*hazard.curves, *(site.other_hazards if site else ())]
    texts = [text for curve in curves for text in curve.notices]
    texts += site.earthquakes.notices if site and site.earthquakes else ()
    texts += disagreements(site, own, motions) if site and (own := site.mean.measure) else ()
    return from_library(dict.fromkeys(texts))


def scenario_of(keys: Earthquakes, folder: Path) -> uq.ScenarioSpectrum:
    """The spectrum of the keys' scenario, or that of their table."""
    if scenario := keys.scenario:
        return uq.scenario_spectrum(
            magnitude=scenario.magnitude, distance=scenario.distance, **keys.ground_model
        )
    return uq.read_scenario_spectrum(folder / str(keys.spectrum), **keys.layout)


def disaggregation_of(
    keys: Earthquakes, folder: Path, measure: uq.IntensityMeasure
) -> Disaggregation:
    """That of the keys' file, or of their several files with a level in each."""
    names = keys.disaggregation or []
    names = [names] if isinstance(names, str) else names
    parts = [uq.read_disaggregation(folder / name, measure, **keys.layout) for name in names]
    levels = [level for one in parts for level in one.bins["level"].unique()]
    if parts[1:] and (np.isnan(levels).any() or len(set(levels)) < len(levels)):
        raise InputError("several files must each state their levels, and no level twice.")
    bins = pd.concat([one.bins for one in parts], ignore_index=True)
    return Disaggregation(bins, tuple(text for one in parts for text in one.notices))


def _earthquakes(keys: Earthquakes, folder: Path, measure: uq.IntensityMeasure) -> uq.Earthquakes:
    if not keys.disaggregation:
        return uq.Earthquakes.from_scenario(scenario_of(keys, folder))
    bins = disaggregation_of(keys, folder, measure)
    return uq.Earthquakes.from_disaggregation(bins, **keys.ground_model)


def _branches(
    study: Settings, top: str, keys: Hazard, folder: Path, seed: int
) -> uq.HazardBranches:
    inputs = uncertain_inputs(study, top)
    drawn = {} if inputs is None else dict(inputs.sample(_CURVES_PER_FORM, seed=seed))
    sources: Sequence[tuple[str, HazardSource, float]] = [
        (f"{top}.branches.{number}", branch, branch.weight)
        for number, branch in enumerate(keys.branches, 1)
    ]
    curves, weights = [], []
    for place, source, weight in sources or [(top, keys, 1.0)]:
        own = _curves(source, place, drawn, folder, keys.intensity_measure)
        curves += own
        weights += [weight / len(own)] * len(own)
    with prefixed(f"{top}.branches: "):
        return uq.HazardBranches(curves, weights)


def _curves(
    source: HazardSource,
    place: str,
    drawn: Mapping[str, object],
    folder: Path,
    measure: uq.IntensityMeasure,
) -> list[uq.HazardCurve]:
    if source.table is not None:
        chosen: dict[str, Any] = {"years": source.years, "site": source.site} | source.layout
        chosen["branch"] = isinstance(source, Branch)
        chosen["quantile"] = source.probability if isinstance(source, Quantile) else None
        top = place.partition(".branches.")[0].partition(".quantiles.")[0]
        with prefixed(f"{place}: "), as_keys(place, measure=f"{top}.intensity_measure"):
            return [uq.read_hazard(folder / source.table, measure=measure, **chosen)]
    columns = [
        np.atleast_1d(np.asarray(drawn.get(f"{place}.{key}", number.nominal if number else 0.0)))
        for key, number in (("k0", source.k0), ("k1", source.k1), ("k2", source.k2))
    ]
    with prefixed(f"{place}: "):
        return [
            uq.HazardCurve.from_form(k0=k0, k1=k1, k2=k2, measure=measure)
            for k0, k1, k2 in zip(*np.broadcast_arrays(*columns), strict=True)
        ]
