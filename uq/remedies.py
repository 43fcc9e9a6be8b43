"""Naming a setting in a message the way that its reader would type it.

One reader of files serves Python, the command line and the study file. Its remedy must be
``sheet="Data"``, ``--sheet Data`` or ``hazard.sheet = "Data"``, as the case may be.
"""

import json
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class _Spelling:
    style: Literal["argument", "option", "key"]
    prefix: str
    renamed: Mapping[str, str]


_spelling: ContextVar[_Spelling | None] = ContextVar("spelling", default=None)


def setting(name: str, value: object = None, *, entry: str | None = None) -> str:
    """The setting that Python calls ``name``, with a ``value`` for it, or for one ``entry`` of it.

    >>> setting("columns", "Sa", entry="im")
    'columns={"im": "Sa"}'
    >>> with as_options():
    ...     setting("columns", "Sa", entry="im")
    '--column im=Sa'
    >>> with as_keys("hazard"):
    ...     setting("years", 50)
    'hazard.years = 50'
    """
    spelling = _spelling.get() or _Spelling("argument", "", {})
    own = name.replace("_", "-") if spelling.style == "option" else name
    spelled = spelling.renamed.get(name, spelling.prefix + own)
    if value is None:
        return spelled
    if spelling.style == "option":
        return f"{spelled} {shlex.quote(f'{entry}={value}' if entry else str(value))}"
    if spelling.style == "key":
        return f"{spelled}{f'.{entry}' if entry else ''} = {json.dumps(value, ensure_ascii=False)}"
    return f"{spelled}={json.dumps({entry: value} if entry else value, ensure_ascii=False)}"


@contextmanager
def as_options(**renamed: str) -> Iterator[None]:
    """Name settings as the options of a command. Some may be ``renamed``."""
    with _spelled(_Spelling("option", "--", {"columns": "--column", "measure": "--im"} | renamed)):
        yield


@contextmanager
def as_keys(table: str, **renamed: str) -> Iterator[None]:
    """Name settings as the keys of a study's ``table``. Some may be ``renamed``."""
    with _spelled(_Spelling("key", f"{table}.", renamed)):
        yield


@contextmanager
def _spelled(spelling: _Spelling) -> Iterator[None]:
    token = _spelling.set(spelling)
    try:
        yield
    finally:
        _spelling.reset(token)
