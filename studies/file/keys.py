"""Errors that name their place in a study."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager

from uq.errors import InputError, suggestion


class KeyProblem(InputError):
    """An error that belongs to one ``key`` of the table being read."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def require_known_keys(given: Iterable[str], known: Collection[str]) -> None:
    """Refuse the first key that is not among ``known``."""
    for key in given:
        if key not in known:
            raise KeyProblem(key, f"unknown key. {suggestion(key, known)}")


@contextmanager
def prefixed(place: str) -> Iterator[None]:
    """Put the ``place`` before the message of any bad input. It ends in a point or a colon."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}{error}") from error.__cause__
