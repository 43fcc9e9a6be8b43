"""One function for each kind of data. docs/fitting.md says what they share."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from uq.errors import InputError
from uq.fragility.fits.fitting import Method, fit
from uq.fragility.fits.observations import column, intensity_doubt, observe, require_rows, whole
from uq.fragility.fits.result import FragilityFit
from uq.fragility.fits.settings import Effort, Grouping, Priors
from uq.motions.intensity import IntensityMeasure

_ONE_STATE = ("failure",)
MOST_STATES = 12


def fit_stripes(
    intensity: ArrayLike,
    n: ArrayLike,
    failures: ArrayLike,
    *,
    intensity_sd: ArrayLike = 0.0,
    by: Grouping | None = None,
    method: Method = "bayes",
    priors: Priors | None = None,
    effort: Effort | None = None,
    measure: IntensityMeasure | None = None,
    seed: int = 0,
    quiet: bool = False,
) -> FragilityFit:
    """Fit the ``failures`` among ``n`` separate runs, or tanks, at each ``intensity``.

    ``intensity_sd`` is the standard deviation of the true log intensity about the one given.

    >>> found = fit_stripes([0.5, 1.0, 2.0], 100, [16, 50, 84], method="mle").curve()
    >>> round(found.median, 3), round(found.beta, 3)
    (1.0, 0.697)
    """
    at = column("intensity", intensity)
    runs, failed = whole("n", n, len(at)), whole("failures", failures, len(at))
    require_rows("failures", failed, failed <= runs, "at most n")
    counts = np.column_stack([runs - failed, failed])
    seen = observe(
        "stripes", _ONE_STATE, at, counts, by, intensity_sd=intensity_doubt(intensity_sd, len(at))
    )
    return fit(seen, by, method, priors, effort, measure, seed, quiet)


def fit_survey(
    intensity: ArrayLike,
    damage: ArrayLike,
    *,
    states: Sequence[str] | None = None,
    intensity_sd: ArrayLike = 0.0,
    by: Grouping | None = None,
    method: Method = "bayes",
    priors: Priors | None = None,
    effort: Effort | None = None,
    measure: IntensityMeasure | None = None,
    seed: int = 0,
    quiet: bool = False,
) -> FragilityFit:
    """Fit ordered damage states, whose curves share a beta and so cannot cross.

    ``damage`` is each structure's worst state, with 0 for none. Or it is a table of counts, with a
    column for each state from 0. ``states`` names those from 1; by default they are DS1, DS2, ...
    ``intensity_sd`` is as in :func:`fit_stripes`.
    """
    states = None if states is None else tuple(map(str, states))
    at = column("intensity", intensity)
    if np.ndim(damage) == 2:
        numbers = [re.search(r"\d+$", str(name)) for name in getattr(damage, "columns", ())]
        if (order := [int(one[0]) for one in numbers if one]) != sorted(order):
            raise InputError(
                f"the columns of counts are in the order {order}. Put the mildest first."
            )
        counts = np.column_stack([whole("a count", v, len(at)) for v in np.asarray(damage).T])
    else:
        worst = whole("damage", damage, len(at))
        most = len(states) if states else MOST_STATES
        require_rows("damage", worst, worst <= most, f"a state from 0 to {most}")
        counts = np.eye(1 + (len(states) if states else int(worst.max(initial=1))))[
            worst.astype(int)
        ]
    names = tuple(states or (f"DS{number}" for number in range(1, counts.shape[1])))
    if not len(set(names)) == len(names) == counts.shape[1] - 1 > 0:
        raise InputError(
            f"there are {counts.shape[1]} columns of counts. Give one for no damage, then one for "
            "each state, and each state its own name."
        )
    seen = observe(
        "survey", names, at, counts, by, intensity_sd=intensity_doubt(intensity_sd, len(at))
    )
    return fit(seen, by, method, priors, effort, measure, seed, quiet)


def fit_capacities(
    intensity: ArrayLike,
    censoring: ArrayLike = 0,
    *,
    by: Grouping | None = None,
    method: Method = "bayes",
    priors: Priors | None = None,
    effort: Effort | None = None,
    measure: IntensityMeasure | None = None,
    seed: int = 0,
    quiet: bool = False,
) -> FragilityFit:
    """Fit the ``intensity`` at which each IDA curve reached the limit state.

    ``censoring`` is 1 where it was not reached up to there, and -1 where it was already passed.
    Where tanks share records, give those as the grouping's ``event``.
    """
    at = column("intensity", intensity)
    side = column("censoring", censoring, len(at))
    require_rows("censoring", side, np.isin(side, (-1, 0, 1)), "-1 (below), 0 or 1 (above)")
    counts = 1.0 * np.column_stack([side == 1, side == -1, side == 0])
    seen = observe("capacities", _ONE_STATE, at, counts, by)
    return fit(seen, by, method, priors, effort, measure, seed, quiet)


def fit_cloud(
    intensity: ArrayLike,
    demand: ArrayLike,
    *,
    capacity: ArrayLike,
    floor: float | None = None,
    by: Grouping | None = None,
    method: Method = "bayes",
    priors: Priors | None = None,
    effort: Effort | None = None,
    measure: IntensityMeasure | None = None,
    seed: int = 0,
    quiet: bool = False,
) -> FragilityFit:
    """Fit a ``demand`` that is a power of the intensity, with lognormal scatter.

    The curve is that of its passing ``capacity``. A demand below ``floor``, such as no uplift, is
    censored there. An infinite one is a collapse, and is censored at the largest of its group.
    """
    at = column("intensity", intensity)
    peak, limit = column("demand", demand, len(at)), column("capacity", capacity, len(at))
    require_rows("capacity", limit, limit > 0, "a number above 0")
    if floor is not None and not 0 < floor < limit.min(initial=math.inf):
        raise InputError(f"the floor of {floor:g} must be above 0 and below the capacity.")
    lost = peak == math.inf
    peak = np.where(lost, limit, peak)
    wanted = "0 or more" if floor else "above 0, unless a floor is given at which to censor it"
    require_rows("demand", peak, peak >= 0 if floor else peak > 0, wanted)
    low, y = peak < (floor or 0), np.log(np.maximum(peak, floor or 0) / limit)
    counts = 1.0 * np.column_stack([low, lost, ~low & ~lost])
    seen = observe("cloud", _ONE_STATE, at, counts, by, y=y)
    largest = np.full(len(seen.units), -math.inf)
    np.maximum.at(largest, seen.rows.unit, seen.rows.y)
    seen.rows.y[lost] = largest[seen.rows.unit[lost]]
    return fit(seen, by, method, priors, effort, measure, seed, quiet)
