"""From the keys of a selection to its targets, its records, and an account of the match."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import uq
from studies.file.selection_section import Selection
from studies.plan.hazard import disaggregation_of, scenario_of
from uq import InputError
from uq.remedies import as_keys

Mask = NDArray[np.bool_]


def target_maker(
    keys: Selection, folder: Path, measure: uq.IntensityMeasure | None
) -> Callable[[float], uq.Target]:
    """Reads the target's files, and gives the target at any level. Only a code needs no measure."""
    periods = keys.periods
    if code := keys.code:
        return lambda level: uq.code_target(
            periods, level=level, ground=code.ground, kind=code.type, measure=measure
        )
    assert measure is not None
    if keys.disaggregation:
        bins = disaggregation_of(keys, folder, measure)
        return lambda level: uq.disaggregated_spectrum(
            periods, bins, measure=measure, level=level, **keys.ground_model
        )
    model = scenario_of(keys, folder)
    return lambda level: uq.conditional_spectrum(periods, model, measure=measure, level=level)


def select_stripes(
    keys: Selection,
    folder: Path,
    motions: Sequence[uq.Motion],
    measure: uq.IntensityMeasure,
    levels: Sequence[float],
    seed: int,
) -> tuple[Mask, tuple[uq.Selection, ...]]:
    """Which motions each stripe takes, in shape (motion, level), and the sets themselves."""
    pool, limits, sets, where = uq.Candidates.from_motions(motions), keys.limits.limits, [], ""
    selected = np.zeros((len(motions), len(levels)), bool)
    try:
        with as_keys("selection"):
            target_at = target_maker(keys, folder, measure)
        for index, level in enumerate(levels):
            where = f"at {level:.3g} {measure.unit}, "
            one = uq.select_records(
                pool, target_at(level), count=keys.count, limits=limits, seed=seed + index
            )
            selected[one.rows, index] = True
            sets.append(one)
    except InputError as error:
        raise InputError(f"selection: {where}{error}") from None
    return selected, tuple(sets)


def match_entry(one: uq.Selection) -> dict[str, Any]:
    """How well a set matches its target."""
    return {
        "level": one.target.level,
        "records": len(one.rows),
        "pool": [*one.pool.values()][-1],
        "events": int(one.records["event"].replace("", None).nunique()),
        "spectrum_error": one.spectrum_error,
        "sigma_error": one.sigma_error,
        "least_scale": float(one.scales.min()),
        "largest_scale": float(one.scales.max()),
    }


def match_arrays(one: uq.Selection) -> xr.Dataset:
    """The target's and the set's spectra [g] and log deviations, by period."""
    wanted = one.target.sigma
    curves = {
        "target": one.target.spectrum,
        "target_sigma": np.full(len(one.sigma), np.nan) if wanted is None else wanted,
        "spectrum": one.spectrum,
        "sigma": one.sigma,
    }
    return xr.Dataset(
        {name: ("period", values) for name, values in curves.items()}
        | {"spectra": (("chosen", "period"), one.spectra)},
        {"period": one.target.periods},
    )
