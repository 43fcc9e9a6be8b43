"""What a study asks of its response model. No code outside this package asks for its kind."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import uq
from studies.file.schema import Settings
from studies.notices import Notice
from uq._types import Array, Value
from uq.fragility.ida import Chunk, Finished, run_chunks
from uq.fragility.stripes import StripeOutcomes
from uq.risk.site.risk import USUAL_MEASURES

Advance = Callable[[int], None]
Motions = Sequence[uq.Motion]
Observations = uq.Capacities | StripeOutcomes
"""What the analyses show of one state: its capacities in intensity, or the stripes' outcomes."""


class Runner(Protocol):
    """Where the analyses run, and how their progress is shown."""

    @property
    def workers(self) -> int:
        """The number of threads."""

    def stage(self, title: str, total: int) -> AbstractContextManager[Advance]:
        """A progress bar."""

    def run(self, model: "StudyModel", chunks: Sequence[Chunk]) -> Finished:
        """Each chunk's index and demands, in any order."""


class Property(NamedTuple):
    """A period, a mass or a capacity: at the median inputs, and its range over the samples."""

    name: str
    unit: str
    nominal: float
    min: float = math.nan
    max: float = math.nan


@dataclass(frozen=True, eq=False)
class Response:
    """The ``demands`` of a ``design``, with what was ``observed`` of the states of interest.

    ``first_damage`` is what was observed of the union of those states.
    """

    design: xr.Dataset
    demands: xr.Dataset
    hazard: uq.HazardBranches
    observed: Mapping[str, Observations]
    first_damage: Observations


@dataclass(frozen=True, eq=False)
class Details:
    """A model's own ``entries`` of the summary, its groups of ``arrays``, and its ``notices``."""

    entries: dict[str, Any] = field(default_factory=dict)
    arrays: dict[str, xr.Dataset] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    failed_runs: int = 0

    @classmethod
    def joined(cls, several: Sequence["Details"]) -> "Details":
        """All of them as one. Where several have an entry, the first stands."""
        return cls(
            {name: entry for one in several[::-1] for name, entry in one.entries.items()},
            {name: group for one in several[::-1] for name, group in one.arrays.items()},
            [notice for one in several for notice in one.notices],
            max(one.failed_runs for one in several),
        )


@dataclass(frozen=True, eq=False)
class StudyModel(ABC):
    """A response model, with the limit states of its ``study``.

    The methods that are not abstract answer for a model of which nothing more is known.
    """

    study: Settings

    # Before the analyses

    @abstractmethod
    def prepared(
        self, folder: Path, designs: Sequence[xr.Dataset], motions: Motions, *, run_code: bool
    ) -> "StudyModel":
        """The model, ready to analyse these designs. Its code is imported only to ``run_code``."""

    def for_case(self, study: Settings, motions: Motions) -> Self:
        """The model of a case that has some of the limit states, or another filling level."""
        return replace(self, study=study)

    def require_possible(self, design: xr.Dataset) -> None:  # noqa: B027
        """Refuse a design with a structure that cannot exist."""

    def require_comparable(self, alternative: "StudyModel") -> None:  # noqa: B027
        """Refuse an alternative with a change that its model would miss."""

    def require_place(self, out: Path | None, *, on_cluster: bool) -> None:  # noqa: B027
        """Refuse a results folder, or a cluster, that the model cannot work with."""

    @property
    def response_periods(self) -> dict[str, float]:
        """The periods [s] at which the limit states respond, by name, at the median inputs."""
        return {}

    @property
    def longest_period(self) -> float:
        """The period [s] up to which the records must be valid; 0 if any record is."""
        return 0.0

    def tank(self, parameters: Mapping[str, Array]) -> uq.Tank:
        """The tanks with these inputs, if there is a :attr:`nominal_tank`."""
        raise NotImplementedError

    @property
    def nominal_tank(self) -> uq.Tank | None:
        """The tank at the median inputs, if its sizes are known."""
        return None

    @property
    def is_linear(self) -> bool:
        """Whether one time history can be scaled to all levels."""
        return False

    def has_one_response(self, design: xr.Dataset) -> bool:
        """Whether one analysis serves all samples, since they differ in their capacities alone."""
        return False

    def seconds(self, design: xr.Dataset, motions: Motions) -> float | None:
        """The rough time of one analysis on one core, if it is known."""
        return None

    def notices(self, design: xr.Dataset, motions: Motions) -> list[Notice]:
        """What is doubtful before any analysis has run."""
        return []

    def scope_notices(self) -> list[Notice]:
        """What is left out if each case analyses only what its limit states need."""
        return []

    # The analyses

    @property
    @abstractmethod
    def demand_units(self) -> Mapping[str, str]:
        """The unit of each demand that is read."""

    @property
    @abstractmethod
    def thread_safe(self) -> bool:
        """Whether several calls may run at once."""

    @abstractmethod
    def __call__(
        self, parameters: Mapping[str, Array], motion: uq.Motion, scales: Array, /
    ) -> dict[str, Array]:
        """The peak demands of a block of analyses, as a :class:`uq.ResponseModel` gives them."""

    def analyse(
        self,
        design: xr.Dataset,
        motions: Motions,
        selected: NDArray[np.bool_] | None,
        runner: Runner,
        title: str,
    ) -> xr.Dataset:
        """The demands of each sample under each motion, at each of its ``selected`` levels."""
        settings = self.study.analysis
        total = design.sizes["sample"] * len(motions) * len(settings.levels)
        with runner.stage(title, total) as advance:
            grid = (design, motions, settings.intensity_measure, settings.levels, selected)
            return run_chunks(partial(runner.run, self), *grid, advance, settings.added_levels)

    @property
    def fingerprint(self) -> object:
        """All that the demands depend on but for the study's numbers; None if none can be kept."""
        return None

    @property
    def reuse_warning(self) -> str:
        """Why analyses that were kept from an earlier run may be out of date, if they may."""
        return ""

    def packed(self) -> "StudyModel":
        """A copy that can be sent to another machine."""
        return replace(self)

    def unpacked(self) -> "StudyModel":
        """That copy, ready to run there."""
        return self

    # Single runs, for a model that is too expensive for all analyses

    @property
    def refined_demands(self) -> tuple[str, ...]:
        """The demands of :meth:`analyse` that :meth:`run_singly` corrects."""
        return ()

    @property
    def results_table(self) -> tuple[str, tuple[str, ...]] | None:
        """If the user makes the runs elsewhere: the table of their results, and its demands."""
        return None

    def run_singly(
        self, analyses: Sequence[uq.Analysis], workers: int, advance: Advance
    ) -> list[dict[str, float]]:
        """The demands of single runs, which active learning has chosen."""
        raise NotImplementedError

    def trial(self, design: xr.Dataset, motions: Motions) -> dict[str, Any] | None:
        """What came of one run at the middle level, if :meth:`prepared` has not tried one."""
        return None

    # From demands to limit states

    @abstractmethod
    def capacity(self, name: str, design: xr.Dataset) -> Value:
        """The capacity, or its factor, for the limit state ``name`` in each sample and record."""

    @abstractmethod
    def ratio(
        self, name: str, design: xr.Dataset, demands: xr.Dataset, capacity: Value
    ) -> xr.DataArray:
        """The plain ratio of the demand to this ``capacity``. It is infinite for a lost tank."""

    def utilisation(self, name: str, design: xr.Dataset, demands: xr.Dataset) -> xr.DataArray:
        """A measure that passes smoothly through 1 where the limit state is reached."""
        return self.ratio(name, design, demands, self.capacity(name, design))

    @property
    def loss_demands(self) -> list[str]:
        """The demands at whose value of 1 an analysis stops, since the structure is lost."""
        return []

    def outcomes(self, demands: xr.Dataset) -> dict[str, int]:
        """The numbers of analyses that ended in each unusual way. A collapse is no failed run."""
        failed = np.any([np.isnan(demands[name]) for name in self.demand_units], axis=0)
        count = int((failed & np.asarray(demands.coords.get("selected", True))).sum())
        return {"failed_runs": count, "overturned": 0, "strip_failed": 0, "collapsed": 0}

    def response_notices(self, response: Response) -> list[Notice]:
        """What is doubtful in the demands."""
        return []

    @property
    def five_steps(self) -> Callable[..., uq.FragilityCurve | None] | None:
        """What finds a curve by the five steps of Iervolino et al., if the capacities allow it."""
        return None

    # For the results

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """Its part of the summary's ``settings``."""

    @abstractmethod
    def describe_state(self, name: str) -> dict[str, Any]:
        """Its part of the summary's entry for a limit state."""

    def inputs(self) -> dict[str, object]:
        """The keys that are no numbers with units, by dotted name."""
        return {}

    def properties(self, design: xr.Dataset) -> list[Property]:
        """Its periods, masses and capacities."""
        return []

    def intensity_measures(self) -> list[str]:
        """The measures that are worth ranking for it."""
        return ["PGA", "PGV"]

    def response_measures(self, name: str) -> list[uq.IntensityMeasure]:
        """The candidates for what the limit state ``name`` responds to."""
        settings = self.study.analysis
        return [settings.intensity_measure, *settings.compare_measures, *USUAL_MEASURES]

    @property
    def power_law_demands(self) -> list[str]:
        """The demands that are fitted as powers of the intensity."""
        return list(self.demand_units)

    def arrays(self) -> dict[str, xr.Dataset]:
        """Its static curves at the median inputs, as groups of results.nc."""
        return {}

    def details(self, motions: Motions) -> Details:
        """What it adds to the results of a whole study, once the analyses are done."""
        return Details()
