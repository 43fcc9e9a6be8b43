"""The key of a chunk of analyses: a hash of all that its demands depend on, and of nothing else."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import ModuleType

import numpy as np

import uq.constants
import uq.fragility
import uq.motions
import uq.tanks
from studies import models
from studies.models.protocol import StudyModel
from studies.models.solvers.runs import motion_digest
from uq.fragility.ida import Chunk


@cache
def code_digest() -> str:
    """Of tankuq's own models, so that a correction to one is never hidden by a stored result."""
    return _digest([uq.tanks, uq.motions, models], [uq.constants], ["numba"])


@cache
def fit_code_digest() -> str:
    """The same, of the fits and of the libraries that make their draws."""
    return _digest([uq.fragility], [], ["numba", "numpy", "scipy", "pymc", "nutpie", "arviz"])


def _digest(packages: list[ModuleType], modules: list[ModuleType], libraries: list[str]) -> str:
    # By package and not by path, so that code which is moved cannot drop out unnoticed.
    files = [file for one in packages for file in sorted(Path(one.__path__[0]).rglob("*.py"))]
    found = hashlib.sha256(" ".join(map(version, libraries)).encode())
    for file in (*files, *(Path(str(one.__file__)) for one in modules)):
        found.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return found.hexdigest()


def model_key(model: StudyModel) -> str:
    """Of the model, with every number that is not drawn."""
    numbers = [
        (name, float(number.nominal))
        for name, number, _ in model.study.numbers()
        if name.startswith(("tank.", "model."))
    ]
    return hashlib.sha256(repr((code_digest(), numbers, model.fingerprint)).encode()).hexdigest()


def chunk_key(model: str, chunk: Chunk) -> str:
    """Of a chunk, under the ``model`` of that key."""
    found = hashlib.sha256(f"{model} {chunk.motion.name} {motion_digest(chunk.motion)}".encode())
    for name, values in (*sorted(chunk.parameters.items()), ("", chunk.scales)):
        found.update(f"{name} {values.shape}".encode() + np.asarray(values, "<f8").tobytes())
    return found.hexdigest()[:32]
