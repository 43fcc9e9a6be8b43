"""Refusing a name that is not known, with the nearest one that is."""

import difflib
from collections.abc import Collection, Iterable

from uq import InputError


class KeyProblem(InputError):
    """An error that belongs to one ``key`` of the table being read."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def suggestion(name: object, known: Collection[str]) -> str:
    """A remedy for a mistyped name."""
    nearest = difflib.get_close_matches(str(name).lower(), known, n=1)
    return f"Did you mean {nearest[0]}?" if nearest else f"Use one of: {', '.join(known)}."


def require_known_keys(given: Iterable[str], known: Collection[str]) -> None:
    """Refuse the first key that is not among ``known``."""
    for key in given:
        if key not in known:
            raise KeyProblem(key, f"unknown key. {suggestion(key, known)}")
