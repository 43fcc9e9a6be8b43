"""The keys that say which analyses to run."""

from collections.abc import Sequence
from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from studies.file.keys import KeyProblem
from studies.file.quantities import Measure
from studies.file.section import Section, default
from studies.file.shaking_section import read_levels
from surrogates.active.risk import LEAST_BUDGET, MOST_BUDGET
from uq import InputError
from uq.probability.designs import Design


class Analysis(Section):
    procedure: Literal["ida", "multiple_stripe", "single_stripe"] = "ida"
    intensity_measure: Measure
    levels: tuple[float, ...] = default(None)
    compare_measures: list[Measure] = default([])
    samples: int = Field(128, ge=1)
    method: Literal["direct", "chaos", "gaussian_process", "active"] = "direct"
    training_samples: int = Field(96, ge=8, le=3000)
    validation_samples: int = Field(32, ge=8)
    budget: int = Field(200, ge=LEAST_BUDGET, le=MOST_BUDGET)
    batch: int = Field(10, ge=1)
    design: Design = "latin_hypercube"
    seed: int = Field(0, ge=0, lt=2**63)
    failed_runs: Literal["stop", "reached", "interpolate"] = "stop"

    # Those of the levels that a study's decisions have added.
    _added: tuple[float, ...] = ()

    def with_levels(self, added: Sequence[float]) -> Self:
        """The same, with more levels."""
        other = self.model_copy(update={"levels": tuple(sorted([*self.levels, *added]))})
        other._added = tuple({*self._added, *added})
        return other

    @property
    def added_levels(self) -> tuple[float, ...]:
        """Those that :meth:`with_levels` gave it."""
        return self._added

    @property
    def trained(self) -> bool:
        """Whether a surrogate is trained on whole samples, and validated on others."""
        return self.method in ("chaos", "gaussian_process")

    @model_validator(mode="after")
    def _budget_is_active(self) -> Self:
        for key in ("budget", "batch") if self.method != "active" else ():
            if key in self.model_fields_set:
                raise KeyProblem(key, 'this goes with method = "active". Set that, or remove this.')
        return self

    @field_validator("levels", mode="plain")
    @classmethod
    def _levels(cls, raw: object, info: ValidationInfo) -> tuple[float, ...]:
        if info.data.get("procedure") == "single_stripe" and raw is not None:
            raise InputError("a single stripe is at the design level. Remove this key.")
        if info.data.get("procedure") == "single_stripe" or "intensity_measure" not in info.data:
            return ()
        if raw is None:
            raise InputError(
                'missing. Give them, as in { from = "0.05 g", to = "3 g", count = 20 }.'
            )
        return read_levels(raw, info.data["intensity_measure"].unit)

    @model_validator(mode="after")
    def _validates_on_its_own_samples(self) -> Self:
        if self.trained and self.validation_samples > self.samples:
            raise KeyProblem(
                "validation_samples",
                f"{self.validation_samples} is more than the {self.samples} samples that they are "
                "taken from. Raise samples.",
            )
        return self
