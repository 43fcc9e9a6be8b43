"""Whole studies: from a study file or a mapping to a results folder.

The names here are the public interface. They load on first use, so that the command line starts
at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from studies.api import Results, compare, load, run
    from studies.file.study import Study

__all__ = ["Results", "Study", "compare", "load", "run"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'studies' has no attribute {name!r}")
    import_module("studies.clashes").require_own_packages()
    return getattr(import_module("studies.api"), name)


def __dir__() -> list[str]:
    return __all__
