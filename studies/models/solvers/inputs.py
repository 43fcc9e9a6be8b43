"""What goes into a run's folder: the filled templates, the user's files, and the shaking."""

import hashlib
import json
import re
import shutil
import sys
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import uq
from studies.file.model_section import Model
from studies.models.solvers.runs import FACTS, facts
from studies.models.sources import with_imports
from uq import InputError
from uq.errors import suggestion

LOG, STATUS, VALUES = "log.txt", "status.json", "run.json"
_MOTIONS = ("motion_1.txt", "motion_2.txt", "motion_vertical.txt")
_FIELD = re.compile(r"\{\{\s*([^\W\d][\w.]*)\s*(?::([^{}]*?))?\s*\}\}")
_EXAMPLES = {"run": "r0", "record": "name", "points": 1, "components": 1, "python": "python"}


@dataclass(frozen=True, eq=False)
class RunInputs:
    """The ``command``, the text of the ``templates`` by their names, and the ``files`` to copy."""

    command: tuple[str, ...]
    templates: dict[str, str]
    files: tuple[Path, ...]
    digest: str

    @classmethod
    def read(cls, settings: Model, folder: Path, parameters: Collection[str]) -> "RunInputs":
        """Check every file and field, before anything runs."""
        assert settings.command is not None
        names = [Path(name).name for name in (*settings.templates, *settings.files)]
        for name in names:
            if names.count(name) > 1 or name in (LOG, STATUS, VALUES, *_MOTIONS, settings.output):
                raise InputError(f"files: a run's folder would hold two files named {name}.")
        # Any encoding comes through unchanged.
        templates = {
            Path(name).name: _bytes("templates", folder / name).decode("utf-8", "surrogateescape")
            for name in settings.templates
        }
        examples = dict.fromkeys((*FACTS, *parameters), 1.0) | _EXAMPLES
        texts = {f"templates: {name}": text for name, text in templates.items()}
        for place, text in [*texts.items(), *(("command", one) for one in settings.command)]:
            _check_fields(place, text, examples)
        program, *arguments = settings.command
        given = [Path(one) for one in arguments if Path(one).is_absolute() and _is_file(Path(one))]
        found = hashlib.sha256(json.dumps([settings.command, settings.output, templates]).encode())
        program, own = _program(program, folder)
        # A script that runs where it lies can import the modules beside it.
        scripts = [file for file in (*given, *own) if file.suffix == ".py"]
        helpers = [
            one for file in scripts for one in with_imports(file.parent, [file]) if one != file
        ]
        for file in (*(folder / name for name in settings.files), *given, *own, *helpers):
            found.update(hashlib.sha256(_bytes("files", file)).digest())
        for one in arguments:
            if one not in names and not Path(one).is_absolute() and _is_file(folder / one):
                raise InputError(
                    f"command: it runs in a folder of its own, where there is no {one}. List that "
                    "in files or templates, and name it without its folder."
                )
        files = tuple((folder / name).resolve() for name in settings.files)
        return cls((program, *arguments), templates, files, found.hexdigest())

    def write(self, folder: Path, name: str, analysis: uq.Analysis) -> list[str]:
        """Fill a run's folder, and return its arguments."""
        values = facts(name, analysis)
        (folder / VALUES).write_text(json.dumps(values, indent=1) + "\n", "utf-8")
        write_motion(analysis.motion.scaled(analysis.scale), [folder / one for one in _MOTIONS])
        values["python"] = sys.executable
        for file, text in self.templates.items():
            (folder / file).write_bytes(_filled(text, values).encode("utf-8", "surrogateescape"))
        for source in self.files:
            shutil.copy(source, folder / source.name)
        return [_filled(one, values) for one in self.command]


def write_motion(motion: uq.Motion, paths: list[Path]) -> list[Path | None]:
    """Up to three files of one acceleration [m/s2] to a line, all of one step and length."""
    rows = dict(enumerate(motion.acceleration))
    if vertical := motion.vertical:
        own = vertical.dt * np.arange(len(vertical.acceleration))
        rows[2] = np.interp(
            motion.dt * np.arange(len(rows[0])), own, vertical.acceleration, right=0
        )
    for index, row in rows.items():
        paths[index].write_text("".join(f"{value:.8e}\n" for value in row.tolist()), "ascii")
    return [path if index in rows else None for index, path in enumerate(paths)]


def _filled(text: str, values: dict[str, Any]) -> str:
    return _FIELD.sub(lambda field: format(values[field[1]], field[2] or ""), text)


def _check_fields(place: str, text: str, examples: dict[str, Any]) -> None:
    for field in _FIELD.finditer(text):
        if field[1] not in examples:
            raise InputError(f"{place}: {field[0]} is unknown. {suggestion(field[1], examples)}")
        try:
            format(examples[field[1]], field[2] or "")
        except ValueError:
            raise InputError(
                f"{place}: {field[0]} has no valid format. Write it like {{{{{field[1]}:10.3e}}}}."
            ) from None


def _program(name: str, folder: Path) -> tuple[str, list[Path]]:
    """The program to start, and its file unless that was found on the PATH."""
    if _FIELD.fullmatch(name) and name.strip("{} ") == "python":
        return name, []
    if not Path(name).is_absolute() and (own := shutil.which((folder / name).resolve())):
        return str(own), [Path(own)]
    if (found := shutil.which(name)) and (Path(name).is_absolute() or Path(name).name == name):
        return str(Path(found).absolute()), [Path(found)] * Path(name).is_absolute()
    if _is_file(folder / name):
        raise InputError(
            f"command: {name} is not executable. Make it so, or put its interpreter before it."
        )
    raise InputError(
        f"command: there is no program {name!r} beside the study or on the PATH. Give the program "
        "and each argument as separate entries; no shell reads them."
    )


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):
        return False


def _bytes(key: str, path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{key}: {path}: cannot be read ({error.strerror}).") from None
