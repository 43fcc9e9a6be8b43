"""Changing the tables of a study: by dotted name, and by the tables of an alternative."""

import datetime
from collections.abc import Mapping
from numbers import Integral, Real
from os import PathLike
from pathlib import PurePath
from typing import Any

import numpy as np

from studies.file.keys import prefixed
from uq import InputError
from uq.errors import suggestion

Tables = dict[str, Any]
REMOVE = "remove"


def plain_copy(value: Any, place: str = "") -> Any:
    """A copy in the types that TOML has. A model's function and None are kept as they are."""
    if isinstance(value, Mapping):
        for key in (key for key in value if not isinstance(key, str)):
            raise InputError(f"{place or 'study'}: the key {key!r} must be a string.")
        return {key: plain_copy(one, f"{place}.{key}".lstrip(".")) for key, one in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain_copy(value.tolist(), place)
    if isinstance(value, list | tuple) and all(one is not None for one in value):
        return [plain_copy(one, f"{place}.{number}") for number, one in enumerate(value, 1)]
    if isinstance(value, PathLike):
        return PurePath(value).as_posix()
    if value is None or isinstance(value, bool | str | datetime.date | datetime.time):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if callable(value) and place.endswith(("model.function", "refined.function")):
        return value
    raise InputError(
        f"{place}: this {type(value).__name__} cannot stand in a study. Write it as in a study "
        'file: 0.8, "10 m", or {"distribution": "normal", "mean": "10 m", "cov": 0.1}.'
    )


def without_none(tables: Tables) -> Tables:
    """A key whose value is None is left out. In an alternative, it is listed as removed."""
    removed: list[list[str]] = []

    def kept(value: Any, path: list[str]) -> Any:
        if isinstance(value, list):
            return [kept(one, [*path, str(number)]) for number, one in enumerate(value, 1)]
        if not isinstance(value, dict):
            return value
        removed.extend([*path, key] for key, one in value.items() if one is None)
        return {key: kept(one, [*path, key]) for key, one in value.items() if one is not None}

    tables = kept(tables, [])
    for path in removed:
        if path[0] == "alternatives" and path[2:] and _find(tables, path[2:]) is not None:
            _list_as_removed(tables, path)
    return tables


def change(tables: Tables, values: Tables) -> None:
    """Set the key of each dotted name, or remove it if its value is None. Lists count from 1."""
    numbers = {name: name.rpartition(".")[2] for name, value in values.items() if value is None}
    entries = {name: int(number) for name, number in numbers.items() if number.isdecimal()}
    for name in (name for name in values if name not in entries):
        _change(tables, name, values[name])
    # Entries leave a list last, and from its end, so that each number means what it did.
    for name in sorted(entries, key=lambda name: (-name.count("."), -entries[name])):
        _change(tables, name, None)


def _change(tables: Tables, name: str, value: Any) -> None:
    # The keys of a sweep are dotted names themselves.
    path = name.split(".", 2 if name.startswith("sweep.values.") else -1)
    in_alternative = path[0] == "alternatives" and len(path) > 2
    parent: Any = tables
    for depth, key in enumerate(path[:-1], 1):
        if isinstance(parent, dict) and key not in parent:
            given = _find(tables, path[2:depth]) if in_alternative and depth > 2 else None
            # An alternative replaces a list or a distribution whole, so it starts from a copy.
            parent[key] = {} if given is None or _is_table(given) else plain_copy(given)
        parent = parent[_index(parent, key, name)]
    key, inherited = path[-1], in_alternative and _is_inherited(tables, path)
    if value is not None:
        parent[key if isinstance(parent, dict) else _index(parent, key, name)] = value
    elif inherited:
        parent.pop(key, None)
        _list_as_removed(tables, path)
    else:
        del parent[_index(parent, key, name)]


def value_at(tables: Tables, name: str) -> Any:
    """The value of the key of this dotted name."""
    found: Any = tables
    for key in name.split(".", 2 if name.startswith("sweep.values.") else -1):
        found = found[_index(found, key, name)]
    return found


def alternative_tables(tables: Tables, name: str) -> Tables:
    """The study's tables without the keys that this alternative removes, and with its own."""
    changes, given = dict(tables["alternatives"][name]), plain_copy(tables | {"alternatives": {}})
    with prefixed(f"{REMOVE}: "):
        change(given, dict.fromkeys(changes.pop(REMOVE, ())))
    return _merged(given, changes)


def _merged(given: Tables, changes: Tables) -> Tables:
    """Tables are merged key by key. A list or a distribution is replaced whole."""
    return given | {
        key: _merged(given[key], value) if _is_table(value) and _is_table(given.get(key)) else value
        for key, value in changes.items()
    }


def _is_table(value: object) -> bool:
    return isinstance(value, dict) and "distribution" not in value


def _find(tables: Tables, path: list[str]) -> Any:
    """The value at the end of a path of tables, or None."""
    found: Any = tables
    for key in path:
        found = found.get(key) if _is_table(found) else None
    return found


def _is_inherited(tables: Tables, path: list[str]) -> bool:
    """Whether the key at this path in an alternative is also in the study itself."""
    return _find(tables, path[2:]) is not None and _is_table(_find(tables, path[:-1]))


def _list_as_removed(tables: Tables, path: list[str]) -> None:
    alternative = tables["alternatives"][path[1]]
    listed, name = alternative.setdefault(REMOVE, []), ".".join(path[2:])
    # Anything but a list is refused when the study is checked.
    if isinstance(listed, list) and name not in listed:
        listed.append(name)


def _index(parent: Any, key: str, name: str) -> str | int:
    """That of an entry which the table or the list must have."""
    if isinstance(parent, dict):
        if key not in parent:
            remedy = suggestion(key, parent) if parent else "Check the name."
            raise InputError(f"{name}: the study does not give {key}. {remedy}")
        return key
    if not isinstance(parent, list):
        raise InputError(f"{name}: there is the value {parent!r} before {key}. Replace it whole.")
    if not (key.isdecimal() and 1 <= int(key) <= len(parent)):
        raise InputError(f"{name}: this list has the entries 1 to {len(parent)}, and no {key}.")
    return int(key) - 1
