"""The key of a chunk of analyses: a hash of all that its demands depend on, and of nothing else."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

import uq
from studies.models.solvers.runs import motion_digest
from studies.models.tank.model import TankModel
from studies.models.user import UserModel
from uq.fragility.ida import Chunk

_STUDIES, _LIBRARY = Path(__file__).parents[1], Path(uq.__file__).parent


@cache
def code_digest() -> str:
    """Of tankuq's own models, so that a correction to one is never hidden by a stored result."""
    folders = (_LIBRARY / "tanks", _LIBRARY / "motions", _STUDIES / "models")
    files = [file for folder in folders for file in sorted(folder.rglob("*.py"))]
    found = hashlib.sha256(version("numba").encode())
    for file in (*files, _LIBRARY / "constants.py"):
        found.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return found.hexdigest()


def model_key(model: TankModel | UserModel) -> str:
    """Of the model, with every number that is not drawn."""
    numbers = [
        (name, float(number.nominal))
        for name, number, _ in model.study.numbers()
        if name.startswith(("tank.", "model."))
    ]
    if isinstance(model, TankModel):
        settings = model.study.tank.model_dump(fallback=lambda _: None, warnings=False)
        about: object = (_without_numbers(settings), model.vertical, model.part)
    else:
        files = {name: hashlib.sha256(data).hexdigest() for name, data in model.sources.items()}
        about = (model.study.model.function, model.digest, files, model.study.analysis.failed_runs)
    return hashlib.sha256(repr((code_digest(), numbers, about)).encode()).hexdigest()


def chunk_key(model: str, chunk: Chunk) -> str:
    """Of a chunk, under the ``model`` of that key."""
    found = hashlib.sha256(f"{model} {chunk.motion.name} {motion_digest(chunk.motion)}".encode())
    for name, values in (*sorted(chunk.parameters.items()), ("", chunk.scales)):
        found.update(f"{name} {values.shape}".encode() + np.asarray(values, "<f8").tobytes())
    return found.hexdigest()[:32]


def _without_numbers(value: object) -> object:
    """A number's spelling and its distribution show in its nominal and its drawn values alone."""
    if isinstance(value, dict):
        return None if "rule" in value else {k: _without_numbers(v) for k, v in value.items()}
    return [_without_numbers(one) for one in value] if isinstance(value, list) else value
