"""One function for each kind of data. docs/fitting.md says what they share."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from uq.errors import InputError, logged, require_type
from uq.fragility.capacities import ABOVE, BELOW
from uq.fragility.fits.fitting import Method, fit
from uq.fragility.fits.ida_curves import Ends, ending_notices, require_ends, split_curves
from uq.fragility.fits.observations import (
    coded,
    column,
    combined_codes,
    intensity_doubt,
    observe,
    require_rows,
    whole,
)
from uq.fragility.fits.priors import Priors
from uq.fragility.fits.result import FragilityFit
from uq.fragility.fits.settings import Effort, Grouping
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


def fit_ida_curves(
    intensity: ArrayLike,
    demand: ArrayLike,
    records: ArrayLike,
    *,
    capacity: ArrayLike,
    ends: Ends = "collapse",
    by: Grouping | None = None,
    method: Method = "bayes",
    priors: Priors | None = None,
    effort: Effort | None = None,
    measure: IntensityMeasure | None = None,
    seed: int = 0,
    quiet: bool = False,
) -> FragilityFit:
    """Fit an incremental dynamic analysis by the intensity at which each record crosses.

    Parameters
    ----------
    intensity, demand, records
        One entry for each analysis. A demand is infinite for a collapse, and NaN for no result.
        A collapse is known to lie between two levels, and the likelihood takes it so.
    capacity
        In the demand's unit: one number, or one for each analysis.
    ends
        What it means if a record stops below the others, short of the capacity: ``collapse``
        before its next level, or ``censored`` at its last. The warnings name such records.
    by, method, priors, effort, measure, seed, quiet
        As in :func:`fit_stripes`. Tanks that share a record have it as their event by default.

    Returns
    -------
    FragilityFit

    Examples
    --------
    >>> demands = [0.5, 1.0, 2.0, 0.25, 0.5, 1.0]
    >>> found = fit_ida_curves([1, 2, 4] * 2, demands, list("aaabbb"), capacity=0.75,
    ...                        method="mle", quiet=True).curve()
    >>> round(found.median, 3), round(found.beta, 3)
    (2.121, 0.347)
    """
    require_ends(ends)
    require_type("by", by := by or Grouping(), Grouping, "Give uq.Grouping(group=...).")
    size = len(at := column("intensity", intensity))
    peak, limit = column("demand", demand, size), column("capacity", capacity, size)
    require_rows("intensity", at, (at > 0) | ((at == 0) & ~(peak > 0)), "a number above 0")
    require_rows("demand", np.nan_to_num(peak), ~(peak < 0), "0 or more")
    require_rows("capacity", limit, limit > 0, "a number above 0")
    given = {"group": by.group, "tank_class": by.tank_class, "event": by.event, "records": records}
    codes = {name: coded(name, labels, size)[0] for name, labels in given.items()}
    unit = combined_codes([codes["group"], codes["tank_class"]], size)
    names = np.asarray(records, dtype=str)
    curves = split_curves(at, peak, combined_codes([unit, names], size), unit, names.tolist())
    if not curves:
        raise InputError("there are no observations.")
    low, high, side = np.transpose([one.crossing(limit[one.rows], ends) for one in curves])
    first = [one.rows[0] for one in curves]
    event = (names if by.event is None else np.asarray(by.event))[first]
    own = Grouping(
        group=None if by.group is None else np.asarray(by.group)[first],
        tank_class=None if by.tank_class is None else np.asarray(by.tank_class)[first],
        event=event if len(set(event)) < len(event) else None,
        covariates={name: column(name, one, size)[first] for name, one in by.covariates.items()},
        pooling=by.pooling,
    )
    passed = (side == BELOW) | (low < high)
    counts = 1.0 * np.column_stack([side == ABOVE, passed, (side != ABOVE) & ~passed])
    seen = observe("capacities", _ONE_STATE, high, counts, own, width=np.log(high / low))
    short = [one for one in curves if one.ends_early and not (one.demands >= limit[one.rows]).any()]
    notices = ending_notices(short, ends, "and below the capacity")
    notices = notices if quiet else list(logged(notices))
    found = fit(seen, own, method, priors, effort, measure, seed, quiet)
    return replace(found, warnings=(*notices, *found.warnings))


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
    For records that were each scaled to several levels, use :func:`fit_ida_curves`.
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
