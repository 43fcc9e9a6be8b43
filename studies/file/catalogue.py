"""The studies that come with tankuq."""

import shutil
import tomllib
from os import PathLike
from pathlib import Path

from uq import InputError
from uq.errors import suggestion

_FOLDER = Path(__file__).parents[1] / "bundled"
_FILE = "study.toml"


def bundled_studies() -> dict[str, str]:
    """The name and the title of each bundled study."""
    files = sorted(_FOLDER.glob(f"*/{_FILE}"))
    return {file.parent.name: tomllib.loads(file.read_text("utf-8"))["title"] for file in files}


def as_path(name: str, value: object) -> Path:
    """The argument of this name, which must be a path."""
    if not isinstance(value, str | PathLike):
        raise InputError(f"{name} must be a path or a name, not {type(value).__name__}.")
    return Path(value)


def locate(study: str | PathLike[str]) -> Path:
    """The file of a study given as a file, a folder with a study.toml, or a bundled name.

    A bundled name wins over a folder, unless that folder has a study.toml.
    """
    path, names = as_path("study", study), bundled_studies()
    if path.is_file():
        return path
    if (path / _FILE).is_file():
        return path / _FILE
    if str(study) in names:
        return _FOLDER / str(study) / _FILE
    raise InputError(
        f"{study}: no such study file. Check the path, or name a bundled study: {', '.join(names)}."
    )


def copy_study(name: str, folder: Path) -> Path:
    """Write a bundled study and its files into ``folder``, and return the study file."""
    if name not in (names := bundled_studies()):
        raise InputError(f"{name}: no such bundled study. {suggestion(name, names)}")
    files = sorted(file for file in (_FOLDER / name).iterdir() if file.is_file())
    for file in files:
        if (folder / file.name).exists():
            raise InputError(f"{folder / file.name}: it exists already. Choose another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copyfile(file, folder / file.name)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}).") from None
    return folder / _FILE


def is_bundled(path: Path) -> bool:
    """Whether a study's folder is one of the installed package's own."""
    return path.resolve().is_relative_to(_FOLDER.resolve())
