"""The keys that say which earthquakes shake a site."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, PlainValidator, model_validator

from studies.file.keys import KeyProblem
from studies.file.section import Section, TableSection
from uq import InputError
from uq.errors import suggestion
from uq.motions.selection.ground_models import MECHANISMS, MODELS
from uq.units import convert


def _one(unit: str, example: str) -> Any:
    return PlainValidator(lambda raw: convert(raw, unit, example=example))


class Scenario(Section):
    magnitude: Annotated[float, _one("", "6.5")]
    distance: Annotated[float, _one("km", '"15 km"')]


class Earthquakes(TableSection):
    sources: ClassVar[tuple[str, ...]] = ("scenario", "disaggregation", "spectrum")

    scenario: Scenario | None = None
    disaggregation: str | list[str] | None = Field(None, union_mode="left_to_right")
    spectrum: str | None = None
    vs30: Annotated[float, _one("m/s", '"400 m/s"')] | None = None
    mechanism: str = "strike-slip"
    model: str = "BSSA14"

    @property
    def source(self) -> str:
        """Which of the sources it has."""
        return next(key for key in self.sources if getattr(self, key))

    @property
    def ground_model(self) -> dict[str, Any]:
        """The arguments that choose a ground-motion model, and give it the site."""
        return {"vs30": self.vs30, "mechanism": self.mechanism, "model": self.model}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (count := sum(bool(getattr(self, key)) for key in self.sources)) != 1:
            given = "It has several" if count else "It has none"
            raise InputError(f"give just one target: {', '.join(self.sources)}. {given}.")
        self.require_table(self.spectrum or self.disaggregation, "a spectrum or a disaggregation")
        if self.source in ("spectrum", "code"):
            for key in {"vs30", "mechanism", "model"} & self.model_fields_set:
                raise KeyProblem(key, "only a ground-motion model reads this. Remove it.")
        elif self.vs30 is None:
            raise KeyProblem("vs30", "missing. The ground-motion model needs that of the site.")
        for key, known in (("mechanism", MECHANISMS), ("model", MODELS)):
            if (given := getattr(self, key)) not in known:
                raise KeyProblem(key, f"{given!r} is unknown. {suggestion(given, known)}")
        return self
