"""The one result of every fit to a table, and the comparison of several."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from uq._types import Array
from uq.display import html, own_axes
from uq.errors import InputError
from uq.fragility.bayesian import BayesianFit
from uq.fragility.curve import FragilityCurve
from uq.fragility.fits import checks
from uq.fragility.fits.cases import Cases
from uq.fragility.fits.curves import Curves
from uq.fragility.fits.likelihood import Estimate
from uq.fragility.fits.observations import Observations
from uq.fragility.fits.pooling import pooled_model, sample_prior
from uq.fragility.fits.priors import Priors
from uq.fragility.possible import PossibleCurves
from uq.fragility.sampled import Diagnostics
from uq.motions.intensity import IntensityMeasure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Past this share of resamples with no maximum, the others would give too narrow an interval.
MOST_LOST = 0.05
_CHECK_DRAWS = 1000
_HIGH_PARETO = 0.7
_LEVELS = (0.5, 0.05, 0.95)


@dataclass(frozen=True, eq=False, kw_only=True)
class FragilityFit(BayesianFit):
    """Curves for each group and class of the data, and for those that have not been seen.

    The ``method`` is ``bayes`` or ``mle``. The first has the posterior ``draws`` with their
    ``diagnostics``, and its PyMC ``model``. ``warnings`` holds every reason to doubt the fit.
    """

    method: str
    measure: IntensityMeasure | None
    draws: xr.Dataset | None
    diagnostics: Diagnostics | None
    warnings: tuple[str, ...]
    _seen: Observations
    _estimates: list[Estimate | str]
    _priors: Priors
    _unpooled: bool
    _seed: int

    @property
    def states(self) -> tuple[str, ...]:
        """The limit states, mildest first."""
        return self._seen.states

    @cached_property
    def model(self) -> Any:
        """The ``pm.Model``, in the coordinates in which it is sampled.

        Its ``unit_parameter`` holds each curve's parameters, as in :meth:`to_inference_data`.
        """
        self._posterior()
        return pooled_model(self._seen, self._priors, self._unpooled)

    @cached_property
    def table(self) -> pd.DataFrame:
        """Each curve's ``median`` and ``beta``, with 90% intervals.

        Beside them are those of maximum likelihood on that group's data alone, or the reason why
        there are none, in ``mle_note``.
        """
        found = []
        for unit, estimate in enumerate(self._estimates):
            group, kind = self._seen.names(unit)
            beside = _mle_rows(estimate, len(self.states))
            own = beside if self.draws is None else _rows(*self._of_unit(unit))
            found += [
                {"group": group, "tank_class": kind, "limit_state": state}
                | mine
                | {f"mle_{key}": value for key, value in other.items()}
                | {"mle_note": estimate if isinstance(estimate, str) else None}
                for state, mine, other in zip(self.states, own, beside, strict=True)
            ]
        return pd.DataFrame(found)

    @cached_property
    def unseen(self) -> pd.DataFrame:
        """For a group that has not been seen, in each class: the mean curve of each state."""
        rows = []
        for kind in self._seen.classes if len(self._seen.groups) > 1 else ():
            for state in self.states:
                curve = self.curve(tank_class=kind, limit_state=state)
                rows.append((kind, state, curve.median, curve.beta))
        return pd.DataFrame(rows, columns=["tank_class", "limit_state", "median", "beta"])

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """The change in the log median for one unit of each covariate, with its 90% interval."""
        rows = [
            (name, *np.quantile(self._curves.draws["coefficient"][:, index], _LEVELS) / deviation)
            for index, (name, (_, deviation)) in enumerate(self._seen.scaling.items())
        ]
        return pd.DataFrame(rows, columns=["covariate", "coefficient", "q05", "q95"])

    def predict(
        self,
        group: str | None = None,
        *,
        tank_class: str | None = None,
        limit_state: str | None = None,
        covariates: Mapping[str, float] | None = None,
    ) -> PossibleCurves:
        """The posterior of a ``group``'s curve, or with no group that of one not yet seen.

        A class that is not given is the group's own, or else one not yet seen. A covariate that is
        not given is at its mean over the rows of that group and class.
        """
        state, (index, kind, units) = self._state(limit_state), self._find(group, tank_class)
        if self._unpooled and index is None and len(self._seen.groups) > 1:
            raise InputError("with no pooling, the data say nothing of a group not yet seen.")
        centres, betas = self._curves.curves(
            index, kind, self._covariates(units, covariates or {}), self._seed
        )
        return PossibleCurves(log_medians=centres[:, state], betas=betas, measure=self.measure)

    def curve(
        self,
        group: str | None = None,
        *,
        tank_class: str | None = None,
        limit_state: str | None = None,
        covariates: Mapping[str, float] | None = None,
    ) -> FragilityCurve:
        """The mean curve of :meth:`predict`, or for ``mle`` the most likely one."""
        if self.draws is not None or covariates:
            return self.predict(
                group, tank_class=tank_class, limit_state=limit_state, covariates=covariates
            ).mean_curve
        state, units = self._state(limit_state), self._find(group, tank_class)[2]
        if len(units) != 1:
            raise InputError("maximum likelihood has a curve for each group and class. Name one.")
        if isinstance(estimate := self._estimates[units[0]], str):
            raise InputError(f"the likelihood has no maximum: {estimate}.")
        median, beta = float(np.exp(estimate.best[state])), float(estimate.best[-1])
        return FragilityCurve(median=median, beta=beta, measure=self.measure)

    def plot(self, limit_state: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each group's :meth:`curve`. One with no maximum of its likelihood has none."""
        ax = own_axes(ax)
        for unit, estimate in enumerate(self._estimates):
            if self.draws is not None or not isinstance(estimate, str):
                group, kind = self._seen.names(unit)
                curve = self.curve(group, tank_class=kind, limit_state=limit_state)
                curve.plot(ax=ax, label=", ".join(name for name in (group, kind) if name))
        return ax

    def _repr_html_(self) -> str:
        beside = [name for name in self.table if name.startswith("mle_") and name != "mle_note"]
        table = self.table.drop(columns=beside).dropna(axis="columns", how="all")
        return html(f"Fragility, by {self.method}", table, self.warnings)

    def check(self, *, prior: bool = False) -> pd.DataFrame:
        """The ``observed`` share that reached each state, by range of intensity, beside the
        quantiles of data replicated from the posterior, or from the ``prior``.
        """
        rng, draws = np.random.default_rng(self._seed), self._posterior()
        if prior:
            draws = sample_prior(self._seen, self._priors, self._unpooled, _CHECK_DRAWS, rng)
        return checks.predictive_table(Curves.of(self._seen, draws, _CHECK_DRAWS), rng)

    @cached_property
    def _left_out(self) -> tuple[Array, Array]:
        return checks.left_out(Curves.of(self._seen, self._posterior(), 2 * _CHECK_DRAWS))

    @cached_property
    def _curves(self) -> Curves:
        return Curves.of(self._seen, self._posterior())

    def _groups(self) -> dict[str, xr.Dataset]:
        draws, seen = self._posterior(), self._seen
        own = self._curves.of_units(np.arange(len(seen.units)))
        dims, shape = ("chain", "draw", "parameter", "unit"), draws["population"].shape
        draws = draws.assign(unit_parameter=(dims, own.reshape(*shape, -1)))
        if self._unpooled:
            draws = draws.drop_vars("group_sd", errors="ignore")
        posterior = draws.assign_coords(unit=seen.unit_labels)
        return {"posterior": posterior, "observed_data": self._cases.observed}

    def _log_likelihood(self, draws: xr.Dataset) -> Array:
        return self._cases.log_likelihood(draws)

    def _replicated(self, draws: xr.Dataset, rng: np.random.Generator) -> Array:
        return self._cases.replicated(draws, rng)

    @cached_property
    def _cases(self) -> Cases:
        return Cases(self._seen)

    def _posterior(self) -> xr.Dataset:
        if self.draws is None:
            raise InputError('this needs a posterior. Fit with method="bayes".')
        return self.draws

    def _of_unit(self, unit: int) -> tuple[Array, Array]:
        group, kind = self._seen.units[unit]
        return self._curves.curves(group, kind, self._covariates([unit], {}), self._seed)

    def _state(self, name: str | None) -> int:
        if name is None and len(self.states) > 1:
            raise InputError(f"give a limit_state: {', '.join(self.states)}.")
        return _index("limit_state", name, self.states) or 0

    def _find(self, group: object, tank_class: object) -> tuple[int | None, int | None, list[int]]:
        seen = self._seen
        index, kind = _index("group", group, seen.groups), _index("class", tank_class, seen.classes)
        mine = [
            u for u, (g, k) in enumerate(seen.units) if index in (g, None) and kind in (k, None)
        ]
        if index is not None and kind is None:
            if not mine:
                raise InputError(
                    f"the group {group} has no cases. Leave it out, for an unseen one."
                )
            if len(mine) > 1:
                raise InputError(f"the group {group} has several classes. Give its tank_class.")
            kind = seen.units[mine[0], 1]
        return index, kind, mine

    def _covariates(self, units: list[int], given: Mapping[str, float]) -> Array:
        rows, names = self._seen.rows, tuple(self._seen.scaling)
        values = np.zeros(len(names))
        if names and units:
            mine = np.isin(rows.unit, units)
            values = np.average(rows.covariates[mine], axis=0, weights=rows.count[mine])
        for name, value in given.items():
            index, (mean, deviation) = _index("covariate", name, names), self._seen.scaling[name]
            values[index], known = (value - mean) / deviation, rows.covariates[:, index]
            if not known.min() - 1e-9 <= values[index] <= known.max() + 1e-9:
                low, high = (mean + deviation * end for end in (known.min(), known.max()))
                raise InputError(f"{name} is {value:g}, but the data run from {low:g} to {high:g}.")
        return values

    def __repr__(self) -> str:
        count = len(self._estimates) * len(self.states)
        return f"<FragilityFit by {self.method}: {count} curves, {len(self.warnings)} warnings>"


def compare_fits(fits: Mapping[str, FragilityFit]) -> pd.DataFrame:
    """Fits to the same data, best first, by how well they predict each case when it is left out.

    ``elpd`` is the sum of those log densities, by Pareto-smoothed importance sampling. A
    ``difference`` of less than twice its ``standard_error`` decides nothing. The estimate is not
    to be trusted for the ``doubtful_cases``, whose Pareto k is above 0.7.
    """
    if not isinstance(fits, Mapping) or len(fits) < 2:
        raise InputError("give a dict of two or more fits, by name.")
    rows = [fit._seen.rows for fit in fits.values()]
    for key in ("x", "y", "state", "count"):
        if not all(np.array_equal(getattr(one, key), getattr(rows[0], key)) for one in rows):
            raise InputError("these fits are not to the same data, so they cannot be compared.")
    cases = rows[0].count
    best, found = max((fit._left_out[0] for fit in fits.values()), key=cases.dot), {}
    for name, fit in fits.items():
        own, pareto = fit._left_out
        gap = cases @ (own - best)
        found[name] = {
            "elpd": cases @ own,
            "difference": gap,
            "standard_error": np.sqrt(cases @ (own - best - gap / cases.sum()) ** 2),
            "doubtful_cases": int(cases @ (pareto > _HIGH_PARETO)),
        }
    return pd.DataFrame.from_dict(found, orient="index").sort_values("elpd", ascending=False)


def _index(what: str, name: object, known: tuple[str | None, ...]) -> int | None:
    if name is None:
        return None
    if str(name) in known:
        return known.index(str(name))
    near = difflib.get_close_matches(str(name), [one for one in known if one], n=1)
    hint = f" Did you mean {near[0]}?" if near else ""
    raise InputError(f"this fit has no {what} {name!r}.{hint}")


def _rows(centres: Array, betas: Array) -> list[dict[str, Any]]:
    keys, levels = ("", "_q05", "_q95"), _LEVELS
    spread = dict(zip((f"beta{key}" for key in keys), np.quantile(betas, levels), strict=True))
    return [
        dict(zip((f"median{key}" for key in keys), np.exp(values), strict=True)) | spread
        for values in np.quantile(centres, levels, axis=0).T
    ]


def _mle_rows(estimate: Estimate | str, states: int) -> list[dict[str, Any]]:
    rows = _rows(np.full((1, states), np.nan), np.full(1, np.nan))
    if isinstance(estimate, str):
        return rows
    if len(estimate.resamples) and estimate.lost <= MOST_LOST:
        rows = _rows(estimate.resamples[:, :-1], estimate.resamples[:, -1])
    return [
        row | {"median": np.exp(centre), "beta": estimate.best[-1]}
        for row, centre in zip(rows, estimate.best, strict=False)
    ]


def pairs_of(fit: FragilityFit) -> Array:
    """Of a fit with one curve: the log median and beta of each draw, or of each resample."""
    if fit.draws is None and not isinstance(estimate := fit._estimates[0], str):
        return estimate.resamples if estimate.lost <= MOST_LOST else np.empty((0, 2))
    curves = fit.predict()
    return np.column_stack([curves.log_medians, curves.betas])
