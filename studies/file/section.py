"""What all tables of a study file have in common."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator

from studies.file.keys import KeyProblem, require_known_keys
from studies.file.numbers import Number
from uq import InputError


class Section(BaseModel):
    """A table whose keys are all known, and whose values have exactly their types."""

    model_config = ConfigDict(
        frozen=True, strict=True, validate_default=True, arbitrary_types_allowed=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: object) -> object:
        if not isinstance(table, dict):
            raise InputError(
                f"this must be a table, with keys among {', '.join(cls.model_fields)}."
            )
        require_known_keys(table, cls.model_fields)
        return table

    def numbers(self, place: str = "") -> Iterator[tuple[str, Number, bool]]:
        """Every number inside, with its dotted name and whether it is a default."""
        for key in type(self).model_fields:
            value = getattr(self, key)
            if isinstance(value, Number):
                yield place + key, value, key not in self.model_fields_set
            elif isinstance(value, Section):
                yield from value.numbers(f"{place}{key}.")
            elif isinstance(value, list | dict):
                members = value.items() if isinstance(value, dict) else enumerate(value, 1)
                for name, member in members:
                    if isinstance(member, Number):
                        yield f"{place}{key}.{name}", member, False
                    elif isinstance(member, Section):
                        yield from member.numbers(f"{place}{key}.{name}.")


def default(raw: object) -> Any:
    """A default, written as a user would write it and read by the same rules."""
    return raw


class TableSection(Section):
    """A table of the study that may name a table of the user's, with its sheet and its columns."""

    sheet: str | None = None
    columns: dict[str, str | int] = default({})

    @property
    def layout(self) -> dict[str, Any]:
        """The two, as the arguments of a reader."""
        return {"sheet": self.sheet, "columns": self.columns}

    def require_table(self, present: object, what: str) -> None:
        """Refuse the two keys, unless ``what`` they describe is ``present``."""
        for key in () if present else (key for key, value in self.layout.items() if value):
            raise KeyProblem(key, f"this goes with {what}. Remove it.")
