"""Every kind of data in one form.

State k is reached with the probability Phi(z), z = (x - y / slope - ln median[k]) / beta, where x
is the log intensity. y is the log of demand over capacity in a cloud, and 0 otherwise. A row says
either which state was the worst reached, or that the first was reached exactly there. An IDA curve
that collapsed between two levels reached it inside an interval, which ends at x.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from uq._types import Array
from uq.errors import InputError, require_type
from uq.fragility.fits.settings import Grouping

EXACT = -1
# The threshold below the first state and above the last, in units of beta.
FAR = 1e3

Kind = Literal["capacities", "stripes", "cloud", "survey"]
Codes = NDArray[np.intp]


@dataclass(frozen=True, eq=False, kw_only=True)
class Rows:
    """Observations, each of which stands for ``count`` cases.

    ``unit`` and ``event`` are indices. Of the doubt on x, ``shared_sd`` is common to the event and
    ``own_sd`` is not. ``covariates`` has shape (row, covariate). Where ``width`` is above 0, the
    state had not been reached at x less that.
    """

    x: Array
    y: Array
    width: Array
    state: Codes
    count: Array
    own_sd: Array
    shared_sd: Array
    unit: Codes
    event: Codes
    covariates: Array

    def take(self, which: NDArray[np.intp] | NDArray[np.bool_] | slice) -> Self:
        """Some of the rows."""
        return replace(self, **{name: values[which] for name, values in vars(self).items()})

    def merged(self) -> tuple[Self, Codes]:
        """Equal rows as one, and where each of the present rows went."""
        table = np.column_stack([v for name, v in vars(self).items() if name != "count"])
        _, first, place = np.unique(table, axis=0, return_index=True, return_inverse=True)
        return replace(self.take(first), count=np.bincount(place, self.count)), place


@dataclass(frozen=True, eq=False, kw_only=True)
class Observations:
    """The ``rows`` with their names. A unit is one group in one class, and has its own curves.

    ``units`` holds each one's indices among ``groups`` and ``classes``; a label that was not given
    is None. ``scaling`` holds the mean and the deviation of each covariate, by name.
    """

    kind: Kind
    states: tuple[str, ...]
    rows: Rows
    groups: tuple[str | None, ...]
    classes: tuple[str | None, ...]
    events: int
    units: Codes
    scaling: dict[str, tuple[float, float]]

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the numbers that make up one unit's curves."""
        gaps = tuple(f"log_gap_{name}" for name in self.states[1:])
        return ("log_median", "log_beta", *(("log_slope",) if self.kind == "cloud" else gaps))

    @property
    def factors(self) -> dict[str, tuple[int, int]]:
        """For ``group`` and ``class``, if there are several: their number, and how many of the
        parameters differ between them.

        A survey's group has its own median and beta. Its gaps between the states are those of its
        class, in units of its own beta.
        """
        count = len(self.parameters)
        both = {
            "group": (len(self.groups), 2 if self.kind == "survey" else count),
            "class": (len(self.classes), count),
        }
        return {name: sizes for name, sizes in both.items() if sizes[0] > 1}

    @property
    def unit_labels(self) -> list[str]:
        """A name for each unit: its group, its class, or both."""
        names = (filter(None, self.names(unit)) for unit in range(len(self.units)))
        return [", ".join(own) or "all" for own in names]

    def names(self, unit: int) -> tuple[str | None, str | None]:
        """A unit's group and class."""
        return self.groups[self.units[unit, 0]], self.classes[self.units[unit, 1]]


def observe(
    kind: Kind,
    states: tuple[str, ...],
    intensity: Array,
    counts: Array,
    by: Grouping | None,
    *,
    y: Array | None = None,
    width: Array | None = None,
    intensity_sd: Array | None = None,
) -> Observations:
    """``counts`` has a column for each worst state, from none up, and a last for exact ones."""
    by, size = by or Grouping(), len(intensity)
    require_type("by", by, Grouping, "Give uq.Grouping(group=...).")
    require_rows("intensity", intensity, intensity > 0, "a number above 0")
    if not counts.sum():
        raise InputError("there are no observations.")
    group, groups = coded("group", by.group, size)
    kinds, classes = coded("tank_class", by.tank_class, size)
    event, events = coded("event", by.event, size)
    if by.pooling == "complete":
        group, groups = coded("group", None, size)
    source, state = np.nonzero(counts)
    units, unit = np.unique(np.column_stack([group, kinds])[source], axis=0, return_inverse=True)
    doubt = np.zeros(size) if intensity_sd is None else intensity_sd
    shared = pd.Series(doubt).groupby(event).transform("min").to_numpy() * (len(events) > 1)
    covariates, scaling = _standardised(by, size)
    rows = Rows(
        x=np.log(intensity)[source],
        y=(np.zeros(size) if y is None else y)[source],
        width=(np.zeros(size) if width is None else width)[source],
        state=np.where(state > len(states), EXACT, state),
        count=counts[source, state].astype(float),
        own_sd=np.sqrt(doubt**2 - shared**2)[source],
        shared_sd=shared[source],
        unit=unit,
        event=event[source],
        covariates=covariates[source],
    )
    return Observations(
        kind=kind,
        states=states,
        rows=rows,
        groups=groups,
        classes=classes,
        events=len(events),
        units=units,
        scaling=scaling,
    )


def column(name: str, values: ArrayLike, size: int | None = None) -> Array:
    """One number for each row. With a ``size``, a single number stands for all."""
    try:
        found = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers.") from None
    if size is not None and found.ndim == 0:
        return np.full(size, found)
    if found.ndim != 1 or len(found) != (size or len(found)):
        raise InputError(f"{name} has shape {found.shape}. Give one number for each of the rows.")
    return found


def require_rows(name: str, values: Array, good: NDArray[np.bool_], wanted: str) -> None:
    """Refuse values that are not finite and ``good``, by the first one's row."""
    if len(bad := np.flatnonzero(~(good & np.isfinite(values)))):
        raise InputError(
            f"{name} is {values[bad[0]]:g} in row {bad[0] + 1}, and must be {wanted}. "
            f"{len(bad)} row(s) have this fault."
        )


def whole(name: str, values: ArrayLike, size: int) -> Array:
    """A column of counts."""
    found = column(name, values, size)
    require_rows(name, found, (found >= 0) & (found == np.round(found)), "a whole number from 0")
    return found


def intensity_doubt(intensity_sd: ArrayLike, size: int) -> Array:
    """A column of deviations of the log intensity."""
    found = column("intensity_sd", intensity_sd, size)
    require_rows("intensity_sd", found, (found >= 0) & (found < 3), "from 0 to below 3")
    return found


def coded(name: str, labels: ArrayLike | None, size: int) -> tuple[Codes, tuple[str | None, ...]]:
    """Each row's index among the distinct labels, and those."""
    if labels is None:
        return np.zeros(size, dtype=np.intp), (None,)
    given = np.asarray(labels, dtype=object)
    if given.shape != (size,):
        raise InputError(f"{name} has shape {given.shape}. Give a label for each of {size} rows.")
    if len(empty := np.flatnonzero(pd.isna(given) | (given == ""))):
        raise InputError(f"{name} is missing in row {empty[0] + 1}, of {len(empty)} such row(s).")
    codes, names = pd.factorize(given.astype(str))
    return codes, tuple(map(str, names))


def combined_codes(labels: Sequence[ArrayLike | None], size: int) -> Codes:
    """Each row's index among the distinct combinations of several kinds of label."""
    codes = [np.zeros(size, dtype=np.intp)]
    codes += [pd.factorize(np.asarray(one, dtype=str))[0] for one in labels if one is not None]
    return np.unique(np.column_stack(codes), axis=0, return_inverse=True)[1].ravel()


def _standardised(by: Grouping, size: int) -> tuple[Array, dict[str, tuple[float, float]]]:
    table, scaling = np.empty((size, len(by.covariates))), {}
    for index, (name, given) in enumerate(by.covariates.items()):
        values = column(name, given, size)
        require_rows(name, values, np.isfinite(values), "a finite number")
        if not np.ptp(values):
            raise InputError(f"the covariate {name} is {values[0]:g} in every row. Leave it out.")
        scaling[name] = float(values.mean()), float(values.std())
        table[:, index] = (values - values.mean()) / values.std()
    return table, scaling
