"""Whole studies: from a study file to a results folder.

The names here are the public interface. They load on first use, so that the command line starts
at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from studies.api import run
    from studies.results.folder import load
    from studies.results.stored import Results

__all__ = ["Results", "load", "run"]

_HOMES = {
    "Results": "studies.results.stored",
    "load": "studies.results.folder",
    "run": "studies.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'studies' has no attribute {name!r}")
    import_module("studies.clashes").require_own_packages()
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
