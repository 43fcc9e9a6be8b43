"""Spending a budget of time histories where they narrow the annual rate most."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy import stats

import uq
from surrogates.active.demand_field import Cells, DemandField
from surrogates.active.features import grid_features
from surrogates.active.influence import Influence, best_cells, influences, rate_error
from uq._types import Array
from uq.errors import Doubt, logged, require_count
from uq.fragility.analyses import Grid
from uq.risk.counted import curve_rates
from uq.risk.hazard import as_branches

LEAST_BUDGET, MOST_BUDGET = 20, 2000
POOR_ERROR = 0.3
_FIRST_SHARE, _LEAST_FIRST = 0.15, 12
_COMPLETIONS = 24
_Z90 = float(stats.norm.ppf(0.95))
# The share of what scatter adds to a rate that may be wrong, since it is taken to be normal.
_SHAPE_DOUBT = 0.35
_NOTABLE_COLLAPSES = 0.05

Analyse = Callable[[list[uq.Analysis]], Sequence[Mapping[str, float]]]
Reach = Callable[[xr.Dataset], Mapping[str, uq.Capacities]]


@dataclass(frozen=True)
class LearntRate:
    """An estimate of the mean annual ``rate`` that running every analysis would count.

    ``error`` is the standard deviation of its logarithm.
    """

    rate: float
    error: float

    @property
    def interval(self) -> tuple[float, float]:
        """The 90% interval."""
        return self.rate * math.exp(-_Z90 * self.error), self.rate * math.exp(_Z90 * self.error)

    @property
    def reliable(self) -> bool:
        """Whether the error is at most 0.3."""
        return self.error <= POOR_ERROR

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning if it is not."""
        return (
            Doubt(
                "The runs leave its rate uncertain by a factor of "
                f"{math.exp(_Z90 * self.error):.2g}, at 90%. Raise the budget.",
                "few_runs",
            ),
        ) * (not self.reliable)


@dataclass(frozen=True, eq=False, kw_only=True)
class LearntRisk:
    """The ``demands`` of every analysis, the ``runs`` that were really made, and the ``rates``.

    The demands scatter as the true ones would, so they give a fragility of the right width.
    ``surprise`` is the root mean square of the later runs' errors before they were made, in
    predicted deviations. Where it is above 1, the errors have been widened by it.
    """

    demands: xr.Dataset
    runs: pd.DataFrame
    rates: dict[str, LearntRate]
    surprise: float
    warnings: tuple[str, ...]


def learn_risk(
    analyse: Analyse,
    capacities: Reach,
    design: xr.Dataset,
    motions: Sequence[uq.Motion],
    *,
    measure: uq.IntensityMeasure,
    levels: ArrayLike,
    hazard: uq.HazardCurve | uq.HazardBranches,
    budget: int,
    seed: int,
    batch: int = 10,
    cheap: xr.Dataset | None = None,
    quiet: bool = False,
) -> LearntRisk:
    """Stand in for :func:`uq.run_ida`, with at most ``budget`` of its analyses.

    ``analyse`` takes a ``batch`` of :class:`uq.Analysis`, and returns each one's peak demands by
    name: infinite for a collapse, and NaN if the run failed. ``capacities`` turns a whole set of
    demands into those of each limit state. ``design`` should hold only inputs of the response.
    ``cheap`` holds a simpler model's demands from run_ida, for the runs to correct; any that
    ``analyse`` does not return are kept.
    """
    require_count("budget", budget, LEAST_BUDGET)
    require_count("batch", batch, 1)
    require_count("seed", seed, 0)
    if budget > MOST_BUDGET:
        raise uq.InputError(f"a budget above {MOST_BUDGET} is too slow to learn from. Lower it.")
    whole = Grid.of(design, motions, measure, levels)
    hazard = as_branches(hazard, measure)
    if cheap is not None and not all(
        name in cheap.coords and np.array_equal(cheap[name], labels)
        for name, labels in whole.labels.coords.items()
    ):
        raise uq.InputError("cheap must hold demands for the same samples, records and levels.")
    # With no uncertain input, the samples differ in their capacities alone.
    grid = whole if design.data_vars else Grid.of(design.isel(sample=[0]), motions, measure, levels)
    learner = _Learner(whole, grid, capacities, hazard, cheap, np.random.default_rng(seed))
    budget = min(budget, math.prod(grid.shape))
    cells = learner.spread(min(max(_LEAST_FIRST, round(_FIRST_SHARE * budget)), budget))
    while True:
        learner.add(cells, analyse(grid.analyses(cells)))
        if (left := budget - len(learner.cells)) <= 0:
            break
        cells = learner.pick(min(batch, left))
    found = learner.result()
    if not quiet:
        logged([f"{n}: {text}" for n, one in found.rates.items() for text in one.warnings])
        logged(found.warnings)
    return found


@dataclass(eq=False)
class _Learner:
    whole: Grid
    grid: Grid
    capacities: Reach
    hazard: uq.HazardCurve | uq.HazardBranches
    cheap: xr.Dataset | None
    rng: np.random.Generator
    cells: Cells = field(default_factory=lambda: np.empty(0, np.intp))
    values: dict[str, Array] = field(default_factory=dict)
    fields: dict[str, DemandField] = field(default_factory=dict)
    bands: dict[str, Array] = field(default_factory=dict)
    surprises: list[float] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.features = grid_features(self.grid)

    def spread(self, count: int) -> Cells:
        """New cells, evenly over the samples, the records and the levels."""
        places = [
            (size * (self.rng.permutation(count) + self.rng.random(count)) / count).astype(np.intp)
            for size in self.grid.shape
        ]
        even = np.ravel_multi_index(places, self.grid.shape)
        wanted = pd.unique(np.append(even, self.rng.permutation(math.prod(self.grid.shape))))
        return wanted[~np.isin(wanted, self.cells)][:count]

    def add(self, cells: Cells, found: Sequence[Mapping[str, float]]) -> None:
        """Learn from the demands in these cells."""
        table = _checked(found, len(cells), list(self.values))
        self.cells = np.append(self.cells, cells)
        for name, values in table.items():
            if earlier := self.fields.get(name):
                self.surprises += earlier.surprises(cells, values).tolist()
            self.values[name] = seen = np.append(self.values.get(name, []), values)
            if (good := int(np.sum(~np.isnan(seen)))) < _LEAST_FIRST // 2:
                raise uq.FailedRunsError(f"only {good} of the first {len(seen)} runs gave {name}.")
            self.fields[name] = DemandField.learn(
                self.features, self._cheap(name), self.cells, seen, self.bands.get(name), earlier
            )

    def pick(self, count: int) -> Cells:
        """The cells to run next. Where no limit state is in sight, they are spread evenly."""
        found = self._influences(normals := self._normals())
        for name, one in self.fields.items():
            if (band := Influence.band(found.values(), name, one.demands(normals))) is not None:
                self.bands[name] = band
        best = best_cells(list(found.values()), self.fields, self.cells, count, self.rng)
        return pd.unique(np.append(best, self.spread(count)))[:count]

    def result(self) -> LearntRisk:
        """The set of demands, among several drawn, whose rates are nearest to their mean."""
        seeds = self.rng.integers(2**63, size=_COMPLETIONS)
        drawn = pd.DataFrame(
            {n: rates.mean() for n, (rates, _) in self._rates(self._normals(seed)).items()}
            for seed in seeds
        )
        gaps = (drawn / drawn.mean() - 1).abs().fillna(0).max(axis=1)
        normals = self._normals(seeds[gaps.argmin()])
        later = np.array(self.surprises[len(self.surprises) // 3 :] or [1.0])
        surprise = float(np.sqrt(np.mean(later**2)))
        # Scatter raises the mean rate. The runs show its variance only so well, and its shape less.
        rough = math.hypot(float(np.std(later**2)) / surprise**2 / len(later) ** 0.5, _SHAPE_DOUBT)
        rates, central = {}, self._rates(0 * normals)
        for name, one in self._influences(normals).items():
            linear = max(surprise, 1.0) * rate_error(one, self.fields, self.rng)
            error = math.hypot(linear, rough * (one.rate - central[name][0].mean()))
            rates[name] = LearntRate(one.rate, error / one.rate if one.rate else 0.0)
        sample, record, level = np.unravel_index(self.cells, self.grid.shape)
        places = {"sample": sample, "record": record, "level": level}
        runs = {n: self.grid.labels[n].to_numpy()[index] for n, index in places.items()}
        return LearntRisk(
            demands=self._demands(normals, {}),
            runs=pd.DataFrame(runs | self.values),
            rates=rates,
            surprise=surprise,
            warnings=tuple(self._warnings()),
        )

    def _warnings(self) -> list[str]:
        fallen = int(np.isinf(list(self.values.values())).any(axis=0).sum())
        return [
            Doubt(
                f"{fallen} of the {len(self.cells)} runs collapsed. A smooth surrogate follows "
                "such a jump poorly, so its interval may be too narrow. Check it by direct "
                "simulation.",
                "runs_collapsed",
            )
        ] * (fallen > _NOTABLE_COLLAPSES * len(self.cells))

    def _cheap(self, name: str) -> Array | None:
        if self.cheap is None or name not in self.cheap:
            return None
        ordered = self.cheap[name].transpose("sample", "record", "level")
        return ordered.to_numpy()[: self.grid.shape[0]].ravel()

    def _normals(self, seed: int | None = None) -> Array:
        """One for each IDA curve, so that the curves stay smooth."""
        rng = self.rng if seed is None else np.random.default_rng(seed)
        return rng.standard_normal(math.prod(self.grid.shape[:2]))

    def _demands(self, normals: Array, shifts: Mapping[str, float]) -> xr.Dataset:
        arrays = {}
        for name, one in self.fields.items():
            values, known = one.demands(normals, shifts.get(name, 0.0)), self.values[name]
            values[self.cells[~np.isnan(known)]] = known[~np.isnan(known)]
            arrays[name] = values.reshape(self.grid.shape)
        learnt = self.whole.labelled(arrays)
        return learnt if self.cheap is None else self.cheap.assign(learnt)

    def _rates(self, normals: Array, **shifts: float) -> dict[str, tuple[Array, Cells]]:
        """For each limit state: each curve's rate, and its cell nearest to the crossing."""
        found, levels = {}, np.log(self.grid.labels["level"].to_numpy())
        for name, one in self.capacities(self._demands(normals, shifts)).items():
            level = np.searchsorted((levels[1:] + levels[:-1]) / 2, np.log(one.intensity)).ravel()
            curve = np.arange(len(level)) % math.prod(self.grid.shape[:2])
            rates = curve_rates(one, self.hazard)
            found[name] = rates.ravel(), curve * len(levels) + level
        return found

    def _influences(self, normals: Array) -> dict[str, Influence]:
        return influences(lambda **shifts: self._rates(normals, **shifts), list(self.fields))


def _checked(
    found: Sequence[Mapping[str, float]], count: int, names: list[str]
) -> dict[str, Array]:
    if len(found) != count:
        raise uq.InputError(f"analyse returned {len(found)} results for {count} analyses.")
    names = names or list(dict.fromkeys(name for one in found for name in one))
    if not names:
        raise uq.FailedRunsError(f"none of the first {count} runs gave a demand.")
    table = {name: np.array([one.get(name, np.nan) for one in found], float) for name in names}
    for name, values in table.items():
        if (values < 0).any():
            raise uq.InputError(
                f"the demand {name} is below 0. Give the peak of its absolute value."
            )
    return table
