"""The study models that are run one time history at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import uq
from studies.file.schema import of_capacity
from studies.file.tank_section import Tank
from studies.file.tank_study import TankSettings
from studies.models.own import OwnModel
from studies.models.protocol import Advance, Details, Motions, Runner, StudyModel
from studies.models.solvers.expensive import Expensive, prepare_expensive
from studies.models.solvers.runs import FAILURES
from studies.models.solvers.table import TableSolver
from studies.models.tank.model import TankModel
from studies.models.tank.parts import PARTS
from uq import InputError
from uq._types import Array
from uq.errors import suggestion
from uq.fragility.analyses import Grid


@dataclass(frozen=True, eq=False)
class _RunByRun(StudyModel):
    """A model with an ``expensive`` solver, which it has once it is prepared."""

    expensive: Expensive | None = None

    @property
    def _runs(self) -> Expensive:
        assert self.expensive is not None
        return self.expensive

    def require_place(self, out: Path | None, *, on_cluster: bool) -> None:
        if out and (runs := self._runs.folder) and runs.resolve().is_relative_to(out.resolve()):
            raise InputError(f"{out}: it is for the results alone, so keep the runs outside it.")
        if on_cluster and not self.refined_demands:
            raise InputError(
                "--scheduler: single runs of your model are made on this machine. Leave it out, "
                "and let the command submit them, or see `tankuq design`."
            )

    @property
    def is_linear(self) -> bool:
        return False

    def has_one_response(self, design: xr.Dataset) -> bool:
        return all(of_capacity(str(name)) for name in design)

    def seconds(self, design: xr.Dataset, motions: Motions) -> None:
        return None

    @property
    def results_table(self) -> tuple[str, tuple[str, ...]] | None:
        solver = self._runs.solver
        return (solver.pattern, self._runs.demands) if isinstance(solver, TableSolver) else None

    def run_singly(
        self, analyses: Sequence[uq.Analysis], workers: int, advance: Advance
    ) -> list[dict[str, float]]:
        return self._runs.run(self.study, analyses, workers, advance)

    def trial(self, design: xr.Dataset, motions: Motions) -> dict[str, Any] | None:
        if self.results_table:
            return None
        settings = self.study.analysis.model_copy(update={"failed_runs": "stop"})
        level = [settings.levels[len(settings.levels) // 2]]
        grid = Grid.of(design, motions, settings.intensity_measure, level, [[True]] * len(motions))
        strict = self.study.model_copy(update={"analysis": settings})
        self._runs.run(strict, grid.analyses([0]), 1, lambda _: None)
        ((_, outcome),) = self._runs.ledger.entries.values()
        seconds = self._runs.summary()["seconds"]
        return {"status": outcome.status, "demands": dict(outcome.demands), "seconds": seconds}

    def outcomes(self, demands: xr.Dataset) -> dict[str, int]:
        """Failed runs are counted in the ledger, which all cases share."""
        return super().outcomes(demands) | {"failed_runs": 0}

    def details(self, motions: Motions) -> Details:
        own, account = super().details(motions), self._runs.summary()
        return Details(
            own.entries | {"solver": account},
            own.arrays | {"runs": self._runs.ledger.dataset()},
            self._runs.notices(self.study) + own.notices,
            sum(account[status] for status in FAILURES),
        )


@dataclass(frozen=True, eq=False)
class SolverModel(_RunByRun, OwnModel):
    """A command, a table of results, or a function that active learning calls."""

    def prepared(
        self, folder: Path, designs: Sequence[xr.Dataset], motions: Motions, *, run_code: bool
    ) -> "SolverModel":
        units = {name: unit.removeprefix("1") for name, unit in self.demand_units.items()}
        expensive = prepare_expensive(self.study, "model", units, {}, folder, run_code=run_code)
        return replace(self, expensive=expensive, digest=expensive.solver.digest or None)

    def __call__(
        self, parameters: Mapping[str, Array], motion: uq.Motion, scales: Array, /
    ) -> dict[str, Array]:
        raise NotImplementedError

    def analyse(
        self,
        design: xr.Dataset,
        motions: Motions,
        selected: NDArray[np.bool_] | None,
        runner: Runner,
        title: str,
    ) -> xr.Dataset:
        settings = self.study.analysis
        whole, grid = (
            Grid.of(samples, motions, settings.intensity_measure, settings.levels, selected)
            for samples in (
                design,
                design.isel(sample=slice(1 if self.has_one_response(design) else None)),
            )
        )
        cells = np.flatnonzero(np.broadcast_to(grid.labels.get("selected", True), grid.shape))
        with runner.stage(title, len(cells)) as advance:
            found = self.run_singly(grid.analyses(cells), runner.workers, advance)
        arrays = {name: np.full(grid.shape, np.nan) for name in self.demand_units}
        for name, values in arrays.items():
            values.flat[cells] = [one[name] for one in found]
        return whole.labelled(arrays)


@dataclass(frozen=True, eq=False)
class RefinedTank(_RunByRun, TankModel):
    """The built-in tank, some of whose demands are corrected by the user's refined model."""

    study: TankSettings

    @property
    def refined_demands(self) -> tuple[str, ...]:
        return tuple(self.study.refined.demands if self.study.refined else ())

    def prepared(
        self, folder: Path, designs: Sequence[xr.Dataset], motions: Motions, *, run_code: bool
    ) -> "RefinedTank":
        model = super().prepared(folder, designs, motions, run_code=run_code)
        model._require_refinable()
        units = {name: model.demand_units[name].removeprefix("1") for name in self.refined_demands}
        counts = {n: v for part in self.parts for n, v in part.counts(self.study.tank).items()}
        expensive = prepare_expensive(
            self.study, "refined", units, counts, folder, run_code=run_code
        )
        return replace(model, expensive=expensive)

    def packed(self) -> "RefinedTank":
        return replace(self, expensive=None)

    def require_comparable(self, alternative: StudyModel) -> None:
        """A refined model gets the tank's numbers alone, so it would miss any other change."""
        super().require_comparable(alternative)
        if isinstance(alternative, RefinedTank) and alternative.study.refined == self.study.refined:
            ours, theirs = (self._choices(one.study.tank) for one in (self, alternative))
            for key in (key for key in ours if ours[key] != theirs[key]):
                raise InputError(
                    f"tank.{key}: the refined model is not told of this change. Give the "
                    "alternative its own refined.parameters or templates."
                )

    def _choices(self, tank: Tank) -> dict[str, object]:
        found = {key: value for part in PARTS for key, value in part.choices(tank).items()}
        return {"base.support": tank.base.support} | found

    def _require_refinable(self) -> None:
        """Refuse a refined demand that the tank does not have, or that no limit state reads."""
        tank, small = self.tank({}), dict.fromkeys(self.demand_units, np.full(2, 0.1))

        def utilisations(demands: dict[str, Array]) -> list[Array]:
            kinds, factors = self.study.states.values(), np.array([0.5, 2.0])
            return [uq.utilisation(kind, tank, demands, capacity=factors) for kind in kinds]

        for name in self.refined_demands:
            if name not in small:
                remedy = suggestion(name, small)
                raise InputError(f"refined.demands: this tank has no demand {name!r}. {remedy}")
            if np.array_equal(utilisations(small), utilisations(small | {name: np.full(2, 1e6)})):
                raise InputError(f"refined.demands: no limit state reads {name}. Remove it.")
