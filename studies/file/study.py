"""A study as a Python object."""

import os
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w

from studies.file.catalogue import as_path, locate
from studies.file.changes import (
    Tables,
    alternative_tables,
    change,
    plain_copy,
    value_at,
    without_none,
)
from studies.file.keys import prefixed
from studies.file.model_section import function_name
from studies.file.reader import parse_tables, settings_from
from studies.file.schema import FORMAT, Settings
from uq import InputError
from uq.text_files import read_text

# The keys whose values are paths from the study's folder.
_PATHS = ("table", "folder", "inventory", "log", "disaggregation", "spectrum")
# The tables whose keys are the user's own names.
_NAMED = ("columns", "products", "limit_states", "damage")


class Source:
    """A study's ``tables``, as written and as checked ``settings``, and where they came from.

    Its ``name`` stands in messages, and its paths start from ``folder``.
    """

    def __init__(self, tables: Tables, folder: Path, name: str, text: str | None = None) -> None:
        self.tables, self.folder, self.name = tables, folder, name
        with prefixed(f"{name}: "):
            self.settings = settings_from(tables)
            self.alternatives = {one: self._alternative(one) for one in self.settings.alternatives}
        self.text = text or tomli_w.dumps(_with_functions_named(tables))

    @property
    def title(self) -> str:
        """The study's title, or its file's name."""
        return self.settings.title or Path(self.name).name

    def _alternative(self, name: str) -> tuple[Tables, Settings]:
        with prefixed(f"alternatives.{name}."):
            settings = settings_from(tables := alternative_tables(self.tables, name))
            for key in ("filling", "farm"):
                if bool(getattr(settings, key)) != bool(getattr(self.settings, key)):
                    raise InputError(
                        f"{key}: an alternative may change this table, but the designs are "
                        "compared level by level or site by site, so both need it. Or run two "
                        "studies, and compare them."
                    )
            if (settings.states, settings.loss) != (self.settings.states, self.settings.loss):
                raise InputError("limit_states: only their capacities may differ from the study's.")
        return tables, settings

    @classmethod
    def read(cls, study: str | PathLike[str]) -> "Source":
        """That of a study file, of a folder with a study.toml, or of a bundled study."""
        text = read_text(path := locate(study))
        return cls(parse_tables(text, path), path.parent, str(path), text)


class Study:
    """A study that can be changed, saved, and given to :func:`run`.

    Make one with :meth:`load` or :meth:`from_dict`. It has the keys of a study file, and never
    changes: :meth:`with_values` returns a new study. Its keys are checked at once, and the files
    that it names when it is run. ``study["tank.radius"]`` gives a value as it was written.

    Examples
    --------
    >>> study = Study.load("example")
    >>> lower = study.with_values({"tank.fill": 0.7, "tank.base.friction": 0.4})
    >>> lower["tank.fill"], lower["tank.courses.1.thickness"]
    (0.7, '14 mm')
    """

    def __init__(self, source: Source) -> None:
        if not isinstance(source, Source):
            raise InputError("make a study with Study.load(file) or Study.from_dict(mapping).")
        self._source = source

    @classmethod
    def load(cls, study: str | PathLike[str]) -> "Study":
        """Read a study.

        Parameters
        ----------
        study
            A study file, a folder with a study.toml, or the name of a bundled study.
        """
        source = Source.read(study)
        source.folder = source.folder.absolute()
        return cls(source)

    @classmethod
    def from_dict(cls, mapping: Mapping[str, Any], folder: str | PathLike[str] = ".") -> "Study":
        """Make a study from the tables of a study file.

        Parameters
        ----------
        mapping
            The tables, as nested mappings. ``format`` may be left out, and is then 1. A key whose
            value is None is left out. ``model.function`` may be a Python function.
        folder
            Where the paths in the study start from. The default is the working folder.
        """
        _require_mapping("mapping", mapping, "Give the study's tables by name.")
        if not as_path("folder", folder).is_dir():
            raise InputError(f"folder: {folder} is no folder. Give the one with the study's files.")
        tables = without_none({"format": FORMAT} | plain_copy(mapping))
        return cls(Source(tables, Path(folder).absolute(), "study"))

    def with_values(self, values: Mapping[str, Any]) -> "Study":
        """A copy of the study with other values.

        Parameters
        ----------
        values
            By dotted name, such as ``"tank.fill"`` or ``"tank.courses.2.thickness"``; lists count
            from 1. A value is written as in a study file, and replaces the old one whole. None
            removes the key. Under ``"alternatives.NAME."``, it removes it from that design alone.
        """
        _require_mapping("values", values, 'Give them by dotted name, as in {"tank.fill": 0.7}.')
        source = self._source
        tables = plain_copy(source.tables)
        change(tables, plain_copy(values))
        name = source.name.removesuffix(", as changed") + ", as changed"
        return Study(Source(without_none(tables), source.folder, name))

    def to_dict(self) -> dict[str, Any]:
        """A copy of the study's tables, as :meth:`from_dict` takes them."""
        return plain_copy(self._source.tables)

    def to_toml(self) -> str:
        """The text of its study file. A study that was changed has lost its file's comments."""
        if _with_functions_named(self._source.tables) != self._source.tables:
            raise InputError(
                "a study file cannot hold a Python function. Put it in a module beside the study, "
                'and give its name, as in function = "my_model:respond".'
            )
        return self._source.text

    def save(self, path: str | PathLike[str]) -> None:
        """Write the study file, in place of any file of that name.

        Parameters
        ----------
        path
            The file. In another folder than the study's, its paths are changed so that they
            lead to the same files. A study with a model of your own must stay beside that model.
        """
        source, file, text = self._source, as_path("path", path), self.to_toml()
        if (folder := file.parent.resolve()) != source.folder.resolve():
            if source.settings.own_model:
                raise InputError(f"{file}: the model is in {source.folder}. Save the study there.")
            moved = _with_paths_from(folder, source.folder.resolve(), source.tables)
            text = text if moved == source.tables else tomli_w.dumps(moved)
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(text, "utf-8")
        except OSError as error:
            raise InputError(f"{file}: cannot be written ({error.strerror}).") from None

    def __getitem__(self, name: str) -> Any:
        if not isinstance(name, str):
            raise InputError('give a dotted name, as in study["tank.fill"]. See also to_dict().')
        return plain_copy(value_at(self._source.tables, name), name)

    def __contains__(self, name: str) -> bool:
        try:
            return self[name] is not None
        except InputError:
            return False

    def __repr__(self) -> str:
        return f"<Study {self._source.title!r}>"


def source_of(study: Study | str | PathLike[str]) -> Source:
    """That of a study, or of the file, folder or bundled study that this names."""
    if isinstance(study, Study):
        return study._source
    if isinstance(study, Mapping):
        raise InputError("study: make a study of this mapping, with Study.from_dict(mapping).")
    return Source.read(study)


def _require_mapping(name: str, value: object, remedy: str) -> None:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a mapping, not {type(value).__name__}. {remedy}")


def _with_functions_named(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_functions_named(one) for key, one in value.items()}
    return f"<the Python object {function_name(value)}>" if callable(value) else value


def _with_paths_from(new: Path, old: Path, value: Any, key: str = "") -> Any:
    if isinstance(value, list):
        return [_with_paths_from(new, old, one) for one in value]
    if isinstance(value, dict) and key not in _NAMED:
        return {name: _with_paths_from(new, old, one, name) for name, one in value.items()}
    if key not in _PATHS or not isinstance(value, str) or Path(value).is_absolute():
        return value
    # No relative path leads to another drive.
    return Path(
        os.path.relpath(old / value, new) if old.drive == new.drive else old / value
    ).as_posix()
