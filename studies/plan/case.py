"""A case: one tank under one shaking, with all that is needed to run it."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import uq
from studies.file.damage_section import UNION
from studies.file.schema import Settings, of_capacity
from studies.file.study import Source
from studies.models.protocol import StudyModel
from studies.notices import CaseKey, Notice
from studies.plan.sampling import Training
from uq import InputError
from uq.risk.site.site import Site


class Seeds(NamedTuple):
    """One seed for each stage, all derived from the study's. Add a new one at the end."""

    design: int
    hazard: int
    fit: int
    risk: int
    training: int
    surrogate: int
    ranking: int
    population: int
    evidence: int
    decisions: int
    selection: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """Its ``study`` is the ``whole`` one, narrowed to one tank, one level and one shaking.

    ``site`` holds what is known of the site's spectra, if anything is.
    ``logic_tree`` is the hazard by whose branches the draws of all cases are dealt out.
    ``notices`` say what was set aside in reading its files, and ``left_out`` names the motions that
    were not valid at its longest period. For stripes, ``selected`` says which motions each level
    takes, and ``selections`` holds any sets that were matched to a target. For a tank of a farm,
    the few samples of ``analysed`` are run, and each serves many of the ``design``.
    """

    key: CaseKey
    source: Source
    whole: Settings
    study: Settings
    seed: int
    seeds: Seeds
    model: StudyModel
    motions: tuple[uq.Motion, ...]
    inputs: uq.Inputs | None
    design: xr.Dataset
    training: Training | None
    hazard: uq.HazardBranches
    site: Site | None
    logic_tree: uq.HazardBranches
    notices: tuple[Notice, ...]
    left_out: tuple[str, ...]
    selected: NDArray[np.bool_] | None = None
    selections: tuple[uq.Selection, ...] = ()
    analysed: xr.Dataset | None = None

    @property
    def folder(self) -> Path:
        """Where the study's paths start from."""
        return self.source.folder

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of samples, records and levels."""
        return self.design.sizes["sample"], len(self.motions), len(self.study.analysis.levels)

    @property
    def recordings(self) -> list[str]:
        """The recording of each motion."""
        return [motion.recording for motion in self.motions]

    @property
    def response_inputs(self) -> list[str]:
        """The uncertain inputs that are no capacities."""
        return [str(name) for name in self.design if not of_capacity(str(name))]

    @property
    def analyses(self) -> int:
        """The number of combinations of sample, record and level that the model really runs."""
        (samples, records, levels), settings = self.shape, self.study.analysis
        if settings.method == "active":
            return min(settings.budget, (samples if self.response_inputs else 1) * records * levels)
        if self.analysed is not None:
            samples = self.analysed.sizes["sample"]
        elif self.training:
            samples = settings.training_samples + settings.validation_samples
        elif self.model.has_one_response(self.design):
            samples = 1
        return samples * (records * levels if self.selected is None else int(self.selected.sum()))

    @property
    def states(self) -> dict[str, list[str]]:
        """The states to assess, each with its limit states, and a union after its members.

        A farm keeps its damage states or else its limit states, and its loss.
        """
        if (whole := self.whole).farm:
            names = [*(whole.damage.states or whole.states), whole.loss]
            return {name: whole.unions.get(name, [name]) for name in names}
        return {name: [name] for name in self.study.states} | self.study.unions

    @property
    def decided_parts(self) -> dict[str, str]:
        """For each state that the whole study decides on and this case has a part in, that part."""
        if self.whole.farm:
            return {self.whole.loss: self.whole.loss}
        own = self.study.decided
        # With one limit state, a case has no union of its own.
        return {n: n if n in own else own[0] for n in self.whole.decided if n in own or n == UNION}

    def design_level(self, name: str) -> float:
        """That of the state ``name`` of the whole study."""
        return design_level(self.study, self.hazard, name)


def design_level(study: Settings, hazard: uq.HazardBranches, name: str) -> float:
    """The intensity that has the return period of the state ``name``, on the mean hazard."""
    period = study.targets(name)[0]
    if (level := hazard.intensity_at(return_period=period)) is None:
        raise InputError(
            f"decisions: no shaking comes as often as once in {period:g} years. Give a longer "
            "return_period."
        )
    return level
